//! Watching Mouse-GYM rigs. There is no terminal here.
//!
//! `link` turns a rig's two sockets into [`Entry`]s, and a [`MouseGymRig`] is what those entries add up to.
//! A `recording` keeps the same entries, so that playing one back gives the state that was seen
//! live.

pub mod address;
pub mod entry;
pub mod link;
pub mod recording;
pub mod state;
#[cfg(test)]
pub mod tests;
pub mod wire;

pub use address::MouseGymAddress;
pub use recording::{Playback, PlaybackStop, Recorder, TrialExport, is_recording};
pub use state::{ConnectionState, Emergency, LogLine, LogTopic, MouseGymPhase, MouseGymRig, Trend};
pub use wire::{MouseGymCommand, SWITCHES, SafeText, Sensor, names};
