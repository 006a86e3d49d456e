//! From one stimulus to the next.

use std::io;
use std::time::Instant;

use super::{ActiveStimulus, PauseState, SessionRunner, round_to_micros};
use crate::lab::rig::{Presentation, RigCommand};
use crate::lab::session::error::StepError;
use crate::lab::session::journal::{CloseCause, Record, SessionEvent};
use crate::lab::session::state::PendingStep;
use crate::lang::expr::Datum;
use crate::lang::script::Behavior;

impl SessionRunner {
    /// Ends a stimulus whose time is up, and shows the next if the session is going.
    pub(super) fn tick(&mut self) {
        if self.stimulus.take_if(|it| it.ends_at <= Instant::now()).is_some() {
            self.close_step(CloseCause::Timeout);
        }
        if self.stimulus.is_some() || self.state.has_ended {
            return;
        }
        // Python can take seconds, and a valve must not wait for it.
        let files = self.state.setup.protocol_files.as_ref();
        let has_python = files.is_some_and(|it| !it.protocol.python_places.is_empty());
        let can_show = self.link.is_ready() && !(has_python && self.link.is_pulsing());
        if self.pause_state == PauseState::Running && can_show {
            let at = self.now();
            if let Err(error) = self.show_next(at) {
                self.handle_step_error(error, at);
            }
        } else if self.pause_state == PauseState::Pausing && !self.link.is_pulsing() {
            self.link.send(&RigCommand::Off);
            self.pause_state = PauseState::Paused;
        }
    }

    /// A step is in the journal before it is sent to the rig. A failed write has paused the session.
    fn show_next(&mut self, at: f64) -> Result<(), StepError> {
        let (setup, pending) = (self.state.setup.clone(), self.state.prepare_step(at)?);
        let Some(shown) = pending.shown.clone() else {
            let _ = self.end(pending, "the script came to its end".into(), at, true);
            return Ok(());
        };
        // The time that Python took is no stall.
        self.last_poll = Instant::now();
        let hold = setup.rig.hold_time(&pending.subject.world, setup.run())?;
        let changed: Vec<(String, Datum)> = pending
            .parameters(|name| self.sent_parameters.contains_key(name))
            .filter(|(name, value)| self.sent_parameters.get(*name) != Some(value))
            .map(|(name, value)| (name.into(), value.clone()))
            .collect();
        let values = changed.iter().map(|(name, value)| (name.clone(), value.to_json())).collect();
        let set = (!changed.is_empty()).then_some(SessionEvent::Set { values });
        let (step, stimulus) = (shown.step, shown.stimulus.clone());
        if self.commit(pending, set, SessionEvent::Show(shown), at).is_err() {
            return Ok(());
        }
        for (name, value) in changed {
            self.link.send(&RigCommand::Set(&name, &value));
            self.sent_parameters.insert(name, value);
        }
        let learner = Some((&self.state.subject, setup.run()));
        self.link.send(&RigCommand::Show(Presentation { step, stimulus: &stimulus, learner }));
        self.link.flush();
        let ends_at = Instant::now() + hold.unwrap_or(setup.rig.step);
        self.stimulus = Some(ActiveStimulus { ends_at, hold });
        Ok(())
    }

    /// Records the next step without showing it.
    pub(super) fn skip_next_step(&mut self) {
        let at = self.now();
        if let Ok(pending) = self.state.prepare_step(at)
            && let Some(shown) = pending.shown.clone()
        {
            let _ = self.commit(pending, None, SessionEvent::Show(shown), at);
        }
    }

    /// Closes the journal's last step, which a replay that met damage has not come to.
    pub(super) fn skip_damaged_steps(&mut self, step: u64, awaits_response: bool) {
        let setup = &self.state.setup;
        let response = setup.rig.no_response.map(|it| setup.run().names.behaviors[it].into());
        if awaits_response {
            let event =
                SessionEvent::Response { step, response, cause: CloseCause::Crash, lasted: 0.0 };
            self.journal.queue(&Record { event, t: self.now() });
        }
        self.state.awaits_response = false;
        self.unreplayed_steps = step.saturating_sub(self.state.step());
    }

    /// Takes the step, if its records can be written.
    fn commit(
        &mut self,
        mut pending: PendingStep,
        set: Option<SessionEvent>,
        last: SessionEvent,
        t: f64,
    ) -> io::Result<()> {
        let replies = Some(self.state.setup.take_replies()).filter(|it| !it.is_empty());
        let events = replies.map(|replies| SessionEvent::Python { replies }).into_iter();
        let events = events.chain(std::mem::take(&mut pending.events)).chain(set).chain([last]);
        let records: Vec<_> = events.map(|event| Record { event, t }).collect();
        self.journal.commit(&records).inspect_err(|error| self.handle_write_error(error))?;
        self.state.commit(pending, t);
        Ok(())
    }

    /// It pauses if another try, or a change of parameters, could get past the error.
    fn handle_step_error(&mut self, error: StepError, at: f64) {
        self.state.setup.take_replies();
        if !matches!(error, StepError::Script(_)) || self.state.setup.run().paradigm.is_some() {
            return self.fault(error.to_string());
        }
        let why = format!("the script failed at {error}");
        if self.end(self.state.prepare_stop(), why, at, true).is_ok() {
            self.failure = Some(error);
        }
    }

    pub(super) fn stop(&mut self, by: &str, discards: bool) -> io::Result<()> {
        self.cut_short(CloseCause::Stop);
        self.report_dropped();
        self.is_discarded = discards;
        let pending =
            if discards { self.state.prepare_discard() } else { self.state.prepare_stop() };
        self.end(pending, format!("stopped by {by}"), self.now(), false)
            .inspect_err(|_| self.is_discarded = false)
    }

    fn end(
        &mut self,
        last: PendingStep,
        why: String,
        t: f64,
        is_by_script: bool,
    ) -> io::Result<()> {
        let own = &self.state.setup.run().phases[self.state.subject.world.phase()].name;
        let phase = last.driver.as_ref().map_or(own, |driver| &driver.training.phase().name).into();
        let (is_discarded, steps) = (self.is_discarded, self.state.step() + self.unreplayed_steps);
        let end = SessionEvent::End { why, is_by_script, is_discarded, steps, phase };
        self.commit(last, None, end, t)
    }

    /// With `no_response`, if the step has none yet.
    pub(super) fn close_step(&mut self, cause: CloseCause) {
        if self.state.awaits_response {
            self.respond(self.state.setup.rig.no_response, cause);
        }
    }

    pub(super) fn respond(&mut self, behavior: Option<Behavior>, cause: CloseCause) {
        let (step, setup) = (self.state.step(), &self.state.setup);
        let response = behavior.map(|it| setup.run().names.behaviors[it].into());
        self.stimulus.take_if(|it| it.hold.is_none());
        let lasted = match self.stimulus.and_then(|it| it.hold) {
            Some(hold) => hold.as_secs_f64(),
            // The time until the resumption was no time in training.
            None if cause == CloseCause::Crash => 0.0,
            None => round_to_micros(self.now() - self.state.shown_at),
        };
        self.record(SessionEvent::Response { step, response, cause, lasted });
        if let Some(text) = self.state.take_hit().map(|hit| hit.to_string()) {
            let pauses = self.state.pauses_on_break;
            self.record(SessionEvent::Break { step, text, pauses });
            if pauses && self.pause_state == PauseState::Running {
                self.pause_state = PauseState::Pausing;
            }
        }
    }
}
