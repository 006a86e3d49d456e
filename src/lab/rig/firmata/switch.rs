//! An input pin: its debouncing, and the behaviors of its two edges.

use std::time::{Duration, Instant};

use crate::lab::rig::RigEvent;
use crate::lab::rig::pins::{Edge, InputPin};

/// It becomes active at once, and comes to rest when it has been open for its debounce time. So its
/// edges alternate, a bounce is none, and the last one is never lost.
pub struct Switch {
    pub pin: u8,
    pub pull_up: bool,
    /// After debouncing.
    pub is_active: bool,
    /// Older firmware reports a port only when it changes.
    pub is_reported: bool,
    debounce: Duration,
    /// Set while it is open, and may yet be bouncing.
    rests_at: Option<Instant>,
    on: Option<String>,
    off: Option<String>,
}

impl Switch {
    /// One for each pin.
    pub fn all(inputs: &[InputPin]) -> Vec<Self> {
        let mut switches: Vec<Self> = vec![];
        for &InputPin { pin, pull_up, debounce, .. } in inputs {
            let behavior = |edge| {
                let input = inputs.iter().find(|it| it.pin == pin && it.edge == edge);
                input.map(|it| it.behavior.clone())
            };
            if switches.iter().all(|it| it.pin != pin) {
                let (on, off) = (behavior(Edge::On), behavior(Edge::Off));
                switches.push(Self {
                    pin,
                    pull_up,
                    is_active: false,
                    is_reported: false,
                    debounce,
                    rests_at: None,
                    on,
                    off,
                });
            }
        }
        switches
    }

    pub fn is_closed(&self, port_levels: u8) -> bool {
        (port_levels >> (self.pin % 8) & 1 == 1) != self.pull_up
    }

    /// Returns whether it has become active.
    pub fn update(&mut self, is_closed: bool, now: Instant) -> bool {
        self.is_reported = true;
        if is_closed {
            self.rests_at = None;
            return !std::mem::replace(&mut self.is_active, true);
        } else if self.is_active {
            self.rests_at.get_or_insert(now + self.debounce);
        }
        false
    }

    /// Returns whether it has come to rest.
    pub fn settle(&mut self, now: Instant) -> bool {
        let has_settled = self.rests_at.take_if(|at| *at <= now).is_some();
        self.is_active &= !has_settled;
        has_settled
    }

    pub fn next_deadline(&self) -> Option<Instant> {
        self.rests_at
    }

    /// Of the edge that led to its level.
    pub fn behavior(&self) -> Option<String> {
        if self.is_active { self.on.clone() } else { self.off.clone() }
    }

    /// The behavior that has ended, if it is at rest.
    pub fn released(&self) -> Option<String> {
        self.on.clone().filter(|_| !self.is_active)
    }

    pub fn level(&self) -> RigEvent {
        RigEvent::Level { pin: self.pin, is_active: self.is_active }
    }
}
