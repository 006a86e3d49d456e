//! An expression about the run, evaluated wherever the debugger is.

use super::Scene;
use super::error::{DebuggerError, Result};
use crate::lang::expr::{Code, Slot};
use crate::lang::script::{LearnerValue, Query, Run, compile_query};
use crate::sim::learner::{Learner, ValueReader};

#[derive(Debug)]
pub struct Watch {
    query: Query,
    readers: Vec<ValueReader>,
    /// The world's slots, then the step, then the readers' values.
    inputs: Vec<f64>,
}

impl Watch {
    pub fn new(text: &str, run: &Run) -> Result<Self> {
        let query = compile_query(text, run).map_err(DebuggerError::Expression)?;
        let reader = |value| ValueReader::new(value, &run.learning);
        let readers: Vec<_> = query.values.iter().map(reader).collect();
        Ok(Self { inputs: vec![0.0; run.slot_count() + 1 + readers.len()], query, readers })
    }

    /// `None` in a phase without one of its names, or while a local is unset.
    pub fn value(mut self, scene: &Scene, run: &Run) -> Option<f64> {
        self.read_learner(scene.position.step, scene.learner(), run);
        self.evaluate(scene.phase, &scene.slots)
    }

    /// Whether its value is true or false, and not a number.
    pub fn is_boolean(&self) -> bool {
        use Code::{And, Chain, Compare, In, IsText, Not, Or, SlotEquals};
        self.query.code.iter().flatten().any(|code| {
            matches!(code, Compare(..) | Chain(..) | SlotEquals(..) | IsText(..) | In(_))
                || matches!(code, And(_) | Or(_) | Not(_))
        })
    }

    pub(super) fn values(&self) -> &[LearnerValue] {
        &self.query.values
    }

    /// The slot that it names, if that is all it does.
    pub(super) fn slot(&self, phase: usize) -> Option<Slot> {
        if let Some(Code::Read(slot, _)) = self.query.code[phase] { Some(slot) } else { None }
    }

    /// Reads what changes only with a stimulus.
    pub(super) fn read_learner(&mut self, step: u64, learner: &Learner, run: &Run) {
        let first = self.inputs.len() - self.readers.len();
        self.inputs[first - 1] = step as f64;
        for (input, reader) in self.inputs[first..].iter_mut().zip(&self.readers) {
            *input = reader.read(learner, &run.learning);
        }
    }

    pub(super) fn evaluate(&mut self, phase: usize, slots: &[f64]) -> Option<f64> {
        self.inputs[..slots.len()].copy_from_slice(slots);
        self.query.code[phase].as_ref()?.eval_pure(&self.inputs).ok()
    }
}
