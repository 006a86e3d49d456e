//! A row of a table of trials, cell by cell.

use super::columns::Column;
use crate::base::files::{Cell, NumberError, Table};
use crate::base::format::quoted_list;
use crate::base::time::parse_date;
use crate::protocol::model::Protocol;
use crate::protocol::property::Counter;
use crate::protocol::state::{AnalysisStatus, SessionResult};

const RESULTS: [(&str, AnalysisStatus); 4] = [
    ("analysis_succeeded", AnalysisStatus::Succeeded),
    ("analysis_failed", AnalysisStatus::Failed),
    ("capture_only", AnalysisStatus::Unanalysed),
    ("analysis_delayed", AnalysisStatus::Unanalysed),
];
const METHODS: [&str; 5] = ["right_hand", "left_hand", "tongue", "other", "none"];
const OUTCOMES: [&str; 6] = ["eaten", "grabbed", "dropped", "missed", "stalled", "none"];
/// A date without a zone is read as UTC, and may have been written this far ahead of it.
const MAX_UTC_OFFSET: f64 = 14.0 * 3600.0;

pub struct TrialRow {
    pub label: f64,
    pub session: SessionResult,
    /// Its `date` or `start_s`, if it has one.
    pub start: Option<f64>,
}

#[derive(Debug, thiserror::Error)]
pub enum CellError {
    #[error(transparent)]
    Separator(#[from] NumberError),
    #[error("expected a {}number from 0 up, found {}", if *.is_whole { "whole " } else { "" }, quoted(.found))]
    Number { is_whole: bool, found: String },
    #[error("expected the year first, as in 2026-01-31 or 2026-01-31 09:30, found `{0}`")]
    Date(String),
    #[error("{0} has not come yet")]
    FutureDate(String),
    #[error("{0} is before the row above; sort the table from old to new")]
    UnsortedDate(String),
    #[error("`{found}` is not one of {}", quoted_list(.known))]
    Keyword { found: String, known: Vec<&'static str> },
    #[error("expected method:outcome:delay, found `{0}`")]
    Reach(String),
}

/// A row whose cells are being read.
pub struct RowParser<'a> {
    row: TrialRow,
    previous: Option<&'a TrialRow>,
    date: Option<f64>,
    now: f64,
}

impl<'a> RowParser<'a> {
    pub fn new(rows: &'a [TrialRow], protocol: &Protocol, now: f64) -> Self {
        let mut session = SessionResult::empty(protocol.counter_count());
        session.counts[Counter::TRIALS] = 1.0;
        let row = TrialRow { label: rows.len() as f64 + 1.0, session, start: None };
        Self { row, previous: rows.last(), date: None, now }
    }

    pub fn read_cell(
        &mut self,
        column: Column,
        cell: &mut Cell,
        table: &Table,
    ) -> Result<(), CellError> {
        let session = &mut self.row.session;
        match column {
            Column::Label => self.row.label = parse_number(cell, table, false)?,
            Column::Date => self.date = Some(self.read_date(&cell.text)?),
            Column::Start => self.row.start = Some(parse_number(cell, table, false)?),
            Column::Count(it) => {
                session.counts[it] = parse_number(cell, table, it < Counter::TIME)?
            }
            Column::Result => {
                session.status = RESULTS[parse_keyword(&cell.text, &RESULTS.map(|it| it.0))?].1
            }
            Column::Reaches => parse_reaches(&cell.text, session)?,
        }
        Ok(())
    }

    fn read_date(&self, text: &str) -> Result<f64, CellError> {
        let date = parse_date(text).ok_or_else(|| CellError::Date(text.into()))?;
        if date > self.now + MAX_UTC_OFFSET {
            Err(CellError::FutureDate(text.into()))
        } else if self.previous.and_then(|last| last.start).is_some_and(|last| date < last) {
            Err(CellError::UnsortedDate(text.into()))
        } else {
            Ok(date)
        }
    }

    pub fn finish(mut self) -> TrialRow {
        self.row.start = self.date.or(self.row.start);
        let start =
            self.row.start.or(self.previous.map(|last| last.session.end_time)).unwrap_or(0.0);
        let ended = start + self.row.session.counts[Counter::TIME];
        self.row.session.end_time = if self.date.is_some() { ended.min(self.now) } else { ended };
        self.row
    }
}

fn parse_number(cell: &mut Cell, table: &Table, is_whole: bool) -> Result<f64, CellError> {
    table.normalize_number(cell)?;
    let is_valid = |it: &f64| (0.0..1e15).contains(it) && (!is_whole || it.fract() == 0.0);
    let number = cell.text.parse().ok().filter(is_valid);
    number.ok_or_else(|| CellError::Number { is_whole, found: cell.text.clone() })
}

fn quoted(text: &str) -> String {
    if text.is_empty() { "nothing".into() } else { format!("`{text}`") }
}

fn parse_keyword(text: &str, known: &[&'static str]) -> Result<usize, CellError> {
    let index = known.iter().position(|it| it.eq_ignore_ascii_case(text.trim()));
    index.ok_or_else(|| CellError::Keyword { found: text.into(), known: known.into() })
}

fn parse_reaches(text: &str, session: &mut SessionResult) -> Result<(), CellError> {
    for item in text.split(';').filter(|item| !item.trim().is_empty()) {
        let malformed = || CellError::Reach(item.into());
        let [method, outcome, delay] = item.split(':').collect::<Vec<_>>()[..] else {
            return Err(malformed());
        };
        let delay = delay.trim().replace(',', ".").parse::<f64>().ok();
        let delay = delay.filter(|it| it.is_finite()).ok_or_else(malformed)?;
        // Only a reach with the right hand counts, and only if its pellet was eaten.
        if (parse_keyword(method, &METHODS)?, parse_keyword(outcome, &OUTCOMES)?) == (0, 0) {
            session.add_reach(delay);
        }
    }
    Ok(())
}
