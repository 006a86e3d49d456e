//! Which cases and lines a subject can reach, as far as can be told without running.

use super::{Behavior, Case, Line, LineId, Run, Target};

impl Line {
    /// The responses that the line's conditions can meet.
    pub fn responses(&self) -> Vec<Option<Behavior>> {
        if self.is_timed {
            // A rig can send any behavior at any time, and a deadline has none.
            return (0..self.routes.len() - 1).map(Some).chain([None]).collect();
        }
        match self.feasible.is_empty() {
            true => vec![None],
            false => self.feasible.iter().copied().map(Some).collect(),
        }
    }

    /// How many cases can be tried for a response, and whether the last is sure to go somewhere.
    pub fn cases_tried(&self, response: Option<Behavior>) -> (usize, bool) {
        let is_final = |case: &Case| case.always_jumps() && case.truth_for(response) == Some(true);
        match self.cases.iter().position(is_final) {
            Some(last) => (last + 1, true),
            None => (self.cases.len(), false),
        }
    }

    /// For each case, whether some response can take it.
    pub fn cases_taken(&self) -> Vec<bool> {
        let mut taken = vec![false; self.cases.len()];
        for response in self.responses() {
            let tried = &self.cases[..self.cases_tried(response).0];
            for (taken, case) in taken.iter_mut().zip(tried) {
                *taken |= case.truth_for(response) != Some(false);
            }
        }
        taken
    }

    pub fn successors(&self) -> impl Iterator<Item = LineId> {
        let taken = self.cases.iter().zip(self.cases_taken()).filter(|(_, taken)| *taken);
        taken.flat_map(|(case, _)| &case.targets).filter(|to| to.is_possible()).map(|to| to.line)
    }
}

impl Target {
    pub fn is_possible(&self) -> bool {
        self.probability.as_ref().is_none_or(|chance| chance.simplified.constant() != Some(0.0))
    }
}

impl Run {
    /// For each line, whether a path leads to it from the start of its phase.
    pub fn reachable(&self) -> Vec<bool> {
        let mut reached = vec![false; self.lines.len()];
        let mut open: Vec<LineId> = self.phases.iter().map(|phase| phase.first).collect();
        while let Some(line) = open.pop() {
            if !std::mem::replace(&mut reached[line], true) {
                open.extend(self.lines[line].successors());
            }
        }
        reached
    }
}
