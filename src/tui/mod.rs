//! The workbench in a terminal. Keys run `commands` on the `workbench`, and `panes` draw it.

mod app;
mod background;
mod breakpoints;
mod commands;
mod document;
mod editor;
mod keys;
pub mod monitor;
mod panes;
mod store;
mod terminal;
#[cfg(test)]
mod tests;
mod theme;
mod workbench;

use std::io;
use std::time::{Duration, Instant};

use crossterm::event;

pub use app::WorkbenchScreen;
pub use document::Document;
pub use store::StateStore;
pub use theme::{ColorDepth, Theme};
pub use workbench::{LaunchConfig, ProtocolSetup};

use app::{Activity, TerminalRequest};
use terminal::TerminalGuard;

/// While the subject runs, a slow link gets no more frames than this allows.
const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);
/// How often the file on disk is looked at.
const DISK_POLL_INTERVAL: Duration = Duration::from_millis(500);

/// Runs until the user quits. The screen is drawn only when something has changed.
pub fn run(mut app: WorkbenchScreen) -> io::Result<()> {
    let mut screen = TerminalGuard::enter(app.wants_mouse())?;
    let (mut drawn, mut ticked) = (Instant::now(), Instant::now());
    loop {
        let activity = app.work();
        let is_running = activity == Activity::Running;
        if is_running && drawn.elapsed() >= PROGRESS_INTERVAL {
            app.show_progress();
        }
        if app.needs_drawing() {
            screen.draw(|frame| app.draw(frame))?;
            drawn = Instant::now();
        }
        if app.take_bell() {
            screen.ring_bell()?;
        }
        let mut wait = match activity {
            Activity::Running | Activity::Prefetching => Duration::ZERO,
            Activity::Waiting => Duration::from_millis(15),
            Activity::Watching => Duration::from_millis(50),
            Activity::Idle => DISK_POLL_INTERVAL,
        };
        // Keys that have piled up are all obeyed before the next frame.
        while event::poll(wait)? {
            match app.handle(event::read()?) {
                Some(TerminalRequest::Quit) => return Ok(()),
                Some(TerminalRequest::Redraw) => screen.clear()?,
                Some(TerminalRequest::EditScript) => screen.suspend(|| app.edit_outside())?,
                Some(TerminalRequest::EditProtocol) => screen.suspend(|| app.edit_protocol())?,
                None => {}
            }
            wait = Duration::ZERO;
        }
        if ticked.elapsed() >= DISK_POLL_INTERVAL {
            app.tick();
            ticked = Instant::now();
        }
    }
}
