//! Frames to JSON, and the reasons for skipping one. Recordings store the text of those.

use serde::de::DeserializeOwned;
use serde_json::Value;

pub const HEARTBEAT: u32 = 1001;
pub const EMERGENCY: u32 = 2001;
pub const EVENT: u32 = 4001;

/// A recording puts a body inside its line, and the JSON reader stops at 128 levels.
const MAX_DEPTH: usize = 64;

pub type Decoded<T> = Result<T, DecodeError>;

#[derive(Debug, thiserror::Error)]
pub enum DecodeError {
    #[error("it is larger than {limit_mib} MiB")]
    Oversized { limit_mib: u64 },
    #[error("it is not a topic and a body")]
    NotTwoFrames,
    #[error("its topic is not 4 bytes")]
    BadTopic,
    #[error("it is not a JSON object")]
    BadBody,
    #[error("the reply is not one frame")]
    NotOneFrame,
    #[error("the reply is to another request")]
    WrongNonce,
    #[error("the {0} is not an object")]
    NotAnObject(&'static str),
    #[error("`{0}`: {1}")]
    Key(&'static str, #[source] serde_json::Error),
    #[error("event {0}: {1}")]
    Event(u32, #[source] Box<DecodeError>),
    #[error(transparent)]
    Json(#[from] serde_json::Error),
}

/// The topic and the body of a published message.
pub fn decode_message(frames: &[impl AsRef<[u8]>]) -> Decoded<(u32, Value)> {
    let [topic, body] = frames else { return Err(DecodeError::NotTwoFrames) };
    let topic = topic.as_ref().try_into().map_err(|_| DecodeError::BadTopic)?;
    Ok((u32::from_le_bytes(topic), parse_object(body.as_ref())?))
}

pub fn parse_object(frame: &[u8]) -> Decoded<Value> {
    let value = serde_json::from_slice(frame).ok();
    value.filter(|it: &Value| it.is_object() && fits(it, MAX_DEPTH)).ok_or(DecodeError::BadBody)
}

fn fits(value: &Value, depth: usize) -> bool {
    match value {
        Value::Array(items) => depth > 0 && items.iter().all(|it| fits(it, depth - 1)),
        Value::Object(map) => depth > 0 && map.values().all(|it| fits(it, depth - 1)),
        _ => true,
    }
}

/// A key that is absent reads as null.
pub fn get<T: DeserializeOwned>(object: &Value, key: &'static str) -> Decoded<T> {
    T::deserialize(&object[key]).map_err(|error| DecodeError::Key(key, error))
}
