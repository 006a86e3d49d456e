//! The cumulative record of the run so far, and a raster of its latest events.

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::text::Line;
use unicode_width::UnicodeWidthStr;

use super::painter::Painter;
use super::plot;
use crate::analysis::{ChartPanel, TextPlot};
use crate::base::duration::{Micros, SECOND, to_seconds};
use crate::base::format::fit_to_width;
use crate::debugger::{CumulativePoint, Debugger, Raster, format_clock};
use crate::lang::script::{Panel, Run};
use crate::sim::paradigm::DataCurve;
use crate::tui::theme::Role;

/// The least size of a plot, and the width of the list beside it.
const PLOT_HEIGHT: u16 = 7;
const PLOT_WIDTH: u16 = 30;
const LIST_WIDTH: u16 = 33;

/// The time in one cell of the raster, and between two labels of its axis.
const CELL: Micros = SECOND / 2;
const LABEL_SPACING: Micros = 10 * SECOND;
const MAX_NAME_WIDTH: usize = 12;

/// The inside height at which the pane shows a few rows of the raster.
pub const HEIGHT_NEEDED: u16 = PLOT_HEIGHT + 4;

/// Draws what fits, and returns the room that is left for the list of steps.
pub fn draw(pen: &mut Painter, inside: Rect, debugger: &Debugger) -> Rect {
    if inside.height < PLOT_HEIGHT + 2 || inside.width < PLOT_WIDTH + LIST_WIDTH {
        return inside;
    }
    let rows =
        raster_rows(pen, debugger, inside.width.into(), (inside.height - PLOT_HEIGHT).into());
    let [upper, raster] = Layout::vertical([Fill(1), Length(rows.len() as u16)]).areas(inside);
    let list_width = LIST_WIDTH.max(inside.width / 3);
    let [plot, list] = Layout::horizontal([Fill(1), Length(list_width)]).spacing(2).areas(upper);
    cumulative(pen, plot, debugger);
    pen.rows(raster, &rows, 0);
    list
}

fn cumulative(pen: &mut Painter, area: Rect, debugger: &Debugger) {
    let (run, points) = (debugger.run(), debugger.cumulative_record());
    let Some((end, totals)) = points.last() else { return };
    let (unit, seconds) = match to_seconds(*end) {
        ..300.0 => ("s", 1.0),
        ..18_000.0 => ("min", 60.0),
        _ => ("h", 3600.0),
    };
    let curve = |behavior: usize| {
        let point = |(time, counts): &CumulativePoint| {
            (to_seconds(*time) / seconds, counts[behavior] as f64)
        };
        let (x, y) = points.iter().map(point).unzip();
        DataCurve { label: run.names.behaviors[behavior].to_string(), x, y }
    };
    let curves: Vec<_> = (0..totals.len()).map(curve).collect();
    let mut panel = Panel::default();
    panel.x.limits = [Some(0.0), Some((to_seconds(*end) / seconds).max(1.0))];
    panel.y.limits = [Some(0.0), Some(totals.iter().max().map_or(0, |it| *it).max(4) as f64)];
    let label = format!("cumulative responses, by {unit}");
    plot::draw_panel(pen, area, &ChartPanel::from_curves(&panel, &label, &curves), None);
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
        let style =
            if is_behavior { pen.theme.line_style(*row) } else { pen.theme.style(Role::Faint) };
        let marks: String = cells[*row].iter().map(mark).collect();
        let text = format!("{} {marks}", fit_to_width(name, name_width));
        rows.push(pen.span(text, Role::Text).patch_style(style).into());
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
    let behaviors =
        run.names.behaviors.iter().enumerate().map(|(index, name)| match run.layout.behaviors {
            1 => (index, name.to_string()),
            _ => (index, format!("{} {name}", TextPlot::tag(index))),
        });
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
