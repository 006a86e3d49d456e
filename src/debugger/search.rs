//! Finds the nearest position, ahead or behind, at which the debugger should stop.

use std::ops::{Range, RangeInclusive};

use super::moments::StepListener;
use super::position::{Direction, Position};
use super::timeline::{Frame, Timeline};
use super::watch::Watch;
use crate::lang::expr::EvalObserver;
use crate::lang::script::{LineId, Run};
use crate::protocol::driver::ProtocolDriver;
use crate::sim::engine::EngineEvent;
use crate::sim::learner::LearningObserver;
use crate::sim::subject::Subject;

/// Going back, windows of steps are each searched forwards: first this many steps, then twice as many.
const FIRST_WINDOW: u64 = 1024;

#[derive(Debug)]
pub enum StopCondition {
    /// Arriving at one of these lines, which are all one line of the script.
    Line {
        lines: Vec<LineId>,
        condition: Option<Watch>,
        /// Hits are counted from the start of the run, so they mean the same in both directions.
        hits: Option<RangeInclusive<u64>>,
    },
    /// The value changes; or, for a local or a counter, an action sets it.
    Change(Watch),
    BecomesTrue(Watch),
    PhaseEnd,
    /// The first stimulus after a protocol has counted a session, or moved the animal.
    Session,
    Transition,
}

/// How a jump or a search ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SeekResult {
    Reached,
    /// At the stop with this index.
    Stopped(usize),
    /// At the start or the end of the run.
    StartOrEnd,
}

pub struct Search {
    frame: Frame,
    /// The steps that are being searched.
    window: Range<u64>,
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
        timeline: &Timeline,
        from: Position,
        direction: Direction,
        stops: Vec<StopCondition>,
    ) -> Self {
        let counts_hits =
            stops.iter().any(|stop| matches!(stop, StopCondition::Line { hits: Some(_), .. }));
        let window = match direction {
            Direction::Forward => from.step..u64::MAX,
            Direction::Back => from.step.saturating_sub(FIRST_WINDOW)..from.step + 1,
        };
        let scanner = StopScanner::new(stops, from, direction);
        let mut search = Self { frame: timeline.replay(0), window: 0..0, scanner };
        search.start_window(timeline, if counts_hits { 0..window.end } else { window });
        search
    }

    fn start_window(&mut self, timeline: &Timeline, window: Range<u64>) {
        self.frame = timeline.replay(window.start);
        self.window = window;
        self.scanner.restart(&self.frame.subject, self.frame.driver.as_ref(), timeline.run());
    }

    /// Returns `None` while there is more to search.
    pub fn work(&mut self, timeline: &mut Timeline, effort: u64) -> Option<(Position, SeekResult)> {
        let limit = self.frame.effort + effort / 2;
        while self.frame.effort < limit {
            let (frame, scanner) = (&mut self.frame, &mut self.scanner);
            let step = frame.step();
            let goes_on = matches!(timeline.advance(frame, Some(scanner)), Ok(true));
            if goes_on {
                scanner.on_stimulus(&frame.subject, frame.driver.as_ref(), timeline.run());
            }
            let Range { start, end } = self.window;
            let is_window_done = !goes_on || step + 1 >= end;
            let is_forward = scanner.direction == Direction::Forward;
            match scanner.found {
                Some((at, stop)) if is_forward || is_window_done => {
                    return Some((at, SeekResult::Stopped(stop)));
                }
                _ if !is_window_done => {}
                _ if is_forward => return Some((Position::END, SeekResult::StartOrEnd)),
                _ if start == 0 => return Some((Position::START, SeekResult::StartOrEnd)),
                _ => {
                    self.start_window(timeline, start.saturating_sub(2 * (end - start))..start);
                    break;
                }
            }
        }
        // Snapshots are taken this far, so that the position that is found can be shown at once.
        timeline.explore(self.frame.step(), u64::MAX);
        None
    }

    /// A position up to which there is known to be no stop.
    pub fn searched_to(&self) -> Option<Position> {
        let from = self.scanner.from;
        match self.scanner.direction {
            Direction::Forward => Some(Position::at(self.frame.step())).filter(|it| *it > from),
            Direction::Back => Some(Position::at(self.window.end + 1)).filter(|it| *it < from),
        }
    }
}

impl StopScanner {
    pub fn new(stops: Vec<StopCondition>, from: Position, direction: Direction) -> Self {
        let (states, milestones) = (vec![], [0.0; 2]);
        Self { stops, states, from, direction, step: 0, phase: 0, milestones, found: None }
    }

    /// Takes the values to compare with. It finds nothing, since a change here came earlier.
    pub fn restart(&mut self, subject: &Subject, driver: Option<&ProtocolDriver>, run: &Run) {
        self.states = vec![(0, None); self.stops.len()];
        self.read(subject, driver, run);
        self.test(0, None, subject.world.slots());
        self.found = None;
    }

    pub fn on_stimulus(&mut self, subject: &Subject, driver: Option<&ProtocolDriver>, run: &Run) {
        self.read(subject, driver, run);
        let event = EngineEvent::LineEntered { line: subject.world.line(), is_help: false };
        self.test(0, Some(event), subject.world.slots());
    }

    /// Reads what changes only with a stimulus.
    fn read(&mut self, subject: &Subject, driver: Option<&ProtocolDriver>, run: &Run) {
        let world = &subject.world;
        (self.step, self.phase) = (world.step(), world.phase());
        if let Some(training) = driver.map(|driver| &driver.training) {
            let transitions = training.transitions.as_ref().map_or(0, Vec::len);
            self.milestones = [training.sessions() as f64, transitions as f64];
        }
        for stop in &mut self.stops {
            if let StopCondition::Change(watch)
            | StopCondition::BecomesTrue(watch)
            | StopCondition::Line { condition: Some(watch), .. } = stop
            {
                watch.read_learner(self.step, &subject.learner, run);
            }
        }
    }

    fn test(&mut self, moment: usize, event: Option<EngineEvent>, slots: &[f64]) {
        let (position, phase) = (Position { step: self.step, moment }, self.phase);
        let is_true = |value: Option<f64>| value.is_some_and(|value| value != 0.0);
        for (index, stop) in self.stops.iter_mut().enumerate() {
            let (count, last) = &mut self.states[index];
            let mut has_changed = |now| last.replace(now).is_some_and(|before| before != now);
            let is_hit = match stop {
                StopCondition::PhaseEnd => event == Some(EngineEvent::StopTested { is_true: true }),
                StopCondition::Line { lines, condition, hits } => {
                    let Some(EngineEvent::LineEntered { line, .. }) = event else { continue };
                    let holds = lines.contains(&line)
                        && condition.as_mut().is_none_or(|it| is_true(it.evaluate(phase, slots)));
                    *count += u64::from(holds);
                    holds && hits.as_ref().is_none_or(|hits| hits.contains(count))
                }
                StopCondition::Session => has_changed(self.milestones[0]),
                StopCondition::Transition => has_changed(self.milestones[1]),
                StopCondition::Change(watch) => {
                    let before = std::mem::replace(last, watch.evaluate(phase, slots));
                    let is_set = matches!(event, Some(EngineEvent::ActionRan { slot: slot @ Some(_), .. }) if slot == watch.slot(phase));
                    is_set || last.is_some() && *last != before
                }
                StopCondition::BecomesTrue(watch) => {
                    let before = std::mem::replace(last, watch.evaluate(phase, slots));
                    !is_true(before) && is_true(*last)
                }
            };
            let is_nearer = match self.direction {
                Direction::Forward => position > self.from && self.found.is_none(),
                Direction::Back => {
                    position < self.from && self.found.is_none_or(|it| it.0 < position)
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
