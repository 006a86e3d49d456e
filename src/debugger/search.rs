//! Finds the nearest position, ahead or behind, at which the debugger should stop.

use super::moments::Listener;
use super::timeline::{Frame, Position, Timeline};
use super::{Direction, Watch};
use crate::lang::expr::Witness;
use crate::lang::script::{LineId, Run};
use crate::protocol::driver::Coach;
use crate::sim::engine::Event;
use crate::sim::learner::Lessons;
use crate::sim::subject::Subject;

/// Going back, stretches are searched forwards: first this many steps, then twice as many.
const FIRST_STRETCH: u64 = 1024;

#[derive(Debug)]
pub enum Stop {
    /// Arriving at one of these lines, which are all one line of the script.
    Line {
        lines: Vec<LineId>,
        condition: Option<Watch>,
        hits: Option<Hits>,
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
pub enum Hits {
    Only(u64),
    From(u64),
}

pub enum Progress {
    Working,
    /// With the index of the stop.
    Found(Position, usize),
    Edge(Position),
}

pub struct Search {
    frame: Frame,
    /// The step at which this stretch began, and the step after its last.
    stretch: std::ops::Range<u64>,
    scanner: Scanner,
}

/// Tests the stops at every position that it is told of.
pub(super) struct Scanner {
    stops: Vec<Stop>,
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
        stops: Vec<Stop>,
    ) -> Self {
        let counts_hits = stops.iter().any(|stop| matches!(stop, Stop::Line { hits: Some(_), .. }));
        let stretch = match direction {
            Direction::Forward => from.step..u64::MAX,
            Direction::Back => from.step.saturating_sub(FIRST_STRETCH)..from.step + 1,
        };
        let scanner = Scanner::new(stops, from, direction);
        let mut search = Self { frame: timeline.replay(0), stretch: 0..0, scanner };
        search.begin(timeline, if counts_hits { 0..stretch.end } else { stretch });
        search
    }

    fn begin(&mut self, timeline: &Timeline, stretch: std::ops::Range<u64>) {
        self.frame = timeline.replay(stretch.start);
        self.stretch = stretch;
        // This look only learns the values: a change here is found with the stretch before.
        self.scanner.states = vec![(0, None); self.scanner.stops.len()];
        self.scanner.rest(&self.frame.subject, self.frame.coach.as_ref(), timeline.run(), None);
        self.scanner.found = None;
    }

    pub fn work(&mut self, timeline: &mut Timeline, effort: u64) -> Progress {
        let limit = self.frame.effort + effort / 2;
        while self.frame.effort < limit {
            let step = self.frame.step();
            let goes_on =
                matches!(timeline.advance(&mut self.frame, Some(&mut self.scanner)), Ok(true));
            if goes_on {
                self.scanner.rest(
                    &self.frame.subject,
                    self.frame.coach.as_ref(),
                    timeline.run(),
                    Some(self.frame.subject.world.line()),
                );
            }
            let is_through = !goes_on || step + 1 >= self.stretch.end;
            match (self.scanner.found, self.scanner.direction) {
                (Some((position, stop)), direction)
                    if is_through || direction == Direction::Forward =>
                {
                    return Progress::Found(position, stop);
                }
                (_, Direction::Forward) if is_through => return Progress::Edge(Position::END),
                _ if is_through && self.stretch.start == 0 => {
                    return Progress::Edge(Position::START);
                }
                _ if is_through => {
                    let length = self.stretch.end - self.stretch.start;
                    self.begin(
                        timeline,
                        self.stretch.start.saturating_sub(2 * length)..self.stretch.start,
                    );
                    break;
                }
                _ => {}
            }
        }
        // Snapshots keep up, so that showing the place found is no long wait.
        timeline.explore(self.frame.step(), u64::MAX);
        Progress::Working
    }

    /// A position up to which there is known to be no stop.
    pub fn cleared(&self) -> Option<Position> {
        match self.scanner.direction {
            Direction::Forward => {
                Some(Position::at(self.frame.step())).filter(|it| *it > self.scanner.from)
            }
            Direction::Back => {
                Some(Position::at(self.stretch.end + 1)).filter(|it| *it < self.scanner.from)
            }
        }
    }
}

impl Scanner {
    pub fn new(stops: Vec<Stop>, from: Position, direction: Direction) -> Self {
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
    pub fn rest(
        &mut self,
        subject: &Subject,
        coach: Option<&Coach>,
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
            if let Stop::Change(watch)
            | Stop::BecomesTrue(watch)
            | Stop::Line { condition: Some(watch), .. } = stop
            {
                watch.look(self.step, &subject.learner, run);
            }
        }
        self.test(0, arrived.map(|line| Event::Arrived { line, is_help: false }), world.slots());
    }

    fn test(&mut self, moment: usize, event: Option<Event>, slots: &[f64]) {
        let (position, phase) = (Position { step: self.step, moment }, self.phase);
        for (index, (stop, (count, last))) in
            self.stops.iter_mut().zip(&mut self.states).enumerate()
        {
            let is_true = |value: Option<f64>| value.is_some_and(|value| value != 0.0);
            let is_hit = match (stop, event) {
                (Stop::PhaseEnd, _) => event == Some(Event::StopTested { holds: true }),
                (Stop::Line { lines, condition, hits }, Some(Event::Arrived { line, .. }))
                    if lines.contains(&line) =>
                {
                    let holds =
                        condition.as_mut().is_none_or(|it| is_true(it.evaluate(phase, slots)));
                    *count += u64::from(holds);
                    holds
                        && hits.is_none_or(|hits| match hits {
                            Hits::Only(wanted) => *count == wanted,
                            Hits::From(first) => *count >= first,
                        })
                }
                (Stop::Line { .. }, _) => false,
                (stop @ (Stop::Session | Stop::Transition), _) => {
                    let now = self.milestones[usize::from(matches!(stop, Stop::Transition))];
                    last.replace(now).is_some_and(|before| before != now)
                }
                (Stop::Change(watch), _) => {
                    let before = std::mem::replace(last, watch.evaluate(phase, slots));
                    let is_set = matches!(event, Some(Event::Acted { slot: slot @ Some(_), .. }) if slot == watch.slot(phase));
                    is_set || last.is_some() && *last != before
                }
                (Stop::BecomesTrue(watch), _) => {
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

impl Witness for Scanner {}
impl Lessons for Scanner {}

impl Listener for Scanner {
    fn heard(&mut self, event: Event, moment: Option<usize>, slots: &[f64]) {
        match (event, moment) {
            (Event::PhaseBegan(phase), _) => self.phase = phase,
            (_, Some(moment)) => self.test(moment, Some(event), slots),
            _ => {}
        }
    }
}
