//! What is done after each session. An action holds its own variables, so every animal has a copy.

mod nested;
mod provider;
mod ramps;
mod reach;
mod scan;
mod writes;

use std::sync::Arc;

pub use nested::{Repeat, Sequence};
pub use provider::ValueProvider;
pub use ramps::{MagnetRamp, Ramp};
pub use reach::{DistanceRamp, Staircase};
pub use scan::Scan;
pub use writes::{Assignments, PythonAction, Shuffle};

use super::archive::{Archive, Persist};
use super::condition::Condition;
use super::explain::ActionReport;
use super::state::{TrainingContext, TrainingState};
use crate::lang::config::{ConfigPlace, Result};

#[derive(Clone, Debug)]
pub struct Action {
    pub place: ConfigPlace,
    pub kind: Kind,
    /// It is stepped only if this holds.
    pub when: Option<Arc<Condition>>,
    /// It is complete only if this holds, and after so many trials.
    pub until: Option<Arc<Condition>>,
    pub min_trials: f64,
    /// In place of what its kind says.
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

/// A kind's own part of each operation. It follows the part that all have.
trait ActionLogic: Persist {
    fn begin(&mut self, _scope: &mut TrainingContext) {}

    /// `is_ready` tells whether the common part is complete.
    fn step(&mut self, scope: &mut TrainingContext, is_ready: bool);

    /// Puts the devices back as they were, after progress was restored.
    fn resume(&mut self, _scope: &mut TrainingContext) {}

    /// Once an attempt, when the animal is first ready to advance.
    fn finalize(&mut self, _scope: &mut TrainingContext) {}

    fn is_complete(&self) -> bool {
        true
    }

    /// Fills in the text, and what else it has. Without a state, it says what it would do.
    fn describe(&self, state: Option<&TrainingState>, into: &mut ActionReport);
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
        let (when, predicate) = (None, None);
        Self {
            place,
            kind,
            when,
            until: predicate,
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

    pub fn begin(&mut self, scope: &mut TrainingContext) {
        self.trials_at_begin = scope.state.trials();
        self.logic_mut().begin(scope);
    }

    pub fn step(&mut self, scope: &mut TrainingContext) {
        let tests_first = scope.protocol.dialect.tests_before_step;
        if tests_first {
            self.update_readiness(scope);
        }
        if self.when.as_ref().is_none_or(|when| when.holds(scope, None)) {
            let is_ready = self.is_ready();
            self.logic_mut().step(scope, is_ready);
        }
        if !tests_first {
            self.update_readiness(scope);
        }
    }

    fn update_readiness(&mut self, scope: &mut TrainingContext) {
        self.has_enough_trials = scope.state.trials() - self.trials_at_begin >= self.min_trials;
        if let Some(predicate) = &self.until {
            self.until_holds = self.has_enough_trials && predicate.holds(scope, None);
        }
    }

    pub fn resume(&mut self, scope: &mut TrainingContext) {
        self.logic_mut().resume(scope);
    }

    pub fn finalize(&mut self, scope: &mut TrainingContext) {
        self.logic_mut().finalize(scope);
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
        let mut progression = ActionReport {
            text: String::new(),
            is_awaited: self.has_progress(),
            is_complete: (state.is_some() && self.has_progress()).then(|| self.is_complete()),
            fraction_done: None,
            conditions: conditions.collect(),
            parts: vec![],
        };
        self.logic().describe(state, &mut progression);
        if self.min_trials > 0.0 {
            let done = state.map(|it| {
                format!("{} of ", (it.trials() - self.trials_at_begin).min(self.min_trials))
            });
            progression.text +=
                &format!(", for {}{} trials", done.unwrap_or_default(), self.min_trials);
        }
        progression.fraction_done =
            progression.fraction_done.filter(|share| state.is_some() && share.is_finite());
        progression
    }
}

impl Persist for Action {
    fn persist(&mut self, ledger: &mut Archive) -> Result<()> {
        ledger.number("trial_count_at_begin", &mut self.trials_at_begin)?;
        self.logic_mut().persist(ledger)
    }
}
