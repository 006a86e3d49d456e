//! `--set NAME=VALUE`: it replaces the value wherever the script sets that name.

use crate::lang::expr::Fragment;
use crate::lang::script::diagnostic::Reporter;
use crate::lang::script::statement::{self, assignment};

pub struct Overrides<'a>(pub Vec<Override<'a>>);

pub struct Override<'a> {
    pub name: Fragment<'a>,
    pub value: Fragment<'a>,
    pub uses: usize,
    /// Whether it has been taken for one of the timed parameters.
    pub is_timed_param: bool,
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
                settings.push(Override { name, value, uses: 0, is_timed_param: false });
            }
        }
        Self(settings)
    }

    /// The value that `name` takes where the script gives it `value`.
    pub fn value_for(&mut self, name: &str, value: Fragment<'a>) -> Fragment<'a> {
        let Some(setting) = self.0.iter_mut().find(|it| it.is_for(name)) else { return value };
        setting.uses += 1;
        setting.value
    }
}

impl Override<'_> {
    fn is_for(&self, name: &str) -> bool {
        self.name.text() == name || statement::parameter(&self.name) == Some(name)
    }
}
