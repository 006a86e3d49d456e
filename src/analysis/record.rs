//! What one subject saw and did, and the values that plots will need.

use std::collections::HashMap;

use crate::lang::expr::{EvalObserver, Result};
use crate::lang::script::{Cue, Element, LineId, Run};
use crate::sim::engine::{EngineEvent, Observer};
use crate::sim::learner::{LearningObserver, ValueReader};
use crate::sim::paradigm::Trial;
use crate::sim::subject::Subject;

#[derive(Clone, Copy)]
pub struct StepRecord {
    /// An index into [`SubjectRecord::stimuli`].
    pub stimulus: u32,
    /// `u32::MAX` for none.
    pub response: u32,
}

/// A line with the elements that it showed. At intensity 0 an element is not in the history.
pub struct ShownStimulus {
    pub line: LineId,
    pub elements: Vec<Element>,
}

/// It is used again for each subject, so after the first it seldom allocates.
pub struct SubjectRecord {
    /// Only the first `length` are this subject's.
    steps: Vec<StepRecord>,
    length: usize,
    /// A row for each step, with a column for each reader. Only rows that a point can show are set.
    pub values: Vec<f64>,
    pub width: usize,
    pub events: EventLog,
    pub stimuli: StimulusTable,
    /// For each line, whether its rows of `values` are set.
    is_sampled: Vec<bool>,
}

/// What happens between stimuli.
#[derive(Default)]
pub struct EventLog {
    /// The step at which each phase starts.
    pub phase_starts: Vec<usize>,
    /// Each help line that was passed, with the step that it led to, if they are wanted.
    pub help_lines: Vec<(usize, LineId)>,
    wants_help_lines: bool,
    /// The trials that have ended since this was last emptied, if they are wanted.
    pub trials: Option<Vec<Trial>>,
    step: usize,
}

/// First one for each line, then those in which a computed intensity was 0.
pub struct StimulusTable {
    pub list: Vec<ShownStimulus>,
    extra: HashMap<Vec<usize>, u32>,
    can_vary: bool,
}

impl SubjectRecord {
    pub fn new(run: &Run, readers: usize, sampled: Vec<bool>, wants_help_lines: bool) -> Self {
        let elements = run.lines.iter().map(|line| present_elements(&line.cues).collect());
        let list = elements.enumerate().map(|(line, elements)| ShownStimulus { line, elements });
        Self {
            steps: vec![],
            length: 0,
            values: vec![],
            width: readers.max(1),
            events: EventLog { wants_help_lines, ..EventLog::default() },
            stimuli: StimulusTable {
                list: list.collect(),
                extra: HashMap::new(),
                can_vary: run.lines.iter().any(|line| !line.dynamic_intensities.is_empty()),
            },
            is_sampled: sampled,
        }
    }

    pub fn steps(&self) -> &[StepRecord] {
        &self.steps[..self.length]
    }

    pub fn clear(&mut self, run: &Run) {
        self.length = 0;
        self.events.phase_starts.clear();
        self.events.help_lines.clear();
        self.stimuli.list.truncate(run.lines.len());
        self.stimuli.extra.clear();
    }

    /// Lets the subject take this many steps. Returns false if its run ended first.
    #[inline(never)]
    pub fn record_steps(
        &mut self,
        subject: &mut Subject,
        run: &Run,
        readers: &[ValueReader],
        count: usize,
    ) -> Result<bool> {
        let (start, end) = (self.length, self.length + count);
        if self.steps.len() < end {
            self.steps.resize(end, StepRecord { stimulus: 0, response: 0 });
            self.values.resize(end * self.width, f64::NAN);
        }
        let rows = self.values[start * self.width..].chunks_exact_mut(self.width);
        let (sampled, can_vary) = (&self.is_sampled[..], self.stimuli.can_vary);
        for (step, (shown, row)) in (start..).zip(self.steps[start..end].iter_mut().zip(rows)) {
            self.events.step = step;
            if !subject.step(run, None, &mut self.events)? {
                self.length = step;
                return Ok(false);
            }
            let line = subject.world.line();
            shown.stimulus =
                if can_vary { self.stimuli.index_of_current(subject, run) } else { line as u32 };
            shown.response = subject.response.map_or(u32::MAX, |it| it as u32);
            if sampled[line] || step == 0 {
                for (value, reader) in row.iter_mut().zip(readers) {
                    *value = reader.read(&subject.learner, &run.learning);
                }
            }
        }
        self.length = end;
        Ok(true)
    }
}

impl StimulusTable {
    #[inline(never)]
    fn index_of_current(&mut self, subject: &Subject, run: &Run) -> u32 {
        let (line, elements) =
            (subject.world.line(), present_elements(subject.world.stimulus(run)));
        if elements.clone().count() == self.list[line].elements.len() {
            return line as u32;
        }
        *self.extra.entry(elements.clone().chain([line]).collect()).or_insert_with(|| {
            self.list.push(ShownStimulus { line, elements: elements.collect() });
            self.list.len() as u32 - 1
        })
    }
}

fn present_elements(cues: &[Cue]) -> impl Iterator<Item = Element> + Clone {
    cues.iter().filter(|cue| cue.intensity != 0.0).map(|cue| cue.element)
}

impl EvalObserver for EventLog {}
impl LearningObserver for EventLog {}

impl Observer for EventLog {
    fn trial_ended(&mut self, trial: &Trial) {
        if let Some(trials) = &mut self.trials {
            trials.push(trial.clone());
        }
    }

    #[inline(always)]
    fn event(&mut self, event: EngineEvent, _: &mut [f64]) {
        match event {
            EngineEvent::LineEntered { line, is_help: true } if self.wants_help_lines => {
                self.help_lines.push((self.step, line))
            }
            EngineEvent::PhaseBegan(_) => {
                // Help lines on the way out of a phase led to no stimulus.
                self.help_lines
                    .truncate(self.help_lines.partition_point(|(led_to, _)| *led_to < self.step));
                self.phase_starts.push(self.step);
            }
            _ => {}
        }
    }
}
