//! Reading one of a learner's values, step after step.

use super::{Learner, Rule};
use crate::lang::script::{Behavior, Cue, LearnerValue, LearningParams};

/// A value, with its place looked up beforehand.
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
    /// If the probability is just one pull's share of two: that cell, then the other.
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
                        Some(
                            [behavior, first + second - behavior]
                                .map(|it| learning.cell(element, it)),
                        )
                    }
                    _ => None,
                };
                Self::P(Box::new(ProbabilityReader {
                    cues: cues.clone(),
                    feasible,
                    behavior,
                    cells,
                }))
            }
        }
    }

    #[inline(always)]
    pub fn read(&self, learner: &Learner, learning: &LearningParams) -> f64 {
        match self {
            Self::V(cell) => learner.v[*cell],
            Self::W(element) => learner.w[*element],
            Self::P(chance) => {
                let pulls = chance.cells.map(|[own, other]| {
                    (learner.cached_support[own], learner.cached_support[other])
                });
                let share =
                    pulls.map(|(own, other)| own / (own + other)).filter(|share| !share.is_nan());
                share.unwrap_or_else(|| chance.compute(learner, learning))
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
    #[inline(never)]
    fn compute(&self, learner: &Learner, learning: &LearningParams) -> f64 {
        learner.expected(Rule::new(learning), &self.cues, &self.feasible, |it| {
            f64::from(it == self.behavior)
        })
    }
}
