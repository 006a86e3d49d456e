//! Mouse-GYM's wire protocol: frames to JSON, and JSON to events.

mod command;
mod decode;
mod event;
pub mod names;
mod plan;
mod status;
mod text;

pub use command::{AUTO_CLAMP, MouseGymCommand, Reply, SUCCESS, SWITCHES, status_request};
pub use decode::{DecodeError, Decoded, EMERGENCY, EVENT, HEARTBEAT, decode_message};
pub use event::{MouseGymEvent, Reach, TrialEvent, TrialKey};
pub use plan::{ActionStatus, PhaseChange, PhaseEvent, PlanEvent, PlanInfo};
pub use status::{AnimalStatus, Devices, MouseGymStatus, ReachCounts, Sensor};
pub use text::SafeText;
