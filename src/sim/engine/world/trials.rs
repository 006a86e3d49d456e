//! Where the phase lines meet a paradigm.

use super::World;
use crate::base::random::Stream;
use crate::lang::expr::{Datum, Result};
use crate::lang::script::{Behavior, Run};
use crate::sim::engine::Observer;
use crate::sim::paradigm::ParadigmState;

impl World {
    pub fn trials(&self) -> Option<&ParadigmState> {
        self.trials.as_deref()
    }

    /// For requests, which wait for the next trial.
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
        let Some(trials) = &mut self.trials else { return Ok(()) };
        trials.current().into_iter().for_each(|trial| observer.trial_ended(trial));
        // A simulated step takes one second.
        let (time, variables) =
            (observer.time().unwrap_or(self.step as f64), &self.slots[run.layout.variable_slots()]);
        trials.begin_trial(self.step, time, self.phase, variables, stream).map_err(
            |mut problem| {
                if !trials.is_original() {
                    problem.span = run.lines[self.line].label_span;
                }
                problem
            },
        )?;
        copy_to_slots(trials, &mut self.slots[run.layout.trial_slots()]);
        Ok(())
    }
}

/// Lets phase lines read the trial's values.
fn copy_to_slots(trials: &ParadigmState, slots: &mut [f64]) {
    slots
        .iter_mut()
        .zip(trials.values())
        .for_each(|(slot, value)| *slot = value.map_or(f64::NAN, Datum::to_slot));
}
