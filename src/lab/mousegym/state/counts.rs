//! Counts of a rig's messages, and the bound on the maps whose keys a rig chooses.

use std::collections::BTreeMap;

use crate::lab::mousegym::wire;

const MAX_KEYS: usize = 256;

/// The messages since the rig's program was launched, or as many of those as were received.
#[derive(Clone, Debug, Default)]
pub struct MessageCounts {
    pub topics: BTreeMap<u32, u64>,
    pub kinds: BTreeMap<u32, u64>,
    /// A program's heartbeats start before it reports its launch.
    heartbeats_on_this_connection: u64,
}

impl MessageCounts {
    pub fn count(&mut self, topic: u32, kind: Option<u32>) {
        for (counts, key) in [(&mut self.topics, Some(topic)), (&mut self.kinds, kind)] {
            let Some(key) = key else { continue };
            insert_bounded(counts, key, counts.get(&key).map_or(1, |count| count + 1));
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

/// A new key is dropped once the map is full.
pub fn insert_bounded<K: Ord, V>(map: &mut BTreeMap<K, V>, key: K, value: V) {
    if map.len() < MAX_KEYS || map.contains_key(&key) {
        map.insert(key, value);
    }
}
