//! Finds the nearest position, ahead or behind, at which the debugger should stop.

use std::ops::Range;

use super::frame::Frame;
use super::position::{Direction, Position, Target};
use super::stops::{StopCondition, StopScanner};
use super::tick::Progress;
use super::timeline::Timeline;
use crate::base::duration::MAX_TIME;

/// Going back, windows of ticks are each searched forwards: first this many ticks, then twice as many.
const FIRST_WINDOW: u64 = 1024;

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
    /// The ticks that are being searched.
    window: Range<u64>,
    scanner: StopScanner,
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
            Direction::Forward => from.tick..u64::MAX,
            Direction::Back => from.tick.saturating_sub(FIRST_WINDOW)..from.tick + 1,
        };
        let scanner = StopScanner::new(stops, from, direction);
        let mut search = Self { frame: timeline.replay(0), window: 0..0, scanner };
        search.start_window(timeline, if counts_hits { 0..window.end } else { window });
        search
    }

    /// The first stop after `from` and no later than `to`, with its index.
    pub fn between(
        timeline: &mut Timeline,
        from: Position,
        to: Position,
        stops: Vec<StopCondition>,
    ) -> Option<(Position, usize)> {
        let mut search = Self::new(timeline, from, Direction::Forward, stops);
        search.window.end = to.tick.saturating_add(1);
        while search.work(timeline, u64::from(u32::MAX)).is_none() {}
        search.scanner.found.filter(|(at, _)| *at <= to)
    }

    fn start_window(&mut self, timeline: &Timeline, window: Range<u64>) {
        self.frame = timeline.replay(window.start);
        self.window = window;
        let Frame { tick, subject, driver, .. } = &self.frame;
        self.scanner.restart(*tick, subject, driver.as_ref(), timeline.run());
    }

    /// Returns `None` while there is more to search.
    pub fn work(&mut self, timeline: &mut Timeline, effort: u64) -> Option<(Position, SeekResult)> {
        let limit = self.frame.tally.effort + effort / 2;
        while self.frame.tally.effort < limit {
            let (frame, scanner) = (&mut self.frame, &mut self.scanner);
            let tick = frame.tick;
            let progress = timeline.advance(frame, Some(scanner));
            let goes_on = matches!(progress, Ok(Progress::Advanced));
            if goes_on {
                scanner.on_tick(frame.tick, &frame.subject, frame.driver.as_ref(), timeline.run());
            } else if progress == Ok(Progress::NoInput) {
                scanner.on_wait(timeline.recording.as_ref().map_or(MAX_TIME, |it| it.clock));
            }
            let Range { start, end } = self.window;
            let is_window_done = !goes_on || tick + 1 >= end;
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
        timeline.explore(Target::Position(Position::at(self.frame.tick)), u64::MAX);
        None
    }

    /// A position up to which there is known to be no stop.
    pub fn searched_to(&self) -> Option<Position> {
        let from = self.scanner.from;
        match self.scanner.direction {
            Direction::Forward => Some(Position::at(self.frame.tick)).filter(|it| *it > from),
            Direction::Back => Some(Position::at(self.window.end + 1)).filter(|it| *it < from),
        }
    }
}
