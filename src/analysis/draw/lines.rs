//! Lines, with their dashes, markers and spread.

use super::canvas::{Backend, Canvas, PlotArea, Point, Rect, star};
use crate::analysis::{ChartLine, LineShape};
use crate::lang::script::{Color, Dash, Marker};

const MAX_MARKED_POINTS: usize = 40;
const MARKER_SIZE: f64 = 6.0;

/// The most that a pip, a tick or a raster's marker measures, in points.
const EVENT_SIZE: f64 = 9.0;

/// Points closer than this along x are one column of the page.
const COLUMN_WIDTH: f64 = 0.25;

fn color_and_width(line: &ChartLine) -> (Color, f64) {
    let style = line.style;
    let color = style.color.unwrap_or(Color::CYCLE[line.group % Color::CYCLE.len()].1);
    let is_faint = line.is_one_of_many && style.width.is_none();
    let opacity = style.opacity.unwrap_or(if is_faint { 0.45 } else { color.opacity });
    (Color { opacity, ..color }, style.width.unwrap_or(if is_faint { 0.5 } else { 1.4 }))
}

pub fn draw_line(canvas: &mut Canvas<impl Backend>, line: &ChartLine, area: PlotArea) {
    if !line.shape.is_joined() {
        return draw_events(canvas, line, area);
    }
    let (style, (color, width)) = (line.style, color_and_width(line));
    let points: Vec<_> = line.path().map(|[x, y]| area.point(x, y)).collect();
    for run in points.split(|[_, y]| y.is_nan()) {
        for inside in clipped(&thinned(run), area.rect) {
            stroke(canvas, &inside, color, width, &style.dash);
        }
    }
    // Without a marker a single point is invisible, and a short curve does not show its data.
    let is_sparse =
        points.len() == 1 || line.shape == LineShape::Curve && points.len() <= MAX_MARKED_POINTS;
    if let Some(shape) = style.marker.or(is_sparse.then_some(Marker::Point)) {
        let points = line.points().map(|[x, y]| area.point(x, y));
        let marked = points.step_by(style.mark_every.unwrap_or(1));
        let mut marked: Vec<_> = marked.filter(|it| area.rect.contains(*it)).collect();
        marked.dedup_by(|a, b| (a[0] - b[0]).hypot(a[1] - b[1]) < 2.0 * COLUMN_WIDTH);
        for at in marked {
            draw_marker(canvas, line, shape, at, MARKER_SIZE);
        }
    }
}

fn draw_events(canvas: &mut Canvas<impl Backend>, line: &ChartLine, area: PlotArea) {
    let row_height = (area.point(0.0, 0.0)[1] - area.point(0.0, 1.0)[1]).abs();
    let size = match line.shape {
        LineShape::Pips(_) => EVENT_SIZE,
        _ => (0.8 * row_height).clamp(2.0, EVENT_SIZE),
    };
    let points = line.points().map(|[x, y]| area.point(x, y));
    let mut shown: Vec<_> = points.filter(|it| area.rect.inset(-1e-6).contains(*it)).collect();
    shown.dedup_by(|a, b| (a[0] - b[0]).hypot(a[1] - b[1]) < COLUMN_WIDTH);
    for at in shown {
        draw_event(canvas, line, at, size);
    }
}

fn draw_event(canvas: &mut Canvas<impl Backend>, line: &ChartLine, [x, y]: Point, size: f64) {
    let (color, width, half) =
        (color_and_width(line).0, line.style.width.unwrap_or(0.8), size / 2.0);
    match (line.style.marker, line.shape) {
        (None, LineShape::Pips(_)) => canvas.stroke(&[[x, y], [x + half, y + half]], color, width),
        (None, LineShape::Ticks) => canvas.stroke(&[[x, y - half], [x, y + half]], color, width),
        (marker, _) => {
            draw_marker(canvas, line, marker.unwrap_or(Marker::Circle), [x, y], 0.5 * size)
        }
    }
}

/// A short piece of the line, for a legend.
pub fn draw_sample(canvas: &mut Canvas<impl Backend>, line: &ChartLine, [from, to]: [Point; 2]) {
    let middle = [(from[0] + to[0]) / 2.0, from[1]];
    if !line.shape.is_joined() {
        return draw_event(canvas, line, middle, EVENT_SIZE);
    }
    let (color, width) = color_and_width(line);
    stroke(canvas, &[from, to], color, width, &line.style.dash);
    if let Some(shape) = line.style.marker {
        draw_marker(canvas, line, shape, middle, MARKER_SIZE);
    }
}

pub fn draw_spread(canvas: &mut Canvas<impl Backend>, line: &ChartLine, area: PlotArea) {
    let Some((_, spread)) = line.spread else { return };
    let rect = area.rect;
    let clamp = |[x, y]: Point| [x.clamp(rect.left, rect.right), y.clamp(rect.top, rect.bottom)];
    // Where the spread is NaN, the product makes y NaN too, which leaves a gap.
    let point = |x: usize, y: f64| clamp(area.point(line.x_at(x), y + 0.0 * spread[x]));
    let edges: Vec<_> =
        (0..spread.len()).map(|x| line.spread_bounds(x).map(|y| point(x, y))).collect();
    for run in edges.split(|[[_, y], _]| y.is_nan()).filter(|run| run.len() > 1) {
        let [low, high] =
            [0, 1].map(|side| thinned(&run.iter().map(|pair| pair[side]).collect::<Vec<_>>()));
        let outline: Vec<_> = low.into_iter().chain(high.into_iter().rev()).collect();
        canvas.fill(&outline, Color { opacity: 0.2, ..color_and_width(line).0 });
    }
}

pub fn stroke(
    canvas: &mut Canvas<impl Backend>,
    points: &[Point],
    color: Color,
    width: f64,
    dash: &Dash,
) {
    let pattern = match dash {
        _ if width == 0.0 => return,
        Dash::NoLine => return,
        Dash::Solid => return canvas.stroke(points, color, width),
        Dash::Pattern(pattern) => pattern,
    };
    let length = |index: usize| pattern[index % pattern.len()] * width.max(0.8);
    let (mut index, mut left, mut piece) = (0, length(0), vec![points[0]]);
    for pair in points.windows(2) {
        let (mut done, whole) = (0.0, (pair[1][0] - pair[0][0]).hypot(pair[1][1] - pair[0][1]));
        while whole - done > left {
            done += left;
            let turn = lerp(pair[0], pair[1], done / whole);
            piece.push(turn);
            if index % 2 == 0 {
                canvas.stroke(&piece, color, width);
            }
            (index, left, piece) = (index + 1, length(index + 1), vec![turn]);
        }
        left -= whole - done;
        piece.push(pair[1]);
    }
    if index % 2 == 0 {
        canvas.stroke(&piece, color, width);
    }
}

/// `size` holds unless the line's style has its own.
fn draw_marker(
    canvas: &mut Canvas<impl Backend>,
    line: &ChartLine,
    shape: Marker,
    at: Point,
    size: f64,
) {
    let (style, color) = (line.style, color_and_width(line).0);
    let radius = style.marker_size.unwrap_or(size) / 2.0;
    let mut outline = match shape {
        Marker::Point => star(at, 16, 0.0, radius / 2.0, radius / 2.0),
        Marker::Circle => star(at, 24, 0.0, radius, radius),
        Marker::Polygon(corners, turn) => {
            star(at, corners.into(), turn.into(), radius * 1.2, radius * 1.2)
        }
        Marker::Star => star(at, 10, 0.0, radius * 1.3, radius * 0.5),
        Marker::Strokes(count, turn) => {
            let ends = star(at, 2 * usize::from(count), turn.into(), radius, radius);
            let (from, to) = ends.split_at(count.into());
            for (from, to) in from.iter().zip(to) {
                canvas.stroke(&[*from, *to], color, 1.0);
            }
            return;
        }
    };
    canvas.fill(&outline, style.marker_color.unwrap_or(color));
    outline.push(outline[0]);
    canvas.stroke(&outline, color, 0.7);
}

fn lerp(from: Point, to: Point, share: f64) -> Point {
    [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis]))
}

/// Of the points in one column, only the first, the highest, the lowest and the last show.
fn thinned(points: &[Point]) -> Vec<Point> {
    let mut kept = Vec::new();
    let column_of = |[x, _]: &Point| (x / COLUMN_WIDTH).floor();
    for column in points.chunk_by(|a, b| column_of(a) == column_of(b)) {
        let by_height = |a: &usize, b: &usize| column[*a][1].total_cmp(&column[*b][1]);
        let mut indices = vec![0, column.len() - 1];
        indices.extend((0..column.len()).min_by(by_height));
        indices.extend((0..column.len()).max_by(by_height));
        indices.sort_unstable();
        indices.dedup();
        kept.extend(indices.into_iter().map(|index| column[index]));
    }
    kept
}

/// The stretches of a line that lie inside `rect`.
fn clipped(points: &[Point], rect: Rect) -> Vec<Vec<Point>> {
    let mut stretches: Vec<Vec<Point>> = Vec::new();
    let mut is_open = false;
    for pair in points.windows(2) {
        let (mut enter, mut leave) = (0f64, 1f64);
        for (axis, bounds) in [(0, [rect.left, rect.right]), (1, [rect.top, rect.bottom])] {
            let [a, b] = [bounds[0] - 1e-6, bounds[1] + 1e-6]
                .map(|bound| (bound - pair[0][axis]) / (pair[1][axis] - pair[0][axis]));
            (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
        }
        if enter <= leave {
            let end = lerp(pair[0], pair[1], leave);
            match stretches.last_mut().filter(|_| is_open) {
                Some(stretch) => stretch.push(end),
                None => stretches.push(vec![lerp(pair[0], pair[1], enter), end]),
            }
        }
        is_open = enter <= leave && leave == 1.0;
    }
    stretches
}
