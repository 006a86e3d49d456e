//! The one table of the monitor's keys. It drives the keys and the help, and the manual is tested
//! against it.

use super::screen::MonitorView;
use crate::lab::mousegym::PlaybackStop;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Show(MonitorView),
    Back,
    Open,
    /// By so many rows.
    Move(isize),
    NextPane,
    NextRig(isize),
    Filter,
    Acknowledge,
    EmergencyStop,
    Resume,
    /// Forward, if true.
    Step(PlaybackStop, bool),
    Help,
    Redraw,
    Quit,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scope {
    Always,
    Live,
    Recording,
}

pub struct Binding {
    pub keys: &'static [(&'static str, Action)],
    pub scope: Scope,
    pub help: &'static str,
}

const PAGE: isize = 15;

#[rustfmt::skip]
pub const BINDINGS: &[Binding] = {
    use {Action::*, Scope::*};
    const fn bind(scope: Scope, help: &'static str, keys: &'static [(&'static str, Action)]) -> Binding {
        Binding { keys, scope, help }
    }
    &[
        bind(Always, "The rig, its protocol, its events, its devices",
            &[("1", Show(MonitorView::Rig)), ("2", Show(MonitorView::Protocol)), ("3", Show(MonitorView::Events)), ("4", Show(MonitorView::Devices))]),
        bind(Always, "Clear the filter, or go to the overview", &[("Esc", Back)]),
        bind(Always, "Open a rig or a session; flip a switch, with --control", &[("Enter", Open)]),
        bind(Always, "Move or scroll", &[("Up", Move(-1)), ("Down", Move(1)), ("k", Move(-1)), ("j", Move(1))]),
        bind(Always, "The same, by a page", &[("PageUp", Move(-PAGE)), ("PageDown", Move(PAGE))]),
        bind(Always, "To the top, to the bottom", &[("Home", Move(isize::MIN)), ("End", Move(isize::MAX))]),
        bind(Always, "The next pane", &[("Tab", NextPane)]),
        bind(Always, "The previous rig, the next rig", &[("Left", NextRig(-1)), ("Right", NextRig(1))]),
        bind(Always, "Filter the events by words; -word leaves out", &[("/", Filter)]),
        bind(Live, "Acknowledge the alerts that are over", &[("a", Acknowledge)]),
        bind(Live, "Emergency stop, at once, with --control", &[("!", EmergencyStop)]),
        bind(Live, "Resume after a stop, with --control", &[("r", Resume)]),
        bind(Recording, "The next event, the previous", &[("s", Step(PlaybackStop::Event, true)), ("S", Step(PlaybackStop::Event, false))]),
        bind(Recording, "The next trial, the previous", &[("n", Step(PlaybackStop::Trial, true)), ("N", Step(PlaybackStop::Trial, false))]),
        bind(Recording, "The next change of phase, the previous", &[("f", Step(PlaybackStop::Phase, true)), ("F", Step(PlaybackStop::Phase, false))]),
        bind(Recording, "The next alert, the previous", &[("c", Step(PlaybackStop::Alert, true)), ("C", Step(PlaybackStop::Alert, false))]),
        bind(Recording, "The start of the recording, its end", &[("g", Step(PlaybackStop::End, false)), ("G", Step(PlaybackStop::End, true))]),
        bind(Always, "Draw the screen again", &[("Ctrl-L", Redraw)]),
        bind(Always, "Help", &[("?", Help)]),
        bind(Always, "Quit; the rigs go on", &[("q", Quit), ("Ctrl-C", Quit)]),
    ]
};

pub fn in_scope(scope: Scope) -> impl Iterator<Item = &'static Binding> {
    BINDINGS.iter().filter(move |binding| [Scope::Always, scope].contains(&binding.scope))
}

pub fn action(key: &str, scope: Scope) -> Option<Action> {
    in_scope(scope).flat_map(|binding| binding.keys).find(|it| it.0 == key).map(|it| it.1)
}

impl Binding {
    pub fn key_names(&self) -> Vec<&'static str> {
        self.keys.iter().map(|it| it.0).collect()
    }
}
