//! Starts a paradigm's trials from phase lines, and gives those lines the trial's values.

use super::World;
use crate::base::duration::to_seconds;
use crate::base::random::Stream;
use crate::lang::expr::{Datum, Result};
use crate::lang::script::{Behavior, Line, LineId, Run};
use crate::sim::engine::Observer;
use crate::sim::paradigm::{ParadigmState, TrialStart};

impl World {
    pub fn trials(&self) -> Option<&ParadigmState> {
        self.trials.as_deref()
    }

    /// For requesting a reminder or a new paradigm, which takes effect at the next trial.
    pub fn trials_mut(&mut self) -> Option<&mut ParadigmState> {
        self.trials.as_deref_mut()
    }

    #[inline(never)]
    pub(super) fn record_trial_response(&mut self, run: &Run, response: Option<Behavior>) {
        if let (Some(trials), Some(response)) = (&mut self.trials, response)
            && trials.record_response(&run.lines[self.line].cues, response)
        {
            copy_to_slots(trials, &mut self.slots[run.layout.trial_slots()]);
        }
    }

    /// Ends a timed trial's window as a stop does: if it is open and unanswered, the trial is an
    /// `ABORT`. Call it when a run is stopped from outside, before reading the last trial.
    pub fn stop_trial(&mut self, run: &Run) {
        if let Some(trials) = &mut self.trials
            && trials.end_window()
        {
            copy_to_slots(trials, &mut self.slots[run.layout.trial_slots()]);
        }
    }

    #[inline(never)]
    pub(super) fn record_timed_stimulus(&mut self, run: &Run) {
        let Some(mut trials) = self.trials.take() else { return };
        if trials.record_stimulus(self.stimulus(run), self.clock.now - self.clock.run_start) {
            copy_to_slots(&trials, &mut self.slots[run.layout.trial_slots()]);
        }
        self.trials = Some(trials);
    }

    #[inline(never)]
    pub(super) fn record_timed_response(&mut self, run: &Run, response: Behavior) {
        if let Some(trials) = &mut self.trials
            && trials.record_timed_response(response, self.clock.now - self.clock.run_start)
        {
            copy_to_slots(trials, &mut self.slots[run.layout.trial_slots()]);
        }
    }

    /// A stop that comes as the script leaves the window does not cut it short.
    #[inline]
    pub(super) fn close_window_before(&mut self, next: LineId) {
        if let (Some(trials), Some(false)) = (&mut self.trials, self.window_lines.get(next)) {
            trials.close_window();
        }
    }

    #[inline(never)]
    pub(super) fn begin_trial(
        &mut self,
        run: &Run,
        stream: &mut Stream,
        observer: &mut impl Observer,
    ) -> Result<()> {
        let time = match observer.time() {
            _ if self.is_timed => to_seconds(self.clock.now - self.clock.run_start),
            Some(real) => real,
            None => to_seconds(self.clock.untimed(self.step, None) - self.clock.run_start),
        };
        let Some(trials) = &mut self.trials else { return Ok(()) };
        if let Some(trial) = trials.current() {
            observer.trial_ended(trial);
        }
        let variables = &self.slots[run.layout.variable_slots()];
        let start =
            TrialStart { step: self.step, time, phase: self.phase, is_timed: self.is_timed };
        if let Err(mut problem) = trials.begin_trial(start, variables, stream) {
            if !trials.is_original() {
                problem.span = run.lines[self.line].label_span;
            }
            return Err(problem);
        }
        copy_to_slots(trials, &mut self.slots[run.layout.trial_slots()]);
        Ok(())
    }
}

/// For each line, whether a trial's window can go on there: it has the element of `yes:`, or is a
/// help line that can lead to one that has. Empty unless the run has such windows.
pub(super) fn window_lines(run: &Run) -> Vec<bool> {
    let yes = run.paradigm.as_ref().and_then(|paradigm| paradigm.yes);
    let Some((element, _)) = yes.filter(|_| run.has_timed_phase()) else { return vec![] };
    let shows = |line: &Line| line.cues.iter().any(|cue| cue.element == element);
    let mut goes_on: Vec<_> = run.lines.iter().map(|it| !it.starts_trial && shows(it)).collect();
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for (id, line) in run.lines.iter().enumerate().rev() {
            let is_passed = line.is_help() && !line.starts_trial;
            if is_passed && !goes_on[id] && line.successors().any(|next| goes_on[next]) {
                (goes_on[id], has_changed) = (true, true);
            }
        }
    }
    goes_on
}

/// Lets phase lines read the trial's values.
fn copy_to_slots(trials: &ParadigmState, slots: &mut [f64]) {
    for (slot, value) in slots.iter_mut().zip(trials.values()) {
        *slot = value.map_or(f64::NAN, Datum::to_slot);
    }
}
