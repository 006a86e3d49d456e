//! The rig view: the link, the shadow's predictions beside the animal, and the journal in words.

use std::collections::VecDeque;

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::text::Line;
use unicode_width::UnicodeWidthStr;

use super::painter::{Painter, spark_char};
use crate::base::duration::to_micros;
use crate::base::files::printable;
use crate::base::format::{fit_to_width, short_duration, short_number};
use crate::base::time::date_and_time;
use crate::debugger::{Debugger, format_clock};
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
    let clock = watcher.script_time().filter(|_| live.viewer.setup().run().has_timed_phase());
    let clock =
        clock.map(|it| format!("clock {}, ", format_clock(to_micros(it)))).unwrap_or_default();
    let latest = match status.end {
        Some(_) => format!("{clock}lasted {}", short_duration(now)),
        None => format!(
            "{clock}{} in, last event {}, {}response {}",
            short_duration(now),
            status.last_record.as_ref().map_or("never".into(), |it| ago(it.t)),
            if clock.is_empty() { "last " } else { "" },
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

/// A line's label and a behavior, with running sums of [`crate::debugger::Scene::agreements`].
type Series = (String, Vec<[f64; 3]>);

/// A row for each line and behavior: shares of the steps on an untimed line, and responses a
/// second on a timed one. The curves run from the start to the position.
fn rates(
    pen: &Painter,
    width: usize,
    live: &AttachedSession,
    debugger: &Debugger,
) -> Vec<Line<'static>> {
    let mut rows = vec![];
    let is_timed = debugger.scene().is_timed();
    for is_timed in [is_timed, !is_timed] {
        rows.extend(rate_table(pen, width, &series(live, debugger, is_timed), is_timed));
    }
    if rows.is_empty() {
        let text = " No response yet. The Values pane of view 1 has the shadow's v.";
        rows.push(pen.span(text, Role::Faint).into());
    }
    rows
}

fn series(live: &AttachedSession, debugger: &Debugger, is_timed: bool) -> Vec<Series> {
    let (run, scene) = (debugger.run(), debugger.scene());
    let is_shown = |id: &LineId| !run.lines[*id].is_help() && run.lines[*id].is_timed == is_timed;
    let shown = || (0..run.lines.len()).filter(is_shown);
    let mut labels = NameList::default();
    for id in shown() {
        labels.add(&run.lines[id].label);
    }
    let mut series = vec![];
    for label in labels.iter() {
        let lines: Vec<_> = shown().filter(|id| run.lines[*id].label == label).collect();
        let is_a_choice = |behavior: &Behavior| {
            (is_timed || Some(*behavior) != live.viewer.setup().rig.no_response)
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
    series
}

fn rate_table(
    pen: &Painter,
    width: usize,
    series: &[Series],
    is_timed: bool,
) -> Vec<Line<'static>> {
    let Some(longest) = series.iter().map(|it| pen.theme.adapt(&it.0).width()).max() else {
        return vec![];
    };
    let name_width = longest.min(width / 3);
    let cells = (width.saturating_sub(name_width + 23) / 2).clamp(5, 32);
    let both = cells + 6;
    let (unit, per) = if is_timed { ("time", " a second") } else { ("steps", "") };
    let titles =
        format!(" {:name_width$}  {unit:>5}  {:both$} predicted", "", format!("observed{per}"));
    let row = |(name, sums): &Series| {
        let [all, predicted, observed] = sums.last().copied().unwrap_or_default();
        let name = fit_to_width(&pen.theme.adapt(name), name_width);
        let exposure = if is_timed { short_duration(all) } else { all.to_string() };
        let curves = [2, 1].map(|which| curve(sums, which, cells));
        // A rate has no upper bound, so its two curves share the highest as their top.
        let highest = curves.iter().flatten().flatten().copied().fold(f64::MIN_POSITIVE, f64::max);
        let top = if is_timed { highest } else { 1.0 };
        let [observed_bars, predicted_bars] = curves.map(|rates| {
            let bars = rates.iter().map(|rate| rate.map_or(' ', |it| spark_char(it / top)));
            format!("{:cells$}", bars.collect::<String>())
        });
        pen.line(&[
            (&format!(" {name} {exposure:>6}  {:.2} ", observed / all), Role::Text),
            (&observed_bars, Role::Line1),
            (&format!("  {:.2} ", predicted / all), Role::Text),
            (&predicted_bars, Role::Line2),
        ])
    };
    [pen.span(titles, Role::Faint).into()].into_iter().chain(series.iter().map(row)).collect()
}

/// The rates between evenly picked running sums, of which the first counts the steps or seconds.
fn curve(sums: &[[f64; 3]], which: usize, cells: usize) -> Vec<Option<f64>> {
    // Two steps to a cell, at least, leave few cells empty.
    let steps = sums.last().map_or(0, |it| it[0] as usize);
    let count = cells.min(sums.len() - 1).min(steps / 2).max(1);
    let at = |cell: usize| sums[cell * (sums.len() - 1) / count];
    let rate = |cell| {
        let (from, to) = (at(cell), at(cell + 1));
        (to[0] > from[0]).then(|| (to[which] - from[which]) / (to[0] - from[0]))
    };
    (0..count).map(rate).collect()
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
