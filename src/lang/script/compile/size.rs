//! The limit on the memory of a program. A few lines can ask for a great deal, since each run has
//! its own tables, and its own copy of every phase that it names.

use super::state::Compiler;
use crate::lang::expr::{Fragment, Problem, Span};

/// In cells of a learner's tables, which take about 40 bytes.
const MAX_SIZE: usize = 10_000_000;
/// What a phase line or a name takes, besides a cell for each character.
const LINE_SIZE: usize = 40;
const NAME_SIZE: usize = 3;
/// For each character of the line `*`, on each line.
const STAR_SIZE: usize = 3;
/// The function that is compiled to a list of up to 1,000 numbers, and what that takes.
const INTERVALS: &str = "fleshler_hoffman";
const INTERVALS_SIZE: usize = 2500;

fn code_size(text: &str) -> usize {
    text.len() + INTERVALS_SIZE * text.matches(INTERVALS).count()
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
        let spans = self.paradigm.iter().flat_map(|it| &it.spans);
        let paradigm: usize = spans.map(|span| span.range().len()).sum();
        self.grow(table + paradigm + NAME_SIZE * (elements + behaviors + self.globals.len()), at)
    }

    pub(super) fn grow_by_phase(&mut self, index: usize, stop: Option<Fragment>, at: Span) -> bool {
        let each = LINE_SIZE + self.program.names.behaviors.len();
        let phase = &self.phases[index];
        // Each case of `*` is copied to every line, and checked there against each behavior.
        let of_star = |star: Fragment| code_size(&star) * (STAR_SIZE + each / LINE_SIZE);
        let each = each + phase.star.map_or(0, of_star);
        let lines: usize = phase.lines.iter().map(|line| each + code_size(line)).sum();
        self.grow(lines + stop.map_or(0, |stop| code_size(&stop)), at)
    }

    /// Before anything is compiled, since an expression anywhere can ask for such a list.
    pub(super) fn grow_by_lists(&mut self) -> bool {
        let script = self.script;
        let mut calls = script.text().matches(INTERVALS);
        calls.all(|call| self.grow(INTERVALS_SIZE, script.slice(call).span()))
    }

    pub(super) fn grow_by_definition(&mut self, lines: usize, at: Span) -> bool {
        self.grow(NAME_SIZE * (lines + self.globals.len()), at)
    }
}
