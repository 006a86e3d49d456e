//! What is sent to Python and taken from its answer. Whoever runs it is outside this module.

mod process;

use std::sync::Arc;

pub use process::{CachedPython, PythonError, PythonReply, interpreter};

use serde_json::{Map, Value, json};

use super::lint::MAX_WARNINGS;
use super::model::Protocol;
use super::property::{Property, PropertyReader, Setting};
use super::state::TrainingContext;
use crate::lang::config::{ConfigError, ConfigPlace};
use crate::lang::expr::Datum;

pub trait Python: Send + Sync {
    /// The reply to a request, or why none came. An exception is a reply.
    fn call(&self, request: &Value) -> PythonReply;
}

pub struct NoPython;

impl Python for NoPython {
    fn call(&self, _: &Value) -> PythonReply {
        Err(PythonError("Python is not allowed".into()))
    }
}

#[derive(Clone, Debug)]
pub struct PythonSnippet {
    /// Into the protocol's list.
    pub index: usize,
    pub text: Arc<str>,
    pub place: ConfigPlace,
    pub is_condition: bool,
}

impl Protocol {
    /// What is wrong with its Python, as far as compiling shows. None of it is run.
    pub fn check_python(&self, python: &dyn Python) -> Vec<ConfigError> {
        let mut flaws = vec![];
        for code in &self.snippets {
            if flaws.len() == MAX_WARNINGS {
                break;
            }
            let reply = match python.call(&json!({"code": &*code.text, "only_compile": true})) {
                Ok(reply) => reply,
                Err(why) => return vec![code.place.error(why)],
            };
            if let Some(error) = reply["error"].as_str() {
                flaws.push(code.place.error(format!("this Python cannot be read: {error}")));
            } else if code.is_condition && reply["has_result"] == false {
                let message = "this condition never sets `result`, so it is never true";
                flaws.push(code.place.warning(message));
            }
        }
        flaws
    }
}

impl PythonSnippet {
    pub fn summary(&self) -> String {
        let mut lines = self.text.lines().map(str::trim).filter(|line| !line.is_empty());
        let first = lines.next().unwrap_or_default();
        format!("python: {first}{}", if lines.next().is_some() { " …" } else { "" })
    }

    /// An exception gives false.
    pub fn evaluate(&self, scope: &mut TrainingContext) -> bool {
        let answer = self.run(scope, &mut Map::new());
        scope.state.python_results[self.index] = Some(answer);
        answer
    }

    /// Returns the truth of its result. After an exception, nothing that it wrote is kept.
    pub fn run(&self, scope: &mut TrainingContext, own: &mut Map<String, Value>) -> bool {
        let paths = python_paths(scope);
        let values = paths
            .iter()
            .filter_map(|(path, it)| Some((path.clone(), scope.state.read(it)?.to_json())));
        let values: Map<_, _> = values.collect();
        let request = json!({
            "seed": scope.state.stream.next_below(1 << 50),
            "code": &*self.text,
            "values": values,
            "user": scope.state.user_dictionary(),
            "state": own,
        });
        let mut reply = match scope.python.call(&request) {
            Ok(reply) => reply,
            Err(why) => {
                scope.state.add_fault(&self.place, true, || why.to_string());
                return false;
            }
        };
        if let Some(error) = reply["error"].as_str() {
            scope.state.add_fault(&self.place, false, || format!("Python raised {error}"));
            return false;
        }
        for (path, value) in reply["changed"].as_object().into_iter().flatten() {
            let target = paths.iter().find(|(known, it)| known == path && it.is_writable());
            let outcome = match (target, Datum::from_json(value)) {
                (Some((_, property)), Some(value)) => scope.state.write(property, value),
                (Some(_), None) => Err("it needs a number".into()),
                (None, _) if path.starts_with("variables.") => {
                    Err(format!("code reaches only the variables that it spells out, as `{path}`"))
                }
                (None, _) => Err("it is not a setting, a variable or a counter".into()),
            };
            if let Err(why) = outcome {
                scope
                    .state
                    .add_fault(&self.place, false, || format!("`{path}` was not set: {why}"));
            }
        }
        for (key, map) in [("user", scope.state.user_dictionary_mut()), ("state", own)] {
            if let Some(Value::Object(new)) = reply.get_mut(key).map(Value::take) {
                *map = new;
            }
        }
        reply["result"] == true
    }
}

fn python_paths(scope: &TrainingContext) -> Vec<(String, Property)> {
    let protocol = scope.protocol;
    let mut paths = super::property::known_paths(
        protocol.dialect,
        &protocol.custom_counters,
        protocol.window > 0,
    );
    let variables = protocol.variables.iter().zip(Setting::COUNT..);
    paths.extend(
        variables.map(|(it, index)| (format!("variables.{}", it.text), Property::Setting(index))),
    );
    paths
}
