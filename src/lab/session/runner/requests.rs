//! What people ask of a running session.

use super::{PauseState, SessionRunner};
use crate::base::files::io_reason;
use crate::lab::session::control::{ControlReply, SessionRequest};
use crate::lab::session::journal::SessionEvent;

/// In characters.
const MAX_NOTE_CHARS: usize = 10_000;

impl SessionRunner {
    pub(super) fn serve_requests(&mut self) {
        while let Ok(call) = self.requests.try_recv() {
            let answer = self.serve(&call.request, call.by.clone());
            // The caller may look at the journal next.
            self.save();
            call.reply(&answer);
        }
    }

    fn serve(&mut self, request: &SessionRequest, by: String) -> ControlReply {
        let trial = self.state.next_trial();
        match request {
            _ if self.state.has_ended => Err("the session is finished".into()),
            SessionRequest::Pause if self.pause_state == PauseState::Paused => {
                Ok("it is paused already".into())
            }
            SessionRequest::Pause => {
                self.pause(SessionEvent::Pause { by });
                Ok("paused, with the outputs off".into())
            }
            SessionRequest::Continue => self.unpause(by),
            SessionRequest::Stop { discards } => {
                self.stop(&by, *discards).map(|()| "stopped".into()).map_err(|it| unwritable(&it))
            }
            SessionRequest::Note(text) if text.chars().count() > MAX_NOTE_CHARS => {
                Err(format!("a note has at most {MAX_NOTE_CHARS} characters"))
            }
            SessionRequest::Note(text) => {
                self.record(SessionEvent::Note { by, text: text.clone() });
                Ok("noted".into())
            }
            SessionRequest::Remind => {
                let paradigm = self.state.setup.run().paradigm.as_ref();
                paradigm
                    .and_then(|it| it.yes)
                    .ok_or("a reminder needs a `@paradigm` with `yes:`")?;
                self.record(SessionEvent::Reminder { by });
                Ok(format!("trial {trial} will be a reminder"))
            }
            SessionRequest::Set(assignments) => {
                self.record_change(self.state.prepare_set(assignments, &by)?)
            }
            SessionRequest::Apply { changes, .. } if *changes != self.state.change_count => {
                Err("someone else has just changed the parameters".into())
            }
            SessionRequest::Apply { text, .. } => {
                self.record_change(self.state.prepare_edit(text, &by)?)
            }
            SessionRequest::Revert => self.record_change(self.state.prepare_revert(&by)?),
            SessionRequest::Breakpoints { breakpoints, pauses } => {
                self.state.compile_breakpoints(breakpoints)?;
                self.record(SessionEvent::Breakpoints {
                    by,
                    breakpoints: breakpoints.clone(),
                    pauses: *pauses,
                });
                Ok(String::new())
            }
        }
    }

    fn unpause(&mut self, by: String) -> ControlReply {
        if self.pause_state == PauseState::Running {
            let aside = if self.link.is_ready() { "" } else { ", and waiting for the rig" };
            return Ok(format!("it is running already{aside}"));
        } else if self.unwritable.is_some() {
            self.journal
                .sync()
                .and_then(|()| self.folder.reserve_space())
                .map_err(|it| unwritable(&it))?;
            self.unwritable = None;
        }
        self.record(SessionEvent::Continue { by });
        self.pause_state = PauseState::Running;
        self.tick();
        if self.is_paused() {
            return Err(format!("it has paused again: {}", self.last_fault));
        }
        Ok(if self.link.is_ready() { "running" } else { "it goes on when the rig is back" }.into())
    }

    fn record_change(&mut self, change: SessionEvent) -> ControlReply {
        if matches!(&change, SessionEvent::Change { changes, .. } if changes.is_empty()) {
            return Ok("that is no change".into());
        }
        let words = change.describe().unwrap_or_default();
        self.record(change);
        Ok(format!("{words}, from trial {} on", self.state.next_trial()))
    }
}

fn unwritable(error: &std::io::Error) -> String {
    format!("the journal cannot be written, so the session stays paused: {}", io_reason(error))
}
