//! Makes the scene at a position, by replaying the steps around it.

use super::{Ending, PastStep, Scene};
use crate::debugger::explain::Explanation;
use crate::debugger::moments::Transcript;
use crate::debugger::position::Position;
use crate::debugger::recording::Agreement;
use crate::debugger::timeline::{Frame, Timeline};
use crate::sim::engine::EngineEvent;
use crate::sim::learner::Learner;

/// The steps in the history, and the most samples in a trend.
const HISTORY_STEPS: u64 = 200;
const TREND_SAMPLES: u64 = 32;

impl Scene {
    /// A position past the end of a step, or of the run, is taken as that end.
    pub fn at(timeline: &mut Timeline, wanted: Position) -> Self {
        let step = timeline.frame(wanted.step).step();
        let until = if step < wanted.step { usize::MAX } else { wanted.moment };
        let run = timeline.run();
        let (before, history) = history(timeline, step);

        let (mut frame, mut arrival) = (before.clone(), Transcript::new(0, 0, &[]));
        if step > 0 {
            let _ = timeline.advance(&mut frame, Some(&mut arrival));
        }
        let world = &frame.subject.world;
        let mut next = frame.clone();
        let mut departure = Transcript::new(until, world.line(), world.slots());
        let outcome = timeline.advance(&mut next, Some(&mut departure));
        let moments = departure.count + usize::from(outcome.is_err());
        let position = Position { step, moment: until.min(moments) };
        let current = departure.moments.back().filter(|_| position.moment > 0);

        let mut visits = frame.visits.clone();
        for line in &departure.visited {
            visits[*line] += 1;
        }
        let slots_before =
            if position.moment > 0 { &departure.slots[1] } else { before.subject.world.slots() };
        let line = current.map_or(world.line(), |moment| moment.line);
        let number = |frame: &Frame| Some(frame.subject.world.trials()?.current()?.number);
        let passed = departure.visited.iter().any(|line| run.lines[*line].starts_trial);
        let has_begun_trial = passed && number(&next) != number(&frame) && outcome.is_ok();
        let mut scene = Self {
            has_begun_trial,
            awaits_response: timeline.awaits_response(step),
            trials: if has_begun_trial { &next } else { &frame }.subject.world.trials().cloned(),
            position,
            moments,
            is_last_step: outcome != Ok(true),
            ending: None,
            phase: run.lines[line].phase,
            line,
            shown_line: (step > 0).then_some(world.line()),
            next_line: (outcome == Ok(true)).then_some(next.subject.world.line()),
            highlight: current.map(|moment| match moment.event {
                EngineEvent::ActionRan { span, .. }
                | EngineEvent::ConditionTested { span, .. }
                | EngineEvent::GoTo { span, .. } => span,
                EngineEvent::LineEntered { line, .. } => run.lines[line].label_span,
                _ => run.phases[run.lines[moment.line].phase].stop.span,
            }),
            slots: departure.slots[0].clone(),
            slots_before: slots_before.to_vec(),
            visits,
            notes: vec![],
            history,
            trend: trend(timeline, step),
            frame,
        };
        match outcome {
            Ok(false) if timeline.is_end_of_recording(step) => {
                scene.ending = Some(Ending::EndOfRecording)
            }
            Ok(false) if position.moment == moments => {
                (scene.ending, scene.frame.driver) = (Some(Ending::Finished), next.driver.take());
            }
            Err(problem) if position.moment == moments => {
                // As the engine left it, in the middle of the step.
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
        scene.notes =
            Explanation { timeline, scene: &scene, subject, previous, arrival, departure }.notes();
        scene
    }
}

/// The latest steps up to `step`, and the frame one step before it.
fn history(timeline: &Timeline, step: u64) -> (Frame, Vec<PastStep>) {
    let mut frame = timeline.replay(step.saturating_sub(HISTORY_STEPS));
    let (mut before, mut history) = (frame.clone(), Vec::new());
    for number in frame.step() + 1..=step {
        if number == step {
            before.clone_from(&frame);
        }
        timeline.replay_to(&mut frame, number);
        let (world, response) = (&frame.subject.world, frame.subject.response);
        let stimulus = world.stimulus(timeline.run()).to_vec();
        history.push(PastStep { step: number, line: world.line(), stimulus, response });
    }
    (before, history)
}

/// The distance is a power of two, so in a long run the samples fall on snapshots.
fn trend(timeline: &Timeline, step: u64) -> Vec<(Learner, Agreement)> {
    let mut frame = timeline.replay(0);
    let sample = |at: u64| {
        timeline.replay_to(&mut frame, at);
        (frame.subject.learner.clone(), frame.agreement.clone())
    };
    let distance = step.div_ceil(TREND_SAMPLES).next_power_of_two();
    (0..step).step_by(distance as usize).map(sample).collect()
}
