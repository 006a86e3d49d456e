//! The operations within a tick: one for each action, condition, go-to and help line, and in a
//! timed phase one for the response or deadline that begins it.

use std::collections::VecDeque;

use crate::base::duration::Micros;
use crate::lang::expr::{EvalObserver, Slot, Span};
use crate::lang::script::LineId;
use crate::sim::engine::{EngineEvent, MomentCause, World};
use crate::sim::learner::{LearningObserver, UpdateTerms, ValueChange};
use crate::sim::paradigm::Trial;

/// An endless loop has millions of operations, and only the latest are explained.
const MAX_OPERATIONS: usize = 64;

/// A stop condition that is false is tested too often to be worth a key press.
pub fn is_operation(event: EngineEvent) -> bool {
    !matches!(
        event,
        EngineEvent::StopTested { is_true: false }
            | EngineEvent::PhaseBegan(_)
            | EngineEvent::LineEntered { is_help: false, .. }
            | EngineEvent::IntensityComputed { .. }
            | EngineEvent::Stayed
    )
}

pub trait TickListener: EvalObserver + LearningObserver {
    /// `operation` counts from 1, for the events that are operations.
    fn on_event(&mut self, _event: EngineEvent, _operation: Option<usize>, _slots: &[f64]) {}

    /// The user altered the run while it waited for the next moment, at this time.
    fn on_altered(&mut self, _at: Micros, _slots: &[f64]) {}

    fn trial_ended(&mut self, _trial: &Trial) {}
}

impl TickListener for () {}

#[derive(Clone, Debug)]
pub struct Operation {
    pub event: EngineEvent,
    pub line: LineId,
    /// What the names and draws in its text stood for.
    pub values: Vec<(Span, f64)>,
    /// For each `after` in it, the time that had passed and the time that it needs.
    pub timers: Vec<(Span, [Micros; 2])>,
    /// The counters and locals that it read, in a timed phase.
    pub slots: Vec<f64>,
    /// The value that an action set.
    pub result: Option<f64>,
}

/// The changes of one value in a timed tick, which can hold any number of learning steps.
pub struct NetChange {
    pub first_value: f64,
    pub count: usize,
    pub last: ValueChange,
}

/// Listens to one tick, and keeps the state at the operation `until`.
#[derive(Default)]
pub struct Transcript {
    until: usize,
    line: LineId,
    is_timed: bool,
    values: Vec<(Span, f64)>,
    timers: Vec<(Span, [Micros; 2])>,
    /// As the latest event of a timed tick left them.
    latest_slots: Vec<f64>,
    /// The time and the cause, if the tick is a moment.
    pub moment: Option<(Micros, MomentCause)>,
    /// The latest operations up to `until`, or the first ones if that is 0.
    pub operations: VecDeque<Operation>,
    pub count: usize,
    /// The counters and locals at `until`, and an operation before.
    pub slots: [Vec<f64>; 2],
    /// The help lines reached up to `until`.
    pub visited: Vec<LineId>,
    /// These two are for an untimed tick, and `net_changes` for a timed one.
    pub update: Option<UpdateTerms>,
    pub changes: Vec<ValueChange>,
    pub net_changes: Vec<NetChange>,
}

impl Transcript {
    pub fn new(until: usize, world: &World) -> Self {
        let slots = [(); 2].map(|()| world.slots().to_vec());
        Self { until, line: world.line(), is_timed: world.is_timed(), slots, ..Self::default() }
    }

    fn record(&mut self, event: EngineEvent, number: usize, slots: &[f64]) {
        self.count = number;
        if number <= self.until {
            self.slots.swap(0, 1);
            self.slots[0].copy_from_slice(slots);
            if let EngineEvent::LineEntered { line, .. } = event {
                self.visited.push(line);
            }
        } else if self.until > 0 || number > MAX_OPERATIONS {
            return;
        }
        if self.operations.len() == MAX_OPERATIONS {
            self.operations.pop_front();
        }
        let result = match event {
            EngineEvent::ActionRan { slot, .. } => slot.map(|slot| slots[slot]),
            _ => None,
        };
        self.operations.push_back(Operation {
            event,
            line: self.line,
            values: std::mem::take(&mut self.values),
            timers: std::mem::take(&mut self.timers),
            slots: std::mem::take(&mut self.latest_slots),
            result,
        });
    }
}

impl TickListener for Transcript {
    fn on_event(&mut self, event: EngineEvent, operation: Option<usize>, slots: &[f64]) {
        match event {
            EngineEvent::LineEntered { line, .. } => self.line = line,
            EngineEvent::MomentBegan { at, cause, .. } => self.moment = Some((at, cause)),
            _ => {}
        }
        if let Some(number) = operation {
            self.record(event, number, slots);
        }
        self.values.clear();
        self.timers.clear();
        if self.is_timed {
            slots.clone_into(&mut self.latest_slots);
        }
    }

    fn on_altered(&mut self, _: Micros, slots: &[f64]) {
        self.slots[0].copy_from_slice(slots);
    }
}

impl EvalObserver for Transcript {
    fn on_value(&mut self, source: Span, value: f64) {
        self.values.push((source, value));
    }

    fn on_timer(&mut self, source: Span, _: Slot, elapsed: Micros, needed: Micros) {
        self.timers.push((source, [elapsed, needed]));
    }
}

impl LearningObserver for Transcript {
    fn update_began(&mut self, update: UpdateTerms) {
        self.update = Some(update);
    }

    fn value_changed(&mut self, change: ValueChange) {
        if change.rate != 0.0 && !self.is_timed {
            self.changes.push(change);
        }
        if change.new == change.old {
            return;
        }
        let key = |it: &ValueChange| (it.element, it.column);
        match self.net_changes.iter_mut().find(|net| key(&net.last) == key(&change)) {
            Some(net) => (net.count, net.last) = (net.count + 1, change),
            None => {
                self.net_changes.push(NetChange { first_value: change.old, count: 1, last: change })
            }
        }
    }
}
