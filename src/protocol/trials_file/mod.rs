//! A table of sessions that have been run: Mouse-GYM's trials, or any with a protocol's counters.

mod columns;
mod row;

pub use columns::TRIAL_COLUMNS;
pub use row::TrialRow;

use super::model::Protocol;
use crate::base::files::{Cell, Table};
use crate::lang::config::{ConfigError, Result};
use columns::{Column, parse_column, parse_header, required_columns};
use row::RowParser;

const SUMMARY_LABELS: [&str; 5] = ["total", "totals", "sum", "mean", "average"];
/// A header comes after at most so many rows of title.
const MAX_TITLE_ROWS: usize = 20;
const MAX_ROWS: usize = 1_000_000;

pub struct TrialsFile {
    pub rows: Vec<TrialRow>,
    pub time_base: TimeBase,
    pub warnings: Vec<ConfigError>,
}

/// What the times of a table's sessions are counted from.
#[derive(Clone, Copy, PartialEq)]
pub enum TimeBase {
    /// From 1970.
    Dates,
    /// From a start that is not known.
    Seconds,
    /// The table has only durations, which are put end to end.
    Unknown,
}

impl TrialsFile {
    /// A date after `now` is an error.
    pub fn parse(name: &str, text: &str, protocol: &Protocol, now: f64) -> Result<Self> {
        let error_at = |byte, message: String| ConfigError::at_byte(name, text, byte, message);
        let error = |cell: &Cell, message: String| error_at(cell.range.start, message);
        let table = Table::read(text, |cell| parse_column(cell, protocol).is_some())
            .map_err(|error| error_at(error.byte(), error.to_string()))?;
        let mut rows = table.rows();
        let is_header = |row: &Vec<Cell>| {
            let known = row.iter().filter(|it| parse_column(&it.text, protocol).is_some());
            known.count() > 1 || row.iter().any(|it| it.text.eq_ignore_ascii_case("duration_s"))
        };
        let Some(header) = rows.by_ref().take(MAX_TITLE_ROWS).find(is_header) else {
            let names = required_columns(protocol).collect::<Vec<_>>().join(",");
            let message = match text.starts_with('{') {
                true => {
                    "this is no table; `phasestep monitor --export` makes one of a recording".into()
                }
                false => format!("found no header; this protocol needs {names}"),
            };
            return Err(error_at(0, message));
        };
        let (columns, warnings) = parse_header(&header, protocol, &error)?;
        let time_base = match [Column::Date, Column::Start].map(|it| columns.contains(&Some(it))) {
            [true, _] => TimeBase::Dates,
            [_, true] => TimeBase::Seconds,
            _ => TimeBase::Unknown,
        };
        let mut trials = Self { rows: vec![], time_base, warnings };
        for mut cells in rows {
            if let Some(cell) = cells.iter().skip(header.len()).find(|it| !it.text.is_empty()) {
                let message = format!("this row has more cells than the header's {}", header.len());
                return Err(error(cell, message));
            } else if trials.rows.len() == MAX_ROWS {
                return Err(error(&cells[0], format!("a table can have at most {MAX_ROWS} rows")));
            } else if SUMMARY_LABELS.iter().any(|it| it.eq_ignore_ascii_case(&cells[0].text)) {
                return Err(error(&cells[0], "this row sums up the others; remove it".into()));
            }
            let end = cells.last().map_or(0, |cell| cell.range.end);
            cells.resize(header.len(), Cell { text: String::new(), range: end..end });
            let mut parser = RowParser::new(&trials.rows, protocol, now);
            for ((cell, column), title) in cells.iter_mut().zip(&columns).zip(&header) {
                let outcome =
                    column.map_or(Ok(()), |column| parser.read_cell(column, cell, &table));
                outcome.map_err(|why| error(cell, format!("`{}`: {why}", title.text)))?;
            }
            trials.rows.push(parser.finish());
        }
        if trials.rows.is_empty() {
            let warning = ConfigError::warning(name, "this table has no rows below its header");
            trials.warnings.push(warning);
        }
        Ok(trials)
    }

    /// Gives the sessions absolute times, for a training whose time is `since`. Without dates,
    /// they end at `now` if that is given, and else follow `since` at once.
    pub fn assign_times(&mut self, since: f64, now: Option<f64>) {
        let span = self.rows.last().map_or(0.0, |last| last.session.end_time);
        for ended in self.rows.iter_mut().map(|row| &mut row.session.end_time) {
            *ended = match (self.time_base, now) {
                (TimeBase::Dates, _) => *ended,
                (_, None) => since + *ended,
                (TimeBase::Seconds, Some(now)) => (now - span + *ended).max(since).min(now),
                (TimeBase::Unknown, Some(now)) => now,
            };
        }
    }

    /// When the first session began, as far as that is known.
    pub fn start_time(&self, now: Option<f64>) -> f64 {
        let span = self.rows.last().map_or(0.0, |last| last.session.end_time);
        let first = self.rows.first().and_then(|row| row.start);
        match (self.time_base, now, first) {
            (TimeBase::Dates, _, Some(first)) => first,
            (TimeBase::Seconds, Some(now), Some(first)) => (now - span + first).clamp(0.0, now),
            _ => now.unwrap_or(0.0),
        }
    }
}
