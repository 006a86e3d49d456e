//! A token bucket for a rig's lines other than responses, so that a flood cannot fill the disk.

use std::time::Instant;

const BURST_LINES: f64 = 20_000.0;
const LINES_PER_SECOND: f64 = 100.0;

#[derive(Default)]
pub struct RateLimit {
    used: f64,
    refilled_at: Option<Instant>,
}

impl RateLimit {
    /// Counts a line, if it is allowed.
    pub fn try_take(&mut self) -> bool {
        if let Some(last) = self.refilled_at.replace(Instant::now()) {
            self.used = (self.used - last.elapsed().as_secs_f64() * LINES_PER_SECOND).max(0.0);
        }
        let is_allowed = self.used + 1.0 <= BURST_LINES;
        self.used += f64::from(is_allowed);
        is_allowed
    }
}
