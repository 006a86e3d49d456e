//! `@run [LABEL] PHASE, PHASE(stop: condition) ... [runlabel: LABEL]`

use std::collections::HashSet;

use super::limits::{MAX_RUNS, check_limit};
use super::phase;
use super::state::{Compiler, PhaseDef};
use crate::base::format::closest_name;
use crate::lang::expr::{Fragment, Result, Span, is_name_char};
use crate::lang::script::phase_line::TIMED_HELP;
use crate::lang::script::statement::{Command, OUTPUT_PARAMS};
use crate::lang::script::{Layout, Mechanism, Run, Severity};

impl<'a> Compiler<'a, '_> {
    pub(super) fn add_run(&mut self, command: Command<'a>) -> Result<()> {
        check_limit(command.keyword, self.program.runs.len(), MAX_RUNS, "runs")?;
        if !self.grow_by_run(command.whole().span()) {
            return Ok(());
        }
        let mut run = self.start_run(command.keyword, command.whole().span());
        let (label, words) = self.parse_run(command);
        run.label = self.run_label(label);
        if words.is_empty() {
            self.report.error(command.keyword.problem("this run has no phase"));
        }
        for word in &words {
            if self.report.is_aborted() {
                return Ok(());
            }
            let outcome = self.add_to_run(&mut run, *word);
            self.report.check(outcome);
        }
        if self.protocol.run.as_ref().map_or(self.program.runs.is_empty(), |it| *it == run.label) {
            self.add_protocol_phases(&mut run, &words);
        }
        self.finish_run(run);
        Ok(())
    }

    /// Under a protocol that names its phases, a script needs no `@run`.
    pub(super) fn add_protocol_run(&mut self) {
        let first = self.protocol_phase_names().first().copied();
        if let Some(first) = first.filter(|_| self.program.runs.is_empty()) {
            let mut run = self.start_run(first, first.span());
            run.label = self.run_label(None);
            self.add_protocol_phases(&mut run, &[]);
            self.finish_run(run);
        }
    }

    fn protocol_phase_names(&self) -> Vec<Fragment<'a>> {
        let names = self.phases.iter().map(|phase| phase.name);
        names.filter(|name| self.protocol.phases.iter().any(|it| **it == **name)).collect()
    }

    /// Each has the stop condition that it has in `words`, or else its own.
    fn add_protocol_phases(&mut self, run: &mut Run, words: &[Fragment<'a>]) {
        let own = run.phases.len();
        for name in self.protocol_phase_names() {
            let word =
                words.iter().find(|word| word.bracketed('(', ')').is_some_and(|it| *it.0 == *name));
            let outcome = self.add_to_run(run, word.copied().unwrap_or(name));
            self.report.check(outcome);
        }
        run.protocol_phases = run.phases.len() - own;
        for phase in &mut run.phases[own.saturating_sub(1)..] {
            phase.ends_run = true;
        }
    }

    /// A run without phases. Missing parameters are reported at `keyword`.
    fn start_run(&mut self, keyword: Fragment, span: Span) -> Run {
        self.apply_overrides(|parameter| !OUTPUT_PARAMS.contains(&parameter));
        self.apply_timed_overrides();
        let mechanism = self.mechanism(keyword);
        self.empty_run(mechanism, span)
    }

    fn finish_run(&mut self, run: Run) {
        self.check_trials_start(&run);
        if let Some(paradigm) = &mut self.paradigm {
            paradigm.is_run = true;
        }
        let (reachable, is_broken) = (run.reachable(), self.report.has_errors());
        self.report_expressions(&run, |line| is_broken || line.is_none_or(|it| reachable[it]));
        self.program.runs.push(run);
    }

    /// Phases that no run uses are checked too, but mistakes in their expressions are only
    /// warnings, unless the script has no run.
    pub(super) fn check_unused_phases(&mut self) {
        let mechanism = self.parameters.mechanism.unwrap_or(Mechanism::StimulusResponse);
        let is_error = self.program.runs.is_empty();
        for index in 0..self.phases.len() {
            let PhaseDef { name, stop, is_run, is_parent, .. } = self.phases[index];
            if !is_run && self.grow_by_run(name.span()) {
                let mut run = self.empty_run(mechanism, name.span());
                self.append_phase(&mut run, index, stop, name.span());
                if !is_parent {
                    self.report_expressions(&run, |_| is_error);
                }
            }
        }
    }

    fn empty_run(&mut self, mechanism: Mechanism, span: Span) -> Run {
        let (paradigm, names) = (self.compile_paradigm(), &self.program.names);
        let trial_values = paradigm.as_ref().map_or(0, |paradigm| paradigm.value_count());
        Run {
            label: String::new(),
            span,
            subjects: self.parameters.subjects.unwrap_or(1),
            names: names.clone(),
            learning: self.learning(mechanism),
            globals: self.globals.clone(),
            layout: Layout {
                behaviors: names.behaviors.len(),
                elements: names.elements.len(),
                trial_values,
                variables: self.protocol.variables.len(),
            },
            paradigm,
            phases: vec![],
            protocol_phases: 0,
            lines: vec![],
            fused_steps: vec![],
        }
    }

    /// The mechanism, checked against the parameters that it needs.
    fn mechanism(&mut self, run: Fragment) -> Mechanism {
        let Some(mechanism) = self.parameters.mechanism else {
            let problem = run.problem("`mechanism` must be set before the run");
            self.report.error(problem.help("as in `mechanism = sr`"));
            return Mechanism::ALearning;
        };
        if mechanism.responds() && self.program.names.behaviors.is_empty() {
            self.report.error(run.problem("`behaviors` must be set before the run"));
        }
        let rate = if mechanism.responds() { "alpha_v" } else { "alpha_vss" };
        for rate in [rate].into_iter().chain(mechanism.has_w().then_some("alpha_w")) {
            if !self.parameters.tables.contains_key(rate) {
                self.report.warn(run.problem(format!("`{rate}` is not set, so it is 1")));
            }
        }
        if !mechanism.responds() && self.parameters.trace != 0.0 {
            self.report.warn(run.problem("`trace` has no effect under the mechanism `rw`"));
        }
        mechanism
    }

    /// The label, and a word for each phase.
    fn parse_run(&mut self, command: Command<'a>) -> (Option<Fragment<'a>>, Vec<Fragment<'a>>) {
        let (mut labels, mut words) = (Vec::new(), Vec::<Fragment>::new());
        for line in command.rest.split_on("\n") {
            let (phases, label) = split_label(line);
            labels.extend(label);
            for word in phases.words() {
                match words.last_mut() {
                    Some(phase) if word.starts_with('(') => *phase = phase.through(word),
                    _ => words.push(word),
                }
            }
        }
        if let Some(&first) = words.first()
            && !command.keyword.through(first).contains('\n')
            && !first.contains(['(', ')'])
            && self.find_phase(first).is_err()
            && labels.is_empty()
        {
            labels.push(words.remove(0));
            let unnamed = self.phases.iter().map(|phase| phase.name.text());
            let unnamed = unnamed.filter(|name| words.iter().all(|word| !word.starts_with(name)));
            if let Some(phase) = closest_name(&first, unnamed) {
                let problem = first.problem(format!("`{first}` is no phase, so it labels the run"));
                self.report.warn(problem.help(format!("did you mean the phase `{phase}`?")));
            }
        }
        let nested = labels.iter().filter_map(|label| split_label(*label).1);
        if let Some(second) = nested.chain(labels.get(1).copied()).next() {
            self.report.error(second.problem("this run already has a label"));
        }
        (labels.first().copied(), words)
    }

    fn run_label(&mut self, given: Option<Fragment>) -> String {
        let earlier = |label: &str| self.program.runs.iter().find(|run| run.label == label);
        let Some(label) = given else {
            let taken: HashSet<_> = self.program.runs.iter().map(|run| &run.label).collect();
            let mut automatic = (1..).map(|number| format!("run{number}"));
            return automatic.find(|label| !taken.contains(label)).unwrap_or_default();
        };
        if let Some(run) = earlier(&label) {
            let problem = label.problem(format!("there is already a run labelled `{label}`"));
            self.report.error(problem.related(run.span, "it is this one"));
        }
        label.to_string()
    }

    fn add_to_run(&mut self, run: &mut Run, word: Fragment<'a>) -> Result<()> {
        let (name, stop) = match word.bracketed('(', ')') {
            Some((name, stop)) if !name.is_empty() => (name, Some(phase::stop_condition(stop)?)),
            _ if word.contains(['(', ')']) => {
                let problem = word.problem(format!("cannot read `{word}`"));
                return Err(problem.help("a phase with its own stop reads `test(stop: lever==10)`"));
            }
            _ => (word, None),
        };
        let index = self.find_phase(name).map_err(|problem| match name.text() {
            "timed" => problem.help(TIMED_HELP),
            _ => problem,
        })?;
        self.phases[index].is_run = true;
        let stop = stop.or(self.phases[index].stop);
        self.append_phase(run, index, stop, name.span());
        if stop.is_some() || self.phases[index].has_error {
            return Ok(());
        }
        let problem = name.problem(format!("the phase `{name}` has no stop condition"));
        Err(problem
            .help(format!("give it one after `@phase {name}`, or here: `{name}(stop: ...)`")))
    }

    /// Reports the mistakes left in expressions. `is_error` is given the line, or `None` for a
    /// stop condition.
    fn report_expressions(&mut self, run: &Run, is_error: impl Fn(Option<usize>) -> bool) {
        let stops = run.phases.iter().map(|phase| (None, &phase.stop));
        let lines = run.lines.iter().enumerate();
        let on_lines = lines.flat_map(|(id, line)| line.terms().map(move |term| (Some(id), term)));
        for (line, term) in stops.chain(on_lines) {
            let severity = if is_error(line) { Severity::Error } else { Severity::Warning };
            for problem in term.code.problems() {
                self.report.add(severity, problem);
            }
        }
    }
}

/// The text on either side of `runlabel:`.
fn split_label(line: Fragment) -> (Fragment, Option<Fragment>) {
    const WORD: &str = "runlabel";
    for (at, _) in line.to_ascii_lowercase().match_indices(WORD) {
        let after = line.after(at + WORD.len());
        if after.starts_with([':', '=']) && !line[..at].ends_with(is_name_char) {
            return (line.before(at), after.after(1).non_empty());
        }
    }
    (line, None)
}
