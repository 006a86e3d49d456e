//! The observers of a tick.

use super::alteration::Alteration;
use super::frame::Tally;
use super::operations::{TickListener, is_operation};
use super::position::Position;
use crate::base::duration::Micros;
use crate::lang::expr::{EvalObserver, Slot, Span};
use crate::lang::script::Run;
use crate::sim::engine::{EngineEvent, Observer};
use crate::sim::learner::{LearningObserver, UpdateTerms, ValueChange};
use crate::sim::paradigm::Trial;

/// Keeps a frame's tally.
pub struct FrameTracker<'a> {
    pub run: &'a Run,
    /// The tick that changes are put down to.
    pub tick: u64,
    pub is_timed: bool,
    pub tally: &'a mut Tally,
}

impl EvalObserver for FrameTracker<'_> {}

impl Observer for FrameTracker<'_> {
    const COUNTS_ALL: bool = true;

    /// Updating four of a track's candidate curves takes about as long as a line.
    fn trial_ended(&mut self, trial: &Trial) {
        self.tally.effort +=
            4 + trial.paradigm.track.as_ref().map_or(0, |track| track.candidates() as u64 / 4);
    }

    #[inline(always)]
    fn event(&mut self, event: EngineEvent, _: &mut [f64]) {
        match event {
            EngineEvent::LineEntered { line, .. } => {
                self.tally.visits[line] += 1;
                self.tally.effort += 1;
            }
            EngineEvent::MomentBegan { cause, .. } => {
                self.tally.cause = Some(cause);
                self.tally.effort += 2;
            }
            _ => {}
        }
    }
}

impl LearningObserver for FrameTracker<'_> {
    #[inline(always)]
    fn update_began(&mut self, _: UpdateTerms) {
        self.tally.effort += 2 * u64::from(self.is_timed);
    }

    #[inline(always)]
    fn value_changed(&mut self, change: ValueChange) {
        let learning = &self.run.learning;
        let index = change.column.map_or(learning.start_v.len() + change.element, |column| {
            learning.cell(change.element, column)
        });
        if change.new != change.old {
            self.tally.changes[index] = (self.tick, change.new - change.old);
        }
    }
}

/// A [`FrameTracker`] that also counts operations, sets the locals that the user set at them, and
/// passes everything on to a listener.
pub struct OperationObserver<'a> {
    pub tracker: FrameTracker<'a>,
    pub listener: &'a mut dyn TickListener,
    pub alterations: &'a [(Position, Alteration)],
    pub operation: usize,
}

impl EvalObserver for OperationObserver<'_> {
    fn on_value(&mut self, source: Span, value: f64) {
        self.listener.on_value(source, value);
    }

    fn on_timer(&mut self, source: Span, from: Slot, elapsed: Micros, needed: Micros) {
        self.listener.on_timer(source, from, elapsed, needed);
    }
}

impl Observer for OperationObserver<'_> {
    const REPORTS_ALL: bool = true;

    fn trial_ended(&mut self, trial: &Trial) {
        self.tracker.trial_ended(trial);
        self.listener.trial_ended(trial);
    }

    fn event(&mut self, event: EngineEvent, slots: &mut [f64]) {
        self.tracker.event(event, slots);
        let operation = is_operation(event).then_some(self.operation + 1);
        self.operation = operation.unwrap_or(self.operation);
        for (at, alteration) in self.alterations {
            if let Alteration::Local(slot, value) = alteration
                && Some(at.operation) == operation
            {
                slots[*slot] = *value;
            }
        }
        self.listener.on_event(event, operation, slots);
    }
}

impl LearningObserver for OperationObserver<'_> {
    fn update_began(&mut self, update: UpdateTerms) {
        self.tracker.update_began(update);
        self.listener.update_began(update);
    }

    fn value_changed(&mut self, change: ValueChange) {
        self.tracker.value_changed(change);
        self.listener.value_changed(change);
    }
}
