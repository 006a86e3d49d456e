//! A simulated animal in its world: the one step that batch runs and the debugger both take.

use crate::engine::{Observer, World};
use crate::expr::Fallible;
use crate::learner::{Experience, Learner, Lessons};
use crate::random::Stream;
use crate::script::{Behavior, Mechanism, Program, Run, Seeding};

#[derive(Clone, Debug)]
pub struct Subject {
    pub world: World,
    pub learner: Learner,
    pub stream: Stream,
    /// The response to the current stimulus. There is none at first, or under `rw`.
    pub response: Option<Behavior>,
    /// Its probability, kept only for `ac`.
    chance: f64,
}

impl Subject {
    pub fn new(run: &Run, stream: Stream, max_steps: u64) -> Self {
        let (world, learner) = (World::new(run, max_steps), Learner::new(&run.learning));
        Self { world, learner, stream, response: None, chance: 0.0 }
    }

    /// Subject `index` of a run. With `random_seed`, all subjects before it must be simulated
    /// to find its stream; that fails if one of them does, and gives `None` if `gives_up`.
    pub fn numbered(
        program: &Program,
        run: usize,
        index: usize,
        max_steps: u64,
        gives_up: &dyn Fn() -> bool,
    ) -> Fallible<Option<Self>> {
        let mut stream = program.seeding.stream(run, index);
        if matches!(program.seeding, Seeding::Shared(_)) {
            let whole_runs = program.runs[..run].iter().map(|run| (run, run.subjects));
            for (run, count) in whole_runs.chain([(&program.runs[run], index)]) {
                for _ in 0..count {
                    let mut earlier = Self::new(run, stream, max_steps);
                    if !earlier.finish(run, gives_up)? {
                        return Ok(None);
                    }
                    stream = earlier.stream;
                }
            }
        }
        Ok(Some(Self::new(&program.runs[run], stream, max_steps)))
    }

    /// Steps to the end unobserved. Returns false if it gave up first.
    pub fn finish(&mut self, run: &Run, gives_up: &dyn Fn() -> bool) -> Fallible<bool> {
        while self.step(run, None, &mut ())? {
            if self.world.step() % (1 << 16) == 1 && gives_up() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Is shown the next stimulus, learns from it, and responds. Returns false at the run's end.
    /// A `forced` response replaces the drawn one if it is feasible; the draw is made anyway.
    #[inline(always)]
    pub fn step<O: Observer + Lessons>(
        &mut self,
        run: &Run,
        forced: Option<Behavior>,
        observer: &mut O,
    ) -> Fallible<bool> {
        let Some(line) = self.world.advance(run, self.response, &mut self.stream, observer)? else {
            return Ok(false);
        };
        let (learning, learner, feasible) = (&run.learning, &mut self.learner, &line.feasible[..]);
        let stimulus = self.world.stimulus(run);
        if !learning.mechanism.responds() {
            // As in Learning Simulator, this mechanism never omits learning.
            if self.world.step() > 1 {
                learner.associate(learning, self.world.last_stimulus(run), stimulus, observer);
            }
            return Ok(true);
        }
        learner.perceive(learning, stimulus);
        let obey =
            |drawn: usize| feasible.iter().position(|it| Some(*it) == forced).unwrap_or(drawn);

        // SARSA learns from its next response, and so must choose it first.
        let chooses_first = learning.mechanism == Mechanism::Sarsa;
        let mut chosen = 0;
        if chooses_first {
            chosen = obey(learner.choose(learning, stimulus, feasible, &mut self.stream));
        }
        if let (Some(response), None) = (self.response, self.world.omission()) {
            let experience = Experience {
                stimulus: self.world.last_stimulus(run),
                response,
                chance: self.chance,
                next: stimulus,
                next_feasible: feasible,
                next_response: feasible[chosen],
            };
            learner.learn(learning, &experience, observer);
        }
        if !chooses_first {
            chosen = obey(learner.choose(learning, stimulus, feasible, &mut self.stream));
        }
        if learning.mechanism == Mechanism::ActorCritic {
            self.chance = learner.chance(chosen, feasible.len());
        }
        self.response = Some(feasible[chosen]);
        self.world.respond::<O>(run, feasible[chosen]);
        Ok(true)
    }
}
