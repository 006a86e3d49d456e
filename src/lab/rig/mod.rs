//! Rigs behind one interface. A [`Link`] takes [`Order`]s and gives what it has [`Heard`], keeps
//! watch on the connection, and never blocks.
//!
//! Each kind of rig is a `Device`, which turns these into bytes and back, and does no I/O.

mod address;
mod file;
mod firmata;
mod fitted;
mod lines;
mod link;
mod port;
mod simulated;
#[cfg(test)]
mod tests;

use std::time::Instant;

pub use address::Address;
pub use file::{RigFile, VIRTUAL};
pub use fitted::Fitted;
pub use link::Link;

use crate::lang::expr::Datum;
use crate::lang::script::Run;
use crate::sim::subject::Subject;

pub enum Order<'a> {
    Hello,
    Ping,
    Set(&'a str, &'a Datum),
    Show(Showing<'a>),
    Off,
}

pub struct Showing<'a> {
    pub step: u64,
    /// Elements with their intensities.
    pub stimulus: &'a [(String, f64)],
    /// For a simulated animal: the script's learner as it meets this stimulus.
    pub learner: Option<(&'a Subject, &'a Run)>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Heard {
    /// With the rig's name. The rig then knows no parameters.
    Ready(String),
    Pong,
    /// A board's input knows of no step.
    Did {
        step: Option<u64>,
        behavior: String,
    },
    /// A board's input is at rest again.
    Released(String),
    Note(String),
    Fault(String),
    Garbage(String),
    /// It has said nothing for some seconds, and `Lost` follows.
    Silent,
    /// With the reason. The link then tries again by itself.
    Lost(String),
}

/// What a device has to send, and to tell.
#[derive(Default)]
struct Traffic {
    out: Vec<u8>,
    heard: Vec<Heard>,
}

trait Device {
    fn send(&mut self, order: &Order, now: Instant, traffic: &mut Traffic);

    fn receive(&mut self, _bytes: &[u8], _now: Instant, _traffic: &mut Traffic) {}

    /// When it next has something to do by itself.
    fn due(&self) -> Option<Instant> {
        None
    }

    fn tick(&mut self, _now: Instant, _traffic: &mut Traffic) {}
}
