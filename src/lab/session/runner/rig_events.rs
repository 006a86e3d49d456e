//! What the rig says.

use std::time::Instant;

use super::{PauseState, SessionRunner};
use crate::lab::rig::{RigCommand, RigEvent};
use crate::lab::session::journal::{CloseCause, SessionEvent, UNKNOWN_BEHAVIOR};

/// So many lines besides responses are journalled at once, and then so many a second, so that a
/// rig that babbles cannot fill the disk.
const BURST_LINES: f64 = 20_000.0;
const LINES_PER_SECOND: f64 = 100.0;
/// Nor the memory, while the journal cannot be written.
const MAX_UNWRITTEN_BYTES: usize = 16 << 20;

pub struct RateLimit {
    available: f64,
    refilled_at: Instant,
    dropped: u64,
}

impl Default for RateLimit {
    fn default() -> Self {
        Self { available: BURST_LINES, refilled_at: Instant::now(), dropped: 0 }
    }
}

impl SessionRunner {
    pub(super) fn handle_rig_event(&mut self, heard: RigEvent) {
        if !matches!(
            heard,
            RigEvent::Garbage(_) | RigEvent::Unresponsive | RigEvent::Disconnected(_)
        ) {
            self.last_event_step = self.state.step();
        }
        match heard {
            // The step in which it spoke last may have been its last too.
            RigEvent::Unresponsive => {
                let (from, to) = (self.last_event_step.max(1), self.state.step().saturating_sub(1));
                if from <= to {
                    self.record(SessionEvent::Cut { from, to, cause: CloseCause::Link });
                }
            }
            RigEvent::Response { step, behavior } => {
                self.handle_response(step.unwrap_or(self.state.step()), behavior)
            }
            RigEvent::Ready(name) => {
                self.sent_parameters.clear();
                if self.pause_state == PauseState::Paused {
                    self.link.send(&RigCommand::Off);
                }
                let connected = SessionEvent::Connected { name };
                if self.link_error.take().is_some() {
                    self.record(connected)
                } else {
                    self.record_limited(connected)
                }
            }
            RigEvent::Disconnected(why) => {
                self.cut_short(CloseCause::Link);
                if self.link_error.replace(why.clone()).as_ref() != Some(&why) {
                    self.record(SessionEvent::Lost { why });
                }
            }
            RigEvent::Fault(text) if self.pause_state == PauseState::Paused => {
                self.record_limited(SessionEvent::Fault { text })
            }
            RigEvent::Fault(text) => self.fault(text),
            RigEvent::Note(text) => {
                self.record_limited(SessionEvent::Note { by: "the rig".into(), text })
            }
            RigEvent::Garbage(text) => self.record_limited(SessionEvent::Garbage { text }),
            RigEvent::Pong | RigEvent::Released(_) => self.report_dropped(),
        }
    }

    fn handle_response(&mut self, step: u64, response: String) {
        let (run, current) = (self.state.setup.run(), self.state.step());
        let line = &run.lines[self.state.subject.world.line()];
        let why = match run.names.behaviors.index(&response) {
            _ if !run.learning.mechanism.responds() => "the script takes no responses",
            None => UNKNOWN_BEHAVIOR,
            _ if step > current || step == 0 => "that step has not been shown",
            _ if step < current || self.stimulus.is_none() && !self.state.awaits_response => {
                "that step is over"
            }
            _ if !self.state.awaits_response => "that step has its response",
            Some(behavior) if !line.feasible.contains(&behavior) => {
                "`response_requirements` rules it out"
            }
            behavior => {
                self.last_event_step = current + 1;
                return self.respond(behavior, CloseCause::Animal);
            }
        };
        self.record_limited(SessionEvent::Ignored { step, response, why: why.into() });
    }

    /// Records what does not move the session, within the allowance.
    fn record_limited(&mut self, fact: SessionEvent) {
        let (allowance, now) = (&mut self.rate_limit, Instant::now());
        let earned = (now - std::mem::replace(&mut allowance.refilled_at, now)).as_secs_f64()
            * LINES_PER_SECOND;
        allowance.available = (allowance.available + earned).min(BURST_LINES);
        if allowance.available < 1.0 || self.journal.unwritten_bytes() > MAX_UNWRITTEN_BYTES {
            return allowance.dropped += 1;
        }
        allowance.available -= 1.0;
        self.record(fact);
    }

    /// Says how many lines were left out since it last did.
    pub(super) fn report_dropped(&mut self) {
        if let lines @ 1.. = std::mem::take(&mut self.rate_limit.dropped) {
            self.record(SessionEvent::Flood { lines });
        }
    }
}
