//! A live run.

use std::path::Path;

/// The sessions of a data folder. Each look reads only what is new.
pub struct Roster;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum State {
    Running,
    Paused,
    Disconnected,
    Interrupted,
    Finished,
}

/// A session in one row.
#[derive(Clone, Debug)]
pub struct Glance {
    pub id: String,
    pub animal: String,
    pub state: State,
    pub steps: u64,
    /// The protocol's phase, or else the script's.
    pub phase: String,
    /// Responses in each of the latest minutes, oldest first.
    pub responses: Vec<f64>,
    pub last_event: String,
    /// In seconds since 1970.
    pub last_at: f64,
    /// Why it needs someone.
    pub alarm: Option<String>,
}

impl Roster {
    pub fn new(_data: &Path) -> Self {
        Self
    }

    /// Oldest first.
    pub fn look(&mut self) -> Vec<Glance> {
        vec![]
    }
}

impl State {
    pub fn name(self) -> &'static str {
        ["running", "paused", "disconnected", "interrupted", "finished"][self as usize]
    }
}
