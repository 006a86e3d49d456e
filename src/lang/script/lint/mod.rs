//! Finds what is valid but probably not meant. A warning must be rare on a correct script.

mod differences;
mod locals;
mod logic;
mod stop;
mod trials;

use super::diagnostic::Reporter;
use super::{Line, LineId, Phase, Program, Run, Source};

pub fn lint(program: &Program, source: &Source, report: &mut Reporter) {
    logic::untried_cases(program, report);
    for (index, run) in program.runs.iter().enumerate() {
        let reachable = run.reachable();
        let phases: Vec<_> = (run.phases.iter().enumerate())
            .map(|(position, phase)| PhaseGraph {
                source,
                run,
                phase,
                position,
                reachable: &reachable,
            })
            .collect();
        for graph in &phases {
            logic::check(graph, report);
            locals::check(graph, report);
            stop::check(graph, report);
        }
        trials::check(run, report);
        differences::check(program, index, &phases, report);
    }
}

/// One phase of one run, with the lines that can be reached.
struct PhaseGraph<'a> {
    source: &'a Source,
    run: &'a Run,
    phase: &'a Phase,
    /// Its place in the run, from 0.
    position: usize,
    reachable: &'a [bool],
}

impl<'a> PhaseGraph<'a> {
    fn ids(&self) -> impl Iterator<Item = LineId> {
        self.phase.lines.clone().filter(|id| self.reachable[*id])
    }

    fn lines(&self) -> impl Iterator<Item = &'a Line> {
        self.ids().map(|id| &self.run.lines[id])
    }

    fn slot_name(&self, slot: usize) -> &'a str {
        self.run.slot_name(self.phase, slot)
    }

    /// The values that the phase assigns to a local.
    fn assignments(&self, local: usize) -> impl Iterator<Item = &'a super::Term> {
        self.lines().flat_map(Line::actions).filter_map(move |action| match &action.effect {
            super::Effect::Set(slot, term) if *slot == local => Some(term),
            _ => None,
        })
    }

    /// The value of a local that is only ever given one.
    fn only_value(&self, local: usize) -> Option<f64> {
        let mut values = self.assignments(local).map(|term| term.code.constant());
        let first = values.next()??;
        values.all(|value| value == Some(first)).then_some(first)
    }
}
