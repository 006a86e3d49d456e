//! Progress files: phasestep's own, which `docs/protocols.md` describes, and Mouse-GYM's.

mod changes;
mod fields;
mod fingerprint;
mod native;
mod plan;
mod summary;

pub use changes::describe_changes;
pub use fingerprint::{CountedSources, TableFingerprint, TableOverlap};
pub use summary::ProgressSummary;

use super::python::Python;
use super::training::Training;
use super::transition::TransitionKind;
use crate::lang::config::{Field, Result};
use fields::is_native;

impl Training {
    /// Goes on from a progress file of either kind, if it was made under this very protocol.
    pub fn restore(mut self, file: &Field, python: &dyn Python) -> Result<Self> {
        let top = file.mapping()?;
        if is_native(file)? {
            self.protocol.check_version(file)?;
            self.restore_native(&top, false)?;
        } else {
            self.restore_plan(&top)?;
        }
        if !self.protocol.dialect.saves_settings {
            self.resume(python);
        }
        Ok(self)
    }

    /// Takes over what still fits from progress under another version, and logs that.
    pub fn carry_over(mut self, file: &Field, note: &str, python: &dyn Python) -> Result<Self> {
        let (top, now) = (file.mapping()?, self.state.now);
        if is_native(file)? {
            self.restore_native(&top, true)?
        } else {
            self.restore_plan(&top)?
        }
        self.state.now = now;
        self.log_transition(TransitionKind::CarryOver, self.state.phase, note);
        self.resume(python);
        self.is_complete &= self.state.phase + 1 == self.protocol.phases.len();
        Ok(self)
    }
}
