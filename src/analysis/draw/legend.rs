//! A panel's legend.

use plotters::prelude::DrawingBackend;

use super::canvas::{Align, Canvas, Rect};
use super::panel::PlotArea;
use super::{BLACK, WHITE, lines};
use crate::analysis::{ChartLine, ChartPanel};
use crate::lang::script::{Color, Legend};

/// Where a legend may go, in order of preference.
const ANCHORS: [[f64; 2]; 9] = [
    [1.0, 0.0],
    [0.0, 0.0],
    [1.0, 1.0],
    [0.0, 1.0],
    [1.0, 0.5],
    [0.0, 0.5],
    [0.5, 1.0],
    [0.5, 0.0],
    [0.5, 0.5],
];

const MAX_ROWS: f64 = 12.0;
const MARGIN: f64 = 5.0;

/// A legend in its place.
pub struct PlacedLegend<'c> {
    style: Legend,
    rows: Vec<(String, Option<&'c ChartLine<'c>>)>,
    size: f64,
    rect: Rect,
    /// The height that it needs above the data, if it hides some wherever it goes.
    pub needed_height: Option<f64>,
}

/// The distance between rows, the length of a line's sample, and the padding.
fn metrics(size: f64) -> (f64, f64, f64) {
    (size * 1.45, size * 2.2, size * 0.5)
}

pub fn place<'c>(
    canvas: &mut Canvas<impl DrawingBackend>,
    chart: &'c ChartPanel,
    frame: PlotArea,
) -> Option<PlacedLegend<'c>> {
    let legend = chart.panel.legend.clone().unwrap_or_default();
    let (area, size) = (frame.rect.inset(MARGIN), legend.font_size.unwrap_or(8.5));
    let (pitch, sample, padding) = metrics(size);
    let mut rows: Vec<_> = chart
        .lines
        .iter()
        .filter_map(|line| Some((line.legend_entry.clone()?, Some(line))))
        .collect();
    if rows.is_empty() {
        return None;
    } else if !legend.title.is_empty() {
        rows.insert(0, (legend.title.clone(), None));
    }
    let most = ((area.height() - padding) / pitch).clamp(2.0, MAX_ROWS) as usize;
    if rows.len() > most {
        let hidden = rows.split_off(most - 1).len();
        rows.push((format!("and {hidden} more"), None));
    }

    let indent = |line: &Option<_>| if line.is_some() { sample + padding } else { 0.0 };
    let widths = rows.iter().map(|(text, line)| indent(line) + canvas.text_width(text, size));
    let (width, height) =
        (widths.fold(0.0, f64::max) + 2.0 * padding, pitch * rows.len() as f64 + padding);
    let placed = |[across, down]: [f64; 2]| {
        let (left, top) = (
            area.left + across * (area.width() - width),
            area.top + down * (area.height() - height),
        );
        Rect { left, top, right: left + width, bottom: top + height }
    };
    let hidden_points = |anchor: &[f64; 2]| {
        let samples = chart.lines.iter().flat_map(|line| {
            (0..line.y.len()).step_by(line.y.len() / 300 + 1).map(|at| (line.x_at(at), line.y[at]))
        });
        samples.filter(|(x, y)| placed(*anchor).inset(-4.0).contains(frame.point(*x, *y))).count()
    };
    let anchor = legend.anchor.or_else(|| ANCHORS.into_iter().min_by_key(hidden_points))?;
    let wanted_room =
        (legend.anchor.is_none() && hidden_points(&anchor) > 0).then_some(height + 2.0 * MARGIN);
    Some(PlacedLegend {
        style: legend,
        size,
        rect: placed(anchor),
        rows,
        needed_height: wanted_room,
    })
}

pub fn draw(
    canvas: &mut Canvas<impl DrawingBackend>,
    PlacedLegend { style: legend, rows, size, rect, .. }: PlacedLegend,
) {
    let (pitch, sample, padding) = metrics(size);
    let indent = |line: &Option<_>| if line.is_some() { sample + padding } else { 0.0 };

    if !legend.no_frame {
        canvas.fill(&rect.corners(), Color { opacity: 0.85, ..legend.background.unwrap_or(WHITE) });
        canvas.frame(rect, Color::hex(0xcccccc), 0.7);
    }
    for (index, (text, line)) in rows.iter().enumerate() {
        let (x, y) = (rect.left + padding, rect.top + padding / 2.0 + pitch * (index as f64 + 0.5));
        line.iter().for_each(|line| lines::draw_sample(canvas, line, [[x, y], [x + sample, y]]));
        canvas.text(text, [x + indent(line), y], size, Align::Left, BLACK);
    }
}
