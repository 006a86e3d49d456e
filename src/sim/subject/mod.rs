//! A simulated animal in its world: the one step that batch runs and the debugger both take.

#[cfg(test)]
mod tests;
mod timed;

use crate::base::random::Stream;
use crate::lang::expr::Result;
use crate::lang::script::{Behavior, Cue, Element, Line, Mechanism, Program, Run, Seeding};
use crate::sim::engine::{Observer, World};
use crate::sim::learner::{Learner, LearningObserver, Rule, TimedLearner, Turn};

#[derive(Clone, Debug)]
pub struct Subject {
    pub world: World,
    pub learner: Learner,
    pub stream: Stream,
    /// The response to the current stimulus. There is none at first, under `rw`, or in a
    /// timed phase.
    pub response: Option<Behavior>,
    /// [`Line::single_element`] of the current stimulus.
    single_element: Option<Element>,
    /// If the run has a timed phase. Every choice then draws from its stream, and not `stream`.
    pub timed: Option<Box<TimedLearner>>,
}

impl Subject {
    pub fn new(run: &Run, mut stream: Stream, max_steps: u64) -> Self {
        let (world, mut learner) =
            (World::new(run, max_steps), Learner::new(Rule::new(&run.learning)));
        learner.is_timed = run.phases[0].is_timed;
        let timed = run
            .has_timed_phase()
            .then(|| Box::new(TimedLearner::new(&run.learning, stream.split())));
        stream.refill_bags();
        Self { world, learner, stream, response: None, single_element: None, timed }
    }

    /// Gives a subject that has not begun another stream.
    pub fn reseed(&mut self, stream: Stream) {
        if let Some(timed) = &mut self.timed {
            timed.stream = stream.split();
        }
        self.stream = stream;
        self.stream.refill_bags();
    }

    /// Subject `index` of a run. With `random_seed`, all subjects before it must be simulated
    /// to find its stream; that fails if one of them does, and gives `None` if it is cancelled.
    pub fn from_index(
        program: &Program,
        run: usize,
        index: usize,
        max_steps: u64,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<Option<Self>> {
        let mut stream = program.seeding.stream(run, index);
        if matches!(program.seeding, Seeding::Shared(_)) {
            let whole_runs = program.runs[..run].iter().map(|run| (run, run.subjects));
            for (run, count) in whole_runs.chain([(&program.runs[run], index)]) {
                for _ in 0..count {
                    let mut earlier = Self::new(run, stream, max_steps);
                    if !earlier.run_to_end(run, is_cancelled)? {
                        return Ok(None);
                    }
                    stream = earlier.stream;
                }
            }
        }
        Ok(Some(Self::new(&program.runs[run], stream, max_steps)))
    }

    /// Steps to the end unobserved. Returns false if it was cancelled first.
    pub fn run_to_end(&mut self, run: &Run, is_cancelled: &dyn Fn() -> bool) -> Result<bool> {
        if self.timed.is_some() {
            return self.run_to_end_by_moments(run, is_cancelled);
        }
        while self.step(run, None, &mut ())? {
            if self.world.step() % (1 << 16) == 1 && is_cancelled() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Shows the next stimulus; the subject learns and responds. Returns false at the run's end.
    /// A `forced` response replaces the drawn one if it is feasible; the draw is made anyway.
    /// In a timed phase this takes all the moments of the current visit.
    #[inline(always)]
    pub fn step<O: Observer + LearningObserver>(
        &mut self,
        run: &Run,
        forced: Option<Behavior>,
        observer: &mut O,
    ) -> Result<bool> {
        if self.timed.is_some() {
            return self.step_in_timed_run(run, forced, observer);
        }
        let Some(line) = self.world.advance(run, self.response, &mut self.stream, observer)? else {
            return Ok(false);
        };
        self.take_turn(run, line, forced, observer);
        Ok(true)
    }

    /// The second half of a step, for when the stimulus has been shown and the response comes later.
    /// On a timed line, it only learns.
    #[inline(always)]
    pub fn learn_and_respond<O: Observer + LearningObserver>(
        &mut self,
        run: &Run,
        line: &Line,
        forced: Option<Behavior>,
        observer: &mut O,
    ) {
        match self.timed {
            Some(_) => self.arrive_in_timed_run(run, forced, observer),
            None => self.take_turn(run, line, forced, observer),
        }
    }

    #[inline(always)]
    fn take_turn<O: Observer + LearningObserver>(
        &mut self,
        run: &Run,
        line: &Line,
        forced: Option<Behavior>,
        observer: &mut O,
    ) {
        let learning = &run.learning;
        let last_response = self.response.filter(|_| self.world.omission().is_none());
        let last = std::mem::replace(&mut self.single_element, line.single_element);
        // Every arm calls the same `take_turn`. The first are for the commonest kind of step, where
        // the compiler knows the sizes and the mechanism, and so drops the loops and the tests.
        let response = if let (Some(last), Some((next, [first, second]))) = (last, line.two_choices)
        {
            let [last, stimulus] = [last, next].map(|element| [Cue { element, intensity: 1.0 }]);
            let (last_stimulus, stimulus, feasible) = (&last, &stimulus, &[first, second]);
            let turn = Turn { last_stimulus, last_response, stimulus, feasible, forced };
            let (learner, stream) = (&mut self.learner, &mut self.stream);
            match learning.mechanism {
                Mechanism::StimulusResponse => {
                    let rule = Rule::specialized(learning, Mechanism::StimulusResponse);
                    learner.take_turn(rule, &turn, stream, observer)
                }
                Mechanism::ALearning => {
                    let rule = Rule::specialized(learning, Mechanism::ALearning);
                    learner.take_turn(rule, &turn, stream, observer)
                }
                other => {
                    learner.take_turn(Rule::specialized(learning, other), &turn, stream, observer)
                }
            }
        } else if let Some(response) =
            self.take_general_turn(run, last_response, &line.feasible, forced, observer)
        {
            response
        } else {
            return observer.responded(self.world.line(), None);
        };
        let response = forced.filter(|_| O::STEERS).unwrap_or(response);
        self.response = Some(response);
        self.world.count_response::<O>(run, response);
        observer.responded(self.world.line(), self.response);
    }

    #[inline(never)]
    fn take_general_turn(
        &mut self,
        run: &Run,
        last_response: Option<Behavior>,
        feasible: &[Behavior],
        forced: Option<Behavior>,
        observer: &mut impl LearningObserver,
    ) -> Option<Behavior> {
        let (last_stimulus, stimulus) = (self.world.last_stimulus(run), self.world.stimulus(run));
        let (learning, learner, stream) = (&run.learning, &mut self.learner, &mut self.stream);
        if !learning.mechanism.responds() {
            // As in Learning Simulator, `rw` never omits learning.
            if self.world.step() > 1 {
                let rule = Rule::new(learning);
                learner.learn_rescorla_wagner(rule, last_stimulus, stimulus, observer);
            }
            return None;
        }
        let turn = Turn { last_stimulus, last_response, stimulus, feasible, forced };
        let pair = |cues: &[Cue]| match *cues {
            [first @ Cue { intensity: 1.0, .. }, second @ Cue { intensity: 1.0, .. }] => {
                Some([first, second].map(|cue| Cue { element: cue.element, intensity: 1.0 }))
            }
            _ => None,
        };
        // The next commonest step: both stimuli have two elements, such as a cue and a context.
        if let (Some(last), Some(next), 0.0) = (pair(last_stimulus), pair(stimulus), learning.trace)
        {
            let turn = Turn { last_stimulus: &last, stimulus: &next, ..turn };
            let rule = Rule::specialized(learning, learning.mechanism);
            return Some(learner.take_turn(rule, &turn, stream, observer));
        }
        Some(learner.take_turn(Rule::new(learning), &turn, stream, observer))
    }
}
