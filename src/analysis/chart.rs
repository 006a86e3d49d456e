//! A script's figures joined with their numbers: what JSON, text and images are all made from.

use super::chart_line::{ChartLine, LineShape, marks_of};
use super::labels::{default_name, default_x_label, default_y_label};
use super::tally::{BatchResults, SeriesResult};
use crate::base::format::pluralize;
use crate::lang::script::{Figure, Panel, Program, Series, SeriesId, Spread, Subjects};
use crate::sim::paradigm::DataCurve;

pub struct Chart<'a> {
    pub figure: &'a Figure,
    pub panels: Vec<ChartPanel<'a>>,
}

#[derive(Clone)]
pub struct ChartPanel<'a> {
    pub panel: &'a Panel,
    pub x_label: String,
    /// What its lines have in common, if anything.
    pub y_label: &'static str,
    pub lines: Vec<ChartLine<'a>>,
    /// Where each phase starts, if all lines agree on that.
    pub phase_marks: &'a [(String, f64)],
    /// The rows of a raster, which count down from the top.
    pub trials: Option<usize>,
}

/// More subjects than this are drawn as one group.
const MAX_DISTINCT_SUBJECTS: usize = 5;

pub fn charts<'a>(program: &'a Program, results: &'a BatchResults) -> Vec<Chart<'a>> {
    let panel = |panel| ChartPanel::new(panel, program, results);
    let chart =
        |figure: &'a Figure| Chart { figure, panels: figure.panels.iter().map(panel).collect() };
    program.figures.iter().map(chart).collect()
}

impl Chart<'_> {
    /// The figure's title and the panel's, for where panels are shown one at a time.
    pub fn title_of(&self, panel: &ChartPanel) -> String {
        join_nonempty([&self.figure.title, &panel.panel.title], ": ")
    }
}

impl<'a> ChartPanel<'a> {
    fn new(panel: &'a Panel, program: &'a Program, results: &'a BatchResults) -> Self {
        let (mut lines, mut groups) = (Vec::new(), 0);
        for curve in &panel.curves {
            let (series, result) = (&program.series[curve.series], &results.series[curve.series]);
            let name = &curve.label.clone().unwrap_or_else(|| default_name(series, panel, program));
            for points in &result.curves {
                let is_named = result.curves.len() == 1 || panel.curves.len() > 1;
                let label = join_nonempty([if is_named { name } else { "" }, &points.label], ", ");
                let line = ChartLine::from_curve(points, label, groups);
                lines.push(ChartLine { series: curve.series, style: &curve.style, ..line });
                groups += 1;
            }
            let count = result.lines.len();
            let shape = series.quantity.events.as_ref().map_or(LineShape::Series, LineShape::of);
            if let LineShape::Pips(_) = shape {
                add_marks(&mut lines, &mut groups, curve.series, series, result);
                continue;
            }
            let is_one_of_many =
                count > MAX_DISTINCT_SUBJECTS || count > 1 && curve.style.color.is_some();
            let spread = series.view.spread.zip(result.spread.as_deref());
            for (index, y) in result.lines.iter().enumerate() {
                let number = match series.view.subjects {
                    Subjects::Each => format!(" subject {}", index + 1),
                    _ => String::new(),
                };
                let numbered = |name: &str| format!("{name}{number}").trim_start().to_string();
                let label = numbered(name);
                let starts_group = index == 0 || !is_one_of_many;
                groups += usize::from(starts_group);
                let entry = match spread {
                    _ if !starts_group || name.is_empty() || name.starts_with('_') => None,
                    _ if is_one_of_many => Some(format!("{name}, {count} subjects")),
                    Some((Spread::Ci95, _)) => Some(format!("{label} ± 95% CI")),
                    Some((kind, _)) => Some(format!("{label} ± {}", kind.name().to_uppercase())),
                    None => Some(label.clone()),
                };
                lines.push(ChartLine {
                    label: numbered(curve.label.as_ref().unwrap_or(&series.quantity.label)),
                    style: &curve.style,
                    shape,
                    x: result.x_of(index),
                    series: curve.series,
                    subject: subject_of(series, index),
                    y,
                    spread,
                    group: groups - 1,
                    legend_entry: entry,
                    is_one_of_many,
                });
            }
        }
        let custom = panel.legend.iter().flat_map(|legend| &legend.labels);
        for (entry, label) in lines.iter_mut().flat_map(|it| &mut it.legend_entry).zip(custom) {
            entry.clone_from(label);
        }

        let all_series = || panel.curves.iter().map(|curve| &program.series[curve.series]);
        let x_labels = all_series().map(|series| default_x_label(series, program));
        let x_label = panel.x.label.clone().or(common_value(x_labels));
        let marks = panel.curves.iter().map(|curve| &results.series[curve.series].phase_marks[..]);
        Self {
            panel,
            x_label: x_label.unwrap_or_default(),
            y_label: common_value(all_series().map(default_y_label)).unwrap_or_default(),
            lines,
            phase_marks: common_value(marks).unwrap_or_default(),
            trials: panel.curves.iter().filter_map(|it| results.series[it.series].trials).max(),
        }
    }

    /// For curves that are not part of a script's figures.
    pub fn from_curves(panel: &'a Panel, x_label: &str, curves: &'a [DataCurve]) -> Self {
        let line = |(group, curve): (usize, &'a DataCurve)| {
            ChartLine::from_curve(curve, curve.label.clone(), group)
        };
        let lines = curves.iter().enumerate().map(line).collect();
        Self { panel, x_label: x_label.into(), y_label: "", lines, phase_marks: &[], trials: None }
    }

    /// Whether it is a cumulative record or a raster. Its y is then a count or a trial.
    pub fn shows_events(&self) -> bool {
        self.lines.iter().any(|line| !matches!(line.shape, LineShape::Series | LineShape::Curve))
    }

    /// Whether x is a count, so that its ticks are whole.
    pub fn has_integer_x(&self) -> bool {
        self.lines.iter().flat_map(|line| line.x.unwrap_or_default()).all(|x| x.fract() == 0.0)
    }

    /// Whether y can have a tick here. A raster has no trial 0.
    pub fn has_y(&self, y: f64) -> bool {
        self.trials.is_none_or(|trials| (1.0..=trials as f64).contains(&y))
    }

    /// What follows the label of x: `note`, and what a raster leaves out.
    pub fn x_notes(&self, note: Option<String>) -> String {
        let own = match self.raster_extent().1 {
            _ if self.trials == Some(0) => Some("it never happened".into()),
            0 => None,
            cut => Some(format!("{} cut short", pluralize(cut, "long trial"))),
        };
        let notes: Vec<_> = note.into_iter().chain(own).collect();
        if notes.is_empty() { String::new() } else { format!(" ({})", notes.join("; ")) }
    }

    /// The range of a raster's x, and the number of rows that go on past it. A few rows that are
    /// far longer than the rest, as in extinction, would squeeze those into a corner.
    fn raster_extent(&self) -> ([f64; 2], usize) {
        let (mut first, mut ends) = (0f64, vec![0f64; self.trials.unwrap_or(0)]);
        for [x, y] in self.trials.iter().flat_map(|_| &self.lines).flat_map(ChartLine::points) {
            first = first.min(x);
            if let Some(end) = ends.get_mut((y as usize).saturating_sub(1)) {
                *end = end.max(x);
            }
        }
        ends.retain(|end| *end > 0.0);
        ends.sort_by(f64::total_cmp);
        let usual = ends.get(ends.len() * 9 / 10).filter(|_| self.panel.x.limits[1].is_none());
        let shown = ends.partition_point(|end| usual.is_none_or(|usual| *end <= 3.0 * usual));
        ([first, ends[..shown].last().copied().unwrap_or(0.0)], ends.len() - shown)
    }

    /// The legend's entry, if it has just one.
    pub fn only_legend_entry(&self) -> Option<&str> {
        let mut entries = self.lines.iter().filter_map(|line| line.legend_entry.as_deref());
        entries.next().filter(|_| entries.next().is_none())
    }

    /// The ranges of x and of y to show: the script's limits, or else the data's with a margin.
    pub fn ranges(&self, margin: f64) -> [[f64; 2]; 2] {
        const EMPTY: [f64; 2] = [f64::INFINITY, f64::NEG_INFINITY];
        let widen = |[low, high]: [f64; 2], y: f64| [low.min(y), high.max(y)];
        let lines = || self.lines.iter();
        let joined = lines().filter(|line| line.shape.is_joined());
        let ends = joined.flat_map(|it| [0, it.y.len().max(1) - 1].map(|at| it.x_at(at)));
        let x = match self.trials {
            Some(_) => self.raster_extent().0,
            None => ends.fold(EMPTY, widen),
        };
        let x = match x {
            [low, high] if low > high => [0.0, 1.0],
            [low, high] => [low, if low == high { low + 1.0 } else { high }],
        };
        let ends = lines().flat_map(|line| {
            line.points_within(self.panel.x.limits).flat_map(|at| line.spread_bounds(at))
        });
        let y = match ends.filter(|y| y.abs() < 1e150).fold(EMPTY, widen) {
            _ if let Some(trials) = self.trials => [trials.max(1) as f64 + 0.5, 0.5],
            [low, high] if low > high => [0.0, 1.0],
            [0.0, 0.0] if self.shows_events() => [0.0, 1.0],
            [low, high] if high - low <= 1e-12 * high.abs().max(1e-100) => {
                let room = (high.abs() * 0.1).max(0.5);
                [low - room, high + room]
            }
            range => range,
        };
        [(x, &self.panel.x), (y, &self.panel.y)].map(|([low, high], axis)| {
            let room = (high - low) * margin;
            let range =
                [axis.limits[0].unwrap_or(low - room), axis.limits[1].unwrap_or(high + room)];
            if range[0] == range[1] { [range[0], range[0] + 1.0] } else { range }
        })
    }
}

/// The marks of one event are one group, whichever records they are on.
fn add_marks<'a>(
    lines: &mut Vec<ChartLine<'a>>,
    groups: &mut usize,
    id: SeriesId,
    series: &Series,
    result: &'a SeriesResult,
) {
    let label = &series.quantity.label;
    let (shape, known) = marks_of(label, lines);
    *groups += usize::from(known.is_none());
    for (index, y) in result.lines.iter().enumerate() {
        lines.push(ChartLine {
            label: label.clone(),
            legend_entry: (known.is_none() && index == 0).then(|| label.clone()),
            shape,
            series: id,
            subject: subject_of(series, index),
            group: known.unwrap_or(*groups - 1),
            ..ChartLine::plain(result.x_of(index).unwrap_or_default(), y)
        });
    }
}

fn subject_of(series: &Series, line: usize) -> Option<usize> {
    match series.view.subjects {
        Subjects::Each => Some(line),
        Subjects::One(subject) => Some(subject),
        Subjects::Average => None,
    }
}

fn join_nonempty(parts: [&str; 2], separator: &str) -> String {
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(separator)
}

fn common_value<T: PartialEq>(mut items: impl Iterator<Item = T>) -> Option<T> {
    let first = items.next()?;
    items.all(|item| item == first).then_some(first)
}
