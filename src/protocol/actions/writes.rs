//! Actions that write values, and have no end of their own.

use std::sync::Arc;

use serde_json::{Map, Value};

use super::ValueProvider;
use super::archive::Archive;
use super::logic::ActionLogic;
use crate::lang::config::{ConfigPlace, Result};
use crate::lang::expr::Datum;
use crate::protocol::condition::Expression;
use crate::protocol::property::{Property, PropertyPath, PropertyReader};
use crate::protocol::python::PythonSnippet;
use crate::protocol::report::ActionReport;
use crate::protocol::state::{TrainingContext, TrainingState};

/// In order, so that each sees those before it.
#[derive(Clone, Debug, Default)]
pub struct Assignments(pub Arc<[(PropertyPath, Expression, ConfigPlace)]>);

impl ActionLogic for Assignments {
    fn step(&mut self, context: &mut TrainingContext, _: bool) {
        let state = &mut *context.state;
        for (target, expression, place) in self.0.iter() {
            let value = expression.evaluate(state);
            if let Err(error) = value.and_then(|value| state.write(&target.property, value)) {
                state.add_fault(
                    place,
                    false,
                    format_args!("`{}` was not set: {error}", target.text),
                );
            }
        }
    }

    fn describe(&self, state: Option<&TrainingState>, report: &mut ActionReport) {
        let parts = self.0.iter().map(|(target, expression, _)| {
            match state.and_then(|it| it.read(&target.property)) {
                Some(value) => format!("{}, now {value}", target.short_name()),
                None => format!("{} to {}", target.short_name(), expression.text),
            }
        });
        let parts = parts.collect::<Vec<_>>().join("; ");
        report.text = if parts.is_empty() { "wait".into() } else { format!("set {parts}") };
    }
}

#[derive(Clone, Debug)]
pub struct PythonAction {
    pub snippet: PythonSnippet,
    /// The code's `state`.
    pub state: Map<String, Value>,
}

impl ActionLogic for PythonAction {
    fn begin(&mut self, _: &mut TrainingContext) {
        self.state.clear();
    }

    fn step(&mut self, context: &mut TrainingContext, _: bool) {
        self.snippet.run(context, &mut self.state);
    }

    fn describe(&self, _: Option<&TrainingState>, report: &mut ActionReport) {
        report.text = self.snippet.summary();
    }

    fn persist(&mut self, archive: &mut Archive) -> Result<()> {
        if let Some(field) = archive.entry("state", || self.state.clone().into()) {
            self.state = field.to_map()?;
        }
        Ok(())
    }
}

/// Mouse-GYM's `ShuffledPropertyEnabledAction`: a switch that is on in a share of the trials.
#[derive(Clone, Debug)]
pub struct Shuffle {
    /// Never empty.
    pub switches: Vec<PropertyPath>,
    pub value: bool,
    pub provider: ValueProvider,
    /// What is drawn only in the trials that have `value`.
    pub conditional: Vec<(PropertyPath, ValueProvider)>,
}

impl ActionLogic for Shuffle {
    fn begin(&mut self, context: &mut TrainingContext) {
        self.step(context, true);
    }

    fn step(&mut self, context: &mut TrainingContext, _: bool) {
        let state = &mut *context.state;
        let drawn = self.provider.draw(&mut state.stream);
        for path in &self.switches {
            let _ = state.write(&path.property, drawn.clone());
        }
        for (path, provider) in &mut self.conditional {
            if drawn.is_true() == self.value && path.property != Property::Unknown {
                let value = provider.draw(&mut state.stream);
                let _ = state.write(&path.property, value);
            }
        }
    }

    fn describe(&self, _: Option<&TrainingState>, report: &mut ActionReport) {
        let (value, values) = (Datum::Bool(self.value), &self.provider.values);
        let times = values.iter().filter(|it| **it == value).count();
        let name = self.switches[0].last_segment();
        report.text = format!("{name} {value} in {times} of {} trials", values.len());
    }
}
