//! The moments of a timed phase. A deadline that changes nothing for the rig has no record: a
//! replay takes it on the way to the next record that needs it.

use super::step::go_on;
use super::{PendingStep, SessionState};
use crate::base::duration::{Micros, to_seconds};
use crate::lab::session::error::{ReplayError, StepError};
use crate::lab::session::journal::SessionEvent;
use crate::lang::expr::EvalObserver;
use crate::protocol::driver::BoundProtocol;
use crate::sim::engine::{EngineEvent, Observer, Outcome};
use crate::sim::learner::LearningObserver;

impl SessionState {
    /// Unless a response comes before it.
    pub fn next_moment(&self) -> Option<Micros> {
        let deadline = self.subject.world.next_deadline().filter(|_| self.is_timed());
        self.queued_response.map(|(_, at)| at).or(deadline).filter(|_| !self.has_ended)
    }

    /// Goes on towards `clock`, and returns the first moment that has a record, without taking it.
    pub fn take_unrecorded_moments(&mut self) -> Result<Option<PendingStep>, StepError> {
        while let Some(at) = self.next_moment().filter(|at| *at <= self.clock) {
            let pending = self.prepare_step(to_seconds(at))?;
            if !pending.is_unrecorded() {
                return Ok(Some(pending));
            }
            self.commit(pending, to_seconds(at));
        }
        Ok(None)
    }

    pub(super) fn apply_moment(
        &mut self,
        event: &SessionEvent,
        step: u64,
    ) -> Result<(), ReplayError> {
        let pending = self.take_unrecorded_moments()?.filter(|it| {
            self.next_moment() == Some(self.clock) && it.closing_event().as_ref() == Some(event)
        });
        self.commit(pending.ok_or_else(|| self.diverged(step))?, to_seconds(self.clock));
        Ok(())
    }

    /// Its moment may need Python's replies, which come later in the journal. So it is only queued.
    pub(super) fn apply_timed_response(
        &mut self,
        step: u64,
        name: &str,
    ) -> Result<(), ReplayError> {
        if self.take_unrecorded_moments()?.is_some() {
            return Err(self.diverged(step));
        } else if !self.is_timed() || step != self.step() || self.clock < self.subject.world.now() {
            return Err(ReplayError::UnexpectedResponse(step));
        }
        let behavior = self.setup.run().names.behaviors.index(name);
        let behavior = behavior.ok_or_else(|| ReplayError::UnknownBehavior(name.into()))?;
        self.queued_response = Some((behavior, self.clock));
        Ok(())
    }

    /// The elements for the rig, now. One that is `once` is among them only if `is_new`, and it
    /// has just come on.
    pub fn outputs(&self, is_new: bool) -> Vec<(String, f64)> {
        let (run, world) = (self.setup.run(), &self.subject.world);
        let name = |element| -> &str { &run.names.elements[element] };
        let is_once = |element| self.setup.rig.is_once(name(element));
        let mut cues = world.stimulus(run).to_vec();
        if self.is_timed() {
            for (cue, blinking) in cues.iter_mut().zip(world.outputs_at(run, self.clock)) {
                if !is_once(cue.element) {
                    *cue = blinking;
                } else if world.onsets(run).all(|it| it.element != cue.element) {
                    cue.intensity = 0.0;
                }
            }
            cues.retain(|cue| cue.intensity != 0.0);
        }
        cues.retain(|cue| is_new || !is_once(cue.element));
        cues.iter().map(|cue| (name(cue.element).into(), cue.intensity)).collect()
    }

    /// Lets the shadow learn from waiting so far, so that the next response need not wait for that.
    pub fn let_shadow_wait(&mut self, until: Micros) {
        if self.is_timed() {
            self.subject.wait_until(self.setup.run(), until);
        }
    }

    /// Tries the rest of this instant on a copy. An endless loop would otherwise give a million
    /// rewards before the engine reports it.
    pub fn check_rest_of_instant(&self) -> Result<(), StepError> {
        let (run, mut subject) = (self.setup.run(), self.subject.clone());
        while subject.world.is_timed() && subject.world.next_deadline() == Some(self.clock) {
            match subject.world.take_deadline(run, &mut subject.stream, &mut ()) {
                Ok(Outcome::Ended) => break,
                Ok(_) => {}
                Err(problem) => return Err(self.script_error(&problem)),
            }
        }
        Ok(())
    }

    /// Whether the next moment ends a trial of the protocol, which is when its Python can run.
    pub fn next_moment_ends_trial(&self) -> bool {
        let Some(driver) = &self.driver else { return false };
        let mut finder = TrialFinder { protocol: &driver.bound, has_found: false };
        let outcome =
            go_on(&mut self.subject.clone(), self.setup.run(), self.queued_response, &mut finder);
        finder.has_found || matches!(outcome, Ok(Outcome::Ended))
    }
}

struct TrialFinder<'a> {
    protocol: &'a BoundProtocol,
    has_found: bool,
}

impl EvalObserver for TrialFinder<'_> {}
impl LearningObserver for TrialFinder<'_> {}

impl Observer for TrialFinder<'_> {
    fn event(&mut self, event: EngineEvent, _: &mut [f64]) {
        if let EngineEvent::LineEntered { line, .. } = event {
            self.has_found |= self.protocol.starts_trial[line];
        }
    }
}
