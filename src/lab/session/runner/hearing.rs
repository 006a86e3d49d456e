//! What the rig says.

use std::time::Instant;

use super::{Pace, Runner};
use crate::lab::rig::{Heard, Order};
use crate::lab::session::journal::{Cause, Fact, UNKNOWN_BEHAVIOR};

/// So many lines besides responses are journalled at once, and then so many a second, so that a
/// rig that babbles cannot fill the disk.
const BURST: f64 = 20_000.0;
const A_SECOND: f64 = 100.0;
/// Nor the memory, while the journal cannot be written.
const MOST_OWED: usize = 16 << 20;

pub struct Allowance {
    lines: f64,
    since: Instant,
    left_out: u64,
}

impl Default for Allowance {
    fn default() -> Self {
        Self { lines: BURST, since: Instant::now(), left_out: 0 }
    }
}

impl Runner {
    pub(super) fn hear(&mut self, heard: Heard) {
        if !matches!(heard, Heard::Garbage(_) | Heard::Silent | Heard::Lost(_)) {
            self.heard_in = self.standing.step();
        }
        match heard {
            // The step in which it spoke last may have been its last too.
            Heard::Silent => {
                let (from, to) = (self.heard_in.max(1), self.standing.step().saturating_sub(1));
                if from <= to {
                    self.record(Fact::Cut { from, to, cause: Cause::Link });
                }
            }
            Heard::Did { step, behavior } => {
                self.did(step.unwrap_or(self.standing.step()), behavior)
            }
            Heard::Ready(name) => {
                self.sent.clear();
                if self.pace == Pace::Paused {
                    self.link.send(&Order::Off);
                }
                let connected = Fact::Connected { name };
                if self.lost.take().is_some() {
                    self.record(connected)
                } else {
                    self.aside(connected)
                }
            }
            Heard::Lost(why) => {
                self.cut(Cause::Link);
                if self.lost.replace(why.clone()).as_ref() != Some(&why) {
                    self.record(Fact::Lost { why });
                }
            }
            Heard::Fault(text) if self.pace == Pace::Paused => self.aside(Fact::Fault { text }),
            Heard::Fault(text) => self.fault(text),
            Heard::Note(text) => self.aside(Fact::Note { by: "the rig".into(), text }),
            Heard::Garbage(text) => self.aside(Fact::Garbage { text }),
            Heard::Pong | Heard::Released(_) => self.own_up(),
        }
    }

    fn did(&mut self, step: u64, response: String) {
        let (run, current) = (self.standing.setup.run(), self.standing.step());
        let line = &run.lines[self.standing.subject.world.line()];
        let why = match run.names.behaviors.index(&response) {
            _ if !run.learning.mechanism.responds() => "the script takes no responses",
            None => UNKNOWN_BEHAVIOR,
            _ if step > current || step == 0 => "that step has not been shown",
            _ if step < current || self.stimulus.is_none() && !self.standing.is_open => {
                "that step is over"
            }
            _ if !self.standing.is_open => "that step has its response",
            Some(behavior) if !line.feasible.contains(&behavior) => {
                "`response_requirements` rules it out"
            }
            behavior => {
                self.heard_in = current + 1;
                return self.respond(behavior, Cause::Animal);
            }
        };
        self.aside(Fact::Ignored { step, response, why: why.into() });
    }

    /// Records what does not move the session, within the allowance.
    fn aside(&mut self, fact: Fact) {
        let (allowance, now) = (&mut self.allowance, Instant::now());
        let earned = (now - std::mem::replace(&mut allowance.since, now)).as_secs_f64() * A_SECOND;
        allowance.lines = (allowance.lines + earned).min(BURST);
        if allowance.lines < 1.0 || self.journal.bytes_owed() > MOST_OWED {
            return allowance.left_out += 1;
        }
        allowance.lines -= 1.0;
        self.record(fact);
    }

    /// Says how many lines were left out since it last did.
    pub(super) fn own_up(&mut self) {
        if let lines @ 1.. = std::mem::take(&mut self.allowance.left_out) {
            self.record(Fact::Flood { lines });
        }
    }
}
