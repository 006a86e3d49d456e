//! Runs phase lines. A [`World`] is a small state that a response advances to the next
//! stimulus, or in a timed phase, a response or a deadline to the next moment. It reads no clock,
//! does no I/O, allocates nothing as it steps, and does not know who responds.

mod errors;
mod observer;
#[cfg(test)]
mod tests;
mod world;

pub use observer::{EngineEvent, MomentCause, Observer, Steer};
pub use world::{Outcome, World};

/// The most stimuli that one subject is shown, unless `--max-steps` says otherwise.
pub const MAX_STEPS: u64 = 20_000_000;
