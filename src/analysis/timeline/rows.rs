//! The rows of a timeline, and the observer that collects them.

use std::borrow::Cow;

use crate::base::duration::{Micros, exact_seconds};
use crate::base::files::escape_formula;
use crate::lang::expr::EvalObserver;
use crate::lang::script::{Behavior, Run};
use crate::sim::engine::{EngineEvent, MomentCause, Observer};
use crate::sim::learner::LearningObserver;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RowKind {
    Phase,
    /// A visit to a stimulus line.
    Line,
    Response,
    /// An intensity that is not a constant: it came on with its line, or changed within the visit.
    Intensity,
    Note,
    /// The last phase stopped.
    End,
    /// A session's clock stopped, and went on again.
    Pause,
    Resume,
    /// A session was ended before its script was.
    Stop,
}

impl RowKind {
    pub const NAMES: [(Self, &str); 9] = [
        (Self::Phase, "phase"),
        (Self::Line, "line"),
        (Self::Response, "response"),
        (Self::Intensity, "intensity"),
        (Self::Note, "note"),
        (Self::End, "end"),
        (Self::Pause, "pause"),
        (Self::Resume, "resume"),
        (Self::Stop, "stop"),
    ];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].1
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct TimelineRow<'r> {
    pub time: Micros,
    pub kind: RowKind,
    pub name: Cow<'r, str>,
    pub value: Option<f64>,
    pub phase: &'r str,
    /// The stimuli shown so far.
    pub step: u64,
    /// A response's time on the rig's own clock, if the rig sent it.
    pub rig_time: Option<Micros>,
}

impl TimelineRow<'_> {
    pub const COLUMNS: [&'static str; 7] =
        ["time_s", "kind", "name", "value", "phase", "step", "rig_time_s"];

    /// On the right, in a table that can hold several subjects.
    pub const SUBJECT_COLUMN: &'static str = "subject";

    pub fn cells(&self) -> [String; 7] {
        [
            exact_seconds(self.time),
            self.kind.name().into(),
            escape_formula(&self.name),
            self.value.map(|value| value.to_string()).unwrap_or_default(),
            self.phase.into(),
            self.step.to_string(),
            self.rig_time.map(exact_seconds).unwrap_or_default(),
        ]
    }
}

/// In a timed phase it follows the engine's clock. In an untimed one, its owner sets `now` and
/// adds the responses.
pub struct TimelineRecorder<'r> {
    run: &'r Run,
    pub now: Micros,
    /// Those that the owner has not taken out yet.
    pub rows: Vec<TimelineRow<'r>>,
    /// For the next response.
    pub rig_time: Option<Micros>,
    phase: usize,
    step: u64,
}

impl<'r> TimelineRecorder<'r> {
    pub fn new(run: &'r Run) -> Self {
        Self { run, now: 0, rows: vec![], rig_time: None, phase: 0, step: 0 }
    }

    pub fn add(&mut self, kind: RowKind, name: impl Into<Cow<'r, str>>, value: Option<f64>) {
        let (time, phase, step) = (self.now, &self.run.phases[self.phase].name, self.step);
        let rig_time = self.rig_time.take_if(|_| kind == RowKind::Response);
        self.rows.push(TimelineRow { time, kind, name: name.into(), value, phase, step, rig_time });
    }

    pub fn add_response(&mut self, response: Behavior) {
        self.add(RowKind::Response, &self.run.names.behaviors[response], None);
    }
}

impl EvalObserver for TimelineRecorder<'_> {}
impl LearningObserver for TimelineRecorder<'_> {}

impl Observer for TimelineRecorder<'_> {
    fn event(&mut self, event: EngineEvent, _: &mut [f64]) {
        let run = self.run;
        match event {
            EngineEvent::PhaseBegan(phase) => {
                self.phase = phase;
                self.add(RowKind::Phase, &*run.phases[phase].name, None);
            }
            EngineEvent::LineEntered { line, is_help: false } => {
                self.step += 1;
                self.add(RowKind::Line, &*run.lines[line].label, None);
            }
            EngineEvent::MomentBegan { at, cause, .. } => {
                self.now = at;
                if let MomentCause::Response(response) = cause {
                    self.add_response(response);
                }
            }
            EngineEvent::IntensityComputed { intensity: 0.0, .. } => {}
            EngineEvent::IntensityComputed { element, intensity }
            | EngineEvent::IntensityChanged { element, intensity, .. } => {
                self.add(RowKind::Intensity, &run.names.elements[element], Some(intensity));
            }
            _ => {}
        }
    }

    fn noted(&mut self, text: &str, value: Option<f64>) {
        self.add(RowKind::Note, text.to_string(), value);
    }
}
