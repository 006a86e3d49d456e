//! What is done after each session. An action holds its own variables, so every animal has a copy.

mod action;
mod archive;
mod logic;
mod provider;
mod ramps;
mod reach;
mod scan;
mod writes;

pub use action::{Action, Kind, Repeat, Sequence, restore_actions, save_actions};
pub use provider::ValueProvider;
pub use ramps::{MagnetRamp, Ramp};
pub use reach::{DistanceRamp, Staircase};
pub use scan::Scan;
pub use writes::{Assignments, PythonAction, Shuffle};
