//! From one stimulus to the next.

use std::io;
use std::time::Instant;

use super::{ActiveStimulus, PauseState, SessionRunner, round_to_micros};
use crate::lab::rig::{Presentation, RigCommand};
use crate::lab::session::journal::{CloseCause, Record, SessionEvent};
use crate::lab::session::state::{PendingStep, StepError};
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
        let has_python = self
            .state
            .setup
            .protocol_files
            .as_ref()
            .is_some_and(|it| !it.protocol.python_places.is_empty());
        match self.pause_state {
            PauseState::Running
                if self.link.is_ready() && !(has_python && self.link.is_pulsing()) =>
            {
                self.show_next()
            }
            PauseState::Pausing if !self.link.is_pulsing() => {
                self.link.send(&RigCommand::Off);
                self.pause_state = PauseState::Paused;
            }
            _ => {}
        }
    }

    /// A step is in the journal before the rig hears of it.
    fn show_next(&mut self) {
        let (at, setup) = (self.now(), self.state.setup.clone());
        let stride = match self.state.prepare_step(at) {
            Ok(stride) => stride,
            Err(stumble) => return self.handle_step_error(stumble, at),
        };
        let Some(shown) = stride.shown.clone() else {
            let _ = self.end(stride, "the script came to its end".into(), at, true);
            return;
        };
        // The time that Python took is no stall.
        self.last_poll = Instant::now();
        let hold = match setup.rig.hold_time(&stride.subject.world, setup.run()) {
            Ok(hold) => hold,
            Err(text) => {
                return self.handle_step_error(StepError { text, is_recoverable: true }, at);
            }
        };
        let changed = stride
            .parameters(|name| self.sent_parameters.contains_key(name))
            .filter(|(name, value)| self.sent_parameters.get(*name) != Some(value));
        let changed: Vec<(String, Datum)> =
            changed.map(|(name, it)| (name.into(), it.clone())).collect();
        let values = changed.iter().map(|(name, value)| (name.clone(), value.to_json())).collect();
        let set = (!changed.is_empty()).then_some(SessionEvent::Set { values });
        let (step, stimulus) = (shown.step, shown.stimulus.clone());
        if self.commit(stride, set.into_iter().chain([SessionEvent::Show(shown)]), at).is_err() {
            return;
        }
        changed.iter().for_each(|(name, value)| self.link.send(&RigCommand::Set(name, value)));
        let learner = Some((&self.state.subject, setup.run()));
        self.link.send(&RigCommand::Show(Presentation { step, stimulus: &stimulus, learner }));
        self.link.flush();
        self.stimulus = Some(ActiveStimulus {
            ends_at: Instant::now() + hold.unwrap_or(setup.rig.file.step),
            hold,
        });
        self.sent_parameters.extend(changed);
    }

    /// Records the next step without showing it.
    pub(super) fn skip_next_step(&mut self) {
        let at = self.now();
        if let Ok(stride) = self.state.prepare_step(at)
            && let Some(shown) = stride.shown.clone()
        {
            let _ = self.commit(stride, [SessionEvent::Show(shown)].into_iter(), at);
        }
    }

    /// Closes the journal's last step, which a replay that met damage has not come to.
    pub(super) fn skip_damaged_steps(&mut self, step: u64, is_waiting: bool) {
        let setup = &self.state.setup;
        let response = setup.rig.no_response.map(|it| setup.run().names.behaviors[it].into());
        if is_waiting {
            let fact =
                SessionEvent::Response { step, response, cause: CloseCause::Crash, lasted: 0.0 };
            self.journal.queue(&Record { event: fact, t: self.now() });
        }
        (self.state.awaits_response, self.unreplayed_steps) =
            (false, step.saturating_sub(self.state.step()));
    }

    /// Takes a stride, if it can be recorded.
    fn commit(
        &mut self,
        mut stride: PendingStep,
        last: impl Iterator<Item = SessionEvent>,
        t: f64,
    ) -> io::Result<()> {
        let replies = Some(self.state.setup.take_replies()).filter(|it| !it.is_empty());
        let facts = replies.map(|replies| SessionEvent::Python { replies }).into_iter();
        let facts = facts.chain(std::mem::take(&mut stride.events)).chain(last);
        let records: Vec<_> = facts.map(|fact| Record { event: fact, t }).collect();
        self.journal.commit(&records).inspect_err(|error| self.handle_write_error(error))?;
        self.state.commit(stride, t);
        Ok(())
    }

    fn handle_step_error(
        &mut self,
        StepError { text, is_recoverable: is_curable }: StepError,
        at: f64,
    ) {
        self.state.setup.take_replies();
        if is_curable {
            return self.fault(text);
        }
        if self
            .end(self.state.prepare_stop(), format!("the script failed at {text}"), at, true)
            .is_ok()
        {
            self.failure = Some(text);
        }
    }

    pub(super) fn stop(&mut self, by: &str, discards: bool) -> io::Result<()> {
        self.cut_short(CloseCause::Stop);
        self.report_dropped();
        self.is_discarded = discards;
        let stride =
            if discards { self.state.prepare_discard() } else { self.state.prepare_stop() };
        self.end(stride, format!("stopped by {by}"), self.now(), false)
            .inspect_err(|_| self.is_discarded = false)
    }

    fn end(
        &mut self,
        stride: PendingStep,
        why: String,
        at: f64,
        is_by_script: bool,
    ) -> io::Result<()> {
        let own = self.state.phase_name();
        let phase = stride.driver.as_ref().map_or(own, |coach| &coach.training.phase().name).into();
        let end = SessionEvent::End {
            why,
            is_by_script,
            is_discarded: self.is_discarded,
            steps: self.state.step() + self.unreplayed_steps,
            phase,
        };
        self.commit(stride, [end].into_iter(), at)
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
