//! Mistakes that only a timed phase can have. Most are habits from untimed phases, where cases
//! are tried once a step and not at every moment.
//!
//! The cases of `*` are checked on each line. A message about them names no line, since a child
//! phase would then repeat it.

mod arrival;
mod exits;
mod partial;
mod paths;

use std::collections::HashSet;

use super::graph::PhaseGraph;
use crate::lang::expr::{Code, CompareOp, Problem, Span};
use crate::lang::script::diagnostic::Reporter;
use crate::lang::script::{Action, Case, Effect, Line, Term, Timer};
use partial::{case_truth, find, no_response, tested_behavior, thresholds, truth};
use paths::{Inputs, Paths};

pub fn check(graph: &PhaseGraph, report: &mut Reporter) {
    let (paths, mut reported) = (Paths::new(graph), HashSet::new());
    for id in graph.ids() {
        let line = &graph.run.lines[id];
        if line.is_help() {
            if let Some(span) = wait_on_help_line(graph, line) {
                let problem =
                    Problem::new(span, "a help line takes no time, so this is never true");
                report.warn(problem.help("to wait here, give the line a stimulus, such as `dark`"));
            }
            continue;
        }
        let (timeout, mut is_left) = (first_timeout(graph, line), false);
        for (index, (case, is_taken)) in line.cases.iter().zip(line.cases_taken()).enumerate() {
            if !is_taken || is_left || reported.contains(&case.span) {
                continue;
            }
            let condition = case.condition.as_ref();
            let problem = condition
                .and_then(|it| negated_response(graph, it).or_else(|| clock_as_timeout(graph, it)))
                // A case of `*` may be meant for the other lines.
                .or_else(|| {
                    too_late(graph, case, index, timeout.filter(|_| index >= line.star_cases)?)
                })
                .or_else(|| repeated_action(&paths, line, index))
                .or_else(|| arrival::check(&paths, id, index));
            if let Some(problem) = problem {
                report.warn(problem);
                reported.insert(case.span);
            }
            is_left = timeout.is_some_and(|it| it.case == index && it.seconds == 0.0);
        }
        for (_, term) in &line.dynamic_intensities {
            check_intensity(graph, term, report);
        }
        for problem in line.timers.iter().filter_map(|timer| meant_as_milliseconds(graph, timer)) {
            report.warn(problem);
        }
    }
    if let Some(problem) = clock_as_timeout(graph, &graph.phase.stop) {
        report.warn(problem);
    }
    exits::check(&paths, report);
}

/// A wait that has no unit, and outlasts the phase's time limit. pyControl counts milliseconds.
fn meant_as_milliseconds(graph: &PhaseGraph, timer: &Timer) -> Option<Box<Problem>> {
    let (_, arguments) = graph.source.text(timer.span).split_once('(')?;
    let number: f64 = arguments.split([',', ')']).next()?.trim().parse().ok()?;
    let clock = graph.phase.clock();
    let limits = graph.phase.stop_timers.iter();
    let mut limits = limits.filter(|it| [clock.phase_start, clock.run_start].contains(&it.from));
    let is_too_long = limits.any(|it| it.delay.constant().is_some_and(|limit| limit < number));
    let message = format!("this waits {number} seconds, which is longer than the phase lasts");
    (is_too_long && number >= 100.0).then(|| {
        Problem::new(timer.span, message).help(format!("for milliseconds, write `{number}ms`"))
    })
}

/// An `after(T)` with a T above 0, among the conditions of a help line.
pub fn wait_on_help_line(graph: &PhaseGraph, line: &Line) -> Option<Span> {
    let waits = |code: &Code| graph.visit_delay(code).is_some_and(|it| it.constant() != Some(0.0));
    let mut conditions = line.cases.iter().flat_map(|case| &case.condition);
    match conditions.find_map(|condition| find(&condition.code, &waits))? {
        Code::After { span, .. } => Some(*span),
        _ => None,
    }
}

/// `not press` or `press == 0`, with nothing beside it that needs a response.
fn negated_response(graph: &PhaseGraph, condition: &Term) -> Option<Box<Problem>> {
    let is_response = |code: &Code| tested_behavior(code).is_some();
    let is_negation = |code: &Code| {
        matches!(code, Code::Not(_) | Code::Compare(CompareOp::Equal | CompareOp::NotEqual, ..))
            && truth(code, &no_response) == Some(true)
            && find(code, &is_response).is_some()
    };
    if truth(&condition.code, &no_response) == Some(false) {
        return None;
    }
    let behavior = tested_behavior(find(find(&condition.code, &is_negation)?, &is_response)?)?;
    let name = &graph.run.names.behaviors[behavior];
    let message =
        format!("`{name}` is false on arrival and at every deadline, whatever came before");
    Some(Problem::new(condition.span, message).help(format!(
        "for no `{name}` in this visit, write `after(5s) and count_line({name}) == 0`; for another response, name it"
    )))
}

/// `since() > 5`, where no response, count or `after` gives it a moment.
fn clock_as_timeout(graph: &PhaseGraph, condition: &Term) -> Option<Box<Problem>> {
    let is_since = |code: &Code| matches!(code, Code::Since { .. });
    let at_rest = |code: &Code| match code {
        Code::After { .. } => Some(0.0),
        Code::Read(slot, _) if graph.is_counter(*slot) => Some(0.0),
        _ => graph.behavior_on_line(code).map(|_| 0.0).or(no_response(code)),
    };
    let Code::Since { from, span, .. } =
        thresholds(&condition.code, &is_since, &at_rest).first()?
    else {
        return None;
    };
    let call = graph.source.text(*span);
    let event = match call.split_once('(').map_or("", |it| it.1).trim_end_matches(')').trim() {
        _ if *from == graph.phase.clock().run_start => ", run".into(),
        "" => String::new(),
        event => format!(", {event}"),
    };
    let message = format!("`{call}` makes no deadline, so nothing happens when this time is up");
    Some(Problem::new(*span, message).help(format!("write `after(T{event})`, with the time as T")))
}

fn check_intensity(graph: &PhaseGraph, term: &Term, report: &mut Reporter) {
    let start = graph.phase.clock().visit_start;
    let is_since = |code: &Code| matches!(code, Code::Since { from, .. } if *from == start);
    if let Some(Code::Since { span, .. }) = find(&term.code, &is_since)
        && Timer::all_in(&term.code, None).is_empty()
    {
        let problem = Problem::new(*span, "an intensity is computed on arrival, when this is 0");
        report.warn(problem.help("only an `after` changes it later, as in `tone[after(2s)]`"));
    }
}

/// A case `after(T): LABEL`, which no visit outlasts.
#[derive(Clone, Copy)]
struct Timeout {
    case: usize,
    seconds: f64,
    span: Span,
}

/// Variables are left out, since their values may switch a case off on purpose.
fn fixed_delay(graph: &PhaseGraph, code: &Code) -> Option<f64> {
    let delay = graph.visit_delay(code)?;
    delay.constant().filter(|_| find(delay, &|it| matches!(it, Code::Global(..))).is_none())
}

fn first_timeout(graph: &PhaseGraph, line: &Line) -> Option<Timeout> {
    let timeouts = line.cases.iter().enumerate().filter_map(|(index, case)| {
        let condition = case.condition.as_ref().filter(|_| case.always_jumps())?;
        let seconds = fixed_delay(graph, &condition.code)?;
        Some(Timeout { case: index, seconds, span: condition.span })
    });
    timeouts.min_by(|a, b| a.seconds.total_cmp(&b.seconds))
}

fn too_late(
    graph: &PhaseGraph,
    case: &Case,
    index: usize,
    timeout: Timeout,
) -> Option<Box<Problem>> {
    // At the timeout itself, only the cases before it are tried, and with no response.
    let is_tried = index <= timeout.case && case_truth(case, &no_response) != Some(false);
    let in_time = |code: &Code| {
        let seconds = fixed_delay(graph, code)?;
        (seconds > timeout.seconds || seconds == timeout.seconds && !is_tried).then_some(0.0)
    };
    let condition = case.condition.as_ref()?;
    let help = format!("the line is left before, at `{}`", graph.source.text(timeout.span));
    let problem = Problem::new(condition.span, "this case is never taken").help(help);
    let can_hold = truth(&condition.code, &|_| None) != Some(false);
    (can_hold && truth(&condition.code, &in_time) == Some(false)).then_some(problem)
}

fn repeated_action(paths: &Paths, line: &Line, index: usize) -> Option<Box<Problem>> {
    let (graph, case) = (paths.graph, &line.cases[index]);
    if case.condition.is_none() && case.always_jumps() {
        return None;
    } else if let Some(action) = case.before.iter().find(|action| !action.omits()) {
        let message = "this action runs at every moment: on arrival, at each response and deadline";
        let text = graph.source.text(action.span);
        let help =
            format!("put it after a condition, as `CONDITION: {text}`, or on a help line before");
        return Some(Problem::new(action.span, message).help(help));
    }
    let condition = case.condition.as_ref().filter(|_| case.targets.is_empty())?;
    let action = case.after.iter().find(|action| adds_up(action))?;
    if truth(&condition.code, &no_response) == Some(false) || !paths.may_read(line) {
        return None;
    }
    let timers = Timer::all_in(&condition.code, None);
    let is_due = |code: &Code| {
        let Code::After { from, delay, span, .. } = code else { return no_response(code) };
        let covers = |timer: &Timer| match (timer.delay.constant(), delay.constant()) {
            (Some(passed), Some(needed)) => timer.from == *from && passed >= needed,
            _ => graph.source.text(timer.span) == graph.source.text(*span),
        };
        timers.iter().any(covers).then_some(1.0)
    };
    let leaves_at_once = |later: &Case| {
        let text = |term: &Term| graph.source.text(term.span);
        later.always_jumps()
            && (case_truth(later, &is_due) == Some(true)
                || later.condition.as_ref().map(text) == Some(text(condition)))
    };
    if Inputs::of(&condition.code, graph).are_changed_in_visit(line)
        || line.cases[index + 1..].iter().any(leaves_at_once)
    {
        return None;
    }
    let message = "this action runs again at every moment for as long as its condition holds";
    let help =
        "have the case wait for a response, end in a go-to, or change what its condition reads";
    Some(Problem::new(action.span, message).help(help))
}

/// Whether running it twice differs from running it once.
fn adds_up(action: &Action) -> bool {
    match &action.effect {
        Effect::Set(local, term) => {
            term.code.is_random() || term.code.reads().iter().any(|(slot, _)| slot == local)
        }
        Effect::Note(..) => true,
        Effect::CountReset(_) | Effect::OmitLearn => false,
    }
}
