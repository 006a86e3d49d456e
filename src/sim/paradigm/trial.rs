//! The record of one trial.

use std::sync::Arc;

use crate::lang::expr::Datum;
use crate::lang::script::{Paradigm, TrialFact};

#[derive(Clone, Debug)]
pub struct Trial {
    /// The paradigm in effect. It gives `values` their names.
    pub paradigm: Arc<Paradigm>,
    /// From 1.
    pub number: u64,
    /// The stimuli shown before it began.
    pub step: u64,
    pub phase: usize,
    /// `None` without `yes:`.
    pub kind: Option<TrialKind>,
    /// Whether the element of `yes:` has been shown and answered.
    pub was_asked: bool,
    pub values: Vec<Datum>,
}

/// In the order of [`TrialFact::TTYPES`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TrialKind {
    Go,
    Nogo,
    Reminder,
    Repeat,
}

/// In the order of [`TrialFact::SCORES`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Score {
    Hit,
    Miss,
    FalseAlarm,
    CorrectRejection,
}

impl TrialKind {
    pub fn is_go(self) -> bool {
        matches!(self, Self::Go | Self::Reminder)
    }
}

impl Trial {
    pub fn is_yes(&self) -> bool {
        self.values[TrialFact::Yes as usize].is_true()
    }

    pub fn score(&self) -> Option<Score> {
        self.kind.map(|kind| match (kind.is_go(), self.is_yes()) {
            (true, true) => Score::Hit,
            (true, false) => Score::Miss,
            (false, true) => Score::FalseAlarm,
            (false, false) => Score::CorrectRejection,
        })
    }

    /// Its type and its score, both empty without `yes:`.
    pub fn labels(&self) -> [&'static str; 2] {
        [
            self.kind.map_or("", |it| TrialFact::TTYPES[it as usize]),
            self.score().map_or("", |it| TrialFact::SCORES[it as usize]),
        ]
    }

    /// Whether it has a `yes:` element that has not been shown yet. If the run ends now, the trial
    /// is not reported.
    pub fn is_cut_short(&self) -> bool {
        self.kind.is_some() && !self.was_asked
    }

    pub fn value(&self, name: &str) -> Option<&Datum> {
        self.paradigm.id(name).map(|id| &self.values[id])
    }
}
