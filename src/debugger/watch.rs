//! An expression about the run, evaluated wherever the debugger is.

use std::ops::RangeInclusive;

use super::Scene;
use super::error::{DebuggerError, Result};
use crate::base::duration::{Micros, to_micros};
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
        self.read_learner(scene.step, scene.learner(), run);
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

    /// Whether its value can change while the clock runs between two moments.
    pub(super) fn reads_clock(&self) -> bool {
        let mut reads_clock = false;
        for code in self.query.code.iter().flatten() {
            code.walk(&mut |it| {
                reads_clock |= matches!(it, Code::After { .. } | Code::Since { .. })
            });
        }
        reads_clock
    }

    /// The first time in `times` at which it is true, if nothing changes but the slot `now`.
    /// A time that it compares directly is always found. Any other is found if it stays true.
    pub(super) fn first_true_time(
        &mut self,
        phase: usize,
        slots: &[f64],
        now: Slot,
        times: RangeInclusive<Micros>,
    ) -> Option<Micros> {
        self.inputs[..slots.len()].copy_from_slice(slots);
        let (code, inputs) = (self.query.code[phase].as_ref()?, &mut self.inputs);
        let mut candidates = thresholds(code, inputs);
        candidates.push(*times.end());
        candidates.retain(|time| times.contains(time));
        candidates.sort_unstable();
        let mut is_true = |time: Micros| {
            inputs[now] = time as f64;
            code.eval_pure(inputs).is_ok_and(|value| value != 0.0)
        };
        let mut low = *times.start();
        for mut high in candidates {
            if !is_true(high) {
                low = high + 1;
                continue;
            }
            while low < high {
                let middle = low.midpoint(high);
                if is_true(middle) { high = middle } else { low = middle + 1 }
            }
            return Some(high);
        }
        None
    }

    /// Reads what changes only with a tick.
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

/// The times at which an `after` in `code`, or a comparison with `since` or `time`, can turn.
fn thresholds(code: &Code, inputs: &[f64]) -> Vec<Micros> {
    let mut times = vec![];
    let mut add = |from: Slot, seconds: &Code| {
        if let Ok(seconds) = seconds.eval_pure(inputs) {
            let time = (inputs[from] as Micros).saturating_add(to_micros(seconds));
            times.extend([time, time.saturating_add(1)]);
        }
    };
    code.walk(&mut |code| {
        let operands = match code {
            Code::After { from, delay, .. } => return add(*from, delay),
            Code::Compare(_, pair, _) => &pair[..],
            Code::Chain(_, operands) => operands,
            _ => return,
        };
        for pair in operands.windows(2) {
            if let [Code::Since { from, .. }, other] | [other, Code::Since { from, .. }] = pair {
                add(*from, other);
            }
        }
    });
    times
}
