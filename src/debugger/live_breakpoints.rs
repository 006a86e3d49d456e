//! Breakpoints for a run that is happening now, and so cannot be searched.

use super::operations::{TickListener, is_operation};
use super::stops::StopScanner;
use super::{Direction, Position, StopCondition};
use crate::base::duration::Micros;
use crate::lang::script::Run;
use crate::protocol::driver::ProtocolDriver;
use crate::sim::engine::EngineEvent;
use crate::sim::subject::Subject;

pub struct LiveBreakpoints(StopScanner);

impl LiveBreakpoints {
    /// Hits are counted from where the subject is.
    pub fn new(
        stops: Vec<StopCondition>,
        subject: &Subject,
        driver: Option<&ProtocolDriver>,
        run: &Run,
    ) -> Self {
        let mut scanner = StopScanner::new(stops, Position::START, Direction::Forward);
        scanner.restart(1, subject, driver, run);
        if !subject.world.is_timed() {
            scanner.await_response();
        }
        Self(scanner)
    }

    /// On the way to a stimulus.
    pub fn on_event(&mut self, event: EngineEvent, slots: &[f64]) {
        self.0.on_event(event, is_operation(event).then_some(1), slots);
    }

    /// At an untimed stimulus that has been answered, and after each moment of a timed phase.
    pub fn on_stimulus(&mut self, subject: &Subject, driver: Option<&ProtocolDriver>, run: &Run) {
        self.0.on_tick(1, subject, driver, run);
    }

    /// The clock has run on until `now` with no moment. A condition on time is otherwise found
    /// only at the next one.
    pub fn on_wait(&mut self, now: Micros) {
        self.0.on_wait(now);
    }

    /// The first stop that was hit since this was last asked.
    pub fn take_hit(&mut self) -> Option<usize> {
        self.0.found.take().map(|(_, stop)| stop)
    }
}
