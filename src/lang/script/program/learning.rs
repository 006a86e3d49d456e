//! The parameters of a simulated animal.

use super::{Behavior, Cue, Element};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mechanism {
    StimulusResponse,
    QLearning,
    Sarsa,
    ExpectedSarsa,
    ActorCritic,
    ALearning,
    RescorlaWagner,
}

impl Mechanism {
    /// Each mechanism with its names, the usual one first.
    pub const NAMES: [(Self, &[&str]); 7] = [
        (Self::StimulusResponse, &["sr", "stimulusresponse"]),
        (Self::QLearning, &["ql", "qlearning"]),
        (Self::Sarsa, &["sarsa"]),
        (Self::ExpectedSarsa, &["es", "expectedsarsa"]),
        (Self::ActorCritic, &["ac", "actorcritic"]),
        (Self::ALearning, &["ga", "a", "alearning"]),
        (Self::RescorlaWagner, &["rw", "rescorlawagner"]),
    ];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].1[0]
    }

    /// Whether it responds and has v. Otherwise it has vss.
    pub fn responds(self) -> bool {
        self != Self::RescorlaWagner
    }

    pub fn has_w(self) -> bool {
        matches!(self, Self::ActorCritic | Self::ALearning)
    }
}

/// The tables of v are indexed by [`LearningParams::cell`]. Under `rw` they hold vss, with the
/// predicted element in place of the behavior, and `u` holds lambda.
#[derive(Clone, Debug)]
pub struct LearningParams {
    pub mechanism: Mechanism,
    pub elements: usize,
    /// The length of a row: `elements` and any time elements, padded with zeros for vector code.
    pub stride: usize,
    pub start_v: Vec<f64>,
    pub alpha_v: Vec<f64>,
    pub beta: Vec<f64>,
    pub mu: Vec<f64>,
    pub start_w: Vec<f64>,
    pub alpha_w: Vec<f64>,
    pub u: Vec<f64>,
    pub cost: Vec<f64>,
    pub discount: f64,
    pub trace: f64,
    /// `weigh_intensity`, if the script sets it.
    pub weigh_intensity: Option<bool>,
    /// For each element, the behaviors that can answer it.
    pub allowed: Vec<Vec<Behavior>>,
    pub timed: TimedParams,
}

/// How the animal responds in a timed phase.
#[derive(Clone, Debug)]
pub struct TimedParams {
    /// Each behavior's responses a second before any learning.
    pub rates: Vec<f64>,
    pub decisions_per_second: f64,
    /// The logarithm of the discount for one second.
    pub log_discount: f64,
    /// For each element, the mean of its `alpha_v`.
    pub alpha_waiting: Vec<f64>,
    pub sense_of_time: SenseOfTime,
}

/// The event from which the animal knows how much time has passed.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum SenseOfTime {
    #[default]
    Off,
    /// The onset of an element with a positive u.
    SinceReward,
    SinceVisit,
}

impl TimedParams {
    /// With a sense of time, this many unnamed elements follow the script's own in every row.
    pub const TIME_ELEMENTS: usize = 20;
}

impl LearningParams {
    /// Rows are padded to a multiple of this.
    pub const LANES: usize = 4;

    #[inline(always)]
    pub fn cell(&self, element: Element, behavior: Behavior) -> usize {
        behavior * self.stride + element
    }

    /// Whether intensities count in every term of the update.
    #[inline(always)]
    pub fn weighs_intensity(&self) -> bool {
        self.mechanism == Mechanism::StimulusResponse || self.weigh_intensity == Some(true)
    }

    /// The behaviors that can answer a stimulus. Seeded results depend on their order.
    pub fn feasible(&self, cues: &[Cue]) -> Vec<Behavior> {
        let mut is_new = vec![self.mechanism.responds(); self.cost.len()];
        let possible = cues.iter().flat_map(|cue| &self.allowed[cue.element]).copied();
        possible.filter(|behavior| std::mem::take(&mut is_new[*behavior])).collect()
    }
}
