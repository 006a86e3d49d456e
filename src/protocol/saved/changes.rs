//! What carrying progress over to another version of a protocol has lost or changed.

use serde_json::{Map, Value};

use crate::protocol::transition::format_value;

/// A sentence for each difference between two progress files of phasestep's.
pub fn describe_changes(old: &Value, new: &Value) -> Vec<String> {
    let mut changes = vec![];
    if old["format"] != new["format"] {
        return changes;
    }
    for (key, what) in [("totals", "the counter "), ("settings", ""), ("user", "user.")] {
        changes.extend(differences(&old[key], &new[key], what));
    }
    let list = |value: &Value| value.as_array().cloned().unwrap_or_default();
    let phases = list(&new["phases"]);
    for before in list(&old["phases"]).iter().filter(|it| it["attempts"] != 0) {
        let name = before["name"].as_str().unwrap_or_default();
        let Some(after) = phases.iter().find(|it| it["id"] == before["id"]) else {
            changes.push(format!("the phase {name} is gone, with its counts"));
            continue;
        };
        let had_streaks = list(&before["streaks"]).iter().any(|it| *it != 0.0);
        if before["id"] == old["phase"] && had_streaks && before["streaks"] != after["streaks"] {
            changes.push(format!("the sessions in a row in {name} are counted from 0 again"));
        }
    }
    let [before, after] = [old, new].map(|it| list(&it["recent"]).len());
    if after < before {
        changes.push(format!("`recent` keeps {after} of its {before} sessions"));
    }
    if old["complete"] == true && new["complete"] == false {
        changes.push("the protocol is no longer complete".into());
    }
    changes
}

fn differences(old: &Value, new: &Value, what: &str) -> Vec<String> {
    let empty = Map::new();
    let [old, new] = [old, new].map(|it| it.as_object().unwrap_or(&empty));
    let changed = old.iter().filter_map(|(name, was)| {
        let was_text = format_value(was);
        match new.get(name).map(format_value) {
            None => Some(format!("{what}{name} is dropped; it was {was_text}")),
            Some(is) => {
                (is != was_text).then(|| format!("{what}{name} was {was_text}, and is {is}"))
            }
        }
    });
    let added = new.iter().filter(|(name, _)| !old.contains_key(*name));
    let added = added.map(|(name, is)| format!("{what}{name} is new, at {}", format_value(is)));
    changed.chain(added).collect()
}
