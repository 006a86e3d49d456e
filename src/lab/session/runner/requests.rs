//! What people ask of a running session.

use super::{PauseState, SessionRunner};
use crate::lab::session::control::SessionRequest;
use crate::lab::session::error::RequestError;
use crate::lab::session::journal::SessionEvent;

const MAX_NOTE_CHARS: usize = 10_000;

impl SessionRunner {
    pub(super) fn serve_requests(&mut self) {
        while let Ok(incoming) = self.requests.try_recv() {
            let outcome = self.serve(&incoming.request, incoming.by.clone());
            // The client may look at the journal next.
            self.save();
            incoming.reply(outcome);
        }
    }

    fn serve(&mut self, request: &SessionRequest, by: String) -> Result<String, RequestError> {
        let trial = self.state.next_trial();
        match request {
            _ if self.state.has_ended => Err(RequestError::Finished),
            SessionRequest::Pause if self.pause_state == PauseState::Paused => {
                Ok("it is paused already".into())
            }
            SessionRequest::Pause => {
                self.pause(SessionEvent::Pause { by });
                Ok("paused, with the outputs off".into())
            }
            SessionRequest::Continue => self.unpause(by),
            SessionRequest::Stop { discards } => {
                self.stop(&by, *discards)?;
                Ok("stopped".into())
            }
            SessionRequest::Note(text) if text.chars().count() > MAX_NOTE_CHARS => {
                Err(RequestError::NoteTooLong { max_chars: MAX_NOTE_CHARS })
            }
            SessionRequest::Note(text) => {
                self.record(SessionEvent::Note { by, text: text.clone() });
                Ok("noted".into())
            }
            SessionRequest::Remind => {
                let paradigm = self.state.setup.run().paradigm.as_ref();
                paradigm.and_then(|it| it.yes).ok_or(RequestError::NoReminders)?;
                self.record(SessionEvent::Reminder { by });
                Ok(format!("trial {trial} will be a reminder"))
            }
            SessionRequest::Set(assignments) => {
                self.record_change(self.state.prepare_set(assignments, &by)?)
            }
            SessionRequest::Apply { changes, .. } if *changes != self.state.change_count => {
                Err(RequestError::Outdated)
            }
            SessionRequest::Apply { text, .. } => {
                self.record_change(self.state.prepare_edit(text, &by)?)
            }
            SessionRequest::Revert => self.record_change(self.state.prepare_revert(&by)?),
            SessionRequest::Breakpoints { breakpoints, pauses } => {
                self.state.compile_breakpoints(breakpoints)?;
                let breakpoints = breakpoints.iter().map(Into::into).collect();
                self.record(SessionEvent::Breakpoints { by, breakpoints, pauses: *pauses });
                Ok(String::new())
            }
        }
    }

    fn unpause(&mut self, by: String) -> Result<String, RequestError> {
        if self.pause_state == PauseState::Running {
            let aside = if self.link.is_ready() { "" } else { ", and waiting for the rig" };
            return Ok(format!("it is running already{aside}"));
        } else if self.unwritable.is_some() {
            self.journal.sync()?;
            self.folder.reserve_space()?;
            self.unwritable = None;
        }
        self.record(SessionEvent::Continue { by });
        self.pause_state = PauseState::Running;
        self.tick();
        if self.is_paused() {
            return Err(RequestError::PausedAgain { fault: self.last_fault.clone() });
        }
        Ok(if self.link.is_ready() { "running" } else { "it goes on when the rig is back" }.into())
    }

    fn record_change(&mut self, change: SessionEvent) -> Result<String, RequestError> {
        if matches!(&change, SessionEvent::Change { changes, .. } if changes.is_empty()) {
            return Ok("that is no change".into());
        }
        let words = change.describe().unwrap_or_default();
        self.record(change);
        Ok(format!("{words}, from trial {} on", self.state.next_trial()))
    }
}
