//! What happened up to the position, for a cumulative record and rasters. It is found by replay,
//! and only when it is shown.

use std::cell::Ref;
use std::ops::Range;

use super::frame::Frame;
use super::operations::TickListener;
use super::tick::Progress;
use super::timeline::Timeline;
use super::{Debugger, Target};
use crate::base::duration::Micros;
use crate::lang::expr::EvalObserver;
use crate::lang::script::{Behavior, Element, Run};
use crate::sim::engine::{EngineEvent, MomentCause};
use crate::sim::learner::LearningObserver;

/// In a longer run, the log starts at a multiple of this, and holds from once to twice as many.
const LOGGED_TICKS: u64 = 1 << 15;

#[derive(Default)]
pub(super) struct EventLog {
    first_tick: u64,
    events: Vec<LoggedEvent>,
    /// How far the replay has come. It can be ahead of the position.
    frame: Option<Frame>,
}

pub struct LoggedEvent {
    tick: u64,
    /// On the engine's clock.
    pub time: Micros,
    pub kind: LoggedKind,
}

#[derive(Clone, Copy)]
pub enum LoggedKind {
    /// The start of a phase or of a visit, or an intensity.
    Engine(EngineEvent),
    Response(Behavior),
}

/// Times are on the engine's clock.
#[derive(Default)]
pub struct Raster {
    pub responses: Vec<(Behavior, Micros)>,
    /// When an element was on.
    pub elements: Vec<(Element, Range<Micros>)>,
}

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

impl EventLog {
    pub fn invalidate_from(&mut self, tick: u64) {
        self.frame.take_if(|frame| frame.tick > tick);
    }

    fn replay_to(&mut self, timeline: &Timeline, tick: u64) {
        let first_tick = (tick / LOGGED_TICKS).saturating_sub(1) * LOGGED_TICKS;
        let kept = self.frame.take().filter(|_| first_tick == self.first_tick);
        let mut frame = kept.unwrap_or_else(|| {
            let frame = timeline.replay(first_tick);
            (self.first_tick, self.events) = (first_tick, vec![]);
            if first_tick > 0 {
                self.add(LoggedKind::Engine(EngineEvent::PhaseBegan(frame.subject.world.phase())));
                self.date(0, &frame);
            }
            frame
        });
        while frame.tick < tick {
            let first = self.events.len();
            if timeline.advance(&mut frame, Some(self)) != Ok(Progress::Advanced) {
                return self.events.truncate(first);
            }
            if let Some(response) = frame.subject.response {
                self.add(LoggedKind::Response(response));
            }
            self.date(first, &frame);
        }
        self.frame = Some(frame);
    }

    fn add(&mut self, kind: LoggedKind) {
        self.events.push(LoggedEvent { tick: 0, time: 0, kind });
    }

    /// The events from `first` on led to `frame`.
    fn date(&mut self, first: usize, frame: &Frame) {
        for event in &mut self.events[first..] {
            (event.tick, event.time) = (frame.tick, frame.time());
        }
    }
}

impl EvalObserver for EventLog {}
impl LearningObserver for EventLog {}

impl TickListener for EventLog {
    fn on_event(&mut self, event: EngineEvent, _: Option<usize>, _: &[f64]) {
        match event {
            EngineEvent::MomentBegan { cause: MomentCause::Response(response), .. } => {
                self.add(LoggedKind::Response(response))
            }
            EngineEvent::PhaseBegan(_)
            | EngineEvent::LineEntered { is_help: false, .. }
            | EngineEvent::IntensityComputed { .. }
            | EngineEvent::IntensityChanged { .. } => self.add(LoggedKind::Engine(event)),
            _ => {}
        }
    }
}

fn elements_on(frame: &Frame, run: &Run) -> Vec<Element> {
    let cues = if frame.tick > 0 { frame.subject.world.stimulus(run) } else { &[] };
    cues.iter().filter(|cue| cue.intensity != 0.0).map(|cue| cue.element).collect()
}
