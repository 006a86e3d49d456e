//! Plots that follow a subject event by event: all those of a run with a timed phase, and those
//! against time. They are gathered as the events come, and no record of the run is kept.

mod bins;
mod event_series;
mod events;
mod gatherer;
mod interval_series;
mod plan;
mod probe_series;
#[cfg(test)]
mod tests;
mod walk;

pub use event_series::{EventPoints, EventSeries};
pub use events::{Event, EventKind};
pub use plan::{TimedPlan, follows_events};
pub use walk::Walk;
