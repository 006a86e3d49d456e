//! The record of one trial.

use std::sync::Arc;

use crate::base::duration::Micros;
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
    /// Whether the element of `yes:` has been shown and, in an untimed phase, answered.
    pub was_asked: bool,
    /// If it began in a timed phase.
    pub window: Option<Window>,
    pub values: Vec<Datum>,
}

/// The time in a timed trial for which the element of `yes:` is shown.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Window {
    /// When the element first came on, from the start of the run.
    pub onset: Option<Micros>,
    /// From the onset to the first yes.
    pub latency: Option<Micros>,
    pub state: WindowState,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum WindowState {
    #[default]
    Closed,
    Open,
    /// The trial's phase has ended, so nothing changes its score any more.
    Ended,
    /// The phase ended while the window was open, and there had been no yes.
    CutShort,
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
    /// Not scored: a timed trial that did not show the element of `yes:`, or whose window was
    /// cut short.
    Abort,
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
            _ if self.is_aborted() => Score::Abort,
            (true, true) => Score::Hit,
            (true, false) => Score::Miss,
            (false, true) => Score::FalseAlarm,
            (false, false) => Score::CorrectRejection,
        })
    }

    /// Whether it is an `ABORT` if it ends now.
    pub fn is_aborted(&self) -> bool {
        let is_lost = |window: Window| !self.was_asked || window.state == WindowState::CutShort;
        self.kind.is_some() && self.window.is_some_and(is_lost)
    }

    /// The window's onset and latency.
    pub fn times(&self) -> [Option<Micros>; 2] {
        self.window.map_or([None; 2], |window| [window.onset, window.latency])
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
