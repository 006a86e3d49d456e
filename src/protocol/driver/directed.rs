//! An observer that also steers the world: by a coach, and by a real clock.

use super::Coach;
use crate::lang::expr::{Span, Witness};
use crate::lang::script::{Behavior, LineId};
use crate::sim::engine::{Event, Observer, Steer};
use crate::sim::learner::{Change, Lessons, Update};
use crate::sim::paradigm::Trial;

pub struct Directed<'a, O> {
    pub inner: &'a mut O,
    pub coach: Option<&'a mut Coach>,
    /// Without it, time is simulated.
    pub timing: Option<Timing>,
}

/// Of a real step, in seconds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Timing {
    /// When it was reached, from the start of the session.
    pub at: f64,
    pub lasted: f64,
}

impl<O> Directed<'_, O> {
    fn coach_on_time(&mut self) -> Option<&mut Coach> {
        let coach = self.coach.as_deref_mut()?;
        coach.clock = self.timing.map_or(coach.clock, |timing| timing.at);
        Some(coach)
    }
}

impl<O: Observer> Observer for Directed<'_, O> {
    const EXPLAINS: bool = O::EXPLAINS;
    const COUNTS_ALL: bool = O::COUNTS_ALL;
    const STEERS: bool = true;

    #[inline(always)]
    fn event(&mut self, event: Event, slots: &mut [f64]) {
        match (event, &mut self.coach) {
            (Event::Arrived { line, is_help }, Some(coach)) => coach.arrived(line, is_help),
            (Event::PhaseBegan(_), Some(coach)) => coach.phase_began(),
            _ => {}
        }
        self.inner.event(event, slots);
    }

    fn trial_ended(&mut self, trial: &Trial) {
        self.inner.trial_ended(trial);
    }

    #[inline(always)]
    fn answered(&mut self, line: LineId, response: Option<Behavior>) {
        if let Some(coach) = &mut self.coach {
            coach.answered(line, response, self.timing.map(|timing| timing.lasted));
        }
    }

    #[inline(always)]
    fn line_ahead(&mut self, line: LineId, trial: Option<&Trial>, variables: &mut [f64]) -> Steer {
        self.coach_on_time().map_or(Steer::GoOn, |coach| coach.line_ahead(line, trial, variables))
    }

    fn run_ended(&mut self, trial: Option<&Trial>, variables: &mut [f64]) -> Steer {
        self.coach_on_time().map_or(Steer::End, |coach| coach.run_ended(trial, variables))
    }

    fn time(&self) -> Option<f64> {
        self.timing.map(|timing| timing.at).or(self.coach.as_ref().map(|coach| coach.clock))
    }
}

impl<O: Witness> Witness for Directed<'_, O> {
    #[inline(always)]
    fn saw(&mut self, source: Span, value: f64) {
        self.inner.saw(source, value);
    }
}

impl<O: Lessons> Lessons for Directed<'_, O> {
    #[inline(always)]
    fn updating(&mut self, update: Update) {
        self.inner.updating(update);
    }

    #[inline(always)]
    fn changed(&mut self, change: Change) {
        self.inner.changed(change);
    }
}
