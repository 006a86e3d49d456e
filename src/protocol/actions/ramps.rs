//! Values that rise by steps as a counter does.

use super::ActionLogic;
use crate::base::format::short_number;
use crate::lang::config::Result;
use crate::lang::expr::Datum;
use crate::protocol::archive::{Archive, Persist};
use crate::protocol::dialect::TOLERANCE;
use crate::protocol::explain::ActionReport;
use crate::protocol::property::{Counter, PropertyPath, Setting};
use crate::protocol::state::{TrainingContext, TrainingState};

/// The manual's ramp. It takes at most one step a session, so that a good day is no leap, and is
/// complete when its last value has had its count too.
#[derive(Clone, Debug)]
pub struct Ramp {
    pub target: PropertyPath,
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
    pub count_at_step: f64,
}

impl Ramp {
    fn value_count(&self) -> f64 {
        ((self.end - self.start) / self.increment - 1e-9).ceil().max(0.0) + 1.0
    }

    fn value(&self) -> f64 {
        if self.steps + 1.0 >= self.value_count() {
            self.end
        } else {
            self.start + self.steps * self.increment
        }
    }

    fn apply(&self, state: &mut TrainingState) {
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

impl ActionLogic for Ramp {
    fn begin(&mut self, scope: &mut TrainingContext) {
        (self.steps, self.count_at_step) = (0.0, scope.state.count(self.counter.0));
        self.apply(scope.state);
    }

    fn step(&mut self, scope: &mut TrainingContext, _: bool) {
        let count = scope.state.count(self.counter.0);
        if !self.is_complete() && count - self.count_at_step >= self.every {
            (self.steps, self.count_at_step) = (self.steps + 1.0, count);
            self.apply(scope.state);
        }
    }

    fn resume(&mut self, scope: &mut TrainingContext) {
        self.apply(scope.state);
    }

    fn is_complete(&self) -> bool {
        self.steps >= self.value_count()
    }

    fn describe(&self, state: Option<&TrainingState>, into: &mut ActionReport) {
        let name = if self.is_offset { "reach distance" } else { self.target.last_segment() };
        into.text = format_ramp(name, state.map(|_| self.value()), self.start, self.end);
        if let Some(state) = state.filter(|_| !self.is_complete()) {
            into.text += &format!(
                ": {} of {} {}",
                short_number(state.count(self.counter.0) - self.count_at_step),
                short_number(self.every),
                self.counter.1
            );
        }
        into.fraction_done = Some(self.steps / self.value_count());
    }
}

impl Persist for Ramp {
    fn persist(&mut self, ledger: &mut Archive) -> Result<()> {
        ledger.number("steps", &mut self.steps)?;
        ledger.number("count_at_step", &mut self.count_at_step)
    }
}

/// Mouse-GYM's `HeadMagnetIntensityAction`.
#[derive(Clone, Debug, Default)]
pub struct MagnetRamp {
    pub start: f64,
    pub increment: f64,
    pub end: f64,
    /// A step takes one more pellet than this.
    pub pellet_delta: f64,
    pub intensity: f64,
    pub pellets_at_step: f64,
}

impl MagnetRamp {
    pub fn can_complete(&self) -> bool {
        let is_end = |intensity: f64| intensity.abs() >= self.end - TOLERANCE;
        is_end(self.start) || self.increment != 0.0 || is_end(self.end.min(self.start))
    }
}

impl ActionLogic for MagnetRamp {
    fn begin(&mut self, scope: &mut TrainingContext) {
        (self.intensity, self.pellets_at_step) = (self.start, scope.state.count(Counter::CONSUMED));
        self.resume(scope);
    }

    fn step(&mut self, scope: &mut TrainingContext, _: bool) {
        let consumed = scope.state.count(Counter::CONSUMED);
        if consumed - self.pellets_at_step > self.pellet_delta {
            self.intensity = self.end.min(scope.state.setting(Setting::MAGNET) + self.increment);
            self.pellets_at_step = consumed;
            self.resume(scope);
        }
    }

    fn resume(&mut self, scope: &mut TrainingContext) {
        scope.state.set_setting(Setting::MAGNET, self.intensity);
    }

    fn is_complete(&self) -> bool {
        self.intensity.abs() >= self.end - TOLERANCE
    }

    fn describe(&self, state: Option<&TrainingState>, into: &mut ActionReport) {
        into.text = format_ramp("magnet", state.map(|_| self.intensity), self.start, self.end);
        into.text += &format_pellets_to_step(
            state.filter(|_| !self.is_complete()),
            self.pellets_at_step,
            self.pellet_delta,
        );
        into.fraction_done = Some((self.intensity - self.start) / (self.end - self.start));
    }
}

impl Persist for MagnetRamp {
    fn persist(&mut self, ledger: &mut Archive) -> Result<()> {
        ledger.number("current_intensity", &mut self.intensity)?;
        ledger.number("increment_start_pellet_count", &mut self.pellets_at_step)
    }
}

/// `magnet 20 (0→50)`
pub fn format_ramp(name: &str, now: Option<f64>, start: f64, end: f64) -> String {
    let now = now.map(|now| format!(" {}", short_number(now))).unwrap_or_default();
    format!("{name}{now} ({}→{})", short_number(start), short_number(end))
}

/// How far it is to the next step of one of Mouse-GYM's ramps.
pub fn format_pellets_to_step(state: Option<&TrainingState>, mark: f64, delta: f64) -> String {
    let eaten = state.map(|state| state.count(Counter::CONSUMED) - mark);
    eaten
        .map(|eaten| {
            format!(": {} of {} pellets", short_number(eaten), short_number(delta.floor() + 1.0))
        })
        .unwrap_or_default()
}
