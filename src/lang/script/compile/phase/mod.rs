//! `@phase`: kept as text, and compiled anew for each `@run` with the variables as they stand.

mod lines;

use super::checks::check_variable_name;
use super::limits::{MAX_LOCALS, MAX_PHASE_LINES, MAX_PHASES, check_limit};
use super::paradigm::is_reserved;
use super::scope::{ExprContext, PhaseScope};
use super::state::{Compiler, PhaseDef};
use crate::lang::expr::{self, Code, Fragment, Result, Span};
use crate::lang::script::clean::MAX_LINE_BYTES;
use crate::lang::script::diagnostic::Reporter;
use crate::lang::script::phase_line::{
    self, ActionKind, LineHead, LineParser, PhaseLine, TIMED_HELP,
};
use crate::lang::script::statement::Command;
use crate::lang::script::{
    FusedStep, Layout, Line, NameList, Omission, Paradigm, Phase, Route, Run, Term, Timer,
};
use lines::LineCompiler;

/// The condition in `stop: condition`.
pub fn stop_condition(text: Fragment) -> Result<Fragment> {
    match text.split_pair(":") {
        Some((word, condition)) if word.eq_ignore_ascii_case("stop") && !condition.is_empty() => {
            Ok(condition)
        }
        _ => {
            Err(text.problem("expected `stop:` and a condition").help("as in `stop: reward==100`"))
        }
    }
}

impl<'a> Compiler<'a, '_> {
    pub(super) fn define_phase(
        &mut self,
        head: Command<'a>,
        lines: Vec<Fragment<'a>>,
    ) -> Result<()> {
        let title = head.rest.split_outer(char::is_whitespace)[0];
        let (name, parent) = match title.bracketed('(', ')') {
            Some((name, parent)) => (name, Some(parent)),
            None => (title, None),
        };
        if name.is_empty() || name.to_lowercase().starts_with("stop:") {
            let problem = head.keyword.problem("this phase has no name");
            return Err(problem.help("write `@phase training stop: reward==100`"));
        } else if !expr::is_name(&name) {
            return Err(name.problem(format!("`{name}` is not a valid name for a phase")));
        } else if let Ok(first) = self.find_phase(name) {
            let problem = name.problem(format!("there is already a phase `{name}`"));
            return Err(problem.related(self.phases[first].name.span(), "it is defined here"));
        }
        check_limit(name, self.phases.len(), MAX_PHASES, "phases")?;
        let rest = head.rest.after(title.len());
        let is_timed = rest.first_word().0.eq_ignore_ascii_case("timed");
        let rest = if is_timed { rest.first_word().1 } else { rest };
        let mut stop = rest.non_empty().map(stop_condition).transpose();
        let is_readable = stop.as_ref().is_ok_and(|it| it.is_none_or(|it| expr::parse(it).is_ok()));
        let mut words = head.rest.text().split(|c| !expr::is_name_char(c));
        let misplaced = words.find(|word| *word == "timed").filter(|_| !is_timed && !is_readable);
        if let Some(word) = misplaced {
            let message = "`timed` stands by itself, between the phase's name and `stop:`";
            stop = Err(head.rest.slice(word).problem(message).help(TIMED_HELP));
        }
        let is_timed = is_timed || misplaced.is_some();
        let (has_error, stop) = (stop.is_err(), self.report.check(stop).flatten());
        let globals = self.globals.clone();
        let mut phase =
            PhaseDef { name, has_error, stop, is_timed, globals, ..PhaseDef::default() };
        if let Some(parent) = parent {
            let parent = self.find_phase(parent)?;
            let parent = &mut self.phases[parent];
            parent.is_parent = true;
            (phase.labels, phase.lines) = (parent.labels.clone(), parent.lines.clone());
            (phase.is_timed, phase.star) = (is_timed || parent.is_timed, parent.star);
        }
        for line in lines {
            let room = check_limit(line, phase.lines.len(), MAX_PHASE_LINES, "lines in a phase");
            let what = "bytes in a phase line, with the lines that continue it";
            if let Err(problem) = room.and(check_limit(line, line.len() - 1, MAX_LINE_BYTES, what))
            {
                self.report.abort(problem);
                return Ok(());
            }
            self.add_line(&mut phase, line, parent.is_some());
        }
        self.grow_by_definition(phase.lines.len(), name.span());
        if self.phases.push_mut(phase).lines.is_empty() {
            return Err(name.problem(format!("the phase `{name}` has no lines")));
        }
        Ok(())
    }

    fn add_line(&mut self, phase: &mut PhaseDef<'a>, line: Fragment<'a>, inherits: bool) {
        let (label, names) = (phase_line::label(line), &self.program.names);
        if phase.is_timed && &*label == "*" {
            if let Some(first) = phase.star.replace(line)
                && first.span().start > phase.name.span().start
            {
                let problem = label.problem("this phase already has a line `*`");
                self.report.error(problem.related(first.span(), "add the cases to this one"));
            }
            return;
        }
        for (list, kind) in [(&names.elements, "stimulus element"), (&names.behaviors, "behavior")]
        {
            if list.has(&label) {
                let problem =
                    label.problem(format!("`{label}` is a {kind}, and cannot label a line"));
                self.report.error(problem.help("a phase line reads `LABEL stimulus | NEXT_LABEL`"));
            }
        }
        let index = phase.labels.add(&label);
        let Some(earlier) = phase.lines.get_mut(index) else { return phase.lines.push(line) };
        if earlier.span().start > phase.name.span().start {
            let problem = label.problem(format!("this phase already has a line `{label}`"));
            let problem = problem.related(earlier.span(), "it is first used here");
            // Learning Simulator lets the later line win in a phase that inherits.
            if inherits { self.report.warn(problem) } else { self.report.error(problem) }
        }
        *earlier = line;
    }

    pub(super) fn find_phase(&self, name: Fragment) -> Result<usize> {
        let names = || self.phases.iter().map(|phase| phase.name.text());
        names().position(|known| known == name.text()).ok_or_else(|| {
            name.problem(format!("no phase above is named `{name}`")).suggest(&name, names())
        })
    }

    /// Compiles a phase onto the end of `run`. `named` is where the run asks for it.
    pub(super) fn append_phase(
        &mut self,
        run: &mut Run,
        index: usize,
        stop: Option<Fragment>,
        named: Span,
    ) {
        if self.phases[index].lines.is_empty() || !self.grow_by_phase(index, stop, named) {
            return;
        }
        let (definition, names) = (&self.phases[index], &self.program.names);
        let (labels, is_timed) = (&definition.labels, definition.is_timed);
        let grammar = LineParser { labels, behaviors: &names.behaviors, is_timed };
        let star = definition.star.map(|line| parse_star(&grammar, line, self.report));
        let parse = |line: &Fragment<'a>| {
            Some(grammar.line(*line, self.report)).filter(|_| !self.report.is_aborted())
        };
        let Some(parsed) = definition.lines.iter().map(parse).collect::<Option<Vec<_>>>() else {
            return;
        };

        check_untimed_star(&parsed, self.report);
        let Some(locals) = locals(parsed.iter().chain(&star), definition, run, self.report) else {
            return;
        };
        let start = run.lines.len();
        let mut phase = Phase {
            name: definition.name.to_string(),
            span: named,
            lines: start..start + parsed.len(),
            first: start + definition.labels.index("new_trial").unwrap_or(0),
            is_timed,
            stop: Term::new(named, Code::Number(0.0)),
            stop_timers: vec![],
            ends_run: false,
            labels: definition.labels.clone(),
            locals,
            first_slot: run.layout.trial_slots().end,
            counts_visits_in_a_row: false,
            counts_on_line: false,
        };
        let mut compiler = LineCompiler {
            scope: PhaseScope::new(run, &phase, ExprContext::Stop),
            definition,
            star: star.as_ref().map_or(&[], |star| &star.cases),
            phase: run.phases.len(),
            learning: &run.learning,
            parameters: &self.parameters,
            report: self.report,
        };
        let stop = stop.map(|stop| compiler.stop(stop));
        let Some(lines) = compiler.lines(&parsed) else { return };
        run.lines.extend(lines);

        phase.stop = stop.unwrap_or(phase.stop);
        phase.stop_timers = Timer::all_in(&phase.stop.code, None);
        let mut read = Vec::new();
        for term in run.lines[start..].iter().flat_map(Line::terms).chain([&phase.stop]) {
            term.code.walk(&mut |code| {
                if let Code::Read(slot, _) | Code::ReadIf { value: slot, .. } = code {
                    read.push(*slot);
                }
            });
        }
        let on_line = run.layout.on_line_slots();
        phase.counts_on_line = read.iter().any(|it| *it == Layout::STREAK || on_line.contains(it));
        phase.counts_visits_in_a_row = phase.counts_on_line || read.contains(&Layout::CONSECUTIVE);
        for route in run.lines[start..].iter().flat_map(|line| &line.routes) {
            run.fused_steps.push(fused_step(*route, &phase, &run.lines, run.layout));
        }
        run.phases.push(phase);
    }
}

fn parse_star<'a>(
    grammar: &LineParser,
    line: Fragment<'a>,
    report: &mut Reporter,
) -> PhaseLine<'a> {
    if let Some(head) = line.after(1).split_on("|").next().and_then(Fragment::non_empty) {
        let problem = head.problem("the line `*` has only cases");
        report.error(problem.help("it reads `* | condition: LABEL | ...`"));
    }
    grammar.line(line, report)
}

/// In an untimed phase `*` is a label like any other, but then a go-to names it.
fn check_untimed_star(lines: &[PhaseLine], report: &mut Reporter) {
    let is_star =
        |line: &PhaseLine| &*line.label == "*" && matches!(line.head, LineHead::Actions(_));
    let Some(index) = lines.iter().position(is_star) else { return };
    let mut targets = lines.iter().flat_map(|line| &line.cases).flat_map(|case| &case.targets);
    if targets.all(|target| target.line != index) {
        let problem = lines[index].label.problem("`*` stands for every line only in a timed phase");
        report.warn(problem.help(TIMED_HELP));
    }
}

/// The variables that the lines set. `None` if there are too many to go on.
fn locals<'l>(
    lines: impl Iterator<Item = &'l PhaseLine<'l>>,
    phase: &PhaseDef,
    run: &Run,
    report: &mut Reporter,
) -> Option<NameList> {
    let mut locals = NameList::default();
    for action in lines.flat_map(PhaseLine::actions) {
        let ActionKind::Set(name, _) = action.kind else { continue };
        let room = check_limit(name, locals.add(&name), MAX_LOCALS, "local variables in a phase");
        if let Err(problem) = room {
            report.abort(problem);
            return None;
        }
        report.check(check_variable_name(name, &run.names));
        let owns = |it: &Paradigm| it.names.has(&name) || is_reserved(&name, it.yes.is_some());
        let message = if phase.globals.contains_key(name.text()) {
            format!("a phase cannot change the global variable `{name}`")
        } else if run.paradigm.as_deref().is_some_and(owns) {
            format!("`{name}` belongs to the trial, and a phase line cannot change it")
        } else {
            continue;
        };
        report.error(name.problem(message).help("copy it to a local variable, and change that"));
    }
    Some(locals)
}

fn fused_step(route: Route, phase: &Phase, lines: &[Line], layout: Layout) -> Option<FusedStep> {
    let is_plain = layout.trial_slots().is_empty()
        && !phase.counts_visits_in_a_row
        && matches!(phase.stop.simplified, Code::InRange { .. });
    let line = route.direct.filter(|_| is_plain)?;
    let next = &lines[line as usize];
    Some(FusedStep {
        line,
        counters: [next.visits, layout.element(next.single_element?)].map(|slot| slot as u32),
        omission: route.omits.then_some(Omission::Action).or(next.omission),
    })
}
