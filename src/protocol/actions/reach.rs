//! Mouse-GYM's two ways of moving the pellet out. The order of the arithmetic is Mouse-GYM's, since
//! whether a ramp ends can depend on its rounding.

use std::sync::Arc;

use super::archive::Archive;
use super::logic::ActionLogic;
use super::ramps::{format_pellets_to_step, format_ramp};
use crate::lang::config::Result;
use crate::protocol::condition::{Baseline, Condition};
use crate::protocol::dialect::TOLERANCE;
use crate::protocol::property::{Counter, Setting};
use crate::protocol::report::ActionReport;
use crate::protocol::state::{TrainingContext, TrainingState};

/// `ReachDistanceBasicAction`
#[derive(Clone, Debug, Default)]
pub struct DistanceRamp {
    pub increment: f64,
    pub distance: f64,
    /// A step takes one more pellet than this.
    pub pellet_delta: f64,
    pub origin: PelletOrigin,
    pub delta: f64,
    /// The pellets consumed at the last step, and at the step that reached the distance.
    pub pellets_at_step: f64,
    pub pellets_at_arrival: f64,
}

/// Where the pellet was when the action began.
#[derive(Clone, Debug, Default)]
pub struct PelletOrigin {
    y: f64,
    z: f64,
    is_known: bool,
    /// Restored progress cannot be complete until the action has been begun, resumed or stepped.
    is_live: bool,
}

impl PelletOrigin {
    fn from_state(state: &TrainingState) -> Self {
        let [_, y, z] = state.pellet_position();
        Self { y, z, is_known: true, is_live: true }
    }

    fn persist(&mut self, archive: &mut Archive) -> Result<()> {
        archive.number("initial_y", &mut self.y)?;
        archive.boolean("has_initial_position", &mut self.is_known)
    }
}

impl DistanceRamp {
    fn is_at_distance(&self, delta: f64) -> bool {
        delta.abs() >= self.distance - TOLERANCE
    }

    /// Where the pellet ends if it starts at `y`, or else where it stalls.
    pub fn end_from(&self, y: f64) -> Result<f64, f64> {
        let last = match self.increment {
            _ if self.is_at_distance(0.0) => y,
            0.0 => y,
            ..0.0 => return Ok(y + self.increment * (self.distance / -self.increment).ceil()),
            _ => y + self.distance,
        };
        if self.is_at_distance(last - y) { Ok(last) } else { Err(last) }
    }

    fn activate(&mut self, context: &mut TrainingContext) {
        if !self.origin.is_known {
            self.begin(context);
        }
        self.origin.is_live = true;
    }
}

impl ActionLogic for DistanceRamp {
    fn begin(&mut self, context: &mut TrainingContext) {
        self.origin = PelletOrigin::from_state(context.state);
        (self.pellets_at_step, self.delta, self.pellets_at_arrival) =
            (context.state.count(Counter::CONSUMED), 0.0, 0.0);
    }

    fn step(&mut self, context: &mut TrainingContext, _: bool) {
        self.activate(context);
        let consumed = context.state.count(Counter::CONSUMED);
        if consumed - self.pellets_at_step <= self.pellet_delta {
            return;
        }
        self.pellets_at_step = consumed;
        if !self.is_at_distance(self.delta) {
            let y = (self.origin.y + self.distance)
                .min(context.state.setting(Setting::Y) + self.increment);
            context.state.set_setting(Setting::Y, y);
            self.delta = y - self.origin.y;
        }
        if self.is_at_distance(self.delta) && self.pellets_at_arrival == 0.0 {
            self.pellets_at_arrival = self.pellets_at_step;
        }
    }

    fn resume(&mut self, context: &mut TrainingContext) {
        self.activate(context);
        context.state.set_setting(Setting::Y, self.origin.y + self.delta);
    }

    fn is_complete(&self) -> bool {
        self.origin.is_live
            && self.is_at_distance(self.delta)
            && self.pellets_at_arrival != 0.0
            && self.pellets_at_step - self.pellets_at_arrival >= self.pellet_delta
    }

    fn describe(&self, state: Option<&TrainingState>, report: &mut ActionReport) {
        report.text = format_ramp("reach distance", state.map(|_| self.delta), 0.0, self.distance);
        if let Some(state) = state.filter(|_| !self.is_complete()) {
            report.text += &format_pellets_to_step(state, self.pellets_at_step, self.pellet_delta);
        }
        report.fraction_done = Some(self.delta.abs() / self.distance);
    }

    fn persist(&mut self, archive: &mut Archive) -> Result<()> {
        self.origin.persist(archive)?;
        archive.number("current_delta_y", &mut self.delta)?;
        archive.number("current_increment_pellet_count", &mut self.pellets_at_step)?;
        archive.number("distance_reached_pellet_count", &mut self.pellets_at_arrival)
    }
}

/// `ReachDistanceMultiAction`: out by one predicate, and back by another.
#[derive(Clone, Debug, Default)]
pub struct Staircase {
    pub increment: f64,
    pub distance: f64,
    pub z_increment: f64,
    pub max_y: f64,
    pub next: Option<Arc<Condition>>,
    pub previous: Option<Arc<Condition>>,
    pub origin: PelletOrigin,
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

    fn move_to(&mut self, [y, z]: [f64; 2], state: &mut TrainingState) {
        state.set_setting(Setting::Y, y);
        state.set_setting(Setting::Z, z);
        self.deltas = [y - self.origin.y, z - self.origin.z];
        self.baseline = Baseline {
            counts: std::array::from_fn(|it| state.count(it)),
            attempts: state.record().attempts as f64,
        };
    }

    fn activate(&mut self, context: &mut TrainingContext) {
        if !self.origin.is_known {
            self.begin(context);
        }
        self.origin.is_live = true;
    }
}

impl ActionLogic for Staircase {
    fn begin(&mut self, context: &mut TrainingContext) {
        (self.origin, self.steps, self.is_final) =
            (PelletOrigin::from_state(context.state), 0.0, false);
        self.move_to([self.origin.y, self.origin.z], context.state);
    }

    fn step(&mut self, context: &mut TrainingContext, _: bool) {
        self.activate(context);
        let ([y, z], limit) = (self.position(), self.limit_from(self.origin.y));
        let mut holds = |it: &Option<Arc<Condition>>| {
            it.as_ref().is_some_and(|it| it.holds(context, Some(&self.baseline)))
        };
        if holds(&self.next) {
            let further = limit.min(y + self.increment);
            if further - y > TOLERANCE {
                self.move_to([further, z + self.z_increment], context.state);
                self.steps += 1.0;
            }
            self.is_final |= further - y <= TOLERANCE || (further - limit).abs() <= TOLERANCE;
        } else if holds(&self.previous) {
            let nearer = self.origin.y.max(y - self.increment);
            if (nearer - y).abs() > TOLERANCE {
                self.move_to([nearer, z - self.z_increment], context.state);
                (self.steps, self.is_final) = (self.steps - 1.0, false);
            }
        }
    }

    fn resume(&mut self, context: &mut TrainingContext) {
        self.activate(context);
        let [y, z] = self.position();
        context.state.set_setting(Setting::Y, y);
        context.state.set_setting(Setting::Z, z);
    }

    fn is_complete(&self) -> bool {
        self.origin.is_live && self.is_final
    }

    fn describe(&self, state: Option<&TrainingState>, report: &mut ActionReport) {
        let end = state.map_or(self.distance, |_| self.limit_from(self.origin.y) - self.origin.y);
        report.text = format_ramp("reach distance", state.map(|_| self.deltas[0]), 0.0, end);
        report.fraction_done = Some(self.deltas[0] / end);
        for (word, condition) in [("out on", &self.next), ("back on", &self.previous)] {
            if let (Some(it), Some(state)) = (condition, state) {
                report.conditions.push(it.report(state, Some(&self.baseline)).with_prefix(word));
            }
        }
    }

    fn persist(&mut self, archive: &mut Archive) -> Result<()> {
        self.origin.persist(archive)?;
        archive.number("initial_z", &mut self.origin.z)?;
        archive.number("current_delta_y", &mut self.deltas[0])?;
        archive.number("current_delta_z", &mut self.deltas[1])?;
        archive.number("current_step_count", &mut self.steps)?;
        archive.boolean("has_reached_final_position", &mut self.is_final)?;
        archive.nested("step_baseline", |archive| {
            for (name, count) in Counter::NAMES.into_iter().zip(&mut self.baseline.counts) {
                archive.number(name, count)?;
            }
            archive.number("phase_attempts", &mut self.baseline.attempts)
        })
    }
}
