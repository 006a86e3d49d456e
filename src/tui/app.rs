//! The choice of examples or the workbench, and the one way in for all input.

use crossterm::event::{Event, KeyEvent, KeyEventKind};
use ratatui::Frame;

use super::workbench::Workbench;
use super::{Document, LaunchConfig, ProtocolSetup, keys, panes};
use crate::lab::session::SessionFolder;
use crate::lang::config::Result;
use crate::lang::examples::EXAMPLES;
use crate::lang::load::{self, FileSource};
use crate::protocol::is_protocol;

pub struct WorkbenchScreen {
    launch: LaunchConfig,
    /// The example at the cursor, until one is opened.
    example: usize,
    workbench: Option<Workbench>,
    needs_redraw: bool,
}

/// What only the owner of the terminal can do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TerminalRequest {
    Quit,
    Redraw,
    EditScript,
    EditProtocol,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Activity {
    /// The subject is on its way somewhere.
    Running,
    /// Snapshots are being taken ahead, unseen.
    Prefetching,
    /// Another thread is at work.
    Waiting,
    /// A session may go on.
    Watching,
    Idle,
}

impl WorkbenchScreen {
    pub fn choose_example(launch: LaunchConfig) -> Self {
        Self { launch, example: 0, workbench: None, needs_redraw: true }
    }

    pub fn open(document: Document, launch: LaunchConfig) -> Self {
        Self {
            workbench: Some(Workbench::open(document, launch.clone())),
            ..Self::choose_example(launch)
        }
    }

    pub fn attach(session: &SessionFolder, launch: LaunchConfig) -> Result<Self> {
        let workbench = Workbench::attach(session, launch.clone())?;
        Ok(Self { workbench: Some(workbench), ..Self::choose_example(launch) })
    }

    fn open_example(&self) -> Option<Workbench> {
        let (file, launch) = (load::bundled(&EXAMPLES[self.example]), self.launch.clone());
        if !is_protocol(file.name.as_ref()) {
            return Some(Workbench::open(Document::without_path(file), launch));
        }
        let files = FileSource::Disk.protocol(file).ok()?;
        let script = Document::without_path(files.script().ok()?);
        Some(Workbench::open(
            script,
            launch.with_protocol(ProtocolSetup { files, sessions: None, python: None }),
        ))
    }

    pub fn wants_mouse(&self) -> bool {
        self.launch.mouse
    }

    pub fn handle(&mut self, event: Event) -> Option<TerminalRequest> {
        match (event, &mut self.workbench) {
            (Event::Key(key), _) if key.kind != KeyEventKind::Release => {
                self.needs_redraw = true;
                return keys::split_escape(key).filter_map(|key| self.key(key)).last();
            }
            (Event::Paste(text), Some(workbench)) => workbench.paste(&text),
            (Event::Mouse(mouse), Some(workbench)) => {
                self.needs_redraw |= workbench.mouse(mouse);
                return None;
            }
            (Event::Resize(..), _) => {}
            _ => return None,
        }
        self.needs_redraw = true;
        None
    }

    fn key(&mut self, key: KeyEvent) -> Option<TerminalRequest> {
        if let Some(workbench) = &mut self.workbench {
            return workbench.key(key);
        }
        match &*keys::name(key) {
            "Up" | "k" => self.example = (self.example + EXAMPLES.len() - 1) % EXAMPLES.len(),
            "Down" | "j" | "Tab" => self.example = (self.example + 1) % EXAMPLES.len(),
            "Home" | "PageUp" => self.example = 0,
            "End" | "PageDown" => self.example = EXAMPLES.len() - 1,
            "Enter" => self.workbench = self.open_example(),
            "q" | "Esc" | "Ctrl-C" => return Some(TerminalRequest::Quit),
            _ => {}
        }
        None
    }

    /// Does a few milliseconds of whatever is under way.
    pub fn work(&mut self) -> Activity {
        let Some(workbench) = &mut self.workbench else { return Activity::Idle };
        self.needs_redraw |= workbench.work();
        workbench.activity()
    }

    pub fn show_progress(&mut self) {
        self.workbench.iter_mut().for_each(Workbench::show_progress);
        self.needs_redraw = true;
    }

    pub fn tick(&mut self) {
        self.needs_redraw |= self.workbench.as_mut().is_some_and(Workbench::poll_disk);
    }

    pub fn edit_outside(&mut self) {
        self.workbench.iter_mut().for_each(Workbench::edit_script_externally);
        self.needs_redraw = true;
    }

    pub fn edit_protocol(&mut self) {
        self.workbench.iter_mut().for_each(Workbench::edit_protocol_externally);
        self.needs_redraw = true;
    }

    pub fn take_bell(&mut self) -> bool {
        self.workbench.as_mut().is_some_and(Workbench::take_bell)
    }

    pub fn needs_drawing(&self) -> bool {
        self.needs_redraw
    }

    pub fn draw(&mut self, frame: &mut Frame) {
        self.needs_redraw = false;
        match &self.workbench {
            Some(workbench) => panes::workbench(frame, workbench),
            None => panes::examples(frame, self.example, &self.launch.theme),
        }
    }
}
