//! Breakpoints for a run that is happening now, and so cannot be searched.

use super::moments::{Listener, is_moment};
use super::search::Scanner;
use super::{Direction, Position, Stop};
use crate::lang::script::Run;
use crate::protocol::driver::Coach;
use crate::sim::engine::Event;
use crate::sim::subject::Subject;

pub struct Sentry(Scanner);

impl Sentry {
    /// Hits are counted from where the subject is.
    pub fn new(stops: Vec<Stop>, subject: &Subject, coach: Option<&Coach>, run: &Run) -> Self {
        let mut scanner = Scanner::new(stops, Position::START, Direction::Forward);
        scanner.rest(subject, coach, run, None);
        scanner.found = None;
        Self(scanner)
    }

    /// On the way to a stimulus.
    pub fn heard(&mut self, event: Event, slots: &[f64]) {
        self.0.heard(event, is_moment(event).then_some(1), slots);
    }

    /// At a stimulus that has been answered.
    pub fn rest(&mut self, subject: &Subject, coach: Option<&Coach>, run: &Run) {
        self.0.rest(subject, coach, run, Some(subject.world.line()));
    }

    /// The first stop that was hit since this was last asked.
    pub fn take_hit(&mut self) -> Option<usize> {
        self.0.found.take().map(|(_, stop)| stop)
    }
}
