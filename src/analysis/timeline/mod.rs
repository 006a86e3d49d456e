//! The timeline: a row for each thing that happened in a run, with its time. A replay, a
//! simulation and a session all write this one table.

mod chart;
mod replay;
mod responses;
mod rows;
#[cfg(test)]
mod tests;

pub use chart::TimelineChart;
pub use replay::{ReplayError, replay};
pub use responses::Responses;
pub use rows::{RowKind, TimelineRecorder, TimelineRow};
