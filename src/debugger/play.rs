//! Responses that the user gives in a timed phase, and a clock that the user runs.

use super::alteration::Alteration;
use super::error::{DebuggerError, Result};
use super::search::Search;
use super::tick::Progress;
use super::{Debugger, Position, StopCondition};
use crate::base::duration::Micros;

impl Debugger {
    /// Whether the simulated subject leaves the responses in timed phases to the user.
    pub fn is_played(&self) -> bool {
        self.played_to.is_some()
    }

    /// From the position on. What was played or altered further on is dropped.
    pub fn take_over(&mut self) {
        let position = self.scene.position;
        let at = if position.operation > 0 { Position::at(position.tick + 1) } else { position };
        let has_future = self.timeline.alterations().last().is_some_and(|last| last.0 > position);
        if has_future || !self.scene.frame().is_played || !self.is_played() {
            self.alter(at, Alteration::Played(true));
        }
        self.played_to = Some(at);
    }

    /// The simulated subject goes on from the furthest position that was played.
    pub fn hand_back(&mut self) {
        let Some(played_to) = self.played_to.take() else { return };
        let last = self.timeline.alterations().last().map(|last| last.0);
        let mut at = played_to.max(self.scene.position).max(last.unwrap_or(played_to));
        if at.operation > 0 {
            at = Position::at(at.tick + 1);
        }
        self.timeline.insert(at, Alteration::Played(false));
        self.clear_logs();
        self.show(self.scene.position);
    }

    /// Lets `elapsed` pass in a timed phase. It stops early at an untimed stimulus, and at the
    /// first of `stops`, whose index it returns.
    pub fn run_clock(&mut self, elapsed: Micros, stops: Vec<StopCondition>) -> Option<usize> {
        let (from, until) = (self.scene.position, self.scene.time? + elapsed);
        let frame = self.timeline.frame(from.tick);
        let to = self.timeline.run_clock(frame, until);
        let hit = Search::between(&mut self.timeline, from, to, stops);
        self.show(hit.map_or(to, |(position, _)| position));
        if let Some(played_to) = &mut self.played_to {
            *played_to = self.scene.position.max(*played_to);
        }
        hit.map(|(_, stop)| stop)
    }

    /// Makes a response the first moment that is not yet due, at the present time. Returns the
    /// position just after it. Any behavior will do, as on a rig.
    pub(super) fn give_timed_response(&mut self, name: &str) -> Result<Position> {
        let run = self.run();
        if !run.learning.mechanism.responds() {
            return Err(DebuggerError::NoResponses);
        }
        let behavior = run.names.behaviors.index(name).ok_or_else(|| {
            let known = run.names.behaviors.iter().map(String::from).collect();
            DebuggerError::UnknownBehavior { name: name.into(), known }
        })?;
        let at = self.next_free_position().ok_or(DebuggerError::NoTimeToRespond)?;
        self.alter(at, Alteration::TimedResponse(behavior));
        Ok(Position::at(at.tick + 1))
    }

    /// `None` if the deadlines of this instant lead out of timed phases.
    fn next_free_position(&mut self) -> Option<Position> {
        let (position, now) = (self.scene.position, self.scene.time);
        let is_due =
            self.scene.frame().subject.world.next_deadline().is_some_and(|at| Some(at) <= now);
        if self.scene.is_timed() && position.operation == 0 && !is_due {
            return Some(position);
        }
        let mut frame = self.timeline.frame(position.tick);
        while self.timeline.advance(&mut frame, None) == Ok(Progress::Advanced) && frame.is_timed()
        {
            if frame.subject.world.next_deadline() != Some(frame.time()) {
                return Some(Position::at(frame.tick));
            }
        }
        None
    }
}
