//! The decision rule: a behavior's support is exp of the sum of beta * v * intensity + mu over
//! the elements, and its probability is its share of the feasible behaviors' support.

use super::exp::exp;
use super::{Learner, Rule, Turn, dot};
use crate::base::random::Stream;
use crate::lang::script::{Behavior, Cue, LearningParams};

/// A product of this many cached exponentials, each within e^±230, neither overflows nor underflows.
const MAX_FACTORS: usize = 3;
const MAX_EXPONENT: f64 = 230.0;

impl Learner {
    /// Stores a v, and updates its `cached_support`. With a trace, that is beta * v. Without, it is
    /// the cell's factor of the support at intensity 1, or NaN if too extreme to multiply safely.
    #[inline(always)]
    pub(super) fn set_v(&mut self, rule: Rule, cell: usize, v: f64) {
        self.v[cell] = v;
        let beta_v = rule.beta[cell] * v;
        self.cached_support[cell] = match beta_v + rule.mu[cell] {
            _ if rule.has_trace => beta_v,
            exponent if exponent.abs() < MAX_EXPONENT => exp(exponent),
            _ => f64::NAN,
        };
    }

    /// Weighs the feasible behaviors and draws one. Returns its index in `feasible`.
    #[inline(always)]
    pub(super) fn choose(&mut self, rule: Rule, turn: &Turn, stream: &mut Stream) -> usize {
        let &Turn { stimulus, feasible, forced, .. } = turn;
        if feasible.len() == 1 {
            self.support_sums[0] = 1.0;
            stream.skip_draw();
            return 0;
        }
        let (stride, cached) = (rule.stride, &self.cached_support[..]);
        let supports = &mut self.support_sums[..feasible.len()];
        let mut total = match stimulus {
            _ if rule.has_trace => f64::NAN,
            [Cue { element, intensity: 1.0 }] => {
                cumulative_supports(supports, feasible, |it| cached[it * stride + element])
            }
            cues if can_multiply(cues) => cumulative_supports(supports, feasible, |it| {
                support_product(cached, stride, cues, it)
            }),
            _ => f64::NAN,
        };
        if total.is_nan() {
            total = self.supports_by_exponents(rule.learning, stimulus, feasible);
        }
        let drawn = stream.next_f64() * total;
        let passed = |sums: &[f64]| sums.iter().map(|sum| usize::from(drawn > *sum)).sum();
        let drawn = match self.support_sums[..feasible.len() - 1] {
            [first] => passed(&[first]),
            [first, second] => passed(&[first, second]),
            ref sums => passed(sums),
        };
        feasible.iter().position(|it| Some(*it) == forced).unwrap_or(drawn)
    }

    /// The probability that the last decision, among `count` behaviors, gave to one of them.
    pub fn probability(&self, index: usize, count: usize) -> f64 {
        let before = index.checked_sub(1).map_or(0.0, |earlier| self.support_sums[earlier]);
        (self.support_sums[index] - before) / self.support_sums[count - 1]
    }

    /// Subtracts the largest exponent from all, so that any size of v is safe.
    #[inline(never)]
    fn supports_by_exponents(
        &mut self,
        learning: &LearningParams,
        stimulus: &[Cue],
        feasible: &[Behavior],
    ) -> f64 {
        let rule = Rule::new(learning);
        let mut largest = f64::NEG_INFINITY;
        for (index, &behavior) in feasible.iter().enumerate() {
            let exponent = if rule.has_trace {
                let row = &self.cached_support[behavior * rule.stride..];
                dot(row, &self.trace) + self.bias[behavior]
            } else {
                self.exponent(rule, stimulus, behavior)
            };
            self.support_sums[index] = exponent;
            largest = if exponent > largest { exponent } else { largest };
        }
        let mut total = 0.0;
        for support in &mut self.support_sums[..feasible.len()] {
            total += relative_support(*support, largest);
            *support = total;
        }
        total
    }

    /// The mean of `value` over the responses to a stimulus, ignoring traces.
    #[inline(always)]
    pub(super) fn expected(
        &self,
        rule: Rule,
        cues: &[Cue],
        feasible: &[Behavior],
        value: impl Fn(Behavior) -> f64,
    ) -> f64 {
        let (stride, cached) = (rule.stride, &self.cached_support[..]);
        let mean = match cues {
            _ if rule.has_trace => f64::NAN,
            [Cue { element, intensity: 1.0 }] => {
                weighted_mean(feasible, |it| cached[it * stride + element], &value)
            }
            cues if can_multiply(cues) => {
                weighted_mean(feasible, |it| support_product(cached, stride, cues, it), &value)
            }
            _ => f64::NAN,
        };
        if mean.is_nan() {
            self.expected_by_exponents(rule.learning, cues, feasible, &value)
        } else {
            mean
        }
    }

    #[inline(never)]
    fn expected_by_exponents(
        &self,
        learning: &LearningParams,
        cues: &[Cue],
        feasible: &[Behavior],
        value: &dyn Fn(Behavior) -> f64,
    ) -> f64 {
        let exponent = |behavior| self.exponent(Rule::new(learning), cues, behavior);
        let largest = feasible.iter().copied().map(exponent).fold(f64::NEG_INFINITY, f64::max);
        weighted_mean(feasible, |behavior| relative_support(exponent(behavior), largest), value)
    }

    #[inline(always)]
    pub(super) fn exponent(&self, rule: Rule, cues: &[Cue], behavior: Behavior) -> f64 {
        let term = |cue: &Cue| {
            let cell = rule.cell(cue.element, behavior);
            rule.beta[cell] * self.v[cell] * cue.intensity + rule.mu[cell]
        };
        cues.iter().map(term).sum()
    }
}

#[inline(always)]
fn can_multiply(cues: &[Cue]) -> bool {
    cues.len() <= MAX_FACTORS && cues.iter().all(|cue| cue.intensity == 1.0)
}

#[inline(always)]
fn support_product(cached: &[f64], stride: usize, cues: &[Cue], behavior: Behavior) -> f64 {
    let mut product = 1.0;
    for cue in cues {
        product *= cached[behavior * stride + cue.element];
    }
    product
}

#[inline(always)]
pub(super) fn relative_support(exponent: f64, largest: f64) -> f64 {
    let gap = exponent - largest;
    if gap < -700.0 { 0.0 } else { exp(gap) }
}

/// Two behaviors are by far the commonest number, and a loop over two costs more than its work.
#[inline(always)]
fn cumulative_supports(
    sums: &mut [f64],
    feasible: &[Behavior],
    support: impl Fn(Behavior) -> f64,
) -> f64 {
    if let ([first_sum, total], [first, second]) = (&mut *sums, feasible) {
        *first_sum = support(*first);
        *total = *first_sum + support(*second);
        return *total;
    }
    let mut total = 0.0;
    for (sum, behavior) in sums.iter_mut().zip(feasible) {
        total += support(*behavior);
        *sum = total;
    }
    total
}

#[inline(always)]
fn weighted_mean(
    feasible: &[Behavior],
    support: impl Fn(Behavior) -> f64,
    value: impl Fn(Behavior) -> f64,
) -> f64 {
    let add = |(sum, total): (f64, f64), behavior: &Behavior| {
        let support = support(*behavior);
        (sum + support * value(*behavior), total + support)
    };
    let (sum, total) = match feasible {
        [first, second] => add(add((-0.0, -0.0), first), second),
        _ => feasible.iter().fold((0.0, 0.0), add),
    };
    sum / total
}
