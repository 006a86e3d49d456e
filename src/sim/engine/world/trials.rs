//! Starts a paradigm's trials from phase lines, and gives those lines the trial's values.

use super::World;
use crate::base::duration::to_seconds;
use crate::base::random::Stream;
use crate::lang::expr::{Datum, Result};
use crate::lang::script::{Behavior, Run};
use crate::sim::engine::Observer;
use crate::sim::paradigm::ParadigmState;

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
        if let Err(mut problem) = trials.begin_trial(self.step, time, self.phase, variables, stream)
        {
            if !trials.is_original() {
                problem.span = run.lines[self.line].label_span;
            }
            return Err(problem);
        }
        copy_to_slots(trials, &mut self.slots[run.layout.trial_slots()]);
        Ok(())
    }
}

/// Lets phase lines read the trial's values.
fn copy_to_slots(trials: &ParadigmState, slots: &mut [f64]) {
    for (slot, value) in slots.iter_mut().zip(trials.values()) {
        *slot = value.map_or(f64::NAN, Datum::to_slot);
    }
}
