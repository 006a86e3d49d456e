//! The script's clock. It runs only while this process is known to be watching the rig.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::{Duration, Instant, SystemTime};

use crate::base::duration::Micros;

/// A running clock must be read this often, and a stall costs the script no more than this. It also
/// keeps wake-ups precise, since Linux may delay one by a thousandth of the wait.
pub const READ_INTERVAL: Duration = Duration::from_millis(20);

/// A longer time between two readings is a stall, and not just lateness.
const STALL_THRESHOLD: Duration = Duration::from_millis(250);

pub struct ScriptClock {
    /// An instant and the script's time at it, while it runs.
    origin: Option<(Instant, Micros)>,
    /// An `Instant` does not see the machine sleep.
    last_reading: (Instant, SystemTime),
    /// Whether the process was stopped by a signal, however briefly.
    was_suspended: Arc<AtomicBool>,
}

impl ScriptClock {
    pub fn new() -> io::Result<Self> {
        let was_suspended = Arc::default();
        signal_hook::flag::register(signal_hook::consts::SIGCONT, Arc::clone(&was_suspended))?;
        // Linux otherwise adds up to 50 microseconds to every wait.
        let _ = std::fs::write("/proc/self/timerslack_ns", "1");
        Ok(Self { origin: None, last_reading: (Instant::now(), SystemTime::now()), was_suspended })
    }

    pub fn is_running(&self) -> bool {
        self.origin.is_some()
    }

    /// Goes on from `at`, as if no time had passed since.
    pub fn start(&mut self, at: Micros) {
        self.was_suspended.store(false, SeqCst);
        self.last_reading = (Instant::now(), SystemTime::now());
        self.origin = Some((self.last_reading.0, at));
    }

    pub fn stop(&mut self) {
        self.origin = None;
    }

    /// `None` if it stands still, or the process has since the last reading.
    pub fn read(&mut self) -> Option<Micros> {
        self.read_at(Instant::now(), SystemTime::now())
    }

    fn read_at(&mut self, now: Instant, utc: SystemTime) -> Option<Micros> {
        let (origin, at) = self.origin?;
        let (last, last_utc) = std::mem::replace(&mut self.last_reading, (now, utc));
        let gap = (now - last).max(utc.duration_since(last_utc).unwrap_or_default());
        let has_stalled = self.was_suspended.swap(false, SeqCst) || gap > STALL_THRESHOLD;
        (!has_stalled).then(|| at + (now - origin).as_micros() as Micros)
    }

    /// When it will show `at`, if it runs.
    pub fn instant_of(&self, at: Micros) -> Option<Instant> {
        let (origin, start) = self.origin?;
        origin.checked_add(Duration::from_micros(at.saturating_sub(start)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lateness_counts_as_time_and_a_stall_or_a_sleep_does_not() {
        let millis = Duration::from_millis;
        for (monotonic, utc, expected) in
            [(200, 200, Some(205_000)), (300, 300, None), (10, 60_000, None)]
        {
            let origin = (Instant::now(), SystemTime::now());
            let mut clock = ScriptClock {
                origin: Some((origin.0, 5_000)),
                last_reading: origin,
                was_suspended: Arc::default(),
            };
            assert_eq!(
                clock.read_at(origin.0 + millis(monotonic), origin.1 + millis(utc)),
                expected
            );
        }
    }
}
