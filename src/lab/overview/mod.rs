//! The whole lab at one moment: its Mouse-GYM rigs, its local sessions, and what needs a person.

mod alert;
pub mod board;
mod hook;
mod keeper;
mod lab;
mod row;
#[cfg(test)]
mod tests;
mod watch;

pub use alert::{Alert, AlertKind};
pub use board::Overview;
pub use lab::{AlertLimits, ListedRig, read_lab_file};
pub use row::OverviewRow;
pub use watch::{Monitor, MonitorOptions};
