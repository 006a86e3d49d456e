//! What is done after each session. An action holds its own variables, so every animal has a copy.

mod nested;
mod provider;
mod ramps;
mod reach;
mod scan;
mod writes;

use std::sync::Arc;

pub use nested::{Repeat, Sequence};
pub use provider::Provider;
pub use ramps::{MagnetRamp, Ramp};
pub use reach::{DistanceRamp, Staircase};
pub use scan::Scan;
pub use writes::{Assignments, Script, Shuffle};

use super::explain::Progression;
use super::ledger::{Kept, Ledger};
use super::predicate::Predicate;
use super::state::{Scope, State};
use crate::lang::config::{Checked, Place};

#[derive(Clone, Debug)]
pub struct Action {
    pub place: Place,
    pub kind: Kind,
    /// It is stepped only if this holds.
    pub when: Option<Arc<Predicate>>,
    /// It is complete only if this holds, and after so many trials.
    pub predicate: Option<Arc<Predicate>>,
    pub least_trials: f64,
    /// In place of what its kind says.
    pub waits: Option<bool>,
    begun_at: f64,
    has_enough: bool,
    verdict: bool,
}

#[derive(Clone, Debug)]
pub enum Kind {
    /// With no assignments, it only waits.
    Set(Assignments),
    Python(Script),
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
trait Operations: Kept {
    fn begin(&mut self, _scope: &mut Scope) {}

    /// `is_ready` tells whether the common part is complete.
    fn step(&mut self, scope: &mut Scope, is_ready: bool);

    /// Puts the devices back as they were, after progress was restored.
    fn resume(&mut self, _scope: &mut Scope) {}

    /// Once an attempt, when the animal is first ready to advance.
    fn finalize(&mut self, _scope: &mut Scope) {}

    fn is_complete(&self) -> bool {
        true
    }

    /// Fills in the text, and what else it has. Without a state, it says what it would do.
    fn describe(&self, state: Option<&State>, into: &mut Progression);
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
    pub fn new(place: Place, kind: Kind) -> Self {
        let (when, predicate) = (None, None);
        Self {
            place,
            kind,
            when,
            predicate,
            least_trials: 0.0,
            waits: None,
            begun_at: 0.0,
            has_enough: true,
            verdict: false,
        }
    }

    fn own(&self) -> &dyn Operations {
        each_kind!(&self.kind)
    }

    fn own_mut(&mut self) -> &mut dyn Operations {
        each_kind!(&mut self.kind)
    }

    pub fn begin(&mut self, scope: &mut Scope) {
        self.begun_at = scope.state.trials();
        self.own_mut().begin(scope);
    }

    pub fn step(&mut self, scope: &mut Scope) {
        let tests_first = scope.protocol.dialect.tests_before_step;
        if tests_first {
            self.test(scope);
        }
        if self.when.as_ref().is_none_or(|when| when.holds(scope, None)) {
            let is_ready = self.is_ready();
            self.own_mut().step(scope, is_ready);
        }
        if !tests_first {
            self.test(scope);
        }
    }

    fn test(&mut self, scope: &mut Scope) {
        self.has_enough = scope.state.trials() - self.begun_at >= self.least_trials;
        if let Some(predicate) = &self.predicate {
            self.verdict = self.has_enough && predicate.holds(scope, None);
        }
    }

    pub fn resume(&mut self, scope: &mut Scope) {
        self.own_mut().resume(scope);
    }

    pub fn finalize(&mut self, scope: &mut Scope) {
        self.own_mut().finalize(scope);
    }

    /// Whether the phase waits for it to be complete.
    pub fn has_progress(&self) -> bool {
        let only_writes = matches!(self.kind, Kind::Set(_) | Kind::Python(_) | Kind::Shuffle(_));
        self.waits.unwrap_or(!only_writes || self.predicate.is_some() || self.least_trials > 0.0)
    }

    fn is_ready(&self) -> bool {
        self.has_enough && (self.predicate.is_none() || self.verdict)
    }

    pub fn is_complete(&self) -> bool {
        self.is_ready() && self.own().is_complete()
    }

    pub fn parts(&self) -> &[Self] {
        match &self.kind {
            Kind::Sequence(sequence) => &sequence.actions,
            Kind::Repeat(repeat) => std::slice::from_ref(&repeat.fresh),
            _ => &[],
        }
    }

    pub fn progression(&self, state: Option<&State>) -> Progression {
        let conditions = [("when", &self.when), ("until", &self.predicate)].into_iter();
        let conditions = conditions
            .filter_map(|(word, it)| Some(it.as_ref()?.verdict(state?, None).led_by(word)));
        let mut progression = Progression {
            text: String::new(),
            is_awaited: self.has_progress(),
            is_complete: (state.is_some() && self.has_progress()).then(|| self.is_complete()),
            share: None,
            conditions: conditions.collect(),
            parts: vec![],
        };
        self.own().describe(state, &mut progression);
        if self.least_trials > 0.0 {
            let done = state
                .map(|it| format!("{} of ", (it.trials() - self.begun_at).min(self.least_trials)));
            progression.text +=
                &format!(", for {}{} trials", done.unwrap_or_default(), self.least_trials);
        }
        progression.share = progression.share.filter(|share| state.is_some() && share.is_finite());
        progression
    }
}

impl Kept for Action {
    fn keep(&mut self, ledger: &mut Ledger) -> Checked<()> {
        ledger.number("trial_count_at_begin", &mut self.begun_at)?;
        self.own_mut().keep(ledger)
    }
}
