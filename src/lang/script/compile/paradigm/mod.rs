//! `@paradigm`, `@rove` and `@track`: kept as text, and compiled anew for each `@run`.

mod names;
mod order;
mod table;
mod track;

use std::sync::Arc;

pub use names::{check_text_value, formula, is_reserved};

use super::globals::check_variable_name;
use super::{Compiler, probe};
use crate::lang::expr::{Datum, Formula, Fragment, Result, Span};
use crate::lang::script::statement::Command;
use crate::lang::script::{
    Behavior, Element, NameList, Paradigm, ParamSource, Parameter, RoveTable, Run, Track,
};

const MAX_PARAMETERS: usize = 1000;

const SYNTAX_HELP: &str =
    "write `@paradigm trial:TRIAL yes:window->lick`, where `yes:` can be left out";

pub struct ParadigmDef<'a> {
    head: Fragment<'a>,
    /// Missing only after an error.
    label: Option<Fragment<'a>>,
    yes: Option<(Element, Behavior)>,
    names: NameList,
    /// For each name: where it is declared, and its expression or the index of its table.
    entries: Vec<(Fragment<'a>, Result<Fragment<'a>, usize>)>,
    tables: Vec<table::RawTable<'a>>,
    track: Option<Fragment<'a>>,
    spans: Vec<Span>,
    pub is_run: bool,
}

impl ParadigmDef<'_> {
    /// Of its text, tables included.
    pub fn text_len(&self) -> usize {
        self.spans.iter().map(|span| span.range().len()).sum()
    }
}

impl<'a> Compiler<'a, '_> {
    pub(super) fn define_paradigm(&mut self, command: Command<'a>) -> Result<()> {
        self.check_unused_paradigm();
        self.paradigm = None;
        if command.rest.eq_ignore_ascii_case("off") {
            return Ok(());
        }
        let head = command.whole();
        let definition = self.paradigm.insert(ParadigmDef {
            head,
            label: None,
            yes: None,
            names: NameList::default(),
            entries: vec![],
            tables: vec![],
            track: None,
            spans: vec![],
            is_run: false,
        });
        let (trial, yes) = match command.rest.find("yes:").or(command.rest.find("yes=")) {
            Some(0) => command
                .rest
                .rfind("trial:")
                .map_or((command.rest.before(0), Some(command.rest)), |at| {
                    (command.rest.after(at), Some(command.rest.before(at)))
                }),
            Some(at) => (command.rest.before(at), Some(command.rest.after(at))),
            None => (command.rest, None),
        };
        if let Some(pair) = yes.map(|yes| yes.after("yes:".len()).without_suffix(',')) {
            // Even a faulty pair makes it go/no-go, so that `go` and its kin are no errors too.
            definition.yes = Some((0, 0));
            let (element, behavior) = pair
                .split_pair("->")
                .ok_or_else(|| pair.problem("expected `element->behavior`").help(SYNTAX_HELP))?;
            definition.yes = Some((
                probe::element(element, &self.program.names)?,
                probe::behavior(behavior, &self.program.names)?,
            ));
        }
        let label = trial.without_suffix(',');
        let label = label
            .split_pair(":")
            .or(label.split_pair("="))
            .filter(|(word, label)| &**word == "trial" && label.words().len() == 1);
        definition.label = Some(
            label
                .ok_or_else(|| {
                    head.problem("cannot tell which line starts a trial").help(SYNTAX_HELP)
                })?
                .1,
        );
        Ok(())
    }

    fn current_paradigm(&mut self, keyword: Fragment) -> Result<&mut ParadigmDef<'a>> {
        let definition = self.paradigm.as_mut();
        definition.ok_or_else(|| {
            keyword.problem(format!("`{keyword}` needs a `@paradigm` above it")).help(SYNTAX_HELP)
        })
    }

    pub(super) fn add_parameter(&mut self, name: Fragment<'a>, value: Fragment<'a>) -> Result<()> {
        self.current_paradigm(name)?.spans.push(name.through(value).span());
        let value = self.settings.value_for(&name, value);
        self.declare_parameter(name, Ok(value))
    }

    fn declare_parameter(
        &mut self,
        name: Fragment<'a>,
        origin: Result<Fragment<'a>, usize>,
    ) -> Result<()> {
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
            return Err(name
                .problem(format!("each trial sets `{name}` itself, so it cannot be a parameter")));
        } else if definition.entries.len() == MAX_PARAMETERS {
            return Err(
                name.problem(format!("a paradigm can have at most {MAX_PARAMETERS} parameters"))
            );
        }
        definition.names.add(&name);
        definition.entries.push((name, origin));
        Ok(())
    }

    pub(super) fn add_rove(
        &mut self,
        command: Command<'a>,
        lines: Vec<Fragment<'a>>,
    ) -> Result<()> {
        let definition = self.current_paradigm(command.keyword)?;
        definition.spans.push(
            lines.last().map_or(command.whole(), |last| command.keyword.through(*last)).span(),
        );
        let index = definition.tables.len();
        let Some(table) = table::RawTable::parse(command, &lines, self.script, self.report) else {
            return Ok(());
        };
        for name in table.parameter_names() {
            let outcome = self.declare_parameter(name, Err(index));
            self.report.check(outcome);
        }
        self.current_paradigm(command.keyword)?.tables.push(table);
        Ok(())
    }

    pub(super) fn add_track(&mut self, command: Command<'a>) -> Result<()> {
        let definition = self.current_paradigm(command.keyword)?;
        definition.spans.push(command.whole().span());
        if command.rest.is_empty() {
            Err(command.keyword.problem("`@track` needs a parameter, as in `@track level`"))
        } else if definition.yes.is_none() {
            Err(command
                .keyword
                .problem("a track needs `yes:` in the `@paradigm`")
                .help(SYNTAX_HELP))
        } else if let Some(first) = definition.track.replace(command.rest) {
            Err(command
                .keyword
                .problem("a paradigm can have one track")
                .related(first.span(), "this is the first"))
        } else {
            Ok(())
        }
    }

    /// A paradigm that no run uses is checked too.
    pub(super) fn check_unused_paradigm(&mut self) {
        if let Some(head) = self.paradigm.as_ref().filter(|it| !it.is_run).map(|it| it.head) {
            self.compile_paradigm();
            if !self.program.runs.is_empty() {
                self.report.warn(
                    head.problem("no run uses this paradigm")
                        .help("it holds for the runs after it"),
                );
            }
        }
    }

    pub(super) fn check_trials_start(&mut self, run: &Run) {
        let Some((definition, label)) = self.paradigm.as_ref().and_then(|it| Some((it, it.label?)))
        else {
            return;
        };
        let shows = |element| {
            run.lines.iter().flat_map(|line| &line.cues).any(|cue| cue.element == element)
        };
        let used = format!(
            "the run `{}` is here; `@paradigm off` above it would run it without trials",
            run.label
        );
        if !run.lines.iter().any(|line| line.starts_trial) {
            let problem = label.problem(format!("no phase of the run has a line `{label}`"));
            self.report.error(
                problem
                    .suggest(&label, run.lines.iter().map(|line| &line.label))
                    .related(run.span, used),
            );
        } else if definition.yes.is_some() && !run.learning.mechanism.responds() {
            self.report.error(
                definition.head.problem("under the mechanism `rw` the subject never answers yes"),
            );
        } else if let Some((element, _)) =
            definition.yes.filter(|(element, _)| !self.report.has_errors() && !shows(*element))
        {
            let message = format!(
                "the run never shows `{}`, so the answer is always no",
                &run.names.elements[element]
            );
            self.report.warn(definition.head.problem(message));
        }
    }

    pub(super) fn compile_paradigm(&mut self) -> Option<Arc<Paradigm>> {
        let definition = self.paradigm.as_ref()?;
        let mut paradigm = Paradigm {
            head: definition.head.span(),
            label: definition.label.map(|label| label.to_string()).unwrap_or_default(),
            yes: definition.yes,
            names: definition.names.clone(),
            parameters: vec![],
            tasks: vec![],
            tables: vec![],
            track: definition.track.map(|_| Track { parameter: 0, grids: Default::default() }),
            spans: definition.spans.clone(),
        };
        let steered = || {
            self.globals
                .iter()
                .filter(|it| !definition.names.has(it.0))
                .filter_map(|(name, it)| Some((name, it.protocol_index?)))
        };
        steered().for_each(|(name, _)| _ = paradigm.names.add(name));
        for (name, origin) in &definition.entries {
            let origin = origin.map_or_else(ParamSource::Column, |text| {
                // A faulty expression leaves its name declared, so that its uses are no errors too.
                let compiled = self.report.check(formula(text, &paradigm, &self.globals));
                ParamSource::Formula(
                    compiled.unwrap_or(Formula::constant(text.span(), Datum::Number(1.0))),
                    text.replace('\n', " "),
                )
            });
            paradigm.parameters.push(Parameter { span: name.span(), source: origin });
        }
        paradigm.parameters.extend(steered().map(|(_, index)| Parameter {
            span: paradigm.head,
            source: ParamSource::Variable(index),
        }));
        for written in &definition.tables {
            let columns = written.parameter_names().filter_map(|name| paradigm.id(&name)).collect();
            let rows = written.rows(&self.globals, definition.yes.is_some(), self.report);
            paradigm.tables.push(RoveTable { order: written.order, columns, rows });
        }
        if definition.yes.is_some() && !paradigm.names.has("go_probability") {
            self.report.warn(definition.head.problem("`go_probability` is not set, so it is 0.5"));
            let (span, half) = (definition.head.span(), Datum::Number(0.5));
            paradigm.names.add("go_probability");
            paradigm.parameters.push(Parameter {
                span,
                source: ParamSource::Formula(Formula::constant(span, half), "0.5".into()),
            });
        }
        paradigm.tasks = self.report.check(order::tasks(&paradigm)).unwrap_or_default();
        if !self.report.has_errors() {
            let constants = self.report.check(order::constants(&paradigm));
            let track = definition
                .track
                .zip(constants)
                .map(|(name, constants)| track::compile(name, &paradigm, &constants));
            paradigm.track = track.and_then(|track| self.report.check(track)).or(paradigm.track);
        }
        Some(Arc::new(paradigm))
    }
}
