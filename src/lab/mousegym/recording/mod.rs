//! Recordings: JSON Lines, with a header and then an entry a line.

mod export;
mod format;
mod playback;
mod read;
mod write;

pub use export::TrialExport;
pub use playback::{Playback, PlaybackStop};
pub use read::is_recording;
pub use write::Recorder;
