//! The workbench's screen: the choice of examples, and then the workbench itself.

use std::io;
use std::time::{Duration, Instant};

use crossterm::event::{Event, KeyEvent};
use ratatui::Frame;

use super::event_loop::{self, EditedFile, Exit, Screen, TerminalRequest};
use super::panes::COLUMN_HEIGHT;
use super::workbench::{Activity, Workbench};
use super::{Document, LaunchConfig, ProtocolSetup, keys, panes};
use crate::lab::session::SessionFolder;
use crate::lang::config::Result;
use crate::lang::examples::EXAMPLES;
use crate::lang::load::{self, FileSource};
use crate::protocol::is_protocol;

/// While the subject runs, a slow link gets no more frames than this allows.
const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);
const DISK_POLL_INTERVAL: Duration = Duration::from_millis(500);

pub struct WorkbenchScreen {
    launch: LaunchConfig,
    /// The example at the cursor, until one is opened.
    example: usize,
    workbench: Option<Workbench>,
    needs_redraw: bool,
    disk_polled_at: Instant,
}

/// Runs until the user quits. The screen is drawn only when something has changed.
pub fn run(mut screen: WorkbenchScreen) -> io::Result<()> {
    let mouse = screen.launch.mouse;
    event_loop::run(&mut screen, mouse).map(drop)
}

impl WorkbenchScreen {
    pub fn choose_example(launch: LaunchConfig) -> Self {
        Self {
            launch,
            example: 0,
            workbench: None,
            needs_redraw: true,
            disk_polled_at: Instant::now(),
        }
    }

    pub fn open(document: Document, launch: LaunchConfig) -> Self {
        let workbench = Workbench::open(document, launch.clone());
        Self { workbench: Some(workbench), ..Self::choose_example(launch) }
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
        Some(Workbench::open(script, launch.with_protocol(ProtocolSetup::new(files))))
    }

    fn key(&mut self, key: KeyEvent) -> Option<TerminalRequest> {
        self.needs_redraw = true;
        if let Some(workbench) = &mut self.workbench {
            return workbench.key(key);
        }
        match &*keys::name(key) {
            "Up" | "k" => self.example = (self.example + EXAMPLES.len() - 1) % EXAMPLES.len(),
            "Down" | "j" | "Tab" => self.example = (self.example + 1) % EXAMPLES.len(),
            "Left" | "h" if self.example >= COLUMN_HEIGHT => self.example -= COLUMN_HEIGHT,
            "Right" | "l" => self.example = (self.example + COLUMN_HEIGHT).min(EXAMPLES.len() - 1),
            "Home" | "PageUp" => self.example = 0,
            "End" | "PageDown" => self.example = EXAMPLES.len() - 1,
            "Enter" => self.workbench = self.open_example(),
            "q" | "Esc" | "Ctrl-C" => return Some(TerminalRequest::Exit(Exit::Quit)),
            _ => {}
        }
        None
    }

    pub fn work(&mut self) -> Activity {
        let Some(workbench) = &mut self.workbench else { return Activity::Idle };
        self.needs_redraw |= workbench.work();
        workbench.activity()
    }

    pub fn poll_disk(&mut self) {
        self.needs_redraw |= self.workbench.as_mut().is_some_and(Workbench::poll_disk);
        self.disk_polled_at = Instant::now();
    }
}

impl Screen for WorkbenchScreen {
    fn update(&mut self, since_last_frame: Duration) -> Duration {
        if self.disk_polled_at.elapsed() >= DISK_POLL_INTERVAL {
            self.poll_disk();
        }
        let activity = self.work();
        if let (Activity::Running, Some(workbench)) = (activity, &mut self.workbench)
            && since_last_frame >= PROGRESS_INTERVAL
        {
            workbench.show_progress();
            self.needs_redraw = true;
        }
        match activity {
            Activity::Running | Activity::Prefetching => Duration::ZERO,
            Activity::Playing => PROGRESS_INTERVAL,
            Activity::Waiting => Duration::from_millis(15),
            Activity::Watching => Duration::from_millis(50),
            Activity::Idle => DISK_POLL_INTERVAL,
        }
    }

    fn pass_time(&mut self, elapsed: Duration) {
        self.needs_redraw |= self.workbench.as_mut().is_some_and(|it| it.pass_time(elapsed));
    }

    fn handle(&mut self, event: Event) -> Option<TerminalRequest> {
        let mut request = None;
        match (event, &mut self.workbench) {
            (Event::Key(key), _) => {
                for key in keys::presses(key) {
                    request = self.key(key).or(request);
                }
            }
            (Event::Paste(text), Some(workbench)) => {
                workbench.paste(&text);
                self.needs_redraw = true;
            }
            (Event::Mouse(mouse), Some(workbench)) => self.needs_redraw |= workbench.mouse(mouse),
            (Event::Resize(..), _) => self.needs_redraw = true,
            _ => {}
        }
        request
    }

    fn draw(&mut self, frame: &mut Frame) {
        self.needs_redraw = false;
        match &self.workbench {
            Some(workbench) => panes::workbench(frame, workbench),
            None => panes::examples(frame, self.example, &self.launch.theme),
        }
    }

    fn needs_drawing(&self) -> bool {
        self.needs_redraw
    }

    fn take_bell(&mut self) -> bool {
        self.workbench.as_mut().is_some_and(Workbench::take_bell)
    }

    fn edit_externally(&mut self, file: EditedFile) {
        if let Some(workbench) = &mut self.workbench {
            workbench.edit_externally(file);
        }
    }
}
