//! Values that are read in the same way from every part of a progress file.

use crate::base::time::parse_date;
use crate::lang::config::{Field, Result};

pub const FORMAT: &str = "phasestep-progress";
pub const VERSION: u64 = 1;

/// Whether the file is phasestep's, and not Mouse-GYM's.
pub fn is_native(file: &Field) -> Result<bool> {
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

pub fn read_time(field: &Field) -> Result<f64> {
    parse_date(field.text()?).ok_or_else(|| field.expected("a time, such as 2026-01-05T09:00:00Z"))
}

pub fn read_location(field: &Field) -> Result<[f64; 3]> {
    field.map_items(Field::number)?.try_into().map_err(|_| field.expected("three numbers"))
}

pub fn read_count(field: &Field) -> Result<f64> {
    Some(field.number()?).filter(|it| it.abs() < 1e18).ok_or_else(|| field.expected("a count"))
}
