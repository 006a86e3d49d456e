//! One line of a chart: its points, and how they are drawn.

use std::ops::Range;
use std::sync::LazyLock;

use crate::lang::script::{
    ChainLink, EventPattern, EventPlot, EventPlotKind, LineStyle, SeriesId, Spread,
};
use crate::sim::paradigm::DataCurve;

#[derive(Clone)]
pub struct ChartLine<'a> {
    /// As in Learning Simulator. The legend's entry can say more.
    pub label: String,
    pub style: &'a LineStyle,
    pub shape: LineShape,
    pub series: SeriesId,
    /// Counted from 0; `None` for an average.
    pub subject: Option<usize>,
    /// Without it, x counts from 0.
    pub x: Option<&'a [f64]>,
    /// NaN where there is no value.
    pub y: &'a [f64],
    pub spread: Option<(Spread, &'a [f64])>,
    /// Lines with the same number share a colour and an entry in the legend.
    pub group: usize,
    /// The group's entry in the legend, on its first line.
    pub legend_entry: Option<String>,
    /// Whether it is one of too many subjects to tell apart.
    pub is_one_of_many: bool,
}

/// How a line's points are drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LineShape {
    /// Joined, as a course of learning whose end is of interest.
    Series,
    /// Joined, as data at chosen values of x.
    Curve,
    /// Level from each point to the next: a cumulative record.
    Steps,
    /// A short diagonal at each, on a cumulative record. The panel's kinds of mark count from 0.
    Pips(usize),
    /// An upright stroke at each: responses in a raster.
    Ticks,
    /// A marker at each: stimuli in a raster.
    Markers,
}

impl LineShape {
    pub fn of(plot: &EventPlot) -> Self {
        match (&plot.kind, &plot.event) {
            (EventPlotKind::Record, _) => Self::Steps,
            (EventPlotKind::MarksOn(_), _) => Self::Pips(0),
            (_, EventPattern::Chain(chain))
                if matches!(chain[..], [.., ChainLink::Response(_)]) =>
            {
                Self::Ticks
            }
            _ => Self::Markers,
        }
    }

    pub fn is_joined(self) -> bool {
        matches!(self, Self::Series | Self::Curve | Self::Steps)
    }
}

impl<'a> ChartLine<'a> {
    /// A curve in the default style, with no label.
    pub(super) fn plain(x: &'a [f64], y: &'a [f64]) -> Self {
        static PLAIN: LazyLock<LineStyle> = LazyLock::new(LineStyle::default);
        Self {
            label: String::new(),
            style: &PLAIN,
            shape: LineShape::Curve,
            series: 0,
            subject: None,
            x: Some(x),
            y,
            spread: None,
            group: 0,
            legend_entry: None,
            is_one_of_many: false,
        }
    }

    pub(super) fn from_curve(curve: &'a DataCurve, label: String, group: usize) -> Self {
        let legend_entry = Some(label.clone()).filter(|label| !label.is_empty());
        Self { legend_entry, label, group, ..Self::plain(&curve.x, &curve.y) }
    }

    /// The points that the range of y must suit. Against time, those between the limits of x and
    /// the next on either side, so that a minute of an hour's record fills the panel.
    pub(super) fn points_within(&self, [from, to]: [Option<f64>; 2]) -> Range<usize> {
        let is_in_order = from.zip(to).is_none_or(|(from, to)| from < to);
        let Some(x) = self.x.filter(|_| self.shape != LineShape::Curve && is_in_order) else {
            return 0..self.y.len();
        };
        let margin = usize::from(self.shape.is_joined());
        let first = from.map_or(0, |from| x.partition_point(|x| *x < from));
        let end = to.map_or(x.len(), |to| x.partition_point(|x| *x <= to));
        first.saturating_sub(margin)..(end + margin).min(x.len())
    }

    pub fn points(&self) -> impl Iterator<Item = [f64; 2]> {
        self.y.iter().enumerate().map(|(index, y)| [self.x_at(index), *y])
    }

    /// Its points, with the corners between them if it goes in steps.
    pub fn path(&self) -> impl Iterator<Item = [f64; 2]> {
        self.points().enumerate().flat_map(|(index, [x, y])| {
            let has_corner = self.shape == LineShape::Steps && index > 0;
            has_corner.then(|| [x, self.y[index - 1]]).into_iter().chain([[x, y]])
        })
    }

    pub fn x_at(&self, index: usize) -> f64 {
        self.x.and_then(|x| x.get(index).or(x.last())).map_or(index as f64, |x| *x)
    }

    /// The low and high edge of the spread at `x`, or y twice.
    pub fn spread_bounds(&self, x: usize) -> [f64; 2] {
        let spread = self.spread.and_then(|(_, spread)| spread.get(x)).filter(|it| !it.is_nan());
        [-1.0, 1.0].map(|side| self.y[x] + side * spread.unwrap_or(&0.0))
    }
}

/// The shape for the marks of an event, and their group if `lines` has some already.
pub fn marks_of(label: &str, lines: &[ChartLine]) -> (LineShape, Option<usize>) {
    let marks = || lines.iter().filter(|line| matches!(line.shape, LineShape::Pips(_)));
    match marks().find(|line| line.label == label) {
        Some(line) => (line.shape, Some(line.group)),
        None => (LineShape::Pips(marks().filter(|it| it.legend_entry.is_some()).count()), None),
    }
}
