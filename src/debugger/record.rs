//! The cumulative record and the event raster, up to the position. They are made by replay, and
//! only when they are shown.

use std::ops::Range;

use super::frame::Frame;
use super::{Debugger, Target};
use crate::base::duration::Micros;
use crate::lang::script::{Behavior, Element, Run};

/// Snapshots that are closer in time than this share of the run stand for the ticks between them.
const RESOLUTION: u64 = 200;

/// A raster shows no more than the latest of this many ticks.
const MAX_RASTER_TICKS: u64 = 50_000;

/// Each behavior's responses so far, at a time since the run began.
pub type CumulativePoint = (Micros, Vec<u64>);

/// Times are on the engine's clock.
#[derive(Default)]
pub struct Raster {
    pub responses: Vec<(Behavior, Micros)>,
    /// When an element was on.
    pub elements: Vec<(Element, Range<Micros>)>,
}

impl Debugger {
    pub fn cumulative_record(&self) -> Vec<CumulativePoint> {
        let (tick, start) = (self.scene.position.tick, self.scene.run_start());
        let now = self.scene.time_in_run().unwrap_or(0);
        let mut points = vec![(0, vec![0; self.run().layout.behaviors])];
        let mut add = |frame: &Frame, is_exact: bool| {
            let time = frame.time().saturating_sub(start);
            if frame.subject.world.run_start() == start
                && let Some((_, last)) = points.last().filter(|it| it.1 != frame.tally.responses)
            {
                let corner = is_exact.then(|| (time, last.clone()));
                points.extend(corner.into_iter().chain([(time, frame.tally.responses.clone())]));
            }
        };
        let mut snapshots = self.timeline.snapshots(tick).peekable();
        while let Some(from) = snapshots.next() {
            add(from, true);
            let to = snapshots.peek();
            if let Some(to) =
                to.filter(|to| to.time().saturating_sub(from.time().max(start)) <= now / RESOLUTION)
            {
                add(to, false);
                continue;
            }
            let mut frame = from.clone();
            for next in from.tick + 1..=to.map_or(tick, |to| to.tick) {
                self.timeline.replay_to(&mut frame, next);
                add(&frame, true);
            }
        }
        points.push((now, self.scene.frame().tally.responses.clone()));
        points
    }

    /// From `since`, or a little earlier.
    pub fn raster(&self, since: Micros) -> Raster {
        let (run, tick) = (self.run(), self.scene.position.tick);
        let after = self.timeline.first_tick(Target::Time(since.saturating_sub(1)));
        let first = if since == 0 { 0 } else { after.map_or(tick, |it| it.max(1) - 1).min(tick) };
        let mut frame = self.timeline.replay(first.max(tick.saturating_sub(MAX_RASTER_TICKS)));
        let mut raster = Raster::default();
        loop {
            let (began, shown) = (frame.time(), elements_on(&frame, run));
            let responses = frame.timed_response().into_iter().chain(frame.subject.response);
            raster.responses.extend(responses.map(|response| (response, began)));
            let (is_last, next) = (frame.tick >= tick, frame.tick + 1);
            if !is_last {
                self.timeline.replay_to(&mut frame, next);
            }
            let ended = if is_last { self.scene.time.unwrap_or(began) } else { frame.time() };
            raster.elements.extend(shown.into_iter().map(|element| (element, began..ended)));
            if frame.tick != next {
                return raster;
            }
        }
    }
}

fn elements_on(frame: &Frame, run: &Run) -> Vec<Element> {
    let cues = if frame.tick > 0 { frame.subject.world.stimulus(run) } else { &[] };
    cues.iter().filter(|cue| cue.intensity != 0.0).map(|cue| cue.element).collect()
}
