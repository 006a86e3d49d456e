//! The export commands.

use std::collections::HashMap;

use super::plot_options;
use super::plots::{PlotArgs, check_probe, formula};
use super::state::{Compiler, OutputParams};
use crate::base::format::quoted_list;
use crate::lang::expr::{self, Fragment, Problem, Result};
use crate::lang::script::statement::Command;
use crate::lang::script::{Export, ExportContent, Probe, StepTable};

impl<'a> Compiler<'a, '_> {
    pub(super) fn add_export(&mut self, command: Command<'a>) -> Result<()> {
        let PlotArgs { text, output, options } = self.arguments(command)?;
        plot_options::reject_all(&options, self.report);
        let only_file = (text.before(0), text.non_empty());
        let (list, file) = match command.name {
            "@hexport" | "@texport" | "@timeexport" => only_file,
            "@psyexport" if !text.contains(' ') && !expr::is_name(&text) => only_file,
            "@stepexport" if !text.contains('(') => only_file,
            "@export" | "@stepexport" => split_formulas(text),
            _ => split_file(text),
        };
        let content = match command.name {
            "@hexport" => ExportContent::History(output.view.run),
            "@timeexport" => {
                self.check_subject(&output, command.whole().span())?;
                ExportContent::Timeline(output.view.run, output.view.subjects)
            }
            "@stepexport" => ExportContent::Steps(self.step_table(list, &output)?),
            "@texport" | "@psyexport" => self.trial_table(command, list, &output)?,
            _ => ExportContent::Series(self.add_series(command, list, &output)?),
        };
        let file = file.or(output.file).ok_or_else(|| {
            let problem = command.keyword.problem("this export has no file");
            problem.help("end the line with a file name, or set `filename` above it")
        })?;
        let (file, span) = (file.trim_matches(['"', '\'']).to_string(), command.whole().span());
        self.program.exports.push(Export { file, span, content });
        Ok(())
    }

    pub(super) fn check_duplicate_files(&mut self) {
        let mut writers = HashMap::new();
        for (file, span) in self.program.files() {
            if let Some(other) = writers.insert(file, span) {
                let message = format!("this replaces what another command writes to `{file}`");
                self.report.warn(Problem::new(span, message).related(other, "the other one"));
            }
        }
    }

    fn step_table(&self, list: Fragment, output: &OutputParams) -> Result<StepTable> {
        let range = output.run.map_or(0..self.program.runs.len(), |run| run..run + 1);
        let (names, runs) = (&self.program.names, &self.program.runs[range.clone()]);
        let phases = || runs.iter().flat_map(|run| &run.phases).map(|phase| &phase.name);
        if let Some(name) = output.phases.iter().find(|name| phases().all(|it| it != name.text())) {
            let problem = name.problem(format!("no exported run has a phase `{name}`"));
            return Err(problem.help(format!("the phases are {}", quoted_list(phases()))));
        }
        let mut values = Vec::new();
        for item in list.split_on(";").filter(|item| !item.is_empty()) {
            let value = formula(item, names, &self.globals)?;
            for probe in &value.probes {
                if matches!(probe, Probe::Count(_)) {
                    let problem = item.problem("`@stepexport` takes v, w, p and vss, but not `n`");
                    return Err(problem.help("its rows hold every stimulus and response to count"));
                }
                // A run without this value gets empty cells, as long as one run has it.
                let checks = runs.iter().map(|run| check_probe(probe, item, run));
                checks.reduce(Result::or).transpose()?;
            }
            values.push(value);
        }
        let phases = output.view.axis.phases.clone();
        Ok(StepTable { runs: range, subjects: output.view.subjects, phases, values })
    }
}

/// The last word is a file unless an arrow, a comma or a semicolon joins it to the list.
fn split_file(text: Fragment) -> (Fragment, Option<Fragment>) {
    let words = text.split_outer(char::is_whitespace);
    let last = words[words.len() - 1];
    let list = text.before(text.len() - last.len());
    let is_joined =
        list.ends_with(['>', ',']) || last.contains("->") || last.starts_with([',', ';']);
    let is_item = list.ends_with(';') && (expr::is_name(&last) || &*last == "*");
    if list.is_empty() || is_joined || is_item { (text, None) } else { (list, Some(last)) }
}

fn split_formulas(text: Fragment) -> (Fragment, Option<Fragment>) {
    let ends_in_formula = |list: Fragment| {
        list.without_suffix(';').split_on(";").last().is_some_and(|last| expr::parse(last).is_ok())
    };
    match text.rfind(' ').map(|at| (text.before(at), text.after(at))) {
        Some((list, file)) if !ends_in_formula(text) && !file.contains(')') => (list, Some(file)),
        _ => (text, None),
    }
}
