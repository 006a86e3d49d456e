//! One step of a timeline, and who watches it.

use super::moments::{Listener, is_moment};
use super::timeline::{Alteration, Position};
use crate::lang::expr::{Fallible, Span, Witness};
use crate::lang::script::{Behavior, Run};
use crate::protocol::driver::{Coach, Directed, Timing};
use crate::sim::engine::{Event, Observer};
use crate::sim::learner::{Change, Lessons, Update};
use crate::sim::paradigm::Trial;
use crate::sim::subject::Subject;

pub struct Stride<'a> {
    pub subject: &'a mut Subject,
    pub coach: Option<&'a mut Coach>,
    pub run: &'a Run,
    pub forced: Option<Behavior>,
    pub timing: Option<Timing>,
    /// False while a real animal has yet to respond.
    pub is_answered: bool,
}

impl Stride<'_> {
    /// Returns false at the run's end.
    pub fn take(self, observer: &mut (impl Observer + Lessons)) -> Fallible<bool> {
        let Self { subject, coach, run, forced, timing, is_answered } = self;
        if coach.is_none() && timing.is_none() {
            return subject.step(run, forced, observer);
        }
        let observer = &mut Directed { inner: observer, coach, timing };
        let Some(line) =
            subject.world.advance(run, subject.response, &mut subject.stream, observer)?
        else {
            return Ok(false);
        };
        if is_answered {
            subject.answer(run, line, forced, observer)
        } else {
            subject.response = None
        }
        Ok(true)
    }
}

/// Keeps the parts of a frame that the subject does not.
pub struct Tracker<'a> {
    pub run: &'a Run,
    pub step: u64,
    pub visits: &'a mut [u64],
    pub changes: &'a mut [(u64, f64)],
    pub effort: &'a mut u64,
}

impl Witness for Tracker<'_> {}

impl Observer for Tracker<'_> {
    const COUNTS_ALL: bool = true;

    /// Weighing a few of a track's curves takes as long as a line.
    fn trial_ended(&mut self, trial: &Trial) {
        *self.effort +=
            4 + trial.paradigm.track.as_ref().map_or(0, |track| track.candidates() as u64 / 4);
    }

    #[inline(always)]
    fn event(&mut self, event: Event, _: &mut [f64]) {
        if let Event::Arrived { line, .. } = event {
            self.visits[line] += 1;
            *self.effort += 1;
        }
    }
}

impl Lessons for Tracker<'_> {
    #[inline(always)]
    fn changed(&mut self, change: Change) {
        let learning = &self.run.learning;
        let index = change.column.map_or(learning.start_v.len() + change.element, |column| {
            learning.cell(change.element, column)
        });
        if change.new != change.old {
            self.changes[index] = (self.step + 1, change.new - change.old);
        }
    }
}

/// Tracks, counts moments, sets the locals that were set at them, and tells a listener all.
pub struct Explainer<'a> {
    pub tracker: Tracker<'a>,
    pub listener: &'a mut dyn Listener,
    pub alterations: &'a [(Position, Alteration)],
    pub moment: usize,
}

impl Witness for Explainer<'_> {
    fn saw(&mut self, source: Span, value: f64) {
        self.listener.saw(source, value);
    }
}

impl Observer for Explainer<'_> {
    const EXPLAINS: bool = true;

    fn trial_ended(&mut self, trial: &Trial) {
        self.tracker.trial_ended(trial);
        self.listener.trial_ended(trial);
    }

    fn event(&mut self, event: Event, slots: &mut [f64]) {
        self.tracker.event(event, slots);
        let moment = is_moment(event).then_some(self.moment + 1);
        self.moment = moment.unwrap_or(self.moment);
        for (at, alteration) in self.alterations {
            if let (Alteration::Local(slot, value), true) = (alteration, Some(at.moment) == moment)
            {
                slots[*slot] = *value;
            }
        }
        self.listener.heard(event, moment, slots);
    }
}

impl Lessons for Explainer<'_> {
    fn updating(&mut self, update: Update) {
        self.listener.updating(update);
    }

    fn changed(&mut self, change: Change) {
        self.tracker.changed(change);
        self.listener.changed(change);
    }
}
