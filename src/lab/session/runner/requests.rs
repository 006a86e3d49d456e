//! What people ask of a running session.

use super::{Pace, Runner};
use crate::base::files::reason;
use crate::lab::session::control::{Answer, Request};
use crate::lab::session::journal::Fact;

/// In characters.
const LONGEST_NOTE: usize = 10_000;

impl Runner {
    pub(super) fn serve_calls(&mut self) {
        while let Ok(call) = self.calls.try_recv() {
            let answer = self.serve(&call.request, call.by.clone());
            // The caller may look at the journal next.
            self.save();
            call.answer(&answer);
        }
    }

    fn serve(&mut self, request: &Request, by: String) -> Answer {
        let trial = self.standing.next_trial();
        match request {
            _ if self.standing.has_ended => Err("the session is finished".into()),
            Request::Pause if self.pace == Pace::Paused => Ok("it is paused already".into()),
            Request::Pause => {
                self.pause(Fact::Pause { by });
                Ok("paused, with the outputs off".into())
            }
            Request::Continue => self.go_on(by),
            Request::Stop { discards } => {
                self.stop(&by, *discards).map(|()| "stopped".into()).map_err(|it| unwritable(&it))
            }
            Request::Note(text) if text.chars().count() > LONGEST_NOTE => {
                Err(format!("a note has at most {LONGEST_NOTE} characters"))
            }
            Request::Note(text) => {
                self.record(Fact::Note { by, text: text.clone() });
                Ok("noted".into())
            }
            Request::Remind => {
                let paradigm = self.standing.setup.run().paradigm.as_ref();
                paradigm
                    .and_then(|it| it.yes)
                    .ok_or("a reminder needs a `@paradigm` with `yes:`")?;
                self.record(Fact::Reminder { by });
                Ok(format!("trial {trial} will be a reminder"))
            }
            Request::Set(assignments) => self.change(self.standing.setting(assignments, &by)?),
            Request::Apply { changes, .. } if *changes != self.standing.changes => {
                Err("someone else has just changed the parameters".into())
            }
            Request::Apply { text, .. } => self.change(self.standing.applying(text, &by)?),
            Request::Revert => self.change(self.standing.reverting(&by)?),
            Request::Breakpoints { breakpoints, pauses } => {
                self.standing.sentry_for(breakpoints)?;
                self.record(Fact::Breakpoints {
                    by,
                    breakpoints: breakpoints.clone(),
                    pauses: *pauses,
                });
                Ok(String::new())
            }
        }
    }

    fn go_on(&mut self, by: String) -> Answer {
        if self.pace == Pace::Going {
            let aside = if self.link.is_ready() { "" } else { ", and waiting for the rig" };
            return Ok(format!("it is running already{aside}"));
        } else if self.unwritable.is_some() {
            self.journal
                .sync()
                .and_then(|()| self.folder.keep_spare())
                .map_err(|it| unwritable(&it))?;
            self.unwritable = None;
        }
        self.record(Fact::Continue { by });
        self.pace = Pace::Going;
        self.keep_time();
        if self.is_paused() {
            return Err(format!("it has paused again: {}", self.fault));
        }
        Ok(if self.link.is_ready() { "running" } else { "it goes on when the rig is back" }.into())
    }

    fn change(&mut self, change: Fact) -> Answer {
        if matches!(&change, Fact::Change { changes, .. } if changes.is_empty()) {
            return Ok("that is no change".into());
        }
        let words = change.words().unwrap_or_default();
        self.record(change);
        Ok(format!("{words}, from trial {} on", self.standing.next_trial()))
    }
}

fn unwritable(error: &std::io::Error) -> String {
    format!("the journal cannot be written, so the session stays paused: {}", reason(error))
}
