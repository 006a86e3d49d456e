//! One step of a timeline, and its observers.

use super::alteration::Alteration;
use super::moments::{StepListener, is_moment};
use super::position::Position;
use crate::lang::expr::{EvalObserver, Result, Span};
use crate::lang::script::{Behavior, Run};
use crate::protocol::driver::{DrivenObserver, ProtocolDriver, StepTiming};
use crate::sim::engine::{EngineEvent, Observer};
use crate::sim::learner::{LearningObserver, UpdateTerms, ValueChange};
use crate::sim::paradigm::Trial;
use crate::sim::subject::Subject;

pub struct TimelineStep<'a> {
    pub subject: &'a mut Subject,
    pub driver: &'a mut Option<ProtocolDriver>,
    pub run: &'a Run,
    pub forced: Option<Behavior>,
    pub timing: Option<StepTiming>,
    /// False while a real animal has yet to respond.
    pub is_answered: bool,
}

impl TimelineStep<'_> {
    /// Returns false at the run's end.
    pub fn take(self, observer: &mut (impl Observer + LearningObserver)) -> Result<bool> {
        let Self { subject, driver, run, forced, timing, is_answered } = self;
        if driver.is_none() && timing.is_none() {
            return subject.step(run, forced, observer);
        }
        let observer = &mut DrivenObserver { inner: observer, driver: driver.as_mut(), timing };
        let line = subject.world.advance(run, subject.response, &mut subject.stream, observer)?;
        let Some(line) = line else { return Ok(false) };
        if is_answered {
            subject.learn_and_respond(run, line, forced, observer)
        } else {
            subject.response = None
        }
        Ok(true)
    }
}

/// Keeps the parts of a frame that the subject does not.
pub struct FrameTracker<'a> {
    pub run: &'a Run,
    pub step: u64,
    pub visits: &'a mut [u64],
    pub changes: &'a mut [(u64, f64)],
    pub effort: &'a mut u64,
}

impl EvalObserver for FrameTracker<'_> {}

impl Observer for FrameTracker<'_> {
    const COUNTS_ALL: bool = true;

    /// Updating four of a track's candidate curves takes about as long as a line.
    fn trial_ended(&mut self, trial: &Trial) {
        *self.effort +=
            4 + trial.paradigm.track.as_ref().map_or(0, |track| track.candidates() as u64 / 4);
    }

    #[inline(always)]
    fn event(&mut self, event: EngineEvent, _: &mut [f64]) {
        if let EngineEvent::LineEntered { line, .. } = event {
            self.visits[line] += 1;
            *self.effort += 1;
        }
    }
}

impl LearningObserver for FrameTracker<'_> {
    #[inline(always)]
    fn value_changed(&mut self, change: ValueChange) {
        let learning = &self.run.learning;
        let index = change.column.map_or(learning.start_v.len() + change.element, |column| {
            learning.cell(change.element, column)
        });
        if change.new != change.old {
            self.changes[index] = (self.step + 1, change.new - change.old);
        }
    }
}

/// A [`FrameTracker`] that also counts moments, sets the locals that the user set at them, and
/// passes everything on to a listener.
pub struct MomentObserver<'a> {
    pub tracker: FrameTracker<'a>,
    pub listener: &'a mut dyn StepListener,
    pub alterations: &'a [(Position, Alteration)],
    pub moment: usize,
}

impl EvalObserver for MomentObserver<'_> {
    fn on_value(&mut self, source: Span, value: f64) {
        self.listener.on_value(source, value);
    }
}

impl Observer for MomentObserver<'_> {
    const REPORTS_ALL: bool = true;

    fn trial_ended(&mut self, trial: &Trial) {
        self.tracker.trial_ended(trial);
        self.listener.trial_ended(trial);
    }

    fn event(&mut self, event: EngineEvent, slots: &mut [f64]) {
        self.tracker.event(event, slots);
        let moment = is_moment(event).then_some(self.moment + 1);
        self.moment = moment.unwrap_or(self.moment);
        for (at, alteration) in self.alterations {
            if let (Alteration::Local(slot, value), true) = (alteration, Some(at.moment) == moment)
            {
                slots[*slot] = *value;
            }
        }
        self.listener.on_event(event, moment, slots);
    }
}

impl LearningObserver for MomentObserver<'_> {
    fn update_began(&mut self, update: UpdateTerms) {
        self.listener.update_began(update);
    }

    fn value_changed(&mut self, change: ValueChange) {
        self.tracker.value_changed(change);
        self.listener.value_changed(change);
    }
}
