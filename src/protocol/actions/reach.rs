//! Mouse-GYM's two ways of moving the pellet out. The order of the arithmetic is Mouse-GYM's, since
//! whether a ramp ends can depend on its rounding.

use std::sync::Arc;

use super::Operations;
use super::ramps::{pellets, span};
use crate::lang::config::Checked;
use crate::protocol::dialect::E;
use crate::protocol::explain::Progression;
use crate::protocol::ledger::{Kept, Ledger};
use crate::protocol::predicate::{Baseline, Predicate};
use crate::protocol::property::{Counter, Setting};
use crate::protocol::state::{Scope, State};

/// `ReachDistanceBasicAction`
#[derive(Clone, Debug, Default)]
pub struct DistanceRamp {
    pub increment: f64,
    pub distance: f64,
    /// A step takes one more pellet than this.
    pub pellets: f64,
    pub origin: Origin,
    pub delta: f64,
    /// The pellets consumed at the last step, and at the one that arrived.
    pub mark: f64,
    pub arrival: f64,
}

/// Where the pellet was when the action began.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    y: f64,
    z: f64,
    is_known: bool,
    /// Restored progress does not count until the action has been begun, resumed or stepped.
    is_live: bool,
}

impl Origin {
    fn of(state: &State) -> Self {
        Self {
            y: state.setting(Setting::Y),
            z: state.setting(Setting::Z),
            is_known: true,
            is_live: true,
        }
    }

    fn keep(&mut self, ledger: &mut Ledger) -> Checked<()> {
        ledger.number("initial_y", &mut self.y)?;
        ledger.truth("has_initial_position", &mut self.is_known)
    }
}

impl DistanceRamp {
    fn is_far(&self, delta: f64) -> bool {
        delta.abs() >= self.distance - E
    }

    /// Where the pellet ends if it starts at `y`, or else where it stalls.
    pub fn end_from(&self, y: f64) -> Result<f64, f64> {
        let last = match self.increment {
            _ if self.is_far(0.0) => y,
            0.0 => y,
            ..0.0 => return Ok(y + self.increment * (self.distance / -self.increment).ceil()),
            _ => y + self.distance,
        };
        if self.is_far(last - y) { Ok(last) } else { Err(last) }
    }

    fn wake(&mut self, scope: &mut Scope) {
        if !self.origin.is_known {
            self.begin(scope);
        }
        self.origin.is_live = true;
    }
}

impl Operations for DistanceRamp {
    fn begin(&mut self, scope: &mut Scope) {
        self.origin = Origin::of(scope.state);
        (self.mark, self.delta, self.arrival) = (scope.state.count(Counter::CONSUMED), 0.0, 0.0);
    }

    fn step(&mut self, scope: &mut Scope, _: bool) {
        self.wake(scope);
        let consumed = scope.state.count(Counter::CONSUMED);
        if consumed - self.mark <= self.pellets {
            return;
        }
        self.mark = consumed;
        if !self.is_far(self.delta) {
            let y = (self.origin.y + self.distance)
                .min(scope.state.setting(Setting::Y) + self.increment);
            scope.state.set(Setting::Y, y);
            self.delta = y - self.origin.y;
        }
        if self.is_far(self.delta) && self.arrival == 0.0 {
            self.arrival = self.mark;
        }
    }

    fn resume(&mut self, scope: &mut Scope) {
        self.wake(scope);
        scope.state.set(Setting::Y, self.origin.y + self.delta);
    }

    fn is_complete(&self) -> bool {
        self.origin.is_live
            && self.is_far(self.delta)
            && self.arrival != 0.0
            && self.mark - self.arrival >= self.pellets
    }

    fn describe(&self, state: Option<&State>, into: &mut Progression) {
        into.text = span("reach distance", state.map(|_| self.delta), 0.0, self.distance);
        into.text += &pellets(state.filter(|_| !self.is_complete()), self.mark, self.pellets);
        into.share = Some(self.delta.abs() / self.distance);
    }
}

impl Kept for DistanceRamp {
    fn keep(&mut self, ledger: &mut Ledger) -> Checked<()> {
        self.origin.keep(ledger)?;
        ledger.number("current_delta_y", &mut self.delta)?;
        ledger.number("current_increment_pellet_count", &mut self.mark)?;
        ledger.number("distance_reached_pellet_count", &mut self.arrival)
    }
}

/// `ReachDistanceMultiAction`: out by one predicate, and back by another.
#[derive(Clone, Debug, Default)]
pub struct Staircase {
    pub increment: f64,
    pub distance: f64,
    pub z_increment: f64,
    pub max_y: f64,
    pub next: Option<Arc<Predicate>>,
    pub previous: Option<Arc<Predicate>>,
    pub origin: Origin,
    /// Of y and z.
    pub deltas: [f64; 2],
    pub steps: f64,
    pub is_final: bool,
    /// At the last move.
    pub baseline: Baseline,
}

impl Staircase {
    pub fn limit_from(&self, y: f64) -> f64 {
        (y + self.distance).min(self.max_y)
    }

    fn position(&self) -> [f64; 2] {
        [self.origin.y + self.deltas[0], self.origin.z + self.deltas[1]]
    }

    fn move_to(&mut self, [y, z]: [f64; 2], state: &mut State) {
        state.set(Setting::Y, y);
        state.set(Setting::Z, z);
        self.deltas = [y - self.origin.y, z - self.origin.z];
        self.baseline = Baseline {
            counts: std::array::from_fn(|it| state.count(it)),
            attempts: state.record().attempts as f64,
        };
    }

    fn wake(&mut self, scope: &mut Scope) {
        if !self.origin.is_known {
            self.begin(scope);
        }
        self.origin.is_live = true;
    }
}

impl Operations for Staircase {
    fn begin(&mut self, scope: &mut Scope) {
        (self.origin, self.steps, self.is_final) = (Origin::of(scope.state), 0.0, false);
        self.move_to([self.origin.y, self.origin.z], scope.state);
    }

    fn step(&mut self, scope: &mut Scope, _: bool) {
        self.wake(scope);
        let ([y, z], limit) = (self.position(), self.limit_from(self.origin.y));
        let mut holds = |it: &Option<Arc<Predicate>>| {
            it.as_ref().is_some_and(|it| it.holds(scope, Some(&self.baseline)))
        };
        if holds(&self.next) {
            let further = limit.min(y + self.increment);
            if further - y > E {
                self.move_to([further, z + self.z_increment], scope.state);
                self.steps += 1.0;
            }
            self.is_final |= further - y <= E || (further - limit).abs() <= E;
        } else if holds(&self.previous) {
            let nearer = self.origin.y.max(y - self.increment);
            if (nearer - y).abs() > E {
                self.move_to([nearer, z - self.z_increment], scope.state);
                (self.steps, self.is_final) = (self.steps - 1.0, false);
            }
        }
    }

    fn resume(&mut self, scope: &mut Scope) {
        self.wake(scope);
        (Setting::Y..).zip(self.position()).for_each(|(axis, value)| scope.state.set(axis, value));
    }

    fn is_complete(&self) -> bool {
        self.origin.is_live && self.is_final
    }

    fn describe(&self, state: Option<&State>, into: &mut Progression) {
        let end = state.map_or(self.distance, |_| self.limit_from(self.origin.y) - self.origin.y);
        into.text = span("reach distance", state.map(|_| self.deltas[0]), 0.0, end);
        into.share = Some(self.deltas[0] / end);
        for (word, predicate) in [("out on", &self.next), ("back on", &self.previous)] {
            let verdict = predicate
                .as_ref()
                .zip(state)
                .map(|(it, state)| it.verdict(state, Some(&self.baseline)));
            into.conditions.extend(verdict.map(|it| it.led_by(word)));
        }
    }
}

impl Kept for Staircase {
    fn keep(&mut self, ledger: &mut Ledger) -> Checked<()> {
        self.origin.keep(ledger)?;
        ledger.number("initial_z", &mut self.origin.z)?;
        ledger.number("current_delta_y", &mut self.deltas[0])?;
        ledger.number("current_delta_z", &mut self.deltas[1])?;
        ledger.number("current_step_count", &mut self.steps)?;
        ledger.truth("has_reached_final_position", &mut self.is_final)?;
        ledger
            .entry("step_baseline", &mut self.baseline, Kept::saved, |it, field| it.restore(field))
    }
}

impl Kept for Baseline {
    fn keep(&mut self, ledger: &mut Ledger) -> Checked<()> {
        Counter::NAMES
            .into_iter()
            .zip(&mut self.counts)
            .try_for_each(|(name, count)| ledger.number(name, count))?;
        ledger.number("phase_attempts", &mut self.attempts)
    }
}
