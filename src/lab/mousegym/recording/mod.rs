//! Recordings: JSON Lines, with a header and then an entry a line.

mod export;
mod playback;
mod read;
mod write;

use serde::{Deserialize, Serialize};

pub use export::TrialExport;
pub use playback::{Playback, PlaybackStop};
pub use read::is_recording;
pub use write::Recorder;

use super::wire::SafeText;

const FORMAT: &str = "phasestep-monitor";
const VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
struct Header {
    format: String,
    version: u64,
}

#[derive(Serialize, Deserialize)]
struct Record<E> {
    /// In seconds since 1970, by the monitor's clock.
    at: f64,
    rig: SafeText,
    #[serde(flatten)]
    entry: E,
}
