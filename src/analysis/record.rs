//! What one subject saw and did, and the values that plots will need.

use std::collections::HashMap;

use crate::engine::{Event, Observer};
use crate::expr::Witness;
use crate::learner::Lessons;
use crate::script::{Behavior, Element, LineId, Run, Value};
use crate::subject::Subject;

/// A value, with what is needed to read it quickly.
pub struct Gauge {
    pub value: Value,
    feasible: Vec<Behavior>,
}

impl Gauge {
    pub fn new(value: &Value, run: &Run) -> Self {
        let feasible =
            if let Value::P(cues, _) = value { run.learning.feasible(cues) } else { vec![] };
        Self { value: value.clone(), feasible }
    }

    #[inline(always)]
    pub fn read(&self, subject: &Subject, run: &Run) -> f64 {
        subject.learner.value(&run.learning, &self.value, &self.feasible)
    }
}

#[derive(Clone, Copy)]
pub struct Shown {
    /// An index into [`Record::scenes`].
    pub scene: u32,
    /// `u32::MAX` for none.
    pub response: u32,
}

/// A line with the elements that it showed. At intensity 0 an element is not in the history.
pub struct Scene {
    pub line: LineId,
    pub elements: Vec<Element>,
}

/// It is used again for each subject, so after the first it seldom allocates.
#[derive(Default)]
pub struct Record {
    pub steps: Vec<Shown>,
    /// A row for each step, with a column for each gauge.
    pub values: Vec<f64>,
    /// The step at which each phase starts.
    pub phase_starts: Vec<usize>,
    /// Each help line that was passed, with the step that it led to.
    pub help_lines: Vec<(usize, LineId)>,
    /// First one for each line, then those that computed intensities gave rise to.
    pub scenes: Vec<Scene>,
    /// For each line, whether to note it in `help_lines`.
    noted: Vec<bool>,
    extra_scenes: HashMap<Vec<usize>, u32>,
}

impl Record {
    pub fn new(run: &Run, notes_help_lines: bool) -> Self {
        let scene = |(line, it): (_, &crate::script::Line)| {
            let present = it.cues.iter().filter(|cue| cue.intensity != 0.0);
            Scene { line, elements: present.map(|cue| cue.element).collect() }
        };
        Self {
            scenes: run.lines.iter().enumerate().map(scene).collect(),
            noted: run
                .lines
                .iter()
                .filter(|_| notes_help_lines)
                .map(|line| line.is_help())
                .collect(),
            ..Self::default()
        }
    }

    pub fn clear(&mut self, run: &Run) {
        self.steps.clear();
        self.values.clear();
        self.phase_starts.clear();
        self.help_lines.clear();
        self.scenes.truncate(run.lines.len());
        self.extra_scenes.clear();
    }

    /// Notes the step that `subject` has just taken.
    #[inline(always)]
    pub fn add(&mut self, subject: &Subject, run: &Run, gauges: &[Gauge]) {
        let line = subject.world.line();
        let scene = match run.lines[line].live_intensities.is_empty() {
            true => line as u32,
            false => self.computed_scene(subject, run),
        };
        self.steps
            .push(Shown { scene, response: subject.response.map_or(u32::MAX, |it| it as u32) });
        for gauge in gauges {
            self.values.push(gauge.read(subject, run));
        }
    }

    #[inline(never)]
    fn computed_scene(&mut self, subject: &Subject, run: &Run) -> u32 {
        let line = subject.world.line();
        let present = subject
            .world
            .stimulus(run)
            .iter()
            .filter(|cue| cue.intensity != 0.0)
            .map(|cue| cue.element);
        if present.clone().count() == self.scenes[line].elements.len() {
            return line as u32;
        }
        *self.extra_scenes.entry(present.clone().chain([line]).collect()).or_insert_with(|| {
            self.scenes.push(Scene { line, elements: present.collect() });
            self.scenes.len() as u32 - 1
        })
    }
}

impl Witness for Record {}
impl Lessons for Record {}

impl Observer for Record {
    #[inline(always)]
    fn event(&mut self, event: Event, _: &mut [f64]) {
        match event {
            Event::Arrived(line) if self.noted.get(line) == Some(&true) => {
                self.help_lines.push((self.steps.len(), line));
            }
            Event::PhaseBegan(_) => {
                // Help lines on the way out of a phase led to no stimulus.
                let step = self.steps.len();
                self.help_lines
                    .truncate(self.help_lines.partition_point(|(led_to, _)| *led_to < step));
                self.phase_starts.push(step);
            }
            _ => {}
        }
    }
}
