//! Watching Mouse-GYM rigs. There is no terminal here.
//!
//! `link` turns a rig's two sockets into [`Entry`]s, and a [`Rig`] is what those entries add up to.
//! A `recording` keeps the same entries, so that playing one back gives the state that was seen
//! live. A [`Watch`] ties these together on threads of its own.

mod address;
mod alert;
mod board;
mod entry;
mod hook;
mod keeper;
mod lab;
mod link;
mod recording;
mod row;
mod state;
#[cfg(test)]
pub mod tests;
mod watch;
mod wire;

pub use address::Address;
pub use alert::{Alert, Kind};
pub use board::Board;
pub use lab::{Limits, Listing, read_lab};
pub use recording::{Export, Playback, Recorder, Stop, is_recording};
pub use row::Row;
pub use state::{Connection, Emergency, Line, Phase, Rig, Topic, Trend};
pub use watch::{Setup, Watch};
pub use wire::{Command, SWITCHES, Sensor, Text, names};
