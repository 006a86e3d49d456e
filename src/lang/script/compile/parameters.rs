//! The parameters, other than the tables.

use super::checks::{check_new_name, one_of};
use super::overrides::Override;
use super::probe;
use super::state::{Compiler, OutputParams};
use crate::base::format::{quoted_list, short_number};
use crate::base::random::Stream;
use crate::lang::expr::{Fragment, Result};
use crate::lang::script::statement::{self, OUTPUT_PARAMS};
use crate::lang::script::{Mechanism, Spread, Subjects};

/// The tables of v have a cell for every element and behavior.
const MAX_NAMES: usize = 2000;
const MAX_SUBJECTS: f64 = 1e9;

impl<'a> Compiler<'a, '_> {
    pub(super) fn set_parameter(
        &mut self,
        parameter: &'static str,
        name: Fragment<'a>,
        value: Fragment<'a>,
    ) -> Result<()> {
        if value.is_empty() {
            return Err(name.problem(format!("`{name}` has no value")));
        }
        match parameter {
            "behaviors" | "stimulus_elements" => self.declare_names(parameter, name, value)?,
            "mechanism" => {
                // Even a faulty name counts as given, so that `@run` does not report it too.
                self.parameters.mechanism = Some(Mechanism::ALearning);
                self.parameters.mechanism = Some(mechanism(value)?);
            }
            "discount" => self.parameters.discount = Some(self.fraction(name, value)?),
            "trace" => self.parameters.trace = self.fraction(name, value)?,
            "bind_trials" => self.parameters.bind_trials = on_off(value)?,
            "weigh_intensity" => self.parameters.weigh_intensity = Some(on_off(value)?),
            "n_subjects" => self.parameters.subjects = Some(self.count(name, value)?),
            "title" => self.parameters.title = value.to_string(),
            "subplottitle" => self.parameters.panel_title = value.to_string(),
            "random_seed" => self.set_seed(value)?,
            "response_requirements" => self.set_requirements(name, value)?,
            "omit_learning" => {
                let listed = if &*value == "none" { vec![] } else { value.comma_items() };
                let elements = listed.iter().map(|it| probe::element(*it, &self.program.names));
                self.parameters.omit_learning = elements.collect::<Result<_>>()?;
            }
            _ if OUTPUT_PARAMS.contains(&parameter) => {
                let mut output = self.parameters.output.clone();
                self.set_output_param(&mut output, parameter, value)?;
                self.parameters.output = output;
            }
            _ => self.set_table(parameter, name, value)?,
        }
        Ok(())
    }

    pub(super) fn set_output_param(
        &mut self,
        output: &mut OutputParams<'a>,
        parameter: &str,
        value: Fragment<'a>,
    ) -> Result<()> {
        const MATCHES: [(&str, bool); 2] = [("subset", false), ("exact", true)];
        match parameter {
            "runlabel" => {
                let labels = || self.program.runs.iter().map(|run| &run.label);
                output.run =
                    Some(labels().position(|label| *label == *value).ok_or_else(|| {
                        let problem = value.problem(format!("no run above is labelled `{value}`"));
                        let known = format!("the runs so far: {}", quoted_list(labels()));
                        problem.help(known).suggest(&value, labels())
                    })?);
            }
            "subject" => {
                output.view.subjects = self.subjects(value)?;
                output.subject = Some(value);
            }
            "xscale" => output.view.axis.scale = self.scale(value)?,
            "xscale_match" => output.view.axis.match_exactly = one_of(value, &MATCHES)?,
            "match" => output.view.match_exactly = one_of(value, &MATCHES)?,
            "cumulative" => output.view.not_cumulative = !on_off(value)?,
            "phase_marks" => output.view.no_phase_marks = !on_off(value)?,
            "spread" => {
                let kinds = [Spread::Sd, Spread::Sem, Spread::Ci95].map(|it| (it.name(), Some(it)));
                output.view.spread = one_of(value, &[&kinds[..], &[("off", None)]].concat())?;
            }
            "phases" if &*value == "all" => output.phases.clear(),
            "phases" => output.phases = value.words(),
            _ => output.file = Some(value),
        }
        Ok(())
    }

    /// Sets the parameters of `--set` that the script has not set so far. Tables need the names,
    /// so this waits for the first command that reads parameters.
    pub(super) fn apply_overrides(&mut self, wanted: impl Fn(&str) -> bool) {
        for index in 0..self.overrides.0.len() {
            let Override { name, value, uses, .. } = self.overrides.0[index];
            if let Some(parameter) =
                statement::parameter(&name).filter(|it| uses == 0 && wanted(it))
            {
                self.overrides.0[index].uses = 1;
                let outcome = self.set_parameter(parameter, name, value);
                self.report.check(outcome);
            }
        }
    }

    pub(super) fn check_overrides_used(&mut self) {
        self.apply_overrides(|_| true);
        for Override { name, uses, .. } in &self.overrides.0 {
            if *uses == 0 {
                let message = format!("`{name}` is not a parameter or a variable of this script");
                self.report.error(match statement::TIMED_PARAMS.contains(&name.text()) {
                    true => name.problem(message).help("it is one only where a phase is `timed`"),
                    false => name.problem(message).suggest(name, self.settable_names()),
                });
            } else if *uses > 1 && name.text() != "random_seed" {
                let message = format!("this replaces each value that the script gives `{name}`");
                self.report.warn(name.problem(message));
            }
        }
    }

    fn declare_names(&mut self, parameter: &str, name: Fragment, list: Fragment) -> Result<()> {
        let names = &mut self.program.names;
        let is_behaviors = parameter == "behaviors";
        if !(if is_behaviors { &names.behaviors } else { &names.elements }).is_empty() {
            return Err(name.problem(format!("`{parameter}` can be set only once")));
        } else if !is_behaviors && !self.program.runs.is_empty() {
            return Err(name.problem("`stimulus_elements` must be set before the first `@run`"));
        }
        let items = list.comma_items();
        if items.len() > MAX_NAMES {
            return Err(name.problem(format!("`{parameter}` can hold at most {MAX_NAMES} names")));
        }
        for item in items {
            let checked = match self.globals.contains_key(item.text()) {
                true => Err(item.problem(format!("`{item}` is already a variable"))),
                false => check_new_name(item, names),
            };
            if self.report.check(checked).is_some() {
                if is_behaviors { &mut names.behaviors } else { &mut names.elements }.add(&item);
            }
        }
        Ok(())
    }

    fn fraction(&mut self, name: Fragment, value: Fragment) -> Result<f64> {
        let number = self.eval_number(value)?;
        let message = format!("`{name}` lies from 0 to 1, and cannot be {}", short_number(number));
        if (0.0..=1.0).contains(&number) { Ok(number) } else { Err(value.problem(message)) }
    }

    fn count(&mut self, name: impl std::fmt::Display, value: Fragment) -> Result<usize> {
        let number = self.eval_number(value)?;
        if number.fract() == 0.0 && (1.0..=MAX_SUBJECTS).contains(&number) {
            return Ok(number as usize);
        }
        let message =
            format!("`{name}` is a whole number from 1 to 10**9, not {}", short_number(number));
        Err(value.problem(message))
    }

    fn subjects(&mut self, value: Fragment) -> Result<Subjects> {
        one_of(value, &[("average", Subjects::Average), ("all", Subjects::Each)]).or_else(|_| {
            let number = self.count("subject", value);
            let help = "`subject` is `average`, `all`, or a number counted from 1";
            Ok(Subjects::One(number.map_err(|problem| problem.help(help))? - 1))
        })
    }

    fn set_seed(&mut self, value: Fragment<'a>) -> Result<()> {
        match self.parameters.seed.replace(value) {
            // `--set` gives the same text at the start and where the script sets the seed.
            Some(first) if first.span() == value.span() => {}
            Some(first) => {
                let problem = value.problem("`random_seed` can be set only once");
                return Err(problem.related(first.span(), "it is first set here"));
            }
            None if self.uses_random_seed => self.stream = Stream::python(&value),
            None => {}
        }
        Ok(())
    }
}

fn mechanism(value: Fragment) -> Result<Mechanism> {
    let lower = value.to_lowercase();
    let found = Mechanism::NAMES.iter().find(|(_, names)| names.contains(&&*lower));
    found.map(|(mechanism, _)| *mechanism).ok_or_else(|| {
        let known = quoted_list(Mechanism::NAMES.map(|(mechanism, _)| mechanism.name()));
        let problem = value.problem(format!("there is no mechanism `{value}`"));
        problem.help(format!("the mechanisms are {known}"))
    })
}

fn on_off(value: Fragment) -> Result<bool> {
    one_of(value, &[("on", true), ("off", false)])
}
