//! Where the numbers can differ from Learning Simulator's, and where they agree with it although
//! its manuals promise something else. `docs/learning-simulator.md` lists them all.

use super::graph::PhaseGraph;
use crate::lang::expr::{ArithOp, Code, Problem, Span};
use crate::lang::script::diagnostic::Reporter;
use crate::lang::script::{
    Action, LearnerValue, Line, Mechanism, Probe, Program, Run, Seeding, Severity, Term, TrialFact,
};

pub fn check(program: &Program, index: usize, phases: &[PhaseGraph], report: &mut Reporter) {
    let run = &program.runs[index];
    // Learning Simulator has no timed phases, and so no numbers to differ from.
    if matches!(program.seeding, Seeding::Shared(_)) && !run.has_timed_phase() {
        check_corrections(program, index, phases, report);
    }
    if let Some(line) =
        phases.iter().flat_map(PhaseGraph::lines).find(|line| ignores_intensity(run, line))
    {
        let message =
            format!("`{}` learns as if this intensity were 1", run.learning.mechanism.name());
        let help = "set `weigh_intensity = on` to have it count, or `off` to keep Learning Simulator's rule";
        report.warn(Problem::new(line.head_span, message).help(help));
    }
    for graph in phases {
        for line in graph.lines() {
            check_omission(graph, line, report);
            for condition in line.cases.iter().flat_map(|case| &case.condition) {
                check_counts(graph, line, condition, report);
            }
        }
    }
    check_repeated_phases(program, index, report);
}

/// Reports each correction that affects a run, at the first place where it does.
fn check_corrections(
    program: &Program,
    index: usize,
    phases: &[PhaseGraph],
    report: &mut Reporter,
) {
    let run = &program.runs[index];
    let learning = &run.learning;
    let lines = || phases.iter().flat_map(|graph| graph.lines().map(move |line| (graph, line)));
    let varying = |graph: &PhaseGraph, term: &Term| {
        let varies = term.code.reads().iter().any(|(slot, _)| graph.only_value(*slot).is_none());
        varies.then_some(term.span)
    };
    let has_choice = lines().any(|(_, line)| line.feasible.len() > 1 || line.cues.len() > 1);
    let chance = lines().find_map(|(graph, line)| {
        let mut targets = line.cases.iter().flat_map(|case| &case.targets);
        targets.find_map(|to| varying(graph, to.probability.as_ref()?))
    });
    let intensity = lines().find_map(|(graph, line)| {
        line.dynamic_intensities.iter().find_map(|it| varying(graph, &it.1))
    });
    let omission = lines().find_map(|(_, line)| line.entry.iter().find(|action| action.omits()));
    let is_w = |probe: &Probe| matches!(probe, Probe::Value(LearnerValue::W(_)));
    let quantities = program.series.iter().filter(|it| it.view.run == index).map(|it| &it.quantity);
    let w = quantities.filter(|it| it.probes.iter().any(is_w)).map(|it| it.span).next();

    let mut add = |name: &str, span: Option<Span>, original: &str| {
        let Some(span) = span else { return };
        let message = format!(
            "the numbers can differ from Learning Simulator's, which {original} (correction `{name}`)"
        );
        report.add(Severity::Difference, Problem::new(span, message));
    };
    let responds = learning.mechanism.responds();
    if learning.mechanism == Mechanism::QLearning && learning.discount != 0.0 && has_choice {
        add("q-learning", Some(run.span), "sums v over the behaviors in place of taking the best");
    }
    add("live-probability", chance, "keeps this probability at its first value");
    if responds || learning.weighs_intensity() {
        add("live-intensity", intensity, "keeps this intensity at its first value");
    }
    if responds {
        add("help-line-omit", omission.map(|action| action.span), "ignores `@omit_learn` here");
    }
    if learning.trace != 0.0 {
        add("traced-w", w, "records w only when the element is shown");
    }
}

fn ignores_intensity(run: &Run, line: &Line) -> bool {
    let learning = &run.learning;
    let is_scaled = |index: usize| {
        // In a timed phase an element at intensity 0 is absent, so a switch needs no weight.
        match line.dynamic_intensities.iter().find(|it| it.0 == index) {
            Some((_, term)) => !(line.is_timed && is_switch(run, &term.code)),
            None if line.is_timed => ![0.0, 1.0].contains(&line.cues[index].intensity),
            None => line.cues[index].intensity != 1.0,
        }
    };
    // A trace weighs the elements that are learned about, but not their value as an outcome.
    let matters =
        |index: &usize| learning.trace == 0.0 || learning.u[line.cues[*index].element] != 0.0;
    learning.weigh_intensity.is_none()
        && !learning.weighs_intensity()
        && (0..line.cues.len()).filter(matters).any(is_scaled)
}

/// Whether its only values are 0 and 1.
fn is_switch(run: &Run, code: &Code) -> bool {
    let all = |codes: &[Code]| codes.iter().all(|code| is_switch(run, code));
    match code {
        Code::Not(_) | Code::And(_) | Code::Or(_) | Code::Compare(..) | Code::Chain(..) => true,
        Code::In(_) | Code::IsText(..) | Code::SlotEquals(..) => true,
        Code::After { .. } | Code::Blink(..) => true,
        Code::If(parts) => all(&parts[1..]),
        Code::Item(parts, _) => all(&parts[1..]),
        Code::Draw(items, _) => all(items),
        Code::Arith(ArithOp::Multiply, pair, _) => all(&pair[..]),
        Code::Read(slot, _) => {
            run.paradigm.is_some()
                && *slot == run.layout.trial_slots().start + TrialFact::Go as usize
        }
        _ => matches!(code.constant(), Some(0.0 | 1.0)),
    }
}

fn check_omission(graph: &PhaseGraph, line: &Line, report: &mut Reporter) {
    for (index, case) in line.cases.iter().enumerate() {
        let can_fail = case.condition.is_some() || !case.always_jumps();
        if let Some(action) = case.before.iter().find(|action| Action::omits(action))
            && graph.run.learning.mechanism.responds()
            && can_fail
            && !case.targets.is_empty()
            && line.cases[index + 1..].iter().any(|later| !later.omits)
        {
            let message = "this `@omit_learn` holds only if its own case is taken";
            let help =
                "as in Learning Simulator; to have it hold always, give it a case of its own";
            report.warn(Problem::new(action.span, message).help(help));
        }
    }
}

fn check_counts(graph: &PhaseGraph, line: &Line, condition: &Term, report: &mut Reporter) {
    let layout = graph.run.layout;
    let responses_on_line = layout.on_line(layout.behavior(0))..layout.on_line(layout.element(0));
    let row = graph.source.line(graph.source.place(condition.span)).0;
    let comment = row.split_once('#').unwrap_or_default().1;
    let means_streak =
        ["in a row", "consecutive"].iter().any(|words| comment.to_lowercase().contains(words));
    condition.code.walk(&mut |code| {
        let Code::Read(slot, span) = *code else { return };
        let text = graph.source.text(span);
        if graph.phase.labels.has(text) && slot >= graph.phase.first_slot && !line.is_timed {
            let message = format!(
                "this is `count({text})`, as the manual says, but Learning Simulator reads it as 0"
            );
            report.add(Severity::Difference, Problem::new(span, message));
        } else if means_streak && responses_on_line.contains(&slot) {
            let message = "this counts every such response on the line, in a row or not";
            let help =
                format!("for those in a row, write `{}`", text.replace("count_line", "streak"));
            report.warn(Problem::new(span, message).help(help));
        }
    });
}

/// The parameter `phases` cuts a run only where each phase first starts.
fn check_repeated_phases(program: &Program, index: usize, report: &mut Reporter) {
    let phases = &program.runs[index].phases;
    let is_filtered =
        program.series.iter().any(|it| it.view.run == index && !it.view.axis.phases.is_empty());
    let returns = |at: &usize| {
        phases[*at - 1].name != phases[*at].name
            && phases[..*at].iter().any(|it| it.name == phases[*at].name)
    };
    if let Some(at) = (1..phases.len()).find(returns).filter(|_| is_filtered) {
        let name = &phases[at].name;
        let message =
            format!("to `phases`, this return of `{name}` is part of the phase before it");
        let help = "as in Learning Simulator; to plot it apart, run a phase that inherits from it";
        report.warn(Problem::new(phases[at].span, message).help(help));
    }
}
