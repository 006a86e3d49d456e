//! What is known of a rig. It changes only by [`MouseGymRig::apply`], and has no I/O and no clock.
//! `None` is always "not known", and every collection in it is bounded.

mod counts;
mod entries;
mod events;
mod json;
mod log;
mod plan_file;
mod rig;
mod training;
mod trend;
mod trials;

pub use log::{LogLine, LogTopic};
pub use rig::{ConnectionState, Emergency, MouseGymRig};
pub use training::MouseGymPhase;
pub use trend::Trend;
pub use trials::MouseGymTrial;
