//! Local variables that are read before they are set.

use super::PhaseGraph;
use crate::lang::expr::{Code, Problem, Slot, Span};
use crate::lang::script::diagnostic::Reporter;
use crate::lang::script::{Action, Case, Effect, Line, LineId};

pub fn check(graph: &PhaseGraph, report: &mut Reporter) {
    for local in graph.phase.locals_slots() {
        let is_ever_set =
            graph.assignments(local).any(|term| first_read(&term.code, local, false).is_none());
        if let Some(span) = (UnsetReadSearch { graph, local, is_ever_set }).unset_read() {
            let name = graph.slot_name(local);
            let can = if is_ever_set { "can be" } else { "is" };
            let problem = Problem::new(span, format!("`{name}` {can} read before it is set"));
            report.warn(
                problem.help(format!("set it on a first line, such as `START {name}=0 | ...`")),
            );
        }
    }
}

/// Follows the ways on which `local` is not yet set. If the phase does set it somewhere, a way
/// ends at any condition that could be there to guard it.
struct UnsetReadSearch<'a> {
    graph: &'a PhaseGraph<'a>,
    local: Slot,
    is_ever_set: bool,
}

impl UnsetReadSearch<'_> {
    fn unset_read(&self) -> Option<Span> {
        let mut seen = vec![false; self.graph.run.lines.len()];
        let mut open = vec![self.graph.phase.first];
        while let Some(id) = open.pop() {
            if !std::mem::replace(&mut seen[id], true)
                && let Err(span) = self.line(&self.graph.run.lines[id], &mut open)
            {
                return Some(span);
            }
        }
        None
    }

    fn line(&self, line: &Line, open: &mut Vec<LineId>) -> Result<(), Span> {
        line.dynamic_intensities.iter().try_for_each(|(_, term)| self.read(&term.code))?;
        if self.sets(&line.entry)? {
            return Ok(());
        } else if !line.is_help() {
            self.read(&self.graph.phase.stop.code)?;
        }
        for (case, is_taken) in line.cases.iter().zip(line.cases_taken()) {
            if self.sets(&case.before)? {
                break;
            }
            case.condition.iter().try_for_each(|condition| self.read(&condition.code))?;
            if self.is_ever_set && self.may_guard(case) {
                break;
            } else if is_taken {
                case.targets
                    .iter()
                    .flat_map(|to| &to.probability)
                    .try_for_each(|it| self.read(&it.code))?;
                if !self.sets(&case.after)? {
                    open.extend(
                        case.targets.iter().filter(|to| to.is_possible()).map(|to| to.line),
                    );
                }
            }
        }
        Ok(())
    }

    fn may_guard(&self, case: &Case) -> bool {
        let reads =
            case.condition.as_ref().map(|condition| condition.code.reads()).unwrap_or_default();
        let reads_local =
            reads.iter().any(|(slot, _)| self.graph.phase.locals_slots().contains(slot));
        reads_local || !reads.is_empty() && self.sets(&case.after) != Ok(false)
    }

    fn sets(&self, actions: &[Action]) -> Result<bool, Span> {
        for action in actions {
            if let Effect::Set(slot, term) = &action.effect {
                self.read(&term.code)?;
                if *slot == self.local {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn read(&self, code: &Code) -> Result<(), Span> {
        first_read(code, self.local, self.is_ever_set).map_or(Ok(()), Err)
    }
}

fn first_read(code: &Code, local: Slot, unguarded_only: bool) -> Option<Span> {
    let children = match code {
        Code::Read(slot, span) => return (*slot == local).then_some(*span),
        Code::And(_) | Code::If(_) if unguarded_only => &code.children()[..1],
        _ => code.children(),
    };
    children.iter().find_map(|child| first_read(child, local, unguarded_only))
}
