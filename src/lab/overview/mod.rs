//! The whole lab at one moment: its Mouse-GYM rigs, its local sessions, and what needs a person.

mod alert;
mod hook;
mod lab_file;
mod monitor;
mod row;
mod snapshot;
#[cfg(test)]
mod tests;
mod updater;

pub use alert::{Alert, AlertKind};
pub use lab_file::{AlertLimits, ListedRig, read_lab_file};
pub use monitor::{Monitor, MonitorOptions};
pub use row::OverviewRow;
pub use snapshot::Overview;
