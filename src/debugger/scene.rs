//! All that can be shown at one position.

use super::explain::{Explanation, Note};
use super::moments::Transcript;
use super::recording::Agreement;
use super::timeline::{Frame, Position, Timeline};
use crate::lang::expr::{Problem, Span};
use crate::lang::script::{Behavior, Cue, LearningParams, LineId};
use crate::protocol::driver::ProtocolDriver;
use crate::sim::engine::EngineEvent;
use crate::sim::learner::{Learner, ValueReader};
use crate::sim::paradigm::ParadigmState;

/// The steps in the history, and the most samples in a trend.
const HISTORY_STEPS: u64 = 200;
const TREND_SAMPLES: u64 = 32;

pub struct Scene {
    pub position: Position,
    /// How many moments this step has, and whether the run ends with them.
    pub moments: usize,
    pub is_last_step: bool,
    /// Set at the very last position.
    pub ending: Option<Ending>,
    pub phase: usize,
    pub line: LineId,
    /// The lines of the current stimulus and of the next.
    pub shown_line: Option<LineId>,
    pub next_line: Option<LineId>,
    /// The text that has just run.
    pub highlight: Option<Span>,
    /// The counters and locals, now and at the position before.
    pub slots: Vec<f64>,
    pub slots_before: Vec<f64>,
    pub visits: Vec<u64>,
    pub notes: Vec<Note>,
    /// Oldest first.
    pub history: Vec<PastStep>,
    /// Whether a trial has begun since the stimulus, on a help line.
    pub has_begun_trial: bool,
    /// Whether a real animal has yet to answer the stimulus.
    pub awaits_response: bool,
    trials: Option<ParadigmState>,
    frame: Frame,
    /// At even distances from the start.
    trend: Vec<(Learner, Agreement)>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Ending {
    Finished,
    /// A recording has no more, for now or for good.
    EndOfRecording,
    Failed(Box<Problem>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct PastStep {
    pub step: u64,
    pub line: LineId,
    pub stimulus: Vec<Cue>,
    pub response: Option<Behavior>,
}

impl Scene {
    /// A position past the end of a step, or of the run, is taken as that end.
    pub fn at(timeline: &mut Timeline, wanted: Position) -> Self {
        let step = timeline.frame(wanted.step).step();
        let (timeline, until) =
            (&*timeline, if step < wanted.step { usize::MAX } else { wanted.moment });
        let run = timeline.run();
        let (before, history) = history(timeline, step);

        let (mut frame, mut arrival) = (before.clone(), Transcript::new(0, 0, &[]));
        if step > 0 {
            let _ = timeline.advance(&mut frame, Some(&mut arrival));
        }
        let world = &frame.subject.world;
        let (mut next, mut departure) =
            (frame.clone(), Transcript::new(until, world.line(), world.slots()));
        let outcome = timeline.advance(&mut next, Some(&mut departure));
        let moments = departure.count + usize::from(outcome.is_err());
        let position = Position { step, moment: until.min(moments) };
        let current = departure.moments.back().filter(|_| position.moment > 0);

        let mut visits = frame.visits.clone();
        departure.visited.iter().for_each(|line| visits[*line] += 1);
        let [slots, slots_before] = departure.slots.clone();
        let line = current.map_or(world.line(), |moment| moment.line);
        let number = |frame: &Frame| {
            frame.subject.world.trials().and_then(ParadigmState::current).map(|it| it.number)
        };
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
            slots,
            slots_before: if position.moment > 0 {
                slots_before
            } else {
                before.subject.world.slots().to_vec()
            },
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
                (scene.ending, scene.frame.coach) = (Some(Ending::Finished), next.coach.take());
            }
            Err(problem) if position.moment == moments => scene.fail(problem, &next, timeline),
            _ => {}
        }
        let (subject, last) = (&scene.frame.subject, &before.subject);
        scene.notes = Explanation {
            timeline,
            scene: &scene,
            subject,
            previous: last,
            arrival: &arrival,
            departure: &departure,
        }
        .notes();
        scene
    }

    /// `frame` is as the engine left it.
    fn fail(&mut self, problem: Box<Problem>, frame: &Frame, timeline: &Timeline) {
        let world = &frame.subject.world;
        (self.line, self.phase) = (world.line(), timeline.run().lines[world.line()].phase);
        self.slots_before = std::mem::replace(&mut self.slots, world.slots().to_vec());
        self.highlight = Some(problem.span);
        self.ending = Some(Ending::Failed(problem));
    }

    pub fn trials(&self) -> Option<&ParadigmState> {
        self.trials.as_ref()
    }

    pub fn coach(&self) -> Option<&ProtocolDriver> {
        self.frame.coach.as_ref()
    }

    /// From the start of the run until now.
    pub fn agreements(&self) -> impl Iterator<Item = &Agreement> {
        self.trend.iter().map(|it| &it.1).chain([&self.frame.agreement])
    }

    pub fn learner(&self) -> &Learner {
        &self.frame.subject.learner
    }

    /// The step and the size of a v's or w's last change.
    pub fn last_change(&self, gauge: &ValueReader) -> Option<(u64, f64)> {
        Some(self.frame.changes[self.frame.change_index(gauge)?]).filter(|(step, _)| *step > 0)
    }

    /// A value from the start of the run until now.
    pub fn trend(&self, gauge: &ValueReader, learning: &LearningParams) -> Vec<f64> {
        self.trend
            .iter()
            .map(|it| &it.0)
            .chain([self.learner()])
            .map(|learner| gauge.read(learner, learning))
            .collect()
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
        let world = &frame.subject.world;
        let stimulus = world.stimulus(timeline.run()).to_vec();
        history.push(PastStep {
            step: number,
            line: world.line(),
            stimulus,
            response: frame.subject.response,
        });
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
    (0..step)
        .step_by(step.div_ceil(TREND_SAMPLES).next_power_of_two() as usize)
        .map(sample)
        .collect()
}
