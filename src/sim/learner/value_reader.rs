//! Reading one of a learner's values, step after step.

use super::choice::relative_support;
use super::{Learner, Rule};
use crate::lang::script::{Behavior, Cue, LearnerValue, LearningParams};

/// A value, with its index looked up beforehand.
#[derive(Clone, Debug)]
pub enum ValueReader {
    V(usize),
    W(usize),
    /// Like Learning Simulator's, a plotted probability ignores traces.
    P(Box<ProbabilityReader>),
}

#[derive(Clone, Debug)]
pub struct ProbabilityReader {
    cues: Vec<Cue>,
    feasible: Vec<Behavior>,
    behavior: Behavior,
    /// For one element and two behaviors, whose cached supports give the probability directly:
    /// the cell of `behavior`, then that of the other.
    cells: Option<[usize; 2]>,
}

impl ValueReader {
    pub fn new(value: &LearnerValue, learning: &LearningParams) -> Self {
        match *value {
            LearnerValue::V(element, column) | LearnerValue::Vss(element, column) => {
                Self::V(learning.cell(element, column))
            }
            LearnerValue::W(element) => Self::W(element),
            LearnerValue::P(ref cues, behavior) => {
                let feasible = learning.feasible(cues);
                let cells = match (&cues[..], &feasible[..], learning.trace) {
                    (&[Cue { element, intensity: 1.0 }], &[first, second], 0.0)
                        if feasible.contains(&behavior) =>
                    {
                        let other = first + second - behavior;
                        Some([learning.cell(element, behavior), learning.cell(element, other)])
                    }
                    _ => None,
                };
                let cues = cues.clone();
                Self::P(Box::new(ProbabilityReader { cues, feasible, behavior, cells }))
            }
        }
    }

    #[inline(always)]
    pub fn read(&self, learner: &Learner, learning: &LearningParams) -> f64 {
        self.read_as(learner.is_timed, learner, learning)
    }

    /// As in a timed or an untimed phase, whichever the learner is in.
    #[inline(always)]
    pub fn read_as(&self, is_timed: bool, learner: &Learner, learning: &LearningParams) -> f64 {
        match self {
            Self::V(cell) => learner.v[*cell],
            Self::W(element) => learner.w[*element],
            Self::P(reader) if is_timed => reader.share_of_responses(learner, learning),
            Self::P(reader) => {
                let support = &learner.cached_support;
                let share =
                    reader.cells.map(|[own, other]| support[own] / (support[own] + support[other]));
                share.filter(|it| !it.is_nan()).unwrap_or_else(|| reader.compute(learner, learning))
            }
        }
    }

    /// Sets a v, vss or w. A probability follows from them, and is left alone.
    pub fn set(&self, learner: &mut Learner, learning: &LearningParams, number: f64) {
        match *self {
            Self::V(cell) if learning.mechanism.responds() => {
                learner.set_v(Rule::new(learning), cell, number)
            }
            Self::V(cell) => learner.v[cell] = number,
            Self::W(element) => learner.w[element] = number,
            Self::P(_) => {}
        }
    }
}

impl ProbabilityReader {
    /// In a timed phase: the probability that the next response is this one, whenever it comes.
    /// It is NaN if every feasible behavior has the `rate` 0.
    #[inline(never)]
    fn share_of_responses(&self, learner: &Learner, learning: &LearningParams) -> f64 {
        let (rule, rates) = (Rule::new(learning), &learning.timed.rates);
        let exponent = |behavior| learner.exponent(rule, &self.cues, behavior);
        let possible = || self.feasible.iter().copied().filter(|it| rates[*it] > 0.0);
        let largest = possible().map(exponent).fold(f64::NEG_INFINITY, f64::max);
        let support = |it: Behavior| rates[it] * relative_support(exponent(it), largest);
        let own = possible().find(|it| *it == self.behavior).map_or(0.0, support);
        own / possible().map(support).sum::<f64>()
    }

    #[inline(never)]
    fn compute(&self, learner: &Learner, learning: &LearningParams) -> f64 {
        learner.expected(Rule::new(learning), &self.cues, &self.feasible, |it| {
            f64::from(it == self.behavior)
        })
    }
}
