//! The virtual rig: a simulated animal in real time.
//!
//! It has learned what the script's learner has from the same steps, so it keeps no state, and a
//! resumed session meets the same animal. Only its draws are its own.

use std::time::{Duration, Instant};

use super::{Device, Heard, Order, Showing, Traffic};
use crate::base::random::Stream;
use crate::lang::script::Behavior;

/// A response comes between these shares of the time that a stimulus waits.
const LATENCY: [f64; 2] = [0.15, 0.6];

/// In the place of a run's number, which keeps these streams apart from every subject's.
const STREAMS: usize = usize::MAX - 1;

#[derive(Clone)]
pub struct Animal {
    seed: u64,
    wait: Duration,
    /// Doing this is doing nothing.
    no_response: Option<Behavior>,
    next: Option<(Instant, Heard)>,
}

impl Animal {
    pub fn new(seed: u64, wait: Duration, no_response: Option<Behavior>) -> Self {
        Self { seed, wait, no_response, next: None }
    }

    fn respond(&self, showing: &Showing, now: Instant) -> Option<(Instant, Heard)> {
        let (subject, run) = showing.learner?;
        let mut animal = subject.clone();
        animal.stream = Stream::for_subject(self.seed, STREAMS, showing.step as usize);
        animal.answer(run, &run.lines[subject.world.line()], None, &mut ());
        let response = animal.response.filter(|it| Some(*it) != self.no_response)?;
        let share = LATENCY[0] + (LATENCY[1] - LATENCY[0]) * animal.stream.unit();
        let behavior = run.names.behaviors[response].to_string();
        Some((now + self.wait.mul_f64(share), Heard::Did { step: Some(showing.step), behavior }))
    }
}

impl Device for Animal {
    fn send(&mut self, order: &Order, now: Instant, traffic: &mut Traffic) {
        match order {
            Order::Hello => traffic.heard.push(Heard::Ready("simulated animal".into())),
            Order::Ping => traffic.heard.push(Heard::Pong),
            Order::Show(showing) => self.next = self.respond(showing, now),
            Order::Off => self.next = None,
            Order::Set(..) => {}
        }
    }

    fn due(&self) -> Option<Instant> {
        self.next.as_ref().map(|(at, _)| *at)
    }

    fn tick(&mut self, now: Instant, traffic: &mut Traffic) {
        traffic.heard.extend(self.next.take_if(|(at, _)| *at <= now).map(|(_, heard)| heard));
    }
}
