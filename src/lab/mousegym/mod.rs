//! Watching Mouse-GYM rigs. There is no terminal here.
//!
//! `link` turns a rig's two sockets into [`Entry`]s, and a [`MouseGymRig`] is the state that they
//! lead to. A `recording` stores the same entries, so playback gives the state that was seen live.

mod address;
mod entry;
mod link;
mod recording;
mod state;
#[cfg(test)]
pub mod tests;
mod wire;

pub use address::{AddressError, MouseGymAddress};
pub use entry::Entry;
pub use link::{LinkReport, MouseGymLink};
pub use recording::{Playback, PlaybackStop, Recorder, TrialExport, is_recording};
pub use state::{ConnectionState, Emergency, LogLine, LogTopic, MouseGymPhase, MouseGymRig, Trend};
pub use wire::{MouseGymCommand, SWITCHES, SafeText, Sensor, names};
