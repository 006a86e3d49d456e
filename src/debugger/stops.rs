//! The conditions on which the debugger stops, and testing them as a run goes by.

use std::ops::RangeInclusive;

use super::operations::TickListener;
use super::position::{Direction, Position};
use super::watch::Watch;
use crate::base::duration::Micros;
use crate::lang::expr::{EvalObserver, Slot, Span};
use crate::lang::script::{LineId, Run};
use crate::protocol::driver::ProtocolDriver;
use crate::sim::engine::EngineEvent;
use crate::sim::learner::LearningObserver;
use crate::sim::subject::Subject;

#[derive(Debug)]
pub enum StopCondition {
    /// Arriving at one of these lines, which are all one line of the script.
    Line {
        lines: Vec<LineId>,
        /// For the line `*`, which is never arrived at: the text that runs first when a case holds.
        cases: Vec<Span>,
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

/// Tests the stops at every position that it is told of.
pub(super) struct StopScanner {
    stops: Vec<StopCondition>,
    /// For each stop, its hits so far and its last value.
    states: Vec<(u64, Option<f64>)>,
    pub from: Position,
    pub direction: Direction,
    tick: u64,
    step: u64,
    phase: usize,
    /// A protocol's sessions and transitions so far.
    milestones: [f64; 2],
    /// Whether a stop can come true between two moments.
    reads_clock: bool,
    /// In a timed phase, if it does.
    wait: Option<Wait>,
    pub found: Option<(Position, usize)>,
}

/// The wait for the next moment.
struct Wait {
    start: Micros,
    tested_until: Micros,
    /// The slot of the clock.
    now: Slot,
    slots: Vec<f64>,
}

impl StopScanner {
    pub fn new(stops: Vec<StopCondition>, from: Position, direction: Direction) -> Self {
        let reads_clock =
            stops.iter().any(|it| matches!(it, StopCondition::BecomesTrue(it) if it.reads_clock()));
        Self {
            stops,
            states: vec![],
            from,
            direction,
            tick: 0,
            step: 0,
            phase: 0,
            milestones: [0.0; 2],
            reads_clock,
            wait: None,
            found: None,
        }
    }

    /// Takes the values to compare with. It finds nothing, since a change here came earlier.
    pub fn restart(
        &mut self,
        tick: u64,
        subject: &Subject,
        driver: Option<&ProtocolDriver>,
        run: &Run,
    ) {
        self.states = vec![(0, None); self.stops.len()];
        self.read(tick, subject, driver, run);
        self.test(Position::at(tick), None, subject.world.slots());
        self.found = None;
    }

    /// The current stimulus may yet be answered, which is when its line is hit.
    pub fn await_response(&mut self) {
        self.step = self.step.saturating_sub(1);
    }

    /// At the end of a tick.
    pub fn on_tick(
        &mut self,
        tick: u64,
        subject: &Subject,
        driver: Option<&ProtocolDriver>,
        run: &Run,
    ) {
        let has_arrived = subject.world.step() > self.step;
        self.read(tick, subject, driver, run);
        let event = EngineEvent::LineEntered { line: subject.world.line(), is_help: false };
        self.test(Position::at(tick), has_arrived.then_some(event), subject.world.slots());
    }

    /// The clock has run until `until`, that instant included, with no moment.
    pub fn on_wait(&mut self, until: Micros) {
        let Some(mut wait) = self.wait.take() else { return };
        for index in 0..self.stops.len() {
            let (StopCondition::BecomesTrue(watch), (_, last)) =
                (&mut self.stops[index], &mut self.states[index])
            else {
                continue;
            };
            if until <= wait.tested_until {
                break;
            }
            let times = wait.tested_until + 1..=until;
            let turn = match is_true(*last) {
                true => None,
                false => watch.first_true_time(self.phase, &wait.slots, wait.now, times),
            };
            wait.slots[wait.now] = until as f64;
            *last = watch.evaluate(self.phase, &wait.slots);
            if let Some(time) = turn {
                self.add_hit(Position::after_waiting(self.tick, time - wait.start), index);
            }
        }
        wait.tested_until = wait.tested_until.max(until);
        self.wait = Some(wait);
    }

    /// Reads what changes only with a tick.
    fn read(&mut self, tick: u64, subject: &Subject, driver: Option<&ProtocolDriver>, run: &Run) {
        let world = &subject.world;
        (self.tick, self.step, self.phase) = (tick, world.step(), world.phase());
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
        if self.reads_clock {
            let mut slots = self.wait.take().map(|wait| wait.slots).unwrap_or_default();
            world.slots().clone_into(&mut slots);
            let (start, now) = (world.now(), run.phases[self.phase].clock().now);
            self.wait = world.is_timed().then_some(Wait { start, tested_until: start, now, slots });
        }
    }

    fn test(&mut self, position: Position, event: Option<EngineEvent>, slots: &[f64]) {
        let phase = self.phase;
        for index in 0..self.stops.len() {
            let (count, last) = &mut self.states[index];
            let mut has_changed = |now| last.replace(now).is_some_and(|before| before != now);
            let is_hit = match &mut self.stops[index] {
                StopCondition::PhaseEnd => event == Some(EngineEvent::StopTested { is_true: true }),
                StopCondition::Line { lines, cases, condition, hits } => {
                    let is_here = match event {
                        Some(EngineEvent::LineEntered { line, .. }) => lines.contains(&line),
                        Some(
                            EngineEvent::ConditionTested { span, is_true: true }
                            | EngineEvent::ActionRan { span, .. }
                            | EngineEvent::GoTo { span, .. },
                        ) => cases.contains(&span),
                        _ => false,
                    };
                    let holds = is_here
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
            if is_hit {
                self.add_hit(position, index);
            }
        }
    }

    fn add_hit(&mut self, position: Position, stop: usize) {
        let is_nearer = match self.direction {
            Direction::Forward => {
                position > self.from && self.found.is_none_or(|it| it.0 > position)
            }
            Direction::Back => position < self.from && self.found.is_none_or(|it| it.0 < position),
        };
        if is_nearer {
            self.found = Some((position, stop));
        }
    }
}

fn is_true(value: Option<f64>) -> bool {
    value.is_some_and(|value| value != 0.0)
}

impl EvalObserver for StopScanner {}
impl LearningObserver for StopScanner {}

impl TickListener for StopScanner {
    fn on_event(&mut self, event: EngineEvent, operation: Option<usize>, slots: &[f64]) {
        match event {
            EngineEvent::PhaseBegan(phase) => self.phase = phase,
            EngineEvent::MomentBegan { at, .. } => self.on_wait(at.saturating_sub(1)),
            _ => {}
        }
        if let Some(operation) = operation {
            self.test(Position::at_operation(self.tick, operation), Some(event), slots);
        }
    }

    fn on_altered(&mut self, at: Micros, slots: &[f64]) {
        self.on_wait(at);
        if let Some(wait) = &mut self.wait {
            wait.slots.copy_from_slice(slots);
        }
    }
}
