//! The learning rules. Each moves the values of the last stimulus toward a target:
//! u of the new stimulus, plus its discounted value, minus the cost of the response.

use super::{Learner, Rule, Turn, dot};
use crate::lang::script::{Behavior, Cue, Element, Mechanism};

/// The terms of one update.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UpdateTerms {
    pub u: f64,
    /// Before discounting.
    pub next_value: f64,
    pub cost: f64,
}

/// One value's change: `new = old + rate * (target - estimate)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ValueChange {
    pub element: Element,
    /// The behavior of a v or the second element of a vss; `None` for a w.
    pub column: Option<usize>,
    pub old: f64,
    pub new: f64,
    /// The learning rate, times the intensity and whatever else scales it.
    pub rate: f64,
    pub target: f64,
    pub estimate: f64,
}

/// Receives the terms of each update, and each change of a value.
pub trait LearningObserver {
    #[inline(always)]
    fn update_began(&mut self, _update: UpdateTerms) {}

    #[inline(always)]
    fn value_changed(&mut self, _change: ValueChange) {}
}

impl LearningObserver for () {}

impl Learner {
    /// Only `sarsa` reads the second response, which is the one to the new stimulus.
    #[inline(always)]
    pub(super) fn learn(
        &mut self,
        rule: Rule,
        turn: &Turn,
        [response, next_response]: [Behavior; 2],
        observer: &mut impl LearningObserver,
    ) {
        let &Turn { last_stimulus: stimulus, stimulus: next, .. } = turn;
        let update = UpdateTerms {
            u: weighted_sum(rule, next, &rule.u),
            next_value: self.next_value(rule, turn, next_response),
            cost: rule.cost[response],
        };
        observer.update_began(update);
        let target = update.u + rule.discount * update.next_value - update.cost;
        if rule.has_trace {
            return self.learn_by_trace(rule, response, target, observer);
        }
        let is_critic = rule.mechanism == Mechanism::ActorCritic;
        let row = response * rule.stride;
        let estimate = match is_critic {
            true => weighted_sum(rule, stimulus, &self.w),
            false => stimulus.iter().map(|cue| self.v[row + cue.element] * weight(rule, cue)).sum(),
        };
        let step = DeltaRule { target, estimate, column: Some(response) };
        for cue in stimulus {
            let cell = row + cue.element;
            let mut rate = rule.alpha_v[cell] * weight(rule, cue);
            if is_critic {
                rate *= rule.beta[cell] * (1.0 - self.last_probability);
            }
            let mut v = self.v[cell];
            step.apply(&mut v, cue.element, rate, observer);
            self.set_v(rule, cell, v);
        }
        if rule.mechanism.has_w() {
            let step =
                DeltaRule { target, estimate: weighted_sum(rule, stimulus, &self.w), column: None };
            for cue in stimulus {
                let rate = rule.alpha_w[cue.element] * weight(rule, cue);
                step.apply(&mut self.w[cue.element], cue.element, rate, observer);
            }
        }
    }

    /// As without a trace, but every element learns, in proportion to its trace.
    #[inline(always)]
    fn learn_by_trace(
        &mut self,
        rule: Rule,
        response: Behavior,
        target: f64,
        observer: &mut impl LearningObserver,
    ) {
        let trace = &self.last_trace[..];
        let row = response * trace.len();
        let cells = row..row + trace.len();
        let (v, cached) = (&mut self.v[cells.clone()], &mut self.cached_support[cells.clone()]);
        let (alpha, beta) = (&rule.alpha_v[cells.clone()], &rule.beta[cells]);
        let is_critic = rule.mechanism == Mechanism::ActorCritic;
        let estimate = dot(if is_critic { &self.w } else { v }, trace);
        let step = DeltaRule { target, estimate, column: Some(response) };
        for element in 0..trace.len() {
            let scale = if is_critic { beta[element] * (1.0 - self.last_probability) } else { 1.0 };
            step.apply(&mut v[element], element, alpha[element] * trace[element] * scale, observer);
            cached[element] = beta[element] * v[element];
        }
        if rule.mechanism.has_w() {
            let step = DeltaRule { target, estimate: dot(&self.w, trace), column: None };
            for (element, ((w, alpha), trace)) in
                self.w.iter_mut().zip(&rule.alpha_w).zip(trace).enumerate()
            {
                step.apply(w, element, alpha * trace, observer);
            }
        }
    }

    /// The mechanism's estimate of the next stimulus's value.
    #[inline(always)]
    fn next_value(&self, rule: Rule, turn: &Turn, next_response: Behavior) -> f64 {
        match rule.mechanism {
            Mechanism::StimulusResponse | Mechanism::RescorlaWagner => 0.0,
            Mechanism::ALearning | Mechanism::ActorCritic => {
                weighted_sum(rule, turn.stimulus, &self.w)
            }
            _ => self.next_v(rule, turn.stimulus, turn.feasible, next_response),
        }
    }

    #[inline(always)]
    fn next_v(
        &self,
        rule: Rule,
        next: &[Cue],
        feasible: &[Behavior],
        next_response: Behavior,
    ) -> f64 {
        let v = |behavior: Behavior| weighted_sum(rule, next, &self.v[behavior * rule.stride..]);
        // Expected SARSA takes each element alone, as Learning Simulator does.
        let expected = |cue: &Cue| {
            let alone = [Cue { element: cue.element, intensity: weight(rule, cue) }];
            let v = |behavior| self.v[rule.cell(cue.element, behavior)] * alone[0].intensity;
            self.expected(rule, &alone, &rule.allowed[cue.element], v)
        };
        match rule.mechanism {
            Mechanism::Sarsa => v(next_response),
            Mechanism::QLearning => {
                feasible.iter().copied().map(v).fold(f64::NEG_INFINITY, f64::max)
            }
            _ => next.iter().map(expected).sum(),
        }
    }

    /// Rescorla-Wagner: the cues of `stimulus` share one error about each element that could follow.
    pub fn learn_rescorla_wagner(
        &mut self,
        rule: Rule,
        stimulus: &[Cue],
        next: &[Cue],
        observer: &mut impl LearningObserver,
    ) {
        for outcome in 0..rule.elements {
            let shown = next.iter().find(|cue| cue.element == outcome);
            let row = outcome * rule.stride;
            let step = DeltaRule {
                target: shown.map_or(0.0, |cue| rule.u[outcome] * weight(rule, cue)),
                estimate: weighted_sum(rule, stimulus, &self.v[row..]),
                column: Some(outcome),
            };
            for cue in stimulus {
                let rate = rule.alpha_v[row + cue.element] * weight(rule, cue);
                step.apply(&mut self.v[row + cue.element], cue.element, rate, observer);
            }
        }
    }
}

#[derive(Clone, Copy)]
struct DeltaRule {
    target: f64,
    estimate: f64,
    column: Option<usize>,
}

impl DeltaRule {
    #[inline(always)]
    fn apply(
        self,
        value: &mut f64,
        element: Element,
        rate: f64,
        observer: &mut impl LearningObserver,
    ) {
        let (Self { target, estimate, column }, old) = (self, *value);
        *value += rate * (target - estimate);
        let new = *value;
        observer.value_changed(ValueChange { element, column, old, new, rate, target, estimate });
    }
}

#[inline(always)]
fn weight(rule: Rule, cue: &Cue) -> f64 {
    if rule.weighs_intensity { cue.intensity } else { 1.0 }
}

/// The sum of the cues' entries in a table by element.
#[inline(always)]
fn weighted_sum(rule: Rule, cues: &[Cue], table: &[f64]) -> f64 {
    let mut sum = -0.0;
    for cue in cues {
        sum += table[cue.element] * weight(rule, cue);
    }
    sum
}
