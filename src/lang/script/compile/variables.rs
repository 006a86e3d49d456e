//! `@variables`, and assignments to global variables.

use std::sync::Arc;

use super::checks::{check_variable_name, malformed_entry};
use super::globals::evaluate;
use super::limits::{MAX_VARIABLES, check_limit};
use super::state::Compiler;
use crate::lang::expr::{Fragment, Result};
use crate::lang::script::{Global, TIMED_PARAMS, parameter_names};

impl<'a> Compiler<'a, '_> {
    pub(super) fn eval_number(&mut self, text: Fragment) -> Result<f64> {
        Ok(evaluate(text, &self.globals, &mut self.stream)?.value)
    }

    /// The parameters, and the variables so far.
    pub(super) fn settable_names(&self) -> impl Iterator<Item = &str> {
        parameter_names()
            .chain(TIMED_PARAMS.iter().copied())
            .chain(self.globals.keys().map(String::as_str))
    }

    pub(super) fn declare_variables(&mut self, list: Fragment<'a>) -> Result<()> {
        for item in list.comma_items() {
            let outcome = self.declare_variable(item);
            self.report.check(outcome);
            if self.report.is_aborted() {
                break;
            }
        }
        Ok(())
    }

    fn declare_variable(&mut self, item: Fragment<'a>) -> Result<()> {
        let at = item.find([':', '=']).ok_or_else(|| malformed_entry(item, "name = value"))?;
        let name = item.before(at);
        check_variable_name(name, &self.program.names)?;
        if !self.globals.contains_key(name.text()) {
            check_limit(name, self.globals.len(), MAX_VARIABLES, "variables")?;
        }
        let text = self.overrides.value_for(&name, item.after(at + 1));
        let outcome = evaluate(text, &self.globals, &mut self.stream);
        // A faulty value still declares the name, so that its uses are not reported too.
        let (value, is_int) = outcome.as_ref().map_or((1.0, true), |it| (it.value, it.is_int));
        let protocol_index = self.protocol.variables.iter().position(|it| **it == *name);
        let global = Global { value, is_int, protocol_index };
        Arc::make_mut(&mut self.globals).insert(name.to_string(), global);
        outcome.map(drop)
    }
}
