//! Limits on what a script compiles to. A few lines can ask for a great deal, since each run has
//! its own tables, and its own copy of every phase that it names.

use super::Compiler;
use crate::lang::expr::{Fragment, Problem, Result, Span};

pub const MAX_PHASES: usize = 1000;
pub const MAX_RUNS: usize = 1000;
pub const MAX_PHASE_LINES: usize = 5000;
pub const MAX_VARIABLES: usize = 5000;
pub const MAX_LOCALS: usize = 500;
/// The lines of all plots, and the columns of all exports.
pub const MAX_SERIES: usize = 10_000;

/// In cells of a learner's tables, which take about 40 bytes.
const MAX_SIZE: usize = 10_000_000;
/// What a phase line or a name takes, besides a cell for each character.
const LINE_SIZE: usize = 40;
const NAME_SIZE: usize = 3;

/// Refuses one more than `most`.
pub fn check_limit(at: Fragment, count: usize, most: usize, what: &str) -> Result<()> {
    match count < most {
        true => Ok(()),
        false => Err(at.problem(format!("there can be at most {most} {what}"))),
    }
}

impl Compiler<'_, '_> {
    /// Each of these returns whether compiling can go on.
    pub(super) fn grow(&mut self, cells: usize, at: Span) -> bool {
        self.size = self.size.saturating_add(cells);
        if self.size > MAX_SIZE {
            let problem = Problem::new(at, "the script grows too large here");
            self.report.abort(problem.help(
                "each run has a table of all elements and behaviors, and a copy of its phases; spread the runs over several scripts",
            ));
        }
        !self.report.is_aborted()
    }

    pub(super) fn grow_by_run(&mut self, at: Span) -> bool {
        let names = &self.program.names;
        let (elements, behaviors) = (names.elements.len(), names.behaviors.len());
        let responds = self.parameters.mechanism.is_none_or(|it| it.responds());
        let table = elements * if responds { behaviors } else { elements.max(behaviors) };
        let paradigm = self.paradigm.as_ref().map_or(0, |it| it.text_len());
        self.grow(table + paradigm + NAME_SIZE * (elements + behaviors + self.globals.len()), at)
    }

    pub(super) fn grow_by_phase(&mut self, index: usize, at: Span) -> bool {
        let each = LINE_SIZE + self.program.names.behaviors.len();
        self.grow(self.phases[index].lines.iter().map(|line| each + line.len()).sum(), at)
    }

    pub(super) fn grow_by_definition(&mut self, lines: usize, at: Span) -> bool {
        self.grow(NAME_SIZE * (lines + self.globals.len()), at)
    }
}
