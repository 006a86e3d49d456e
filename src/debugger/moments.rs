//! The moments between two stimuli: one for each action, condition, go-to and help line.

use std::collections::VecDeque;

use crate::lang::expr::{Span, Witness};
use crate::lang::script::LineId;
use crate::sim::engine::Event;
use crate::sim::learner::{Change, Lessons, Update};
use crate::sim::paradigm::Trial;

/// An endless loop has millions of moments, and only the latest are explained.
const REMEMBERED: usize = 64;

/// A stop condition that is false is tested too often to be worth a key press.
pub fn is_moment(event: Event) -> bool {
    !matches!(
        event,
        Event::StopTested { holds: false }
            | Event::PhaseBegan(_)
            | Event::Arrived { is_help: false, .. }
    )
}

pub trait Listener: Witness + Lessons {
    /// `moment` counts from 1, for the events that are moments.
    fn heard(&mut self, _event: Event, _moment: Option<usize>, _slots: &[f64]) {}

    fn trial_ended(&mut self, _trial: &Trial) {}
}

impl Listener for () {}

#[derive(Clone, Debug)]
pub struct Moment {
    pub event: Event,
    pub line: LineId,
    /// What the names and draws in its text stood for.
    pub seen: Vec<(Span, f64)>,
    /// The value that an action set.
    pub result: Option<f64>,
}

/// Listens to one step, and holds on to the state at the moment `until`.
#[derive(Default)]
pub struct Transcript {
    until: usize,
    line: LineId,
    seen: Vec<(Span, f64)>,
    /// The latest moments up to `until`, or the first ones if that is 0.
    pub moments: VecDeque<Moment>,
    pub count: usize,
    /// The counters and locals at `until`, and a moment before.
    pub slots: [Vec<f64>; 2],
    /// The help lines reached up to `until`.
    pub visited: Vec<LineId>,
    pub update: Option<Update>,
    pub changes: Vec<Change>,
}

impl Transcript {
    pub fn new(until: usize, line: LineId, slots: &[f64]) -> Self {
        Self { until, line, slots: [slots.to_vec(), slots.to_vec()], ..Self::default() }
    }
}

impl Listener for Transcript {
    fn heard(&mut self, event: Event, moment: Option<usize>, slots: &[f64]) {
        let seen = std::mem::take(&mut self.seen);
        if let Event::Arrived { line, .. } = event {
            self.line = line;
        }
        let Some(moment) = moment else { return };
        self.count = moment;
        if moment <= self.until {
            self.slots.swap(0, 1);
            self.slots[0].copy_from_slice(slots);
            self.visited.extend(matches!(event, Event::Arrived { .. }).then_some(self.line));
        } else if self.until > 0 || moment > REMEMBERED {
            return;
        }
        if self.moments.len() == REMEMBERED {
            self.moments.pop_front();
        }
        let result = if let Event::Acted { slot: Some(slot), .. } = event {
            Some(slots[slot])
        } else {
            None
        };
        self.moments.push_back(Moment { event, line: self.line, seen, result });
    }
}

impl Witness for Transcript {
    fn saw(&mut self, source: Span, value: f64) {
        self.seen.push((source, value));
    }
}

impl Lessons for Transcript {
    fn updating(&mut self, update: Update) {
        self.update = Some(update);
    }

    fn changed(&mut self, change: Change) {
        self.changes.extend((change.rate != 0.0).then_some(change));
    }
}
