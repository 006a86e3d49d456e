//! The workbench's state. The modules below hold its verbs, which the table of commands names.

mod editing;
mod external_editor;
mod focus;
mod input;
mod marks;
mod paradigm;
mod plots;
mod protocol;
mod saving;
mod session;
mod stepping;
mod subjects;
mod values;

use std::cell::RefCell;
use std::sync::Arc;

use ratatui::layout::Rect;

pub use focus::Pane;
pub use input::{Overlay, Page};
pub use plots::Plots;
pub use protocol::ProtocolSetup;
pub use session::AttachedSession;
pub use values::ValuesPane;

use super::app::{Activity, TerminalRequest};
use super::background::BackgroundTask;
use super::editor::Editor;
use super::store::Marks;
use super::theme::Role;
use super::{Document, StateStore, Theme};
use crate::debugger::{Debugger, Position};
use crate::lang::load::FileSource;
use crate::lang::script::{CompileOptions, Script};

/// A command's failure, in words for the bottom line.
pub type Outcome = Result<(), String>;

/// What the command line and the environment decide.
#[derive(Clone)]
pub struct LaunchConfig {
    pub options: CompileOptions,
    pub max_steps: u64,
    pub run: Option<String>,
    /// From 0.
    pub subject: usize,
    pub step: u64,
    pub protocol: Option<ProtocolSetup>,
    pub file_source: FileSource,
    pub theme: Theme,
    pub store: StateStore,
    pub mouse: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum View {
    Debugger,
    Plots,
    Protocol,
    Rig,
    Trials,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Commands,
    Editing,
    /// Digits answer the stimulus.
    Playing,
}

pub struct Workbench {
    /// Its run, subject and seed change as the user chooses others.
    pub launch: LaunchConfig,
    pub document: Document,
    pub editor: Editor,
    /// The editor's text as of the last key.
    pub text: String,
    /// That text, compiled: see [`Workbench::check`].
    pub script: Arc<Script>,
    /// There is none for a script with errors or without a run, or while its subject is sought.
    pub debugger: Option<Debugger>,
    /// The session that it is attached to, in place of a simulation.
    pub live: Option<Box<AttachedSession>>,
    pub marks: Marks,
    pub bookmarks: Vec<(String, Position)>,
    pub plots: Plots,
    pub values: ValuesPane,
    /// The parameter that the user chose for the plots of trials.
    pub x_parameter: Option<String>,
    pub view: View,
    pub mode: Mode,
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
    started_script: Option<Arc<Script>>,
    /// Why the protocol does not fit the script.
    bind_error: Option<String>,
    subject_search: Option<BackgroundTask<subjects::FoundSubject>>,
    /// What to say on arriving at each stop of the journey under way, and then at none.
    arrival_messages: Vec<String>,
    /// For [`super::breakpoints::follow`].
    breakpoint_rows: Vec<Option<usize>>,
    /// Whether edits have renamed a breakpoint's line since the text was saved.
    has_unsaved_marks: bool,
    is_prefetching: bool,
    command_history: Vec<String>,
    request: Option<TerminalRequest>,
}

/// What the last frame put where, for scrolling and for the mouse.
#[derive(Default)]
pub struct FrameLayout {
    pub panes: Vec<(Pane, Rect)>,
    /// How many rows each pane could scroll by.
    pub overflow: [usize; Pane::COUNT],
    pub page_overflow: usize,
    /// The Script pane's first row and first cell in view, and the width of its gutter.
    pub top: usize,
    pub left: usize,
    pub gutter: usize,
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
            workbench.report(Err(format!("breakpoints will not be kept: {error}")));
        }
        workbench.offer_recovery();
        workbench
    }

    fn new(document: Document, launch: LaunchConfig, marks: Marks) -> Self {
        Self {
            editor: Editor::new(&document.saved.text),
            text: document.saved.text.clone(),
            script: Arc::new(launch.file_source.compile(document.saved.clone(), &launch.options)),
            debugger: None,
            live: None,
            marks,
            bookmarks: vec![],
            plots: Plots::default(),
            values: ValuesPane::default(),
            x_parameter: None,
            view: if launch.protocol.is_some() { View::Protocol } else { View::Debugger },
            mode: Mode::Commands,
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

    fn notify(&mut self, text: impl Into<String>) -> Outcome {
        self.message = Some((Role::Text, text.into()));
        Ok(())
    }

    fn report(&mut self, outcome: Outcome) {
        if let Err(text) = outcome {
            self.message = Some((Role::Error, text));
        }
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
