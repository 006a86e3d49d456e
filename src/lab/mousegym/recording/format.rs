//! The lines of a recording.

use serde::{Deserialize, Serialize};

use crate::lab::mousegym::SafeText;

pub const FORMAT: &str = "phasestep-monitor";
pub const VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
pub struct Header {
    pub format: String,
    pub version: u64,
}

#[derive(Serialize, Deserialize)]
pub struct Record<E> {
    /// In seconds since 1970, by the monitor's clock.
    pub at: f64,
    pub rig: SafeText,
    #[serde(flatten)]
    pub entry: E,
}
