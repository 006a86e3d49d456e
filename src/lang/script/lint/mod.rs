//! Finds what is valid but probably not meant. A warning must be rare on a correct script.

mod differences;
mod graph;
mod locals;
mod logic;
mod stop;
mod timed;
mod trials;

use super::diagnostic::Reporter;
use super::{Program, Source};
use graph::PhaseGraph;

pub fn lint(program: &Program, source: &Source, report: &mut Reporter) {
    logic::untried_cases(program, report);
    for (index, run) in program.runs.iter().enumerate() {
        let reachable = &run.reachable();
        let graph = |(position, phase)| PhaseGraph { source, run, phase, position, reachable };
        let phases: Vec<_> = run.phases.iter().enumerate().map(graph).collect();
        for graph in &phases {
            logic::check(graph, report);
            locals::check(graph, report);
            stop::check(graph, report);
            if graph.phase.is_timed {
                timed::check(graph, report);
            }
        }
        trials::check(run, report);
        differences::check(program, index, &phases, report);
    }
}
