//! One phase of one run, with the lines that can be reached.

use crate::lang::script::{Effect, Line, LineId, Phase, Run, Source, Term};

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
