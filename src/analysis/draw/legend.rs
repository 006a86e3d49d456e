//! A panel's legend.

use super::canvas::{Align, BLACK, Backend, Canvas, PlotArea, Rect, WHITE};
use super::lines;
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
    canvas: &mut Canvas<impl Backend>,
    chart: &'c ChartPanel,
    area: PlotArea,
) -> Option<PlacedLegend<'c>> {
    let legend = chart.panel.legend.clone().unwrap_or_default();
    let (inside, size) = (area.rect.inset(MARGIN), legend.font_size.unwrap_or(8.5));
    let (pitch, sample, padding) = metrics(size);
    let row = |line: &'c ChartLine| Some((line.legend_entry.clone()?, Some(line)));
    let mut rows: Vec<_> = chart.lines.iter().filter_map(row).collect();
    if rows.is_empty() {
        return None;
    } else if !legend.title.is_empty() {
        rows.insert(0, (legend.title.clone(), None));
    }
    let most = ((inside.height() - padding) / pitch).clamp(2.0, MAX_ROWS) as usize;
    if rows.len() > most {
        let hidden = rows.split_off(most - 1).len();
        rows.push((format!("and {hidden} more"), None));
    }

    let indent = |line: &Option<_>| if line.is_some() { sample + padding } else { 0.0 };
    let widths = rows.iter().map(|(text, line)| indent(line) + canvas.text_width(text, size));
    let (width, height) =
        (widths.fold(0.0, f64::max) + 2.0 * padding, pitch * rows.len() as f64 + padding);
    let placed = |[across, down]: [f64; 2]| {
        let left = inside.left + across * (inside.width() - width);
        let top = inside.top + down * (inside.height() - height);
        Rect { left, top, right: left + width, bottom: top + height }
    };
    let hidden_points = |anchor: &[f64; 2]| {
        let samples = chart.lines.iter().flat_map(|line| {
            (0..line.y.len()).step_by(line.y.len() / 300 + 1).map(|at| (line.x_at(at), line.y[at]))
        });
        samples.filter(|(x, y)| placed(*anchor).inset(-4.0).contains(area.point(*x, *y))).count()
    };
    let anchor = legend.anchor.or_else(|| ANCHORS.into_iter().min_by_key(hidden_points))?;
    let hides_data = legend.anchor.is_none() && hidden_points(&anchor) > 0;
    let needed_height = hides_data.then_some(height + 2.0 * MARGIN);
    Some(PlacedLegend { style: legend, size, rect: placed(anchor), rows, needed_height })
}

pub fn draw(canvas: &mut Canvas<impl Backend>, placed: PlacedLegend) {
    let PlacedLegend { style: legend, rows, size, rect, .. } = placed;
    let (pitch, sample, padding) = metrics(size);
    let indent = |line: &Option<_>| if line.is_some() { sample + padding } else { 0.0 };

    if !legend.no_frame {
        canvas.fill(&rect.corners(), Color { opacity: 0.85, ..legend.background.unwrap_or(WHITE) });
        canvas.frame(rect, Color::hex(0xcccccc), 0.7);
    }
    for (index, (text, line)) in rows.iter().enumerate() {
        let (x, y) = (rect.left + padding, rect.top + padding / 2.0 + pitch * (index as f64 + 0.5));
        if let Some(line) = line {
            lines::draw_sample(canvas, line, [[x, y], [x + sample, y]]);
        }
        canvas.text(text, [x + indent(line), y], size, Align::Left, BLACK);
    }
}
