//! The time, and who is at the keyboard.

use std::time::UNIX_EPOCH;

/// In seconds since 1970, to the millisecond.
pub fn now() -> f64 {
    UNIX_EPOCH.elapsed().map_or(0.0, |since| since.as_millis() as f64 / 1e3)
}

pub fn user() -> String {
    super::printable(whoami::username().as_deref().unwrap_or("an unnamed user"))
}
