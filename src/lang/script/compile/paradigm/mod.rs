//! `@paradigm`, `@rove` and `@track`: kept as text, and compiled anew for each `@run`.

mod names;
mod order;
mod table;
mod track;

use std::sync::Arc;

pub use names::{check_text_value, formula, is_reserved};
pub use table::RawTable;

use super::checks::check_variable_name;
use super::probe;
use super::state::{Compiler, ParadigmDef, ParamOrigin};
use crate::lang::expr::{Datum, Formula, Fragment, Result};
use crate::lang::script::statement::Command;
use crate::lang::script::{Paradigm, ParamSource, Parameter, RoveTable, Run, Track};

const MAX_PARAMETERS: usize = 1000;

const SYNTAX_HELP: &str =
    "write `@paradigm trial:TRIAL yes:window->lick`, where `yes:` can be left out";

impl<'a> Compiler<'a, '_> {
    pub(super) fn define_paradigm(&mut self, command: Command<'a>) -> Result<()> {
        self.check_unused_paradigm();
        self.paradigm = None;
        if command.rest.eq_ignore_ascii_case("off") {
            return Ok(());
        }
        let (head, rest) = (command.whole(), command.rest);
        let definition = self.paradigm.insert(ParadigmDef { head, ..ParadigmDef::default() });
        let (trial, yes) = match rest.find("yes:").or(rest.find("yes=")) {
            Some(0) => {
                let at = rest.rfind("trial:").unwrap_or(rest.len());
                (rest.after(at), Some(rest.before(at)))
            }
            Some(at) => (rest.before(at), Some(rest.after(at))),
            None => (rest, None),
        };
        if let Some(pair) = yes.map(|yes| yes.after("yes:".len()).without_suffix(',')) {
            // Even a faulty pair makes it go/no-go, so that uses of `go` are not reported too.
            definition.yes = Some((0, 0));
            let Some((element, behavior)) = pair.split_pair("->") else {
                return Err(pair.problem("expected `element->behavior`").help(SYNTAX_HELP));
            };
            let element = probe::element(element, &self.program.names)?;
            definition.yes = Some((element, probe::behavior(behavior, &self.program.names)?));
        }
        let trial = trial.without_suffix(',');
        match trial.split_pair(":").or(trial.split_pair("=")) {
            Some((word, label)) if &*word == "trial" && label.words().len() == 1 => {
                definition.label = Some(label);
                Ok(())
            }
            _ => Err(head.problem("cannot tell which line starts a trial").help(SYNTAX_HELP)),
        }
    }

    fn current_paradigm(&mut self, keyword: Fragment) -> Result<&mut ParadigmDef<'a>> {
        self.paradigm.as_mut().ok_or_else(|| {
            keyword.problem(format!("`{keyword}` needs a `@paradigm` above it")).help(SYNTAX_HELP)
        })
    }

    pub(super) fn add_parameter(&mut self, name: Fragment<'a>, value: Fragment<'a>) -> Result<()> {
        self.current_paradigm(name)?.spans.push(name.through(value).span());
        let value = self.overrides.value_for(&name, value);
        self.declare_parameter(name, ParamOrigin::Expression(value))
    }

    fn declare_parameter(&mut self, name: Fragment<'a>, origin: ParamOrigin<'a>) -> Result<()> {
        check_variable_name(name, &self.program.names)?;
        if self.globals.contains_key(name.text()) {
            let problem = name
                .problem(format!("`{name}` is a global variable, and cannot be a parameter too"));
            return Err(problem.help(format!("to change it, write `@variables {name} = ...`")));
        }
        let definition = self.current_paradigm(name)?;
        if let Some(first) = definition.names.index(&name) {
            let problem = name.problem(format!("the paradigm already has `{name}`"));
            return Err(problem.related(definition.entries[first].0.span(), "it is given here"));
        } else if names::is_reserved(&name, definition.yes.is_some()) {
            let message = format!("each trial sets `{name}` itself, so it cannot be a parameter");
            return Err(name.problem(message));
        } else if definition.entries.len() == MAX_PARAMETERS {
            let message = format!("a paradigm can have at most {MAX_PARAMETERS} parameters");
            return Err(name.problem(message));
        }
        definition.names.add(&name);
        definition.entries.push((name, origin));
        Ok(())
    }

    pub(super) fn add_rove(&mut self, command: Command<'a>, lines: &[Fragment<'a>]) -> Result<()> {
        let definition = self.current_paradigm(command.keyword)?;
        let whole = lines.last().map_or(command.whole(), |last| command.keyword.through(*last));
        definition.spans.push(whole.span());
        let index = definition.tables.len();
        let Some(table) = RawTable::parse(command, lines, self.script, self.report) else {
            return Ok(());
        };
        for name in table.parameter_names() {
            let outcome = self.declare_parameter(name, ParamOrigin::Table(index));
            self.report.check(outcome);
        }
        self.current_paradigm(command.keyword)?.tables.push(table);
        Ok(())
    }

    pub(super) fn add_track(&mut self, command: Command<'a>) -> Result<()> {
        let Command { keyword, rest, .. } = command;
        let definition = self.current_paradigm(keyword)?;
        definition.spans.push(command.whole().span());
        if rest.is_empty() {
            Err(keyword.problem("`@track` needs a parameter, as in `@track level`"))
        } else if definition.yes.is_none() {
            Err(keyword.problem("a track needs `yes:` in the `@paradigm`").help(SYNTAX_HELP))
        } else if let Some(first) = definition.track.replace(rest) {
            let problem = keyword.problem("a paradigm can have one track");
            Err(problem.related(first.span(), "this is the first"))
        } else {
            Ok(())
        }
    }

    /// A paradigm that no run uses is checked too.
    pub(super) fn check_unused_paradigm(&mut self) {
        if let Some(head) = self.paradigm.as_ref().filter(|it| !it.is_run).map(|it| it.head) {
            self.compile_paradigm();
            if !self.program.runs.is_empty() {
                let problem = head.problem("no run uses this paradigm");
                self.report.warn(problem.help("it holds for the runs after it"));
            }
        }
    }

    pub(super) fn check_trials_start(&mut self, run: &Run) {
        let Some(ParadigmDef { head, label: Some(label), yes, .. }) = self.paradigm else { return };
        if !run.lines.iter().any(|line| line.starts_trial) {
            let used = format!(
                "the run `{}` is here; `@paradigm off` above it would run it without trials",
                run.label
            );
            let problem = label.problem(format!("no phase of the run has a line `{label}`"));
            let problem = problem.suggest(&label, run.lines.iter().map(|line| &line.label));
            self.report.error(problem.related(run.span, used));
        } else if yes.is_some() && !run.learning.mechanism.responds() {
            let message = "under the mechanism `rw` the subject never answers yes";
            self.report.error(head.problem(message));
        } else if let Some((element, _)) = yes
            && !self.report.has_errors()
            && run.lines.iter().flat_map(|line| &line.cues).all(|cue| cue.element != element)
        {
            let name = &run.names.elements[element];
            let message = format!("the run never shows `{name}`, so the answer is always no");
            self.report.warn(head.problem(message));
        }
    }

    pub(super) fn compile_paradigm(&mut self) -> Option<Arc<Paradigm>> {
        let definition = self.paradigm.as_ref()?;
        let head = definition.head.span();
        let mut paradigm = Paradigm {
            head,
            label: definition.label.unwrap_or_default().to_string(),
            yes: definition.yes,
            names: definition.names.clone(),
            track: definition.track.map(|_| Track::default()),
            spans: definition.spans.clone(),
            ..Paradigm::default()
        };
        // The variables that a protocol sets follow the paradigm's own parameters.
        let mut controlled = Vec::new();
        for (name, global) in self.globals.iter().filter(|it| !definition.names.has(it.0)) {
            if let Some(index) = global.protocol_index {
                paradigm.names.add(name);
                controlled.push(Parameter { span: head, source: ParamSource::Variable(index) });
            }
        }
        for (name, origin) in &definition.entries {
            let source = match *origin {
                ParamOrigin::Table(index) => ParamSource::Column(index),
                ParamOrigin::Expression(text) => {
                    // A faulty expression leaves its name declared, so its uses are not reported.
                    let fallback = Formula::constant(text.span(), Datum::Number(1.0));
                    let compiled = self.report.check(formula(text, &paradigm, &self.globals));
                    ParamSource::Formula(compiled.unwrap_or(fallback), text.replace('\n', " "))
                }
            };
            paradigm.parameters.push(Parameter { span: name.span(), source });
        }
        paradigm.parameters.extend(controlled);
        for written in &definition.tables {
            let columns = written.parameter_names().filter_map(|name| paradigm.id(&name)).collect();
            let rows = written.rows(&self.globals, definition.yes.is_some(), self.report);
            paradigm.tables.push(RoveTable { order: written.order, columns, rows });
        }
        if definition.yes.is_some() && !paradigm.names.has("go_probability") {
            self.report.warn(definition.head.problem("`go_probability` is not set, so it is 0.5"));
            let half =
                ParamSource::Formula(Formula::constant(head, Datum::Number(0.5)), "0.5".into());
            paradigm.names.add("go_probability");
            paradigm.parameters.push(Parameter { span: head, source: half });
        }
        paradigm.tasks = self.report.check(order::tasks(&paradigm)).unwrap_or_default();
        if !self.report.has_errors()
            && let Some(constants) = self.report.check(order::constants(&paradigm))
            && let Some(name) = definition.track
            && let Some(track) = self.report.check(track::compile(name, &paradigm, &constants))
        {
            paradigm.track = Some(track);
        }
        Some(Arc::new(paradigm))
    }
}
