//! Digests that recognize a table of trials, so that no row is counted twice.

use serde_json::{Value, json};

use crate::base::files::digest;
use crate::lang::config::{Field, Result};
use crate::protocol::model::Protocol;
use crate::protocol::trials_file::TrialRow;

/// A table that shares this many rows at either end with another is an edited copy of it.
const FINGERPRINT_ROWS: usize = 5;

/// Where the sessions in a progress file came from, so that none is counted twice.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct CountedSources {
    /// A live session that has not ended. Its journal may be ahead of this file.
    pub open_session: Option<String>,
    /// The tables of trials that were added.
    pub tables: Vec<TableFingerprint>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct TableFingerprint {
    rows: usize,
    /// The digests of all rows, of the first few and of the last few.
    digests: [String; 3],
}

/// What a table has in common with one that was counted. The number is that table's rows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TableOverlap {
    /// It begins with that table.
    Extends(usize),
    /// It has some of its rows in the same places, and others changed or missing.
    Resembles(usize),
}

impl TableFingerprint {
    pub fn new(rows: &[TrialRow], protocol: &Protocol) -> Self {
        let few = FINGERPRINT_ROWS.min(rows.len());
        let parts = [rows, &rows[..few], &rows[rows.len() - few..]];
        Self { rows: rows.len(), digests: parts.map(|part| digest_rows(part, protocol)) }
    }

    /// The overlap with the longest of `earlier` that overlaps at all.
    pub fn overlap(
        earlier: &[Self],
        rows: &[TrialRow],
        protocol: &Protocol,
    ) -> Option<TableOverlap> {
        let mut earlier: Vec<_> = earlier.iter().filter(|it| it.rows > 0).collect();
        earlier.sort_by_key(|it| it.rows);
        earlier.iter().rev().find_map(|it| {
            let few = FINGERPRINT_ROWS.min(it.rows);
            let has = |part: usize, range: std::ops::Range<usize>| {
                rows.get(range).is_some_and(|rows| digest_rows(rows, protocol) == it.digests[part])
            };
            match [has(1, 0..few), has(2, it.rows - few..it.rows)] {
                [false, false] => None,
                [true, true] if has(0, 0..it.rows) => Some(TableOverlap::Extends(it.rows)),
                _ => Some(TableOverlap::Resembles(it.rows)),
            }
        })
    }

    pub(super) fn to_json(&self) -> Value {
        let [all, first, last] = &self.digests;
        json!({"rows": self.rows, "all": all, "first": first, "last": last})
    }

    pub(super) fn read(field: &Field) -> Result<Self> {
        let saved = field.mapping()?;
        let digest = |key| saved.require(key)?.text_or_number();
        Ok(Self {
            rows: saved.require("rows")?.integer(0..=u32::MAX.into())? as usize,
            digests: [digest("all")?, digest("first")?, digest("last")?],
        })
    }
}

/// It is kept in files, so it must never change. Counters go by name, and one that is 0 is left
/// out, so that adding a counter to the protocol does not change it.
fn digest_rows(rows: &[TrialRow], protocol: &Protocol) -> String {
    let mut names: Vec<_> = protocol.counter_names().enumerate().collect();
    names.sort_by_key(|it| it.1);
    let row = |row: &TrialRow| {
        let session = &row.session;
        let counts = names.iter().map(|(index, name)| (name, session.counts[*index]));
        let counts: Vec<_> = counts.filter(|it| it.1 != 0.0).collect();
        json!([row.label, row.start, session.status as u8, session.reach_delays, counts])
            .to_string()
    };
    rows.iter().fold(String::new(), |so_far, it| digest(so_far + &row(it)))
}
