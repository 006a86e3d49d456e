//! Training protocols: phases that an animal advances through and falls back in. Only `load`, `store`
//! and `python::process` do I/O or read the clock.
//!
//! `read` turns phasestep's YAML and Mouse-GYM's JSON into one `model`, and `dialect` holds all
//! that differs in how the two run. A [`Training`] is one animal's way through a protocol.

mod actions;
mod archive;
mod condition;
mod dialect;
pub mod driver;
mod explain;
mod lint;
mod load;
mod model;
mod property;
pub mod python;
mod read;
mod saved;
mod state;
pub mod store;
#[cfg(test)]
mod tests;
mod training;
mod trials_file;

pub use explain::{ActionReport, ConditionReport, format_values};
pub use lint::{MAX_WARNINGS, lint};
pub use load::{ProtocolFiles, is_protocol};
pub use model::{Protocol, SessionUnit};
pub use property::{Counter, Property, PropertyReader, Setting};
pub use python::{NoPython, Python};
pub use read::{PlanFolder, read};
pub use saved::{
    CountedSources, ProgressSummary, TableFingerprint, TableOverlap, describe_changes,
};
pub use state::{ProtocolFault, SessionResult};
pub use training::{SessionOutcome, Training, TransitionKind};
pub use trials_file::{TRIAL_COLUMNS, TimeBase, TrialRow, TrialsFile};
