//! The top line, the banner of alerts, and the bottom line.

use ratatui::layout::Rect;
use ratatui::style::Modifier;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::common::{Painter, ago, time_of_day};
use crate::base::format::{fit_to_width, pluralize};
use crate::base::time::date;
use crate::lab::mousegym::{MouseGymCommand, names};
use crate::lab::overview::{Alert, AlertKind};
use crate::tui::commands;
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
    pen.top_bar(area, &left, &right);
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
        let (what, since) = (alert.short_text().to_lowercase(), ago(screen, *at));
        let text = match alert.kind {
            AlertKind::Monitor => format!("{since}: {}", alert.detail),
            _ => format!("Over: {what} at {:.24}, began {since}", alert.source),
        };
        let aside = format!("{}  a clears", more(over.count()));
        rows.push((text, aside, pen.theme.style(Role::Warning)));
    }
    for (y, (text, aside, style)) in (area.y..).zip(&rows) {
        let room = usize::from(area.width).saturating_sub(aside.width() + 3);
        let text = Span::styled(format!(" {} {aside} ", fit_to_width(text, room)), *style);
        pen.buffer.set_span(area.x, y, &text, area.width);
    }
    rows.len() as u16
}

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
            let mut rows = pen.wrapped(&question, width, Role::Changed);
            rows.push(pen.hints([("y", "yes"), ("any other key", "no")]));
            rows
        }
        (Some(MonitorOverlay::Help), _) => vec![pen.hints([("any key", "back")])],
        (None, Some((role, text))) => pen.wrapped(text, width, *role),
        (None, None) => vec![default_hints(pen, screen)],
    };
    pen.bottom_bar(area, &rows);
}

fn default_hints(pen: &Painter, screen: &MonitorScreen) -> Line<'static> {
    let (is_live, view) = (screen.monitor().is_some(), screen.view);
    let (controls, in_lab) =
        (screen.may_control() && screen.rig().is_some(), view == MonitorView::Lab);
    // Commands whose keys do not work here are left out, so a live monitor has no steps.
    let hints = [
        (controls, "stop resume"),
        (controls && view == MonitorView::Devices, "open=flip"),
        (true, "trial event phase alert"),
        (true, if in_lab { "move open" } else { "view" }),
        (is_live && matches!(view, MonitorView::Rig | MonitorView::Events), "filter"),
        (is_live && matches!(view, MonitorView::Protocol | MonitorView::Devices), "next-pane"),
        (is_live && !in_lab, "overview"),
        (true, "help quit"),
    ];
    let names = hints.into_iter().filter(|it| it.0).map(|it| it.1).collect::<Vec<_>>().join(" ");
    let mut hints: Vec<_> = commands::hints(&names, screen.scope()).collect();
    // With no other commands before them, there is room to name each view.
    if is_live && !controls && !in_lab {
        let keys = commands::by_key("1", screen.scope()).into_iter().flat_map(|it| it.keys);
        hints.splice(
            ..1,
            keys.map(|it| it.to_string()).zip(["rig", "protocol", "events", "devices"]),
        );
    }
    pen.hints(hints)
}
