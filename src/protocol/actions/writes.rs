//! Actions that write values, and have no end of their own.

use std::sync::Arc;

use serde_json::{Map, Value};

use super::{Operations, Provider};
use crate::lang::config::{Checked, Place};
use crate::lang::expr::Datum;
use crate::protocol::explain::Progression;
use crate::protocol::ledger::{Kept, Ledger};
use crate::protocol::predicate::Expression;
use crate::protocol::property::{Path, Property, Reader};
use crate::protocol::python::Code;
use crate::protocol::state::{Scope, State};

/// In order, so that each sees those before it.
#[derive(Clone, Debug, Default)]
pub struct Assignments(pub Arc<[(Path, Expression, Place)]>);

impl Operations for Assignments {
    fn step(&mut self, scope: &mut Scope, _: bool) {
        let state = &mut *scope.state;
        for (target, expression, place) in self.0.iter() {
            let mut stream = state.stream.clone();
            let value = expression.evaluate(state, &mut stream);
            state.stream = stream;
            if let Err(why) = value.and_then(|value| state.write(&target.property, value)) {
                state.fault(place, false, || format!("`{}` was not set: {why}", target.text));
            }
        }
    }

    fn describe(&self, state: Option<&State>, into: &mut Progression) {
        let part = |(target, expression, _): &(Path, Expression, Place)| match state
            .and_then(|it| it.read(&target.property))
        {
            Some(value) => format!("{}, now {value}", target.short()),
            None => format!("{} to {}", target.short(), expression.text),
        };
        into.text = match self.0.is_empty() {
            true => "wait".into(),
            false => format!("set {}", self.0.iter().map(part).collect::<Vec<_>>().join("; ")),
        };
    }
}

impl Kept for Assignments {
    fn keep(&mut self, _: &mut Ledger) -> Checked<()> {
        Ok(())
    }
}

#[derive(Clone, Debug)]
pub struct Script {
    pub code: Code,
    /// The code's `state`.
    pub own: Map<String, Value>,
}

impl Operations for Script {
    fn begin(&mut self, _: &mut Scope) {
        self.own.clear();
    }

    fn step(&mut self, scope: &mut Scope, _: bool) {
        self.code.run(scope, &mut self.own);
    }

    fn describe(&self, _: Option<&State>, into: &mut Progression) {
        into.text = self.code.summary();
    }
}

impl Kept for Script {
    fn keep(&mut self, ledger: &mut Ledger) -> Checked<()> {
        ledger.entry(
            "state",
            &mut self.own,
            |it| it.clone().into(),
            |it, field| field.dictionary().map(|read| *it = read),
        )
    }
}

/// Mouse-GYM's `ShuffledPropertyEnabledAction`: a switch that is on in a share of the trials.
#[derive(Clone, Debug)]
pub struct Shuffle {
    /// Never empty.
    pub switches: Vec<Path>,
    pub value: bool,
    pub provider: Provider,
    /// What is drawn only in the trials that have `value`.
    pub conditional: Vec<(Path, Provider)>,
}

impl Operations for Shuffle {
    fn begin(&mut self, scope: &mut Scope) {
        self.step(scope, true);
    }

    fn step(&mut self, scope: &mut Scope, _: bool) {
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

    fn describe(&self, _: Option<&State>, into: &mut Progression) {
        let (value, values) = (Datum::Bool(self.value), &self.provider.values);
        let times = values.iter().filter(|it| **it == value).count();
        into.text =
            format!("{} {value} in {times} of {} trials", self.switches[0].last(), values.len());
    }
}

impl Kept for Shuffle {
    fn keep(&mut self, _: &mut Ledger) -> Checked<()> {
        Ok(())
    }
}
