//! A place in a run, and the two ways to move from it.

/// `step` stimuli have been shown, learned from and answered. Then `moment` actions and
/// conditions have run on the way to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub step: u64,
    pub moment: usize,
}

impl Position {
    pub const START: Self = Self::at(0);
    pub const END: Self = Self::at(u64::MAX);

    pub const fn at(step: u64) -> Self {
        Self { step, moment: 0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Direction {
    Forward,
    Back,
}
