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

pub use app::App;
pub use document::Document;
pub use store::Store;
pub use theme::{Depth, Theme};
pub use workbench::{Coaching, Launch};

use app::{Activity, Request};
use terminal::Screen;

/// While the subject runs, a slow link gets no more frames than this allows.
const FRAME_WHILE_RUNNING: Duration = Duration::from_millis(100);
/// How often the file on disk is looked at.
const TICK: Duration = Duration::from_millis(500);

/// Runs until the user quits. The screen is drawn only when something has changed.
pub fn run(mut app: App) -> io::Result<()> {
    let mut screen = Screen::enter(app.wants_mouse())?;
    let (mut drawn, mut ticked) = (Instant::now(), Instant::now());
    loop {
        let activity = app.work();
        let is_running = activity == Activity::Running;
        if is_running && drawn.elapsed() >= FRAME_WHILE_RUNNING {
            app.show_progress();
        }
        if app.needs_drawing() {
            screen.draw(|frame| app.draw(frame))?;
            drawn = Instant::now();
        }
        if app.take_bell() {
            screen.ring()?;
        }
        let mut wait = match activity {
            Activity::Running | Activity::Preparing => Duration::ZERO,
            Activity::Waiting => Duration::from_millis(15),
            Activity::Watching => Duration::from_millis(50),
            Activity::Idle => TICK,
        };
        // Keys that have piled up are all obeyed before the next frame.
        while event::poll(wait)? {
            match app.handle(event::read()?) {
                Some(Request::Quit) => return Ok(()),
                Some(Request::Redraw) => screen.clear()?,
                Some(Request::OutsideEditor) => screen.suspended(|| app.edit_outside())?,
                Some(Request::EditProtocol) => screen.suspended(|| app.edit_protocol())?,
                None => {}
            }
            wait = Duration::ZERO;
        }
        if ticked.elapsed() >= TICK {
            app.tick();
            ticked = Instant::now();
        }
    }
}
