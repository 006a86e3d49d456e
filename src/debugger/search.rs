//! Finds the nearest position, ahead or behind, at which the debugger should stop.

use super::moments::StepListener;
use super::timeline::{Frame, Position, Timeline};
use super::{Direction, Watch};
use crate::lang::expr::EvalObserver;
use crate::lang::script::{LineId, Run};
use crate::protocol::driver::ProtocolDriver;
use crate::sim::engine::EngineEvent;
use crate::sim::learner::LearningObserver;
use crate::sim::subject::Subject;

/// Going back, stretches are searched forwards: first this many steps, then twice as many.
const FIRST_WINDOW: u64 = 1024;

#[derive(Debug)]
pub enum StopCondition {
    /// Arriving at one of these lines, which are all one line of the script.
    Line {
        lines: Vec<LineId>,
        condition: Option<Watch>,
        hits: Option<HitCount>,
    },
    /// The value changes; or, for a local or a counter, an action sets it.
    Change(Watch),
    BecomesTrue(Watch),
    PhaseEnd,
    /// The first stimulus after a protocol has counted a session, or moved the animal.
    Session,
    Transition,
}

/// Hits are counted from the start of the run, so they mean the same in both directions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum HitCount {
    Only(u64),
    From(u64),
}

pub enum SearchProgress {
    Working,
    /// With the index of the stop.
    Found(Position, usize),
    StartOrEnd(Position),
}

pub struct Search {
    frame: Frame,
    /// The step at which this stretch began, and the step after its last.
    window: std::ops::Range<u64>,
    scanner: StopScanner,
}

/// Tests the stops at every position that it is told of.
pub(super) struct StopScanner {
    stops: Vec<StopCondition>,
    /// For each stop, its hits so far and its last value.
    states: Vec<(u64, Option<f64>)>,
    from: Position,
    direction: Direction,
    step: u64,
    phase: usize,
    /// A protocol's sessions and transitions so far.
    milestones: [f64; 2],
    pub found: Option<(Position, usize)>,
}

impl Search {
    pub fn new(
        timeline: &mut Timeline,
        from: Position,
        direction: Direction,
        stops: Vec<StopCondition>,
    ) -> Self {
        let counts_hits =
            stops.iter().any(|stop| matches!(stop, StopCondition::Line { hits: Some(_), .. }));
        let stretch = match direction {
            Direction::Forward => from.step..u64::MAX,
            Direction::Back => from.step.saturating_sub(FIRST_WINDOW)..from.step + 1,
        };
        let scanner = StopScanner::new(stops, from, direction);
        let mut search = Self { frame: timeline.replay(0), window: 0..0, scanner };
        search.start_window(timeline, if counts_hits { 0..stretch.end } else { stretch });
        search
    }

    fn start_window(&mut self, timeline: &Timeline, stretch: std::ops::Range<u64>) {
        self.frame = timeline.replay(stretch.start);
        self.window = stretch;
        // This look only learns the values: a change here is found with the stretch before.
        self.scanner.states = vec![(0, None); self.scanner.stops.len()];
        self.scanner.on_stimulus(
            &self.frame.subject,
            self.frame.coach.as_ref(),
            timeline.run(),
            None,
        );
        self.scanner.found = None;
    }

    pub fn work(&mut self, timeline: &mut Timeline, effort: u64) -> SearchProgress {
        let limit = self.frame.effort + effort / 2;
        while self.frame.effort < limit {
            let step = self.frame.step();
            let goes_on =
                matches!(timeline.advance(&mut self.frame, Some(&mut self.scanner)), Ok(true));
            if goes_on {
                self.scanner.on_stimulus(
                    &self.frame.subject,
                    self.frame.coach.as_ref(),
                    timeline.run(),
                    Some(self.frame.subject.world.line()),
                );
            }
            let is_through = !goes_on || step + 1 >= self.window.end;
            match (self.scanner.found, self.scanner.direction) {
                (Some((position, stop)), direction)
                    if is_through || direction == Direction::Forward =>
                {
                    return SearchProgress::Found(position, stop);
                }
                (_, Direction::Forward) if is_through => {
                    return SearchProgress::StartOrEnd(Position::END);
                }
                _ if is_through && self.window.start == 0 => {
                    return SearchProgress::StartOrEnd(Position::START);
                }
                _ if is_through => {
                    let length = self.window.end - self.window.start;
                    self.start_window(
                        timeline,
                        self.window.start.saturating_sub(2 * length)..self.window.start,
                    );
                    break;
                }
                _ => {}
            }
        }
        // Snapshots keep up, so that showing the place found is no long wait.
        timeline.explore(self.frame.step(), u64::MAX);
        SearchProgress::Working
    }

    /// A position up to which there is known to be no stop.
    pub fn searched_to(&self) -> Option<Position> {
        match self.scanner.direction {
            Direction::Forward => {
                Some(Position::at(self.frame.step())).filter(|it| *it > self.scanner.from)
            }
            Direction::Back => {
                Some(Position::at(self.window.end + 1)).filter(|it| *it < self.scanner.from)
            }
        }
    }
}

impl StopScanner {
    pub fn new(stops: Vec<StopCondition>, from: Position, direction: Direction) -> Self {
        let states = vec![(0, None); stops.len()];
        Self {
            stops,
            states,
            from,
            direction,
            step: 0,
            phase: 0,
            milestones: [0.0; 2],
            found: None,
        }
    }

    /// The position at a stimulus.
    pub fn on_stimulus(
        &mut self,
        subject: &Subject,
        coach: Option<&ProtocolDriver>,
        run: &Run,
        arrived: Option<LineId>,
    ) {
        let world = &subject.world;
        (self.step, self.phase) = (world.step(), world.phase());
        if let Some(training) = coach.map(|coach| &coach.training) {
            self.milestones = [
                training.sessions() as f64,
                training.transitions.as_ref().map_or(0, Vec::len) as f64,
            ];
        }
        for stop in &mut self.stops {
            if let StopCondition::Change(watch)
            | StopCondition::BecomesTrue(watch)
            | StopCondition::Line { condition: Some(watch), .. } = stop
            {
                watch.read_learner(self.step, &subject.learner, run);
            }
        }
        self.test(
            0,
            arrived.map(|line| EngineEvent::LineEntered { line, is_help: false }),
            world.slots(),
        );
    }

    fn test(&mut self, moment: usize, event: Option<EngineEvent>, slots: &[f64]) {
        let (position, phase) = (Position { step: self.step, moment }, self.phase);
        for (index, (stop, (count, last))) in
            self.stops.iter_mut().zip(&mut self.states).enumerate()
        {
            let is_true = |value: Option<f64>| value.is_some_and(|value| value != 0.0);
            let is_hit = match (stop, event) {
                (StopCondition::PhaseEnd, _) => {
                    event == Some(EngineEvent::StopTested { is_true: true })
                }
                (
                    StopCondition::Line { lines, condition, hits },
                    Some(EngineEvent::LineEntered { line, .. }),
                ) if lines.contains(&line) => {
                    let holds =
                        condition.as_mut().is_none_or(|it| is_true(it.evaluate(phase, slots)));
                    *count += u64::from(holds);
                    holds
                        && hits.is_none_or(|hits| match hits {
                            HitCount::Only(wanted) => *count == wanted,
                            HitCount::From(first) => *count >= first,
                        })
                }
                (StopCondition::Line { .. }, _) => false,
                (stop @ (StopCondition::Session | StopCondition::Transition), _) => {
                    let now =
                        self.milestones[usize::from(matches!(stop, StopCondition::Transition))];
                    last.replace(now).is_some_and(|before| before != now)
                }
                (StopCondition::Change(watch), _) => {
                    let before = std::mem::replace(last, watch.evaluate(phase, slots));
                    let is_set = matches!(event, Some(EngineEvent::ActionRan { slot: slot @ Some(_), .. }) if slot == watch.slot(phase));
                    is_set || last.is_some() && *last != before
                }
                (StopCondition::BecomesTrue(watch), _) => {
                    !is_true(std::mem::replace(last, watch.evaluate(phase, slots)))
                        && is_true(*last)
                }
            };
            let is_nearer = match self.direction {
                Direction::Forward => position > self.from && self.found.is_none(),
                Direction::Back => {
                    position < self.from && self.found.is_none_or(|(found, _)| found < position)
                }
            };
            if is_hit && is_nearer {
                self.found = Some((position, index));
            }
        }
    }
}

impl EvalObserver for StopScanner {}
impl LearningObserver for StopScanner {}

impl StepListener for StopScanner {
    fn on_event(&mut self, event: EngineEvent, moment: Option<usize>, slots: &[f64]) {
        match (event, moment) {
            (EngineEvent::PhaseBegan(phase), _) => self.phase = phase,
            (_, Some(moment)) => self.test(moment, Some(event), slots),
            _ => {}
        }
    }
}
