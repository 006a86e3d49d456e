//! Go-tos that are taken on arrival, so that a stimulus is shown for no time.

use super::partial::{case_truth, find, no_response, truth};
use super::paths::{Inputs, Paths};
use crate::lang::expr::{Code, CompareOp, Problem};
use crate::lang::script::lint::graph::PhaseGraph;
use crate::lang::script::{Case, Effect, Layout, LineId, Term};

/// The problem with the go-to of a stimulus line's case, if it has one.
pub fn check(paths: &Paths, id: LineId, index: usize) -> Option<Box<Problem>> {
    let (graph, line) = (paths.graph, &paths.graph.run.lines[id]);
    let (case, is_star) = (&line.cases[index], index < line.star_cases);
    let target = &graph.run.lines[case.targets.iter().find(|to| to.is_possible())?.line];
    let go_to = graph.source.text(case.targets_span());
    let subject = if is_star { "a line".into() } else { format!("the line `{}`", line.label) };
    let Some(condition) = &case.condition else {
        let message = format!("{subject} is left on arrival, since this go-to has no condition");
        return Some(Problem::new(case.span, message).help(match target.label == line.label {
            true => "leave it out: in a timed phase the subject stays until a case is taken".into(),
            false => {
                format!("write `after(500ms): {go_to}`, or `after(0): {go_to}` if that is meant")
            }
        }));
    };
    let is_at_once =
        |code: &Code| graph.visit_delay(code).is_some_and(|it| it.constant() == Some(0.0));
    let is_meant = find(&condition.code, &is_at_once).is_some();
    if case_truth(case, &|code| on_arrival(graph, code)) == Some(false)
        || is_meant && !is_star
        || ends_phase(graph, case, condition)
    {
        return None;
    }
    let inputs = Inputs::of(&condition.code, graph);
    let problem = |message: String| Problem::new(condition.span, message);
    if !is_meant && (condition.code.is_random() || holds_at_first(paths, id, condition, &inputs)) {
        let message = format!("{subject} can be left on arrival, before any response");
        return Some(problem(message).help(wait_help(graph, condition, &inputs)));
    }
    let is_since = |code: &Code| matches!(code, Code::Since { .. });
    let once_due =
        |code: &Code| on_arrival(graph, code).or(matches!(code, Code::After { .. }).then_some(1.0));
    if find(&condition.code, &is_since).is_some()
        || case_truth(case, &once_due) == Some(false)
        || !paths.may_read(line)
        || inputs.are_changed_in_visit(line)
    {
        return None;
    }
    let is_goal = |to: LineId| {
        let reached = &graph.run.lines[to];
        (if is_star { !reached.is_help() } else { to == id }) && !paths.is_last(reached)
    };
    if !paths.lead_from_case(&inputs, (id, case), &is_goal) {
        return None;
    }
    let message = match is_star {
        true => format!("this still holds after the go-to `{go_to}`, so `*` takes it for ever"),
        false => format!("this still holds on coming back, so {subject} is then left on arrival"),
    };
    Some(problem(message).help(repeat_help(graph, condition, &inputs, &target.label)))
}

fn on_arrival(graph: &PhaseGraph, code: &Code) -> Option<f64> {
    match (code, graph.visit_delay(code)) {
        (_, Some(delay)) => Some(f64::from(delay.constant() == Some(0.0))),
        (Code::Since { from, .. }, _) if *from == graph.phase.clock().visit_start => Some(0.0),
        _ => no_response(code),
    }
}

/// Locals are left open: one that is set to skip a stimulus is meant to.
fn holds_at_first(paths: &Paths, id: LineId, condition: &Term, inputs: &Inputs) -> bool {
    let (graph, line) = (paths.graph, &paths.graph.run.lines[id]);
    let mut counters = inputs.clone();
    counters.slots.retain(|slot| graph.is_counter(*slot) && !graph.increments(line, *slot));
    let holds = |counts_are_zero: bool| {
        let known = |code: &Code| match code {
            _ if graph.behavior_on_line(code).is_some() => Some(0.0),
            Code::Read(slot, _) if [Layout::CONSECUTIVE, line.visits].contains(slot) => Some(1.0),
            Code::Read(slot, _) if counts_are_zero && counters.slots.contains(slot) => Some(0.0),
            Code::After { from, .. } | Code::Since { from, .. }
                if id == graph.phase.first && *from != graph.phase.clock().run_start =>
            {
                Some(0.0)
            }
            _ => on_arrival(graph, code),
        };
        truth(&condition.code, &known) == Some(true)
    };
    holds(false) || holds(true) && paths.lead_from_start(&counters, id)
}

/// Whether the stop holds once the case is taken. Such a go-to is there to have it tested.
fn ends_phase(graph: &PhaseGraph, case: &Case, condition: &Term) -> bool {
    let mut values = Vec::new();
    for action in &case.after {
        if let Effect::Set(slot, term) = &action.effect {
            values.extend(term.code.constant().map(|value| (*slot, value)));
        }
    }
    let mut open = vec![&condition.code];
    while let Some(code) = open.pop() {
        match (code, code.children()) {
            (Code::And(_), pair) => open.extend(pair),
            (Code::Read(slot, _), _) => values.push((*slot, 1.0)),
            (Code::Compare(operator, ..), [Code::Read(slot, _), bound]) => {
                let bound =
                    bound.constant().map(|it| it + f64::from(*operator == CompareOp::Greater));
                values.extend(bound.map(|least| (*slot, least)));
            }
            _ => {}
        }
    }
    let known = |code: &Code| match code {
        Code::Read(slot, _) => values.iter().find(|it| it.0 == *slot).map(|it| it.1),
        _ => None,
    };
    truth(&graph.phase.stop.code, &known) == Some(true)
}

/// The first behavior that the condition counts or times.
fn counted_name<'a>(graph: &PhaseGraph<'a>, condition: &Term) -> Option<&'a str> {
    let behavior = |code: &Code| {
        graph.behavior_on_line(code).or_else(|| graph.counted_behavior(graph.slot_read(code)?))
    };
    let counted = behavior(find(&condition.code, &|code| behavior(code).is_some())?)?;
    Some(&graph.run.names.behaviors[counted])
}

fn wait_help(graph: &PhaseGraph, condition: &Term, inputs: &Inputs) -> String {
    let counted = counted_name(graph, condition);
    match counted.or(graph.run.names.behaviors.iter().next()) {
        Some(name) if counted.is_some() || inputs.slots.is_empty() => {
            format!("wait for one with `{name} and ...`, or for a time with `after(1s) and ...`")
        }
        _ => "branch on a help line before it, or write `after(0) and ...` if that is meant".into(),
    }
}

fn repeat_help(graph: &PhaseGraph, condition: &Term, inputs: &Inputs, target: &str) -> String {
    let is_timer =
        |code: &Code| matches!(code, Code::After { .. }) && graph.visit_delay(code).is_none();
    let local = inputs.slots.iter().filter(|it| graph.phase.locals_slots().contains(it)).min();
    match (find(&condition.code, &is_timer), local, counted_name(graph, condition)) {
        (Some(Code::After { delay, .. }), ..) => {
            let time = delay.constant().map_or("T".into(), |seconds| format!("{seconds}s"));
            format!("add `and after({time}, {target})` to wait anew, or `and count({target}) == 0`")
        }
        (_, Some(local), _) => format!("change `{}` before the go-to", graph.slot_name(*local)),
        (.., Some(name)) if inputs.slots.iter().any(|slot| graph.is_counter(*slot)) => {
            format!(
                "`count_line({name})` counts only since the subject came to this line; \
                 to count on every line, put `count_reset({name})` before the go-to"
            )
        }
        (.., Some(name)) => {
            format!(
                "a go-to to the same line restarts no count; write `{name} and ...`, or go by a help line"
            )
        }
        _ => "have it wait for a response, or for some time".into(),
    }
}
