//! Entries in, state out. The sockets are tested through the binary.

mod recording;
mod state;
mod wire;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use proptest::prelude::*;
use serde_json::{Value, json};

use super::entry::Entry;
use crate::lang::load::{self, FileSource};
use crate::protocol::Protocol;

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

pub fn plan() -> Arc<Protocol> {
    let file = load::read(&fixture("monitor-plan.json")).unwrap();
    Arc::new(FileSource::Disk.protocol(file).unwrap().protocol)
}

fn event(kind: u32, context: Value) -> Entry {
    Entry::Message { topic: 4001, body: json!({"kind": kind, "context": context}) }
}

/// Those of the stored recording, which has every type of entry.
fn stored_entries() -> Vec<Entry> {
    let text = std::fs::read_to_string(fixture("monitor-recording-v1.jsonl")).unwrap();
    text.lines().skip(1).map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// Stored entries in any order, some with one value replaced by something hostile.
fn any_entries(most: usize) -> impl Strategy<Value = Vec<Entry>> {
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
    let entry =
        (proptest::sample::select(stored_entries()), change).prop_map(|(mut entry, change)| {
            if let (
                Entry::Message { body: value, .. } | Entry::Status { data: value, .. },
                Some(change),
            ) = (&mut entry, change)
            {
                replace(value, change.0, change.1);
            }
            entry
        });
    proptest::collection::vec(entry, 1..most)
}
