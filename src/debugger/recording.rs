//! A real animal's session in the debugger. Its responses and times are fixed, and the learner is
//! forced to give the same responses.

use crate::base::duration::Micros;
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
    /// A step with the number of the last one replaces that.
    pub(super) fn extend(&mut self, more: Self) {
        self.steps.pop_if(|last| more.steps.first().is_some_and(|it| it.number == last.number));
        self.steps.extend(more.steps);
        self.responses.extend(more.responses);
        self.clock = self.clock.max(more.clock);
        self.finished_at = self.finished_at.or(more.finished_at);
    }
}

/// For each line and behavior: the sum of the probabilities that the learner gave it, and the times
/// that it was the response.
#[derive(Clone, Default)]
pub struct Agreement(Vec<[f64; 2]>);

impl Agreement {
    pub fn new(run: &Run) -> Self {
        Self(vec![[0.0; 2]; run.lines.len() * run.layout.behaviors])
    }

    pub fn add(&mut self, subject: &Subject, run: &Run) {
        let (line, Some(response)) = (subject.world.line(), subject.response) else { return };
        let row = &mut self.0[line * run.layout.behaviors..];
        let feasible = &run.lines[line].feasible;
        for (index, behavior) in feasible.iter().enumerate() {
            row[*behavior][0] += subject.learner.probability(index, feasible.len());
        }
        row[response][1] += 1.0;
    }

    /// The responses on these lines; then how many were predicted to be `behavior`, and were.
    pub fn totals(&self, lines: &[usize], behavior: Behavior, run: &Run) -> [f64; 3] {
        let rows = self.0.chunks(run.layout.behaviors.max(1));
        let rows = lines.iter().filter_map(|line| rows.clone().nth(*line));
        rows.fold([0.0; 3], |[all, predicted, observed], row| {
            let responses: f64 = row.iter().map(|it| it[1]).sum();
            [all + responses, predicted + row[behavior][0], observed + row[behavior][1]]
        })
    }
}
