//! The protocol view: the list of phases, the conditions with their values, the settings, and the
//! transitions so far.

mod rows;

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};

pub use rows::PhaseRow;

use super::painter::{Painter, centered_top};
use crate::base::format::short_duration;
use crate::base::time::date;
use crate::lang::expr::Datum;
use crate::protocol::driver::ProtocolDriver;
use crate::protocol::{Counter, Property, PropertyReader, SessionUnit, Setting, Training};
use crate::tui::theme::Role;
use crate::tui::workbench::Pane;

pub fn draw(pen: &mut Painter, area: Rect, driver: &ProtocolDriver) {
    let panes = [Pane::Phases, Pane::Progress, Pane::Conditions, Pane::Transitions];
    let areas = arrange(area, driver.training.protocol.phases.len());
    for (pane, area) in pen.visible(area, panes.into_iter().zip(areas)) {
        match pane {
            Pane::Phases => phases(pen, area, &driver.training),
            Pane::Conditions => conditions(pen, area, &driver.training),
            Pane::Progress => progress(pen, area, &driver.training),
            _ => transitions(pen, area, driver),
        }
    }
}

/// Phases, Progress, Conditions and Transitions.
pub fn arrange(area: Rect, phases: usize) -> [Rect; 4] {
    let [left, right] =
        Layout::horizontal([Length((area.width * 2 / 5).min(46)), Fill(1)]).areas(area);
    let height = (phases.min(999) as u16 + 2).min(left.height / 2);
    let [phases, progress] = Layout::vertical([Length(height), Fill(1)]).areas(left);
    let [conditions, transitions] = Layout::vertical([Fill(13), Fill(9)]).areas(right);
    [phases, progress, conditions, transitions]
}

/// The phase at the cursor while the Phases pane has the focus, and otherwise the animal's.
fn shown_phase(pen: &Painter, training: &Training) -> usize {
    match pen.workbench.focus {
        Pane::Phases => {
            pen.workbench.rows[Pane::Phases as usize].min(training.protocol.phases.len() - 1)
        }
        _ => training.state.phase,
    }
}

fn phases(pen: &mut Painter, area: Rect, training: &Training) {
    let inside = pen.pane(Pane::Phases, area, if training.is_complete { "complete" } else { "" });
    let phases = training.protocol.phases.iter().zip(&training.state.records);
    let phases: Vec<_> = phases
        .map(|(phase, record)| PhaseRow { name: &phase.name, attempts: Some(record.attempts) })
        .collect();
    let shown = shown_phase(pen, training);
    let cursor = Some(shown).filter(|_| pen.workbench.focus == Pane::Phases);
    let rows = pen.phase_rows(&phases, Some(training.state.phase), cursor, inside.width);
    pen.rows(inside, &rows, centered_top(shown, inside.height.into(), rows.len()));
}

fn conditions(pen: &mut Painter, area: Rect, training: &Training) {
    let (protocol, index) = (&*training.protocol, shown_phase(pen, training));
    let is_untested = index == training.state.phase && training.readiness()[0].is_none();
    let note = if is_untested { ", not tested yet" } else { "" };
    let inside =
        pen.pane(Pane::Conditions, area, &format!("of {}{note}", protocol.phases[index].name));
    let (width, mut rows) = (inside.width, vec![]);
    for fault in &training.state.faults {
        rows.extend(pen.list_item(&fault.to_config_error().to_string(), width, Role::Error));
    }
    rows.extend(if index == training.state.phase {
        let (flags, actions) = (training.readiness(), training.action_reports());
        pen.conditions(protocol, index, Some(&training.state), flags, actions, width)
    } else {
        pen.conditions(protocol, index, None, [None; 2], protocol.planned_actions(index), width)
    });
    pen.scrolled_rows(Pane::Conditions, inside, &rows);
}

fn progress(pen: &mut Painter, area: Rect, training: &Training) {
    let (protocol, state) = (&*training.protocol, &training.state);
    let inside = pen.pane(Pane::Progress, area, &format!("attempt {}", state.record().attempts));
    let is_used = |counter: usize| match counter {
        Counter::TRIALS | Counter::TIME => true,
        Counter::SESSIONS => protocol.session_unit == SessionUnit::Run,
        _ => {
            protocol.task.script.is_none()
                || protocol.counter_definitions.iter().any(|it| it.0 == counter)
        }
    };
    let counts =
        protocol.counter_names().enumerate().filter(|it| is_used(it.0)).map(|(counter, name)| {
            match counter {
                Counter::TIME => (name.to_string(), short_duration(state.count(counter))),
                _ => (name.into(), Datum::Number(state.count(counter)).to_string()),
            }
        });
    let calendar = state
        .read(&Property::CalendarTime)
        .and_then(|it| it.as_number())
        .filter(|_| !protocol.dialect.is_plan);
    let counts: Vec<_> =
        counts.chain(calendar.map(|it| ("calendar_time".into(), short_duration(it)))).collect();
    // A built-in setting that has its default is left out.
    let settings = protocol
        .setting_names()
        .enumerate()
        .filter(|(it, _)| *it >= Setting::COUNT || state.settings[*it] != protocol.defaults[*it]);
    let settings = settings
        .map(|(index, name)| (name.to_string(), state.settings[index].to_string()))
        .collect();
    let user = state.user_dictionary().iter().map(|(key, value)| {
        (key.clone(), Datum::from_json(value).map_or(value.to_string(), |it| it.to_string()))
    });
    let sections = [("", counts), ("Settings", settings), ("User", user.collect())];
    let rows: Vec<_> =
        sections.iter().flat_map(|(title, pairs)| pen.pairs(title, pairs, inside.width)).collect();
    pen.scrolled_rows(Pane::Progress, inside, &rows);
}

/// The newest comes first.
fn transitions(pen: &mut Painter, area: Rect, driver: &ProtocolDriver) {
    let (protocol, inside) = (&*driver.training.protocol, pen.pane(Pane::Transitions, area, ""));
    let rows = driver.training.transitions.iter().flatten().rev().take(500).flat_map(|it| {
        let when = match driver.is_simulated() {
            true => format!("{} {}", protocol.session_unit.name(), it.session),
            false => date(it.time).to_string(),
        };
        let role =
            if it.session == driver.training.sessions() { Role::Changed } else { Role::Text };
        let text = format!("{when}: {}", it.describe(|id| protocol.phase_name(id)));
        pen.list_item(&text, inside.width, role)
    });
    let rows: Vec<_> = rows.collect();
    pen.scrolled_rows(Pane::Transitions, inside, &rows);
}
