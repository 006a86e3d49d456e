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

pub fn top(pen: &mut Painter, area: Rect, screen: &MonitorScreen) {
    let rig = screen.rig().filter(|_| screen.view != MonitorView::Lab);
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
            let (rigs, sessions) = (screen.overview.rigs.len(), screen.overview.sessions.len());
            let sessions = screen.monitor().map(|_| pluralize(sessions, "local session"));
            format!("{}  {}", pluralize(rigs, "rig"), sessions.unwrap_or_default())
        }
    };
    let right = match (screen.monitor(), screen.playback()) {
        (_, Some(playback)) => {
            let [start, end] = playback.time_range;
            let share = if end > start { (screen.now - start) / (end - start) } else { 1.0 };
            format!("{} {} {:.0}%", date(screen.now), time_of_day(screen.now), share * 100.0)
        }
        (monitor, None) => {
            let is_recorded = monitor.is_some_and(|it| it.is_recording());
            let flags = [
                screen.may_control().then_some("control"),
                (is_recorded && screen.overview.recording_fault.is_none()).then_some("rec"),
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
pub fn banner(pen: &mut Painter, area: Rect, screen: &MonitorScreen) -> u16 {
    let holding = screen.overview.alerts();
    let more = |count: usize| if count > 0 { format!("and {count} more") } else { String::new() };
    let loud = pen.theme.style(Role::Error).add_modifier(Modifier::REVERSED);
    let row = |(index, alert): (usize, &Alert)| {
        let hidden = if index + 1 == MAX_BANNER_ROWS { holding.len() - MAX_BANNER_ROWS } else { 0 };
        (format!("!! {:.24}  {alert}", alert.source), more(hidden), loud)
    };
    let mut rows: Vec<_> = holding.iter().take(MAX_BANNER_ROWS).enumerate().map(row).collect();
    let is_over = |it: &&(f64, Alert)| !holding.iter().any(|alert| alert.is_same_as(&it.1));
    let mut over = screen.overview.unacknowledged.iter().filter(is_over);
    if let Some((at, alert)) = over.next() {
        let text = match alert.kind {
            AlertKind::Monitor => format!("{}: {}", ago(screen, *at), alert.detail),
            _ => format!(
                "Over: {} at {:.24}, began {}",
                alert.short_text().to_lowercase(),
                alert.source,
                ago(screen, *at)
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
pub fn bottom(pen: &mut Painter, area: Rect, screen: &MonitorScreen) {
    let width = area.width - 2;
    let rows = match (screen.overlay, &screen.message) {
        (Some(MonitorOverlay::Filter), _) => {
            let column = 2 + screen.filter.width().min(usize::from(width) - 2) as u16;
            pen.cursor = Some((column, area.bottom() - 1));
            let help = pen.span("   words to find, or -word to leave out", Role::Faint);
            vec![Line::from(vec![pen.span(format!("/{}", screen.filter), Role::Text), help])]
        }
        (Some(MonitorOverlay::Question(rig, command)), _) => {
            let name = &screen.overview.rigs[rig].name;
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
        (None, None) => vec![hints(pen, &default_hints(screen))],
    };
    for (y, row) in (0..area.bottom()).rev().zip(rows.iter().take(4).rev()) {
        let area = Rect { y, height: 1, ..area };
        Clear.render(area, pen.buffer);
        pen.buffer.set_style(area, pen.theme.style(Role::Text));
        pen.buffer.set_line(1, y, row, width);
    }
}

fn default_hints(screen: &MonitorScreen) -> Vec<(&'static str, &'static str)> {
    let (is_live, controls) =
        (screen.monitor().is_some(), screen.may_control() && screen.rig().is_some());
    let (in_lab, has_room) = (screen.view == MonitorView::Lab, is_live && !controls);
    let flips = controls && screen.view == MonitorView::Devices;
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
        (is_live && matches!(screen.view, MonitorView::Rig | MonitorView::Events), "/", "filter"),
        (
            is_live && matches!(screen.view, MonitorView::Protocol | MonitorView::Devices),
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
