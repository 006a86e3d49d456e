//! `--set NAME=VALUE`: it replaces the value wherever the script sets that name.

use super::Compiler;
use crate::lang::expr::Fragment;
use crate::lang::script::diagnostic::Report;
use crate::lang::script::statement::{self, assignment};

pub struct Settings<'a>(Vec<Setting<'a>>);

struct Setting<'a> {
    name: Fragment<'a>,
    value: Fragment<'a>,
    uses: usize,
}

impl<'a> Settings<'a> {
    pub fn read(lines: Fragment<'a>, report: &mut Report) -> Self {
        let mut settings: Vec<Setting> = Vec::new();
        for line in lines.pieces("\n").filter(|line| !line.is_empty()) {
            let Some((name, value)) = assignment(line) else {
                report.error(line.problem("expected NAME=VALUE"));
                continue;
            };
            if settings.iter().any(|earlier| earlier.is_for(&name)) {
                report.error(name.problem(format!("`{name}` is set twice")));
            } else {
                settings.push(Setting { name, value, uses: 0 });
            }
        }
        Self(settings)
    }

    /// The value that `name` takes where the script gives it `value`.
    pub fn replace(&mut self, name: &str, value: Fragment<'a>) -> Fragment<'a> {
        self.0.iter_mut().find(|setting| setting.is_for(name)).map_or(value, |setting| {
            setting.uses += 1;
            setting.value
        })
    }
}

impl Setting<'_> {
    fn is_for(&self, name: &str) -> bool {
        self.name.text() == name || statement::parameter(&self.name) == Some(name)
    }
}

impl Compiler<'_, '_> {
    /// Sets the parameters that the script has not set so far. Tables need the names, so this
    /// waits for the first command that reads parameters.
    pub(super) fn apply_settings(&mut self, wanted: impl Fn(&str) -> bool) {
        for index in 0..self.settings.0.len() {
            let Setting { name, value, uses } = self.settings.0[index];
            if let (0, Some(parameter)) =
                (uses, statement::parameter(&name).filter(|it| wanted(it)))
            {
                self.settings.0[index].uses = 1;
                let outcome = self.set_parameter(parameter, name, value);
                self.report.take(outcome);
            }
        }
    }

    /// The seed comes first, since variables can draw from it.
    pub(super) fn apply_seed_setting(&mut self) {
        self.apply_settings(|parameter| parameter == "random_seed");
    }

    pub(super) fn check_settings_were_used(&mut self) {
        self.apply_settings(|_| true);
        for Setting { name, uses, .. } in &self.settings.0 {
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
