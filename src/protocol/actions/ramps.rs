//! Values that rise by steps as a counter does.

use super::Operations;
use crate::base::format::brief;
use crate::lang::config::Checked;
use crate::lang::expr::Datum;
use crate::protocol::dialect::E;
use crate::protocol::explain::Progression;
use crate::protocol::ledger::{Kept, Ledger};
use crate::protocol::property::{Counter, Path, Setting};
use crate::protocol::state::{Scope, State};

/// The manual's ramp. It takes at most one step a session, so that a good day is no leap, and is
/// complete when its last value has had its count too.
#[derive(Clone, Debug)]
pub struct Ramp {
    pub target: Path,
    /// Whether its values are offsets from the pellet's y on entry.
    pub is_offset: bool,
    pub start: f64,
    pub increment: f64,
    pub end: f64,
    pub every: f64,
    /// With its name.
    pub counter: (usize, String),
    /// The values that have had their count.
    pub steps: f64,
    /// The counter at the last step.
    pub mark: f64,
}

impl Ramp {
    fn values(&self) -> f64 {
        ((self.end - self.start) / self.increment - 1e-9).ceil().max(0.0) + 1.0
    }

    fn value(&self) -> f64 {
        if self.steps + 1.0 >= self.values() {
            self.end
        } else {
            self.start + self.steps * self.increment
        }
    }

    fn apply(&self, state: &mut State) {
        let origin = state
            .record()
            .start_location
            .filter(|_| self.is_offset)
            .map_or(0.0, |at| at[Setting::Y]);
        // So that three steps of 0.1 give 0.3.
        let value = ((origin + self.value()) * 1e9).round() / 1e9;
        let _ = state.write(&self.target.property, Datum::Number(value.clamp(f64::MIN, f64::MAX)));
    }
}

impl Operations for Ramp {
    fn begin(&mut self, scope: &mut Scope) {
        (self.steps, self.mark) = (0.0, scope.state.count(self.counter.0));
        self.apply(scope.state);
    }

    fn step(&mut self, scope: &mut Scope, _: bool) {
        let count = scope.state.count(self.counter.0);
        if !self.is_complete() && count - self.mark >= self.every {
            (self.steps, self.mark) = (self.steps + 1.0, count);
            self.apply(scope.state);
        }
    }

    fn resume(&mut self, scope: &mut Scope) {
        self.apply(scope.state);
    }

    fn is_complete(&self) -> bool {
        self.steps >= self.values()
    }

    fn describe(&self, state: Option<&State>, into: &mut Progression) {
        let name = if self.is_offset { "reach distance" } else { self.target.last() };
        into.text = span(name, state.map(|_| self.value()), self.start, self.end);
        if let Some(state) = state.filter(|_| !self.is_complete()) {
            into.text += &format!(
                ": {} of {} {}",
                brief(state.count(self.counter.0) - self.mark),
                brief(self.every),
                self.counter.1
            );
        }
        into.share = Some(self.steps / self.values());
    }
}

impl Kept for Ramp {
    fn keep(&mut self, ledger: &mut Ledger) -> Checked<()> {
        ledger.number("steps", &mut self.steps)?;
        ledger.number("count_at_step", &mut self.mark)
    }
}

/// Mouse-GYM's `HeadMagnetIntensityAction`.
#[derive(Clone, Debug, Default)]
pub struct MagnetRamp {
    pub start: f64,
    pub increment: f64,
    pub end: f64,
    /// A step takes one more pellet than this.
    pub pellets: f64,
    pub intensity: f64,
    pub mark: f64,
}

impl MagnetRamp {
    pub fn ever_ends(&self) -> bool {
        let is_end = |intensity: f64| intensity.abs() >= self.end - E;
        is_end(self.start) || self.increment != 0.0 || is_end(self.end.min(self.start))
    }
}

impl Operations for MagnetRamp {
    fn begin(&mut self, scope: &mut Scope) {
        (self.intensity, self.mark) = (self.start, scope.state.count(Counter::CONSUMED));
        self.resume(scope);
    }

    fn step(&mut self, scope: &mut Scope, _: bool) {
        let consumed = scope.state.count(Counter::CONSUMED);
        if consumed - self.mark > self.pellets {
            self.intensity = self.end.min(scope.state.setting(Setting::MAGNET) + self.increment);
            self.mark = consumed;
            self.resume(scope);
        }
    }

    fn resume(&mut self, scope: &mut Scope) {
        scope.state.set(Setting::MAGNET, self.intensity);
    }

    fn is_complete(&self) -> bool {
        self.intensity.abs() >= self.end - E
    }

    fn describe(&self, state: Option<&State>, into: &mut Progression) {
        into.text = span("magnet", state.map(|_| self.intensity), self.start, self.end);
        into.text += &pellets(state.filter(|_| !self.is_complete()), self.mark, self.pellets);
        into.share = Some((self.intensity - self.start) / (self.end - self.start));
    }
}

impl Kept for MagnetRamp {
    fn keep(&mut self, ledger: &mut Ledger) -> Checked<()> {
        ledger.number("current_intensity", &mut self.intensity)?;
        ledger.number("increment_start_pellet_count", &mut self.mark)
    }
}

/// `magnet 20 (0→50)`
pub fn span(name: &str, now: Option<f64>, start: f64, end: f64) -> String {
    let now = now.map(|now| format!(" {}", brief(now))).unwrap_or_default();
    format!("{name}{now} ({}→{})", brief(start), brief(end))
}

/// How far it is to the next step of one of Mouse-GYM's ramps.
pub fn pellets(state: Option<&State>, mark: f64, delta: f64) -> String {
    let eaten = state.map(|state| state.count(Counter::CONSUMED) - mark);
    eaten
        .map(|eaten| format!(": {} of {} pellets", brief(eaten), brief(delta.floor() + 1.0)))
        .unwrap_or_default()
}
