//! The workbench's state. The modules below hold its verbs, which the table of commands names.

mod editing;
mod focus;
mod input;
mod live;
mod marking;
mod moving;
mod outside;
mod paradigm;
mod plotting;
mod running;
mod saving;
mod training;
mod values;

use std::cell::RefCell;
use std::sync::Arc;

use ratatui::layout::Rect;

pub use focus::Pane;
pub use input::{Overlay, Page};
pub use live::Live;
pub use plotting::Plots;
pub use training::Coaching;
pub use values::Values;

use super::app::{Activity, Request};
use super::background::Background;
use super::editor::Editor;
use super::store::Marks;
use super::theme::Role;
use super::{Document, Store, Theme};
use crate::debugger::{Debugger, Position};
use crate::lang::load::Shelf;
use crate::lang::script::{Options, Script};

/// A command's failure, in words for the bottom line.
pub type Outcome = Result<(), String>;

/// What the command line and the environment decide.
#[derive(Clone)]
pub struct Launch {
    pub options: Options,
    pub max_steps: u64,
    pub run: Option<String>,
    /// From 0.
    pub subject: usize,
    pub step: u64,
    pub coaching: Option<Coaching>,
    pub shelf: Shelf,
    pub theme: Theme,
    pub store: Store,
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
    pub launch: Launch,
    pub document: Document,
    pub editor: Editor,
    /// The editor's text as of the last key.
    pub text: String,
    /// That text, compiled: see [`Workbench::check`].
    pub checked: Arc<Script>,
    /// There is none for a script with errors or without a run, or while its subject is sought.
    pub debugger: Option<Debugger>,
    /// The session that it is attached to, in place of a simulation.
    pub live: Option<Box<Live>>,
    pub marks: Marks,
    pub bookmarks: Vec<(String, Position)>,
    pub plots: Plots,
    pub values: Values,
    /// The parameter that the user chose for the plots of trials.
    pub against: Option<String>,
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
    pub drawn: RefCell<Drawn>,
    /// The script that the debugger was last started on, or refused.
    started: Option<Arc<Script>>,
    /// Why the protocol does not fit the script.
    unbound: Option<String>,
    opening: Option<Background<running::Opening>>,
    /// What to say on arriving at each stop of the journey under way, and then at none.
    journey: Vec<String>,
    /// For [`super::breakpoints::follow`].
    breakpoint_rows: Vec<Option<usize>>,
    /// Whether edits have renamed a breakpoint's line since the text was saved.
    has_unkept_marks: bool,
    is_scouting: bool,
    typed_commands: Vec<String>,
    request: Option<Request>,
}

/// What the last frame put where, for scrolling and for the mouse.
#[derive(Default)]
pub struct Drawn {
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
    pub fn open(document: Document, launch: Launch) -> Self {
        let marks = launch.store.marks(&document.saved.identity);
        let mut workbench =
            Self::new(document, launch, marks.as_ref().cloned().unwrap_or_default());
        workbench.greet();
        workbench.mention_protocol_warnings();
        workbench.keep_focus_in_view();
        if let Err(error) = marks {
            workbench.report(Err(format!("breakpoints will not be kept: {error}")));
        }
        workbench.offer_unsaved();
        workbench
    }

    fn new(document: Document, launch: Launch, marks: Marks) -> Self {
        Self {
            editor: Editor::new(&document.saved.text),
            text: document.saved.text.clone(),
            checked: Arc::new(launch.shelf.compile(document.saved.clone(), &launch.options)),
            debugger: None,
            live: None,
            marks,
            bookmarks: vec![],
            plots: Plots::default(),
            values: Values::default(),
            against: None,
            view: if launch.coaching.is_some() { View::Protocol } else { View::Debugger },
            mode: Mode::Commands,
            focus: Pane::Script,
            is_zoomed: false,
            shows_history: false,
            cursor: (0, 0),
            rows: Default::default(),
            overlay: None,
            message: None,
            is_changed_on_disk: false,
            drawn: RefCell::default(),
            started: None,
            unbound: None,
            opening: None,
            journey: vec![],
            breakpoint_rows: vec![],
            has_unkept_marks: false,
            is_scouting: false,
            typed_commands: vec![],
            request: None,
            document,
            launch,
        }
    }

    pub fn is_unsaved(&self) -> bool {
        self.text != self.document.saved.text
    }

    fn say(&mut self, text: impl Into<String>) -> Outcome {
        self.message = Some((Role::Text, text.into()));
        Ok(())
    }

    fn report(&mut self, outcome: Outcome) {
        if let Err(text) = outcome {
            self.message = Some((Role::Error, text));
        }
    }

    pub fn ask_for(&mut self, request: Request) -> Outcome {
        self.request = Some(request);
        Ok(())
    }

    /// Does a few milliseconds of whatever is under way. Returns whether the screen changed.
    pub fn work(&mut self) -> bool {
        self.check();
        let has_changed =
            self.collect_subject() | self.refresh_plots() | self.travel() | self.follow_session();
        let is_free = !has_changed && self.mode != Mode::Editing && !self.is_running();
        self.is_scouting =
            self.debugger.as_mut().is_some_and(|it| has_changed || is_free && it.scout());
        has_changed
    }

    pub fn is_running(&self) -> bool {
        self.debugger.as_ref().is_some_and(Debugger::is_travelling)
    }

    pub fn is_opening(&self) -> bool {
        self.opening.is_some()
    }

    pub fn activity(&self) -> Activity {
        if self.is_running() {
            Activity::Running
        } else if self.is_scouting {
            Activity::Preparing
        } else if self.is_opening() || self.plots.is_computing() {
            Activity::Waiting
        } else if self.live.as_ref().is_some_and(|live| !live.is_finished()) {
            Activity::Watching
        } else {
            Activity::Idle
        }
    }
}
