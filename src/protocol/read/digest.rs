//! The digest that ties a progress file to one version of a protocol. It must never change.

use serde_json::Value;

/// Names, descriptions, the script's path and the order of keys do not count.
pub fn digest<'a>(parts: impl IntoIterator<Item = &'a Value>) -> String {
    const IGNORED: [&str; 5] = ["name", "description", "phases", "script", "step"];
    let mut all = String::new();
    for mut part in parts.into_iter().map(|part| canonical(part, false)) {
        if let Some(map) = part.as_object_mut() {
            map.retain(|key, _| !IGNORED.contains(&key.as_str()));
        }
        all += &part.to_string();
    }
    crate::base::files::digest(all)
}

fn canonical(value: &Value, keeps_order: bool) -> Value {
    match value {
        Value::Object(map) => {
            let mut pairs: Vec<_> = map.iter().collect();
            pairs.sort_by_key(|(key, _)| Some(*key).filter(|_| !keeps_order));
            pairs.into_iter().map(|(key, value)| (key, canonical(value, key == "set"))).collect()
        }
        Value::Array(items) => items.iter().map(|item| canonical(item, false)).collect(),
        Value::Number(number) => number.as_f64().into(),
        other => other.clone(),
    }
}
