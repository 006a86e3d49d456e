//! Local variables that are read before they are set.

use std::ops::ControlFlow::{self, Break, Continue};

use super::graph::PhaseGraph;
use crate::lang::expr::{Code, Problem, Slot, Span};
use crate::lang::script::diagnostic::Reporter;
use crate::lang::script::{Action, Behavior, Case, Effect, Line, LineId};

pub fn check(graph: &PhaseGraph, report: &mut Reporter) {
    for local in graph.phase.locals_slots() {
        let is_ever_set =
            graph.assignments(local).any(|term| first_read(&term.code, local, false).is_none());
        if let Some(span) = (UnsetReadSearch { graph, local, is_ever_set }).unset_read() {
            let name = graph.slot_name(local);
            let can = if is_ever_set { "can be" } else { "is" };
            let problem = Problem::new(span, format!("`{name}` {can} read before it is set"));
            let help = format!("set it on a first line, such as `START {name}=0 | ...`");
            report.warn(problem.help(help));
        }
    }
}

/// Follows the paths on which `local` is not yet set. If the phase does set it somewhere, a path
/// ends at any condition that could be there to guard it. The search breaks at the first read.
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
                && let Break(span) = self.line(&self.graph.run.lines[id], &mut open)
            {
                return Some(span);
            }
        }
        None
    }

    fn line(&self, line: &Line, open: &mut Vec<LineId>) -> ControlFlow<Span> {
        for (_, term) in &line.dynamic_intensities {
            self.read(&term.code)?;
        }
        if self.sets(&line.entry)? {
            return Continue(());
        }
        let (phase, has_moments) = (self.graph.phase, line.is_timed && !line.is_help());
        if has_moments {
            for timer in &phase.stop_timers {
                self.read(&timer.delay)?;
            }
        } else if !line.is_help() {
            self.read(&phase.stop.code)?;
        }
        // A case with no go-to that sets the local at some responses.
        let mut setter: Option<&Case> = None;
        for (case, is_taken) in line.cases.iter().zip(line.cases_taken()) {
            if self.sets(&case.before)? {
                break;
            } else if setter.is_some_and(|setter| may_follow(case, setter, line)) {
                continue;
            }
            if let Some(condition) = &case.condition {
                self.read(&condition.code)?;
            }
            if self.is_ever_set && self.may_guard(case) {
                break;
            } else if is_taken {
                for term in case.targets.iter().flat_map(|to| &to.probability) {
                    self.read(&term.code)?;
                }
                if has_moments && !case.targets.is_empty() {
                    self.read(&phase.stop.code)?;
                }
                if !self.sets(&case.after)? {
                    let possible = case.targets.iter().filter(|to| to.is_possible());
                    open.extend(possible.map(|to| to.line));
                } else if case.targets.is_empty() {
                    if setter.is_some() || case.truth_for(None) != Some(false) {
                        break;
                    }
                    setter = Some(case);
                }
            }
        }
        Continue(())
    }

    fn may_guard(&self, case: &Case) -> bool {
        let reads =
            case.condition.as_ref().map(|condition| condition.code.reads()).unwrap_or_default();
        let reads_local =
            reads.iter().any(|(slot, _)| self.graph.phase.locals_slots().contains(slot));
        reads_local || !reads.is_empty() && self.sets(&case.after) != Continue(false)
    }

    fn sets(&self, actions: &[Action]) -> ControlFlow<Span, bool> {
        for action in actions {
            if let Some(term) = action.term() {
                self.read(&term.code)?;
            }
            if matches!(action.effect, Effect::Set(slot, _) if slot == self.local) {
                return Continue(true);
            }
        }
        Continue(false)
    }

    fn read(&self, code: &Code) -> ControlFlow<Span> {
        first_read(code, self.local, self.is_ever_set).map_or(Continue(()), Break)
    }
}

/// Whether `case` could be meant to hold only once `setter` has.
fn may_follow(case: &Case, setter: &Case, line: &Line) -> bool {
    let holds_alone = |response: Option<Behavior>| {
        case.truth_for(response) != Some(false) && setter.truth_for(response) == Some(false)
    };
    case.condition.as_ref().is_some_and(|condition| !condition.code.reads().is_empty())
        || !line.responses().into_iter().any(holds_alone)
}

fn first_read(code: &Code, local: Slot, unguarded_only: bool) -> Option<Span> {
    let children = match code {
        Code::Read(slot, span) => return (*slot == local).then_some(*span),
        Code::And(_) | Code::If(_) if unguarded_only => &code.children()[..1],
        _ => code.children(),
    };
    children.iter().find_map(|child| first_read(child, local, unguarded_only))
}
