//! The monitor in a terminal. Keys run `commands` on the `screen`, and `panes::monitor` draws it.

pub(super) mod commands;
pub(super) mod screen;
#[cfg(test)]
mod tests;

use std::io::{self, Write};
use std::sync::mpsc::{self, SyncSender};
use std::time::Duration;

use crossterm::event::{self, Event, KeyEventKind, MouseEventKind};

pub use screen::{MonitorScreen, MonitorSource};

use super::terminal::TerminalGuard;
use super::{LaunchConfig, keys, panes};
use screen::Request;

/// However fast the rigs talk, a slow link gets no more frames than this allows.
const FRAME_INTERVAL: Duration = Duration::from_millis(200);
const MIN_BELL_INTERVAL: Duration = Duration::from_secs(1);

pub enum Exit {
    Quit,
    /// To the local session with this id.
    Attach(String),
}

/// The terminal's bell, on a thread of its own: it rings while a session has the screen, and a
/// frozen terminal holds up nobody who rings it.
pub struct Bell(SyncSender<()>);

impl Bell {
    pub fn start() -> Self {
        let (sender, rings) = mpsc::sync_channel(1);
        std::thread::spawn(move || {
            while rings.recv().is_ok() {
                let _ = io::stdout().write_all(b"\x07").and_then(|()| io::stdout().flush());
                std::thread::sleep(MIN_BELL_INTERVAL);
            }
        });
        Self(sender)
    }

    pub fn ring(&self) {
        let _ = self.0.try_send(());
    }
}

pub fn run(desk: &mut MonitorScreen, launch: &LaunchConfig) -> io::Result<Exit> {
    let mut screen = TerminalGuard::enter(launch.mouse)?;
    loop {
        desk.refresh();
        screen.draw(|frame| panes::monitor::draw(frame, desk, &launch.theme))?;
        let mut wait =
            if desk.playback().is_some() { Duration::from_secs(3600) } else { FRAME_INTERVAL };
        // Keys that have piled up are all obeyed before the next frame. Pasted text is no keys.
        while event::poll(wait)? {
            wait = Duration::ZERO;
            let names = match event::read()? {
                Event::Key(key) if key.kind != KeyEventKind::Release => {
                    keys::split_escape(key).map(keys::name).collect()
                }
                Event::Mouse(mouse) if mouse.kind == MouseEventKind::ScrollUp => vec!["Up".into()],
                Event::Mouse(mouse) if mouse.kind == MouseEventKind::ScrollDown => {
                    vec!["Down".into()]
                }
                _ => vec![],
            };
            for name in names {
                match desk.key(&name) {
                    Some(Request::Quit) => return Ok(Exit::Quit),
                    Some(Request::Attach(id)) => return Ok(Exit::Attach(id)),
                    Some(Request::Redraw) => screen.clear()?,
                    None => {}
                }
            }
        }
    }
}
