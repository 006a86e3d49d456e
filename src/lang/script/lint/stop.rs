//! Stop conditions that cannot come true, or that the phase can step past.

use super::graph::PhaseGraph;
use crate::base::format::short_number;
use crate::lang::expr::{ArithOp, Code, CompareOp, Problem, Slot, Span};
use crate::lang::script::diagnostic::Reporter;
use crate::lang::script::{Action, Effect, Line, LineId};

enum StopDefect {
    /// Why it never holds.
    Never(String),
    /// An `==`, and why it can be passed.
    Skipped(Span, String),
}

pub fn check(graph: &PhaseGraph, report: &mut Reporter) {
    let stop = &graph.phase.stop;
    match find_defect(graph, &stop.code) {
        Some(StopDefect::Never(why)) => {
            let message = format!("the phase `{}` never stops: {why}", graph.phase.name);
            report.warn(Problem::new(stop.span, message));
        }
        Some(StopDefect::Skipped(span, why)) => {
            let problem = Problem::new(span, format!("this `==` can be jumped over: {why}"));
            report.warn(problem.help(match graph.phase.stop_timers.is_empty() {
                true => "the phase would then never stop; use `>=`",
                false => "the phase would then run on; use `>=`",
            }));
        }
        None => {}
    }
}

fn find_defect(graph: &PhaseGraph, code: &Code) -> Option<StopDefect> {
    match code {
        _ if code.constant() == Some(0.0) => Some(StopDefect::Never("this is always false".into())),
        Code::Or(pair) => match pair.each_ref().map(|part| find_defect(graph, part)) {
            [Some(StopDefect::Never(_)), skipped @ Some(StopDefect::Skipped(..))] => skipped,
            [first, Some(_)] if first.is_some() => first,
            // Nearly every timed phase has a time limit, which does not mend the other part.
            [skipped @ Some(StopDefect::Skipped(..)), _]
            | [_, skipped @ Some(StopDefect::Skipped(..))]
                if graph.phase.is_timed =>
            {
                skipped
            }
            _ => None,
        },
        Code::And(pair) => {
            let own = pair.iter().find_map(|part| find_defect(graph, part));
            let passed = |one: usize| conjunction_defect(graph, &pair[one], &pair[1 - one]);
            own.or_else(|| passed(0)).or_else(|| passed(1))
        }
        _ => match comparison(code)? {
            (operator, Code::Read(slot, _), bound, span) if graph.is_counter(*slot) => {
                counter_defect(graph, *slot, operator, bound, span)
            }
            (operator, Code::Read(slot, _), bound, span) => {
                local_defect(graph, *slot, operator, bound, span)
            }
            (CompareOp::Equal, sum, bound, span) => sum_defect(graph, sum, bound, span),
            _ => None,
        },
    }
}

/// `a == n and other`, where the count can pass `n` before `other` is true.
fn conjunction_defect(graph: &PhaseGraph, one: &Code, other: &Code) -> Option<StopDefect> {
    let (CompareOp::Equal, Code::Read(slot, _), _, span) = comparison(one)? else { return None };
    let only_grows = graph.is_counter(*slot) && !is_ever_reset(graph, *slot);
    let why = format!("`{}` may count on before the rest is true", graph.slot_name(*slot));
    (only_grows && other.constant().is_none()).then_some(StopDefect::Skipped(span, why))
}

/// A comparison with a constant, turned so that the constant is on the right.
fn comparison(code: &Code) -> Option<(CompareOp, &Code, f64, Span)> {
    let Code::Compare(operator, pair, span) = code else { return None };
    if let Some(bound) = pair[1].constant() {
        return Some((*operator, &pair[0], bound, *span));
    }
    Some((operator.swapped(), &pair[1], pair[0].constant()?, *span))
}

fn resets(counter: Slot) -> impl Fn(&Action) -> bool {
    move |action| matches!(action.effect, Effect::CountReset(slot) if slot == counter)
}

fn is_ever_reset(graph: &PhaseGraph, counter: Slot) -> bool {
    graph.lines().flat_map(Line::actions).any(resets(counter))
}

/// Why a timed phase can change a count or a local several times between two tests of its stop.
fn untested_change(graph: &PhaseGraph, slot: Slot) -> Option<String> {
    let steps = |action: &Action| match &action.effect {
        Effect::Set(local, term) => *local == slot && increment(&term.code, slot).is_some(),
        _ => false,
    };
    let changes = |line: &&Line| match graph.counted_behavior(slot) {
        Some(behavior) => line.feasible.contains(&behavior) && !line.cases_tried(Some(behavior)).1,
        None => line.cases.iter().any(|case| {
            !(case.condition.is_none() && case.always_jumps()) && case.before.iter().any(steps)
                || case.targets.is_empty() && case.after.iter().any(steps)
        }),
    };
    let line = graph.lines().filter(|line| line.is_timed && !line.is_help()).find(changes)?;
    let (name, label) = (graph.slot_name(slot), &line.label);
    Some(format!("`{name}` can count on while the subject stays on `{label}`"))
}

fn counter_defect(
    graph: &PhaseGraph,
    slot: Slot,
    operator: CompareOp,
    bound: f64,
    span: Span,
) -> Option<StopDefect> {
    let (name, layout) = (graph.slot_name(slot), graph.run.layout);
    let is_behavior = slot < layout.element(0);
    let counts = |id: &LineId| {
        let line = &graph.run.lines[*id];
        graph.increments(line, slot)
            || line.feasible.iter().any(|behavior| layout.behavior(*behavior) == slot)
    };
    let sources: Vec<_> = graph.ids().filter(counts).collect();
    let carries = graph.run.phases[..=graph.position].iter().rev().take(2).all(|it| !it.is_timed);
    let carried = usize::from(is_behavior && graph.position > 0 && carries);
    if operator == CompareOp::Equal && (bound < 0.0 || bound.fract() != 0.0) {
        return Some(StopDefect::Never(format!("a count is never {}", short_number(bound))));
    } else if operator == CompareOp::Equal && bound == 1.0 && carried == 1 {
        let why = "the last response of the phase before counts here too";
        return Some(StopDefect::Skipped(span, why.into()));
    }
    if graph.phase.is_timed && is_behavior {
        let why =
            untested_change(graph, slot).filter(|_| operator == CompareOp::Equal && bound > 0.0);
        return why.map(|why| StopDefect::Skipped(span, why));
    }
    // Within a visit, each `after` in an intensity can switch its element on again.
    let mut timers = sources.iter().flat_map(|id| &graph.run.lines[*id].timers);
    if slot < graph.phase.first_slot && timers.any(|timer| timer.cue.is_some()) {
        return None;
    }
    let most = sources.len() + carried;
    if (0..=most).any(|count| operator.holds(count as f64, bound))
        || sources.iter().any(|id| recurs(graph, *id, slot))
    {
        return None;
    }
    Some(StopDefect::Never(match most {
        0 => format!("`{name}` never occurs in it"),
        _ if is_ever_reset(graph, slot) => {
            format!("`count_reset({name})` keeps the count from passing {most}")
        }
        _ => format!("the count of `{name}` cannot pass {most}"),
    }))
}

/// Whether a path leads from a line back to it without resetting `counter`.
fn recurs(graph: &PhaseGraph, start: LineId, counter: Slot) -> bool {
    let (mut seen, mut open) = (vec![false; graph.run.lines.len()], vec![start]);
    while let Some(id) = open.pop() {
        let line = &graph.run.lines[id];
        let mut is_reset = line.entry.iter().any(resets(counter));
        for (case, is_taken) in line.cases.iter().zip(line.cases_taken()) {
            is_reset |= case.before.iter().any(resets(counter));
            if is_taken && !is_reset && !case.after.iter().any(resets(counter)) {
                let next = case.targets.iter().map(|target| target.line);
                open.extend(next.filter(|next| !std::mem::replace(&mut seen[*next], true)));
            }
        }
    }
    seen[start]
}

fn local_defect(
    graph: &PhaseGraph,
    slot: Slot,
    operator: CompareOp,
    bound: f64,
    span: Span,
) -> Option<StopDefect> {
    let name = graph.slot_name(slot);
    let (mut starts, mut steps) = (Vec::new(), Vec::new());
    for term in graph.assignments(slot) {
        match term.code.constant() {
            Some(start) => starts.push(start),
            None => steps.push(increment(&term.code, slot)?),
        }
    }
    let skipped = |why| Some(StopDefect::Skipped(span, why));
    match (&steps[..], operator) {
        _ if starts.is_empty() || starts.iter().any(|start| operator.holds(*start, bound)) => None,
        ([], _) => Some(StopDefect::Never(format!("`{name}` is never given such a value"))),
        (_, CompareOp::Equal) if let Some(why) = untested_change(graph, slot) => skipped(why),
        ([Some(step), others @ ..], CompareOp::Equal)
            if others.iter().all(|other| *other == Some(*step)) =>
        {
            // The sums are done as the run will do them, so that 0.1 + 0.2 misses 0.3 here too.
            let values =
                |start: &f64| std::iter::successors(Some(*start), |value| Some(value + step));
            let passes =
                |start| values(start).take(1_000_000).find(|value| (value - bound) * step >= 0.0);
            let missed = starts.iter().filter_map(passes).find(|value| *value != bound)?;
            skipped(format!("in steps of {}, `{name}` comes to {missed}", short_number(*step)))
        }
        (_, CompareOp::Equal)
            if steps.iter().any(|step| step.is_none_or(|step| step.abs() != 1.0)) =>
        {
            skipped(format!("`{name}` does not always change by 1"))
        }
        _ => None,
    }
}

/// For `x + step` or `x - step`, the step, if it is constant.
fn increment(code: &Code, local: Slot) -> Option<Option<f64>> {
    let Code::Arith(operator, pair, _) = code else { return None };
    match (operator, &**pair) {
        (ArithOp::Add, [Code::Read(slot, _), step] | [step, Code::Read(slot, _)])
            if *slot == local =>
        {
            Some(step.constant())
        }
        (ArithOp::Subtract, [Code::Read(slot, _), step]) if *slot == local => {
            Some(step.constant().map(|it| -it))
        }
        _ => None,
    }
}

/// `a + 2*b == n`, where one step can add more than 1.
fn sum_defect(graph: &PhaseGraph, sum: &Code, bound: f64, span: Span) -> Option<StopDefect> {
    let terms = weights(graph, sum, 1.0)?;
    if let Some(why) = terms.iter().find_map(|(slot, _)| untested_change(graph, *slot)) {
        return Some(StopDefect::Skipped(span, why));
    }
    let weight = |counts: &dyn Fn(Slot) -> bool| {
        terms.iter().filter(|(slot, _)| counts(*slot)).map(|it| it.1).sum::<f64>()
    };
    let mut steps = Vec::new();
    for line in graph.lines() {
        for response in line.responses() {
            let answered = response.map(|behavior| graph.run.layout.behavior(behavior));
            steps.push(weight(&|slot| graph.increments(line, slot) || Some(slot) == answered));
        }
    }
    steps.retain(|step| *step != 0.0);
    let largest = steps.iter().copied().reduce(f64::max)?;
    let is_safe = steps.iter().all(|step| *step == largest) && bound % largest == 0.0;
    let why = format!("one step can add {} to this sum", short_number(largest));
    (!is_safe).then_some(StopDefect::Skipped(span, why))
}

/// The counters in a sum, each with its factor.
fn weights(graph: &PhaseGraph, code: &Code, factor: f64) -> Option<Vec<(Slot, f64)>> {
    match code {
        Code::Read(slot, _) if graph.is_counter(*slot) && factor > 0.0 => {
            Some(vec![(*slot, factor)])
        }
        Code::Arith(ArithOp::Add, pair, _) => {
            Some([weights(graph, &pair[0], factor)?, weights(graph, &pair[1], factor)?].concat())
        }
        Code::Arith(ArithOp::Multiply, pair, _) => match (pair[0].constant(), pair[1].constant()) {
            (Some(times), _) => weights(graph, &pair[1], factor * times),
            (_, times) => weights(graph, &pair[0], factor * times?),
        },
        _ => None,
    }
}
