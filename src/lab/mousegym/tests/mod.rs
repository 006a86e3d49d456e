//! Entries in, state out. The sockets are tested through the binary.

mod recording;
mod state;
mod wire;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use proptest::prelude::*;
use serde_json::{Value, json};

pub use super::entry::CommandOutcome;
use super::{Entry, MouseGymRig, SafeText};
use crate::lang::load::{self, FileSource};
use crate::protocol::Protocol;

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

pub fn plan() -> Arc<Protocol> {
    let file = load::read(&fixture("monitor-plan.json")).unwrap();
    Arc::new(FileSource::Disk.protocol(file).unwrap().protocol)
}

pub fn event(kind: u32, context: Value) -> Entry {
    Entry::Message { topic: 4001, body: json!({"kind": kind, "context": context}) }
}

pub fn rig_after(entries: impl IntoIterator<Item = Entry>) -> MouseGymRig {
    let mut rig = MouseGymRig::new(SafeText::new("r"), Some(plan()));
    for entry in [Entry::Connected].into_iter().chain(entries) {
        rig.apply(0.0, &entry);
    }
    rig
}

pub fn trial(kind: u32, number: u64) -> Entry {
    let counts = json!({"foodConsumed": 1, "totalReaches": 4, "successfulReaches": 1});
    event(kind, json!({"trialId": number, "result": "analysis_delayed", "responseData": counts}))
}

pub fn status(reaches: u64, is_alarm_active: bool, overtaken: bool) -> Entry {
    let animal =
        json!({"identifier": "a", "reachStatusDay": {"reaches": reaches, "pelletsConsumed": 2}});
    let alarms = json!([{"alarmId": 101, "isActive": is_alarm_active}]);
    Entry::Status { data: json!({"animal": animal, "alarms": alarms}), overtaken }
}

/// The entries of the stored recording, which has every type of entry.
fn stored_entries() -> Vec<Entry> {
    let text = std::fs::read_to_string(fixture("monitor-recording-v1.jsonl")).unwrap();
    text.lines().skip(1).map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// Stored entries in any order, some with one value replaced by something hostile.
pub fn any_entries(most: usize) -> impl Strategy<Value = Vec<Entry>> {
    fn replace(value: &mut Value, choice: usize, new: Value) {
        let mut parts: Vec<_> = match value {
            Value::Object(map) => map.values_mut().collect(),
            Value::Array(items) => items.iter_mut().collect(),
            _ => return *value = new,
        };
        if let count @ 1.. = parts.len() {
            replace(parts.swap_remove(choice % count), choice / count, new);
        }
    }
    let hostile = prop_oneof![
        Just(Value::Null),
        Just(json!([])),
        Just(json!(u64::MAX)),
        Just(json!("\u{1b}[2J\u{9b}\u{202e}:".repeat(100))),
        any::<i64>().prop_map(Value::from),
        any::<f64>().prop_map(Value::from),
        any::<String>().prop_map(Value::from),
    ];
    let change = proptest::option::weighted(0.3, (any::<usize>(), hostile));
    let stored = proptest::sample::select(stored_entries());
    let entry = (stored, change).prop_map(|(mut entry, change)| {
        if let Entry::Message { body: value, .. } | Entry::Status { data: value, .. } = &mut entry
            && let Some((choice, new)) = change
        {
            replace(value, choice, new);
        }
        entry
    });
    proptest::collection::vec(entry, 1..most)
}
