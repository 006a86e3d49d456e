//! A simulated animal's memory: how it chooses (`choice`) and how it learns (`update`).

mod choice;
mod exp;
#[cfg(test)]
mod tests;
mod timed;
mod update;
mod value_reader;

pub use timed::{Situation, TimedLearner};
pub use update::{LearningObserver, UpdateTerms, ValueChange};
pub use value_reader::ValueReader;

use crate::base::random::Stream;
use crate::lang::script::{Behavior, Cue, LearningParams, Mechanism};

/// Below this a trace becomes zero, since arithmetic on the tiniest numbers is very slow.
const MIN_TRACE: f64 = 1e-200;

#[derive(Clone, Debug)]
pub struct Learner {
    /// v, or vss under `rw`; see [`LearningParams::cell`].
    v: Vec<f64>,
    w: Vec<f64>,
    /// What each v adds to a decision, kept until that v changes: see [`Learner::set_v`].
    cached_support: Vec<f64>,
    /// With `trace`, the intensity of every element now, and a step ago. Otherwise empty.
    trace: Vec<f64>,
    last_trace: Vec<f64>,
    /// With `trace`, each behavior's mu over all elements.
    bias: Vec<f64>,
    /// The last decision: the running sum of the feasible behaviors' supports.
    support_sums: Vec<f64>,
    /// The probability of the last response, kept only for `ac`.
    last_probability: f64,
    /// Whether it is in a timed phase, where a probability is read by another rule.
    pub is_timed: bool,
}

/// The parameters, with those that decide which code runs held by value. Where
/// [`Rule::specialized`] makes them constants, the compiler drops the code for everything else.
#[derive(Clone, Copy)]
pub struct Rule<'a> {
    learning: &'a LearningParams,
    mechanism: Mechanism,
    has_trace: bool,
    weighs_intensity: bool,
}

impl<'a> Rule<'a> {
    #[inline(always)]
    pub fn new(learning: &'a LearningParams) -> Self {
        Self {
            learning,
            mechanism: learning.mechanism,
            has_trace: learning.trace != 0.0,
            weighs_intensity: learning.weighs_intensity(),
        }
    }

    /// For a caller that has checked the mechanism, and that there is no trace.
    #[inline(always)]
    pub fn specialized(learning: &'a LearningParams, mechanism: Mechanism) -> Self {
        let weighs = mechanism == Mechanism::StimulusResponse || learning.weighs_intensity();
        Self { learning, mechanism, has_trace: false, weighs_intensity: weighs }
    }
}

impl std::ops::Deref for Rule<'_> {
    type Target = LearningParams;

    #[inline(always)]
    fn deref(&self) -> &LearningParams {
        self.learning
    }
}

/// A stimulus to learn from and respond to.
pub struct Turn<'a> {
    pub last_stimulus: &'a [Cue],
    /// The response to `last_stimulus`, unless learning is omitted.
    pub last_response: Option<Behavior>,
    pub stimulus: &'a [Cue],
    pub feasible: &'a [Behavior],
    pub forced: Option<Behavior>,
}

impl Learner {
    pub fn new(rule: Rule) -> Self {
        let traced = if rule.has_trace { rule.stride } else { 0 };
        let mut learner = Self {
            v: rule.start_v.clone(),
            w: rule.start_w.clone(),
            cached_support: vec![0.0; rule.beta.len()],
            trace: vec![0.0; traced],
            last_trace: vec![0.0; traced],
            bias: rule.mu.chunks(rule.stride.max(1)).map(|row| row.iter().sum()).collect(),
            support_sums: vec![0.0; rule.cost.len()],
            last_probability: 0.0,
            is_timed: false,
        };
        if rule.mechanism.responds() {
            for cell in 0..learner.cached_support.len() {
                learner.set_v(rule, cell, rule.start_v[cell]);
            }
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
        observer: &mut impl LearningObserver,
    ) -> Behavior {
        if rule.has_trace {
            self.update_traces(rule, turn.stimulus);
        }
        // SARSA learns from its next response, and so must choose it first.
        let is_sarsa = rule.mechanism == Mechanism::Sarsa;
        let early = if is_sarsa { Some(self.choose(rule, turn, stream)) } else { None };
        if let Some(response) = turn.last_response {
            self.learn(rule, turn, [response, turn.feasible[early.unwrap_or(0)]], observer);
        }
        let chosen = match early {
            Some(chosen) => chosen,
            None => self.choose(rule, turn, stream),
        };
        if rule.mechanism == Mechanism::ActorCritic {
            self.last_probability = self.probability(chosen, turn.feasible.len());
        }
        turn.feasible[chosen]
    }

    pub fn v(&self) -> &[f64] {
        &self.v
    }

    pub fn w(&self) -> &[f64] {
        &self.w
    }

    /// Decays the traces, and adds the stimulus to them.
    #[inline(always)]
    fn update_traces(&mut self, rule: Rule, stimulus: &[Cue]) {
        std::mem::swap(&mut self.trace, &mut self.last_trace);
        for (now, before) in self.trace.iter_mut().zip(&self.last_trace) {
            *now = if before.abs() < MIN_TRACE { 0.0 } else { before * rule.trace };
        }
        for cue in stimulus {
            self.trace[cue.element] += cue.intensity;
        }
    }

    /// Whether any value is NaN or beyond ±1e10.
    pub fn has_diverged(&self) -> bool {
        self.v.iter().chain(&self.w).any(|value| value.is_nan() || value.abs() > 1e10)
    }
}

/// The sum of products, in lanes that the compiler turns into vector code.
#[inline(always)]
fn dot(left: &[f64], right: &[f64]) -> f64 {
    const LANES: usize = LearningParams::LANES;
    let mut sums = [0.0; LANES];
    for (left, right) in left.as_chunks::<LANES>().0.iter().zip(right.as_chunks::<LANES>().0) {
        sums = std::array::from_fn(|lane| sums[lane] + left[lane] * right[lane]);
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}
