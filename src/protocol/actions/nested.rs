//! Actions that run other actions.

use std::sync::Arc;

use super::{Action, ActionLogic, ValueProvider};
use crate::lang::config::Result;
use crate::lang::expr::Datum;
use crate::protocol::archive::{Archive, Persist};
use crate::protocol::explain::ActionReport;
use crate::protocol::property::PropertyPath;
use crate::protocol::state::{TrainingContext, TrainingState};

/// `CompoundTrainingAction`: one after another.
#[derive(Clone, Debug)]
pub struct Sequence {
    pub actions: Vec<Action>,
    /// Mouse-GYM does not reset it for a new attempt.
    pub active: usize,
}

impl ActionLogic for Sequence {
    fn begin(&mut self, scope: &mut TrainingContext) {
        self.actions.iter_mut().take(1).for_each(|first| first.begin(scope));
    }

    fn step(&mut self, scope: &mut TrainingContext, _: bool) {
        let [active, rest @ ..] = &mut self.actions[self.active..] else { return };
        active.step(scope);
        if let (true, [next, ..]) = (active.is_complete(), rest) {
            self.active += 1;
            next.begin(scope);
        }
    }

    fn resume(&mut self, scope: &mut TrainingContext) {
        self.actions.get_mut(self.active).into_iter().for_each(|active| active.resume(scope));
    }

    fn finalize(&mut self, scope: &mut TrainingContext) {
        self.actions.iter_mut().for_each(|action| action.finalize(scope));
    }

    fn is_complete(&self) -> bool {
        self.actions
            .last()
            .is_none_or(|last| self.active + 1 == self.actions.len() && last.is_complete())
    }

    fn describe(&self, state: Option<&TrainingState>, into: &mut ActionReport) {
        let count = self.actions.len();
        into.text = state.map_or("in turn".into(), |_| {
            format!("in turn, {} of {count}", count.min(self.active + 1))
        });
        let part = |(index, action): (usize, &Action)| {
            action.report(state.filter(|_| index == self.active))
        };
        into.parts = self.actions.iter().enumerate().map(part).collect();
    }
}

impl Persist for Sequence {
    fn persist(&mut self, ledger: &mut Archive) -> Result<()> {
        ledger.index("active_index", &mut self.active, self.actions.len())?;
        ledger.list("action_progress", &mut self.actions)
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
        self.last_value
            .iter()
            .for_each(|value| _ = state.write(&self.target.property, value.clone()));
    }
}

impl ActionLogic for Repeat {
    fn begin(&mut self, scope: &mut TrainingContext) {
        (self.last_value, self.applied) =
            (Some(self.provider.draw(&mut scope.state.stream)), self.applied + 1);
        self.write(scope.state);
        self.current.begin(scope);
    }

    fn step(&mut self, scope: &mut TrainingContext, is_ready: bool) {
        self.current.step(scope);
        if is_ready && self.current.is_complete() && self.provider.has_more() {
            *self.current = Action::clone(&self.template);
            self.begin(scope);
        }
    }

    fn resume(&mut self, scope: &mut TrainingContext) {
        self.write(scope.state);
        self.current.resume(scope);
    }

    fn finalize(&mut self, scope: &mut TrainingContext) {
        self.current.finalize(scope);
    }

    fn is_complete(&self) -> bool {
        self.current.is_complete() && !self.provider.has_more()
    }

    fn describe(&self, state: Option<&TrainingState>, into: &mut ActionReport) {
        let (name, count) = (self.target.last_segment(), self.provider.values.len());
        into.text = match (&self.last_value, state, self.provider.repeats) {
            (Some(value), Some(_), true) => format!("{name} {value}, round {}", self.applied),
            (Some(value), Some(_), false) => {
                format!("{name} {value}, {} of {count}", self.applied.min(count))
            }
            _ => format!("for {count} values of {name}"),
        };
        let done = self.applied.min(count + 1).saturating_sub(usize::from(!self.is_complete()));
        into.fraction_done = (!self.provider.repeats).then(|| done as f64 / count as f64);
        into.parts.push(self.current.report(state));
    }
}

impl Persist for Repeat {
    fn persist(&mut self, ledger: &mut Archive) -> Result<()> {
        ledger.index("values_consumed", &mut self.applied, u32::MAX as usize)?;
        if ledger.is_restoring() {
            self.provider.skip(self.applied);
        }
        let save = |last: &mut Option<Datum>| last.as_ref().map(Datum::to_json).into();
        ledger.entry("last_applied_value", &mut self.last_value, save, |last, field| {
            let value = Datum::from_json(field.value).filter(|it| it.as_number().is_some());
            value
                .map(|value| *last = Some(value))
                .ok_or_else(|| field.expected("a number, true or false"))
        })?;
        ledger.entry("action_progress", &mut *self.current, Persist::to_json, |it, field| {
            it.restore(field)
        })
    }
}
