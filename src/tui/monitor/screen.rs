//! What the user is looking at, and what each action does to that.

use std::cell::Cell;

use crate::base::{files, time};
use crate::lab::mousegym::{
    LogLine, LogTopic, MouseGymCommand, MouseGymRig, Playback, PlaybackStop, SWITCHES,
};
use crate::lab::overview::{Monitor, Overview};
use crate::tui::event_loop::{Exit, TerminalRequest};
use crate::tui::theme::Role;

const MAX_FILTER_BYTES: usize = 60;
const WATCH_ONLY: &str =
    "Nothing was sent: the monitor only watches, unless started with --control.";

pub enum MonitorSource<'a> {
    Live(&'a Monitor),
    Recorded(Box<Playback>),
}

pub struct MonitorScreen<'a> {
    source: MonitorSource<'a>,
    pub overview: Overview,
    pub now: f64,
    pub view: MonitorView,
    /// The overview's cursor. In every other view it is a rig.
    row: Selection,
    pub overlay: Option<MonitorOverlay>,
    pub message: Option<(Role, String)>,
    pub filter: String,
    /// The number of the newest line in view, unless the log follows the rig.
    pub log_top: Option<u64>,
    pub focus: usize,
    /// The first row in view of each pane, which the panes keep within their rows.
    pub scroll: [Cell<usize>; 4],
    pub switch: usize,
    /// How much of each rig's log has been searched for answers to commands.
    log_scanned: Vec<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MonitorView {
    Lab,
    Rig,
    Protocol,
    Events,
    Devices,
}

/// A session is held by its id, since the sessions change places.
enum Selection {
    Rig(usize),
    Session(String),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MonitorOverlay {
    Help,
    Filter,
    /// With the index of the rig.
    Question(usize, MouseGymCommand),
}

/// What the table of commands binds the monitor's keys to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Show(MonitorView),
    Leave,
    Open,
    /// By so many rows.
    Move(isize),
    NextPane,
    NextRig(isize),
    Filter,
    Acknowledge,
    EmergencyStop,
    Resume,
    Next(PlaybackStop),
    Previous(PlaybackStop),
    Help,
    Redraw,
    Quit,
}

impl<'a> MonitorScreen<'a> {
    /// On the rig, if there is just one and no overview is wanted.
    pub fn new(source: MonitorSource<'a>, wants_overview: bool) -> Self {
        let mut screen = Self {
            source,
            overview: Overview::default(),
            now: 0.0,
            view: MonitorView::Lab,
            row: Selection::Rig(0),
            overlay: None,
            message: None,
            filter: String::new(),
            log_top: None,
            focus: 0,
            scroll: Default::default(),
            switch: 0,
            log_scanned: vec![],
        };
        screen.refresh();
        if screen.overview.rigs.len() == 1 && !wants_overview {
            screen.view = MonitorView::Rig;
        }
        if let Some((error, lines)) = screen.playback().and_then(|it| it.damage.as_ref()) {
            let others = if *lines > 1 { format!(", as do {} more", lines - 1) } else { "".into() };
            screen.message = Some((Role::Warning, format!("{error}{others}")));
        }
        screen
    }

    pub fn monitor(&self) -> Option<&Monitor> {
        if let MonitorSource::Live(monitor) = self.source { Some(monitor) } else { None }
    }

    pub fn playback(&self) -> Option<&Playback> {
        if let MonitorSource::Recorded(playback) = &self.source { Some(playback) } else { None }
    }

    pub fn may_control(&self) -> bool {
        self.monitor().is_some_and(Monitor::may_control)
    }

    /// Among the rigs and then the sessions.
    pub fn cursor(&self) -> usize {
        match &self.row {
            Selection::Rig(index) => *index,
            Selection::Session(id) => {
                let index = self.overview.sessions.iter().position(|it| it.id == *id);
                self.overview.rigs.len() + index.unwrap_or(0)
            }
        }
    }

    pub fn rig(&self) -> Option<&MouseGymRig> {
        self.overview.rigs.get(self.cursor()).map(|rig| &**rig)
    }

    /// Those that pass the filter, the newest first.
    pub fn events(&self) -> impl Iterator<Item = &LogLine> {
        let lines = self.rig().into_iter().flat_map(|rig| rig.log.newest_first());
        lines.filter(|line| line.matches(&self.filter))
    }

    pub fn warn(&mut self, text: impl Into<String>) {
        self.message = Some((Role::Warning, text.into()));
    }

    pub fn refresh(&mut self) {
        let monitor = match &self.source {
            MonitorSource::Recorded(playback) => {
                return (self.overview, self.now) =
                    (Overview::from_rigs(playback.rigs()), playback.now());
            }
            MonitorSource::Live(monitor) => monitor,
        };
        (self.overview, self.now) = (monitor.overview(), time::now());
        self.log_scanned.resize(self.overview.rigs.len(), 0);
        for (rig, logged) in self.overview.rigs.iter().zip(&mut self.log_scanned) {
            let mut new_lines = rig.log.newest_first().take_while(|line| line.number >= *logged);
            if let Some(line) = new_lines.find(|line| line.topic == LogTopic::Command) {
                self.message = Some((Role::Changed, format!("{}: {}", rig.name, line.text)));
            }
            *logged = rig.log.written();
        }
    }

    pub(super) fn act(&mut self, action: Action) -> Option<TerminalRequest> {
        let (cursor, rigs) = (self.cursor(), self.overview.rigs.len());
        match action {
            Action::Quit => return Some(TerminalRequest::Exit(Exit::Quit)),
            Action::Redraw => return Some(TerminalRequest::Redraw),
            Action::Help => self.overlay = Some(MonitorOverlay::Help),
            Action::Leave if !self.filter.is_empty() && self.shows_events() => self.filter.clear(),
            Action::Leave => self.show(MonitorView::Lab),
            Action::Move(rows) => self.move_by(rows),
            Action::Acknowledge => self.monitor()?.acknowledge(),
            Action::Next(stop) => self.step(stop, true),
            Action::Previous(stop) => self.step(stop, false),
            Action::Open if cursor >= rigs => {
                let id = self.overview.sessions.get(cursor - rigs)?.id.clone();
                return Some(TerminalRequest::Exit(Exit::Attach(id)));
            }
            _ if cursor >= rigs => self.warn("That key is for a rig. Enter opens a session."),
            Action::Open if self.view == MonitorView::Lab => self.show(MonitorView::Rig),
            Action::Open if self.view == MonitorView::Devices && self.focus == 0 => {
                self.toggle_switch()
            }
            Action::Open => {}
            Action::Show(view) => self.show(view),
            Action::NextPane => self.focus = (self.focus + 1) % self.view.pane_count(),
            Action::NextRig(step) => {
                self.row = Selection::Rig((cursor + rigs).wrapping_add_signed(step) % rigs);
                self.show(self.view);
            }
            Action::Filter => {
                self.show(MonitorView::Events);
                self.overlay = Some(MonitorOverlay::Filter);
            }
            Action::EmergencyStop => self.request_command(MouseGymCommand::Stop),
            Action::Resume => self.request_command(MouseGymCommand::Resume),
        }
        None
    }

    fn shows_events(&self) -> bool {
        matches!(self.view, MonitorView::Rig | MonitorView::Events)
    }

    fn show(&mut self, view: MonitorView) {
        (self.view, self.focus, self.scroll, self.log_top) = (view, 0, Default::default(), None);
    }

    fn move_by(&mut self, rows: isize) {
        let moved =
            |from: usize, count: usize| from.saturating_add_signed(rows).min(count.max(1) - 1);
        let (rigs, sessions) = (self.overview.rigs.len(), &self.overview.sessions);
        match self.view {
            MonitorView::Lab => {
                let row = moved(self.cursor(), rigs + sessions.len());
                let session = row.checked_sub(rigs).and_then(|index| sessions.get(index));
                self.row =
                    session.map_or(Selection::Rig(row), |it| Selection::Session(it.id.clone()));
            }
            MonitorView::Rig | MonitorView::Events => {
                let numbers: Vec<_> = self.events().map(|line| line.number).collect();
                let top = self.log_top.map_or(0, |top| numbers.partition_point(|it| *it > top));
                let top = moved(top, numbers.len());
                self.log_top = numbers.get(top).copied().filter(|_| top > 0);
            }
            MonitorView::Devices if self.focus == 0 => {
                self.switch = moved(self.switch, SWITCHES.len())
            }
            MonitorView::Protocol | MonitorView::Devices => {
                self.scroll[self.focus].update(|top| top.saturating_add_signed(rows));
            }
        }
    }

    pub(super) fn edit_filter(&mut self, key: &str) {
        self.log_top = None;
        match key {
            "Enter" => return,
            "Esc" => return self.filter.clear(),
            "Backspace" => drop(self.filter.pop()),
            "Ctrl-U" => self.filter.clear(),
            _ if self.filter.len() >= MAX_FILTER_BYTES => {}
            "Space" => self.filter.push(' '),
            _ if key.chars().count() == 1 => self.filter += &files::printable(key),
            _ => {}
        }
        self.overlay = Some(MonitorOverlay::Filter);
    }

    fn toggle_switch(&mut self) {
        let (number, name) = (SWITCHES[self.switch].number, SWITCHES[self.switch].name);
        match self.rig().and_then(|rig| rig.devices.switches[self.switch]) {
            Some(on) => self.request_command(MouseGymCommand::Switch { number, enabled: !on }),
            None => self.warn(format!("The rig has not said whether {name} is on.")),
        }
    }

    fn request_command(&mut self, command: MouseGymCommand) {
        match command {
            _ if self.monitor().is_none() => self.warn("This is a recording."),
            _ if !self.may_control() => self.warn(WATCH_ONLY),
            MouseGymCommand::Stop => self.send(self.cursor(), command),
            _ => self.overlay = Some(MonitorOverlay::Question(self.cursor(), command)),
        }
    }

    pub(super) fn send(&mut self, rig: usize, command: MouseGymCommand) {
        let Some(monitor) = self.monitor() else { return };
        monitor.send_command(rig, command);
        let name = &self.overview.rigs[rig].name;
        self.message = Some((Role::Changed, format!("{name}: sending {command}")));
    }

    fn step(&mut self, stop: PlaybackStop, is_forward: bool) {
        let rig = (self.view != MonitorView::Lab).then(|| self.cursor());
        let MonitorSource::Recorded(playback) = &mut self.source else { return };
        match playback.step(rig, stop, is_forward) {
            Ok(true) => self.log_top = None,
            Ok(false) => {
                let when = if is_forward { "later" } else { "earlier" };
                self.warn(format!("There is no {when} {}.", stop.name()));
            }
            Err(error) => self.message = Some((Role::Error, error.to_string())),
        }
        self.refresh();
    }
}

impl MonitorView {
    /// Those that can have the focus.
    fn pane_count(self) -> usize {
        match self {
            Self::Protocol => 4,
            Self::Devices => 3,
            Self::Lab | Self::Rig | Self::Events => 1,
        }
    }
}
