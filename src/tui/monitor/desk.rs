//! What the user is looking at, and what each key does to that.

use std::cell::Cell;

use super::commands::{self, Action, Scope};
use crate::base::{files, time};
use crate::lab::mousegym::{Command, Line, Playback, Rig, SWITCHES, Stop, Topic};
use crate::lab::overview::{Board, Watch};
use crate::tui::theme::Role;

const MOST_FILTER_BYTES: usize = 60;

pub enum Source<'a> {
    Live(&'a Watch),
    Recorded(Box<Playback>),
}

pub struct Desk<'a> {
    source: Source<'a>,
    pub board: Board,
    pub now: f64,
    pub view: View,
    /// The overview's cursor. In every other view it is a rig.
    row: Row,
    pub overlay: Option<Overlay>,
    pub message: Option<(Role, String)>,
    pub filter: String,
    /// The number of the newest line in view, unless the log follows the rig.
    pub log_top: Option<u64>,
    pub focus: usize,
    /// The first row in view of each pane, which the panes keep within their rows.
    pub tops: [Cell<usize>; 4],
    pub switch: usize,
    /// How much of each rig's log has been searched for answers to commands.
    logged: Vec<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum View {
    Lab,
    Rig,
    Protocol,
    Events,
    Devices,
}

/// A session is held by its id, since the sessions change places.
enum Row {
    Rig(usize),
    Session(String),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Overlay {
    Help,
    Filter,
    /// With the index of the rig.
    Question(usize, Command),
}

/// What only the owner of the terminal can do.
#[derive(Debug, PartialEq)]
pub enum Request {
    Quit,
    Redraw,
    Attach(String),
}

impl<'a> Desk<'a> {
    /// On the rig, if there is just one and no overview is wanted.
    pub fn new(source: Source<'a>, wants_overview: bool) -> Self {
        let mut desk = Self {
            source,
            board: Board::default(),
            now: 0.0,
            view: View::Lab,
            row: Row::Rig(0),
            overlay: None,
            message: None,
            filter: String::new(),
            log_top: None,
            focus: 0,
            tops: Default::default(),
            switch: 0,
            logged: vec![],
        };
        desk.refresh();
        if desk.board.rigs.len() == 1 && !wants_overview {
            desk.view = View::Rig;
        }
        if let Some((flaw, lines)) = desk.playback().and_then(|it| it.damage.as_ref()) {
            let others = if *lines > 1 { format!(", as do {} more", lines - 1) } else { "".into() };
            desk.message = Some((Role::Warning, format!("{flaw}{others}")));
        }
        desk
    }

    pub fn watch(&self) -> Option<&Watch> {
        if let Source::Live(watch) = self.source { Some(watch) } else { None }
    }

    pub fn playback(&self) -> Option<&Playback> {
        if let Source::Recorded(playback) = &self.source { Some(playback) } else { None }
    }

    pub fn scope(&self) -> Scope {
        if self.watch().is_some() { Scope::Live } else { Scope::Recording }
    }

    pub fn may_control(&self) -> bool {
        self.watch().is_some_and(Watch::may_control)
    }

    /// Among the rigs and then the sessions.
    pub fn cursor(&self) -> usize {
        match &self.row {
            Row::Rig(index) => *index,
            Row::Session(id) => {
                let index = self.board.sessions.iter().position(|it| it.id == *id);
                self.board.rigs.len() + index.unwrap_or(0)
            }
        }
    }

    pub fn rig(&self) -> Option<&Rig> {
        self.board.rigs.get(self.cursor()).map(|rig| &**rig)
    }

    /// Those that pass the filter, the newest first.
    pub fn events(&self) -> impl Iterator<Item = &Line> {
        let lines = self.rig().into_iter().flat_map(|rig| rig.log.newest_first());
        lines.filter(|line| line.passes(&self.filter))
    }

    pub fn warn(&mut self, text: impl Into<String>) {
        self.message = Some((Role::Warning, text.into()));
    }

    pub fn refresh(&mut self) {
        let watch = match &self.source {
            Source::Recorded(playback) => {
                return (self.board, self.now) = (playback.board(), playback.now());
            }
            Source::Live(watch) => watch,
        };
        (self.board, self.now) = (watch.board(), time::now());
        self.logged.resize(self.board.rigs.len(), 0);
        for (rig, logged) in self.board.rigs.iter().zip(&mut self.logged) {
            let mut news = rig.log.newest_first().take_while(|line| line.number >= *logged);
            if let Some(line) = news.find(|line| line.topic == Topic::Command) {
                self.message = Some((Role::Changed, format!("{}: {}", rig.name, line.text)));
            }
            *logged = rig.log.written();
        }
    }

    pub fn key(&mut self, key: &str) -> Option<Request> {
        self.message = None;
        let action = commands::action(key, self.scope());
        // Nothing that is open stands between the user and an emergency stop.
        let is_urgent =
            key == "Ctrl-C" || action == Some(Action::EmergencyStop) && self.may_control();
        match self.overlay.take() {
            Some(Overlay::Filter) if !is_urgent => self.edit_filter(key),
            Some(Overlay::Question(rig, command)) if key == "y" => self.send(rig, command),
            Some(Overlay::Question(..)) if !is_urgent => self.warn("Nothing was sent."),
            Some(Overlay::Help) if !is_urgent => {}
            _ => return self.act(action?),
        }
        None
    }

    fn act(&mut self, action: Action) -> Option<Request> {
        let (cursor, rigs) = (self.cursor(), self.board.rigs.len());
        match action {
            Action::Quit => return Some(Request::Quit),
            Action::Redraw => return Some(Request::Redraw),
            Action::Help => self.overlay = Some(Overlay::Help),
            Action::Back if !self.filter.is_empty() && self.shows_events() => self.filter.clear(),
            Action::Back => self.show(View::Lab),
            Action::Move(rows) => self.move_by(rows),
            Action::Acknowledge => self.watch().into_iter().for_each(Watch::acknowledge),
            Action::Step(stop, is_forward) => self.step(stop, is_forward),
            Action::Open if cursor >= rigs => {
                return self
                    .board
                    .sessions
                    .get(cursor - rigs)
                    .map(|it| Request::Attach(it.id.clone()));
            }
            _ if cursor >= rigs => self.warn("That key is for a rig. Enter opens a session."),
            Action::Open if self.view == View::Lab => self.show(View::Rig),
            Action::Open if self.view == View::Devices && self.focus == 0 => self.flip(),
            Action::Open => {}
            Action::Show(view) => self.show(view),
            Action::NextPane => self.focus = (self.focus + 1) % self.view.panes(),
            Action::NextRig(step) => {
                self.row = Row::Rig((cursor + rigs).wrapping_add_signed(step) % rigs);
                self.show(self.view);
            }
            Action::Filter => {
                self.show(View::Events);
                self.overlay = Some(Overlay::Filter);
            }
            Action::EmergencyStop => self.propose(Command::Stop),
            Action::Resume => self.propose(Command::Resume),
        }
        None
    }

    fn shows_events(&self) -> bool {
        matches!(self.view, View::Rig | View::Events)
    }

    fn show(&mut self, view: View) {
        (self.view, self.focus, self.tops, self.log_top) = (view, 0, Default::default(), None);
    }

    fn move_by(&mut self, rows: isize) {
        let moved =
            |from: usize, count: usize| from.saturating_add_signed(rows).min(count.max(1) - 1);
        let (rigs, sessions) = (self.board.rigs.len(), &self.board.sessions);
        match self.view {
            View::Lab => {
                let row = moved(self.cursor(), rigs + sessions.len());
                let session = row.checked_sub(rigs).and_then(|index| sessions.get(index));
                self.row = session.map_or(Row::Rig(row), |it| Row::Session(it.id.clone()));
            }
            View::Rig | View::Events => {
                let numbers: Vec<_> = self.events().map(|line| line.number).collect();
                let top = self.log_top.map_or(0, |top| numbers.partition_point(|it| *it > top));
                let top = moved(top, numbers.len());
                self.log_top = numbers.get(top).copied().filter(|_| top > 0);
            }
            View::Devices if self.focus == 0 => self.switch = moved(self.switch, SWITCHES.len()),
            View::Protocol | View::Devices => {
                self.tops[self.focus].update(|top| top.saturating_add_signed(rows));
            }
        }
    }

    fn edit_filter(&mut self, key: &str) {
        self.log_top = None;
        match key {
            "Enter" => return,
            "Esc" => return self.filter.clear(),
            "Backspace" => drop(self.filter.pop()),
            "Ctrl-U" => self.filter.clear(),
            _ if self.filter.len() >= MOST_FILTER_BYTES => {}
            "Space" => self.filter.push(' '),
            _ if key.chars().count() == 1 => self.filter += &files::printable(key),
            _ => {}
        }
        self.overlay = Some(Overlay::Filter);
    }

    fn flip(&mut self) {
        let switch = SWITCHES[self.switch];
        match self.rig().and_then(|rig| rig.devices.switches[self.switch]) {
            Some(is_on) => self.propose(Command::Switch { number: switch.number, enabled: !is_on }),
            None => self.warn(format!("The rig has not said whether {} is on.", switch.name)),
        }
    }

    fn propose(&mut self, command: Command) {
        match command {
            _ if self.watch().is_none() => self.warn("This is a recording."),
            _ if !self.may_control() => {
                self.warn(
                    "Nothing was sent: the monitor only watches, unless started with --control.",
                );
            }
            Command::Stop => self.send(self.cursor(), command),
            _ => self.overlay = Some(Overlay::Question(self.cursor(), command)),
        }
    }

    fn send(&mut self, rig: usize, command: Command) {
        self.watch().into_iter().for_each(|watch| watch.command(rig, command));
        let name = &self.board.rigs[rig].name;
        self.message = Some((Role::Changed, format!("{name}: sending {command}")));
    }

    fn step(&mut self, stop: Stop, is_forward: bool) {
        let rig = (self.view != View::Lab).then(|| self.cursor());
        let Source::Recorded(playback) = &mut self.source else { return };
        match playback.step(rig, stop, is_forward) {
            Ok(true) => self.log_top = None,
            Ok(false) => {
                let when = if is_forward { "later" } else { "earlier" };
                self.warn(format!("There is no {when} {}.", stop.name()));
            }
            Err(flaw) => self.message = Some((Role::Error, flaw.to_string())),
        }
        self.refresh();
    }
}

impl View {
    /// Those that can have the focus.
    fn panes(self) -> usize {
        match self {
            Self::Protocol => 4,
            Self::Devices => 3,
            Self::Lab | Self::Rig | Self::Events => 1,
        }
    }
}
