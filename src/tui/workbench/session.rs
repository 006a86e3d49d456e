//! The workbench on a session. It follows the journal, and asks the session for every change.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::state::Answer;
use super::{AttachedSession, View, Workbench};
use crate::base::duration::to_micros;
use crate::base::files::printable;
use crate::debugger::{Breakpoint, Ending};
use crate::lab::session::{RunState, SessionFolder, SessionRequest, SessionViewer};
use crate::lang::config::Result;
use crate::tui::error::{CommandError, Outcome};
use crate::tui::theme::Role;
use crate::tui::{Document, LaunchConfig, ProtocolSetup, StateStore};

/// A slow link gets no more frames than this allows.
const POLL_INTERVAL: Duration = Duration::from_millis(100);

impl Workbench {
    /// At the session's latest step.
    pub fn attach(folder: &SessionFolder, launch: LaunchConfig) -> Result<Self> {
        let (viewer, debugger) = SessionViewer::open(folder)?;
        let setup = viewer.setup();
        let launch = LaunchConfig {
            options: setup.options.clone(),
            file_source: setup.files.clone(),
            protocol: setup.protocol_files.clone().map(ProtocolSetup::new),
            // The session keeps its own breakpoints.
            store: StateStore::new(None),
            ..launch
        };
        let main = setup.script.source.main().clone();
        let mut workbench = Self::new(Document::without_path(main), launch, Default::default());
        (workbench.script, workbench.started_script) =
            (Arc::clone(&setup.script), Some(Arc::clone(&setup.script)));
        (workbench.debugger, workbench.view) = (Some(debugger), View::Debugger);
        let live = AttachedSession {
            viewer,
            is_cursor_pinned: false,
            polled_at: Instant::now(),
            shown_second: 0,
            is_bell_pending: false,
        };
        workbench.live = Some(Box::new(live));
        workbench.read_journal();
        workbench.take_bell();
        workbench.message = None;
        Ok(workbench)
    }

    /// Whether the position is at the latest step, and so moves on with the animal.
    pub fn is_following(&self) -> bool {
        self.live.as_ref().zip(self.debugger.as_ref()).is_some_and(|(live, debugger)| {
            let scene = debugger.scene();
            let is_latest = match scene.is_timed() {
                true => scene.ending.is_some(),
                false => scene.step >= live.viewer.step_count(),
            };
            is_latest && !debugger.is_seeking()
        })
    }

    /// Returns whether the screen changed.
    pub(super) fn poll_session(&mut self) -> bool {
        let is_due = |live: &AttachedSession| {
            live.polled_at.elapsed() >= POLL_INTERVAL && !live.is_finished()
        };
        self.live.as_deref().is_some_and(is_due) && !self.is_running() && self.read_journal()
    }

    fn read_journal(&mut self) -> bool {
        let follows = self.is_following();
        let Some((live, debugger)) = self.live.as_mut().zip(self.debugger.as_mut()) else {
            return false;
        };
        let (state, had_alarm) = (live.status().state(), live.alarm().is_some());
        let (update, second) = (live.viewer.refresh(debugger), live.viewer.watcher.now() as u64);
        let has_ticked = std::mem::replace(&mut live.shown_second, second) != second;
        live.polled_at = Instant::now();
        let live_time = live.viewer.watcher.script_time().map_or(0, to_micros);
        debugger.set_live_time(live_time);
        if !update.has_changed {
            let is_waiting = follows
                && debugger.scene().is_timed()
                && live.status().state() == RunState::Running;
            if is_waiting {
                debugger.refresh(true);
            }
            return has_ticked || is_waiting;
        }
        debugger.refresh(follows);
        if update.has_changed_breakpoints {
            self.marks.breakpoints = live.viewer.breakpoints().0.into();
        }
        live.is_bell_pending |= update.alarm.is_some() || !had_alarm && live.alarm().is_some();
        if state != live.status().state() {
            self.message = None;
        }
        // An alarm that still needs attention has a line of its own.
        let notice =
            update.alarm.filter(|_| live.alarm().is_none()).and_then(|it| it.event.describe());
        let keeps_cursor = live.is_cursor_pinned;
        if let Some(words) = notice {
            self.message = Some((Role::Warning, printable(&words)));
        }
        if update.has_changed_script {
            self.load_session_script();
        }
        if follows && !keeps_cursor {
            let rows = self.rows;
            self.sync_cursor();
            self.rows[self.focus as usize] = rows[self.focus as usize];
        }
        true
    }

    /// Puts the session's script in the editor, whoever changed it.
    pub(super) fn load_session_script(&mut self) {
        let Some(live) = &self.live else { return };
        let (script, settings, _) = live.viewer.version();
        let (script, was_edited) = (Arc::clone(script), self.is_unsaved());
        let text = script.source.main().text.clone();
        if was_edited && text != self.text {
            let lost = "the parameters were changed elsewhere; Ctrl-Z in the editor has your edit";
            self.message = Some((Role::Warning, lost.into()));
        }
        self.launch.options.settings = settings.into();
        self.editor.replace_all(&text);
        self.document.saved.text = text;
        self.sync_text();
        if let Some(debugger) = &mut self.debugger {
            debugger.try_swap_script(&script);
        }
        (self.script, self.started_script) = (Arc::clone(&script), Some(script));
    }

    pub fn take_bell(&mut self) -> bool {
        self.live.as_mut().is_some_and(|live| std::mem::take(&mut live.is_bell_pending))
    }

    fn live(&self) -> Outcome<&AttachedSession> {
        self.live.as_deref().ok_or(CommandError::NoSession)
    }

    pub fn send_request(&mut self, request: SessionRequest) -> Outcome {
        let done = self.live()?.send(&request)?;
        self.read_journal();
        if done.is_empty() { Ok(()) } else { self.notify(done) }
    }

    pub fn show_rig(&mut self) -> Outcome {
        self.live()?;
        self.show_view(View::Rig)
    }

    pub fn pause_or_resume(&mut self) -> Outcome {
        let is_paused = self.live()?.is_paused();
        self.send_request(if is_paused { SessionRequest::Continue } else { SessionRequest::Pause })
    }

    pub fn stop_session(&mut self) -> Outcome {
        let live = self.live()?;
        let stop =
            |discards| move |it: &mut Self| it.send_request(SessionRequest::Stop { discards });
        if !live.status().is_live {
            return stop(false)(self);
        }
        let animal = printable(&live.viewer.watcher.header.animal);
        let mut answers = vec![Answer::new('y', "end it", stop(false))];
        if self.launch.protocol.is_some() {
            answers.push(Answer::new('d', "end it, and leave the progress as before", stop(true)));
        }
        self.ask(format!("End {animal}'s session for good?"), answers)
    }

    pub fn go_to_latest(&mut self) -> Outcome {
        self.live()?;
        self.debugger()?.refresh(true);
        self.sync_cursor();
        Ok(())
    }

    pub fn set_on_break(&mut self, effect: &str) -> Outcome {
        let pauses = match effect {
            "alert" => false,
            "pause" => true,
            _ => return Err(CommandError::OnBreakUsage),
        };
        let breakpoints = self.marks.breakpoints.clone();
        self.send_request(SessionRequest::Breakpoints { breakpoints, pauses })?;
        self.notify(if pauses {
            "a breakpoint now pauses the session, after its step"
        } else {
            "a breakpoint now only alerts"
        })
    }

    /// A live session watches for them itself, so they hold after this terminal is closed.
    pub(super) fn send_breakpoints(&self, breakpoints: &[Breakpoint]) -> Outcome {
        let Some(live) = self.live.as_ref().filter(|it| it.status().is_live) else { return Ok(()) };
        let (known, pauses) = live.viewer.breakpoints();
        if known == breakpoints {
            return Ok(());
        }
        let asked =
            live.send(&SessionRequest::Breakpoints { breakpoints: breakpoints.into(), pauses });
        asked.map(drop).map_err(|error| CommandError::BreakpointsNotSent(error.into()))
    }

    /// Fails in a session whose script cannot be edited.
    pub(super) fn check_editable(&self) -> Outcome {
        match &self.live {
            Some(live) if !live.status().is_live => Err(CommandError::SessionNotLive),
            Some(_) if !self.has_paradigm() => Err(CommandError::SessionHasNoParadigm),
            _ => Ok(()),
        }
    }

    pub(super) fn apply_in_session(&mut self) -> Outcome {
        if !self.is_unsaved() {
            return Err(CommandError::NothingPending);
        }
        let changes = self.live()?.viewer.version().2;
        self.send_request(SessionRequest::Apply { text: self.text.clone(), changes })
    }

    pub(super) fn revert_in_session(&mut self) -> Outcome {
        if !self.is_unsaved() {
            return self.send_request(SessionRequest::Revert);
        }
        self.load_session_script();
        self.notify("reverted")
    }

    /// What to say at the first or the last position.
    pub(super) fn session_boundary_text(&self) -> Option<&'static str> {
        let (live, ending) = (self.live.as_ref()?, &self.debugger.as_ref()?.scene().ending);
        Some(match (ending, live.status().state()) {
            (None, _) => "this is the start of the session; L goes to its latest step",
            (Some(Ending::Failed(_)), _) => "the script failed here; S and N go back",
            (_, RunState::Finished | RunState::Interrupted) => {
                "this is the session's last step; N goes back"
            }
            (_, RunState::Paused) => {
                "this is the latest step, and the session is paused; P resumes it"
            }
            _ => "this is the latest step; the view follows the animal",
        })
    }
}
