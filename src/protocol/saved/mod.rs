//! Progress files: phasestep's own, which `docs/protocols.md` describes, and Mouse-GYM's.

mod changes;
mod fingerprint;
mod native;
mod plan;
mod summary;

pub use changes::describe_changes;
pub use fingerprint::{TableFingerprint, TableOverlap};
pub use summary::ProgressSummary;

use super::python::Python;
use super::training::{Training, TransitionKind};
use crate::base::time::parse_date;
use crate::lang::config::{Field, Result};

const FORMAT: &str = "phasestep-progress";
const VERSION: u64 = 1;

/// What a file says of the sessions behind it, so that none is counted twice.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct CountedSources {
    /// A live session that has not ended. Its journal may be ahead of this file.
    pub open_session: Option<String>,
    /// The tables of trials that were added.
    pub tables: Vec<TableFingerprint>,
}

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

fn is_native(file: &Field) -> Result<bool> {
    let top = file.mapping()?;
    let Some(format) = top.get("format") else { return Ok(false) };
    format.one_of(&[(FORMAT, ())])?;
    let version = top.require("version")?;
    match version.integer(1..=u64::MAX)? {
        VERSION => Ok(true),
        later => Err(version.error(format!(
            "this progress file has the format {later}, from a later version of phasestep"
        ))),
    }
}

fn read_time(field: &Field) -> Result<f64> {
    parse_date(field.text()?).ok_or_else(|| field.expected("a time, such as 2026-01-05T09:00:00Z"))
}

fn read_location(field: &Field) -> Result<[f64; 3]> {
    field.map_items(Field::number)?.try_into().map_err(|_| field.expected("three numbers"))
}

fn read_count(field: &Field) -> Result<f64> {
    Some(field.number()?).filter(|it| it.abs() < 1e18).ok_or_else(|| field.expected("a count"))
}
