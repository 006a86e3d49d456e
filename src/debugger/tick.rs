//! One tick: what drives it, and the call of the engine.

use super::recording::{RecordedSession, RecordedStep};
use crate::base::duration::{Micros, to_seconds};
use crate::lang::expr::Result;
use crate::lang::script::{Behavior, Run};
use crate::protocol::driver::{DrivenObserver, ProtocolDriver, StepTiming};
use crate::sim::engine::{Observer, Outcome};
use crate::sim::learner::LearningObserver;
use crate::sim::subject::Subject;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Progress {
    Advanced,
    /// The run ended within the tick.
    Ended,
    /// A recording has nothing more, or a played subject has no deadline left.
    NoInput,
}

#[derive(Clone, Copy)]
pub enum Input {
    /// The next stimulus after an untimed one, or the first of all.
    Step,
    /// Whichever comes first: the simulated animal's response, or a deadline.
    SimulatedMoment,
    Deadline(Micros),
    Response(Behavior, Micros),
}

pub struct Tick<'a> {
    pub subject: &'a mut Subject,
    pub driver: &'a mut Option<ProtocolDriver>,
    pub run: &'a Run,
    pub input: Input,
    /// The response to the stimulus that the tick arrives at, if that is untimed.
    pub forced: Option<Behavior>,
    pub recording: Option<&'a RecordedSession>,
}

impl Tick<'_> {
    /// Returns false at the run's end.
    #[inline(always)]
    pub fn take(self, observer: &mut (impl Observer + LearningObserver)) -> Result<bool> {
        match self {
            Self { input: Input::Step, driver: None, recording: None, .. } => {
                self.subject.step(self.run, self.forced, observer)
            }
            Self { input: Input::SimulatedMoment, driver: None, .. } => {
                Ok(self.subject.simulate_moment(self.run, self.forced, observer)? != Outcome::Ended)
            }
            _ => self.take_driven(observer),
        }
    }

    #[inline(never)]
    fn take_driven(self, observer: &mut (impl Observer + LearningObserver)) -> Result<bool> {
        let Self { subject, driver, run, input, forced, recording } = self;
        let next = recording.and_then(|it| it.step(subject.world.step() + 1));
        let timing = recording.and_then(|recording| real_timing(recording, input, next));
        let observer = &mut DrivenObserver { inner: observer, driver: driver.as_mut(), timing };
        let outcome = match input {
            Input::Step => {
                let Subject { world, response, stream, .. } = subject;
                let line = world.advance(run, *response, stream, observer)?;
                if line.is_some() { Outcome::Arrived } else { Outcome::Ended }
            }
            Input::SimulatedMoment => {
                return Ok(subject.simulate_moment(run, forced, observer)? != Outcome::Ended);
            }
            Input::Deadline(_) => subject.take_deadline(run, observer)?,
            Input::Response(response, at) => subject.take_response(run, response, at, observer)?,
        };
        if outcome == Outcome::Arrived {
            let line = &run.lines[subject.world.line()];
            if recording.is_none() || line.is_timed {
                subject.learn_and_respond(run, line, forced, observer);
            } else if let Some(next) = next.filter(|it| it.is_closed) {
                observer.timing = Some(next.timing);
                subject.learn_and_respond(run, line, next.response, observer);
            } else {
                subject.response = None;
            }
        }
        Ok(outcome != Outcome::Ended)
    }
}

fn real_timing(
    recording: &RecordedSession,
    input: Input,
    next: Option<&RecordedStep>,
) -> Option<StepTiming> {
    let time = match (input, next) {
        (Input::Deadline(at) | Input::Response(_, at), _) => to_seconds(at),
        (_, Some(next)) => next.timing.time,
        (_, None) => recording.finished_at?,
    };
    Some(StepTiming { time, duration: 0.0 })
}
