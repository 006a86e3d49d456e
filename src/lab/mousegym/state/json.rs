//! A rig as JSON, for scripts.

use std::collections::BTreeMap;

use serde_json::{Map, Value, json};

use super::{Emergency, MouseGymRig, insert_bounded};
use crate::lab::mousegym::wire::{self, ReachCounts, names};
use crate::protocol::Counter;

/// The messages since the rig's program was launched, or as many of those as were heard.
#[derive(Clone, Debug, Default)]
pub struct MessageCounts {
    topics: BTreeMap<u32, u64>,
    kinds: BTreeMap<u32, u64>,
    /// A program's heartbeats start before it reports its launch.
    heartbeats_on_this_connection: u64,
}

impl MessageCounts {
    pub fn count(&mut self, topic: u32, kind: Option<u32>) {
        for (counts, key) in [(&mut self.topics, Some(topic)), (&mut self.kinds, kind)] {
            if let Some(key) = key {
                let count = counts.get(&key).map_or(1, |count| count + 1);
                insert_bounded(counts, key, count);
            }
        }
        self.heartbeats_on_this_connection += u64::from(topic == wire::HEARTBEAT);
    }

    pub fn on_connect(&mut self) {
        self.heartbeats_on_this_connection = 0;
    }

    pub fn on_launch(&mut self) {
        let heartbeats = Some(self.heartbeats_on_this_connection).filter(|count| *count > 0);
        self.topics = heartbeats.map(|count| (wire::HEARTBEAT, count)).into_iter().collect();
        self.kinds.clear();
    }
}

impl MouseGymRig {
    /// What is not known is null.
    pub fn to_json(&self) -> Value {
        let (training, animal) = (&self.training, self.animal.as_ref().and_then(Option::as_ref));
        let (phase, [would_advance, would_fall_back]) = (training.phase.as_ref(), training.flags());
        let counters = phase.map(|phase| phase.counters).unwrap_or_default();
        let progress = counters.iter().enumerate().map(|(counter, value)| {
            let value = match counter {
                Counter::TIME => json!(value),
                _ => json!(value.map(|count| count as u64)),
            };
            (Counter::NAMES[counter].to_string(), value)
        });
        let transitions = training
            .transitions
            .iter()
            .map(|it| json!({"trial": it.trial, "transition": it.reason, "phase_id": it.to}));
        let active_alarms = self.alarms.as_ref().map(|alarms| {
            alarms.values().filter(|it| it.is_active).map(|it| it.id).collect::<Vec<_>>()
        });
        let is_stopped = (self.emergency != Emergency::Unknown)
            .then_some(matches!(self.emergency, Emergency::Stopped { .. }));
        let mut summary = json!({
            "rig": self.name,
            "address": self.address,
            "answered": self.has_answered,
            "connection": self.connection.name(),
            "heard_from_start": self.is_watched_from_start,
            "alerts": self.alerts().iter().map(ToString::to_string).collect::<Vec<_>>(),
            "animal": self.animal_name(),
            "application_mode": self.application_mode.map(names::application_mode),
            "training_mode": self.training_mode.map(names::training_mode),
            "plan_id": training.plan.id,
            "phase_id": phase.map(|phase| &phase.id),
            "attempt": phase.and_then(|phase| phase.attempt),
            "would_advance": would_advance,
            "would_fallback": would_fall_back,
            "progress": progress.collect::<Map<_, _>>(),
            "trials": self.trial,
            "day_counts": counts_to_json(animal.map(|it| it.today)),
            "total_counts": counts_to_json(animal.map(|it| it.total)),
            "transitions": transitions.collect::<Vec<_>>(),
            "emergency_stopped": is_stopped,
            "active_alarms": active_alarms,
            "events_published": self.message_counts.topics.get(&wire::EVENT).unwrap_or(&0),
            "events_by_kind": self.message_counts.kinds,
            "messages_by_topic": self.message_counts.topics,
            "gaps": self.gaps,
            "skipped_frames": self.skipped,
        });
        if training.file.is_some() {
            summary["phase_name"] = json!(phase.and_then(|it| training.name_in_file(&it.id)));
        }
        summary
    }
}

fn counts_to_json(counts: Option<ReachCounts>) -> Value {
    let [presented, consumed, reaches, successful] = counts.unwrap_or_default();
    json!({
        "pellets_presented": presented,
        "pellets_consumed": consumed,
        "reaches": reaches,
        "successful_reaches": successful,
    })
}
