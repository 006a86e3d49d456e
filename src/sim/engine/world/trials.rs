//! Where the phase lines meet a paradigm.

use super::World;
use crate::base::random::Stream;
use crate::lang::expr::{Datum, Fallible};
use crate::lang::script::{Behavior, Run};
use crate::sim::engine::Observer;
use crate::sim::paradigm::Trials;

impl World {
    pub fn trials(&self) -> Option<&Trials> {
        self.trials.as_deref()
    }

    /// For requests, which wait for the next trial.
    pub fn trials_mut(&mut self) -> Option<&mut Trials> {
        self.trials.as_deref_mut()
    }

    #[inline(never)]
    pub(super) fn answer_trial(&mut self, run: &Run, response: Option<Behavior>) {
        if let (Some(trials), Some(response)) = (&mut self.trials, response)
            && trials.answer(&run.lines[self.line].cues, response)
        {
            expose(trials, &mut self.slots[run.layout.trial_slots()]);
        }
    }

    #[inline(never)]
    pub(super) fn begin_trial(
        &mut self,
        run: &Run,
        stream: &mut Stream,
        observer: &mut impl Observer,
    ) -> Fallible<()> {
        let Some(trials) = &mut self.trials else { return Ok(()) };
        trials.current().into_iter().for_each(|trial| observer.trial_ended(trial));
        // A simulated step takes one second.
        let (time, variables) =
            (observer.time().unwrap_or(self.step as f64), &self.slots[run.layout.variable_slots()]);
        trials.begin(self.step, time, self.phase, variables, stream).map_err(|mut problem| {
            if !trials.is_as_written() {
                problem.span = run.lines[self.line].label_span;
            }
            problem
        })?;
        expose(trials, &mut self.slots[run.layout.trial_slots()]);
        Ok(())
    }
}

/// Lets phase lines read the trial's values.
fn expose(trials: &Trials, slots: &mut [f64]) {
    slots
        .iter_mut()
        .zip(trials.values())
        .for_each(|(slot, value)| *slot = value.map_or(f64::NAN, Datum::in_slot));
}
