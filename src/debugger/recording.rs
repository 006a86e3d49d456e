//! A real animal's session in the debugger. Its responses and times are facts, and the learner is
//! a shadow that is made to give the same responses.

use std::sync::Arc;

use super::timeline::Alteration;
use super::trials::{AppliedChanges, ParadigmVersion};
use super::{Debugger, Position};
use crate::lang::script::{Behavior, Run, Script};
use crate::protocol::driver::StepTiming;
use crate::sim::subject::Subject;

#[derive(Clone, Default)]
pub struct RecordedSession {
    pub steps: Vec<RecordedStep>,
    /// When the script came to its own end.
    pub finished_at: Option<f64>,
}

#[derive(Clone, Copy)]
pub struct RecordedStep {
    pub timing: StepTiming,
    pub is_closed: bool,
    pub response: Option<Behavior>,
}

/// For each line and behavior: the sum of the probabilities that the shadow gave it, and the times
/// that it was the response.
#[derive(Clone, Default)]
pub struct Agreement(Vec<[f64; 2]>);

impl Agreement {
    pub fn new(run: &Run) -> Self {
        Self(vec![[0.0; 2]; run.lines.len() * run.layout.behaviors])
    }

    pub fn add(&mut self, subject: &Subject, run: &Run) {
        let (line, Some(response)) = (subject.world.line(), subject.response) else { return };
        let (row, feasible) =
            (&mut self.0[line * run.layout.behaviors..], &run.lines[line].feasible);
        for (index, behavior) in feasible.iter().enumerate() {
            row[*behavior][0] += subject.learner.probability(index, feasible.len());
        }
        row[response][1] += 1.0;
    }

    /// The responses on these lines; then how many were predicted to be `behavior`, and were.
    pub fn totals(&self, lines: &[usize], behavior: Behavior, run: &Run) -> [f64; 3] {
        let rows =
            lines.iter().filter_map(|line| self.0.chunks(run.layout.behaviors.max(1)).nth(*line));
        rows.fold([0.0; 3], |[all, predicted, observed], row| {
            [
                all + row.iter().map(|it| it[1]).sum::<f64>(),
                predicted + row[behavior][0],
                observed + row[behavior][1],
            ]
        })
    }
}

impl Debugger {
    pub fn is_recorded(&self) -> bool {
        self.timeline.recording.is_some()
    }

    /// Takes in what a session has done since, starting with the last step again if that was open.
    pub fn extend_recording(&mut self, more: RecordedSession) {
        self.timeline.extend_recording(more);
        self.trial_log.get_mut().invalidate_from(self.timeline.explored());
    }

    /// Shows what [`Debugger::record`] took in: the latest step, or the same position again.
    pub fn refresh(&mut self, follows: bool) {
        self.show(if follows { Position::END } else { self.scene.position });
    }

    pub fn record_reminder(&mut self, step: u64) {
        self.timeline.insert(Position::at(step), Alteration::Reminder);
    }

    pub fn record_changes(
        &mut self,
        step: u64,
        script: Arc<Script>,
        applied: impl FnOnce(ParadigmVersion) -> AppliedChanges,
    ) {
        if let Some(paradigm) =
            script.program.runs.get(self.run_index()).and_then(|run| run.paradigm.clone())
        {
            let applied = Arc::new(applied(ParadigmVersion { script, paradigm }));
            self.timeline.insert(Position::at(step), Alteration::Paradigm(applied));
        }
    }
}
