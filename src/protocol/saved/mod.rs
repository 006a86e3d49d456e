//! Progress files: phasestep's own, which `docs/protocols.md` describes, and Mouse-GYM's.

mod changes;
mod counted;
mod own;
mod plan;
mod summary;

pub use changes::changes;
pub use counted::{Counted, Overlap};
pub use summary::Summary;

use super::python::Python;
use super::training::{Move, Training};
use crate::base::time::parse_date;
use crate::lang::config::{Checked, Field};

const FORMAT: &str = "phasestep-progress";
const VERSION: u64 = 1;

/// What a file says of the sessions behind it, so that none is counted twice.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Stamp {
    /// A live session that has not ended. Its journal may be ahead of this file.
    pub open_session: Option<String>,
    /// The tables of trials that were added.
    pub counted: Vec<Counted>,
}

impl Training {
    /// Goes on from a progress file of either kind, if it was made under this very protocol.
    pub fn restore(mut self, file: &Field, python: &dyn Python) -> Checked<Self> {
        let top = file.object()?;
        if is_own(file)? {
            self.protocol.check_version(file)?;
            self.restore_own(&top, false)?;
        } else {
            self.restore_plan(&top)?;
        }
        if !self.protocol.dialect.saves_settings {
            self.resume(python);
        }
        Ok(self)
    }

    /// Takes over what still fits from progress under another version, and logs that.
    pub fn carry_over(mut self, file: &Field, note: &str, python: &dyn Python) -> Checked<Self> {
        let (top, now) = (file.object()?, self.state.now);
        if is_own(file)? {
            self.restore_own(&top, true)?
        } else {
            self.restore_plan(&top)?
        }
        self.state.now = now;
        self.log(Move::CarryOver, self.state.phase, note);
        self.resume(python);
        self.is_complete &= self.state.phase + 1 == self.protocol.phases.len();
        Ok(self)
    }
}

fn is_own(file: &Field) -> Checked<bool> {
    let top = file.object()?;
    let Some(format) = top.get("format") else { return Ok(false) };
    format.one_of(&[(FORMAT, ())])?;
    let version = top.need("version")?;
    match version.whole(1..=u64::MAX)? {
        VERSION => Ok(true),
        later => Err(version.error(format!(
            "this progress file has the format {later}, from a later version of phasestep"
        ))),
    }
}

fn seconds(field: &Field) -> Checked<f64> {
    parse_date(field.text()?).ok_or_else(|| field.not("a time, such as 2026-01-05T09:00:00Z"))
}

fn location(field: &Field) -> Checked<[f64; 3]> {
    field.each(Field::number)?.try_into().map_err(|_| field.not("three numbers"))
}

fn count(field: &Field) -> Checked<f64> {
    Some(field.number()?).filter(|it| it.abs() < 1e18).ok_or_else(|| field.not("a count"))
}
