//! What the user can change in a run. A timeline applies each again on every replay.

use std::sync::Arc;
use std::time::SystemTime;

use crate::lang::expr::Slot;
use crate::lang::script::{Behavior, Paradigm, Script};
use crate::sim::learner::ValueReader;
use crate::sim::paradigm::ParadigmChange;

#[derive(Clone, Debug)]
pub enum Alteration {
    /// To an untimed stimulus.
    Response(Behavior),
    /// In a timed phase, at the time of its position. It is the next moment.
    TimedResponse(Behavior),
    /// Whether the user plays the subject from here on, so that the simulated one gives no
    /// response in a timed phase.
    Played(bool),
    Local(Slot, f64),
    Value(ValueReader, f64),
    Reminder,
    Paradigm(Arc<AppliedChanges>),
}

/// A text of the script, with its paradigm for this run.
#[derive(Clone, Debug)]
pub struct ParadigmVersion {
    pub script: Arc<Script>,
    pub paradigm: Arc<Paradigm>,
}

/// Changes that were applied together.
#[derive(Debug)]
pub struct AppliedChanges {
    pub version: ParadigmVersion,
    pub changes: Vec<ParadigmChange>,
    /// The first trial that has them.
    pub trial: u64,
    pub time: SystemTime,
    pub by: String,
    /// Whether it undoes the changes before it.
    pub is_undo: bool,
}

impl Alteration {
    pub fn response(&self) -> Option<Behavior> {
        if let Self::Response(behavior) = self { Some(*behavior) } else { None }
    }
}

impl ParadigmVersion {
    pub(super) fn of(script: &Arc<Script>, run: usize) -> Option<Self> {
        let paradigm = script.program.runs.get(run)?.paradigm.clone()?;
        Some(Self { script: Arc::clone(script), paradigm })
    }
}
