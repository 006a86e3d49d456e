//! Keys in, screen out, through the real application.

mod appearance;
mod debugging;
mod editing;
mod files;
mod plots;
mod protocols;
mod timed;
mod trials;

use std::path::PathBuf;

use crossterm::event::{Event, KeyCode, KeyEvent, KeyModifiers};
use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::buffer::Buffer;
use ratatui::style::Modifier;

use super::event_loop::{Exit, Screen, TerminalRequest};
use super::workbench::Activity;
use super::{ColorDepth, Document, LaunchConfig, StateStore, Theme, WorkbenchScreen};
use crate::lang::script::CompileOptions;

const SCRIPT: &str = "n_subjects = 8
mechanism = sr
behaviors = press, rest
stimulus_elements = lever, food
alpha_v = 0.1
u = food:4, default:0
@phase train stop: food==30
START n=0 | WAIT
WAIT lever | press: n=n+1, CHECK | WAIT
CHECK | n>=2: PAY | WAIT
PAY food | @omit_learn, START
@phase test stop: lever==5
ONLY lever | ONLY
@run both train, test
@run short test
runlabel = both
@vplot lever->press {'subject': 'all'}
@subplot 111 Second
@pplot lever->press
";

/// Someone at a terminal, with a folder of their own.
struct User {
    app: WorkbenchScreen,
    folder: tempfile::TempDir,
    size: (u16, u16),
    has_quit: bool,
}

fn launch(folder: &tempfile::TempDir, theme: Theme) -> LaunchConfig {
    let options = CompileOptions { seed: 1, ..CompileOptions::default() };
    LaunchConfig {
        options,
        max_steps: 1 << 40,
        run: None,
        subject: 0,
        step: 0,
        protocol: None,
        file_source: Default::default(),
        theme,
        store: StateStore::new(Some(folder.path().join("state"))),
        mouse: true,
    }
}

fn open(folder: &tempfile::TempDir, theme: Theme) -> WorkbenchScreen {
    let document = Document::open(&folder.path().join("a.txt")).unwrap();
    WorkbenchScreen::open(document, launch(folder, theme))
}

fn dark() -> Theme {
    Theme::load("dark", ColorDepth::TrueColor, false).unwrap()
}

impl User {
    fn opens(text: impl AsRef<[u8]>) -> Self {
        Self::opens_with(text, dark())
    }

    fn opens_with(text: impl AsRef<[u8]>, theme: Theme) -> Self {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("a.txt"), text).unwrap();
        let app = open(&folder, theme);
        Self { app, folder, size: (80, 24), has_quit: false }
    }

    fn starts_without_a_file() -> Self {
        let mut user = Self::opens("");
        user.app = WorkbenchScreen::choose_example(launch(&user.folder, dark()));
        user
    }

    /// Starts again without quitting, as after a kill.
    fn relaunches(&mut self) -> &mut Self {
        self.app = open(&self.folder, dark());
        self.has_quit = false;
        self
    }

    fn path(&self) -> PathBuf {
        self.folder.path().join("a.txt")
    }

    fn on_disk(&self) -> String {
        std::fs::read_to_string(self.path()).unwrap()
    }

    /// Types `keys`, where `<Enter>`, `<C-z>` and `<S-Down>` are named keys, and waits after each.
    fn types(&mut self, mut keys: &str) -> &mut Self {
        while let Some(first) = keys.chars().next() {
            let named = keys.strip_prefix('<').and_then(|rest| rest.split_once('>'));
            let named = named.and_then(|(name, rest)| Some((key(name)?, rest)));
            let event;
            (event, keys) =
                named.unwrap_or((KeyCode::Char(first).into(), &keys[first.len_utf8()..]));
            self.sends(Event::Key(event));
        }
        self
    }

    fn sends(&mut self, event: Event) -> &mut Self {
        self.buffer();
        self.has_quit |= self.app.handle(event) == Some(TerminalRequest::Exit(Exit::Quit));
        while matches!(self.app.work(), Activity::Running | Activity::Waiting)
            || self.app.work() == Activity::Waiting
        {}
        self
    }

    fn buffer(&mut self) -> Buffer {
        let mut terminal = Terminal::new(TestBackend::new(self.size.0, self.size.1)).unwrap();
        terminal.draw(|frame| self.app.draw(frame)).unwrap().buffer.clone()
    }

    fn screen(&mut self) -> String {
        text_of(&self.buffer())
    }

    /// The text below the top line that has this modifier.
    fn marked(&mut self, modifier: Modifier) -> String {
        let cells = self.buffer().content.into_iter().skip(self.size.0.into());
        let marked = cells.filter(|cell| cell.modifier.contains(modifier));
        marked.map(|cell| cell.symbol().to_string()).collect()
    }

    /// Runs of spaces count as one.
    fn can_see(&mut self, text: &str) -> bool {
        let screen = self.screen();
        let words: Vec<_> = screen.split(' ').filter(|word| !word.is_empty()).collect();
        words.join(" ").contains(text)
    }

    #[track_caller]
    fn sees(&mut self, text: &str) -> &mut Self {
        assert!(self.can_see(text), "no `{text}` in\n{}", self.screen());
        self
    }

    #[track_caller]
    fn does_not_see(&mut self, text: &str) -> &mut Self {
        assert!(!self.can_see(text), "`{text}` is in\n{}", self.screen());
        self
    }
}

pub(super) fn text_of(buffer: &Buffer) -> String {
    let rows = buffer.content.chunks(buffer.area.width.into());
    let rows = rows.map(|row| row.iter().map(|cell| cell.symbol()).collect::<String>());
    rows.map(|row| row.trim_end().to_string()).collect::<Vec<_>>().join("\n")
}

fn key(name: &str) -> Option<KeyEvent> {
    use KeyCode::*;
    let (modifiers, name) = match name.split_once('-') {
        Some(("C", name)) => (KeyModifiers::CONTROL, name),
        Some(("S", name)) => (KeyModifiers::SHIFT, name),
        Some(("A", name)) => (KeyModifiers::ALT, name),
        _ => (KeyModifiers::NONE, name),
    };
    let named =
        [Enter, Esc, Tab, Backspace, Delete, Up, Down, Left, Right, Home, End, PageUp, PageDown];
    let code = named.into_iter().find(|code| format!("{code:?}") == name);
    Some(KeyEvent::new(code.or(name.parse().ok().map(Char))?, modifiers))
}
