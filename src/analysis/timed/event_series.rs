//! One subject's cumulative record, the marks on it, or one event of its raster.

use std::collections::VecDeque;

use super::events::{Event, Matcher};
use crate::base::duration::{Micros, to_seconds};
use crate::lang::script::{EventPlot, EventPlotKind, Run};

#[derive(Clone, Debug, Default)]
pub struct EventPoints {
    /// In seconds.
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// The rows of a raster. Some may have no point.
    pub trials: Option<usize>,
}

pub struct EventSeries {
    event: Matcher,
    state: State,
    pub points: EventPoints,
}

enum State {
    Record { count: f64 },
    Marks { record: Matcher, count: f64 },
    Raster(Raster),
}

struct Raster {
    align: Matcher,
    before: Micros,
    trials: usize,
    trial_start: Option<Micros>,
    /// The times of the events that a row would show if it started now.
    recent: VecDeque<Micros>,
}

impl EventSeries {
    pub fn new(plot: &EventPlot, exactly: bool, run: &Run, start: Micros) -> Self {
        let (matcher, mut points) = (|it| Matcher::new(it, exactly, run), EventPoints::default());
        let state = match &plot.kind {
            EventPlotKind::Record => {
                points.push(to_seconds(start), 0.0);
                State::Record { count: 0.0 }
            }
            EventPlotKind::MarksOn(record) => State::Marks { record: matcher(record), count: 0.0 },
            EventPlotKind::Raster { align, before } => State::Raster(Raster {
                align: matcher(align),
                before: *before,
                trials: 0,
                trial_start: None,
                recent: VecDeque::new(),
            }),
        };
        Self { event: matcher(&plot.event), state, points }
    }

    pub fn take(&mut self, event: &Event) {
        let (is_match, seconds) = (self.event.take(event), to_seconds(event.time));
        match &mut self.state {
            State::Record { count } if is_match => {
                *count += 1.0;
                self.points.push(seconds, *count);
            }
            State::Record { .. } => {}
            State::Marks { record, count } => {
                *count += f64::from(record.take(event));
                if is_match {
                    self.points.push(seconds, *count);
                }
            }
            State::Raster(raster) => raster.take(event, is_match, &mut self.points),
        }
    }

    /// No chain reaches across a phase that is left out.
    pub fn interrupt(&mut self) {
        self.event.forget();
        match &mut self.state {
            State::Record { .. } => {}
            State::Marks { record, .. } => record.forget(),
            State::Raster(raster) => {
                raster.align.forget();
                raster.trial_start = None;
                raster.recent.clear();
            }
        }
    }

    /// A record goes on level until `end`.
    pub fn finish(mut self, end: Micros) -> EventPoints {
        match self.state {
            State::Record { count } => self.points.push(to_seconds(end), count),
            State::Marks { .. } => {}
            State::Raster(raster) => self.points.trials = Some(raster.trials),
        }
        self.points
    }
}

impl Raster {
    fn take(&mut self, event: &Event, is_match: bool, points: &mut EventPoints) {
        while self.recent.pop_front_if(|time| *time + self.before < event.time).is_some() {}
        if self.align.take(event) {
            (self.trials, self.trial_start) = (self.trials + 1, Some(event.time));
            for time in &self.recent {
                points.push(0.0 - to_seconds(event.time - time), self.trials as f64);
            }
        }
        if is_match && let Some(start) = self.trial_start {
            points.push(to_seconds(event.time - start), self.trials as f64);
        }
        if is_match && self.before > 0 {
            self.recent.push_back(event.time);
        }
    }
}

impl EventPoints {
    fn push(&mut self, x: f64, y: f64) {
        self.x.push(x);
        self.y.push(y);
    }
}
