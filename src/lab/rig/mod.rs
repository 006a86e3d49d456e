//! Rigs behind one interface. A [`RigLink`] takes [`RigCommand`]s and gives what it has [`RigEvent`], keeps
//! watch on the connection, and never blocks.
//!
//! Each kind of rig is a `Device`, which turns these into bytes and back, and does no I/O.

mod address;
mod bound;
mod file;
mod firmata;
mod line_protocol;
mod link;
mod port;
mod simulated;
#[cfg(test)]
mod tests;

use std::time::Instant;

pub use address::RigAddress;
pub use bound::BoundRig;
pub use file::{RigFile, VIRTUAL_RIG_FILE};
pub use link::RigLink;

use crate::lang::expr::Datum;
use crate::lang::script::Run;
use crate::sim::subject::Subject;

pub enum RigCommand<'a> {
    Hello,
    Ping,
    Set(&'a str, &'a Datum),
    Show(Presentation<'a>),
    Off,
}

pub struct Presentation<'a> {
    pub step: u64,
    /// Elements with their intensities.
    pub stimulus: &'a [(String, f64)],
    /// For a simulated animal: the script's learner as it meets this stimulus.
    pub learner: Option<(&'a Subject, &'a Run)>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum RigEvent {
    /// With the rig's name. The rig then knows no parameters.
    Ready(String),
    Pong,
    /// A board's input knows of no step.
    Response {
        step: Option<u64>,
        behavior: String,
    },
    /// A board's input is at rest again.
    Released(String),
    Note(String),
    Fault(String),
    Garbage(String),
    /// It has said nothing for some seconds, and `Lost` follows.
    Unresponsive,
    /// With the reason. The link then tries again by itself.
    Disconnected(String),
}

/// What a device has to send, and to tell.
#[derive(Default)]
struct Outbox {
    bytes: Vec<u8>,
    events: Vec<RigEvent>,
}

trait Device {
    fn send(&mut self, order: &RigCommand, now: Instant, traffic: &mut Outbox);

    fn receive(&mut self, _bytes: &[u8], _now: Instant, _traffic: &mut Outbox) {}

    /// When it next has something to do by itself.
    fn next_deadline(&self) -> Option<Instant> {
        None
    }

    fn tick(&mut self, _now: Instant, _traffic: &mut Outbox) {}
}
