//! An expression about the run, evaluated wherever the debugger is.

use super::Scene;
use crate::lang::expr::{Code, Slot};
use crate::lang::script::{Query, Run, Value, compile_query};
use crate::sim::learner::{Gauge, Learner};

#[derive(Debug)]
pub struct Watch {
    query: Query,
    gauges: Vec<Gauge>,
    /// The world's slots, then the step, then the gauges' values.
    inputs: Vec<f64>,
}

impl Watch {
    pub fn new(text: &str, run: &Run) -> Result<Self, String> {
        let query = compile_query(text, run).map_err(|problem| problem.summary())?;
        let gauges: Vec<_> =
            query.values.iter().map(|value| Gauge::new(value, &run.learning)).collect();
        Ok(Self { inputs: vec![0.0; run.slot_count() + 1 + gauges.len()], query, gauges })
    }

    /// `None` in a phase without one of its names, or while a local is unset.
    pub fn value(mut self, scene: &Scene, run: &Run) -> Option<f64> {
        self.look(scene.position.step, scene.learner(), run);
        self.evaluate(scene.phase, &scene.slots)
    }

    /// Whether its value is true or false, and not a number.
    pub fn is_test(&self) -> bool {
        let is_test = |code: &Code| {
            matches!(
                code,
                Code::Compare(..)
                    | Code::Chain(..)
                    | Code::In(_)
                    | Code::And(_)
                    | Code::Or(_)
                    | Code::Not(_)
                    | Code::Is(..)
                    | Code::IsText(..)
            )
        };
        self.query.code.iter().flatten().any(is_test)
    }

    pub(super) fn values(&self) -> &[Value] {
        &self.query.values
    }

    /// The slot that it names, if that is all it does.
    pub(super) fn slot(&self, phase: usize) -> Option<Slot> {
        if let Some(Code::Read(slot, _)) = self.query.code[phase] { Some(slot) } else { None }
    }

    /// Takes in what changes only with a stimulus.
    pub(super) fn look(&mut self, step: u64, learner: &Learner, run: &Run) {
        let first = self.inputs.len() - self.gauges.len();
        self.inputs[first - 1] = step as f64;
        self.inputs[first..]
            .iter_mut()
            .zip(&self.gauges)
            .for_each(|(input, it)| *input = it.read(learner, &run.learning));
    }

    pub(super) fn evaluate(&mut self, phase: usize, slots: &[f64]) -> Option<f64> {
        self.inputs[..slots.len()].copy_from_slice(slots);
        self.query.code[phase].as_ref()?.value(&self.inputs).ok()
    }
}
