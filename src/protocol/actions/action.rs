//! The tree of actions: what all actions share, and the two kinds that contain others.

use std::sync::Arc;

use serde_json::Value;

use super::archive::Archive;
use super::logic::ActionLogic;
use super::{
    Assignments, DistanceRamp, MagnetRamp, PythonAction, Ramp, Scan, Shuffle, Staircase,
    ValueProvider,
};
use crate::lang::config::{ConfigPlace, Field, Result};
use crate::lang::expr::Datum;
use crate::protocol::condition::Condition;
use crate::protocol::property::PropertyPath;
use crate::protocol::report::ActionReport;
use crate::protocol::state::{TrainingContext, TrainingState};

#[derive(Clone, Debug)]
pub struct Action {
    pub place: ConfigPlace,
    pub kind: Kind,
    /// It is stepped only if this holds.
    pub when: Option<Arc<Condition>>,
    /// It is complete only if this holds, and after so many trials.
    pub until: Option<Arc<Condition>>,
    pub min_trials: f64,
    /// Overrides the default of [`Action::has_progress`].
    pub has_progress_override: Option<bool>,
    trials_at_begin: f64,
    has_enough_trials: bool,
    until_holds: bool,
}

#[derive(Clone, Debug)]
pub enum Kind {
    /// With no assignments, it only waits.
    Set(Assignments),
    Python(PythonAction),
    Shuffle(Shuffle),
    Ramp(Ramp),
    Magnet(MagnetRamp),
    Distance(DistanceRamp),
    Staircase(Staircase),
    Scan(Scan),
    Sequence(Sequence),
    Repeat(Repeat),
}

macro_rules! each_kind {
    ($kind:expr) => {
        match $kind {
            Kind::Set(it) => it,
            Kind::Python(it) => it,
            Kind::Shuffle(it) => it,
            Kind::Ramp(it) => it,
            Kind::Magnet(it) => it,
            Kind::Distance(it) => it,
            Kind::Staircase(it) => it,
            Kind::Scan(it) => it,
            Kind::Sequence(it) => it,
            Kind::Repeat(it) => it,
        }
    };
}

impl Action {
    pub fn new(place: ConfigPlace, kind: Kind) -> Self {
        Self {
            place,
            kind,
            when: None,
            until: None,
            min_trials: 0.0,
            has_progress_override: None,
            trials_at_begin: 0.0,
            has_enough_trials: true,
            until_holds: false,
        }
    }

    fn logic(&self) -> &dyn ActionLogic {
        each_kind!(&self.kind)
    }

    fn logic_mut(&mut self) -> &mut dyn ActionLogic {
        each_kind!(&mut self.kind)
    }

    pub fn begin(&mut self, context: &mut TrainingContext) {
        self.trials_at_begin = context.state.trials();
        self.logic_mut().begin(context);
    }

    pub fn step(&mut self, context: &mut TrainingContext) {
        let tests_first = context.dialect.tests_before_step;
        if tests_first {
            self.update_readiness(context);
        }
        if self.when.as_ref().is_none_or(|when| when.holds(context, None)) {
            let is_ready = self.is_ready();
            self.logic_mut().step(context, is_ready);
        }
        if !tests_first {
            self.update_readiness(context);
        }
    }

    fn update_readiness(&mut self, context: &mut TrainingContext) {
        self.has_enough_trials = context.state.trials() - self.trials_at_begin >= self.min_trials;
        if let Some(until) = &self.until {
            self.until_holds = self.has_enough_trials && until.holds(context, None);
        }
    }

    pub fn resume(&mut self, context: &mut TrainingContext) {
        self.logic_mut().resume(context);
    }

    pub fn finalize(&mut self, context: &mut TrainingContext) {
        self.logic_mut().finalize(context);
    }

    /// Whether the phase waits for it to be complete.
    pub fn has_progress(&self) -> bool {
        let only_writes = matches!(self.kind, Kind::Set(_) | Kind::Python(_) | Kind::Shuffle(_));
        self.has_progress_override
            .unwrap_or(!only_writes || self.until.is_some() || self.min_trials > 0.0)
    }

    fn is_ready(&self) -> bool {
        self.has_enough_trials && (self.until.is_none() || self.until_holds)
    }

    pub fn is_complete(&self) -> bool {
        self.is_ready() && self.logic().is_complete()
    }

    pub fn children(&self) -> &[Self] {
        match &self.kind {
            Kind::Sequence(sequence) => &sequence.actions,
            Kind::Repeat(repeat) => std::slice::from_ref(&repeat.template),
            _ => &[],
        }
    }

    pub fn report(&self, state: Option<&TrainingState>) -> ActionReport {
        let conditions = [("when", &self.when), ("until", &self.until)].into_iter();
        let conditions = conditions
            .filter_map(|(word, it)| Some(it.as_ref()?.report(state?, None).with_prefix(word)));
        let mut report = ActionReport {
            text: String::new(),
            is_awaited: self.has_progress(),
            is_complete: (state.is_some() && self.has_progress()).then(|| self.is_complete()),
            fraction_done: None,
            conditions: conditions.collect(),
            parts: vec![],
        };
        self.logic().describe(state, &mut report);
        if self.min_trials > 0.0 {
            let done =
                |it: &TrainingState| (it.trials() - self.trials_at_begin).min(self.min_trials);
            let done = state.map(|it| format!("{} of ", done(it))).unwrap_or_default();
            report.text += &format!(", for {done}{} trials", self.min_trials);
        }
        report.fraction_done.take_if(|share| state.is_none() || !share.is_finite());
        report
    }

    fn persist(&mut self, archive: &mut Archive) -> Result<()> {
        archive.number("trial_count_at_begin", &mut self.trials_at_begin)?;
        self.logic_mut().persist(archive)
    }
}

pub fn save_actions(actions: &[Action]) -> Value {
    actions.iter().map(|action| Archive::save(|archive| action.clone().persist(archive))).collect()
}

pub fn restore_actions(actions: &mut [Action], list: &Field) -> Result<()> {
    let items = list.items()?;
    let (own, saved) = (actions.len(), items.len());
    if own != saved {
        return Err(
            list.error(format!("the protocol has {own} actions here, and this file {saved}"))
        );
    }
    for (action, item) in actions.iter_mut().zip(&items) {
        action.persist(&mut Archive::Restoring(item.mapping()?))?;
    }
    Ok(())
}

/// `CompoundTrainingAction`: one after another.
#[derive(Clone, Debug)]
pub struct Sequence {
    pub actions: Vec<Action>,
    /// Mouse-GYM does not reset it for a new attempt.
    pub active: usize,
}

impl ActionLogic for Sequence {
    fn begin(&mut self, context: &mut TrainingContext) {
        if let Some(first) = self.actions.first_mut() {
            first.begin(context);
        }
    }

    fn step(&mut self, context: &mut TrainingContext, _: bool) {
        let [active, rest @ ..] = &mut self.actions[self.active..] else { return };
        active.step(context);
        if let (true, [next, ..]) = (active.is_complete(), rest) {
            self.active += 1;
            next.begin(context);
        }
    }

    fn resume(&mut self, context: &mut TrainingContext) {
        if let Some(active) = self.actions.get_mut(self.active) {
            active.resume(context);
        }
    }

    fn finalize(&mut self, context: &mut TrainingContext) {
        for action in &mut self.actions {
            action.finalize(context);
        }
    }

    fn is_complete(&self) -> bool {
        let is_last = self.active + 1 == self.actions.len();
        self.actions.last().is_none_or(|last| is_last && last.is_complete())
    }

    fn describe(&self, state: Option<&TrainingState>, report: &mut ActionReport) {
        let count = self.actions.len();
        let position = state.map(|_| format!(", {} of {count}", count.min(self.active + 1)));
        report.text = format!("in turn{}", position.unwrap_or_default());
        for (index, action) in self.actions.iter().enumerate() {
            report.parts.push(action.report(state.filter(|_| index == self.active)));
        }
    }

    fn persist(&mut self, archive: &mut Archive) -> Result<()> {
        archive.index("active_index", &mut self.active, self.actions.len())?;
        let list = archive.entry("action_progress", || save_actions(&self.actions));
        list.map_or(Ok(()), |list| restore_actions(&mut self.actions, &list))
    }
}

/// `RepeatedTrainingAction`: once for each value.
#[derive(Clone, Debug)]
pub struct Repeat {
    pub target: PropertyPath,
    /// Mouse-GYM does not rewind it for a new attempt.
    pub provider: ValueProvider,
    pub template: Arc<Action>,
    current: Box<Action>,
    applied: usize,
    last_value: Option<Datum>,
}

impl Repeat {
    pub fn new(action: Action, target: PropertyPath, provider: ValueProvider) -> Self {
        Self {
            target,
            provider,
            current: Box::new(action.clone()),
            template: Arc::new(action),
            applied: 0,
            last_value: None,
        }
    }

    fn write(&self, state: &mut TrainingState) {
        if let Some(value) = &self.last_value {
            let _ = state.write(&self.target.property, value.clone());
        }
    }
}

impl ActionLogic for Repeat {
    fn begin(&mut self, context: &mut TrainingContext) {
        self.last_value = Some(self.provider.draw(&mut context.state.stream));
        self.applied += 1;
        self.write(context.state);
        self.current.begin(context);
    }

    fn step(&mut self, context: &mut TrainingContext, is_ready: bool) {
        self.current.step(context);
        if is_ready && self.current.is_complete() && self.provider.has_more() {
            *self.current = Action::clone(&self.template);
            self.begin(context);
        }
    }

    fn resume(&mut self, context: &mut TrainingContext) {
        self.write(context.state);
        self.current.resume(context);
    }

    fn finalize(&mut self, context: &mut TrainingContext) {
        self.current.finalize(context);
    }

    fn is_complete(&self) -> bool {
        self.current.is_complete() && !self.provider.has_more()
    }

    fn describe(&self, state: Option<&TrainingState>, report: &mut ActionReport) {
        let (name, count) = (self.target.last_segment(), self.provider.values.len());
        report.text = match (&self.last_value, state, self.provider.repeats) {
            (Some(value), Some(_), true) => format!("{name} {value}, round {}", self.applied),
            (Some(value), Some(_), false) => {
                format!("{name} {value}, {} of {count}", self.applied.min(count))
            }
            _ => format!("for {count} values of {name}"),
        };
        let done = self.applied.min(count + 1).saturating_sub(usize::from(!self.is_complete()));
        report.fraction_done = (!self.provider.repeats).then(|| done as f64 / count as f64);
        report.parts.push(self.current.report(state));
    }

    fn persist(&mut self, archive: &mut Archive) -> Result<()> {
        archive.index("values_consumed", &mut self.applied, u32::MAX as usize)?;
        if let Archive::Restoring(_) = archive {
            self.provider.skip(self.applied);
        }
        let saved = || self.last_value.as_ref().map(Datum::to_json).into();
        if let Some(field) = archive.entry("last_applied_value", saved) {
            let value = Datum::from_json(field.value).filter(|it| it.as_number().is_some());
            self.last_value = Some(value.ok_or_else(|| field.expected("a number, true or false"))?);
        }
        archive.nested("action_progress", |archive| self.current.persist(archive))
    }
}
