//! `--set NAME=VALUE`: it replaces the value wherever the script sets that name.

use super::Compiler;
use crate::lang::expr::Fragment;
use crate::lang::script::diagnostic::Reporter;
use crate::lang::script::statement::{self, assignment};

pub struct Overrides<'a>(Vec<Override<'a>>);

struct Override<'a> {
    name: Fragment<'a>,
    value: Fragment<'a>,
    uses: usize,
}

impl<'a> Overrides<'a> {
    pub fn parse(lines: Fragment<'a>, report: &mut Reporter) -> Self {
        let mut settings: Vec<Override> = Vec::new();
        for line in lines.split_on("\n").filter(|line| !line.is_empty()) {
            let Some((name, value)) = assignment(line) else {
                report.error(line.problem("expected NAME=VALUE"));
                continue;
            };
            if settings.iter().any(|earlier| earlier.is_for(&name)) {
                report.error(name.problem(format!("`{name}` is set twice")));
            } else {
                settings.push(Override { name, value, uses: 0 });
            }
        }
        Self(settings)
    }

    /// The value that `name` takes where the script gives it `value`.
    pub fn value_for(&mut self, name: &str, value: Fragment<'a>) -> Fragment<'a> {
        self.0.iter_mut().find(|setting| setting.is_for(name)).map_or(value, |setting| {
            setting.uses += 1;
            setting.value
        })
    }
}

impl Override<'_> {
    fn is_for(&self, name: &str) -> bool {
        self.name.text() == name || statement::parameter(&self.name) == Some(name)
    }
}

impl Compiler<'_, '_> {
    /// Sets the parameters that the script has not set so far. Tables need the names, so this
    /// waits for the first command that reads parameters.
    pub(super) fn apply_overrides(&mut self, wanted: impl Fn(&str) -> bool) {
        for index in 0..self.settings.0.len() {
            let Override { name, value, uses } = self.settings.0[index];
            if let (0, Some(parameter)) =
                (uses, statement::parameter(&name).filter(|it| wanted(it)))
            {
                self.settings.0[index].uses = 1;
                let outcome = self.set_parameter(parameter, name, value);
                self.report.check(outcome);
            }
        }
    }

    /// The seed comes first, since variables can draw from it.
    pub(super) fn apply_seed_override(&mut self) {
        self.apply_overrides(|parameter| parameter == "random_seed");
    }

    pub(super) fn check_overrides_used(&mut self) {
        self.apply_overrides(|_| true);
        for Override { name, uses, .. } in &self.settings.0 {
            if *uses == 0 {
                let known = statement::parameter_names().chain(self.globals.keys().map(|it| &**it));
                let message = format!("`{name}` is not a parameter or a variable of this script");
                self.report.error(name.problem(message).suggest(name, known));
            } else if *uses > 1 && name.text() != "random_seed" {
                let message = format!("this replaces each value that the script gives `{name}`");
                self.report.warn(name.problem(message));
            }
        }
    }
}
