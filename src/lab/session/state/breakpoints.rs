//! A session's breakpoints, which the journal stores and the debugger evaluates.

use super::SessionState;
use crate::debugger::{Breakpoint, LiveBreakpoints};
use crate::lab::session::error::RequestError;
use crate::lab::session::journal::StoredBreakpoint;

impl SessionState {
    pub fn compile_breakpoints(&self, all: &[Breakpoint]) -> Result<LiveBreakpoints, RequestError> {
        let (script, run) = (&self.setup.script, self.setup.run());
        let stops = all.iter().map(|it| it.compile(script, run)).collect::<Result<_, _>>()?;
        Ok(LiveBreakpoints::new(stops, &self.subject, self.driver.as_ref(), run))
    }

    /// The first breakpoint that was hit since this was last asked.
    pub fn take_hit(&mut self) -> Option<&Breakpoint> {
        self.live_breakpoints.on_wait(self.clock);
        self.breakpoints.get(self.live_breakpoints.take_hit()?)
    }
}

impl From<&StoredBreakpoint> for Breakpoint {
    fn from(stored: &StoredBreakpoint) -> Self {
        use StoredBreakpoint::{Change, Line, Transition, When};
        match stored.clone() {
            Line { phase, label, condition, hit } => Self::Line { phase, label, condition, hit },
            Change { expression } => Self::Change { expression },
            When { condition } => Self::When { condition },
            Transition => Self::Transition,
        }
    }
}

impl From<&Breakpoint> for StoredBreakpoint {
    fn from(breakpoint: &Breakpoint) -> Self {
        use Breakpoint::{Change, Line, Transition, When};
        match breakpoint.clone() {
            Line { phase, label, condition, hit } => Self::Line { phase, label, condition, hit },
            Change { expression } => Self::Change { expression },
            When { condition } => Self::When { condition },
            Transition => Self::Transition,
        }
    }
}
