//! A rig as JSON, for scripts.

use serde_json::{Value, json};

use super::rig::{Emergency, MouseGymRig};
use crate::lab::mousegym::wire::{self, ReachCounts, names};
use crate::protocol::Counter;

impl MouseGymRig {
    /// What is not known is null.
    pub fn to_json(&self, alerts: &[String]) -> Value {
        let (training, animal) = (&self.training, self.animal.as_ref().and_then(Option::as_ref));
        let (phase, [would_advance, would_fall_back]) = (training.phase.as_ref(), training.flags());
        let counters = phase.map(|phase| phase.counters).unwrap_or_default();
        let progress = counters.iter().enumerate().map(|(counter, value)| match counter {
            Counter::TIME => json!(value),
            _ => json!(value.map(|count| count as u64)),
        });
        let transitions = training.transitions.iter().map(|change| json!({"trial": change.trial, "transition": change.reason, "phase_id": change.to}));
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
            "alerts": alerts,
            "animal": self.animal_name(),
            "application_mode": self.application_mode.map(names::application_mode),
            "training_mode": self.training_mode.map(names::training_mode),
            "plan_id": training.plan.id,
            "phase_id": phase.map(|phase| &phase.id),
            "attempt": phase.and_then(|phase| phase.attempt),
            "would_advance": would_advance,
            "would_fallback": would_fall_back,
            "progress": Counter::NAMES.into_iter().zip(progress).collect::<Value>(),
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
    let keys = ["pellets_presented", "pellets_consumed", "reaches", "successful_reaches"];
    keys.into_iter().zip(counts.unwrap_or_default()).collect()
}
