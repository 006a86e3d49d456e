//! A place in a run, and the two ways to move from it.

use crate::base::duration::Micros;

/// A *tick* is one call of the engine: an untimed step, or a moment of a timed phase. `tick` of
/// them are complete. Then the clock has run on for `waited`, or else `operation` actions and
/// conditions of the next tick have run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub tick: u64,
    pub operation: usize,
    pub waited: Micros,
}

impl Position {
    pub const START: Self = Self::at(0);
    pub const END: Self = Self::at(u64::MAX);

    pub const fn at(tick: u64) -> Self {
        Self::at_operation(tick, 0)
    }

    pub const fn at_operation(tick: u64, operation: usize) -> Self {
        Self { tick, operation, waited: 0 }
    }

    pub const fn after_waiting(tick: u64, waited: Micros) -> Self {
        Self { tick, operation: 0, waited }
    }
}

/// Where a jump goes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    Position(Position),
    /// To where the stimulus with this number begins.
    Step(u64),
    /// To this time on the engine's clock, after every moment that has it.
    Time(Micros),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Direction {
    Forward,
    Back,
}
