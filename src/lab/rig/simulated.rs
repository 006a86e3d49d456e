//! The virtual rig: a simulated animal in real time.
//!
//! It has learned what the script's learner has from the same steps, so it keeps no state, and a
//! resumed session meets the same animal. Only its draws are its own.

use std::time::{Duration, Instant};

use super::{Device, Outbox, Presentation, RigCommand, RigEvent};
use crate::base::random::Stream;
use crate::lang::script::Behavior;

/// A response comes between these shares of the time that a stimulus waits.
const LATENCY_RANGE: [f64; 2] = [0.15, 0.6];

/// In the place of a run's number, which keeps these streams apart from every subject's.
const STREAM_ID: usize = usize::MAX - 1;

#[derive(Clone)]
pub struct SimulatedAnimal {
    seed: u64,
    response_window: Duration,
    /// Doing this is doing nothing.
    no_response: Option<Behavior>,
    pending_response: Option<(Instant, RigEvent)>,
}

impl SimulatedAnimal {
    pub fn new(seed: u64, wait: Duration, no_response: Option<Behavior>) -> Self {
        Self { seed, response_window: wait, no_response, pending_response: None }
    }

    fn respond(&self, showing: &Presentation, now: Instant) -> Option<(Instant, RigEvent)> {
        let (subject, run) = showing.learner?;
        let mut animal = subject.clone();
        animal.stream = Stream::for_subject(self.seed, STREAM_ID, showing.step as usize);
        animal.learn_and_respond(run, &run.lines[subject.world.line()], None, &mut ());
        let response = animal.response.filter(|it| Some(*it) != self.no_response)?;
        let share =
            LATENCY_RANGE[0] + (LATENCY_RANGE[1] - LATENCY_RANGE[0]) * animal.stream.next_f64();
        let behavior = run.names.behaviors[response].to_string();
        Some((
            now + self.response_window.mul_f64(share),
            RigEvent::Response { step: Some(showing.step), behavior },
        ))
    }
}

impl Device for SimulatedAnimal {
    fn send(&mut self, order: &RigCommand, now: Instant, traffic: &mut Outbox) {
        match order {
            RigCommand::Hello => traffic.events.push(RigEvent::Ready("simulated animal".into())),
            RigCommand::Ping => traffic.events.push(RigEvent::Pong),
            RigCommand::Show(showing) => self.pending_response = self.respond(showing, now),
            RigCommand::Off => self.pending_response = None,
            RigCommand::Set(..) => {}
        }
    }

    fn next_deadline(&self) -> Option<Instant> {
        self.pending_response.as_ref().map(|(at, _)| *at)
    }

    fn tick(&mut self, now: Instant, traffic: &mut Outbox) {
        traffic
            .events
            .extend(self.pending_response.take_if(|(at, _)| *at <= now).map(|(_, heard)| heard));
    }
}
