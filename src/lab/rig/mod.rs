//! Rigs behind one interface. A [`RigLink`] takes [`RigCommand`]s, gives [`RigEvent`]s, and
//! reconnects by itself.
//!
//! Each kind of rig is a `Device`, which turns these into bytes and back, and does no I/O.

mod address;
mod bound;
mod error;
mod file;
mod firmata;
mod line_protocol;
mod link;
mod pins;
mod port;
mod simulated;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::time::Instant;

pub use address::RigAddress;
pub use bound::BoundRig;
pub use error::{LinkError, RigError};
pub use file::{RigFile, VIRTUAL_RIG_FILE};
pub use link::RigLink;
pub use pins::Edge;

use crate::base::duration::Micros;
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

/// A step can be shown again, and must then lack the `once` elements that were given: each one that
/// is named is given. The link adds the outputs of `always`.
pub struct Presentation<'a> {
    pub step: u64,
    /// Elements with their intensities. A timed step leaves out those at 0, since a rig may look
    /// for the name alone.
    pub stimulus: &'a [(String, f64)],
    /// The `once` elements that the script still shows. A board keeps them on if they are.
    pub given: &'a [&'a str],
    /// For a simulated animal: the script's learner, if this untimed stimulus awaits a response.
    pub learner: Option<(&'a Subject, &'a Run)>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum RigEvent {
    /// With the rig's name. Its parameters must be sent again.
    Ready(String),
    Pong,
    /// A Firmata input has no step number.
    Response {
        step: Option<u64>,
        behavior: String,
        /// The rig's own clock, in microseconds.
        rig_time: Option<u64>,
    },
    /// A board's input in a timed session, while the script's clock stands still: from `Off` or a
    /// lost link to the next `Show`. If its level is another by then, a `Response` follows that `Show`.
    ResponseWhileOff(String),
    /// A board's input in a timed session, where no response tells its level: at the start, and
    /// after an edge without a behavior. See [`RigLink::restore_levels`].
    Level {
        pin: u8,
        is_active: bool,
    },
    /// Without a timed phase, a board's input is at rest again, and has no behavior for that.
    Released(String),
    Note(String),
    Fault(String),
    Garbage(String),
    /// The link then tries again by itself.
    Disconnected(LinkError),
}

/// Whether the input on each pin of a board is active.
pub type InputLevels = BTreeMap<u8, bool>;

/// A device's output: bytes for the rig, and events for the caller.
#[derive(Default)]
struct Outbox {
    bytes: Vec<u8>,
    events: Vec<RigEvent>,
}

trait Device {
    fn send(&mut self, command: &RigCommand, now: Instant, outbox: &mut Outbox);

    fn receive(&mut self, _bytes: &[u8], _now: Instant, _traffic: &mut Outbox) {}

    /// See [`RigLink::follow`].
    fn follow(&mut self, _subject: &Subject, _run: &Run, _clock: Micros, _now: Instant) {}

    /// When it next has something to do by itself.
    fn next_deadline(&self) -> Option<Instant> {
        None
    }

    fn tick(&mut self, _now: Instant, _traffic: &mut Outbox) {}

    fn is_pulsing(&self) -> bool {
        false
    }

    fn restore_levels(&mut self, _levels: &InputLevels) {}
}
