//! What a timed phase has beyond an untimed one: slots for its times, and timers.

use crate::lang::expr::{Code, Slot, Span};

/// Where a timed phase keeps its times, in microseconds. They follow its locals.
#[derive(Clone, Copy, Debug)]
pub struct ClockSlots {
    pub now: Slot,
    pub visit_start: Slot,
    pub phase_start: Slot,
    pub run_start: Slot,
    /// The response that `streak` counts. Unlike the moment's response, it outlasts its moment.
    pub last_response: Slot,
    /// What `blink` reads: 1 or 0.
    pub blink: Slot,
}

impl ClockSlots {
    pub fn new(first: Slot) -> Self {
        let [now, visit_start, phase_start, run_start, last_response, blink] =
            std::array::from_fn(|index| first + index);
        Self { now, visit_start, phase_start, run_start, last_response, blink }
    }

    /// The time of the latest event that this counter counts.
    pub fn latest(self, counter: Slot) -> Slot {
        self.blink + 1 + counter
    }
}

/// One `after`.
#[derive(Clone, Debug)]
pub struct Timer {
    pub span: Span,
    /// The slot with the time from which it counts.
    pub from: Slot,
    /// In seconds.
    pub delay: Code,
    /// If it stands in an intensity, the index of that among the line's cues.
    pub cue: Option<usize>,
}

impl Timer {
    /// Every `after` in `code`.
    pub fn all_in(code: &Code, cue: Option<usize>) -> Vec<Self> {
        let mut timers = Vec::new();
        code.walk(&mut |code| {
            if let Code::After { from, delay, span, .. } = code {
                timers.push(Self { span: *span, from: *from, delay: delay.simplified(), cue });
            }
        });
        timers
    }
}

/// The `blink` in an intensity.
#[derive(Clone, Debug)]
pub struct Blink {
    pub span: Span,
    /// The index among the line's cues.
    pub cue: usize,
    /// The seconds for which it is on, and then off.
    pub duration: Code,
}

impl Blink {
    pub fn all_in(code: &Code, cue: usize) -> Vec<Self> {
        let mut blinks = Vec::new();
        code.walk(&mut |code| {
            if let Code::Blink(_, duration, span) = code {
                blinks.push(Self { span: *span, cue, duration: duration.simplified() });
            }
        });
        blinks
    }
}
