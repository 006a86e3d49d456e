//! A table of sessions that have been run: Mouse-GYM's trials, or any with a protocol's counters.

use super::dates::parse_date;
use super::lint::MOST_WARNINGS;
use super::model::{Protocol, Unit};
use super::property::Counter;
use super::state::{Session, Status};
use crate::expr::closest;
use crate::files::{Cell, Table};
use crate::keyed::{Checked, Flaw};

pub const TRIAL_COLUMNS: [&str; 9] = [
    "trial",
    "start_s",
    "duration_s",
    "result",
    "pellets_presented",
    "pellets_consumed",
    "reaches",
    "successful_reaches",
    "reach_events",
];
const RESULTS: [(&str, Status); 4] = [
    ("analysis_succeeded", Status::Succeeded),
    ("analysis_failed", Status::Failed),
    ("capture_only", Status::Unanalysed),
    ("analysis_delayed", Status::Unanalysed),
];
const METHODS: [&str; 5] = ["right_hand", "left_hand", "tongue", "other", "none"];
const OUTCOMES: [&str; 6] = ["eaten", "grabbed", "dropped", "missed", "stalled", "none"];
const SUMMARIES: [&str; 5] = ["total", "totals", "sum", "mean", "average"];
/// A header comes after at most so many rows of title.
const MOST_TITLE_ROWS: usize = 20;
const MAX_ROWS: usize = 1_000_000;
/// A date without a zone is read as UTC, and may have been written this far ahead of it.
const EASTERNMOST: f64 = 14.0 * 3600.0;

#[derive(Clone, Copy, PartialEq)]
enum Column {
    Label,
    Date,
    Start,
    Result,
    Reaches,
    Count(usize),
}

pub struct Trials {
    pub rows: Vec<Row>,
    pub clock: Clock,
    pub warnings: Vec<Flaw>,
}

pub struct Row {
    pub label: f64,
    pub session: Session,
    /// Its `date` or `start_s`, if it has one.
    pub(super) start: Option<f64>,
}

/// What the times of a table's sessions are counted from.
#[derive(Clone, Copy, PartialEq)]
pub enum Clock {
    /// From 1970.
    Dates,
    /// From a start that is not known.
    Seconds,
    /// The table has only durations, which are put end to end.
    Unknown,
}

/// Each session with its row's label.
pub fn read_trials(name: &str, text: &str, protocol: &Protocol) -> Checked<Vec<(f64, Session)>> {
    let trials = Trials::read(name, text, protocol, f64::INFINITY)?;
    Ok(trials.rows.into_iter().map(|row| (row.label, row.session)).collect())
}

impl Trials {
    /// A date after `now` is an error.
    pub fn read(name: &str, text: &str, protocol: &Protocol, now: f64) -> Checked<Self> {
        let flaw = |cell: &Cell, message: String| Flaw::at(name, text, cell.range.start, message);
        let table = Table::read(text, |cell| column(cell, protocol).is_some())
            .map_err(|(at, why)| Flaw::at(name, text, at, why))?;
        let mut rows = table.rows();
        let is_header = |row: &Vec<Cell>| {
            let known = row.iter().filter(|it| column(&it.text, protocol).is_some());
            known.count() > 1 || row.iter().any(|it| it.text.eq_ignore_ascii_case("duration_s"))
        };
        let header = rows.by_ref().take(MOST_TITLE_ROWS).find(is_header).ok_or_else(|| {
            let names = needed(protocol).collect::<Vec<_>>().join(",");
            Flaw::at(name, text, 0, format!("found no header; this protocol needs {names}"))
        })?;
        let (columns, warnings) = columns(&header, protocol, &flaw)?;
        let clock = match [Column::Date, Column::Start].map(|it| columns.contains(&Some(it))) {
            [true, _] => Clock::Dates,
            [_, true] => Clock::Seconds,
            _ => Clock::Unknown,
        };
        let mut trials = Self { rows: vec![], clock, warnings };
        for mut cells in rows {
            if let Some(cell) = cells.iter().skip(header.len()).find(|it| !it.text.is_empty()) {
                let message = format!("this row has more cells than the header's {}", header.len());
                return Err(flaw(cell, message));
            } else if trials.rows.len() == MAX_ROWS {
                return Err(flaw(&cells[0], format!("a table can have at most {MAX_ROWS} rows")));
            } else if SUMMARIES.iter().any(|it| it.eq_ignore_ascii_case(&cells[0].text)) {
                return Err(flaw(&cells[0], "this row sums up the others; remove it".into()));
            }
            let end = cells.last().map_or(0, |cell| cell.range.end);
            cells.resize(header.len(), Cell { text: String::new(), range: end..end });
            let mut reading = Reading::after(&trials.rows, protocol, now);
            for ((cell, column), title) in cells.iter_mut().zip(&columns).zip(&header) {
                let outcome = column.map_or(Ok(()), |column| reading.take(column, cell, &table));
                outcome.map_err(|why| flaw(cell, format!("`{}`: {why}", title.text)))?;
            }
            trials.rows.push(reading.finish());
        }
        if trials.rows.is_empty() {
            trials.warnings.push(Flaw::warning(name, "this table has no rows below its header"));
        }
        Ok(trials)
    }

    /// Puts the sessions on the calendar, for a training whose time is `since`. Without dates,
    /// they end at `now` if that is given, and else follow `since` at once.
    pub fn date(&mut self, since: f64, now: Option<f64>) {
        let span = self.rows.last().map_or(0.0, |last| last.session.ended);
        for ended in self.rows.iter_mut().map(|row| &mut row.session.ended) {
            *ended = match (self.clock, now) {
                (Clock::Dates, _) => *ended,
                (_, None) => since + *ended,
                (Clock::Seconds, Some(now)) => (now - span + *ended).max(since).min(now),
                (Clock::Unknown, Some(now)) => now,
            };
        }
    }

    /// When the first session began, as far as that is known.
    pub fn start(&self, now: Option<f64>) -> f64 {
        let span = self.rows.last().map_or(0.0, |last| last.session.ended);
        let first = self.rows.first().and_then(|row| row.start);
        match (self.clock, now, first) {
            (Clock::Dates, _, Some(first)) => first,
            (Clock::Seconds, Some(now), Some(first)) => (now - span + first).clamp(0.0, now),
            _ => now.unwrap_or(0.0),
        }
    }
}

/// A row whose cells are being read.
struct Reading<'a> {
    row: Row,
    last: Option<&'a Row>,
    date: Option<f64>,
    now: f64,
}

impl<'a> Reading<'a> {
    fn after(rows: &'a [Row], protocol: &Protocol, now: f64) -> Self {
        let mut session = Session::empty(protocol);
        session.counts[Counter::TRIALS] = 1.0;
        let row = Row { label: rows.len() as f64 + 1.0, session, start: None };
        Self { row, last: rows.last(), date: None, now }
    }

    fn take(&mut self, column: Column, cell: &mut Cell, table: &Table) -> Result<(), String> {
        let session = &mut self.row.session;
        match column {
            Column::Label => self.row.label = number(cell, table, false)?,
            Column::Date => self.date = Some(self.checked_date(&cell.text)?),
            Column::Start => self.row.start = Some(number(cell, table, false)?),
            Column::Count(it) => session.counts[it] = number(cell, table, it < Counter::TIME)?,
            Column::Result => {
                session.status = RESULTS[word(&cell.text, &RESULTS.map(|it| it.0))?].1
            }
            Column::Reaches => reaches(&cell.text, session)?,
        }
        Ok(())
    }

    fn checked_date(&self, text: &str) -> Result<f64, String> {
        let date = parse_date(text).ok_or_else(|| {
            format!("expected the year first, as in 2026-01-31 or 2026-01-31 09:30, found `{text}`")
        })?;
        if date > self.now + EASTERNMOST {
            Err(format!("{text} has not come yet"))
        } else if self.last.and_then(|last| last.start).is_some_and(|last| date < last) {
            Err(format!("{text} is before the row above; sort the table from old to new"))
        } else {
            Ok(date)
        }
    }

    fn finish(mut self) -> Row {
        self.row.start = self.date.or(self.row.start);
        let start = self.row.start.or(self.last.map(|last| last.session.ended)).unwrap_or(0.0);
        let ended = start + self.row.session.counts[Counter::TIME];
        self.row.session.ended = if self.date.is_some() { ended.min(self.now) } else { ended };
        self.row
    }
}

/// What each cell of the header stands for, and a warning for each that stands for nothing.
fn columns(
    header: &[Cell],
    protocol: &Protocol,
    flaw: &dyn Fn(&Cell, String) -> Flaw,
) -> Checked<(Vec<Option<Column>>, Vec<Flaw>)> {
    let (mut columns, mut unknown) = (vec![], vec![]);
    for cell in header {
        match column(&cell.text, protocol) {
            known @ Some(_) if columns.contains(&known) => {
                return Err(flaw(cell, format!("there is already a column for `{}`", cell.text)));
            }
            known => {
                unknown.extend(Some(cell).filter(|_| known.is_none() && !cell.text.is_empty()));
                columns.push(known);
            }
        }
    }
    let is_absent = |name: &&str| !columns.contains(&column(name, protocol));
    if let Some(missing) = needed(protocol).find(is_absent) {
        let slip = closest(missing, unknown.iter().map(|it| &it.text));
        let error = flaw(&header[0], format!("the column `{missing}` is missing"));
        return Err(slip
            .into_iter()
            .fold(error, |it, slip| it.help(format_args!("is it `{slip}`?"))));
    }
    let absent = || TRIAL_COLUMNS.into_iter().chain(["date"]).chain(protocol.counter_names());
    let warn = |cell: &&Cell| {
        let warning = flaw(cell, format!("the column `{}` is not read", cell.text));
        let warning = Flaw { is_error: false, ..warning };
        match closest(&cell.text, absent().filter(is_absent)) {
            Some(meant) => warning.help(format_args!("did you mean `{meant}`?")),
            None => warning,
        }
    };
    let warnings = unknown.iter().take(MOST_WARNINGS).map(warn).collect();
    Ok((columns, warnings))
}

fn column(title: &str, protocol: &Protocol) -> Option<Column> {
    let title = title.replace([' ', '-'], "_");
    Some(match &*title.to_lowercase() {
        "trial" | "session" => Column::Label,
        "date" => Column::Date,
        "start_s" => Column::Start,
        "result" => Column::Result,
        "reach_events" => Column::Reaches,
        "duration_s" => Column::Count(Counter::TIME),
        "reaches" => Column::Count(Counter::REACHES),
        _ => {
            let exact = protocol.counter_names().position(|name| name == title);
            let counter = exact.or_else(|| {
                protocol.counter_names().position(|name| name.eq_ignore_ascii_case(&title))
            });
            Column::Count(counter.filter(|it| ![Counter::TIME, Counter::SESSIONS].contains(it))?)
        }
    })
}

/// A counter that had no column would be 0 in silence.
fn needed(protocol: &Protocol) -> impl Iterator<Item = &str> {
    let defined = protocol
        .definitions
        .iter()
        .filter_map(|(counter, _)| protocol.counter_names().nth(*counter));
    let standard =
        if protocol.definitions.is_empty() { &TRIAL_COLUMNS[2..] } else { &TRIAL_COLUMNS[2..3] };
    standard
        .iter()
        .copied()
        .chain(defined)
        .chain((protocol.unit == Unit::Run).then_some("trial_count"))
}

fn number(cell: &mut Cell, table: &Table, is_whole: bool) -> Result<f64, String> {
    table.mend_number(cell)?;
    let number = cell
        .text
        .parse::<f64>()
        .ok()
        .filter(|it| (0.0..1e15).contains(it) && (!is_whole || it.fract() == 0.0));
    number.ok_or_else(|| {
        let found =
            if cell.text.is_empty() { "nothing".into() } else { format!("`{}`", cell.text) };
        format!(
            "expected a {}number from 0 up, found {found}",
            if is_whole { "whole " } else { "" }
        )
    })
}

fn word(text: &str, known: &[&str]) -> Result<usize, String> {
    let index = known.iter().position(|it| it.eq_ignore_ascii_case(text.trim()));
    index.ok_or_else(|| format!("`{text}` is not one of {}", crate::expr::listed(known)))
}

fn reaches(text: &str, session: &mut Session) -> Result<(), String> {
    for item in text.split(';').filter(|item| !item.trim().is_empty()) {
        let malformed = || format!("expected method:outcome:delay, found `{item}`");
        let [method, outcome, delay] = item.split(':').collect::<Vec<_>>()[..] else {
            return Err(malformed());
        };
        let delay = delay
            .trim()
            .replace(',', ".")
            .parse::<f64>()
            .ok()
            .filter(|it| it.is_finite())
            .ok_or_else(malformed)?;
        if (word(method, &METHODS)?, word(outcome, &OUTCOMES)?) == (0, 0) {
            session.reached(delay);
        }
    }
    Ok(())
}
