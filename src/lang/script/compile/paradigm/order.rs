//! The order in which a trial's values are computed.

use crate::lang::expr::{Datum, Fallible, Problem};
use crate::lang::script::{Fact, Origin, Paradigm, Task, ValueId};

/// Ties go by name, so that moving a line does not change what a seed gives.
pub fn tasks(paradigm: &Paradigm) -> Fallible<Vec<Task>> {
    let mut search = Search {
        paradigm,
        done: vec![],
        is_done: vec![false; paradigm.value_count()],
        open: vec![],
    };
    search.visit_all(paradigm.parameter_ids().chain([Fact::Go as usize]).collect())?;
    Ok(search.done)
}

struct Search<'p> {
    paradigm: &'p Paradigm,
    done: Vec<Task>,
    is_done: Vec<bool>,
    /// The values that wait for the one in hand.
    open: Vec<ValueId>,
}

impl Search<'_> {
    fn visit_all(&mut self, mut ids: Vec<ValueId>) -> Fallible<()> {
        ids.sort_by_key(|id| self.paradigm.name(*id));
        ids.into_iter().try_for_each(|id| self.visit(id))
    }

    fn visit(&mut self, id: ValueId) -> Fallible<()> {
        let Some((task, needs)) = self.task(id).filter(|_| !self.is_done[id]) else {
            return Ok(());
        };
        if let Some(first) = self.open.iter().position(|open| *open == id) {
            return Err(self.cycle(&self.open[first..]));
        }
        self.open.push(id);
        self.visit_all(needs)?;
        self.open.pop();
        self.is_done[id] = true;
        if !self.done.contains(&task) {
            self.done.push(task);
        }
        Ok(())
    }

    /// What gives a value, and what that reads. Most facts are known before any task.
    fn task(&self, id: ValueId) -> Option<(Task, Vec<ValueId>)> {
        let paradigm = self.paradigm;
        if id == Fact::Go as usize || id == Fact::Ttype as usize {
            let (go_probability, repeat_fa) =
                (paradigm.yes.and(paradigm.id("go_probability"))?, paradigm.id("repeat_fa"));
            return Some((
                Task::Decide { go_probability, repeat_fa },
                repeat_fa.into_iter().chain([go_probability]).collect(),
            ));
        }
        Some(match &paradigm.parameters.get(id.checked_sub(Fact::COUNT)?)?.origin {
            Origin::Formula(formula, _) => (Task::Compute(id), formula.reads()),
            Origin::Variable(_) => return None,
            Origin::Column(table) => {
                let has_kinds = paradigm.tables[*table].rows.iter().any(|row| row.kind.is_some());
                (Task::Rove(*table), Vec::from_iter(has_kinds.then_some(Fact::Go as usize)))
            }
        })
    }

    fn cycle(&self, ids: &[ValueId]) -> Box<Problem> {
        let names: Vec<_> = ids.iter().chain(&ids[..1]).map(|id| self.paradigm.name(*id)).collect();
        let first = ids.iter().find(|id| **id >= Fact::COUNT).copied().unwrap_or(Fact::COUNT);
        let message =
            format!("these values depend on each other, in a cycle: {}", names.join(" -> "));
        let help =
            format!("for the value in the last trial, write `previous({}, FIRST)`", names[1]);
        Problem::new(self.paradigm.parameter(first).span, message).help(help)
    }
}

/// The values that are the same in every trial. A mistake in one is found now.
pub fn constants(paradigm: &Paradigm) -> Fallible<Vec<Option<Datum>>> {
    let (mut known, mut values) =
        (vec![false; paradigm.value_count()], vec![Datum::Bool(false); paradigm.value_count()]);
    for task in &paradigm.tasks {
        match *task {
            Task::Compute(id) => {
                if let Origin::Formula(formula, _) = &paradigm.parameter(id).origin
                    && !formula.varies()
                    && formula.reads().iter().all(|read| known[*read])
                {
                    (values[id], known[id]) = (formula.value(&values)?, true);
                }
            }
            Task::Decide { go_probability, .. } if known[go_probability] => {
                paradigm.probability(go_probability, &values[go_probability])?;
            }
            _ => {}
        }
    }
    Ok(values.into_iter().zip(known).map(|(value, known)| known.then_some(value)).collect())
}
