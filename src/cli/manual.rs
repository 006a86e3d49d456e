//! `phasestep completions` and `phasestep man`

use super::messages::{Outcome, fail};

/// Print the completions for a shell
#[derive(clap::Args)]
pub struct Completions {}

/// Print the man page
#[derive(clap::Args)]
pub struct Man {}

pub fn completions(_: &Completions) -> Outcome {
    Err(fail("not built yet"))
}

pub fn man(_: &Man) -> Outcome {
    Err(fail("not built yet"))
}
