//! The latest events of a timed run. The log is made by replay, and only when it is shown.

use std::ops::Range;

use super::frame::Frame;
use super::operations::TickListener;
use super::tick::Progress;
use super::timeline::Timeline;
use crate::base::duration::Micros;
use crate::lang::expr::EvalObserver;
use crate::lang::script::{Behavior, Element};
use crate::sim::engine::{EngineEvent, MomentCause};
use crate::sim::learner::LearningObserver;

/// In a longer run, the log starts at a multiple of this, and holds from once to twice as many.
pub const LOGGED_TICKS: u64 = 1 << 15;

#[derive(Default)]
pub(super) struct EventLog {
    first_tick: u64,
    pub events: Vec<LoggedEvent>,
    /// How far the replay has come. It can be ahead of the position.
    frame: Option<Frame>,
}

pub struct LoggedEvent {
    pub tick: u64,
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

impl EventLog {
    pub fn invalidate_from(&mut self, tick: u64) {
        self.frame.take_if(|frame| frame.tick > tick);
    }

    pub fn replay_to(&mut self, timeline: &Timeline, tick: u64) {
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
