//! Turns the rig's events into records.

use super::{PauseState, SessionRunner};
use crate::base::duration::Micros;
use crate::lab::rig::{LinkError, RigCommand, RigEvent};
use crate::lab::session::journal::{CloseCause, IgnoreReason, SessionEvent};

/// So that a flood cannot fill the memory while the journal cannot be written.
const MAX_UNWRITTEN_BYTES: usize = 16 << 20;

impl SessionRunner {
    pub(super) fn handle_rig_events(&mut self) {
        while let Some(event) = self.rig_events.pop_front().filter(|_| !self.state.has_ended) {
            self.handle_rig_event(event);
        }
    }

    fn handle_rig_event(&mut self, event: RigEvent) {
        if !matches!(event, RigEvent::Garbage(_) | RigEvent::Disconnected(_)) {
            (self.last_event_step, self.confirmed_clock) = (self.state.step(), self.state.clock);
        }
        match event {
            RigEvent::Response { step, behavior, rig_time } => {
                self.handle_response(step, behavior, rig_time)
            }
            RigEvent::ResponseWhileOff(response) => {
                let (step, reason) = (self.state.step(), IgnoreReason::ClockStopped);
                self.record_limited(SessionEvent::ignored(step, response, None, reason));
            }
            RigEvent::Level { pin, is_active } => {
                self.record(SessionEvent::Level { pin, is_active })
            }
            RigEvent::Ready(name) => {
                // A rig that restarts on an open link has lost its stimulus.
                self.stop_clock(CloseCause::Link);
                self.sent_parameters.clear();
                if self.pause_state == PauseState::Paused {
                    self.link.send(&RigCommand::Off);
                }
                match self.link_error.take() {
                    Some(_) => self.record(SessionEvent::Connected { name }),
                    None => self.record_limited(SessionEvent::Connected { name }),
                }
            }
            RigEvent::Disconnected(error) => {
                // A rig that fell silent may have shown nothing since its last event, so
                // the wait that is under way does not count that time.
                let (from, to) = (self.last_event_step.max(1), self.state.step().saturating_sub(1));
                if matches!(error, LinkError::PingTimeout(_)) {
                    self.state.clock = self.confirmed_clock;
                    if from <= to {
                        self.record(SessionEvent::Cut { from, to, cause: CloseCause::Link });
                    }
                }
                self.cut_short(CloseCause::Link);
                if self.link_error.as_ref() != Some(&error) {
                    self.record(SessionEvent::Lost { why: error.to_string() });
                    self.link_error = Some(error);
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

    fn handle_response(&mut self, step: Option<u64>, response: String, rig_time: Option<Micros>) {
        // The rig went on showing the stimulus through a stall, so what came meanwhile counts.
        self.run_clock();
        self.restart_clock();
        if self.script_clock.is_running() {
            self.take_moments(self.state.clock);
        }
        if self.state.has_ended {
            return;
        }
        let (run, current) = (self.state.setup.run(), self.state.step());
        let (step, line) = (step.unwrap_or(current), &run.lines[self.state.subject.world.line()]);
        let is_behind = self.state.next_moment().is_some_and(|at| at <= self.state.clock);
        let is_stopped = self.has_script_clock() && (!self.script_clock.is_running() || is_behind);
        let reason = match run.names.behaviors.index(&response) {
            _ if !run.learning.mechanism.responds() && !self.state.is_timed() => {
                IgnoreReason::NoResponses
            }
            None => IgnoreReason::UnknownBehavior,
            _ if is_stopped => IgnoreReason::ClockStopped,
            _ if self.state.is_timed() => {
                self.record(SessionEvent::TimedResponse { step: current, response, rig_time });
                return self.take_moments(self.state.clock);
            }
            _ if step > current || step == 0 => IgnoreReason::NotShown,
            _ if step < current || self.stimulus.is_none() && !self.state.awaits_response => {
                IgnoreReason::StepOver
            }
            _ if !self.state.awaits_response => IgnoreReason::AlreadyAnswered,
            Some(behavior) if !line.feasible.contains(&behavior) => IgnoreReason::NotFeasible,
            behavior => {
                self.last_event_step = current + 1;
                return self.respond(behavior, CloseCause::Animal, rig_time);
            }
        };
        self.record_limited(SessionEvent::ignored(step, response, rig_time, reason));
    }

    /// Records what does not move the session, unless the rig floods it.
    fn record_limited(&mut self, event: SessionEvent) {
        if self.journal.unwritten_bytes() <= MAX_UNWRITTEN_BYTES && self.rate_limit.try_take() {
            self.record(event);
        } else {
            self.dropped_lines += 1;
        }
    }

    /// Records how many lines were left out since it last did.
    pub(super) fn report_dropped(&mut self) {
        if let lines @ 1.. = std::mem::take(&mut self.dropped_lines) {
            self.record(SessionEvent::Flood { lines });
        }
    }
}
