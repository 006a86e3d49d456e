//! The learning rules. Each moves the values of the last stimulus toward a target:
//! u of the new stimulus, plus the discounted value of what it promises, less the cost.

use super::{Learner, dot};
use crate::script::{Behavior, Cue, Element, Learning, Mechanism};

/// stimulus -> response -> next stimulus
pub struct Experience<'a> {
    pub stimulus: &'a [Cue],
    pub response: Behavior,
    /// The probability that `response` had. Only `ac` reads it.
    pub chance: f64,
    pub next: &'a [Cue],
    pub next_feasible: &'a [Behavior],
    /// The response to `next`. Only `sarsa` reads it.
    pub next_response: Behavior,
}

/// The terms of one update.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Update {
    pub u: f64,
    /// Before discounting.
    pub promise: f64,
    pub cost: f64,
}

/// One value's change: `new = old + rate * (target - estimate)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Change {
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

/// Is told what was learned.
pub trait Lessons {
    #[inline(always)]
    fn updating(&mut self, _update: Update) {}

    #[inline(always)]
    fn changed(&mut self, _change: Change) {}
}

impl Lessons for () {}

impl Learner {
    #[inline(always)]
    pub fn learn(
        &mut self,
        learning: &Learning,
        experience: &Experience,
        lessons: &mut impl Lessons,
    ) {
        let &Experience { stimulus, response, next, .. } = experience;
        let update = Update {
            u: total(learning, next, &learning.u),
            promise: self.promise(learning, experience),
            cost: learning.cost[response],
        };
        lessons.updating(update);
        let target = update.u + learning.discount * update.promise - update.cost;
        if !self.trace.is_empty() {
            return self.learn_by_trace(learning, experience, target, lessons);
        }
        let is_critic = learning.mechanism == Mechanism::ActorCritic;
        let row = response * learning.stride;
        let estimate = total(learning, stimulus, if is_critic { &self.w } else { &self.v[row..] });
        each(stimulus, |cue| {
            let cell = row + cue.element;
            let mut rate = learning.alpha_v[cell] * weight(learning, cue);
            if is_critic {
                rate *= learning.beta[cell] * (1.0 - experience.chance);
            }
            Step { target, estimate, column: Some(response) }.apply(
                &mut self.v[cell],
                cue.element,
                rate,
                lessons,
            );
            self.refresh(learning, cell);
        });
        if learning.mechanism.has_w() {
            let step = Step { target, estimate: total(learning, stimulus, &self.w), column: None };
            each(stimulus, |cue| {
                let rate = learning.alpha_w[cue.element] * weight(learning, cue);
                step.apply(&mut self.w[cue.element], cue.element, rate, lessons);
            });
        }
    }

    /// As without a trace, but every element learns, in proportion to its trace.
    #[inline(never)]
    fn learn_by_trace(
        &mut self,
        learning: &Learning,
        experience: &Experience,
        target: f64,
        lessons: &mut impl Lessons,
    ) {
        let trace = &self.last_trace[..];
        let row = experience.response * trace.len();
        let cells = row..row + trace.len();
        let (v, pull) = (&mut self.v[cells.clone()], &mut self.pull[cells.clone()]);
        let (alpha, beta) = (&learning.alpha_v[cells.clone()], &learning.beta[cells]);
        let is_critic = learning.mechanism == Mechanism::ActorCritic;
        let estimate = dot(if is_critic { &self.w } else { v }, trace);
        let step = Step { target, estimate, column: Some(experience.response) };
        for element in 0..trace.len() {
            let scale = if is_critic { beta[element] * (1.0 - experience.chance) } else { 1.0 };
            step.apply(&mut v[element], element, alpha[element] * trace[element] * scale, lessons);
            pull[element] = beta[element] * v[element];
        }
        if learning.mechanism.has_w() {
            let step = Step { target, estimate: dot(&self.w, trace), column: None };
            for (element, ((w, alpha), trace)) in
                self.w.iter_mut().zip(&learning.alpha_w).zip(trace).enumerate()
            {
                step.apply(w, element, alpha * trace, lessons);
            }
        }
    }

    /// What the next stimulus is expected to lead to.
    #[inline(always)]
    fn promise(&self, learning: &Learning, experience: &Experience) -> f64 {
        match learning.mechanism {
            Mechanism::StimulusResponse | Mechanism::RescorlaWagner => 0.0,
            Mechanism::ALearning | Mechanism::ActorCritic => {
                total(learning, experience.next, &self.w)
            }
            _ => self.promised_v(learning, experience),
        }
    }

    #[inline(never)]
    fn promised_v(&self, learning: &Learning, experience: &Experience) -> f64 {
        let v = |behavior: Behavior| {
            total(learning, experience.next, &self.v[behavior * learning.stride..])
        };
        // Expected SARSA takes each element alone, as Learning Simulator does.
        let expected = |cue: &Cue| {
            let alone = [Cue { element: cue.element, intensity: weight(learning, cue) }];
            let v = |behavior| self.v[learning.cell(cue.element, behavior)] * alone[0].intensity;
            self.expected(learning, &alone, &learning.possible[cue.element], v)
        };
        match learning.mechanism {
            Mechanism::Sarsa => v(experience.next_response),
            Mechanism::QLearning => {
                experience.next_feasible.iter().copied().map(v).fold(f64::NEG_INFINITY, f64::max)
            }
            _ => experience.next.iter().map(expected).sum(),
        }
    }

    /// Rescorla-Wagner: the cues of `stimulus` share one error about each element that could follow.
    pub fn associate(
        &mut self,
        learning: &Learning,
        stimulus: &[Cue],
        next: &[Cue],
        lessons: &mut impl Lessons,
    ) {
        for outcome in 0..learning.elements {
            let shown = next.iter().find(|cue| cue.element == outcome);
            let row = outcome * learning.stride;
            let step = Step {
                target: shown.map_or(0.0, |cue| learning.u[outcome] * weight(learning, cue)),
                estimate: total(learning, stimulus, &self.v[row..]),
                column: Some(outcome),
            };
            for cue in stimulus {
                let rate = learning.alpha_v[row + cue.element] * weight(learning, cue);
                step.apply(&mut self.v[row + cue.element], cue.element, rate, lessons);
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Step {
    target: f64,
    estimate: f64,
    column: Option<usize>,
}

impl Step {
    #[inline(always)]
    fn apply(self, value: &mut f64, element: Element, rate: f64, lessons: &mut impl Lessons) {
        let (Self { target, estimate, column }, old) = (self, *value);
        *value += rate * (target - estimate);
        lessons.changed(Change { element, column, old, new: *value, rate, target, estimate });
    }
}

#[inline(always)]
fn weight(learning: &Learning, cue: &Cue) -> f64 {
    if learning.weighs() { cue.intensity } else { 1.0 }
}

/// Most stimuli have one element, and are spared the loop.
#[inline(always)]
fn each(cues: &[Cue], mut visit: impl FnMut(&Cue)) {
    match cues {
        [only] => visit(only),
        _ => cues.iter().for_each(visit),
    }
}

/// The sum of the cues' entries in a table by element.
#[inline(always)]
fn total(learning: &Learning, cues: &[Cue], table: &[f64]) -> f64 {
    let mut sum = -0.0;
    each(cues, |cue| sum += table[cue.element] * weight(learning, cue));
    sum
}
