//! What each kind of action implements.

use super::archive::Archive;
use crate::lang::config::Result;
use crate::protocol::report::ActionReport;
use crate::protocol::state::{TrainingContext, TrainingState};

/// A kind's own part of each operation. It runs after the part that all actions share.
pub trait ActionLogic {
    fn begin(&mut self, _context: &mut TrainingContext) {}

    /// `is_ready` tells whether the common part is complete.
    fn step(&mut self, context: &mut TrainingContext, is_ready: bool);

    /// Puts the devices back as they were, after progress was restored.
    fn resume(&mut self, _context: &mut TrainingContext) {}

    /// Once an attempt, when the animal is first ready to advance.
    fn finalize(&mut self, _context: &mut TrainingContext) {}

    fn is_complete(&self) -> bool {
        true
    }

    /// Fills in the text, and what else it has. Without a state, it says what it would do.
    fn describe(&self, state: Option<&TrainingState>, report: &mut ActionReport);

    /// Saves or restores its variables.
    fn persist(&mut self, _archive: &mut Archive) -> Result<()> {
        Ok(())
    }
}
