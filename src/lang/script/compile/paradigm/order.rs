//! The order in which a trial's values are computed.

use crate::lang::expr::{Datum, Problem, Result};
use crate::lang::script::{Paradigm, ParamSource, TrialFact, TrialTask, ValueId};

/// Ties go by name, so that moving a line does not change what a seed gives.
pub fn tasks(paradigm: &Paradigm) -> Result<Vec<TrialTask>> {
    let is_done = vec![false; paradigm.value_count()];
    let mut search = TopoSort { paradigm, done: vec![], is_done, stack: vec![] };
    search.visit_all(paradigm.parameter_ids().chain([TrialFact::Go as usize]).collect())?;
    Ok(search.done)
}

struct TopoSort<'p> {
    paradigm: &'p Paradigm,
    done: Vec<TrialTask>,
    is_done: Vec<bool>,
    /// The values that wait for the one that is being visited.
    stack: Vec<ValueId>,
}

impl TopoSort<'_> {
    fn visit_all(&mut self, mut ids: Vec<ValueId>) -> Result<()> {
        ids.sort_by_key(|id| self.paradigm.name(*id));
        for id in ids {
            self.visit(id)?;
        }
        Ok(())
    }

    fn visit(&mut self, id: ValueId) -> Result<()> {
        let Some((task, needs)) = self.task(id).filter(|_| !self.is_done[id]) else {
            return Ok(());
        };
        if let Some(first) = self.stack.iter().position(|open| *open == id) {
            return Err(self.cycle(&self.stack[first..]));
        }
        self.stack.push(id);
        self.visit_all(needs)?;
        self.stack.pop();
        self.is_done[id] = true;
        if !self.done.contains(&task) {
            self.done.push(task);
        }
        Ok(())
    }

    /// What gives a value, and what that reads. Most facts are known before any task.
    fn task(&self, id: ValueId) -> Option<(TrialTask, Vec<ValueId>)> {
        let paradigm = self.paradigm;
        if id == TrialFact::Go as usize || id == TrialFact::Ttype as usize {
            let go_probability = paradigm.yes.and(paradigm.id("go_probability"))?;
            let repeat_fa = paradigm.id("repeat_fa");
            let needs = repeat_fa.into_iter().chain([go_probability]).collect();
            return Some((TrialTask::Decide { go_probability, repeat_fa }, needs));
        }
        Some(match &paradigm.parameters.get(id.checked_sub(TrialFact::COUNT)?)?.source {
            ParamSource::Formula(formula, _) => (TrialTask::Compute(id), formula.reads()),
            ParamSource::Variable(_) => return None,
            ParamSource::Column(table) => {
                let has_kinds = paradigm.tables[*table].rows.iter().any(|row| row.kind.is_some());
                let needs = if has_kinds { vec![TrialFact::Go as usize] } else { vec![] };
                (TrialTask::Rove(*table), needs)
            }
        })
    }

    fn cycle(&self, ids: &[ValueId]) -> Box<Problem> {
        let names: Vec<_> = ids.iter().chain(&ids[..1]).map(|id| self.paradigm.name(*id)).collect();
        let first =
            ids.iter().find(|id| **id >= TrialFact::COUNT).copied().unwrap_or(TrialFact::COUNT);
        let message =
            format!("these values depend on each other, in a cycle: {}", names.join(" -> "));
        let help =
            format!("for the value in the last trial, write `previous({}, FIRST)`", names[1]);
        Problem::new(self.paradigm.parameter(first).span, message).help(help)
    }
}

/// The values that are the same in every trial. A mistake in one is found now.
pub fn constants(paradigm: &Paradigm) -> Result<Vec<Option<Datum>>> {
    let (mut known, mut values) =
        (vec![false; paradigm.value_count()], vec![Datum::Bool(false); paradigm.value_count()]);
    for task in &paradigm.tasks {
        match *task {
            TrialTask::Compute(id) => {
                if let ParamSource::Formula(formula, _) = &paradigm.parameter(id).source
                    && !formula.varies()
                    && formula.reads().iter().all(|read| known[*read])
                {
                    (values[id], known[id]) = (formula.eval_pure(&values)?, true);
                }
            }
            TrialTask::Decide { go_probability, .. } if known[go_probability] => {
                paradigm.probability(go_probability, &values[go_probability])?;
            }
            _ => {}
        }
    }
    Ok(values.into_iter().zip(known).map(|(value, known)| known.then_some(value)).collect())
}
