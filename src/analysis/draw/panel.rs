//! One panel: its frame, ticks, titles and the marks of phases.

use super::canvas::{Align, BLACK, Backend, Canvas, PlotArea, Rect, WHITE};
use super::{legend, lines};
use crate::analysis::ticks::ticks;
use crate::analysis::{ChartLine, ChartPanel};
use crate::base::format::short_number;
use crate::lang::script::{AxisStyle, Color, Dash};

const GRID: Color = Color { opacity: 0.25, ..Color::hex(0x909090) };
/// Enough for most ticks, so that the panels of a grid line up.
const MIN_TICK_WIDTH: f64 = 21.0;
const PHASE_MARK: Color = Color::hex(0x707070);

/// A script can come back to a panel by naming its position again.
pub fn merged<'a>(panels: &[ChartPanel<'a>]) -> Vec<ChartPanel<'a>> {
    let mut merged: Vec<ChartPanel> = Vec::new();
    for panel in panels {
        let Some(earlier) = merged.iter_mut().find(|it| it.panel.cell == panel.panel.cell) else {
            merged.push(panel.clone());
            continue;
        };
        let groups = earlier.lines.iter().map(|line| line.group + 1).max().unwrap_or(0);
        let renumbered =
            |line: &ChartLine<'a>| ChartLine { group: line.group + groups, ..line.clone() };
        earlier.lines.extend(panel.lines.iter().map(renumbered));
    }
    merged
}

pub fn draw(canvas: &mut Canvas<impl Backend>, chart: &ChartPanel, cell: Rect) {
    let (panel, ranges) = (chart.panel, chart.ranges(0.04));
    let only_entry =
        chart.only_legend_entry().filter(|_| panel.legend.is_none() && !chart.shows_events());
    let y_label = panel.y.label.as_deref().or(only_entry).unwrap_or(chart.y_label);
    let mut y_ticks = axis_ticks(&panel.y, ranges[1], cell.height() / 30.0, chart.shows_events());
    y_ticks.retain(|(y, _)| chart.has_y(*y));
    let x_label = chart.x_label.clone() + &chart.x_notes(None);
    let tick_width =
        y_ticks.iter().map(|(_, label)| canvas.text_width(label, 9.0)).fold(0.0, f64::max);
    let room = |text: &str, points: f64| if text.is_empty() { 0.0 } else { points };
    let marks_height = if chart.phase_marks.is_empty() { 0.0 } else { 10.0 };
    let rect = Rect {
        left: cell.left + 28.0 + tick_width.max(MIN_TICK_WIDTH),
        top: cell.top + 8.0 + room(&panel.title, 16.0) + marks_height,
        right: cell.right - 12.0,
        bottom: cell.bottom - 22.0 - room(&x_label, 15.0),
    };
    if rect.width() < 4.0 || rect.height() < 4.0 {
        return;
    }
    let mut area = PlotArea { rect, ranges };
    let has_legend = panel.legend.is_some() || chart.only_legend_entry() != Some(y_label);
    let legend_height = legend::place(canvas, chart, area).and_then(|it| it.needed_height);
    if let Some(share) = legend_height.map(|height| height / rect.height())
        && (has_legend && share < 0.45 && panel.y.limits[1].is_none())
    {
        let [low, high] = ranges[1];
        area.ranges[1][1] = low + (high - low) / (1.0 - share);
    }
    canvas.fill(&rect.corners(), panel.background.unwrap_or(WHITE));
    for (x, label) in axis_ticks(&panel.x, ranges[0], rect.width() / 34.0, chart.has_integer_x()) {
        let [x, _] = area.point(x, 0.0);
        canvas.stroke(&[[x, rect.top], [x, rect.bottom]], GRID, 0.6);
        canvas.stroke(&[[x, rect.bottom], [x, rect.bottom + 3.5]], BLACK, 0.8);
        canvas.text(&label, [x, rect.bottom + 11.0], 9.0, Align::Centre, BLACK);
    }
    for (y, label) in y_ticks {
        let [_, y] = area.point(0.0, y);
        canvas.stroke(&[[rect.left, y], [rect.right, y]], GRID, 0.6);
        canvas.stroke(&[[rect.left - 3.5, y], [rect.left, y]], BLACK, 0.8);
        canvas.text(&label, [rect.left - 6.0, y], 9.0, Align::Right, BLACK);
    }
    draw_phase_marks(canvas, chart, area);
    for line in &chart.lines {
        lines::draw_spread(canvas, line, area);
    }
    for line in &chart.lines {
        lines::draw_line(canvas, line, area);
    }
    canvas.frame(rect, BLACK, 0.8);

    let [x, y] = [rect.left + rect.width() / 2.0, rect.top + rect.height() / 2.0];
    for (text, at, size, align, room) in [
        (&panel.title[..], [x, cell.top + 13.0], 11.0, Align::Centre, rect.width()),
        (&x_label, [x, rect.bottom + 26.0], 10.0, Align::Centre, rect.width()),
        (y_label, [cell.left + 11.0, y], 10.0, Align::Upward, rect.height()),
    ] {
        if !text.is_empty() {
            canvas.text(text, at, canvas.size_to_fit(text, size, room), align, BLACK);
        }
    }
    if let Some(placed) = legend::place(canvas, chart, area).filter(|_| has_legend) {
        legend::draw(canvas, placed);
    }
}

fn axis_ticks(style: &AxisStyle, range: [f64; 2], most: f64, whole: bool) -> Vec<(f64, String)> {
    let Some(given) = &style.ticks else {
        return ticks(range, (most as usize).clamp(2, 12), whole);
    };
    let shown = range[0].min(range[1])..=range[0].max(range[1]);
    given.iter().filter(|it| shown.contains(it)).map(|it| (*it, short_number(*it))).collect()
}

fn draw_phase_marks(canvas: &mut Canvas<impl Backend>, chart: &ChartPanel, area: PlotArea) {
    let rect = area.rect;
    let place = |index: usize| {
        chart.phase_marks.get(index).map_or(rect.right, |(_, x)| area.point(*x, 0.0)[0])
    };
    for (index, (name, _)) in chart.phase_marks.iter().enumerate() {
        let (start, end) = (place(index), place(index + 1).min(rect.right));
        if index > 0 && rect.contains([start, rect.top]) {
            let ends = [[start, rect.top], [start, rect.bottom]];
            lines::stroke(canvas, &ends, PHASE_MARK, 0.8, &Dash::Pattern(vec![4.0, 3.0]));
        }
        let start = start.max(rect.left);
        let size = canvas.size_to_fit(name, 8.0, end - start - 2.0);
        if size >= 5.0 {
            let at = [(start + end) / 2.0, rect.top - 6.5];
            canvas.text(name, at, size, Align::Centre, PHASE_MARK);
        }
    }
}
