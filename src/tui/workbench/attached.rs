//! The session that a workbench is attached to.

use std::time::Instant;

use crate::base::files::printable;
use crate::lab::session::{RunState, SessionRequest, SessionStatus, SessionViewer};
use crate::tui::error::{CommandError, Outcome};

pub struct AttachedSession {
    pub viewer: SessionViewer,
    /// Whether the user has put the Script pane's cursor somewhere, so that it stays there.
    pub(super) is_cursor_pinned: bool,
    pub(super) polled_at: Instant,
    /// The second of the session that is on the screen.
    pub(super) shown_second: u64,
    pub(super) is_bell_pending: bool,
}

impl AttachedSession {
    pub fn status(&self) -> &SessionStatus {
        &self.viewer.watcher.status
    }

    pub fn is_finished(&self) -> bool {
        self.status().state() == RunState::Finished
    }

    /// Why the session needs attention, or why its journal cannot be replayed further.
    pub fn alarm(&self) -> Option<String> {
        let (status, id) = (self.status(), &self.viewer.watcher.folder.id);
        let alarm = status.alarm().map(|alarm| match status.state() {
            RunState::Interrupted => format!("{alarm}; `phasestep session resume {id}` goes on"),
            RunState::Paused => format!("{alarm}; P resumes"),
            RunState::Disconnected => format!("{alarm}; trying again"),
            _ => alarm,
        });
        alarm.or(self.viewer.error.as_ref().map(|it| it.to_string())).map(|it| printable(&it))
    }

    pub fn is_paused(&self) -> bool {
        self.status().pause.is_some() || self.status().is_unwritable
    }

    /// Returns the session's reply.
    pub(super) fn send(&self, request: &SessionRequest) -> Outcome<String> {
        match self.status().state() {
            RunState::Finished => Err(CommandError::SessionFinished),
            RunState::Interrupted => Err(CommandError::SessionInterrupted),
            _ => Ok(printable(&self.viewer.watcher.folder.send_request(request)?)),
        }
    }
}
