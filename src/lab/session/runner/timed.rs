//! Runs the script's clock, and takes the moments of timed phases as it comes to them.

use std::time::Instant;

use super::script_clock::READ_INTERVAL;
use super::{PauseState, SessionRunner};
use crate::base::duration::{Micros, SECOND, to_seconds};
use crate::lab::session::error::StepError;
use crate::lab::session::journal::{CLOCK_RECORD_INTERVAL, CloseCause, SessionEvent};

/// After so many moments at one instant, the rest are tried before they are taken.
const MAX_UNCHECKED_MOMENTS: u32 = 6;

/// A breakpoint leaves a rig this long to give a `once` element, unless the visit ends sooner.
const TIME_TO_GIVE: Micros = SECOND;

impl SessionRunner {
    /// Reads the clock, and does all that is due.
    pub(super) fn run_clock(&mut self) {
        if !self.script_clock.is_running() || !self.link.is_ready() || self.state.has_ended {
            return;
        }
        let Some(now) = self.script_clock.read() else { return self.stop_clock(CloseCause::Stall) };
        self.take_moments(now);
        if !self.script_clock.is_running() || self.state.has_ended {
            return;
        }
        if self.state.is_timed() {
            // A breakpoint on time needs no moment.
            self.check_breakpoints();
        }
        if self.next_blink.is_some_and(|at| at <= self.state.clock) {
            self.present(false);
        }
        if self.state.clock >= self.recorded_clock + CLOCK_RECORD_INTERVAL {
            self.record(SessionEvent::Clock);
            self.state.let_shadow_wait(self.confirmed_clock);
            self.follow_with_virtual_animal();
        }
    }

    /// When the clock must next be read, if it runs.
    pub(super) fn next_reading(&self) -> Option<Instant> {
        let regular = self.state.clock + READ_INTERVAL.as_micros() as Micros;
        let due = self.state.next_moment().into_iter().chain(self.next_blink);
        self.script_clock.instant_of(due.fold(regular, Micros::min))
    }

    /// Each is taken at its own time, so lateness never adds up.
    pub(super) fn take_moments(&mut self, mut until: Micros) {
        let (mut at_this_instant, mut has_taken_any) = (0, false);
        while let Some(at) = self.state.next_moment().filter(|at| *at <= until) {
            at_this_instant = if at == self.state.clock { at_this_instant + 1 } else { 1 };
            self.state.clock = at;
            let checked = match at_this_instant == MAX_UNCHECKED_MOMENTS {
                true => self.state.check_rest_of_instant(),
                false => Ok(()),
            };
            match checked.and_then(|()| self.take_moment()) {
                Err(error) => return self.handle_step_error(error, to_seconds(at)),
                Ok(false) => return,
                Ok(true) => has_taken_any = true,
            }
            if std::mem::take(&mut self.has_waited_for_python) {
                until = at;
            }
        }
        if !self.state.has_ended {
            self.state.clock = until;
        }
        if has_taken_any {
            self.follow_with_virtual_animal();
        }
    }

    /// Returns false if the journal or the link is not there for it.
    fn take_moment(&mut self) -> Result<bool, StepError> {
        if self.has_python() && self.link.is_pulsing() && self.state.next_moment_ends_trial() {
            self.finish_pulses();
        }
        let is_taken = self.take_step(to_seconds(self.state.clock))?;
        if is_taken && self.state.is_timed() && !self.state.has_ended {
            self.check_breakpoints();
        }
        Ok(is_taken)
    }

    /// Python can take seconds, and a valve must not wait for it. The clock stands still for both.
    fn finish_pulses(&mut self) {
        while self.link.is_pulsing() && self.wake_pipe.signal().is_none() {
            self.rig_events.extend(self.link.poll(Instant::now() + READ_INTERVAL, None).0);
        }
        self.script_clock.start(self.state.clock);
        self.has_waited_for_python = true;
    }

    fn follow_with_virtual_animal(&mut self) {
        if self.state.is_timed() && !self.state.has_ended {
            self.link.follow(&self.state.subject, self.state.setup.run(), self.state.clock);
        }
    }

    /// It stops at its last reading, which it is known to have reached.
    pub(super) fn stop_clock(&mut self, cause: CloseCause) {
        if self.script_clock.is_running() && !self.state.has_ended {
            self.script_clock.stop();
            let was_showing = self.stimulus.take().is_some() || self.state.is_timed();
            self.record_clock_stop(cause, was_showing);
        }
    }

    pub(super) fn record_clock_stop(&mut self, cause: CloseCause, was_showing: bool) {
        if was_showing {
            let step = self.state.step();
            self.record(SessionEvent::Cut { from: step, to: step, cause });
        }
        self.record(SessionEvent::ClockStopped { cause });
    }

    /// Goes on with the same step, if the clock has stopped and nothing holds it any more.
    pub(super) fn restart_clock(&mut self) {
        let (state, step) = (&self.state, self.state.step());
        let is_stopped =
            state.setup.header.has_script_clock() && step > 0 && !self.script_clock.is_running();
        let can_run = self.pause_state == PauseState::Running && self.link.is_ready();
        if !is_stopped || !can_run || state.has_ended {
            return;
        }
        let parameters = self.unsent_parameters(&state.subject, state.driver.as_ref());
        let events = parameters.event().into_iter().chain([SessionEvent::ClockStarted { step }]);
        if self.write_now(events, self.script_time()).is_err() {
            return;
        }
        self.send_parameters(parameters);
        self.link.restore_levels(&self.state.input_levels);
        self.stimulus = self.unfinished_stimulus();
        if self.stimulus.is_some() || self.state.is_timed() {
            self.present(false);
        }
        self.script_clock.start(self.state.clock);
        self.confirmed_clock = self.state.clock;
        self.follow_with_virtual_animal();
    }

    /// Whether a breakpoint's pause would cut a reward short.
    pub(super) fn is_giving(&self) -> bool {
        let is_recent = self.given_at.is_some_and(|at| self.state.clock < at + TIME_TO_GIVE);
        self.link.is_pulsing() || is_recent && self.script_clock.is_running()
    }

    /// Takes the next moment that has a record, without showing it. It lies within one interval
    /// between the clock's records.
    pub(super) fn skip_next_moment(&mut self) {
        let reached = self.state.clock;
        self.state.clock += 2 * CLOCK_RECORD_INTERVAL;
        let pending = self.state.take_unrecorded_moments().ok().flatten();
        self.state.clock = reached.max(self.state.subject.world.now());
        if let Some((pending, at)) = pending.zip(self.state.next_moment())
            && let Some(event) = pending.closing_event()
        {
            self.state.clock = at;
            let _ = self.commit(pending, None, event, to_seconds(at));
        }
    }
}
