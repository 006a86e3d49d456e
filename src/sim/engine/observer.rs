//! The events that the engine reports to an observer. With the observer `()` they compile away.

use crate::base::duration::Micros;
use crate::lang::expr::{EvalObserver, Slot, Span};
use crate::lang::script::{Behavior, Cue, Element, LineId};
use crate::sim::paradigm::Trial;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum EngineEvent {
    StopTested {
        is_true: bool,
    },
    /// Counters and locals have been reset.
    PhaseBegan(usize),
    /// The line is counted, and its stimulus shown.
    LineEntered {
        line: LineId,
        is_help: bool,
    },
    /// An action ran. It set this local or reset this counter, unless it was `@omit_learn`.
    ActionRan {
        span: Span,
        slot: Option<Slot>,
    },
    ConditionTested {
        span: Span,
        is_true: bool,
    },
    /// A go-to, with its draw if it has probabilities. `to` is `None` if the draw chose no target.
    GoTo {
        span: Span,
        to: Option<LineId>,
        draw: Option<f64>,
    },
    /// In a timed phase: the cases are about to be tried, `waited` after the last moment.
    /// A response has already been counted.
    MomentBegan {
        at: Micros,
        waited: Micros,
        cause: MomentCause,
    },
    /// Just after `LineEntered`, for each intensity of the line that is not a constant.
    IntensityComputed {
        element: Element,
        intensity: f64,
    },
    /// Within a visit. An element that `came_on` has been counted.
    IntensityChanged {
        element: Element,
        intensity: f64,
        came_on: bool,
    },
    /// The moment is over, and no case with a go-to was taken.
    Stayed,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MomentCause {
    Arrival,
    Response(Behavior),
    Deadline,
}

/// Where an observer sends the world.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Steer {
    Continue,
    /// To the start of this phase.
    BeginPhase(usize),
    End,
}

/// As an [`EvalObserver`], it is told the values behind an event just before the event.
pub trait Observer: EvalObserver {
    /// Whether it needs every event and value. Otherwise the engine takes shortcuts, and only
    /// `PhaseBegan`, `LineEntered` and the events of timed phases are certain to be reported.
    const REPORTS_ALL: bool = false;

    /// Whether `count_line` and `streak` are kept even if the script never reads them.
    const COUNTS_ALL: bool = Self::REPORTS_ALL;

    /// Whether it is asked where to go, and a forced response stands even if it is not feasible.
    const STEERS: bool = false;

    /// `slots` holds the counters and locals after the event. A debugger may set a local there.
    #[inline(always)]
    fn event(&mut self, _event: EngineEvent, _slots: &mut [f64]) {}

    /// Each trial is reported once, when the next is about to begin or the run ends.
    #[inline(always)]
    fn trial_ended(&mut self, _trial: &Trial) {}

    /// A `note` ran, just before its `ActionRan`.
    #[inline(always)]
    fn noted(&mut self, _text: &str, _value: Option<f64>) {}

    /// Only in an untimed phase.
    #[inline(always)]
    fn responded(&mut self, _line: LineId, _response: Option<Behavior>) {}

    /// Only in a timed phase, after the response's `MomentBegan`.
    #[inline(always)]
    fn responded_in_visit(&mut self, _stimulus: &[Cue], _response: Behavior) {}

    /// Only in a timed phase, before the `LineEntered` or `IntensityChanged` that it belongs to.
    #[inline(always)]
    fn came_on(&mut self, _element: Element) {}

    /// Before each line, and before any trial that it starts. It may set the variables.
    fn before_line(
        &mut self,
        _line: LineId,
        _trial: Option<&Trial>,
        _variables: &mut [f64],
    ) -> Steer {
        Steer::Continue
    }

    /// Returning [`Steer::BeginPhase`] starts another run, with the same learner.
    fn run_ended(&mut self, _trial: Option<&Trial>, _variables: &mut [f64]) -> Steer {
        Steer::End
    }

    /// The seconds since the run began, if it keeps a clock. A timed phase has its own.
    #[inline(always)]
    fn time(&self) -> Option<f64> {
        None
    }
}

impl Observer for () {}
