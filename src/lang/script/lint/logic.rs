//! Lines and cases that are never reached, and lines with no way out.

use std::collections::{BTreeSet, HashMap};

use super::graph::PhaseGraph;
use super::timed::wait_on_help_line;
use crate::base::format::{quoted_list, short_number};
use crate::lang::expr::{Code, CompareOp, Problem};
use crate::lang::script::diagnostic::Reporter;
use crate::lang::script::{Behavior, Case, Effect, Layout, Line, LineId, Program};

pub fn check(graph: &PhaseGraph, report: &mut Reporter) {
    let mut passed_on = responses_on_help_lines(graph);
    for id in graph.phase.lines.clone() {
        let line = &graph.run.lines[id];
        if graph.reachable[id] {
            check_dead_cases(graph, line, report);
            if !line.is_timed {
                check_exit(graph, line, &line.responses(), report);
            } else if line.is_help() && wait_on_help_line(graph, line).is_none() {
                let responses: Vec<_> = passed_on.remove(&id).into_iter().flatten().collect();
                check_exit(graph, line, &responses, report);
            }
            for term in line.terms() {
                check_comparisons(graph, &term.code, report);
                check_calls(graph, &term.code, report);
            }
        } else if !(line.is_inherited || line.label == "*" && line.is_help()) {
            // The compiler has a better hint for `*`.
            let message = format!("nothing leads to the line `{}`", line.label);
            report.warn(Problem::new(line.label_span, message));
        }
    }
    check_help_loops(graph, report);
}

/// In a timed phase, a help line sees the response of the moment that led to it, if there was one.
fn responses_on_help_lines(graph: &PhaseGraph) -> HashMap<LineId, BTreeSet<Option<Behavior>>> {
    let (lines, mut seen) = (&graph.run.lines, HashMap::<_, BTreeSet<_>>::new());
    if !graph.phase.is_timed {
        return seen;
    }
    let next = |id: LineId, response| {
        let tried = &lines[id].cases[..lines[id].cases_tried(response).0];
        let taken = tried.iter().filter(move |case| case.truth_for(response) != Some(false));
        taken.flat_map(|case| &case.targets).map(move |to| (to.line, response))
    };
    for id in graph.ids().filter(|id| *id == graph.phase.first || !lines[*id].is_help()) {
        let mut open = vec![(id, None)];
        if !lines[id].is_help() {
            open = lines[id].responses().into_iter().flat_map(|it| next(id, it)).collect();
        }
        while let Some((id, response)) = open.pop() {
            if lines[id].is_help() && seen.entry(id).or_default().insert(response) {
                open.extend(next(id, response));
            }
        }
    }
    seen
}

/// Some authors end every line with a fallback case, so these get one warning for the script.
pub fn untried_cases(program: &Program, report: &mut Reporter) {
    let lines = program.runs.iter().flat_map(|run| &run.lines);
    let mut untried: Vec<_> =
        lines.filter_map(|line| Some(line.cases[first_untried(line)?].span)).collect();
    untried.sort_by_key(|span| span.start);
    untried.dedup();
    if let Some((first, others)) = untried.split_first() {
        let problem =
            Problem::new(*first, "this case is never tried, since the go-to before it is certain");
        report.warn(match others {
            [] => problem,
            [next, ..] => problem
                .related(*next, format!("the same here; {} lines have such a case", untried.len())),
        });
    }
}

fn first_untried(line: &Line) -> Option<usize> {
    let is_certain = |case: &Case| case.condition.is_none() && case.certain_target().is_some();
    let certain = line.cases.iter().position(is_certain)?;
    Some(certain + 1).filter(|next| *next < line.cases.len())
}

fn check_dead_cases(graph: &PhaseGraph, line: &Line, report: &mut Reporter) {
    for (index, (case, is_taken)) in line.cases.iter().zip(line.cases_taken()).enumerate() {
        if is_taken || first_untried(line).is_some_and(|first| index >= first) {
            continue;
        }
        // A fallback case is a good habit, and a variable may switch a case off on purpose.
        let Some(condition) = case.condition.as_ref().filter(|it| it.code.constant().is_none())
        else {
            continue;
        };
        let can_hold =
            line.responses().into_iter().any(|response| case.truth_for(response) != Some(false));
        let is_below_star = line.star_cases > 0 && index >= line.star_cases;
        if can_hold && is_below_star && line.is_inherited {
            // A child's `*` can be meant to overrule the lines that it inherits.
            continue;
        }
        let problem = Problem::new(condition.span, "this case is never taken");
        report.warn(problem.help(match can_hold {
            true if is_below_star => {
                "the cases before it, those of `*` first, catch every response that it fits".into()
            }
            false if line.is_timed => "a moment has one response at most".into(),
            true => "the cases before it already catch every response that it fits".into(),
            false => {
                let possible =
                    line.feasible.iter().map(|behavior| &graph.run.names.behaviors[*behavior]);
                format!("the responses that are possible here: {}", quoted_list(possible))
            }
        }));
    }
}

fn check_exit(
    graph: &PhaseGraph,
    line: &Line,
    responses: &[Option<Behavior>],
    report: &mut Reporter,
) {
    // Two open conditions, such as `x>1` and `x<=1`, may cover everything between them.
    let is_stuck = |response: &Option<usize>| {
        let is_open = |it: &&Case| !it.targets.is_empty() && it.truth_for(*response) != Some(false);
        let open = line.cases.iter().filter(is_open);
        let undecided = open.map(|case| match (case.truth_for(*response), case.always_jumps()) {
            (_, false) if case.cumulative.is_empty() => 2,
            (None, _) => 1,
            _ => 0,
        });
        !line.cases_tried(*response).1 && undecided.sum::<usize>() < 2
    };
    let stuck: Vec<_> = responses.iter().copied().filter(is_stuck).collect();
    let Some(last) = line.cases.last().filter(|_| !stuck.is_empty()) else { return };
    let when = match last.cumulative.last() {
        _ if stuck.len() < responses.len() && stuck.contains(&None) => {
            "when it is reached without a response".into()
        }
        _ if stuck.len() < responses.len() => {
            let names =
                stuck.iter().flatten().map(|behavior| &graph.run.names.behaviors[*behavior]);
            format!("after the response {}", quoted_list(names).replace(" and ", " or "))
        }
        Some(sum) if !last.always_jumps() => {
            format!("with probability {}", short_number(1.0 - sum))
        }
        _ => "when no condition holds".into(),
    };
    let problem =
        Problem::new(last.span, format!("the line `{}` has no way out {when}", line.label));
    report.warn(problem.help("end it with `| LABEL` for all other cases"));
}

fn check_comparisons(graph: &PhaseGraph, code: &Code, report: &mut Reporter) {
    code.walk(&mut |code| {
        let Code::Compare(operator, operands, span) = code else { return };
        for (one, other) in [(&operands[0], &operands[1]), (&operands[1], &operands[0])] {
            let is_truth = matches!(operator, CompareOp::Equal | CompareOp::NotEqual)
                && (matches!(other, Code::SlotEquals(..))
                    || matches!(other.constant(), Some(0.0 | 1.0)));
            if let (Code::SlotEquals(Layout::RESPONSE, _, name), false) = (one, is_truth) {
                let name = graph.source.text(*name);
                let problem =
                    Problem::new(*span, format!("`{name}` is true or false here, not a count"));
                report.warn(problem.help(format!("write `count({name})` or `count_line({name})`")));
            }
        }
    });
}

/// Calls with fixed arguments that fail, and times that are drawn as whole seconds.
fn check_calls(graph: &PhaseGraph, code: &Code, report: &mut Reporter) {
    code.walk(&mut |code| {
        let Code::Call(_, arguments, span) = code else { return };
        let is_fixed = |it: &Code| matches!(it, Code::Number(_) | Code::Global(..));
        if !arguments.iter().all(is_fixed) {
            return;
        }
        let text = graph.source.text(*span);
        let bounds = text.strip_prefix("rand(").or(text.strip_prefix("randint("));
        let uniform = bounds.map(|bounds| format!("`uniform({bounds}` draws any number between"));
        let has_unit = |bound: &str| {
            bound.starts_with(|c: char| c.is_ascii_digit()) && bound.ends_with(char::is_alphabetic)
        };
        let problem = match code.eval_pure(&[]) {
            Err(problem) => problem,
            Ok(_) if bounds.is_some_and(|it| it.split([',', ' ', ')']).any(has_unit)) => {
                Problem::new(*span, "this draws only whole seconds")
            }
            Ok(_) => return,
        };
        report.warn(match uniform {
            Some(help) => problem.help(help),
            None => problem,
        });
    });
}

fn check_help_loops(graph: &PhaseGraph, report: &mut Reporter) {
    let lines = &graph.run.lines;
    let mut sources = vec![Vec::new(); lines.len()];
    let mut open = Vec::new();
    for id in graph.ids() {
        for next in lines[id].successors() {
            sources[next].push(id);
        }
        if !lines[id].is_help() || lines[id].successors().next().is_none() {
            open.push(id);
        }
    }
    let mut can_exit = vec![false; lines.len()];
    while let Some(id) = open.pop() {
        if !std::mem::replace(&mut can_exit[id], true) {
            open.extend(&sources[id]);
        }
    }
    let trapped: Vec<_> = graph.ids().filter(|id| !can_exit[*id]).map(|id| &lines[id]).collect();
    // Such a loop is a way to wait for a stop condition that the loop itself makes true.
    let changes_stop = |line: &&Line| {
        let is_set =
            |slot| line.actions().any(|it| matches!(it.effect, Effect::Set(set, _) if set == slot));
        graph.phase.stop.code.reads().iter().any(|(slot, _)| *slot == line.visits || is_set(*slot))
    };
    if let (Some(first), false) = (trapped.first(), trapped.iter().any(changes_stop)) {
        let labels = quoted_list(trapped.iter().map(|line| &line.label));
        let message = format!("the help lines {labels} never lead to a stimulus");
        report.warn(Problem::new(first.label_span, message));
    }
}
