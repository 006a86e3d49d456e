//! The cumulative record and the raster of a timeline, for a subject that is still running.

use std::collections::{HashMap, HashSet};

use super::rows::{RowKind, TimelineRow};
use crate::analysis::chart::ChartPanel;
use crate::analysis::chart_line::{ChartLine, LineShape, marks_of};
use crate::analysis::labels::{event_x_label, event_y_label};
use crate::analysis::timed::{Event, EventKind, EventPoints, EventSeries};
use crate::base::duration::{Micros, to_seconds};
use crate::lang::script::{Cue, EventPattern, EventPlot, EventPlotKind, Line, Panel, Run};

/// It shows each behavior that the rows hold, and each reward. The rows can start within the run.
pub struct TimelineChart {
    panel: Panel,
    x_label: String,
    y_label: &'static str,
    lines: Vec<(String, LineShape, EventPoints)>,
    phase_marks: Vec<(String, f64)>,
}

impl TimelineChart {
    /// The lines go on level until `now`.
    pub fn record(run: &Run, rows: &[TimelineRow], now: Micros) -> Self {
        let (responses, rewards) = (responses(run, rows), EventPattern::rewards(run));
        let record =
            |event: &EventPattern| EventPlot { event: event.clone(), kind: EventPlotKind::Record };
        let mut plots: Vec<_> = responses.iter().map(record).collect();
        for reward in &rewards {
            for response in &responses {
                let kind = EventPlotKind::MarksOn(response.clone());
                plots.push(EventPlot { event: reward.clone(), kind });
            }
        }
        let mut chart = Self::new(run, rows, now, &plots, &EventPlotKind::Record);
        let phases = rows.iter().filter(|row| row.kind == RowKind::Phase);
        chart.phase_marks =
            phases.map(|row| (row.name.to_string(), to_seconds(row.time))).collect();
        if chart.phase_marks.len() < 2 {
            chart.phase_marks.clear();
        }
        chart
    }

    /// A row starts at each `align`: a stimulus line's label, an element or a behavior. Any other
    /// name gives `None`, also that of a help line, which a timeline does not hold.
    pub fn raster(run: &Run, rows: &[TimelineRow], align: &str) -> Option<Self> {
        let align = if run.lines.iter().any(|line| line.label == align && !line.is_help()) {
            EventPattern::Label(align.into())
        } else if let Some(element) = run.names.elements.index(align) {
            EventPattern::onset(element)
        } else {
            EventPattern::response(run.names.behaviors.index(align)?)
        };
        let kind = EventPlotKind::Raster { align, before: 0 };
        let events = responses(run, rows).into_iter().chain(EventPattern::rewards(run));
        let plots: Vec<_> = events.map(|event| EventPlot { event, kind: kind.clone() }).collect();
        Some(Self::new(run, rows, 0, &plots, &kind))
    }

    /// A label to align a raster on: the paradigm's, if that line shows a stimulus, or else the
    /// first that the subject came back to.
    pub fn default_align<'a>(run: &'a Run, rows: &'a [TimelineRow]) -> &'a str {
        let shown = || run.lines.iter().filter(|line| !line.is_help());
        let visits = || rows.iter().filter(|row| row.kind == RowKind::Line).map(|row| &*row.name);
        let label = |line: &'a Line| &*line.label;
        let mut seen = HashSet::new();
        (shown().find(|line| line.starts_trial).map(label))
            .or_else(|| visits().find(|name| !seen.insert(*name)))
            .or_else(|| visits().next())
            .or_else(|| shown().next().map(label))
            .unwrap_or_default()
    }

    pub fn panel(&self) -> ChartPanel<'_> {
        let mut lines: Vec<ChartLine> = Vec::new();
        for (label, shape, points) in &self.lines {
            let is_marks = matches!(shape, LineShape::Pips(_));
            let (shape, known) = if is_marks { marks_of(label, &lines) } else { (*shape, None) };
            lines.push(ChartLine {
                label: label.clone(),
                legend_entry: known.is_none().then(|| label.clone()),
                shape,
                group: known.unwrap_or(lines.last().map_or(0, |line| line.group + 1)),
                ..ChartLine::plain(&points.x, &points.y)
            });
        }
        ChartPanel {
            panel: &self.panel,
            x_label: self.x_label.clone(),
            y_label: self.y_label,
            lines,
            phase_marks: &self.phase_marks,
            trials: self.lines.first().and_then(|(_, _, points)| points.trials),
        }
    }

    fn new(
        run: &Run,
        rows: &[TimelineRow],
        now: Micros,
        plots: &[EventPlot],
        kind: &EventPlotKind,
    ) -> Self {
        let start = rows.first().map_or(0, |row| row.time);
        let end = rows.last().map_or(now, |row| row.time.max(now));
        let mut series: Vec<_> =
            plots.iter().map(|plot| EventSeries::new(plot, false, run, start)).collect();
        visit_events(run, rows, |event| {
            for series in &mut series {
                series.take(event);
            }
        });
        let line = |(plot, series): (&EventPlot, EventSeries)| {
            (plot.event.text(&run.names), LineShape::of(plot), series.finish(end))
        };
        Self {
            panel: Panel::default(),
            x_label: event_x_label(kind, &run.names),
            y_label: event_y_label(kind),
            lines: plots.iter().zip(series).map(line).collect(),
            phase_marks: vec![],
        }
    }
}

/// The behaviors that the rows hold, or else the script's first.
fn responses(run: &Run, rows: &[TimelineRow]) -> Vec<EventPattern> {
    let responses = rows.iter().filter(|row| row.kind == RowKind::Response);
    let given: HashSet<_> =
        responses.filter_map(|it| run.names.behaviors.index(&it.name)).collect();
    let is_shown =
        |behavior: &usize| given.contains(behavior) || given.is_empty() && *behavior == 0;
    (0..run.names.behaviors.len()).filter(is_shown).map(EventPattern::response).collect()
}

fn visit_events(run: &Run, rows: &[TimelineRow], mut visit: impl FnMut(&Event)) {
    let lines = run.lines.iter().enumerate();
    let lines: HashMap<_, _> =
        lines.map(|(id, line)| ((&*run.phases[line.phase].name, &*line.label), id)).collect();
    let mut stimulus: Vec<Cue> = Vec::new();
    for row in rows {
        let kind = match row.kind {
            RowKind::Response => run.names.behaviors.index(&row.name).map(EventKind::Response),
            RowKind::Line => lines.get(&(row.phase, &*row.name)).map(|id| {
                stimulus.clone_from(&run.lines[*id].cues);
                // Those that are on have rows of their own.
                for (index, _) in &run.lines[*id].dynamic_intensities {
                    stimulus[*index].intensity = 0.0;
                }
                EventKind::Visit(*id)
            }),
            RowKind::Intensity => {
                let element = run.names.elements.index(&row.name);
                for cue in stimulus.iter_mut().filter(|cue| Some(cue.element) == element) {
                    cue.intensity = row.value.unwrap_or(0.0);
                }
                Some(EventKind::Change)
            }
            _ => None,
        };
        if let Some(kind) = kind {
            visit(&Event { kind, time: row.time, stimulus: &stimulus });
        }
    }
}
