//! All that can be shown at one position.

mod build;

use super::frame::Frame;
use super::position::Position;
use super::recording::Agreement;
use crate::base::duration::Micros;
use crate::lang::expr::{Problem, Span};
use crate::lang::script::{Behavior, Cue, LearningParams, LineId};
use crate::protocol::driver::ProtocolDriver;
use crate::sim::learner::{Learner, ValueReader};
use crate::sim::paradigm::ParadigmState;

pub struct Scene {
    pub position: Position,
    /// The stimuli shown so far.
    pub step: u64,
    /// On the engine's clock, if the run has a timed phase.
    pub time: Option<Micros>,
    /// How many operations the next tick has, and whether the run ends with them.
    pub operations: usize,
    pub is_last_tick: bool,
    /// Set at the very last position.
    pub ending: Option<Ending>,
    pub phase: usize,
    pub line: LineId,
    /// The lines of the current stimulus and of the next.
    pub shown_line: Option<LineId>,
    pub next_line: Option<LineId>,
    /// The text that has just run.
    pub highlight: Option<Span>,
    /// The counters and locals, now and at the position before.
    pub slots: Vec<f64>,
    pub slots_before: Vec<f64>,
    pub visits: Vec<u64>,
    pub notes: Vec<Note>,
    /// Oldest first.
    pub history: Vec<PastStep>,
    /// Whether a trial has begun since the stimulus, on a help line.
    pub has_begun_trial: bool,
    /// Whether a real animal has yet to answer the stimulus.
    pub awaits_response: bool,
    trials: Option<ParadigmState>,
    frame: Frame,
    /// Samples at even distances from the start.
    trend: Vec<(Learner, Agreement)>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Ending {
    Finished,
    /// A recording has nothing more, though a live session may still add to it.
    EndOfRecording,
    /// The user plays the subject, and no deadline is left.
    WaitsForPlayer,
    Failed(Box<Problem>),
}

/// An untimed step; or in a timed phase, the start of a visit or a response.
#[derive(Clone, Debug, PartialEq)]
pub struct PastStep {
    pub tick: u64,
    pub step: u64,
    /// Since the run began, if that has a timed phase.
    pub time: Option<Micros>,
    pub line: LineId,
    pub stimulus: Vec<Cue>,
    pub response: Option<Behavior>,
}

/// A line of the explanation.
#[derive(Clone, Debug, PartialEq)]
pub struct Note {
    pub tone: Tone,
    pub text: String,
    /// Whether it is about the simulated subject's response, or about where that leads.
    pub follows_response: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tone {
    Heading,
    Plain,
    /// A branch that is taken.
    Taken,
    /// A branch that is not, or a detail.
    Faint,
    /// What has just run.
    Current,
    Error,
}

impl Scene {
    /// Whether the current stimulus belongs to a timed phase.
    pub fn is_timed(&self) -> bool {
        self.frame.is_timed()
    }

    pub fn run_start(&self) -> Micros {
        self.frame.subject.world.run_start()
    }

    /// What `time()` gives, if the run has a timed phase.
    pub fn time_in_run(&self) -> Option<Micros> {
        self.time.map(|time| time.saturating_sub(self.run_start()))
    }

    pub(super) fn frame(&self) -> &Frame {
        &self.frame
    }

    pub fn trials(&self) -> Option<&ParadigmState> {
        self.trials.as_ref()
    }

    pub fn driver(&self) -> Option<&ProtocolDriver> {
        self.frame.driver.as_ref()
    }

    /// From the start of the run until now.
    pub fn agreements(&self) -> impl Iterator<Item = &Agreement> {
        self.trend.iter().map(|it| &it.1).chain([&self.frame.agreement])
    }

    pub fn learner(&self) -> &Learner {
        &self.frame.subject.learner
    }

    /// The tick and the size of a v's or w's last change.
    pub fn last_change(&self, reader: &ValueReader) -> Option<(u64, f64)> {
        Some(self.frame.tally.changes[self.frame.change_index(reader)?]).filter(|it| it.0 > 0)
    }

    /// A value from the start of the run until now.
    pub fn trend(&self, reader: &ValueReader, learning: &LearningParams) -> Vec<f64> {
        let learners = self.trend.iter().map(|it| &it.0).chain([self.learner()]);
        learners.map(|learner| reader.read(learner, learning)).collect()
    }
}
