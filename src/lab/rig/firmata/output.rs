//! An output pin: high while its element is shown, or for a pulse each time that it is given.

use std::time::{Duration, Instant};

use crate::lab::rig::Presentation;
use crate::lab::rig::pins::OutputPin;

/// Between two pulses the pin is low for as long as one lasts, up to this.
const MAX_GAP: Duration = Duration::from_millis(100);

pub struct Output {
    pub wiring: OutputPin,
    pub is_high: bool,
    /// Whether a pulse waits for the one before it. If not, it starts that one's time anew.
    queues_pulses: bool,
    queued_pulses: u64,
    /// The end of the latest pulse, or of the gap after it.
    busy_until: Option<Instant>,
    /// The step of the latest presentation, if that named the element.
    shown_in: Option<u64>,
}

impl Output {
    pub fn new(wiring: &OutputPin, queues_pulses: bool) -> Self {
        let wiring = wiring.clone();
        Self {
            wiring,
            is_high: false,
            queues_pulses,
            queued_pulses: 0,
            busy_until: None,
            shown_in: None,
        }
    }

    pub fn show(&mut self, presentation: &Presentation, now: Instant) {
        let mut cues = presentation.stimulus.iter();
        let is_shown =
            cues.any(|(name, intensity)| *name == self.wiring.element && *intensity != 0.0);
        let before = std::mem::replace(&mut self.shown_in, is_shown.then_some(presentation.step));
        match self.wiring.pulse {
            None => {
                let is_given = presentation.given.contains(&self.wiring.element.as_str());
                self.is_high = is_shown || self.is_high && is_given;
            }
            // A pulse runs its length, so that every reward is the same size.
            Some(_) if !is_shown || before == self.shown_in => {}
            Some(_) if self.queues_pulses => {
                self.queued_pulses += 1;
                self.tick(now);
            }
            Some(pulse) => (self.is_high, self.busy_until) = (true, Some(now + pulse)),
        }
    }

    /// It ends a pulse, and drops those that wait.
    pub fn switch_off(&mut self) {
        (self.is_high, self.queued_pulses, self.busy_until) = (false, 0, None);
    }

    /// Set while a pulse runs or waits.
    pub fn next_deadline(&self) -> Option<Instant> {
        self.busy_until.filter(|_| self.is_high || self.queued_pulses > 0)
    }

    /// Returns whether the level has changed.
    pub fn tick(&mut self, now: Instant) -> bool {
        let Some(pulse) = self.wiring.pulse else { return false };
        let is_busy = self.busy_until.is_some_and(|end| now < end);
        if is_busy || !self.is_high && self.queued_pulses == 0 {
            return false;
        }
        self.is_high = !self.is_high;
        self.queued_pulses -= u64::from(self.is_high);
        self.busy_until = Some(now + if self.is_high { pulse } else { pulse.min(MAX_GAP) });
        true
    }
}
