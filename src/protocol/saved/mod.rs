//! Progress files: phasestep's own, which `docs/protocols.md` describes, and Mouse-GYM's.

mod own;
mod plan;
mod summary;

use std::time::{Duration, UNIX_EPOCH};

pub use summary::Summary;

use super::python::Python;
use super::training::{Move, Training};
use crate::keyed::{Checked, Field};

const FORMAT: &str = "phasestep-progress";
const VERSION: u64 = 1;

/// What a file says of the sessions behind it, so that none is counted twice.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Stamp {
    /// A live session that has not ended. Its journal may be ahead of this file.
    pub open_session: Option<String>,
    /// The digests of the tables of trials that were added.
    pub counted: Vec<String>,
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

/// Seconds since 1970 as UTC, to the millisecond.
pub fn timestamp(seconds: f64) -> String {
    const YEAR_9999: f64 = 253_370_764_800.0;
    let millis = (seconds.clamp(0.0, YEAR_9999) * 1e3).round() as u64;
    humantime::format_rfc3339_millis(UNIX_EPOCH + Duration::from_millis(millis)).to_string()
}

fn seconds(field: &Field) -> Checked<f64> {
    let time = humantime::parse_rfc3339_weak(field.text()?.trim_end_matches("+00:00")).ok();
    let since = time.and_then(|time| time.duration_since(UNIX_EPOCH).ok());
    since
        .map(|it| it.as_millis() as f64 / 1e3)
        .ok_or_else(|| field.not("a time in UTC, such as 2026-01-05T09:00:00Z"))
}

fn location(field: &Field) -> Checked<[f64; 3]> {
    field.each(Field::number)?.try_into().map_err(|_| field.not("three numbers"))
}

fn count(field: &Field) -> Checked<f64> {
    Some(field.number()?).filter(|it| it.abs() < 1e18).ok_or_else(|| field.not("a count"))
}
