//! The rig view: the link, the shadow's predictions beside the animal, and the journal in words.

use std::collections::VecDeque;

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::text::Line;
use unicode_width::UnicodeWidthStr;

use super::painter::{Painter, spark_char};
use crate::base::files::printable;
use crate::base::format::{fit_to_width, short_duration, short_number};
use crate::base::time::date_and_time;
use crate::debugger::Debugger;
use crate::lab::session::{LinkStatus, Record, RunState};
use crate::lang::script::{Behavior, LineId, NameList};
use crate::tui::theme::Role;
use crate::tui::workbench::{AttachedSession, Pane};

pub fn draw(pen: &mut Painter, area: Rect, live: &AttachedSession, debugger: &Debugger) {
    let [rig, shadow, logs] = Layout::vertical([Length(6), Fill(3), Fill(5)]).areas(area);
    let [steps, events] = Layout::horizontal([Fill(1); 2]).areas(logs);
    let panes = [Pane::Rig, Pane::Shadow, Pane::Steps, Pane::Events];
    for (pane, area) in pen.visible(area, panes.into_iter().zip([rig, shadow, steps, events])) {
        let aside = match pane {
            Pane::Rig => printable(&live.viewer.watcher.folder.id),
            Pane::Shadow => "the script's learner, on the animal's choices".into(),
            _ => "newest first".into(),
        };
        let inside = pen.pane(pane, area, &aside);
        let rows = match pane {
            Pane::Rig => link(pen, live),
            Pane::Shadow => rates(pen, inside.width.into(), live, debugger),
            Pane::Steps => log(pen, inside.width, &live.viewer.recent_steps),
            _ => log(pen, inside.width, &live.viewer.recent_events),
        };
        pen.scrolled_rows(pane, inside, &rows);
    }
}

fn link(pen: &Painter, live: &AttachedSession) -> Vec<Line<'static>> {
    let (status, watcher, now) = (live.status(), &live.viewer.watcher, live.viewer.watcher.now());
    let address = &live.viewer.setup().rig.file.address;
    let link = match &status.link {
        _ if !status.is_live => (address.to_string(), Role::Faint),
        Some(LinkStatus::Up { name }) => (format!("up, {address}  {name}"), Role::Taken),
        Some(LinkStatus::Down { reason: why }) => (format!("down, {address}: {why}"), Role::Error),
        None => (format!("waiting for an answer from {address}"), Role::Warning),
    };
    let state = match (status.state(), &status.end, &status.pause, &status.shown) {
        (_, Some((why, _)), ..) => (format!("finished: {why}"), Role::Text),
        (RunState::Paused, _, Some((why, _)), _) => (why.clone(), Role::Warning),
        (RunState::Running, .., Some((shown, _))) => {
            let waiting = if status.awaits_response { ", waiting for a response" } else { "" };
            let stimulus = shown.format_stimulus(short_number);
            (format!("step {} shows {stimulus}{waiting}", shown.step), Role::Text)
        }
        (state, ..) => (state.name().into(), Role::Warning),
    };
    let ago = |time: f64| format!("{} ago", short_duration(now - time));
    let latest = match status.end {
        Some(_) => format!("lasted {}", short_duration(now)),
        None => format!(
            "{} in, last event {}, last response {}",
            short_duration(now),
            status.last_record.as_ref().map_or("never".into(), |it| ago(it.t)),
            status.last_response_at.map_or("never".into(), ago),
        ),
    };
    let header = &watcher.header;
    let started = date_and_time(header.start_time());
    let rows = [
        ("link", link),
        ("now", state),
        ("time", (latest, Role::Text)),
        ("started", (format!("{started} UTC by {}, seed {}", header.by, header.seed), Role::Text)),
    ];
    let row = |(name, (text, role)): (&str, (String, Role))| {
        pen.line(&[(&format!(" {name:8}"), Role::Faint), (&printable(&text), role)])
    };
    rows.map(row).into()
}

/// A row for each line and behavior. The curves run from the start to the position, from 0 to 1.
fn rates(
    pen: &Painter,
    width: usize,
    live: &AttachedSession,
    debugger: &Debugger,
) -> Vec<Line<'static>> {
    let (run, scene) = (debugger.run(), debugger.scene());
    let mut labels = NameList::default();
    for line in run.lines.iter().filter(|line| !line.is_help()) {
        labels.add(&line.label);
    }
    let mut series: Vec<(String, Vec<[f64; 3]>)> = vec![];
    for label in labels.iter() {
        let lines: Vec<LineId> =
            (0..run.lines.len()).filter(|id| run.lines[*id].label == label).collect();
        let is_a_choice = |behavior: &Behavior| {
            Some(*behavior) != live.viewer.setup().rig.no_response
                && lines.iter().any(|id| run.lines[*id].feasible.contains(behavior))
        };
        for behavior in (0..run.names.behaviors.len()).filter(is_a_choice) {
            let sums: Vec<_> =
                scene.agreements().map(|it| it.totals(&lines, behavior, run)).collect();
            if sums.last().is_some_and(|[all, ..]| *all > 0.0) {
                series.push((format!("{label} → {}", &run.names.behaviors[behavior]), sums));
            }
        }
    }
    if series.is_empty() {
        let text = " No response yet. The Values pane of view 1 has the shadow's v.";
        return vec![pen.span(text, Role::Faint).into()];
    }
    let name_width =
        series.iter().map(|it| pen.theme.adapt(&it.0).width()).max().unwrap_or(0).min(width / 3);
    let cells = (width.saturating_sub(name_width + 23) / 2).clamp(5, 32);
    let both = cells + 6;
    let titles = format!(" {:name_width$}  steps  {:both$} predicted", "", "observed");
    let row = |(name, sums): &(String, Vec<[f64; 3]>)| {
        let [all, predicted, observed] = sums.last().copied().unwrap_or_default();
        let name = fit_to_width(&pen.theme.adapt(name), name_width);
        pen.line(&[
            (&format!(" {name} {all:>6}  {:.2} ", observed / all), Role::Text),
            (&curve(sums, 2, cells), Role::Line1),
            (&format!("  {:.2} ", predicted / all), Role::Text),
            (&curve(sums, 1, cells), Role::Line2),
        ])
    };
    [pen.span(titles, Role::Faint).into()].into_iter().chain(series.iter().map(row)).collect()
}

/// The rate between evenly picked running sums, of which the first counts the steps.
fn curve(sums: &[[f64; 3]], which: usize, cells: usize) -> String {
    // Two steps to a cell, at least, leave few cells empty.
    let steps = sums.last().map_or(0, |it| it[0] as usize);
    let count = cells.min(sums.len() - 1).min(steps / 2).max(1);
    let at = |cell: usize| sums[cell * (sums.len() - 1) / count];
    let rate = |cell| {
        let (from, to) = (at(cell), at(cell + 1));
        (to[0] > from[0]).then(|| (to[which] - from[which]) / (to[0] - from[0]))
    };
    let bars: String = (0..count).map(|cell| rate(cell).map_or(' ', spark_char)).collect();
    format!("{bars:cells$}")
}

fn log(pen: &Painter, width: u16, records: &VecDeque<Record>) -> Vec<Line<'static>> {
    let entry = |record: &Record| {
        let role = if record.event.is_alarming() { Role::Warning } else { Role::Text };
        let (seconds, words) =
            (record.t as u64, printable(&record.event.describe().unwrap_or_default()));
        let time = format!("{}:{:02}:{:02} ", seconds / 3600, seconds / 60 % 60, seconds % 60);
        let mut rows = pen.wrapped(&words, width.saturating_sub(time.len() as u16), role);
        for (index, row) in rows.iter_mut().enumerate() {
            let lead = if index == 0 { time.clone() } else { " ".repeat(time.len()) };
            row.spans.insert(0, pen.span(lead, Role::Faint));
        }
        rows
    };
    records.iter().rev().flat_map(entry).collect()
}
