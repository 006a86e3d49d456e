//! A simulated animal's memory: how it chooses (`choice`) and how it learns (`update`).

mod choice;
mod exp;
mod gauge;
#[cfg(test)]
mod tests;
mod update;

pub use gauge::Gauge;
pub use update::{Change, Lessons, Update};

use crate::base::random::Stream;
use crate::lang::script::{Behavior, Cue, Learning, Mechanism};

/// Below this a trace becomes zero, since arithmetic on the tiniest numbers is very slow.
const FAINTEST_TRACE: f64 = 1e-200;

#[derive(Clone, Debug)]
pub struct Learner {
    /// v, or vss under `rw`; see [`Learning::cell`].
    v: Vec<f64>,
    w: Vec<f64>,
    /// What each v adds to a decision, kept until that v changes: see [`Learner::store`].
    pull: Vec<f64>,
    /// With `trace`, the intensity of every element now, and a step ago. Otherwise empty.
    trace: Vec<f64>,
    last_trace: Vec<f64>,
    /// With `trace`, each behavior's mu over all elements.
    bias: Vec<f64>,
    /// The last decision: the running sum of the feasible behaviors' supports.
    supports: Vec<f64>,
    /// The probability of the last response, kept only for `ac`.
    last_chance: f64,
}

/// The parameters, with those that decide which code runs held by value. Where [`Rule::known`]
/// makes them constants, the compiler drops the code for everything else.
#[derive(Clone, Copy)]
pub struct Rule<'a> {
    learning: &'a Learning,
    mechanism: Mechanism,
    is_traced: bool,
    weighs: bool,
}

impl<'a> Rule<'a> {
    #[inline(always)]
    pub fn of(learning: &'a Learning) -> Self {
        Self {
            learning,
            mechanism: learning.mechanism,
            is_traced: learning.trace != 0.0,
            weighs: learning.weighs(),
        }
    }

    /// For a caller that has checked the mechanism, and that there is no trace.
    #[inline(always)]
    pub fn known(learning: &'a Learning, mechanism: Mechanism) -> Self {
        let weighs = mechanism == Mechanism::StimulusResponse || learning.weighs();
        Self { learning, mechanism, is_traced: false, weighs }
    }
}

impl std::ops::Deref for Rule<'_> {
    type Target = Learning;

    #[inline(always)]
    fn deref(&self) -> &Learning {
        self.learning
    }
}

/// A stimulus to learn from and respond to.
pub struct Turn<'a> {
    pub last: &'a [Cue],
    /// The response to `last`, unless learning is omitted.
    pub learns_from: Option<Behavior>,
    pub stimulus: &'a [Cue],
    pub feasible: &'a [Behavior],
    pub forced: Option<Behavior>,
}

impl Learner {
    pub fn new(rule: Rule) -> Self {
        let traced = if !rule.is_traced { 0 } else { rule.stride };
        let mut learner = Self {
            v: rule.start_v.clone(),
            w: rule.start_w.clone(),
            pull: vec![0.0; rule.beta.len()],
            trace: vec![0.0; traced],
            last_trace: vec![0.0; traced],
            bias: rule.mu.chunks(rule.stride.max(1)).map(|row| row.iter().sum()).collect(),
            supports: vec![0.0; rule.cost.len()],
            last_chance: 0.0,
        };
        if rule.mechanism.responds() {
            (0..learner.pull.len()).for_each(|cell| learner.store(rule, cell, rule.start_v[cell]));
        }
        learner
    }

    /// Learns from `last -> response -> stimulus`, and returns the response to `stimulus`.
    #[inline(always)]
    pub fn take_turn(
        &mut self,
        rule: Rule,
        turn: &Turn,
        stream: &mut Stream,
        lessons: &mut impl Lessons,
    ) -> Behavior {
        if rule.is_traced {
            self.perceive(rule, turn.stimulus);
        }
        // SARSA learns from its next response, and so must choose it first.
        let early = (rule.mechanism == Mechanism::Sarsa).then(|| self.choose(rule, turn, stream));
        if let Some(response) = turn.learns_from {
            self.learn(rule, turn, [response, turn.feasible[early.unwrap_or(0)]], lessons);
        }
        let chosen = match early {
            Some(chosen) => chosen,
            None => self.choose(rule, turn, stream),
        };
        if rule.mechanism == Mechanism::ActorCritic {
            self.last_chance = self.chance(chosen, turn.feasible.len());
        }
        turn.feasible[chosen]
    }

    pub fn v(&self) -> &[f64] {
        &self.v
    }

    pub fn w(&self) -> &[f64] {
        &self.w
    }

    /// Lets the traces fade, and adds the stimulus to them.
    #[inline(always)]
    fn perceive(&mut self, rule: Rule, stimulus: &[Cue]) {
        std::mem::swap(&mut self.trace, &mut self.last_trace);
        for (now, before) in self.trace.iter_mut().zip(&self.last_trace) {
            *now = if before.abs() < FAINTEST_TRACE { 0.0 } else { before * rule.trace };
        }
        stimulus.iter().for_each(|cue| self.trace[cue.element] += cue.intensity);
    }

    /// Whether the values have left every sensible range.
    pub fn has_diverged(&self) -> bool {
        self.v.iter().chain(&self.w).any(|value| value.is_nan() || value.abs() > 1e10)
    }
}

/// The sum of products, in lanes that the compiler turns into vector code.
#[inline(always)]
fn dot(left: &[f64], right: &[f64]) -> f64 {
    const LANES: usize = Learning::LANES;
    let mut sums = [0.0; LANES];
    for (left, right) in left.as_chunks::<LANES>().0.iter().zip(right.as_chunks::<LANES>().0) {
        sums = std::array::from_fn(|lane| sums[lane] + left[lane] * right[lane]);
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}
