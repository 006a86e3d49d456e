//! The moments between two stimuli: one for each action, condition, go-to and help line.

use std::collections::VecDeque;

use crate::lang::expr::{EvalObserver, Span};
use crate::lang::script::LineId;
use crate::sim::engine::EngineEvent;
use crate::sim::learner::{LearningObserver, UpdateTerms, ValueChange};
use crate::sim::paradigm::Trial;

/// An endless loop has millions of moments, and only the latest are explained.
const MAX_MOMENTS: usize = 64;

/// A stop condition that is false is tested too often to be worth a key press.
pub fn is_moment(event: EngineEvent) -> bool {
    !matches!(
        event,
        EngineEvent::StopTested { is_true: false }
            | EngineEvent::PhaseBegan(_)
            | EngineEvent::IntensityComputed { .. }
            | EngineEvent::LineEntered { is_help: false, .. }
    )
}

pub trait StepListener: EvalObserver + LearningObserver {
    /// `moment` counts from 1, for the events that are moments.
    fn on_event(&mut self, _event: EngineEvent, _moment: Option<usize>, _slots: &[f64]) {}

    fn trial_ended(&mut self, _trial: &Trial) {}
}

impl StepListener for () {}

#[derive(Clone, Debug)]
pub struct Moment {
    pub event: EngineEvent,
    pub line: LineId,
    /// What the names and draws in its text stood for.
    pub values: Vec<(Span, f64)>,
    /// The value that an action set.
    pub result: Option<f64>,
}

/// Listens to one step, and keeps the state at the moment `until`.
#[derive(Default)]
pub struct Transcript {
    until: usize,
    line: LineId,
    values: Vec<(Span, f64)>,
    /// The latest moments up to `until`, or the first ones if that is 0.
    pub moments: VecDeque<Moment>,
    pub count: usize,
    /// The counters and locals at `until`, and a moment before.
    pub slots: [Vec<f64>; 2],
    /// The help lines reached up to `until`.
    pub visited: Vec<LineId>,
    pub update: Option<UpdateTerms>,
    pub changes: Vec<ValueChange>,
}

impl Transcript {
    pub fn new(until: usize, line: LineId, slots: &[f64]) -> Self {
        Self { until, line, slots: [slots.to_vec(), slots.to_vec()], ..Self::default() }
    }
}

impl StepListener for Transcript {
    fn on_event(&mut self, event: EngineEvent, moment: Option<usize>, slots: &[f64]) {
        let values = std::mem::take(&mut self.values);
        if let EngineEvent::LineEntered { line, .. } = event {
            self.line = line;
        }
        let Some(moment) = moment else { return };
        self.count = moment;
        if moment <= self.until {
            self.slots.swap(0, 1);
            self.slots[0].copy_from_slice(slots);
            if let EngineEvent::LineEntered { line, .. } = event {
                self.visited.push(line);
            }
        } else if self.until > 0 || moment > MAX_MOMENTS {
            return;
        }
        if self.moments.len() == MAX_MOMENTS {
            self.moments.pop_front();
        }
        let result = match event {
            EngineEvent::ActionRan { slot, .. } => slot.map(|slot| slots[slot]),
            _ => None,
        };
        self.moments.push_back(Moment { event, line: self.line, values, result });
    }
}

impl EvalObserver for Transcript {
    fn on_value(&mut self, source: Span, value: f64) {
        self.values.push((source, value));
    }
}

impl LearningObserver for Transcript {
    fn update_began(&mut self, update: UpdateTerms) {
        self.update = Some(update);
    }

    fn value_changed(&mut self, change: ValueChange) {
        if change.rate != 0.0 {
            self.changes.push(change);
        }
    }
}
