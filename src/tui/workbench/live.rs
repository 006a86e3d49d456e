//! The workbench on a session. It follows the journal, and asks the session for every change.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::input::answer;
use super::{Coaching, Launch, Outcome, Overlay, View, Workbench};
use crate::base::files::printable;
use crate::debugger::{Breakpoint, Ending};
use crate::lab::session::{Folder, Request, State, Status, Viewer};
use crate::lang::config::Checked;
use crate::tui::theme::Role;
use crate::tui::{Document, Store};

const NO_SESSION: &str = "this is a simulation; `phasestep session attach` opens a session";

/// A slow link gets no more frames than this allows.
const BETWEEN_LOOKS: Duration = Duration::from_millis(100);

pub struct Live {
    pub viewer: Viewer,
    /// Whether the user has put the Script pane's cursor somewhere, so that it stays there.
    pub(super) keeps_cursor: bool,
    looked: Instant,
    /// The second of the session that is on the screen.
    second: u64,
    wants_bell: bool,
}

impl Live {
    pub fn status(&self) -> &Status {
        &self.viewer.watcher.status
    }

    pub fn is_finished(&self) -> bool {
        self.status().state() == State::Finished
    }

    /// Why it needs someone, or cannot be shown further.
    pub fn alarm(&self) -> Option<String> {
        let (status, id) = (self.status(), &self.viewer.watcher.folder.id);
        let alarm = status.alarm().map(|alarm| match status.state() {
            State::Interrupted => format!("{alarm}; `phasestep session resume {id}` goes on"),
            State::Paused => format!("{alarm}; P resumes"),
            State::Disconnected => format!("{alarm}; trying again"),
            _ => alarm,
        });
        alarm.or(self.viewer.flaw.as_ref().map(|it| it.to_string())).map(|it| printable(&it))
    }

    fn ask(&self, request: &Request) -> Result<String, String> {
        let answer = match self.status().state() {
            State::Finished => Err("the session is finished".into()),
            State::Interrupted => Err("the session must be resumed first".into()),
            _ => self.viewer.watcher.folder.ask(request),
        };
        answer.map(|it| printable(&it)).map_err(|it| printable(&it))
    }
}

impl Workbench {
    /// At the session's latest step.
    pub fn attach(folder: &Folder, launch: Launch) -> Checked<Self> {
        let (viewer, debugger) = Viewer::open(folder)?;
        let setup = viewer.setup();
        let launch = Launch {
            options: setup.options.clone(),
            shelf: setup.shelf.clone(),
            coaching: setup.protocol.clone().map(|files| Coaching {
                files,
                sessions: None,
                python: None,
            }),
            // The session keeps its own breakpoints.
            store: Store::at(None),
            ..launch
        };
        let main = setup.script.source.main().clone();
        let mut workbench = Self::new(Document::without_path(main), launch, Default::default());
        (workbench.checked, workbench.started) =
            (Arc::clone(&setup.script), Some(Arc::clone(&setup.script)));
        (workbench.debugger, workbench.view) = (Some(debugger), View::Debugger);
        let live = Live {
            viewer,
            keeps_cursor: false,
            looked: Instant::now(),
            second: 0,
            wants_bell: false,
        };
        workbench.live = Some(Box::new(live));
        workbench.catch_up();
        workbench.take_bell();
        workbench.message = None;
        Ok(workbench)
    }

    /// Whether the position is at the latest step, and so moves on with the animal.
    pub fn is_following(&self) -> bool {
        self.live.as_ref().zip(self.debugger.as_ref()).is_some_and(|(live, debugger)| {
            debugger.scene().position.step >= live.viewer.steps() && !debugger.is_travelling()
        })
    }

    /// Returns whether the screen changed.
    pub(super) fn follow_session(&mut self) -> bool {
        let is_due = |live: &Live| live.looked.elapsed() >= BETWEEN_LOOKS && !live.is_finished();
        self.live.as_deref().is_some_and(is_due) && !self.is_running() && self.catch_up()
    }

    fn catch_up(&mut self) -> bool {
        let follows = self.is_following();
        let Some((live, debugger)) = self.live.as_mut().zip(self.debugger.as_mut()) else {
            return false;
        };
        let (state, had_alarm) = (live.status().state(), live.alarm().is_some());
        let (update, second) = (live.viewer.look(debugger), live.viewer.watcher.now() as u64);
        let has_ticked = std::mem::replace(&mut live.second, second) != second;
        live.looked = Instant::now();
        if !update.is_any {
            return has_ticked;
        }
        debugger.refresh(follows);
        if update.has_changed_breakpoints {
            self.marks.breakpoints = live.viewer.breakpoints().0.into();
        }
        live.wants_bell |= update.alarm.is_some() || !had_alarm && live.alarm().is_some();
        self.message.take_if(|_| state != live.status().state());
        // What still needs someone has a line of its own.
        let news = update.alarm.filter(|_| live.alarm().is_none()).and_then(|it| it.fact.words());
        let keeps_cursor = live.keeps_cursor;
        if let Some(words) = news {
            self.message = Some((Role::Warning, printable(&words)));
        }
        if update.has_changed_script {
            self.take_version();
        }
        if follows && !keeps_cursor {
            let rows = self.rows;
            self.follow_run();
            self.rows[self.focus as usize] = rows[self.focus as usize];
        }
        true
    }

    /// Puts the session's script in the editor, whoever changed it.
    fn take_version(&mut self) {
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
        self.note_edit();
        self.debugger.iter_mut().for_each(|debugger| _ = debugger.adopt(&script));
        (self.checked, self.started) = (Arc::clone(&script), Some(script));
    }

    pub fn take_bell(&mut self) -> bool {
        self.live.as_mut().is_some_and(|live| std::mem::take(&mut live.wants_bell))
    }

    fn live(&self) -> Result<&Live, String> {
        self.live.as_deref().ok_or(NO_SESSION.into())
    }

    pub fn ask_session(&mut self, request: Request) -> Outcome {
        let done = self.live()?.ask(&request)?;
        self.catch_up();
        if done.is_empty() { Ok(()) } else { self.say(done) }
    }

    pub fn show_rig(&mut self) -> Outcome {
        self.live()?;
        self.show(View::Rig)
    }

    pub fn pause_or_resume(&mut self) -> Outcome {
        let status = self.live()?.status();
        let is_paused = status.pause.is_some() || status.is_unwritable;
        self.ask_session(if is_paused { Request::Continue } else { Request::Pause })
    }

    pub fn stop_session(&mut self) -> Outcome {
        let live = self.live()?;
        if !live.status().is_live {
            return self.ask_session(Request::Stop { discards: false });
        }
        let animal = printable(&live.viewer.watcher.header.animal);
        let stop = answer('y', "end it", |it| it.ask_session(Request::Stop { discards: false }));
        let discard = answer('d', "end it, and leave the progress as before", |it| {
            it.ask_session(Request::Stop { discards: true })
        });
        let answers =
            [stop].into_iter().chain(self.launch.coaching.as_ref().map(|_| discard)).collect();
        self.overlay(Overlay::Question(format!("End {animal}'s session for good?"), answers))
    }

    pub fn go_to_now(&mut self) -> Outcome {
        self.live()?;
        self.debugger()?.refresh(true);
        self.follow_run();
        Ok(())
    }

    pub fn choose_on_break(&mut self, effect: &str) -> Outcome {
        let pauses = match effect {
            "alert" => false,
            "pause" => true,
            _ => return Err("write `:on-break alert` or `:on-break pause`".into()),
        };
        let breakpoints = self.marks.breakpoints.clone();
        self.ask_session(Request::Breakpoints { breakpoints, pauses })?;
        self.say(if pauses {
            "a breakpoint now pauses the session, after its step"
        } else {
            "a breakpoint now only alerts"
        })
    }

    /// A live session watches for them itself, so they hold after this terminal is closed.
    pub(super) fn share_breakpoints(&self, breakpoints: &[Breakpoint]) -> Outcome {
        let Some(live) = self.live.as_ref().filter(|it| it.status().is_live) else { return Ok(()) };
        let (known, pauses) = live.viewer.breakpoints();
        if known == breakpoints {
            return Ok(());
        }
        let asked = live.ask(&Request::Breakpoints { breakpoints: breakpoints.into(), pauses });
        asked.map(drop).map_err(|why| format!("it holds for the past alone: {why}"))
    }

    /// Why the script cannot be edited, if this is a session.
    pub(super) fn may_edit(&self) -> Outcome {
        match &self.live {
            Some(live) if !live.status().is_live => {
                Err("this is the script as the session ran it; `:write FILE` saves a copy".into())
            }
            Some(_) if !self.has_paradigm() => {
                Err("only a `@paradigm` can change in a session, and this script has none".into())
            }
            _ => Ok(()),
        }
    }

    /// An edit that a session cannot take.
    pub(super) fn take_back_edit(&mut self) -> Outcome {
        self.take_version();
        Err("only the paradigm can change in a session; Ctrl-Z in the editor has your edit".into())
    }

    pub(super) fn apply_in_session(&mut self) -> Outcome {
        if !self.is_unsaved() {
            return Err(
                "nothing is pending; `:change NAME = EXPR` or the editor makes a change".into()
            );
        }
        let changes = self.live()?.viewer.version().2;
        self.ask_session(Request::Apply { text: self.text.clone(), changes })
    }

    pub(super) fn revert_in_session(&mut self) -> Outcome {
        if !self.is_unsaved() {
            return self.ask_session(Request::Revert);
        }
        self.take_version();
        self.say("reverted")
    }

    /// What to say at the first or the last position.
    pub(super) fn edge_of_session(&self) -> Option<&'static str> {
        let (live, ending) = (self.live.as_ref()?, &self.debugger.as_ref()?.scene().ending);
        Some(match (ending, live.status().state()) {
            (None, _) => "this is the start of the session; L goes to its latest step",
            (Some(Ending::Failed(_)), _) => "the script failed here; S and N go back",
            (_, State::Finished | State::Interrupted) => {
                "this is the session's last step; N goes back"
            }
            (_, State::Paused) => "this is now, and the session is paused; P resumes it",
            _ => "this is now; the view moves on with the animal",
        })
    }

    pub(super) fn leave_session(&mut self) -> Outcome {
        let leave = answer('d', "drop them and leave", Self::discard_and_quit);
        self.overlay(Overlay::Question(
            "Your changes are not applied; A applies them.".into(),
            vec![leave],
        ))
    }
}
