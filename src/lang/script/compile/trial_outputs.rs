//! The plots and exports of trials.

use super::parameters::OutputParams;
use super::{Compiler, paradigm};
use crate::lang::expr::{Fragment, Result};
use crate::lang::script::statement::Command;
use crate::lang::script::{ExportContent, Paradigm, Quantity, Subjects, TrialQuantity};

impl Compiler<'_, '_> {
    fn paradigm_of(&self, command: Command, post: &OutputParams) -> Result<&Paradigm> {
        let run = &self.program.runs[post.view.run];
        let lacks =
            |what| command.keyword.problem(format!("the run `{}` has no {what}", run.label));
        let paradigm = run
            .paradigm
            .as_deref()
            .ok_or_else(|| lacks("trials").help("put a `@paradigm` above the `@run`"))?;
        match paradigm.yes.is_none() && command.name.starts_with("@psy") {
            true => Err(lacks("answers to count").help("its `@paradigm` needs `yes:`")),
            false => Ok(paradigm),
        }
    }

    /// One item of `@tplot` or `@psyplot`.
    pub(super) fn trial_quantity(
        &self,
        command: Command,
        text: Fragment,
        post: &OutputParams,
    ) -> Result<Quantity> {
        let paradigm = self.paradigm_of(command, post)?;
        let (label, trials) = if command.name == "@tplot" {
            let formula = paradigm::formula(text, paradigm, &self.globals)?;
            if formula.varies() {
                return Err(text
                    .problem("a plot cannot draw numbers or use `previous`")
                    .help("make it a parameter"));
            }
            (text.to_string(), TrialQuantity::Formula(formula))
        } else if post.view.subjects == Subjects::Each {
            let problem = command.keyword.problem("`@psyplot` pools all subjects, or shows one");
            return Err(problem.help("set `subject` to `average` or to a number"));
        } else {
            ("hit rate".into(), TrialQuantity::Psychometric(parameter(text, paradigm)?))
        };
        Ok(Quantity {
            label,
            span: text.span(),
            probes: vec![],
            formula: None,
            trials: Some(trials),
        })
    }

    /// `against` is the parameter that `@psyexport` can name before its file.
    pub(super) fn trial_table(
        &mut self,
        command: Command,
        against: Fragment,
        post: &OutputParams,
    ) -> Result<ExportContent> {
        self.check_view(post, command.whole().span())?;
        let (paradigm, view) = (self.paradigm_of(command, post)?, post.view.clone());
        Ok(match command.name {
            "@texport" => ExportContent::Trials(view),
            _ => ExportContent::Scores(
                view,
                (!against.is_empty()).then(|| parameter(against, paradigm)).transpose()?,
            ),
        })
    }
}

fn parameter(name: Fragment, paradigm: &Paradigm) -> Result<String> {
    paradigm.names.has(&name).then(|| name.to_string()).ok_or_else(|| {
        name.problem(format!("`{name}` is not a parameter of the paradigm"))
            .suggest(&name, paradigm.names.iter())
    })
}
