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

pub use alert::{Alert, Kind};
pub use board::Board;
pub use lab::{Limits, Listing, read_lab};
pub use row::Row;
pub use watch::{Setup, Watch};
