//! What one subject saw and did, and the values that plots will need.

use std::collections::HashMap;

use crate::lang::expr::{Fallible, Witness};
use crate::lang::script::{Cue, Element, Line, LineId, Run};
use crate::sim::engine::{Event, Observer};
use crate::sim::learner::{Gauge, Lessons};
use crate::sim::paradigm::Trial;
use crate::sim::subject::Subject;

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
pub struct Record {
    /// Only the first `length` are this subject's.
    steps: Vec<Shown>,
    length: usize,
    /// A row for each step, with a column for each gauge. Only rows that a point can show are set.
    pub values: Vec<f64>,
    pub width: usize,
    pub passage: Passage,
    pub scenes: Scenes,
    /// For each line, whether its rows of `values` are set.
    sampled: Vec<bool>,
}

/// What happens between stimuli.
#[derive(Default)]
pub struct Passage {
    /// The step at which each phase starts.
    pub phase_starts: Vec<usize>,
    /// Each help line that was passed, with the step that it led to, if they are wanted.
    pub help_lines: Vec<(usize, LineId)>,
    wants_help_lines: bool,
    /// The trials that have ended since this was last emptied, if they are wanted.
    pub trials: Option<Vec<Trial>>,
    step: usize,
}

/// First one for each line, then those that computed intensities gave rise to.
pub struct Scenes {
    pub list: Vec<Scene>,
    extra: HashMap<Vec<usize>, u32>,
    can_vary: bool,
}

impl Record {
    pub fn new(run: &Run, gauges: usize, sampled: Vec<bool>, wants_help_lines: bool) -> Self {
        let scene = |(line, it): (_, &Line)| Scene { line, elements: present(&it.cues).collect() };
        Self {
            steps: vec![],
            length: 0,
            values: vec![],
            width: gauges.max(1),
            passage: Passage { wants_help_lines, ..Passage::default() },
            scenes: Scenes {
                list: run.lines.iter().enumerate().map(scene).collect(),
                extra: HashMap::new(),
                can_vary: run.lines.iter().any(|line| !line.live_intensities.is_empty()),
            },
            sampled,
        }
    }

    pub fn steps(&self) -> &[Shown] {
        &self.steps[..self.length]
    }

    pub fn clear(&mut self, run: &Run) {
        self.length = 0;
        self.passage.phase_starts.clear();
        self.passage.help_lines.clear();
        self.scenes.list.truncate(run.lines.len());
        self.scenes.extra.clear();
    }

    /// Lets the subject take this many steps. Returns false if its run ended first.
    #[inline(never)]
    pub fn extend(
        &mut self,
        subject: &mut Subject,
        run: &Run,
        gauges: &[Gauge],
        count: usize,
    ) -> Fallible<bool> {
        let (start, end) = (self.length, self.length + count);
        if self.steps.len() < end {
            self.steps.resize(end, Shown { scene: 0, response: 0 });
            self.values.resize(end * self.width, f64::NAN);
        }
        let rows = self.values[start * self.width..].chunks_exact_mut(self.width);
        let (sampled, can_vary) = (&self.sampled[..], self.scenes.can_vary);
        for (step, (shown, row)) in (start..).zip(self.steps[start..end].iter_mut().zip(rows)) {
            self.passage.step = step;
            if !subject.step(run, None, &mut self.passage)? {
                self.length = step;
                return Ok(false);
            }
            let line = subject.world.line();
            shown.scene = if can_vary { self.scenes.index(subject, run) } else { line as u32 };
            shown.response = subject.response.map_or(u32::MAX, |it| it as u32);
            if sampled[line] || step == 0 {
                for (value, gauge) in row.iter_mut().zip(gauges) {
                    *value = gauge.read(&subject.learner, &run.learning);
                }
            }
        }
        self.length = end;
        Ok(true)
    }
}

impl Scenes {
    #[inline(never)]
    fn index(&mut self, subject: &Subject, run: &Run) -> u32 {
        let (line, elements) = (subject.world.line(), present(subject.world.stimulus(run)));
        if elements.clone().count() == self.list[line].elements.len() {
            return line as u32;
        }
        *self.extra.entry(elements.clone().chain([line]).collect()).or_insert_with(|| {
            self.list.push(Scene { line, elements: elements.collect() });
            self.list.len() as u32 - 1
        })
    }
}

fn present(cues: &[Cue]) -> impl Iterator<Item = Element> + Clone {
    cues.iter().filter(|cue| cue.intensity != 0.0).map(|cue| cue.element)
}

impl Witness for Passage {}
impl Lessons for Passage {}

impl Observer for Passage {
    fn trial_ended(&mut self, trial: &Trial) {
        self.trials.iter_mut().for_each(|trials| trials.push(trial.clone()));
    }

    #[inline(always)]
    fn event(&mut self, event: Event, _: &mut [f64]) {
        match event {
            Event::Arrived { line, is_help: true } if self.wants_help_lines => {
                self.help_lines.push((self.step, line))
            }
            Event::PhaseBegan(_) => {
                // Help lines on the way out of a phase led to no stimulus.
                self.help_lines
                    .truncate(self.help_lines.partition_point(|(led_to, _)| *led_to < self.step));
                self.phase_starts.push(self.step);
            }
            _ => {}
        }
    }
}
