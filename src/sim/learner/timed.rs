//! How the learner responds and learns in a timed phase.
//!
//! It decides at random moments, among the feasible behaviors and waiting. Each decision and each
//! change of the stimulus is a learning step of the script's mechanism. Waiting has values of its
//! own, and a behavior's v is what it gains over waiting: otherwise waiting, which is tried far
//! more often, would learn first that a situation is good, and crowd out every response.

use super::exp::exp;
use super::update::{LearningObserver, UpdateTerms, ValueChange};
use super::{Learner, Rule};
use crate::base::duration::{Micros, to_micros, to_seconds};
use crate::base::random::Stream;
use crate::lang::script::{
    Behavior, Cue, Element, LearningParams, Mechanism, SenseOfTime, TimedParams,
};

/// Each time element is centred on a time this many times as late as the one before.
const TIME_ELEMENT_RATIO: f64 = 1.5;

/// The standard deviation of the logarithm of the inner clock's speed. It is drawn for each
/// interval, so that errors grow in proportion to the time, as in scalar timing (Gibbon, 1977).
const CLOCK_SPREAD: f64 = 0.2;

/// A weaker trace is dropped, so that a step's work does not grow with all that was ever shown.
const MIN_TRACE: f64 = 1e-6;

/// Keeps the sum of supports finite.
const MAX_EXPONENT: f64 = 600.0;

#[derive(Clone, Debug)]
pub struct TimedLearner {
    /// Apart from the script's, so that what the script draws depends on the responses alone.
    pub stream: Stream,
    /// The value of waiting, for each element.
    waiting: Vec<f64>,
    /// With `trace`, each element's strength at the last step. Otherwise empty.
    trace: Vec<f64>,
    percept: Percept,
    last_percept: Percept,
    /// What the next learning step is about, unless learning is omitted.
    last_choice: Option<Choice>,
    last_step_at: Micros,
    next_decision: Micros,
    /// The time from which the sense of time counts.
    time_origin: Micros,
    clock_speed: f64,
    /// Each behavior's probability at the last decision.
    probabilities: Vec<f64>,
    /// Under `rw`, which makes no decisions: the elements that are on, and those that were.
    shown: [Vec<Cue>; 2],
}

/// What the animal has before it.
#[derive(Clone, Copy)]
pub struct Situation<'a> {
    pub stimulus: &'a [Cue],
    /// The behaviors that can answer some element of the line, whatever its intensity.
    pub feasible: &'a [Behavior],
}

/// The elements that are active, those of time included. It has room for all.
#[derive(Clone, Debug)]
struct Percept {
    features: Vec<Feature>,
    count: usize,
}

#[derive(Clone, Copy, Debug, Default)]
struct Feature {
    element: Element,
    /// In decisions.
    intensity: f64,
    /// In learning.
    weight: f64,
}

#[derive(Clone, Copy, Debug)]
struct Choice {
    /// `None` is waiting.
    response: Option<Behavior>,
    probability: f64,
}

impl TimedLearner {
    pub fn new(learning: &LearningParams, stream: Stream) -> Self {
        let percept = Percept { features: vec![Feature::default(); learning.stride], count: 0 };
        Self {
            stream,
            waiting: vec![0.0; learning.stride],
            trace: vec![0.0; if learning.trace == 0.0 { 0 } else { learning.elements }],
            last_percept: percept.clone(),
            percept,
            last_choice: None,
            last_step_at: 0,
            next_decision: 0,
            time_origin: 0,
            clock_speed: 1.0,
            probabilities: vec![0.0; learning.cost.len()],
            shown: [vec![], vec![]],
        }
    }

    /// When it will next decide whether to respond.
    #[inline]
    pub fn next_decision(&self) -> Micros {
        self.next_decision
    }

    /// Nothing is learned about the last choice.
    pub fn omit_learning(&mut self) {
        self.last_choice = None;
    }

    /// At the start of a timed phase, which need not follow another.
    pub fn begin_phase(&mut self, params: &TimedParams, at: Micros) {
        (self.last_choice, self.last_step_at, self.time_origin) = (None, at, at);
        self.trace.fill(0.0);
        self.schedule_decision(params, at);
    }

    pub fn begin_visit(&mut self, params: &TimedParams, at: Micros) {
        if params.sense_of_time == SenseOfTime::SinceVisit {
            self.restart_clock(at);
        }
    }

    fn restart_clock(&mut self, at: Micros) {
        // The sum of three uniform draws is nearly normal, with a standard deviation of 1/2.
        let sum: f64 = (0..3).map(|_| self.stream.next_f64()).sum();
        (self.time_origin, self.clock_speed) = (at, exp(2.0 * CLOCK_SPREAD * (sum - 1.5)));
    }

    /// Learns from a change of the stimulus. The elements in `onsets` are worth their u, once.
    pub fn perceive(
        &mut self,
        (learner, learning): (&mut Learner, &LearningParams),
        situation: Situation,
        onsets: impl Iterator<Item = Cue>,
        at: Micros,
        observer: &mut impl LearningObserver,
    ) {
        if !learning.mechanism.responds() {
            self.shown.swap(0, 1);
            let [now, before] = &mut self.shown;
            now.clear();
            now.extend(situation.stimulus.iter().filter(|cue| cue.intensity != 0.0));
            return learner.learn_rescorla_wagner(Rule::new(learning), before, now, observer);
        }
        let mut u = 0.0;
        for cue in onsets {
            u += learning.u[cue.element] * weight(learning, cue.intensity);
            if learning.u[cue.element] > 0.0
                && learning.timed.sense_of_time == SenseOfTime::SinceReward
            {
                self.restart_clock(at);
            }
        }
        self.weigh_behaviors(learner, learning, situation, at);
        self.learn((learner, learning), u, None, at, observer);
    }

    /// Takes the decision of [`TimedLearner::next_decision`], and returns its response, if any.
    /// Unless `may_respond`, it waits: that is how it follows an animal that did nothing.
    #[inline]
    pub fn decide(
        &mut self,
        (learner, learning): (&mut Learner, &LearningParams),
        situation: Situation,
        may_respond: bool,
        observer: &mut impl LearningObserver,
    ) -> Option<Behavior> {
        let at = self.next_decision;
        self.weigh_behaviors(learner, learning, situation, at);
        let mut left = self.stream.next_f64();
        let drawn = self.probabilities.iter().position(|probability| {
            left -= probability;
            left < 0.0
        });
        let response = drawn.filter(|_| may_respond);
        self.learn((learner, learning), 0.0, response, at, observer);
        self.schedule_decision(&learning.timed, at);
        response
    }

    /// Takes a response that it did not draw as its own decision.
    pub fn adopt(
        &mut self,
        (learner, learning): (&mut Learner, &LearningParams),
        situation: Situation,
        (response, at): (Behavior, Micros),
        observer: &mut impl LearningObserver,
    ) {
        self.weigh_behaviors(learner, learning, situation, at);
        self.learn((learner, learning), 0.0, Some(response), at, observer);
    }

    /// For each behavior, the responses a second that it would give at `at`.
    pub fn rates_at(
        &self,
        (learner, learning): (&Learner, &LearningParams),
        situation: Situation,
        at: Micros,
    ) -> Vec<f64> {
        let mut copy = self.clone();
        copy.weigh_behaviors(learner, learning, situation, at.max(self.last_step_at));
        let decisions = learning.timed.decisions_per_second;
        copy.probabilities.iter().map(|probability| probability * decisions).collect()
    }

    #[inline]
    fn schedule_decision(&mut self, params: &TimedParams, after: Micros) {
        // `libm` gives the same bits on every machine.
        let seconds = -libm::log(1.0 - self.stream.next_f64()) / params.decisions_per_second;
        self.next_decision = after + to_micros(seconds).max(1);
    }

    /// Sets the percept at `at`, and each behavior's probability.
    #[inline]
    fn weigh_behaviors(
        &mut self,
        learner: &Learner,
        learning: &LearningParams,
        Situation { stimulus, feasible }: Situation,
        at: Micros,
    ) {
        std::mem::swap(&mut self.percept, &mut self.last_percept);
        self.update_percept(learning, stimulus, at);
        self.probabilities.fill(0.0);
        let (params, has_gaps) = (&learning.timed, stimulus.iter().any(|cue| cue.intensity == 0.0));
        // With every v and mu at 0 the supports add up to the rate of decisions, so that each
        // behavior comes at its `rate`.
        let mut total = params.decisions_per_second;
        for &behavior in feasible {
            if has_gaps && !is_feasible(learning, stimulus, behavior) {
                continue;
            }
            let mut exponent = 0.0;
            for feature in self.percept.features() {
                let cell = learning.cell(feature.element, behavior);
                exponent += learning.beta[cell] * learner.v[cell] * feature.intensity;
            }
            for cue in stimulus.iter().filter(|cue| cue.intensity != 0.0) {
                exponent += learning.mu[learning.cell(cue.element, behavior)];
            }
            let support = params.rates[behavior] * exp(exponent.clamp(-MAX_EXPONENT, MAX_EXPONENT));
            self.probabilities[behavior] = support;
            total += support - params.rates[behavior];
        }
        for &behavior in feasible {
            self.probabilities[behavior] /= total;
        }
    }

    #[inline]
    fn update_percept(&mut self, learning: &LearningParams, stimulus: &[Cue], at: Micros) {
        self.percept.count = 0;
        let shown = stimulus.iter().filter(|cue| cue.intensity != 0.0);
        if self.trace.is_empty() {
            for cue in shown {
                self.percept.push(cue.element, cue.intensity, weight(learning, cue.intensity));
            }
        } else {
            let fading = libm::pow(learning.trace, to_seconds(at - self.last_step_at));
            for strength in &mut self.trace {
                *strength = if strength.abs() < MIN_TRACE { 0.0 } else { *strength * fading };
            }
            for cue in shown {
                self.trace[cue.element] = cue.intensity;
            }
            for (element, strength) in self.trace.iter().enumerate().filter(|it| *it.1 != 0.0) {
                self.percept.push(element, *strength, *strength);
            }
        }
        if learning.timed.sense_of_time != SenseOfTime::Off {
            let felt = to_seconds(at - self.time_origin) * self.clock_speed;
            let place = libm::log1p(felt) / libm::log(TIME_ELEMENT_RATIO);
            let place = place.min((TimedParams::TIME_ELEMENTS - 1) as f64);
            let earlier = (place as usize).min(TimedParams::TIME_ELEMENTS - 2);
            let share = place - earlier as f64;
            self.percept.push(learning.elements + earlier, 1.0 - share, 1.0 - share);
            self.percept.push(learning.elements + earlier + 1, share, share);
        }
    }

    /// Learns what the last choice led to: `u`, and the present percept. `response` is the next.
    #[inline]
    fn learn(
        &mut self,
        (learner, learning): (&mut Learner, &LearningParams),
        u: f64,
        response: Option<Behavior>,
        at: Micros,
        observer: &mut impl LearningObserver,
    ) {
        let probability = response.map_or(0.0, |behavior| self.probabilities[behavior]);
        let seconds = to_seconds(at - std::mem::replace(&mut self.last_step_at, at));
        let Some(last) = self.last_choice.replace(Choice { response, probability }) else { return };
        let terms = UpdateTerms {
            u,
            next_value: self.next_value(learner, learning, response),
            cost: last.response.map_or(0.0, |behavior| learning.cost[behavior]),
        };
        let discount = exp((learning.timed.log_discount * seconds).max(-MAX_EXPONENT));
        observer.update_began(UpdateTerms { next_value: discount * terms.next_value, ..terms });
        let target = u + discount * terms.next_value - terms.cost;
        let (percept, is_critic) =
            (&self.last_percept, learning.mechanism == Mechanism::ActorCritic);
        let baseline = percept.sum(if is_critic { &learner.w } else { &self.waiting });
        // The time elements have no names, so nobody is told of them.
        let mut report =
            |element, column, [old, new]: [f64; 2], rate, [target, estimate]: [f64; 2]| {
                if element < learning.elements {
                    let change = ValueChange { element, column, old, new, rate, target, estimate };
                    observer.value_changed(change);
                }
            };
        if let Some(behavior) = last.response {
            let row = behavior * learning.stride;
            let gain = target - baseline;
            let estimate = if is_critic { 0.0 } else { percept.sum(&learner.v[row..]) };
            for feature in percept.features() {
                let cell = row + feature.element;
                let mut rate = learning.alpha_v[cell] * feature.weight;
                if is_critic {
                    rate *= learning.beta[cell] * (1.0 - last.probability);
                }
                let (old, new) = (learner.v[cell], learner.v[cell] + rate * (gain - estimate));
                learner.set_v(Rule::new(learning), cell, new);
                report(feature.element, Some(behavior), [old, new], rate, [gain, estimate]);
            }
        } else if !is_critic {
            for feature in percept.features() {
                let rate = learning.timed.alpha_waiting[feature.element] * feature.weight;
                self.waiting[feature.element] += rate * (target - baseline);
            }
        }
        if learning.mechanism.has_w() {
            let estimate = percept.sum(&learner.w);
            for feature in percept.features() {
                let rate = learning.alpha_w[feature.element] * feature.weight;
                let old = learner.w[feature.element];
                let new = old + rate * (target - estimate);
                learner.w[feature.element] = new;
                report(feature.element, None, [old, new], rate, [target, estimate]);
            }
        }
    }

    /// What the present percept is expected to lead to.
    #[inline]
    fn next_value(
        &self,
        learner: &Learner,
        learning: &LearningParams,
        response: Option<Behavior>,
    ) -> f64 {
        let gain = |behavior: Behavior| self.percept.sum(&learner.v[behavior * learning.stride..]);
        let possible = || self.probabilities.iter().enumerate().filter(|(_, it)| **it > 0.0);
        let over_waiting = match learning.mechanism {
            Mechanism::StimulusResponse | Mechanism::RescorlaWagner => return 0.0,
            Mechanism::ALearning | Mechanism::ActorCritic => return self.percept.sum(&learner.w),
            Mechanism::Sarsa => response.map_or(0.0, gain),
            Mechanism::QLearning => possible().map(|(it, _)| gain(it)).fold(0.0, f64::max),
            Mechanism::ExpectedSarsa => possible().map(|(it, chance)| chance * gain(it)).sum(),
        };
        self.percept.sum(&self.waiting) + over_waiting
    }
}

impl Percept {
    #[inline]
    fn features(&self) -> &[Feature] {
        &self.features[..self.count]
    }

    #[inline]
    fn push(&mut self, element: Element, intensity: f64, weight: f64) {
        self.features[self.count] = Feature { element, intensity, weight };
        self.count += 1;
    }

    /// Of the entries in a table by element.
    #[inline]
    fn sum(&self, table: &[f64]) -> f64 {
        self.features().iter().map(|feature| table[feature.element] * feature.weight).sum()
    }
}

#[inline]
fn weight(learning: &LearningParams, intensity: f64) -> f64 {
    if learning.weighs_intensity() { intensity } else { 1.0 }
}

/// Whether an element that is on allows the behavior, or it needs no element at all.
fn is_feasible(learning: &LearningParams, stimulus: &[Cue], behavior: Behavior) -> bool {
    let allows = |allowed: &Vec<Behavior>| allowed.contains(&behavior);
    stimulus.iter().any(|cue| cue.intensity != 0.0 && allows(&learning.allowed[cue.element]))
        || learning.allowed.iter().all(allows)
}
