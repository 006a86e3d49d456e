//! The top line, the banner of alerts, and the bottom line.

use ratatui::layout::Rect;
use ratatui::style::Modifier;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Clear, Widget};
use unicode_width::UnicodeWidthStr;

use super::{Painter, ago, time_of_day};
use crate::base::format::{fit_to_width, pluralize};
use crate::base::time::date;
use crate::lab::mousegym::{MouseGymCommand, names};
use crate::lab::overview::{Alert, AlertKind};
use crate::tui::monitor::screen::{MonitorOverlay, MonitorScreen, MonitorView};
use crate::tui::theme::Role;

const MAX_BANNER_ROWS: usize = 3;

pub fn top(pen: &mut Painter, area: Rect, desk: &MonitorScreen) {
    let rig = desk.rig().filter(|_| desk.view != MonitorView::Lab);
    let left = match rig {
        Some(rig) => {
            let animal = match (rig.animal_name(), &rig.animal) {
                (Some(name), _) => name,
                (None, Some(None)) => "no animal",
                (None, _) => "animal unknown",
            };
            let trial = rig.trial.map_or("?".into(), |number| number.to_string());
            let modes = [
                rig.application_mode.map_or("mode unknown".into(), names::application_mode),
                rig.training_mode.map(names::training_mode).unwrap_or_default(),
            ];
            let modes = modes.join(", ");
            format!("{}  {animal}  trial {trial}  {}", rig.name, modes.trim_end_matches(", "))
        }
        None => {
            let (rigs, sessions) = (desk.board.rigs.len(), desk.board.sessions.len());
            let sessions = desk.watch().map(|_| pluralize(sessions, "local session"));
            format!("{}  {}", pluralize(rigs, "rig"), sessions.unwrap_or_default())
        }
    };
    let right = match (desk.watch(), desk.playback()) {
        (_, Some(playback)) => {
            let [start, end] = playback.time_range;
            let share = if end > start { (desk.now - start) / (end - start) } else { 1.0 };
            format!("{} {} {:.0}%", date(desk.now), time_of_day(desk.now), share * 100.0)
        }
        (watch, None) => {
            let is_recorded = watch.is_some_and(|it| it.is_recording());
            let flags = [
                desk.may_control().then_some("control"),
                (is_recorded && desk.board.recording_fault.is_none()).then_some("rec"),
                rig.map(|rig| rig.connection.name()),
            ];
            flags.into_iter().flatten().collect::<Vec<_>>().join("  ")
        }
    };
    let room = usize::from(area.width).saturating_sub(right.width() + 4);
    let text = pen.span(format!(" {}  {right} ", fit_to_width(&left, room)), Role::Bar);
    pen.buffer.set_span(area.x, area.y, &text, area.width);
}

/// Of the whole lab, in every view: the alerts that hold, and a row for those that are over but
/// not acknowledged. Returns its height.
pub fn banner(pen: &mut Painter, area: Rect, desk: &MonitorScreen) -> u16 {
    let holding = desk.board.alerts();
    let more = |count: usize| if count > 0 { format!("and {count} more") } else { String::new() };
    let loud = pen.theme.style(Role::Error).add_modifier(Modifier::REVERSED);
    let row = |(index, alert): (usize, &Alert)| {
        let hidden = if index + 1 == MAX_BANNER_ROWS { holding.len() - MAX_BANNER_ROWS } else { 0 };
        (format!("!! {:.24}  {alert}", alert.source), more(hidden), loud)
    };
    let mut rows: Vec<_> = holding.iter().take(MAX_BANNER_ROWS).enumerate().map(row).collect();
    let is_over = |it: &&(f64, Alert)| !holding.iter().any(|alert| alert.is_same_as(&it.1));
    let mut over = desk.board.unacknowledged.iter().filter(is_over);
    if let Some((at, alert)) = over.next() {
        let text = match alert.kind {
            AlertKind::Monitor => format!("{}: {}", ago(desk, *at), alert.detail),
            _ => format!(
                "Over: {} at {:.24}, began {}",
                alert.short_text().to_lowercase(),
                alert.source,
                ago(desk, *at)
            ),
        };
        rows.push((
            text,
            format!("{}  a clears", more(over.count())),
            pen.theme.style(Role::Warning),
        ));
    }
    for (y, (text, aside, style)) in (area.y..).zip(&rows) {
        let room = usize::from(area.width).saturating_sub(aside.width() + 3);
        let text = Span::styled(format!(" {} {aside} ", fit_to_width(text, room)), *style);
        pen.buffer.set_span(area.x, y, &text, area.width);
    }
    rows.len() as u16
}

/// A long text grows upward, over the panes.
pub fn bottom(pen: &mut Painter, screen: Rect, desk: &MonitorScreen) {
    let width = screen.width - 2;
    let rows = match (desk.overlay, &desk.message) {
        (Some(MonitorOverlay::Filter), _) => {
            let column = 2 + desk.filter.width().min(usize::from(width) - 2) as u16;
            pen.cursor = Some((column, screen.bottom() - 1));
            let help = pen.span("   words to find, or -word to leave out", Role::Faint);
            vec![Line::from(vec![pen.span(format!("/{}", desk.filter), Role::Text), help])]
        }
        (Some(MonitorOverlay::Question(rig, command)), _) => {
            let name = &desk.board.rigs[rig].name;
            let question = match command {
                MouseGymCommand::Switch { .. } => format!("Switch {command} on {name}?"),
                _ => format!("Resume {name}? Its motors may move."),
            };
            let mut rows = pen.wrapped(&question, width, "", pen.theme.style(Role::Changed));
            rows.push(hints(pen, &[("y", "yes"), ("any other key", "no")]));
            rows
        }
        (Some(MonitorOverlay::Help), _) => vec![hints(pen, &[("any key", "back")])],
        (None, Some((role, text))) => pen.wrapped(text, width, "", pen.theme.style(*role)),
        (None, None) => vec![hints(pen, &default_hints(desk))],
    };
    for (y, row) in (0..screen.bottom()).rev().zip(rows.iter().take(4).rev()) {
        let area = Rect { y, height: 1, ..screen };
        Clear.render(area, pen.buffer);
        pen.buffer.set_style(area, pen.theme.style(Role::Text));
        pen.buffer.set_line(1, y, row, width);
    }
}

fn default_hints(desk: &MonitorScreen) -> Vec<(&'static str, &'static str)> {
    let (is_live, controls) = (desk.watch().is_some(), desk.may_control() && desk.rig().is_some());
    let (in_lab, has_room) = (desk.view == MonitorView::Lab, is_live && !controls);
    let flips = controls && desk.view == MonitorView::Devices;
    let hints = [
        (controls, "!", "STOP"),
        (controls, "r", "resume"),
        (flips, "Enter", "flip"),
        (!is_live, "n N", "trial"),
        (!is_live, "s S", "event"),
        (!is_live, "f F", "phase"),
        (!is_live, "c C", "alert"),
        (in_lab, "↑↓", "choose"),
        (in_lab, "Enter", "open"),
        (!in_lab && has_room, "1", "rig"),
        (!in_lab && has_room, "2", "protocol"),
        (!in_lab && has_room, "3", "events"),
        (!in_lab && has_room, "4", "devices"),
        (!in_lab && !has_room, "1-4", "views"),
        (is_live && matches!(desk.view, MonitorView::Rig | MonitorView::Events), "/", "filter"),
        (
            is_live && matches!(desk.view, MonitorView::Protocol | MonitorView::Devices),
            "Tab",
            "pane",
        ),
        (is_live && !in_lab, "Esc", "lab"),
        (true, "?", "help"),
        (true, "q", "quit"),
    ];
    hints.into_iter().filter(|hint| hint.0).map(|(_, key, word)| (key, word)).collect()
}

fn hints(pen: &Painter, hints: &[(&str, &str)]) -> Line<'static> {
    let spans = |(key, word): &(&str, &str)| {
        [pen.span(key, Role::Focus), pen.span(format!(" {word}  "), Role::Text)]
    };
    hints.iter().flat_map(spans).collect()
}
