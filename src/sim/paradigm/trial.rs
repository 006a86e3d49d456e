//! The record of one trial.

use std::sync::Arc;

use crate::lang::expr::Datum;
use crate::lang::script::{Fact, Paradigm};

#[derive(Clone, Debug)]
pub struct Trial {
    /// The one in effect. It gives `values` their names.
    pub paradigm: Arc<Paradigm>,
    /// From 1.
    pub number: u64,
    /// The stimuli shown before it began.
    pub step: u64,
    pub phase: usize,
    /// `None` without `yes:`.
    pub kind: Option<Kind>,
    /// Whether the element of `yes:` has been shown and answered.
    pub was_asked: bool,
    pub values: Vec<Datum>,
}

/// In the order of [`Fact::TTYPES`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Go,
    Nogo,
    Remind,
    Repeat,
}

/// In the order of [`Fact::SCORES`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Score {
    Hit,
    Miss,
    Fa,
    Cr,
}

impl Kind {
    pub fn is_go(self) -> bool {
        matches!(self, Self::Go | Self::Remind)
    }
}

impl Trial {
    pub fn is_yes(&self) -> bool {
        self.values[Fact::Yes as usize].is_true()
    }

    pub fn score(&self) -> Option<Score> {
        self.kind.map(|kind| match (kind.is_go(), self.is_yes()) {
            (true, true) => Score::Hit,
            (true, false) => Score::Miss,
            (false, true) => Score::Fa,
            (false, false) => Score::Cr,
        })
    }

    /// Its type and its score, both empty without `yes:`.
    pub fn words(&self) -> [&'static str; 2] {
        [
            self.kind.map_or("", |it| Fact::TTYPES[it as usize]),
            self.score().map_or("", |it| Fact::SCORES[it as usize]),
        ]
    }

    /// Whether the end of the run, if it came now, would leave the trial without its question.
    pub fn is_cut_short(&self) -> bool {
        self.kind.is_some() && !self.was_asked
    }

    pub fn value(&self, name: &str) -> Option<&Datum> {
        self.paradigm.id(name).map(|id| &self.values[id])
    }
}
