//! Actions that write values, and have no end of their own.

use std::sync::Arc;

use serde_json::{Map, Value};

use super::{ActionLogic, ValueProvider};
use crate::lang::config::{ConfigPlace, Result};
use crate::lang::expr::Datum;
use crate::protocol::archive::{Archive, Persist};
use crate::protocol::condition::Expression;
use crate::protocol::explain::ActionReport;
use crate::protocol::property::{Property, PropertyPath, PropertyReader};
use crate::protocol::python::PythonSnippet;
use crate::protocol::state::{TrainingContext, TrainingState};

/// In order, so that each sees those before it.
#[derive(Clone, Debug, Default)]
pub struct Assignments(pub Arc<[(PropertyPath, Expression, ConfigPlace)]>);

impl ActionLogic for Assignments {
    fn step(&mut self, scope: &mut TrainingContext, _: bool) {
        let state = &mut *scope.state;
        for (target, expression, place) in self.0.iter() {
            let mut stream = state.stream.clone();
            let value = expression.evaluate(state, &mut stream);
            state.stream = stream;
            if let Err(why) = value.and_then(|value| state.write(&target.property, value)) {
                state.add_fault(place, false, || format!("`{}` was not set: {why}", target.text));
            }
        }
    }

    fn describe(&self, state: Option<&TrainingState>, into: &mut ActionReport) {
        let part = |(target, expression, _): &(PropertyPath, Expression, ConfigPlace)| match state
            .and_then(|it| it.read(&target.property))
        {
            Some(value) => format!("{}, now {value}", target.short_name()),
            None => format!("{} to {}", target.short_name(), expression.text),
        };
        into.text = match self.0.is_empty() {
            true => "wait".into(),
            false => format!("set {}", self.0.iter().map(part).collect::<Vec<_>>().join("; ")),
        };
    }
}

impl Persist for Assignments {
    fn persist(&mut self, _: &mut Archive) -> Result<()> {
        Ok(())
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

    fn step(&mut self, scope: &mut TrainingContext, _: bool) {
        self.snippet.run(scope, &mut self.state);
    }

    fn describe(&self, _: Option<&TrainingState>, into: &mut ActionReport) {
        into.text = self.snippet.summary();
    }
}

impl Persist for PythonAction {
    fn persist(&mut self, ledger: &mut Archive) -> Result<()> {
        ledger.entry(
            "state",
            &mut self.state,
            |it| it.clone().into(),
            |it, field| field.to_map().map(|read| *it = read),
        )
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
    fn begin(&mut self, scope: &mut TrainingContext) {
        self.step(scope, true);
    }

    fn step(&mut self, scope: &mut TrainingContext, _: bool) {
        let state = &mut *scope.state;
        let drawn = self.provider.draw(&mut state.stream);
        self.switches.iter().for_each(|path| _ = state.write(&path.property, drawn.clone()));
        for (path, provider) in &mut self.conditional {
            if drawn.is_true() == self.value && path.property != Property::Unknown {
                let value = provider.draw(&mut state.stream);
                let _ = state.write(&path.property, value);
            }
        }
    }

    fn describe(&self, _: Option<&TrainingState>, into: &mut ActionReport) {
        let (value, values) = (Datum::Bool(self.value), &self.provider.values);
        let times = values.iter().filter(|it| **it == value).count();
        into.text = format!(
            "{} {value} in {times} of {} trials",
            self.switches[0].last_segment(),
            values.len()
        );
    }
}

impl Persist for Shuffle {
    fn persist(&mut self, _: &mut Archive) -> Result<()> {
        Ok(())
    }
}
