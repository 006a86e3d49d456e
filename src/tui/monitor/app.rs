//! The monitor in the terminal loop: its input, and when it is drawn.

use std::io;
use std::time::Duration;

use crossterm::event::{Event, MouseEventKind};
use ratatui::Frame;

use super::screen::{Action, MonitorOverlay, MonitorScreen};
use crate::tui::commands::{self, Scope};
use crate::tui::event_loop::{self, Exit, Screen, TerminalRequest};
use crate::tui::{LaunchConfig, Theme, keys, panes};

/// However many messages the rigs send, a slow link gets no more frames than this allows.
const FRAME_INTERVAL: Duration = Duration::from_millis(200);

struct MonitorApp<'a, 's> {
    screen: &'a mut MonitorScreen<'s>,
    theme: &'a Theme,
}

pub fn run(screen: &mut MonitorScreen, launch: &LaunchConfig) -> io::Result<Exit> {
    event_loop::run(&mut MonitorApp { screen, theme: &launch.theme }, launch.mouse)
}

impl Screen for MonitorApp<'_, '_> {
    fn update(&mut self, _: Duration) -> Duration {
        self.screen.refresh();
        if self.screen.playback().is_some() { Duration::from_secs(3600) } else { FRAME_INTERVAL }
    }

    /// Pasted text is ignored.
    fn handle(&mut self, event: Event) -> Option<TerminalRequest> {
        match event {
            Event::Key(key) => {
                keys::presses(key).into_iter().find_map(|key| self.screen.key(&keys::name(key)))
            }
            Event::Mouse(it) if it.kind == MouseEventKind::ScrollUp => self.screen.key("Up"),
            Event::Mouse(it) if it.kind == MouseEventKind::ScrollDown => self.screen.key("Down"),
            _ => None,
        }
    }

    fn draw(&mut self, frame: &mut Frame) {
        panes::monitor::draw(frame, self.screen, self.theme);
    }
}

impl MonitorScreen<'_> {
    pub fn scope(&self) -> Scope {
        if self.monitor().is_some() { Scope::LiveMonitor } else { Scope::Recording }
    }

    pub fn key(&mut self, key: &str) -> Option<TerminalRequest> {
        self.message = None;
        let action = commands::by_key(key, self.scope()).and_then(|it| it.monitor_action(key));
        // Ctrl-C and an emergency stop work even in a filter, a question or the help.
        let is_urgent =
            key == "Ctrl-C" || action == Some(Action::EmergencyStop) && self.may_control();
        match self.overlay.take() {
            Some(MonitorOverlay::Filter) if !is_urgent => self.edit_filter(key),
            Some(MonitorOverlay::Question(rig, command)) if key == "y" => self.send(rig, command),
            Some(MonitorOverlay::Question(..)) if !is_urgent => self.warn("Nothing was sent."),
            Some(MonitorOverlay::Help) if !is_urgent => {}
            _ => return self.act(action?),
        }
        None
    }
}
