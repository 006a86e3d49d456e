//! All that can happen to a watched rig. These are also the lines of a recording, so a change
//! here is a change of that format.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::wire::{MouseGymCommand, SafeText};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Entry {
    /// The monitor has started.
    Watching {
        address: SafeText,
    },
    /// The monitor has stopped.
    Left,
    /// The first subscription since the monitor started.
    Connected,
    /// A later one. Whatever the rig published since its last message is lost.
    Gap,
    Down {
        reason: SafeText,
    },
    Silent {
        seconds: f64,
    },
    NoTrial {
        seconds: f64,
    },
    /// What the rig published, as it came.
    Message {
        topic: u32,
        body: Value,
    },
    /// An answer to the poll. It is overtaken if an event arrived while it was under way.
    Status {
        data: Value,
        overtaken: bool,
    },
    NoStatus {
        reason: SafeText,
    },
    /// A frame that could not be read.
    Skipped {
        reason: SafeText,
    },
    Command {
        command: MouseGymCommand,
        user: SafeText,
        outcome: CommandOutcome,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum CommandOutcome {
    Answered {
        result: i64,
        error: Option<SafeText>,
    },
    /// The rig may have carried it out.
    Unanswered {
        reason: SafeText,
    },
    NotSent {
        reason: SafeText,
    },
}
