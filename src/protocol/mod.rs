//! Training protocols: phases that an animal advances through and falls back in. Only `load`,
//! `read::folder`, `store` and `python::process` do I/O, and nothing here reads the clock.
//!
//! `read` turns phasestep's YAML and Mouse-GYM's JSON into one `model`, and `dialect` holds all
//! that differs in how the two run. A [`Training`] is one animal's progress in a protocol.

mod actions;
mod condition;
mod dialect;
pub mod driver;
mod lint;
mod load;
mod model;
mod property;
pub mod python;
mod read;
mod report;
mod saved;
mod state;
pub mod store;
#[cfg(test)]
mod tests;
mod training;
mod transition;
mod trials_file;

pub use lint::lint;
pub use load::{ProtocolFiles, is_protocol};
pub use model::{MAX_WARNINGS, Protocol, SessionUnit};
pub use property::{Counter, Property, PropertyReader, Setting};
pub use python::Python;
pub use report::{ActionReport, ConditionReport};
pub use saved::{
    CountedSources, ProgressSummary, TableFingerprint, TableOverlap, describe_changes,
};
pub use state::{ProtocolFault, SessionResult};
pub use training::{SessionOutcome, Training};
pub use transition::{TransitionKind, format_values};
pub use trials_file::{TRIAL_COLUMNS, TimeBase, TrialRow, TrialsFile};
