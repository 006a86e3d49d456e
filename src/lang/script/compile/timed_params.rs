//! The parameters of the simulated animal in timed phases.

use super::checks::one_of;
use super::state::{Compiler, ParamTable};
use crate::base::format::short_number;
use crate::lang::expr::{Fragment, Result, is_name_char};
use crate::lang::script::phase_line::TIMED_HELP;
use crate::lang::script::{SenseOfTime, TIMED_PARAMS, TimedParams};

/// Responses a second.
const DEFAULT_RATE: f64 = 0.1;
const MAX_RATE: f64 = 100.0;
const MIN_DECISIONS_PER_SECOND: f64 = 4.0;
/// A timed phase has no last step, so without a discount its values would grow for ever.
const DEFAULT_DISCOUNT: f64 = 0.8;

impl<'a> Compiler<'a, '_> {
    pub(super) fn set_timed_parameter(
        &mut self,
        name: Fragment<'a>,
        value: Fragment,
    ) -> Result<()> {
        self.parameters.first_timed.get_or_insert(name);
        if value.is_empty() {
            return Err(name.problem(format!("`{name}` has no value")));
        } else if &*name == "sense_of_time" {
            use SenseOfTime::{Off, SinceReward, SinceVisit};
            let choices = [("off", Off), ("reward", SinceReward), ("visit", SinceVisit)];
            let is_on = value.eq_ignore_ascii_case("on");
            self.parameters.sense_of_time =
                if is_on { SinceReward } else { one_of(value, &choices)? };
            return Ok(());
        }
        self.set_table("rate", name, value)?;
        let rates = self.rates();
        let Some(wrong) = rates.iter().find(|it| !(0.0..=MAX_RATE).contains(*it)) else {
            return Ok(());
        };
        self.parameters.tables.remove("rate");
        let wrong = short_number(*wrong);
        Err(value.problem(format!(
            "a rate lies from 0 to {MAX_RATE} responses a second, and cannot be {wrong}"
        )))
    }

    /// Before a run. A `--set` is for the animal unless the script has its own use for the name.
    pub(super) fn apply_timed_overrides(&mut self) {
        if !self.phases.iter().any(|phase| phase.is_timed) {
            return;
        }
        for index in 0..self.overrides.0.len() {
            let setting = &mut self.overrides.0[index];
            let (name, value) = (setting.name, setting.value);
            if TIMED_PARAMS.contains(&name.text()) && (setting.uses == 0 || setting.is_timed_param)
            {
                (setting.uses, setting.is_timed_param) = (1, true);
                let outcome = self.set_timed_parameter(name, value);
                self.report.check(outcome);
            }
        }
    }

    /// Warns where `rate` or `sense_of_time` is set, but does not reach a timed animal.
    pub(super) fn check_timed_params(&mut self) {
        if !self.phases.iter().any(|phase| phase.is_timed) {
            if let Some(name) = self.parameters.first_timed.filter(|_| !self.phases.is_empty()) {
                let problem = name.problem(format!("`{name}` has no effect without a timed phase"));
                self.report.warn(problem.help(TIMED_HELP));
            }
            return;
        }
        let script = self.script;
        for name in TIMED_PARAMS {
            let words = script.text().split(|c| !is_name_char(c)).filter(|word| word == name);
            let words: Vec<_> = words.map(|word| script.slice(word)).collect();
            let is_set = |word: &Fragment| {
                let next = word.through(script).after(word.len());
                next.starts_with([':', '=']) && !next.starts_with("==")
            };
            let Some(first) = words.first().filter(|_| words.iter().all(is_set)) else { continue };
            let of_trial =
                self.paradigm.iter().flat_map(|it| &it.entries).find(|it| &*it.0 == *name);
            if let Some((word, _)) = of_trial {
                let message =
                    format!("this `{name}` belongs to the paradigm, where nothing reads it");
                let help = "for the simulated animal, set it above `@paradigm`";
                self.report.warn(word.problem(message).help(help));
            } else if self.globals.contains_key(*name) {
                let message = format!("this makes `{name}` a variable, which nothing reads");
                let help =
                    "for the simulated animal, set it on a line of its own, without `@variables`";
                self.report.warn(first.problem(message).help(help));
            }
        }
    }

    /// `alpha_v` has rows of `stride` cells.
    pub(super) fn timed_params(&self, alpha_v: &[f64], stride: usize) -> TimedParams {
        let (rates, rows) = (self.rates(), alpha_v.len() / stride.max(1));
        let mean =
            |element| alpha_v.iter().skip(element).step_by(stride).sum::<f64>() / rows as f64;
        TimedParams {
            // At least half of the decisions are left to waiting, so that rates can rise.
            decisions_per_second: MIN_DECISIONS_PER_SECOND.max(2.0 * rates.iter().sum::<f64>()),
            log_discount: libm::log(self.parameters.discount.unwrap_or(DEFAULT_DISCOUNT))
                .max(f64::MIN),
            alpha_waiting: (0..stride).map(mean).collect(),
            sense_of_time: self.parameters.sense_of_time,
            rates,
        }
    }

    fn rates(&self) -> Vec<f64> {
        let behaviors = self.program.names.behaviors.len();
        match self.parameters.tables.get("rate") {
            Some(ParamTable::Cells(cells)) => cells.clone(),
            Some(ParamTable::Uniform(rate)) => vec![*rate; behaviors],
            None => vec![DEFAULT_RATE; behaviors],
        }
    }
}
