//! From one stimulus to the next.

use std::io;
use std::time::{Duration, Instant};

use super::present::UnsentParameters;
use super::{ActiveStimulus, PauseState, SessionRunner, round_to_micros};
use crate::base::duration::Micros;
use crate::lab::rig::RigCommand;
use crate::lab::session::error::StepError;
use crate::lab::session::journal::{CloseCause, SessionEvent};
use crate::lab::session::state::{PendingStep, StepOutcome};
use crate::lang::script::Behavior;

/// Who or what ends a session.
enum Ending<'a> {
    Script,
    Failure(&'a StepError),
    Person(&'a str),
}

impl SessionRunner {
    /// Ends an untimed step whose time is up, and shows the next if the session is going.
    pub(super) fn tick(&mut self) {
        self.restart_clock();
        self.run_clock();
        let now = self.script_time();
        if self.stimulus.take_if(|it| it.ends_at <= now).is_some() {
            self.close_step(CloseCause::Timeout);
        }
        if self.stimulus.is_some() || self.state.has_ended {
            return;
        }
        // Python can take seconds, and a valve must not wait for it.
        let can_show = self.link.is_ready() && !(self.has_python() && self.link.is_pulsing());
        let is_held =
            self.has_script_clock() && self.state.step() > 0 && !self.script_clock.is_running();
        if self.pause_state == PauseState::Running && can_show && !is_held && !self.state.is_timed()
        {
            let at = self.script_time();
            if let Err(error) = self.take_step(at) {
                self.handle_step_error(error, at);
            }
            self.has_waited_for_python = false;
        } else if self.pause_state == PauseState::Pausing && !self.is_giving() {
            self.link.send(&RigCommand::Off);
            self.stop_clock(CloseCause::Pause);
            self.pause_state = PauseState::Paused;
        }
    }

    pub(super) fn has_python(&self) -> bool {
        let files = self.state.setup.protocol_files.as_ref();
        files.is_some_and(|it| !it.protocol.python_places.is_empty())
    }

    /// Goes on to the next stimulus, or in a timed phase by one moment. That is in the journal
    /// before it is sent to the rig. Returns false if the link is lost, or a failed write has
    /// paused the session.
    pub(super) fn take_step(&mut self, at: f64) -> Result<bool, StepError> {
        let (setup, pending) = (self.state.setup.clone(), self.state.prepare_step(at)?);
        // The time that Python took is no stall.
        self.last_poll = Instant::now();
        self.confirmed_clock = self.state.clock;
        let Some(event) = pending.closing_event() else {
            if pending.is_unrecorded() {
                self.state.commit(pending, at);
                return Ok(true);
            }
            return Ok(self.end(pending, Ending::Script, at).is_ok());
        };
        let (world, is_first) = (&pending.subject.world, self.state.step() == 0);
        let hold = if world.is_timed() { None } else { setup.rig.hold_time(world, setup.run())? };
        let is_arrival = matches!(pending.outcome, StepOutcome::Shown(_));
        let is_visible = !matches!(pending.outcome, StepOutcome::Stayed);
        let parameters = match is_arrival {
            true => self.unsent_parameters(&pending.subject, pending.driver.as_ref()),
            false => UnsentParameters::default(),
        };
        if !self.link.is_ready() || self.commit(pending, parameters.event(), event, at).is_err() {
            return Ok(false);
        }
        self.send_parameters(parameters);
        self.given_at.take_if(|_| is_arrival);
        if is_visible {
            self.present(true);
        }
        if self.has_script_clock() && (is_first || self.has_waited_for_python) {
            self.script_clock.start(self.state.clock);
        }
        if !self.state.is_timed() {
            self.stimulus = Some(self.stimulus_from(self.script_time(), hold));
        }
        Ok(true)
    }

    fn stimulus_from(&self, start: f64, hold: Option<Duration>) -> ActiveStimulus {
        let length = hold.unwrap_or(self.state.setup.rig.step);
        ActiveStimulus { ends_at: round_to_micros(start + length.as_secs_f64()), hold }
    }

    /// The current untimed step, if it still waits for its response or is still held.
    pub(super) fn unfinished_stimulus(&self) -> Option<ActiveStimulus> {
        let (state, setup) = (&self.state, &self.state.setup);
        let hold = setup.rig.hold_time(&state.subject.world, setup.run()).ok().flatten();
        let stimulus = self.stimulus_from(state.shown_at, hold);
        let is_held = hold.is_some() && stimulus.ends_at > self.script_time();
        (!state.is_timed() && (state.awaits_response || is_held)).then_some(stimulus)
    }

    /// Records the next step without showing it.
    pub(super) fn skip_next_step(&mut self) {
        let at = self.script_time();
        if self.state.is_timed() {
            self.skip_next_moment();
        } else if let Ok(pending) = self.state.prepare_step(at)
            && let Some(event) = pending.closing_event()
        {
            let _ = self.commit(pending, None, event, at);
        }
    }

    /// Closes the journal's last step, which a replay that met damage has not come to.
    pub(super) fn skip_damaged_steps(&mut self, step: u64, awaits_response: bool) {
        let setup = &self.state.setup;
        let response = setup.rig.no_response.map(|it| setup.run().names.behaviors[it].into());
        if awaits_response && !self.has_script_clock() {
            let (cause, lasted) = (CloseCause::Crash, 0.0);
            let event = SessionEvent::Response { step, response, cause, lasted, rig_time: None };
            let record = self.stamp(event, self.now());
            self.journal.queue(&record);
        }
        self.state.awaits_response &= self.has_script_clock();
        self.unreplayed_steps = step.saturating_sub(self.state.step());
    }

    /// Takes the step, if its records can be written.
    pub(super) fn commit(
        &mut self,
        mut pending: PendingStep,
        set: Option<SessionEvent>,
        last: SessionEvent,
        at: f64,
    ) -> io::Result<()> {
        let replies = Some(self.state.setup.take_replies()).filter(|it| !it.is_empty());
        self.has_waited_for_python |= replies.is_some();
        let events = replies.map(|replies| SessionEvent::Python { replies }).into_iter();
        let events = events.chain(std::mem::take(&mut pending.events)).chain(set).chain([last]);
        self.write_now(events, at)?;
        self.state.commit(pending, at);
        Ok(())
    }

    /// All of them, or none. A failure pauses the session.
    pub(super) fn write_now(
        &mut self,
        events: impl Iterator<Item = SessionEvent>,
        at: f64,
    ) -> io::Result<()> {
        let records: Vec<_> = events.map(|event| self.stamp(event, at)).collect();
        self.journal.commit(&records).inspect_err(|error| self.handle_write_error(error))
    }

    /// It pauses if another try, or a change of parameters, could get past the error.
    pub(super) fn handle_step_error(&mut self, error: StepError, at: f64) {
        self.state.setup.take_replies();
        if !matches!(error, StepError::Script(_)) || self.state.setup.run().paradigm.is_some() {
            return self.fault(error.to_string());
        }
        if self.end(self.state.prepare_stop(), Ending::Failure(&error), at).is_ok() {
            self.failure = Some(error);
        }
    }

    pub(super) fn stop(&mut self, by: &str, discards: bool) -> io::Result<()> {
        self.cut_short(CloseCause::Stop);
        self.report_dropped();
        self.is_discarded = discards;
        let pending =
            if discards { self.state.prepare_discard() } else { self.state.prepare_stop() };
        self.end(pending, Ending::Person(by), self.script_time())
            .inspect_err(|_| self.is_discarded = false)
    }

    fn end(&mut self, last: PendingStep, ending: Ending, at: f64) -> io::Result<()> {
        let (why, is_by_script, has_failed) = match ending {
            Ending::Script => ("the script came to its end".into(), true, false),
            Ending::Failure(error) => (format!("the script failed at {error}"), true, true),
            Ending::Person(by) => (format!("stopped by {by}"), false, false),
        };
        let own = &self.state.setup.run().phases[self.state.subject.world.phase()].name;
        let phase = last.driver.as_ref().map_or(own, |driver| &driver.training.phase().name).into();
        let (is_discarded, steps) = (self.is_discarded, self.state.step() + self.unreplayed_steps);
        let end = SessionEvent::End { why, is_by_script, has_failed, is_discarded, steps, phase };
        self.commit(last, None, end, at)
    }

    /// With `no_response`, if the step has none yet.
    pub(super) fn close_step(&mut self, cause: CloseCause) {
        if self.state.awaits_response {
            self.respond(self.state.setup.rig.no_response, cause, None);
        }
    }

    pub(super) fn respond(
        &mut self,
        behavior: Option<Behavior>,
        cause: CloseCause,
        rig_time: Option<Micros>,
    ) {
        let (step, setup) = (self.state.step(), &self.state.setup);
        let response = behavior.map(|it| setup.run().names.behaviors[it].into());
        self.stimulus.take_if(|it| it.hold.is_none());
        let lasted = match self.stimulus.and_then(|it| it.hold) {
            Some(hold) => hold.as_secs_f64(),
            // The time until the resumption was no time in training.
            None if cause == CloseCause::Crash => 0.0,
            None => round_to_micros(self.script_time() - self.state.shown_at),
        };
        self.confirmed_clock = self.state.clock;
        self.record(SessionEvent::Response { step, response, cause, lasted, rig_time });
        self.check_breakpoints();
    }

    pub(super) fn check_breakpoints(&mut self) {
        if let Some(text) = self.state.take_hit().map(|hit| hit.to_string()) {
            let (step, pauses) = (self.state.step(), self.state.pauses_on_break);
            self.record(SessionEvent::Break { step, text, pauses });
            if pauses && self.pause_state == PauseState::Running {
                self.pause_state = PauseState::Pausing;
            }
        }
    }
}
