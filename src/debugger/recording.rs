//! A real animal's session in the debugger. Its responses and times are fixed, and the learner is
//! forced to give the same responses.

use crate::base::duration::{Micros, to_seconds};
use crate::lang::script::{Behavior, Run};
use crate::protocol::driver::StepTiming;
use crate::sim::subject::Subject;

#[derive(Clone, Default)]
pub struct RecordedSession {
    /// In order. It needs every untimed stimulus, and a timed one only if that begins the run or
    /// follows an untimed one. The engine finds the other timed ones, so they may be left out.
    pub steps: Vec<RecordedStep>,
    /// Every response in a timed phase, in the order in which the engine took them.
    pub responses: Vec<RecordedResponse>,
    /// How far the script's clock has run in timed phases: every deadline up to this time, itself
    /// included, has been taken. No later response may come before it.
    pub clock: Micros,
    /// When the script came to its own end. A session that was stopped just has no more inputs.
    pub finished_at: Option<f64>,
}

#[derive(Clone, Copy)]
pub struct RecordedStep {
    /// The count of stimuli, with this one.
    pub number: u64,
    pub timing: StepTiming,
    /// These two are ignored for a timed stimulus.
    pub is_closed: bool,
    pub response: Option<Behavior>,
}

/// As it was given to [`Subject::take_response`].
#[derive(Clone, Copy)]
pub struct RecordedResponse {
    pub at: Micros,
    pub behavior: Behavior,
}

impl RecordedSession {
    pub(super) fn step(&self, number: u64) -> Option<&RecordedStep> {
        Some(&self.steps[self.steps.binary_search_by_key(&number, |it| it.number).ok()?])
    }

    /// A step with the number of the last one replaces that.
    pub(super) fn extend(&mut self, more: Self) {
        self.steps.pop_if(|last| more.steps.first().is_some_and(|it| it.number == last.number));
        self.steps.extend(more.steps);
        self.responses.extend(more.responses);
        self.clock = self.clock.max(more.clock);
        self.finished_at = self.finished_at.or(more.finished_at);
    }
}

/// How well the learner foresaw the animal, on each line.
#[derive(Clone, Default)]
pub struct Agreement {
    /// For each line: its responses if it is untimed, and otherwise the seconds spent on it.
    exposure: Vec<f64>,
    /// For each line and behavior: the responses that were predicted, and those that were given.
    responses: Vec<[f64; 2]>,
}

impl Agreement {
    pub fn new(run: &Run) -> Self {
        let lines = run.lines.len();
        Self { exposure: vec![0.0; lines], responses: vec![[0.0; 2]; lines * run.layout.behaviors] }
    }

    /// After an untimed stimulus has been answered.
    pub(super) fn add_step(&mut self, subject: &Subject, run: &Run) {
        let (line, Some(response)) = (subject.world.line(), subject.response) else { return };
        let row = &mut self.responses[line * run.layout.behaviors..];
        let feasible = &run.lines[line].feasible;
        for (index, behavior) in feasible.iter().enumerate() {
            row[*behavior][0] += subject.learner.probability(index, feasible.len());
        }
        row[response][1] += 1.0;
        self.exposure[line] += 1.0;
    }

    /// Before the moment at `at`. The learner's rates are taken to hold until then.
    pub(super) fn add_moment(
        &mut self,
        subject: &Subject,
        run: &Run,
        response: Option<Behavior>,
        at: Micros,
    ) {
        let line = subject.world.line();
        let seconds = to_seconds(at.saturating_sub(subject.world.now()));
        let row = &mut self.responses[line * run.layout.behaviors..];
        if seconds > 0.0 {
            for (sums, rate) in row.iter_mut().zip(subject.response_rates(run).unwrap_or_default())
            {
                sums[0] += rate * seconds;
            }
        }
        if let Some(response) = response {
            row[response][1] += 1.0;
        }
        self.exposure[line] += seconds;
    }

    /// The exposure to these lines; then how often `behavior` was predicted there, and given.
    pub fn totals(&self, lines: &[usize], behavior: Behavior, run: &Run) -> [f64; 3] {
        let mut totals = [0.0; 3];
        for line in lines.iter().filter(|line| **line < self.exposure.len()) {
            let [predicted, observed] = self.responses[line * run.layout.behaviors + behavior];
            totals =
                [totals[0] + self.exposure[*line], totals[1] + predicted, totals[2] + observed];
        }
        totals
    }
}
