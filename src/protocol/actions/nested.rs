//! Actions that run other actions.

use std::sync::Arc;

use super::{Action, Operations, Provider};
use crate::lang::config::Checked;
use crate::lang::expr::Datum;
use crate::protocol::explain::Progression;
use crate::protocol::ledger::{Kept, Ledger};
use crate::protocol::property::Path;
use crate::protocol::state::{Scope, State};

/// `CompoundTrainingAction`: one after another.
#[derive(Clone, Debug)]
pub struct Sequence {
    pub actions: Vec<Action>,
    /// Mouse-GYM does not reset it for a new attempt.
    pub active: usize,
}

impl Operations for Sequence {
    fn begin(&mut self, scope: &mut Scope) {
        self.actions.iter_mut().take(1).for_each(|first| first.begin(scope));
    }

    fn step(&mut self, scope: &mut Scope, _: bool) {
        let [active, rest @ ..] = &mut self.actions[self.active..] else { return };
        active.step(scope);
        if let (true, [next, ..]) = (active.is_complete(), rest) {
            self.active += 1;
            next.begin(scope);
        }
    }

    fn resume(&mut self, scope: &mut Scope) {
        self.actions.get_mut(self.active).into_iter().for_each(|active| active.resume(scope));
    }

    fn finalize(&mut self, scope: &mut Scope) {
        self.actions.iter_mut().for_each(|action| action.finalize(scope));
    }

    fn is_complete(&self) -> bool {
        self.actions
            .last()
            .is_none_or(|last| self.active + 1 == self.actions.len() && last.is_complete())
    }

    fn describe(&self, state: Option<&State>, into: &mut Progression) {
        let count = self.actions.len();
        into.text = state.map_or("in turn".into(), |_| {
            format!("in turn, {} of {count}", count.min(self.active + 1))
        });
        let part = |(index, action): (usize, &Action)| {
            action.progression(state.filter(|_| index == self.active))
        };
        into.parts = self.actions.iter().enumerate().map(part).collect();
    }
}

impl Kept for Sequence {
    fn keep(&mut self, ledger: &mut Ledger) -> Checked<()> {
        ledger.index("active_index", &mut self.active, self.actions.len())?;
        ledger.parts("action_progress", &mut self.actions)
    }
}

/// `RepeatedTrainingAction`: once for each value.
#[derive(Clone, Debug)]
pub struct Repeat {
    pub target: Path,
    /// Mouse-GYM does not rewind it for a new attempt.
    pub provider: Provider,
    pub fresh: Arc<Action>,
    round: Box<Action>,
    applied: usize,
    last: Option<Datum>,
}

impl Repeat {
    pub fn new(action: Action, target: Path, provider: Provider) -> Self {
        Self {
            target,
            provider,
            round: Box::new(action.clone()),
            fresh: Arc::new(action),
            applied: 0,
            last: None,
        }
    }

    fn write(&self, state: &mut State) {
        self.last.iter().for_each(|value| _ = state.write(&self.target.property, value.clone()));
    }
}

impl Operations for Repeat {
    fn begin(&mut self, scope: &mut Scope) {
        (self.last, self.applied) =
            (Some(self.provider.draw(&mut scope.state.stream)), self.applied + 1);
        self.write(scope.state);
        self.round.begin(scope);
    }

    fn step(&mut self, scope: &mut Scope, is_ready: bool) {
        self.round.step(scope);
        if is_ready && self.round.is_complete() && self.provider.has_more() {
            *self.round = Action::clone(&self.fresh);
            self.begin(scope);
        }
    }

    fn resume(&mut self, scope: &mut Scope) {
        self.write(scope.state);
        self.round.resume(scope);
    }

    fn finalize(&mut self, scope: &mut Scope) {
        self.round.finalize(scope);
    }

    fn is_complete(&self) -> bool {
        self.round.is_complete() && !self.provider.has_more()
    }

    fn describe(&self, state: Option<&State>, into: &mut Progression) {
        let (name, count) = (self.target.last(), self.provider.values.len());
        into.text = match (&self.last, state, self.provider.repeats) {
            (Some(value), Some(_), true) => format!("{name} {value}, round {}", self.applied),
            (Some(value), Some(_), false) => {
                format!("{name} {value}, {} of {count}", self.applied.min(count))
            }
            _ => format!("for {count} values of {name}"),
        };
        let done = self.applied.min(count + 1).saturating_sub(usize::from(!self.is_complete()));
        into.share = (!self.provider.repeats).then(|| done as f64 / count as f64);
        into.parts.push(self.round.progression(state));
    }
}

impl Kept for Repeat {
    fn keep(&mut self, ledger: &mut Ledger) -> Checked<()> {
        ledger.index("values_consumed", &mut self.applied, u32::MAX as usize)?;
        if ledger.is_restoring() {
            self.provider.skip(self.applied);
        }
        let save = |last: &mut Option<Datum>| last.as_ref().map(Datum::to_json).into();
        ledger.entry("last_applied_value", &mut self.last, save, |last, field| {
            let value = Datum::from_json(field.value).filter(|it| it.number().is_some());
            value
                .map(|value| *last = Some(value))
                .ok_or_else(|| field.not("a number, true or false"))
        })?;
        ledger
            .entry("action_progress", &mut *self.round, Kept::saved, |it, field| it.restore(field))
    }
}
