//! The terminal loop, under the workbench and the monitor alike.

use std::io;
use std::time::{Duration, Instant};

use crossterm::event::{self, Event};
use ratatui::Frame;

use super::terminal::{TerminalGuard, ring_bell};

pub trait Screen {
    /// Does a few milliseconds of any work under way. Returns how long to wait for input.
    fn update(&mut self, since_last_frame: Duration) -> Duration;

    /// The real time since the last call, before each update and each event.
    fn pass_time(&mut self, _elapsed: Duration) {}

    fn handle(&mut self, event: Event) -> Option<TerminalRequest>;

    fn draw(&mut self, frame: &mut Frame);

    fn needs_drawing(&self) -> bool {
        true
    }

    fn take_bell(&mut self) -> bool {
        false
    }

    /// Called after [`TerminalRequest::Edit`], while the terminal is in its normal mode.
    fn edit_externally(&mut self, _: EditedFile) {}
}

/// What only the owner of the terminal can do.
#[derive(Debug, PartialEq)]
pub enum TerminalRequest {
    Exit(Exit),
    Redraw,
    Edit(EditedFile),
}

#[derive(Debug, PartialEq)]
pub enum Exit {
    Quit,
    /// To the local session with this id.
    Attach(String),
}

#[derive(Debug, PartialEq)]
pub enum EditedFile {
    Script,
    Protocol,
}

pub fn run(screen: &mut impl Screen, mouse: bool) -> io::Result<Exit> {
    let mut terminal = TerminalGuard::enter(mouse)?;
    let (mut drawn_at, mut clock_read_at) = (Instant::now(), Instant::now());
    let mut lap = || {
        let before = std::mem::replace(&mut clock_read_at, Instant::now());
        clock_read_at - before
    };
    loop {
        screen.pass_time(lap());
        let mut wait = screen.update(drawn_at.elapsed());
        if screen.needs_drawing() {
            terminal.draw(|frame| screen.draw(frame))?;
            drawn_at = Instant::now();
        }
        if screen.take_bell() {
            ring_bell()?;
        }
        // All queued keys are handled before the next frame.
        while event::poll(wait)? {
            screen.pass_time(lap());
            match screen.handle(event::read()?) {
                Some(TerminalRequest::Exit(exit)) => return Ok(exit),
                Some(TerminalRequest::Redraw) => terminal.clear()?,
                Some(TerminalRequest::Edit(file)) => {
                    terminal.suspend(|| screen.edit_externally(file))?;
                    lap();
                }
                None => {}
            }
            wait = Duration::ZERO;
        }
    }
}
