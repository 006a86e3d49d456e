//! Runs a script on given responses.

use std::io;

use super::responses::{Input, InputKind, Responses};
use super::rows::{RowKind, TimelineRecorder, TimelineRow};
use crate::base::duration::{Micros, SECOND, to_seconds};
use crate::lang::expr::{EvalObserver, Problem};
use crate::lang::script::{Behavior, Run};
use crate::sim::engine::{EngineEvent, Observer, Outcome};
use crate::sim::learner::LearningObserver;
use crate::sim::subject::Subject;

#[derive(Debug)]
pub enum ReplayError {
    /// The script failed at this time.
    Script(Box<Problem>, Micros),
    Output(io::Error),
}

/// Gives each row to `write`, and returns the number of responses that came after the end.
/// The run goes on until it stops, or until neither a response nor a deadline is left.
pub fn replay<'r>(
    run: &'r Run,
    subject: Subject,
    responses: &Responses,
    mut write: impl FnMut(TimelineRow<'r>) -> io::Result<()>,
) -> Result<usize, ReplayError> {
    let observer = ReplayObserver(TimelineRecorder::new(run));
    let mut replay = Replay { run, subject, inputs: &responses.0, response: None, observer };
    loop {
        let outcome = replay.next();
        let recorder = &mut replay.observer.0;
        if matches!(outcome, Ok(Some(Outcome::Ended))) {
            recorder.add(RowKind::End, "", None);
        }
        for row in recorder.rows.drain(..) {
            write(row).map_err(ReplayError::Output)?;
        }
        match outcome {
            Err(problem) => return Err(ReplayError::Script(problem, recorder.now)),
            Ok(None | Some(Outcome::Ended)) => break,
            Ok(Some(_)) => {}
        }
    }
    Ok(replay.inputs.iter().filter(|it| matches!(it.kind, InputKind::Response { .. })).count())
}

struct Replay<'r, 'i> {
    run: &'r Run,
    subject: Subject,
    inputs: &'i [Input],
    /// To the current untimed stimulus.
    response: Option<Behavior>,
    observer: ReplayObserver<'r>,
}

impl Replay<'_, '_> {
    /// Takes one deadline or input. `None` when there is nothing more to take.
    fn next(&mut self) -> Result<Option<Outcome>, Box<Problem>> {
        let (run, Subject { world, stream, .. }) = (self.run, &mut self.subject);
        let next = self.inputs.first();
        let responds = run.learning.mechanism.responds();
        if world.step() == 0 {
            return self.advance();
        } else if !world.is_timed() && (self.response.is_some() || !responds) {
            let recorder = &mut self.observer.0;
            match next.map(|it| (&it.kind, it.time)) {
                Some((InputKind::Line(number), time)) if responds || *number > world.step() => {
                    (self.inputs, recorder.now) = (&self.inputs[1..], recorder.now.max(time));
                    return self.advance();
                }
                Some((InputKind::Line(_) | InputKind::Session(..), _)) => {}
                _ => {
                    recorder.now += if responds { 0 } else { SECOND };
                    return self.advance();
                }
            }
        } else if world.next_deadline().is_some_and(|at| next.is_none_or(|it| at <= it.time)) {
            return world.take_deadline(run, stream, &mut self.observer).map(Some);
        }
        let Some((input, rest)) = self.inputs.split_first() else { return Ok(None) };
        let recorder = &mut self.observer.0;
        self.inputs = rest;
        if !matches!(input.kind, InputKind::Line(_)) {
            recorder.now = recorder.now.max(input.time);
        }
        match input.kind {
            InputKind::Line(_) => Ok(Some(Outcome::Stayed)),
            InputKind::Session(kind, ref reason) => {
                recorder.add(kind, reason.clone(), None);
                Ok((kind != RowKind::Stop).then_some(Outcome::Stayed))
            }
            InputKind::Response { behavior, rig_time } => {
                recorder.rig_time = rig_time;
                if world.is_timed() {
                    let outcome =
                        world.take_response(run, behavior, input.time, stream, &mut self.observer);
                    return outcome.map(Some);
                }
                recorder.add_response(behavior);
                self.response = Some(behavior);
                Ok(Some(Outcome::Stayed))
            }
        }
    }

    /// Begins the run, or leaves an untimed stimulus. The learner takes its turn as in a session,
    /// since in a run with no timed phase it draws from the script's stream.
    fn advance(&mut self) -> Result<Option<Outcome>, Box<Problem>> {
        let response = self.response.take();
        let (run, subject, observer) = (self.run, &mut self.subject, &mut self.observer);
        if response.is_some() {
            subject.learn_and_respond(run, &run.lines[subject.world.line()], response, observer);
        }
        let line = subject.world.advance(run, response, &mut subject.stream, observer)?;
        Ok(Some(if line.is_some() { Outcome::Arrived } else { Outcome::Ended }))
    }
}

/// Gives untimed steps the table's times, and lets any response stand.
struct ReplayObserver<'r>(TimelineRecorder<'r>);

impl EvalObserver for ReplayObserver<'_> {}
impl LearningObserver for ReplayObserver<'_> {}

impl Observer for ReplayObserver<'_> {
    const STEERS: bool = true;

    fn event(&mut self, event: EngineEvent, slots: &mut [f64]) {
        self.0.event(event, slots);
    }

    fn noted(&mut self, text: &str, value: Option<f64>) {
        self.0.noted(text, value);
    }

    fn time(&self) -> Option<f64> {
        Some(to_seconds(self.0.now))
    }
}
