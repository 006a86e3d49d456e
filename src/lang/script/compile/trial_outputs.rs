//! The plots and exports of trials.

use super::paradigm;
use super::state::{Compiler, OutputParams};
use crate::lang::expr::{Fragment, Result};
use crate::lang::script::statement::Command;
use crate::lang::script::{ExportContent, Paradigm, Quantity, Subjects, TrialQuantity};

impl Compiler<'_, '_> {
    fn paradigm_of(&self, command: Command, output: &OutputParams) -> Result<&Paradigm> {
        let run = &self.program.runs[output.view.run];
        let lacks =
            |what| command.keyword.problem(format!("the run `{}` has no {what}", run.label));
        match run.paradigm.as_deref() {
            None => Err(lacks("trials").help("put a `@paradigm` above the `@run`")),
            Some(Paradigm { yes: None, .. }) if command.name.starts_with("@psy") => {
                Err(lacks("answers to count").help("its `@paradigm` needs `yes:`"))
            }
            Some(paradigm) => Ok(paradigm),
        }
    }

    /// One item of `@tplot` or `@psyplot`.
    pub(super) fn trial_quantity(
        &self,
        command: Command,
        text: Fragment,
        output: &OutputParams,
    ) -> Result<Quantity> {
        let paradigm = self.paradigm_of(command, output)?;
        let (label, trials) = if command.name == "@tplot" {
            let formula = paradigm::formula(text, paradigm, &self.globals)?;
            if formula.varies() {
                let problem = text.problem("a plot cannot draw numbers or use `previous`");
                return Err(problem.help("make it a parameter"));
            }
            (text.to_string(), TrialQuantity::Formula(formula))
        } else if output.view.subjects == Subjects::Each {
            let problem = command.keyword.problem("`@psyplot` pools all subjects, or shows one");
            return Err(problem.help("set `subject` to `average` or to a number"));
        } else {
            paradigm.find_parameter(text)?;
            ("hit rate".into(), TrialQuantity::Psychometric(text.to_string()))
        };
        Ok(Quantity { label, span: text.span(), trials: Some(trials), ..Quantity::default() })
    }

    /// `against` is the parameter that `@psyexport` can name before its file.
    pub(super) fn trial_table(
        &mut self,
        command: Command,
        against: Fragment,
        output: &OutputParams,
    ) -> Result<ExportContent> {
        self.check_view(output, command.whole().span())?;
        let (paradigm, view) = (self.paradigm_of(command, output)?, output.view.clone());
        if command.name == "@texport" {
            return Ok(ExportContent::Trials(view));
        }
        let against = against.non_empty().map(|it| paradigm.find_parameter(it)).transpose()?;
        Ok(ExportContent::Scores(view, against.map(|id| paradigm.name(id).into())))
    }
}
