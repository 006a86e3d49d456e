//! A timed run so far: its cumulative record, a raster by trial, and a raster of the latest seconds.

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::text::Line;
use unicode_width::UnicodeWidthStr;

use super::painter::Painter;
use super::plot;
use crate::analysis::timeline::{TimelineChart, TimelineRecorder, TimelineRow};
use crate::analysis::{ChartPanel, TextPlot};
use crate::base::duration::{Micros, SECOND};
use crate::base::format::fit_to_width;
use crate::debugger::{Debugger, LoggedKind, Raster, format_clock};
use crate::lang::script::Run;
use crate::sim::engine::Observer;
use crate::tui::theme::Role;

/// The least size of a plot, and the width of the list beside it.
const PLOT_HEIGHT: u16 = 7;
const PLOT_WIDTH: u16 = 30;
const LIST_WIDTH: u16 = 31;

/// The inside height at which the raster of the latest seconds has a few rows, and the one from
/// which there is a raster by trial too.
pub const HEIGHT_NEEDED: u16 = PLOT_HEIGHT + 4;
const HEIGHT_FOR_TRIALS: u16 = 18;

/// The time in one cell of the latest seconds, and between two labels of their axis.
const CELL: Micros = SECOND / 2;
const LABEL_SPACING: Micros = 10 * SECOND;
const MAX_NAME_WIDTH: usize = 12;

/// Draws what fits, and returns the room that is left for the list of steps.
pub fn draw(pen: &mut Painter, inside: Rect, debugger: &Debugger) -> Rect {
    if inside.height < PLOT_HEIGHT + 2 || inside.width < PLOT_WIDTH + LIST_WIDTH {
        return inside;
    }
    let (run, rows) = (debugger.run(), timeline_rows(debugger));
    let beside_list =
        Layout::horizontal([Fill(1), Length(LIST_WIDTH.max(inside.width / 4))]).spacing(2);
    let (record, latest, list);
    if inside.height < HEIGHT_FOR_TRIALS {
        let height = row_names(run, debugger.scene().phase).len() as u16 + 1;
        let upper;
        [upper, latest] =
            Layout::vertical([Fill(1), Length(height.min(inside.height - PLOT_HEIGHT))])
                .areas(inside);
        [record, list] = beside_list.areas(upper);
    } else {
        let [upper, lower] = Layout::vertical([Fill(3), Fill(2)]).areas(inside);
        let trials;
        [record, trials] = Layout::horizontal([Fill(1); 2]).spacing(2).areas(upper);
        [latest, list] = beside_list.areas(lower);
        if let Some(chart) =
            TimelineChart::raster(run, &rows, TimelineChart::default_align(run, &rows))
        {
            draw_chart(pen, trials, &chart.panel());
        }
    }
    let chart = TimelineChart::record(run, &rows, debugger.scene().time_in_run().unwrap_or(0));
    draw_chart(pen, record, &chart.panel());
    let lines = raster_rows(pen, debugger, latest.width.into(), latest.height.into());
    pen.rows(latest, &lines, 0);
    list
}

fn timeline_rows(debugger: &Debugger) -> Vec<TimelineRow<'_>> {
    let (mut recorder, run_start) =
        (TimelineRecorder::new(debugger.run()), debugger.scene().run_start());
    for event in debugger.events().iter() {
        recorder.now = event.time.saturating_sub(run_start);
        match event.kind {
            LoggedKind::Engine(event) => recorder.event(event, &mut []),
            LoggedKind::Response(response) => recorder.add_response(response),
        }
    }
    recorder.rows
}

/// The legend has a row of its own if there is room, and otherwise that of the axis's label.
fn draw_chart(pen: &mut Painter, area: Rect, panel: &ChartPanel) {
    let mut legend = Line::default();
    for line in &panel.lines {
        let Some(entry) = &line.legend_entry else { continue };
        let text = format!("{} {entry}  ", TextPlot::symbol(line));
        legend.push_span(pen.span(text, Role::Text).patch_style(pen.theme.line_style(line.group)));
    }
    let mut panel = panel.clone();
    let height = PLOT_HEIGHT.max(area.height - 1);
    if height == area.height {
        legend
            .spans
            .insert(0, pen.span(format!("{}  ", std::mem::take(&mut panel.x_label)), Role::Faint));
    }
    plot::draw_panel(pen, Rect { height, ..area }, &panel, None);
    pen.buffer.set_line(area.x, area.bottom() - 1, &legend, area.width);
}

/// A row for each behavior and each element of the phase, and the axis. Where `height` is too
/// small for all, those with the latest events are kept.
fn raster_rows(
    pen: &Painter,
    debugger: &Debugger,
    width: usize,
    height: usize,
) -> Vec<Line<'static>> {
    let (run, scene) = (debugger.run(), debugger.scene());
    let names = row_names(run, scene.phase);
    let name_width =
        names.iter().map(|it| it.1.width()).max().unwrap_or(0).clamp(7, MAX_NAME_WIDTH);
    let count = width.saturating_sub(name_width + 1).max(1);
    let first = (scene.time_in_run().unwrap_or(0) / CELL + 1).saturating_sub(count as u64) * CELL;
    let since = scene.run_start() + first;
    let cells = raster_cells(&debugger.raster(since), run, since, count);

    let mut by_latest: Vec<_> = names.iter().map(|(row, _)| *row).collect();
    by_latest.sort_by_key(|row| {
        let latest = cells[*row].iter().rposition(|it| *it > 0);
        std::cmp::Reverse(latest.map(|cell| (*row < run.layout.behaviors, cell)))
    });
    by_latest.truncate(height - 1);
    let mut rows = vec![];
    for (row, name) in names.iter().filter(|(row, _)| by_latest.contains(row)) {
        let is_behavior = *row < run.layout.behaviors;
        let mark = |events: &u32| match *events {
            0 => ' ',
            _ if !is_behavior => '=',
            1 => '|',
            several => char::from_digit(several, 10).unwrap_or('#'),
        };
        let role = if is_behavior { Role::Behavior } else { Role::Element };
        let marks: String = cells[*row].iter().map(mark).collect();
        let text = format!("{} {marks}", fit_to_width(name, name_width));
        rows.push(pen.span(text, role).into());
    }
    let hidden = match names.len() - rows.len() {
        0 => String::new(),
        hidden => format!("{hidden} more"),
    };
    rows.push(pen.span(format!("{hidden:name_width$} {}", axis(first, count)), Role::Faint).into());
    rows
}

/// Each with its index among the behaviors and then the elements.
fn row_names(run: &Run, phase: usize) -> Vec<(usize, String)> {
    let behaviors = run.names.behaviors.iter().map(String::from).enumerate();
    let cues = || run.lines[run.phases[phase].lines.clone()].iter().flat_map(|line| &line.cues);
    let elements = run.names.elements.iter().enumerate();
    let shown = elements.filter(|(element, _)| cues().any(|cue| cue.element == *element));
    behaviors
        .chain(shown.map(|(element, name)| (run.layout.behaviors + element, name.into())))
        .collect()
}

/// For each behavior and then each element, its events in each of `count` cells.
fn raster_cells(raster: &Raster, run: &Run, since: Micros, count: usize) -> Vec<Vec<u32>> {
    let mut cells = vec![vec![0; count]; run.layout.behaviors + run.layout.elements];
    let cell = |time: Micros| ((time.saturating_sub(since) / CELL) as usize).min(count - 1);
    for (behavior, time) in raster.responses.iter().filter(|it| it.1 >= since) {
        cells[*behavior][cell(*time)] += 1;
    }
    for (element, times) in &raster.elements {
        // An element that is given for no time at all has its cell too.
        let last = times.end.saturating_sub(1).max(times.start);
        if last >= since {
            cells[run.layout.behaviors + element][cell(times.start)..=cell(last)].fill(1);
        }
    }
    cells
}

fn axis(first: Micros, count: usize) -> String {
    let mut text = String::new();
    for time in (first.next_multiple_of(LABEL_SPACING)..).step_by(LABEL_SPACING as usize) {
        let (cell, clock) = (((time - first) / CELL) as usize, format_clock(time));
        let label = clock.trim_end_matches(".000");
        if cell + label.len() >= count {
            break;
        }
        text = format!("{text:cell$}└{label}");
    }
    text
}
