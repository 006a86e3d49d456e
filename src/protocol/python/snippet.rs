//! A piece of Python in a protocol: the request that runs it, and the writes in the reply.

use std::sync::Arc;

use serde_json::{Map, Value, json};

use crate::lang::config::ConfigPlace;
use crate::lang::expr::Datum;
use crate::protocol::property::PropertyReader;
use crate::protocol::state::{SetError, TrainingContext};

#[derive(Clone, Debug)]
pub struct PythonSnippet {
    /// Into the protocol's list.
    pub index: usize,
    pub text: Arc<str>,
    pub place: ConfigPlace,
    pub is_condition: bool,
}

impl PythonSnippet {
    pub fn summary(&self) -> String {
        let mut lines = self.text.lines().map(str::trim).filter(|line| !line.is_empty());
        let first = lines.next().unwrap_or_default();
        format!("python: {first}{}", if lines.next().is_some() { " …" } else { "" })
    }

    /// An exception gives false.
    pub fn evaluate(&self, context: &mut TrainingContext) -> bool {
        let result = self.run(context, &mut Map::new());
        context.state.python_results[self.index] = Some(result);
        result
    }

    /// Returns the truth of its result. After an exception, nothing that it wrote is kept.
    pub fn run(&self, context: &mut TrainingContext, own_state: &mut Map<String, Value>) -> bool {
        let (paths, state) = (context.paths, &mut *context.state);
        let values = paths.iter().filter_map(|(path, it)| Some((path, state.read(it)?.to_json())));
        let values: Value = values.collect();
        let request = json!({
            "seed": state.stream.next_below(1 << 50),
            "code": &*self.text,
            "values": values,
            "user": state.user_dictionary(),
            "state": own_state,
        });
        let mut reply = match context.python.call(&request) {
            Ok(reply) => reply,
            Err(error) => {
                state.add_fault(&self.place, true, error);
                return false;
            }
        };
        if let Some(error) = reply["error"].as_str() {
            state.add_fault(&self.place, false, format_args!("Python raised {error}"));
            return false;
        }
        for (path, value) in reply["changed"].as_object().into_iter().flatten() {
            let target = paths.iter().find(|(known, it)| known == path && it.is_writable());
            let written = match (target, Datum::from_json(value)) {
                (Some((_, property)), Some(value)) => state.write(property, value),
                (Some(_), None) => Err(SetError::NullOrDictionary),
                _ if path.starts_with("variables.") => Err(SetError::UnnamedVariable(path.clone())),
                _ => Err(SetError::NotWritable),
            };
            if let Err(error) = written {
                state.add_fault(&self.place, false, format_args!("`{path}` was not set: {error}"));
            }
        }
        for (key, map) in [("user", state.user_dictionary_mut()), ("state", own_state)] {
            if let Some(Value::Object(new)) = reply.get_mut(key).map(Value::take) {
                *map = new;
            }
        }
        reply["result"] == true
    }
}
