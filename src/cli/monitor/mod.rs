//! `phasestep monitor`

use std::path::Path;

use super::messages::{Outcome, fail};
use crate::tui::Launch;

/// Watch Mouse-GYM rigs and local sessions
#[derive(clap::Args)]
pub struct Arguments {}

pub fn monitor(_: &Arguments, _ascii: bool) -> Outcome {
    Err(fail("not built yet"))
}

pub fn is_recording(_: &Path) -> bool {
    false
}

pub fn open_recording(_: &Path, _plan: Option<&Path>, _: Launch) -> Outcome {
    Err(fail("not built yet"))
}
