//! Lines that hold the subject, or the test of the stop, for too long.

use super::partial::{case_truth, find, tested_behavior, thresholds};
use super::paths::Paths;
use crate::lang::expr::{Code, Problem, Slot};
use crate::lang::script::diagnostic::Reporter;
use crate::lang::script::lint::graph::PhaseGraph;
use crate::lang::script::{Behavior, Case, Effect, Line, LineId};

/// A go-to that takes this many seconds or more is far.
const FAR: f64 = 30.0;

pub fn check(paths: &Paths, report: &mut Reporter) {
    let graph = paths.graph;
    let stimuli: Vec<_> = graph.ids().filter(|id| !graph.run.lines[*id].is_help()).collect();
    let mut are_sound = true;
    for id in &stimuli {
        if let Some(problem) = dead_end(paths, *id, stimuli.len() == 1) {
            report.warn(problem);
            are_sound = false;
        }
    }
    if !are_sound {
        return;
    }
    let is_count = |code: &Code| match code {
        Code::Read(slot, _) => {
            graph.counted_behavior(*slot).is_some() || graph.phase.locals_slots().contains(slot)
        }
        _ => false,
    };
    for count in thresholds(&graph.phase.stop.code, &is_count, &|_| None) {
        let Code::Read(slot, span) = *count else { continue };
        let Some((line, behavior)) = far_line(paths, &stimuli, slot) else { continue };
        let (name, label) = (graph.slot_name(slot), &line.label);
        let count = match graph.counted_behavior(slot) {
            Some(_) => format!("count({name})"),
            None => name.into(),
        };
        let response = &graph.run.names.behaviors[behavior];
        let message =
            format!("`{name}` can count far past this: on `{label}`, only a go-to tests the stop");
        let help =
            format!("end that line with a case such as `{response} and {count} >= ...: {label}`");
        return report.warn(Problem::new(span, message).help(help));
    }
}

fn dead_end(paths: &Paths, id: LineId, is_only_stimulus: bool) -> Option<Box<Problem>> {
    let graph = paths.graph;
    let (line, phase, learning) = (&graph.run.lines[id], graph.phase, &graph.run.learning);
    let (label, next): (_, Vec<_>) = (&line.label, line.successors().collect());
    let problem = |message: String| Problem::new(line.label_span, message);
    // The last line of a phase can be meant to last until the time is up.
    let is_timed_out = phase.stop_timers.iter().any(|timer| {
        let counter = timer.from.checked_sub(phase.clock().latest(0));
        is_only_stimulus || counter.is_some_and(|it| it == line.visits)
    });
    let is_allowed = |code: &Code| {
        let behavior = tested_behavior(code).or(graph.behavior_on_line(code))?;
        (learning.mechanism.responds() && !line.feasible.contains(&behavior)).then_some(0.0)
    };
    let can_leave =
        |case: &Case| !case.targets.is_empty() && case_truth(case, &is_allowed) != Some(false);
    if is_timed_out {
        None
    } else if next.is_empty() {
        let help = match phase.stop_timers.is_empty() {
            true => {
                "give it a case such as `after(1s): LABEL`; only a go-to tests this stop".into()
            }
            false => format!(
                "give it a case such as `after(1s): LABEL`, or if it is meant to last, `after(1h): {label}`"
            ),
        };
        Some(problem(format!("the line `{label}` cannot be left")).help(help))
    } else if !is_only_stimulus && next.iter().all(|to| *to == id) {
        let (why, help) = loop_defect(paths, line)?;
        Some(problem(format!("the line `{label}` leads only to itself, {why}")).help(help))
    } else if !line.cases.iter().any(can_leave) {
        let message =
            format!("the line `{label}` cannot be left by a response that is possible on it");
        let help = "add a case such as `after(10s): LABEL`, or widen `response_requirements`";
        Some(problem(message).help(help))
    } else {
        None
    }
}

/// What is wrong with a line that leads only to itself, and how to mend it. Such a line can also
/// be meant to last until the phase stops.
fn loop_defect(paths: &Paths, line: &Line) -> Option<(&'static str, &'static str)> {
    let graph = paths.graph;
    let go_tos = line.cases.iter().filter(|case| !case.targets.is_empty());
    let timeouts = go_tos.filter_map(|case| graph.visit_delay(&case.condition.as_ref()?.code));
    let timeout = timeouts.map(|delay| delay.constant().unwrap_or(0.0)).reduce(f64::min);
    let stop_reads = graph.phase.stop.code.reads();
    let is_counted = stop_reads.iter().any(|(slot, _)| graph.increments(line, *slot));
    if paths.is_last(line) && timeout.is_some_and(|seconds| seconds >= FAR) {
        Some(("and the stop waits for that far go-to", "to end the phase here, use `after(0)`"))
    } else if line.cues.iter().any(|cue| graph.run.learning.u[cue.element] > 0.0) {
        (!paths.is_last(line)).then_some(("and pays each time", "name another line in its go-to"))
    } else {
        (timeout.is_none() && !is_counted)
            .then_some(("so it cannot be left", "add a case such as `after(5s): LABEL`"))
    }
}

/// A line on which a response adds to `slot` and no go-to is near, unless that response leads to
/// a go-to somewhere in the phase.
fn far_line<'a>(paths: &Paths<'a>, stimuli: &[LineId], slot: Slot) -> Option<(&'a Line, Behavior)> {
    let (graph, mut far) = (paths.graph, None);
    for line in stimuli.iter().map(|id| &graph.run.lines[*id]) {
        if !paths.may_read(line) {
            return None;
        }
        let Some(behavior) = counting_response(graph, line, slot) else { continue };
        let response_in = |code: &Code| tested_behavior(code).or(graph.behavior_on_line(code));
        let soon = |code: &Code| match graph.visit_delay(code) {
            Some(delay) => delay.constant().filter(|seconds| *seconds >= FAR).map(|_| 0.0),
            None => response_in(code).filter(|other| *other != behavior).map(|_| 0.0),
        };
        let is_near =
            |case: &&Case| !case.targets.is_empty() && case_truth(case, &soon) != Some(false);
        let follows_count = |code: &Code| {
            response_in(code) == Some(behavior) || matches!(code, Code::Read(it, _) if *it == slot)
        };
        let near: Vec<_> = line.cases.iter().filter(is_near).collect();
        if near
            .iter()
            .flat_map(|case| &case.condition)
            .any(|it| find(&it.code, &follows_count).is_some())
        {
            return None;
        } else if near.is_empty() {
            far = far.or(Some((line, behavior)));
        }
    }
    far
}

/// A response that adds to a count, or changes a local, while the subject stays.
fn counting_response(graph: &PhaseGraph, line: &Line, slot: Slot) -> Option<Behavior> {
    if let Some(behavior) = graph.counted_behavior(slot) {
        return line.feasible.contains(&behavior).then_some(behavior);
    }
    let sets = |case: &&Case| {
        case.targets.is_empty()
            && case.after.iter().any(|it| matches!(it.effect, Effect::Set(set, _) if set == slot))
    };
    let mut conditions = line.cases.iter().filter(sets).flat_map(|case| &case.condition);
    conditions
        .find_map(|it| tested_behavior(find(&it.code, &|code| tested_behavior(code).is_some())?))
}
