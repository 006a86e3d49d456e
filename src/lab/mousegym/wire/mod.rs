//! Mouse-GYM's wire protocol: frames to JSON, and JSON to events.

mod command;
mod event;
pub mod names;
mod plan;
mod status;
mod text;

use serde::de::DeserializeOwned;
use serde_json::Value;

pub use command::{MouseGymCommand, Reply, SUCCESS, SWITCHES, status_request};
pub use event::{MouseGymEvent, Reach, TrialEvent, TrialKey};
pub use plan::{PhaseEvent, PlanEvent};
pub use status::{AnimalStatus, Devices, MouseGymStatus, ReachCounts, Sensor};
pub use text::SafeText;

pub const HEARTBEAT: u32 = 1001;
pub const EMERGENCY: u32 = 2001;
pub const EVENT: u32 = 4001;

/// Why a frame is skipped.
pub type Decoded<T> = Result<T, SafeText>;

/// The topic and the body of a published message.
pub fn decode_message(frames: &[impl AsRef<[u8]>]) -> Decoded<(u32, Value)> {
    let [topic, body] = frames else { return Err(SafeText::new("it is not a topic and a body")) };
    let topic = topic.as_ref().try_into().map_err(|_| SafeText::new("its topic is not 4 bytes"))?;
    Ok((u32::from_le_bytes(topic), parse_object(body.as_ref())?))
}

fn parse_object(frame: &[u8]) -> Decoded<Value> {
    /// A recording puts a body inside its line, and the JSON reader stops at 128 levels.
    const MOST_LEVELS: usize = 64;
    fn fits(value: &Value, levels: usize) -> bool {
        match value {
            Value::Array(items) => levels > 0 && items.iter().all(|it| fits(it, levels - 1)),
            Value::Object(map) => levels > 0 && map.values().all(|it| fits(it, levels - 1)),
            _ => true,
        }
    }
    let value = serde_json::from_slice(frame).ok();
    let value = value.filter(|it: &Value| it.is_object() && fits(it, MOST_LEVELS));
    value.ok_or_else(|| SafeText::new("it is not a JSON object"))
}

/// A key that is absent reads as null.
fn get<T: DeserializeOwned>(object: &Value, key: &str) -> Decoded<T> {
    T::deserialize(&object[key]).map_err(|error| SafeText::new(format!("`{key}`: {error}")))
}

fn deserialize<T: DeserializeOwned>(value: &Value) -> Decoded<T> {
    T::deserialize(value).map_err(|error| SafeText::new(error.to_string()))
}
