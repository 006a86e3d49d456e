//! What one subject saw and did, and the values that plots will need.

use std::collections::HashMap;

use crate::engine::{Event, Observer};
use crate::expr::{Fallible, Witness};
use crate::learner::{Gauge, Lessons};
use crate::script::{Element, LineId, Run};
use crate::subject::Subject;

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
    /// A row for each step, with a column for each gauge. Only rows that a point can show are set.
    pub values: Vec<f64>,
    pub width: usize,
    /// For each line, whether its rows are set.
    sampled: Vec<bool>,
    /// The step at which each phase starts.
    pub phase_starts: Vec<usize>,
    /// Each help line that was passed, with the step that it led to.
    pub help_lines: Vec<(usize, LineId)>,
    /// First one for each line, then those that computed intensities gave rise to.
    pub scenes: Vec<Scene>,
    /// For each line, whether to note it in `help_lines`.
    noted: Vec<bool>,
    has_live_intensities: bool,
    extra_scenes: HashMap<Vec<usize>, u32>,
}

impl Record {
    pub fn new(run: &Run, width: usize, sampled: Vec<bool>, notes_help_lines: bool) -> Self {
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
            has_live_intensities: run.lines.iter().any(|line| !line.live_intensities.is_empty()),
            width,
            sampled,
            ..Self::default()
        }
    }

    pub fn clear(&mut self, run: &Run) {
        self.steps.clear();

        self.phase_starts.clear();
        self.help_lines.clear();
        self.scenes.truncate(run.lines.len());
        self.extra_scenes.clear();
    }

    /// Lets the subject take this many steps. Returns false if its run ended first.
    #[inline(never)]
    pub fn extend(
        &mut self,
        subject: &mut Subject,
        run: &Run,
        gauges: &[Gauge],
        steps: u64,
    ) -> Fallible<bool> {
        for _ in 0..steps {
            if !subject.step(run, None, self)? {
                return Ok(false);
            }
            self.add(subject, run, gauges);
        }
        Ok(true)
    }

    #[inline(always)]
    fn add(&mut self, subject: &Subject, run: &Run, gauges: &[Gauge]) {
        let scene = if self.has_live_intensities {
            self.computed_scene(subject, run)
        } else {
            subject.world.line() as u32
        };
        self.steps
            .push(Shown { scene, response: subject.response.map_or(u32::MAX, |it| it as u32) });
        if self.sampled[subject.world.line()] || self.steps.len() == 1 {
            let row = (self.steps.len() - 1) * gauges.len()..self.steps.len() * gauges.len();
            if self.values.len() < row.end {
                self.values.resize(row.end + 1024 * gauges.len(), f64::NAN);
            }
            for (value, gauge) in self.values[row].iter_mut().zip(gauges) {
                *value = gauge.read(&subject.learner, &run.learning);
            }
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
