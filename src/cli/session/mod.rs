//! `phasestep session`

use std::path::Path;

use super::messages::{Outcome, fail};
use crate::tui::Launch;

/// Opens the workbench on a session, until the user quits.
pub fn attach(_data: &Path, _id: &str, _: Launch) -> Outcome {
    Err(fail("not built yet"))
}
