//! The figures as data, for `run --json`.

use std::io::{self, Write};

use serde::{Serialize, Serializer};

use super::{Chart, ChartLine, ChartPanel, LineShape};

#[derive(Serialize)]
struct Document<'a> {
    script: &'a str,
    /// `null` under `random_seed`.
    seed: Option<u64>,
    figures: Vec<Figure<'a>>,
}

#[derive(Serialize)]
struct Figure<'a> {
    title: &'a str,
    panels: Vec<Panel<'a>>,
}

#[derive(Serialize)]
struct Panel<'a> {
    title: &'a str,
    phases: Vec<PhaseMark<'a>>,
    lines: Vec<Line<'a>>,
    /// The rows of a raster.
    #[serde(skip_serializing_if = "Option::is_none")]
    trials: Option<usize>,
}

#[derive(Serialize)]
struct PhaseMark<'a> {
    name: &'a str,
    x: f64,
}

#[derive(Serialize)]
struct Line<'a> {
    label: &'a str,
    x: XValues<'a>,
    /// serde_json writes NaN as `null`.
    y: &'a [f64],
    #[serde(skip_serializing_if = "Option::is_none")]
    spread: Option<Spread<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    kind: Option<&'a str>,
}

#[derive(Serialize)]
struct Spread<'a> {
    kind: &'a str,
    y: &'a [f64],
}

#[derive(Serialize)]
#[serde(untagged)]
enum XValues<'a> {
    #[serde(serialize_with = "count_up")]
    Counted(usize),
    Given(&'a [f64]),
}

fn count_up<S: Serializer>(length: &usize, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(0..*length)
}

pub fn write_json<'a>(
    script: &str,
    seed: Option<u64>,
    charts: &'a [Chart],
    out: &mut impl Write,
) -> io::Result<()> {
    let line = |line: &'a ChartLine| Line {
        label: &line.label,
        x: line.x.map_or(XValues::Counted(line.y.len()), XValues::Given),
        y: line.y,
        spread: line.spread.map(|(kind, y)| Spread { kind: kind.name(), y }),
        kind: match line.shape {
            LineShape::Series | LineShape::Curve => None,
            LineShape::Steps => Some("record"),
            LineShape::Pips(_) => Some("marks"),
            LineShape::Ticks | LineShape::Markers => Some("raster"),
        },
    };
    let panel = |panel: &'a ChartPanel| Panel {
        title: &panel.panel.title,
        phases: panel.phase_marks.iter().map(|(name, x)| PhaseMark { name, x: *x }).collect(),
        lines: panel.lines.iter().map(line).collect(),
        trials: panel.trials,
    };
    let figure = |chart: &'a Chart| Figure {
        title: &chart.figure.title,
        panels: chart.panels.iter().map(panel).collect(),
    };
    let figures = charts.iter().map(figure).collect();
    serde_json::to_writer(&mut *out, &Document { script, seed, figures })?;
    writeln!(out)
}
