//! A simulated animal's memory: how it chooses (`choice`) and how it learns (`update`).

mod choice;
mod exp;
#[cfg(test)]
mod tests;
mod update;

pub use update::{Change, Experience, Lessons, Update};

use crate::script::{Behavior, Cue, Learning, Value};

/// Below this a trace becomes zero, since arithmetic on the tiniest numbers is very slow.
const FAINTEST_TRACE: f64 = 1e-200;

#[derive(Clone, Debug)]
pub struct Learner {
    /// v, or vss under `rw`; see [`Learning::cell`].
    v: Vec<f64>,
    w: Vec<f64>,
    /// What each v adds to a decision, kept until that v changes: see [`Learner::refresh`].
    pull: Vec<f64>,
    /// With `trace`, the intensity of every element now, and a step ago. Otherwise empty.
    trace: Vec<f64>,
    last_trace: Vec<f64>,
    /// With `trace`, each behavior's mu over all elements.
    bias: Vec<f64>,
    /// The last decision: the running sum of the feasible behaviors' supports.
    supports: Vec<f64>,
}

impl Learner {
    pub fn new(learning: &Learning) -> Self {
        let traced = if learning.trace == 0.0 { 0 } else { learning.stride };
        let mut learner = Self {
            v: learning.start_v.clone(),
            w: learning.start_w.clone(),
            pull: vec![0.0; learning.beta.len()],
            trace: vec![0.0; traced],
            last_trace: vec![0.0; traced],
            bias: learning.mu.chunks(learning.stride.max(1)).map(|row| row.iter().sum()).collect(),
            supports: vec![0.0; learning.cost.len()],
        };
        if learning.mechanism.responds() {
            (0..learner.pull.len()).for_each(|cell| learner.refresh(learning, cell));
        }
        learner
    }

    pub fn v(&self) -> &[f64] {
        &self.v
    }

    pub fn w(&self) -> &[f64] {
        &self.w
    }

    /// `feasible` matters only for a probability, which like Learning Simulator's ignores traces.
    #[inline(always)]
    pub fn value(&self, learning: &Learning, value: &Value, feasible: &[Behavior]) -> f64 {
        match *value {
            Value::V(element, column) | Value::Vss(element, column) => {
                self.v[learning.cell(element, column)]
            }
            Value::W(element) => self.w[element],
            Value::P(ref cues, behavior) => {
                self.expected(learning, cues, feasible, |it| f64::from(it == behavior))
            }
        }
    }

    /// Sets a v, vss or w. A probability follows from them, and cannot be set.
    pub fn set(&mut self, learning: &Learning, value: &Value, number: f64) {
        match *value {
            Value::V(element, behavior) => {
                self.v[learning.cell(element, behavior)] = number;
                self.refresh(learning, learning.cell(element, behavior));
            }
            Value::Vss(from, to) => self.v[learning.cell(from, to)] = number,
            Value::W(element) => self.w[element] = number,
            Value::P(..) => {}
        }
    }

    /// Lets the traces fade, and adds the stimulus to them.
    #[inline(always)]
    pub fn perceive(&mut self, learning: &Learning, stimulus: &[Cue]) {
        if self.trace.is_empty() {
            return;
        }
        std::mem::swap(&mut self.trace, &mut self.last_trace);
        for (now, before) in self.trace.iter_mut().zip(&self.last_trace) {
            *now = if before.abs() < FAINTEST_TRACE { 0.0 } else { before * learning.trace };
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
