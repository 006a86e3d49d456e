//! What happened up to the position, for a cumulative record and rasters.

use std::cell::Ref;

use super::event_log::{LOGGED_TICKS, LoggedEvent, LoggedKind, Raster};
use super::frame::Frame;
use super::{Debugger, Target};
use crate::base::duration::Micros;
use crate::lang::script::{Element, Run};
use crate::sim::engine::EngineEvent;

impl Debugger {
    /// The latest events of the current run.
    pub fn events(&self) -> Ref<'_, [LoggedEvent]> {
        let (tick, run_start) = (self.scene.position.tick, self.scene.run_start());
        self.event_log.borrow_mut().replay_to(&self.timeline, tick);
        Ref::map(self.event_log.borrow(), |log| {
            let past = &log.events[..log.events.partition_point(|it| it.tick <= tick)];
            let begins_run = |it: &LoggedEvent| {
                it.time >= run_start
                    && matches!(it.kind, LoggedKind::Engine(EngineEvent::PhaseBegan(_)))
            };
            &past[past.iter().position(begins_run).unwrap_or(0)..]
        })
    }

    /// From `since`, or a little earlier.
    pub fn raster(&self, since: Micros) -> Raster {
        let (run, tick) = (self.run(), self.scene.position.tick);
        let after = self.timeline.first_tick(Target::Time(since.saturating_sub(1)));
        let first = if since == 0 { 0 } else { after.map_or(tick, |it| it.max(1) - 1).min(tick) };
        let mut frame = self.timeline.replay(first.max(tick.saturating_sub(LOGGED_TICKS)));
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
