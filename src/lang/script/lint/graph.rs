//! One phase of one run, with the lines that can be reached.

use crate::lang::expr::{Code, Slot};
use crate::lang::script::{Behavior, Cue, Effect, Layout, Line, LineId, Phase, Run, Source, Term};

pub struct PhaseGraph<'a> {
    pub source: &'a Source,
    pub run: &'a Run,
    pub phase: &'a Phase,
    /// Its place in the run, from 0.
    pub position: usize,
    pub reachable: &'a [bool],
}

impl<'a> PhaseGraph<'a> {
    pub fn ids(&self) -> impl Iterator<Item = LineId> {
        self.phase.lines.clone().filter(|id| self.reachable[*id])
    }

    pub fn lines(&self) -> impl Iterator<Item = &'a Line> {
        self.ids().map(|id| &self.run.lines[id])
    }

    pub fn slot_name(&self, slot: usize) -> &'a str {
        self.run.slot_name(self.phase, slot)
    }

    /// Whether `count` reads this slot.
    pub fn is_counter(&self, slot: Slot) -> bool {
        let layout = self.run.layout;
        (layout.behavior(0)..layout.on_line_slots().start).contains(&slot)
            || (self.phase.first_slot..self.phase.locals_slots().start).contains(&slot)
    }

    /// Whether an arrival at the line increments `counter`.
    pub fn increments(&self, line: &Line, counter: Slot) -> bool {
        let is_counted = |cue: &&Cue| !line.is_timed || cue.intensity != 0.0;
        let mut cues = line.cues.iter().filter(is_counted);
        line.visits == counter || cues.any(|cue| self.run.layout.element(cue.element) == counter)
    }

    pub fn counted_behavior(&self, counter: Slot) -> Option<Behavior> {
        let layout = self.run.layout;
        counter.checked_sub(layout.behavior(0)).filter(|behavior| *behavior < layout.behaviors)
    }

    /// The behavior of a `count_line` or a `streak`.
    pub fn behavior_on_line(&self, code: &Code) -> Option<Behavior> {
        match *code {
            Code::ReadIf { expected, value: Layout::STREAK, .. } => Some(expected as Behavior),
            Code::Read(slot, _) => {
                self.counted_behavior(slot.checked_sub(self.run.layout.on_line(0))?)
            }
            _ => None,
        }
    }

    /// The slot of a name or a count. For the time since an event, the counter of that event.
    pub fn slot_read(&self, code: &Code) -> Option<Slot> {
        match *code {
            Code::Read(slot, _) | Code::IsText(slot, _) | Code::ReadIf { value: slot, .. } => {
                Some(slot)
            }
            Code::After { from, .. } | Code::Since { from, .. } => {
                from.checked_sub(self.phase.clock().latest(0))
            }
            _ => None,
        }
    }

    /// The T of an `after(T)` that counts from the start of the visit.
    pub fn visit_delay<'c>(&self, code: &'c Code) -> Option<&'c Code> {
        match code {
            Code::After { from, delay, .. } if *from == self.phase.clock().visit_start => {
                Some(delay)
            }
            _ => None,
        }
    }

    /// The values that the phase assigns to a local.
    pub fn assignments(&self, local: usize) -> impl Iterator<Item = &'a Term> {
        self.lines().flat_map(Line::actions).filter_map(move |action| match &action.effect {
            Effect::Set(slot, term) if *slot == local => Some(term),
            _ => None,
        })
    }

    /// The value of a local that is only ever given one.
    pub fn only_value(&self, local: usize) -> Option<f64> {
        let mut values = self.assignments(local).map(|term| term.code.constant());
        let first = values.next()??;
        values.all(|value| value == Some(first)).then_some(first)
    }
}
