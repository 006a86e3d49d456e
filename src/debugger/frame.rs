//! The state of a run between two ticks.

use super::alteration::Alteration;
use super::recording::Agreement;
use crate::base::duration::Micros;
use crate::lang::expr::Result;
use crate::lang::script::{Behavior, Run};
use crate::protocol::driver::ProtocolDriver;
use crate::sim::engine::MomentCause;
use crate::sim::learner::ValueReader;
use crate::sim::subject::Subject;

/// It depends on the tick alone, not on how that was reached.
#[derive(Clone)]
pub struct Frame {
    pub tick: u64,
    pub subject: Subject,
    pub driver: Option<ProtocolDriver>,
    /// Empty unless the subject follows a recording.
    pub agreement: Agreement,
    /// How many of a recording's timed responses have been taken.
    pub recorded_responses: usize,
    /// See [`Alteration::Played`].
    pub is_played: bool,
    /// The tick at which the current stimulus began.
    pub visit_tick: u64,
    /// When that was, if it is untimed and the run has a timed phase.
    pub untimed_since: Micros,
    pub tally: Tally,
}

/// What the debugger counts as it observes the engine.
#[derive(Clone)]
pub struct Tally {
    /// For each line. Unlike its counter, this is never reset.
    pub visits: Vec<u64>,
    /// For each v and then each w, the tick of its last change, and the change.
    pub changes: Vec<(u64, f64)>,
    /// The latest tick's, if that was a moment.
    pub cause: Option<MomentCause>,
    /// Lines, moments and a timed learner's decisions, as a measure of work.
    pub effort: u64,
}

impl Frame {
    pub fn new(
        run: &Run,
        subject: Subject,
        driver: Option<ProtocolDriver>,
        agreement: Agreement,
    ) -> Self {
        let tally = Tally {
            visits: vec![0; run.lines.len()],
            changes: vec![(0, 0.0); subject.learner.v().len() + subject.learner.w().len()],
            cause: None,
            effort: 0,
        };
        Self {
            tick: 0,
            subject,
            driver,
            agreement,
            recorded_responses: 0,
            is_played: false,
            visit_tick: 0,
            untimed_since: 0,
            tally,
        }
    }

    pub fn step(&self) -> u64 {
        self.subject.world.step()
    }

    pub fn is_timed(&self) -> bool {
        self.subject.world.is_timed()
    }

    /// On the engine's clock. It means nothing in a run without a timed phase.
    pub fn time(&self) -> Micros {
        if self.is_timed() { self.subject.world.now() } else { self.untimed_since }
    }

    /// The response that made the latest tick, if that was a moment.
    pub fn timed_response(&self) -> Option<Behavior> {
        if let Some(MomentCause::Response(it)) = self.tally.cause { Some(it) } else { None }
    }

    /// Where `changes` has this value.
    pub fn change_index(&self, reader: &ValueReader) -> Option<usize> {
        match reader {
            ValueReader::V(cell) => Some(*cell),
            ValueReader::W(element) => Some(self.subject.learner.v().len() + element),
            ValueReader::P(_) => None,
        }
    }

    /// It fails if a local is set to what a timer cannot take.
    pub fn apply(&mut self, alteration: &Alteration, run: &Run) -> Result<()> {
        match (alteration, self.subject.world.trials_mut()) {
            (Alteration::Local(slot, value), _) => {
                self.subject.world.slots_mut()[*slot] = *value;
                if self.is_timed() {
                    self.subject.world.reschedule(run)?;
                }
            }
            (Alteration::Value(reader, value), _) => {
                let change = value - reader.read(&self.subject.learner, &run.learning);
                if let Some(index) = self.change_index(reader) {
                    self.tally.changes[index] = (self.tick, change);
                }
                reader.set(&mut self.subject.learner, &run.learning, *value);
            }
            (Alteration::Played(is_played), _) => self.is_played = *is_played,
            (Alteration::Reminder, Some(trials)) => trials.request_reminder(),
            (Alteration::Paradigm(applied), Some(trials)) => {
                trials.request_paradigm(&applied.version.paradigm)
            }
            _ => {}
        }
        Ok(())
    }
}
