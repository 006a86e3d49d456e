//! The workbench's state, its messages and prompts, and its work between keys.

use std::cell::RefCell;
use std::sync::Arc;

use super::attached::AttachedSession;
use super::plot_state::Plots;
use super::view::{FrameLayout, Mode, Pane, View};
use crate::debugger::{Debugger, Position, Target};
use crate::lang::config::ConfigError;
use crate::lang::expr;
use crate::lang::script::Script;
use crate::sim::subject::Subject;
use crate::tui::background::BackgroundTask;
use crate::tui::editor::Editor;
use crate::tui::error::{CommandError, Outcome};
use crate::tui::event_loop::TerminalRequest;
use crate::tui::store::Marks;
use crate::tui::theme::Role;
use crate::tui::{Document, LaunchConfig};

pub struct Workbench {
    /// Its run, subject and seed change as the user chooses others.
    pub launch: LaunchConfig,
    pub document: Document,
    pub editor: Editor,
    /// The editor's text as of the last key.
    pub text: String,
    /// That text, compiled: see [`Workbench::compile_if_edited`].
    pub script: Arc<Script>,
    /// There is none for a script with errors or without a run, or while its subject is sought.
    pub debugger: Option<Debugger>,
    /// The session that it is attached to, in place of a simulation.
    pub live: Option<Box<AttachedSession>>,
    pub marks: Marks,
    pub bookmarks: Vec<Bookmark>,
    pub plots: Plots,
    pub value_filter: String,
    /// The order of the Values pane, once the user has chosen one.
    pub(super) value_order: Option<usize>,
    /// The parameter that the user chose for the plots of trials.
    pub x_parameter: Option<String>,
    pub view: View,
    pub mode: Mode,
    /// In play mode, whether the user lets time pass.
    pub(super) is_clock_running: bool,
    pub focus: Pane,
    pub is_zoomed: bool,
    pub shows_history: bool,
    /// The Script pane's file and row, outside the editor.
    pub cursor: (u32, usize),
    /// The row at the cursor, or at the top, of each other pane.
    pub rows: [usize; Pane::COUNT],
    pub overlay: Option<Overlay>,
    pub message: Option<(Role, String)>,
    pub is_changed_on_disk: bool,
    pub last_frame: RefCell<FrameLayout>,
    /// The script that the debugger was last started on, or refused.
    pub(super) started_script: Option<Arc<Script>>,
    /// Why the protocol does not fit the script.
    pub(super) bind_error: Option<ConfigError>,
    pub(super) subject_search: Option<BackgroundTask<FoundSubject>>,
    /// A message for each stop condition of the search under way, then one for finding none.
    pub(super) arrival_messages: Vec<String>,
    /// For [`crate::tui::breakpoints::follow_renames`].
    pub(super) breakpoint_rows: Vec<Option<usize>>,
    /// Whether edits have renamed a breakpoint's line since the text was saved.
    pub(super) has_unsaved_marks: bool,
    pub(super) is_prefetching: bool,
    pub(super) command_history: Vec<String>,
    pub(super) request: Option<TerminalRequest>,
}

pub struct Bookmark {
    pub name: String,
    pub position: Position,
    /// The position in words.
    pub place: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Activity {
    /// The user is the subject, and the clock runs.
    Playing,
    /// The debugger is running the subject.
    Running,
    /// The debugger is taking snapshots of later steps.
    Prefetching,
    /// Another thread is at work.
    Waiting,
    /// An attached session may write more records.
    Watching,
    Idle,
}

pub enum Overlay {
    /// The `:` line, and how far back among earlier commands it has gone.
    Prompt(String, usize),
    /// Esc always cancels.
    Question(String, Vec<Answer>),
    /// With its first row in view.
    Page(Page, usize),
}

pub struct Answer {
    pub key: char,
    pub label: &'static str,
    pub action: Box<dyn FnOnce(&mut Workbench) -> Outcome>,
}

#[derive(Clone, Copy)]
pub enum Page {
    Help,
    Marks,
}

impl Answer {
    pub fn new(
        key: char,
        label: &'static str,
        action: impl FnOnce(&mut Workbench) -> Outcome + 'static,
    ) -> Self {
        Self { key, label, action: Box::new(action) }
    }
}

/// A subject that was sought on another thread, with the place to open it at.
pub struct FoundSubject {
    pub script: Arc<Script>,
    pub run: usize,
    pub found: expr::Result<Option<(Subject, Target)>>,
}

impl Workbench {
    pub fn open(document: Document, launch: LaunchConfig) -> Self {
        let marks = launch.store.load_marks(&document.saved.identity);
        let mut workbench =
            Self::new(document, launch, marks.as_ref().cloned().unwrap_or_default());
        workbench.open_at_launch();
        workbench.show_protocol_warnings();
        workbench.keep_focus_in_view();
        if let Err(error) = marks {
            workbench.report(Err(CommandError::LoadMarks(error)));
        }
        workbench.offer_recovery();
        workbench
    }

    pub(super) fn new(document: Document, launch: LaunchConfig, marks: Marks) -> Self {
        Self {
            editor: Editor::new(&document.saved.text),
            text: document.saved.text.clone(),
            script: Arc::new(launch.file_source.compile(document.saved.clone(), &launch.options)),
            debugger: None,
            live: None,
            marks,
            bookmarks: vec![],
            plots: Plots::default(),
            value_filter: String::new(),
            value_order: None,
            x_parameter: None,
            view: if launch.protocol.is_some() { View::Protocol } else { View::Debugger },
            mode: Mode::Commands,
            is_clock_running: false,
            focus: Pane::Script,
            is_zoomed: false,
            shows_history: false,
            cursor: (0, 0),
            rows: Default::default(),
            overlay: None,
            message: None,
            is_changed_on_disk: false,
            last_frame: RefCell::default(),
            started_script: None,
            bind_error: None,
            subject_search: None,
            arrival_messages: vec![],
            breakpoint_rows: vec![],
            has_unsaved_marks: false,
            is_prefetching: false,
            command_history: vec![],
            request: None,
            document,
            launch,
        }
    }

    pub fn is_unsaved(&self) -> bool {
        self.text != self.document.saved.text
    }

    pub(super) fn notify(&mut self, text: impl Into<String>) -> Outcome {
        self.message = Some((Role::Text, text.into()));
        Ok(())
    }

    pub(super) fn report(&mut self, outcome: Outcome) {
        if let Err(error) = outcome {
            self.message = Some((Role::Error, error.to_string()));
        }
    }

    pub fn open_overlay(&mut self, overlay: Overlay) -> Outcome {
        self.overlay = Some(overlay);
        Ok(())
    }

    pub fn prompt(&mut self, text: &str) -> Outcome {
        self.open_overlay(Overlay::Prompt(text.into(), 0))
    }

    pub(super) fn ask(&mut self, question: impl Into<String>, answers: Vec<Answer>) -> Outcome {
        self.open_overlay(Overlay::Question(question.into(), answers))
    }

    pub fn request_terminal(&mut self, request: TerminalRequest) -> Outcome {
        self.request = Some(request);
        Ok(())
    }

    /// Does a few milliseconds of whatever is under way. Returns whether the screen changed.
    pub fn work(&mut self) -> bool {
        self.compile_if_edited();
        let has_changed = self.poll_subject_search()
            | self.refresh_plots()
            | self.advance()
            | self.poll_session();
        let is_free = !has_changed && self.mode != Mode::Editing && !self.is_running();
        self.is_prefetching =
            self.debugger.as_mut().is_some_and(|it| has_changed || is_free && it.prefetch());
        has_changed
    }

    pub fn is_running(&self) -> bool {
        self.debugger.as_ref().is_some_and(Debugger::is_seeking)
    }

    pub fn is_finding_subject(&self) -> bool {
        self.subject_search.is_some()
    }

    pub fn activity(&self) -> Activity {
        if self.is_running() {
            Activity::Running
        } else if self.is_clock_ticking() {
            Activity::Playing
        } else if self.is_prefetching {
            Activity::Prefetching
        } else if self.is_finding_subject() || self.plots.is_computing() {
            Activity::Waiting
        } else if self.live.as_ref().is_some_and(|live| !live.is_finished()) {
            Activity::Watching
        } else {
            Activity::Idle
        }
    }
}
