//! Makes the scene at a position, by replaying the ticks around it.

use super::{Ending, PastStep, Scene};
use crate::base::duration::Micros;
use crate::debugger::explain::Explanation;
use crate::debugger::frame::Frame;
use crate::debugger::operations::Transcript;
use crate::debugger::position::Position;
use crate::debugger::recording::Agreement;
use crate::debugger::tick::Progress;
use crate::debugger::timeline::Timeline;
use crate::lang::expr::Result;
use crate::sim::engine::{EngineEvent, MomentCause};
use crate::sim::learner::Learner;

/// The ticks in the history, and the most samples in a trend.
const HISTORY_TICKS: u64 = 200;
const TREND_SAMPLES: u64 = 32;

impl Scene {
    /// A position past the end of a tick, or of the run, is taken as that end.
    pub fn at(timeline: &mut Timeline, wanted: Position) -> Self {
        let tick = timeline.frame(wanted.tick).tick;
        let until = if tick < wanted.tick { usize::MAX } else { wanted.operation };
        let run = timeline.run();
        let (mut before, history) = history(timeline, tick);

        let (mut frame, mut arrival) = (before.clone(), Transcript::new(0, &before.subject.world));
        if tick > 0 {
            let _ = timeline.advance(&mut frame, Some(&mut arrival));
        }
        if let Some((at, _)) = arrival.moment {
            let waited = at - before.time();
            timeline.wait(&mut before, waited, &mut ());
        }
        let mut next = frame.clone();
        let mut departure = Transcript::new(until, &frame.subject.world);
        let outcome = timeline.advance(&mut next, Some(&mut departure));
        let operations = departure.count + usize::from(outcome.is_err());
        let operation = until.min(operations);

        let longest_wait = longest_wait(timeline, &frame, &departure, &outcome);
        let waited = match longest_wait {
            Some(longest) if until > 0 => longest,
            longest => longest.map_or(wanted.waited, |it| it.min(wanted.waited)),
        };
        let time = frame.time() + waited;
        timeline.wait(&mut frame, waited, &mut arrival);
        let position = Position { tick, operation, waited: if operation > 0 { 0 } else { waited } };
        let world = &frame.subject.world;
        let current = departure.operations.back().filter(|_| operation > 0);

        let mut visits = frame.tally.visits.clone();
        for line in &departure.visited {
            visits[*line] += 1;
        }
        let slots_before =
            if operation > 0 { &departure.slots[1] } else { before.subject.world.slots() };
        let line = current.map_or(world.line(), |current| current.line);
        let goes_on = outcome == Ok(Progress::Advanced);
        let number = |frame: &Frame| Some(frame.subject.world.trials()?.current()?.number);
        let passed = departure.visited.iter().any(|line| run.lines[*line].starts_trial);
        let has_begun_trial = passed && number(&next) != number(&frame) && outcome.is_ok();
        let mut scene = Self {
            has_begun_trial,
            awaits_response: timeline.awaits_response(&frame),
            trials: if has_begun_trial { &next } else { &frame }.subject.world.trials().cloned(),
            position,
            step: frame.step(),
            time: run.has_timed_phase().then_some(time),
            operations,
            is_last_tick: !goes_on,
            ending: None,
            phase: run.lines[line].phase,
            line,
            shown_line: (tick > 0).then_some(world.line()),
            next_line: goes_on.then_some(next.subject.world.line()),
            highlight: current.map(|current| match current.event {
                EngineEvent::ActionRan { span, .. }
                | EngineEvent::ConditionTested { span, .. }
                | EngineEvent::GoTo { span, .. } => span,
                EngineEvent::LineEntered { .. } | EngineEvent::MomentBegan { .. } => {
                    run.lines[line].label_span
                }
                EngineEvent::IntensityChanged { .. } => run.lines[line].head_span,
                _ => run.phases[run.lines[line].phase].stop.span,
            }),
            slots: if operation > 0 { &departure.slots[0] } else { world.slots() }.to_vec(),
            slots_before: slots_before.to_vec(),
            visits,
            notes: vec![],
            history,
            trend: trend(timeline, tick),
            frame,
        };
        match outcome {
            Ok(Progress::NoInput) if timeline.recording.is_none() => {
                scene.ending = Some(Ending::WaitsForPlayer)
            }
            Ok(Progress::NoInput) if longest_wait == Some(waited) => {
                scene.ending = Some(Ending::EndOfRecording)
            }
            Ok(Progress::Ended) if operation == operations => {
                (scene.ending, scene.frame.driver) = (Some(Ending::Finished), next.driver.take());
            }
            Err(problem) if operation == operations => {
                // As the engine left it, in the middle of the tick.
                let world = &next.subject.world;
                (scene.line, scene.phase) = (world.line(), run.lines[world.line()].phase);
                scene.slots_before = std::mem::replace(&mut scene.slots, world.slots().to_vec());
                scene.highlight = Some(problem.span);
                scene.ending = Some(Ending::Failed(problem));
            }
            _ => {}
        }
        let (subject, previous) = (&scene.frame.subject, &before.subject);
        let (arrival, departure) = (&arrival, &departure);
        let entry = entry_of_idle_visit(timeline, &scene, arrival);
        let entry = entry.as_ref().map(|(frame, transcript)| (&frame.subject, transcript));
        scene.notes =
            Explanation { timeline, scene: &scene, subject, previous, arrival, departure, entry }
                .notes();
        scene
    }
}

/// The moment that began the visit, with the frame before it, if time has passed since and the
/// arrival did nothing. While the clock runs, that moment is over too soon to be read.
fn entry_of_idle_visit(
    timeline: &Timeline,
    scene: &Scene,
    latest: &Transcript,
) -> Option<(Frame, Transcript)> {
    let is_idle = matches!(latest.moment, Some((_, MomentCause::Arrival)))
        && latest.operations.iter().all(|it| {
            !matches!(it.event, EngineEvent::ActionRan { .. } | EngineEvent::GoTo { .. })
        });
    let tick =
        scene.position.tick.checked_sub(2).filter(|_| is_idle && scene.position.waited > 0)?;
    let before = timeline.replay(tick);
    let mut transcript = Transcript::new(0, &before.subject.world);
    timeline.advance(&mut before.clone(), Some(&mut transcript)).ok()?;
    transcript.moment.is_some().then_some((before, transcript))
}

/// How long the clock can run on from `frame` before the next tick. `None` if nothing limits it.
fn longest_wait(
    timeline: &Timeline,
    frame: &Frame,
    departure: &Transcript,
    outcome: &Result<Progress>,
) -> Option<Micros> {
    let until = match (departure.moment, outcome) {
        (Some((at, _)), _) => at,
        (None, Ok(Progress::NoInput)) if frame.is_timed() => {
            let deadline = frame.subject.world.next_deadline().unwrap_or(Micros::MAX);
            timeline
                .recording
                .as_ref()?
                .clock
                .max(timeline.live_time.min(deadline.saturating_sub(1)))
        }
        _ => 0,
    };
    Some(until.saturating_sub(frame.time()))
}

/// What happened in the latest ticks up to `tick`, and the frame one tick before it.
fn history(timeline: &Timeline, tick: u64) -> (Frame, Vec<PastStep>) {
    let (run, mut frame) = (timeline.run(), timeline.replay(tick.saturating_sub(HISTORY_TICKS)));
    let (mut before, mut history) = (frame.clone(), Vec::new());
    let has_clock = run.has_timed_phase();
    let shown = |frame: &Frame| {
        let world = &frame.subject.world;
        PastStep {
            tick: frame.tick,
            step: frame.step(),
            time: has_clock.then(|| frame.time().saturating_sub(world.run_start())),
            line: world.line(),
            stimulus: world.stimulus(run).to_vec(),
            response: frame.subject.response,
        }
    };
    let mut last = shown(&frame);
    for number in frame.tick + 1..=tick {
        if number == tick {
            before.clone_from(&frame);
        }
        timeline.replay_to(&mut frame, number);
        let now = shown(&frame);
        let answered = std::mem::replace(&mut last, now.clone());
        if let response @ Some(_) = frame.timed_response() {
            history.push(PastStep { tick: number, time: now.time, response, ..answered });
        }
        if frame.visit_tick == number {
            history.push(now);
        }
    }
    (before, history)
}

/// The distance is a power of two, so in a long run the samples fall on snapshots.
fn trend(timeline: &Timeline, tick: u64) -> Vec<(Learner, Agreement)> {
    let mut frame = timeline.replay(0);
    let sample = |at: u64| {
        timeline.replay_to(&mut frame, at);
        (frame.subject.learner.clone(), frame.agreement.clone())
    };
    let distance = tick.div_ceil(TREND_SAMPLES).next_power_of_two();
    (0..tick).step_by(distance as usize).map(sample).collect()
}
