//! Values that rise by steps as a counter does.

use super::archive::Archive;
use super::logic::ActionLogic;
use crate::base::format::short_number;
use crate::lang::config::Result;
use crate::lang::expr::Datum;
use crate::protocol::dialect::TOLERANCE;
use crate::protocol::property::{Counter, PropertyPath, Setting};
use crate::protocol::report::ActionReport;
use crate::protocol::state::{TrainingContext, TrainingState};

/// The manual's ramp. It takes at most one step a session, however much was counted, and is
/// complete when the count has also been reached at its last value.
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
    /// The number of values at which the count has been reached.
    pub steps: f64,
    /// The counter at the last step.
    pub count_at_step: f64,
}

impl Ramp {
    fn value_count(&self) -> f64 {
        ((self.end - self.start) / self.increment - 1e-9).ceil().max(0.0) + 1.0
    }

    fn value(&self) -> f64 {
        let is_last = self.steps + 1.0 >= self.value_count();
        if is_last { self.end } else { self.start + self.steps * self.increment }
    }

    fn apply(&self, state: &mut TrainingState) {
        let start_location = state.record().start_location.filter(|_| self.is_offset);
        let origin = start_location.map_or(0.0, |at| at[Setting::Y]);
        // So that three steps of 0.1 give 0.3.
        let value = ((origin + self.value()) * 1e9).round() / 1e9;
        let _ = state.write(&self.target.property, Datum::Number(value.clamp(f64::MIN, f64::MAX)));
    }
}

impl ActionLogic for Ramp {
    fn begin(&mut self, context: &mut TrainingContext) {
        (self.steps, self.count_at_step) = (0.0, context.state.count(self.counter.0));
        self.apply(context.state);
    }

    fn step(&mut self, context: &mut TrainingContext, _: bool) {
        let count = context.state.count(self.counter.0);
        if !self.is_complete() && count - self.count_at_step >= self.every {
            (self.steps, self.count_at_step) = (self.steps + 1.0, count);
            self.apply(context.state);
        }
    }

    fn resume(&mut self, context: &mut TrainingContext) {
        self.apply(context.state);
    }

    fn is_complete(&self) -> bool {
        self.steps >= self.value_count()
    }

    fn describe(&self, state: Option<&TrainingState>, report: &mut ActionReport) {
        let name = if self.is_offset { "reach distance" } else { self.target.last_segment() };
        report.text = format_ramp(name, state.map(|_| self.value()), self.start, self.end);
        if let Some(state) = state.filter(|_| !self.is_complete()) {
            let done = state.count(self.counter.0) - self.count_at_step;
            report.text += &format_count(done, self.every, &self.counter.1);
        }
        report.fraction_done = Some(self.steps / self.value_count());
    }

    fn persist(&mut self, archive: &mut Archive) -> Result<()> {
        archive.number("steps", &mut self.steps)?;
        archive.number("count_at_step", &mut self.count_at_step)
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
    fn begin(&mut self, context: &mut TrainingContext) {
        (self.intensity, self.pellets_at_step) =
            (self.start, context.state.count(Counter::CONSUMED));
        self.resume(context);
    }

    fn step(&mut self, context: &mut TrainingContext, _: bool) {
        let consumed = context.state.count(Counter::CONSUMED);
        if consumed - self.pellets_at_step > self.pellet_delta {
            self.intensity = self.end.min(context.state.setting(Setting::MAGNET) + self.increment);
            self.pellets_at_step = consumed;
            self.resume(context);
        }
    }

    fn resume(&mut self, context: &mut TrainingContext) {
        context.state.set_setting(Setting::MAGNET, self.intensity);
    }

    fn is_complete(&self) -> bool {
        self.intensity.abs() >= self.end - TOLERANCE
    }

    fn describe(&self, state: Option<&TrainingState>, report: &mut ActionReport) {
        report.text = format_ramp("magnet", state.map(|_| self.intensity), self.start, self.end);
        if let Some(state) = state.filter(|_| !self.is_complete()) {
            report.text += &format_pellets_to_step(state, self.pellets_at_step, self.pellet_delta);
        }
        report.fraction_done = Some((self.intensity - self.start) / (self.end - self.start));
    }

    fn persist(&mut self, archive: &mut Archive) -> Result<()> {
        archive.number("current_intensity", &mut self.intensity)?;
        archive.number("increment_start_pellet_count", &mut self.pellets_at_step)
    }
}

/// `magnet 20 (0→50)`
pub fn format_ramp(name: &str, now: Option<f64>, start: f64, end: f64) -> String {
    let now = now.map(|now| format!(" {}", short_number(now))).unwrap_or_default();
    format!("{name}{now} ({}→{})", short_number(start), short_number(end))
}

/// How far it is to the next step of one of Mouse-GYM's ramps.
pub fn format_pellets_to_step(state: &TrainingState, at_step: f64, delta: f64) -> String {
    format_count(state.count(Counter::CONSUMED) - at_step, delta.floor() + 1.0, "pellets")
}

fn format_count(done: f64, needed: f64, unit: &str) -> String {
    format!(": {} of {} {unit}", short_number(done), short_number(needed))
}
