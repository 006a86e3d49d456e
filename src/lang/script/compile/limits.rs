//! Limits on the number of things in a script.

use crate::lang::expr::{Fragment, Result};

pub const MAX_PHASES: usize = 1000;
pub const MAX_RUNS: usize = 1000;
pub const MAX_PHASE_LINES: usize = 5000;
pub const MAX_VARIABLES: usize = 5000;
pub const MAX_LOCALS: usize = 500;
/// The lines of all plots, and the columns of all exports.
pub const MAX_SERIES: usize = 10_000;

/// Fails if `count` things leave no room for another.
pub fn check_limit(at: Fragment, count: usize, most: usize, what: &str) -> Result<()> {
    if count < most {
        Ok(())
    } else {
        Err(at.problem(format!("there can be at most {most} {what}")))
    }
}
