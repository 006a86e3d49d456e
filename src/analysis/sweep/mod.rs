//! A script run for every combination of some values.

mod error;
mod folder;
mod grid;
mod run;

pub use error::SweepError;
pub use grid::{Grid, Shard, Vary};
pub use run::{PointReport, Sweep, SweepOptions};
