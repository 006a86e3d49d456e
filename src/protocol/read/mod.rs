//! From a file's tree to a protocol.

mod plan;
mod plan_actions;
mod python_names;
mod reader;
mod yaml;
mod yaml_actions;
mod yaml_conditions;

use std::sync::Arc;

use serde_json::Value;

pub(super) use plan::version;

use super::model::{Protocol, TrainingPhase};
use crate::lang::config::{ConfigFile, Field, Result, Syntax};

const MAX_PHASES: usize = 1000;

/// The files beside a plan, which it can borrow phases from.
pub trait PlanFolder {
    /// `phases/ID.json`, or why it cannot be had.
    fn phase_file(&self, id: &str) -> Result<Result<Arc<ConfigFile>>, String>;

    /// The first plan in its folder, by name, that has this `planId`.
    fn plan(&self, id: &Value) -> Option<Arc<ConfigFile>>;
}

pub fn read(tree: &Arc<ConfigFile>, neighbours: &dyn PlanFolder) -> Result<Protocol> {
    match tree.syntax() {
        Syntax::Yaml => yaml::read(&tree.root()),
        Syntax::Json => plan::read(tree, neighbours),
    }
}

fn phase_list<'a>(list: &Field<'a>) -> Result<Vec<Field<'a>>> {
    match list.items()? {
        items if (1..=MAX_PHASES).contains(&items.len()) => Ok(items),
        _ => Err(list.error(format!("a protocol has from 1 to {MAX_PHASES} phases"))),
    }
}

fn check_unique_ids(phases: &[TrainingPhase]) -> Result<()> {
    for (index, phase) in phases.iter().enumerate() {
        if let Some(first) = phases[..index].iter().position(|it| it.id == phase.id) {
            return Err(phase.place.error(format!(
                "phases {} and {} have the same id, `{}`",
                first + 1,
                index + 1,
                phase.id
            )));
        }
    }
    Ok(())
}

/// Wording, the order of keys and the script's whereabouts do not count.
fn digest<'a>(parts: impl IntoIterator<Item = &'a Value>) -> String {
    fn canonical(value: &Value, keeps_order: bool) -> Value {
        match value {
            Value::Object(map) => {
                let mut pairs: Vec<_> = map.iter().collect();
                pairs.sort_by_key(|(key, _)| Some(*key).filter(|_| !keeps_order));
                pairs
                    .into_iter()
                    .map(|(key, value)| (key.clone(), canonical(value, key == "set")))
                    .collect()
            }
            Value::Array(items) => items.iter().map(|item| canonical(item, false)).collect(),
            Value::Number(number) => number.as_f64().into(),
            other => other.clone(),
        }
    }
    let mut all = String::new();
    for mut part in parts.into_iter().map(|part| canonical(part, false)) {
        let is_wording =
            |key: &str| ["name", "description", "phases", "script", "step"].contains(&key);
        part.as_object_mut().into_iter().for_each(|map| map.retain(|key, _| !is_wording(key)));
        all += &part.to_string();
    }
    crate::base::files::digest(all)
}
