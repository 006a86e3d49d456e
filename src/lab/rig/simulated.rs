//! The virtual rig: a simulated animal in real time.
//!
//! It responds as a copy of the script's learner with a random stream of its own. So it keeps no
//! state, and a resumed session meets the same animal.

use std::time::{Duration, Instant};

use super::{Device, Outbox, Presentation, RigCommand, RigEvent};
use crate::base::duration::{Micros, SECOND};
use crate::base::random::Stream;
use crate::lang::script::{Behavior, Run};
use crate::sim::subject::Subject;

/// A response comes between these shares of the time that a stimulus waits.
const LATENCY_RANGE: [f64; 2] = [0.15, 0.6];

/// In a timed phase it is asked again well within this time.
const LOOK_AHEAD: Micros = 3 * SECOND;

/// In the place of a run's number, which keeps these streams apart from every subject's.
const STREAM_ID: usize = usize::MAX - 1;

#[derive(Clone)]
pub struct SimulatedAnimal {
    seed: u64,
    response_window: Duration,
    /// The behavior for which no event is sent.
    no_response: Option<Behavior>,
    pending_response: Option<(Instant, RigEvent)>,
}

impl SimulatedAnimal {
    pub fn new(seed: u64, response_window: Duration, no_response: Option<Behavior>) -> Self {
        Self { seed, response_window, no_response, pending_response: None }
    }

    fn respond(&self, presentation: &Presentation, now: Instant) -> Option<(Instant, RigEvent)> {
        let (subject, run) = presentation.learner?;
        let mut animal = subject.clone();
        animal.reseed(Stream::for_subject(self.seed, STREAM_ID, presentation.step as usize));
        animal.learn_and_respond(run, &run.lines[subject.world.line()], None, &mut ());
        let response = animal.response.filter(|it| Some(*it) != self.no_response)?;
        let [earliest, latest] = LATENCY_RANGE;
        let share = earliest + (latest - earliest) * animal.stream.next_f64();
        let behavior = run.names.behaviors[response].to_string();
        let event = RigEvent::Response { step: Some(presentation.step), behavior, rig_time: None };
        Some((now + self.response_window.mul_f64(share), event))
    }
}

impl Device for SimulatedAnimal {
    fn send(&mut self, command: &RigCommand, now: Instant, outbox: &mut Outbox) {
        match command {
            RigCommand::Hello => outbox.events.push(RigEvent::Ready("simulated animal".into())),
            RigCommand::Ping => outbox.events.push(RigEvent::Pong),
            // A blink must not take back the response that is coming.
            RigCommand::Show(Presentation { learner: None, .. }) => {}
            RigCommand::Show(shown) => self.pending_response = self.respond(shown, now),
            RigCommand::Off => self.pending_response = None,
            RigCommand::Set(..) => {}
        }
    }

    fn follow(&mut self, subject: &Subject, run: &Run, clock: Micros, now: Instant) {
        let mut animal = subject.clone();
        animal.reseed(Stream::for_subject(self.seed, STREAM_ID, clock as usize));
        let until = subject.world.next_deadline().unwrap_or(Micros::MAX).min(clock + LOOK_AHEAD);
        // The shadow can be behind the clock.
        let mut responses = std::iter::from_fn(|| animal.next_response(run, until, &mut ()));
        self.pending_response = responses.find(|(_, at)| *at >= clock).map(|(response, at)| {
            let behavior = run.names.behaviors[response].to_string();
            let event = RigEvent::Response { step: None, behavior, rig_time: None };
            (now + Duration::from_micros(at - clock), event)
        });
    }

    fn next_deadline(&self) -> Option<Instant> {
        self.pending_response.as_ref().map(|(at, _)| *at)
    }

    fn tick(&mut self, now: Instant, outbox: &mut Outbox) {
        if let Some((_, event)) = self.pending_response.take_if(|(at, _)| *at <= now) {
            outbox.events.push(event);
        }
    }
}
