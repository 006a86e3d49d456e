//! A subject in a timed phase: simulated, or following the responses of a real animal.
//!
//! After [`Outcome::Arrived`] from `take_deadline` or `take_response`, call
//! [`Subject::learn_and_respond`], as after [`World::advance`].

use super::Subject;
use crate::base::duration::{Micros, SECOND};
use crate::base::format::pluralize;
use crate::lang::expr::{Problem, Result};
use crate::lang::script::{Behavior, Omission, Run};
use crate::sim::engine::{MAX_STEPS, Observer, Outcome, World};
use crate::sim::learner::{LearningObserver, Situation};

const DAY: Micros = 86_400 * SECOND;

/// A moment that the simulated animal has come to, and that the world is yet to take.
#[derive(Clone, Copy, Debug)]
pub struct PendingMoment {
    pub at: Micros,
    /// `None` for a deadline.
    pub response: Option<Behavior>,
}

impl Subject {
    /// Takes the next moment of a timed phase: the simulated animal's response, or a deadline.
    /// After an arrival it has also learned, and on an untimed line responded.
    #[inline]
    pub fn simulate_moment<O: Observer + LearningObserver>(
        &mut self,
        run: &Run,
        forced: Option<Behavior>,
        observer: &mut O,
    ) -> Result<Outcome> {
        loop {
            if let Some(moment) = self.wait_for_moment(run, Micros::MAX, observer)? {
                return self.take_moment(run, moment, forced, observer);
            }
        }
    }

    /// The first half of [`Subject::simulate_moment`]. With `None`, the animal has waited until
    /// `before`, and no moment came earlier.
    #[inline]
    pub fn wait_for_moment(
        &mut self,
        run: &Run,
        before: Micros,
        observer: &mut impl LearningObserver,
    ) -> Result<Option<PendingMoment>> {
        // Waiting makes no moments, so `max_steps` limits its decisions too.
        let decisions = self.world.max_steps().max(MAX_STEPS);
        let longest = (decisions as f64 / run.learning.timed.decisions_per_second) as Micros;
        let limit = self.world.run_start().saturating_add(longest.saturating_mul(SECOND));
        let deadline = self.world.next_deadline();
        let until = deadline.map_or(limit, |it| it.min(limit));
        if deadline.is_none() && !self.can_respond(run) {
            Err(self.waits_for_ever(run))
        } else if let Some((response, at)) = self.next_response(run, until.min(before), observer) {
            Ok(Some(PendingMoment { at, response: Some(response) }))
        } else if before <= until {
            Ok(None)
        } else if deadline == Some(until) {
            Ok(Some(PendingMoment { at: until, response: None }))
        } else {
            Err(self.runs_too_long(run, limit))
        }
    }

    /// The second half of [`Subject::simulate_moment`].
    #[inline]
    pub fn take_moment<O: Observer + LearningObserver>(
        &mut self,
        run: &Run,
        moment: PendingMoment,
        forced: Option<Behavior>,
        observer: &mut O,
    ) -> Result<Outcome> {
        let (world, stream) = (&mut self.world, &mut self.stream);
        let outcome = match moment.response {
            Some(response) => world.take_response(run, response, moment.at, stream, observer)?,
            None => world.take_deadline(run, stream, observer)?,
        };
        self.finish_moment(run, outcome, observer);
        if outcome == Outcome::Arrived {
            self.arrive_in_timed_run(run, forced, observer);
        }
        Ok(outcome)
    }

    /// Lets the simulated animal decide until it responds, or until just before `until`, which
    /// must not lie past the next deadline. The world is not told of the response.
    #[inline]
    pub fn next_response(
        &mut self,
        run: &Run,
        until: Micros,
        observer: &mut impl LearningObserver,
    ) -> Option<(Behavior, Micros)> {
        self.decide_until(run, until, true, observer)
    }

    /// For an animal that did nothing until `at`, which must not lie past the next deadline. The
    /// next moment would do this anyway.
    pub fn wait_until(&mut self, run: &Run, at: Micros) {
        self.decide_until(run, at, false, &mut ());
    }

    /// As [`World::move_clock`], for an animal that does nothing until then.
    pub fn move_clock(&mut self, run: &Run, at: Micros, observer: &mut impl LearningObserver) {
        self.world.move_clock(run, at);
        self.decide_until(run, self.world.now(), false, observer);
    }

    /// For each behavior, the responses a second that the learner would now give in a timed phase.
    pub fn response_rates(&self, run: &Run) -> Option<Vec<f64>> {
        let responds = self.world.is_timed() && run.learning.mechanism.responds();
        let (timed, world) = (self.timed.as_ref().filter(|_| responds)?, &self.world);
        Some(timed.rates_at((&self.learner, &run.learning), situation(world, run), world.now()))
    }

    /// Takes the next deadline, for an animal that did nothing until then.
    pub fn take_deadline<O: Observer + LearningObserver>(
        &mut self,
        run: &Run,
        observer: &mut O,
    ) -> Result<Outcome> {
        self.decide_until(run, self.world.next_deadline().unwrap_or(0), false, observer);
        let outcome = self.world.take_deadline(run, &mut self.stream, observer)?;
        self.finish_moment(run, outcome, observer);
        Ok(outcome)
    }

    /// Takes a response from outside. Every deadline up to `at` must have been taken.
    pub fn take_response<O: Observer + LearningObserver>(
        &mut self,
        run: &Run,
        response: Behavior,
        at: Micros,
        observer: &mut O,
    ) -> Result<Outcome> {
        let at = at.max(self.world.now());
        self.decide_until(run, at, false, observer);
        if let Some(timed) = self.timed.as_mut().filter(|_| run.learning.mechanism.responds()) {
            let (learner, situation) = (&mut self.learner, situation(&self.world, run));
            timed.adopt((learner, &run.learning), situation, (response, at), observer);
        }
        let outcome = self.world.take_response(run, response, at, &mut self.stream, observer)?;
        self.finish_moment(run, outcome, observer);
        Ok(outcome)
    }

    /// How far to wait at a time, from `from`, for a caller that must soon be back.
    pub fn wait_horizon(run: &Run, from: Micros) -> Micros {
        const DECISIONS: f64 = 4096.0;
        let seconds = DECISIONS / run.learning.timed.decisions_per_second;
        from.saturating_add((seconds.ceil() as Micros).saturating_mul(SECOND))
    }

    /// One visit can hold any number of moments, so this looks for a cancellation within it.
    pub(super) fn run_to_end_by_moments(
        &mut self,
        run: &Run,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<bool> {
        let mut horizon = 0;
        while !is_cancelled() {
            let continues = if !self.world.is_timed() {
                self.step(run, None, &mut ())?
            } else if let Some(moment) = self.wait_for_moment(run, horizon, &mut ())? {
                self.take_moment(run, moment, None, &mut ())? != Outcome::Ended
            } else {
                horizon = Self::wait_horizon(run, horizon.max(self.world.now()));
                true
            };
            if !continues {
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline(never)]
    pub(super) fn step_in_timed_run<O: Observer + LearningObserver>(
        &mut self,
        run: &Run,
        forced: Option<Behavior>,
        observer: &mut O,
    ) -> Result<bool> {
        if !self.world.is_timed() {
            let line = self.world.advance(run, self.response, &mut self.stream, observer)?;
            if line.is_some() {
                self.arrive_in_timed_run(run, forced, observer);
            }
            return Ok(line.is_some());
        }
        loop {
            match self.simulate_moment(run, forced, observer)? {
                Outcome::Stayed | Outcome::Changed => {}
                outcome => return Ok(outcome == Outcome::Arrived),
            }
        }
    }

    #[inline(never)]
    pub(super) fn arrive_in_timed_run<O: Observer + LearningObserver>(
        &mut self,
        run: &Run,
        forced: Option<Behavior>,
        observer: &mut O,
    ) {
        let Some(mut timed) = self.timed.take() else { return };
        self.learner.is_timed = self.world.is_timed();
        if self.world.is_timed() {
            (self.response, self.single_element) = (None, None);
            let (params, now) = (&run.learning.timed, self.world.now());
            match self.world.omission() {
                Some(Omission::PhaseStart) => timed.begin_phase(params, now),
                Some(_) => timed.omit_learning(),
                None => {}
            }
            timed.begin_visit(params, now);
            self.timed = Some(timed);
            self.perceive(run, observer);
        } else {
            std::mem::swap(&mut self.stream, &mut timed.stream);
            self.take_turn(run, &run.lines[self.world.line()], forced, observer);
            std::mem::swap(&mut self.stream, &mut timed.stream);
            self.timed = Some(timed);
        }
    }

    #[inline]
    fn decide_until(
        &mut self,
        run: &Run,
        until: Micros,
        may_respond: bool,
        observer: &mut impl LearningObserver,
    ) -> Option<(Behavior, Micros)> {
        let timed = self.timed.as_mut().filter(|_| run.learning.mechanism.responds())?;
        let situation = situation(&self.world, run);
        while timed.next_decision() < until {
            let (at, learner) = (timed.next_decision(), (&mut self.learner, &run.learning));
            if let Some(response) = timed.decide(learner, situation, may_respond, observer) {
                return Some((response, at));
            }
        }
        None
    }

    #[inline]
    fn finish_moment(&mut self, run: &Run, outcome: Outcome, observer: &mut impl LearningObserver) {
        match (outcome, &mut self.timed) {
            (Outcome::Stayed, Some(timed)) if self.world.omission().is_some() => {
                timed.omit_learning()
            }
            (Outcome::Changed, _) => self.perceive(run, observer),
            // Under `random_seed` the next subject must not begin where this one did.
            (Outcome::Ended, _) => self.stream.skip_draw(),
            _ => {}
        }
    }

    fn perceive(&mut self, run: &Run, observer: &mut impl LearningObserver) {
        if let Some(timed) = &mut self.timed {
            let (world, learner) = (&self.world, (&mut self.learner, &run.learning));
            timed.perceive(
                learner,
                situation(world, run),
                world.onsets(run),
                world.now(),
                observer,
            );
        }
    }

    fn can_respond(&self, run: &Run) -> bool {
        let feasible = &run.lines[self.world.line()].feasible;
        feasible.iter().any(|behavior| run.learning.timed.rates[*behavior] > 0.0)
    }

    #[cold]
    fn waits_for_ever(&self, run: &Run) -> Box<Problem> {
        let line = &run.lines[self.world.line()];
        let why = match run.learning.mechanism.responds() {
            true => "every behavior that is possible there has the `rate` 0",
            false => "under the mechanism `rw` the subject does not respond",
        };
        let message = format!("the line `{}` waits for ever: it has no deadline left", line.label);
        Problem::new(line.span, message).help(why)
    }

    #[cold]
    fn runs_too_long(&self, run: &Run, limit: Micros) -> Box<Problem> {
        let (phase, line) = (&run.phases[self.world.phase()], &run.lines[self.world.line()]);
        let days = pluralize(((limit - self.world.run_start()) / DAY) as usize, "simulated day");
        let message = format!(
            "the phase `{}` has not stopped after {days}; the subject is on the line `{}`",
            phase.name, line.label
        );
        Problem::new(phase.stop.span, message)
            .help("a time limit, such as `or after(1h)`, ends it whatever the animal does")
    }
}

#[inline]
fn situation<'a>(world: &'a World, run: &'a Run) -> Situation<'a> {
    Situation { stimulus: world.stimulus(run), feasible: &run.lines[world.line()].feasible }
}
