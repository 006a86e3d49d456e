//! The input of a replay: a table with `time_s` and `response`, or a timeline.

use std::collections::BTreeSet;

use super::rows::{RowKind, TimelineRow};
use crate::base::duration::{MAX_TIME, Micros, exact_seconds, to_micros};
use crate::base::files::{Cell, Table};
use crate::lang::config::{ConfigError, Result};
use crate::lang::script::{Behavior, NameList};

const COLUMNS: [&str; 6] =
    ["time_s", "response", "kind", "name", "rig_time_s", TimelineRow::SUBJECT_COLUMN];
/// A header comes after at most so many rows of title.
const MAX_TITLE_ROWS: usize = 20;

/// In order of time.
pub struct Responses(pub Vec<Input>);

#[derive(Clone, Debug)]
pub struct Input {
    pub time: Micros,
    pub kind: InputKind,
}

#[derive(Clone, Debug)]
pub enum InputKind {
    Response {
        behavior: Behavior,
        rig_time: Option<Micros>,
    },
    /// In a timeline, the stimulus with this number, or the end. An untimed step lasts until then.
    Line(u64),
    /// A pause, a resumption or a stop of a session, with its reason.
    Session(RowKind, String),
}

/// Whose rows were read, in a timeline with the column `subject`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TableSubject {
    /// From 1.
    pub number: usize,
    pub others: usize,
}

struct Reader<'t> {
    name: &'t str,
    text: &'t str,
    table: Table<'t>,
}

impl Responses {
    #[cfg(test)]
    pub fn parse(name: &str, text: &str, behaviors: &NameList) -> Result<Self> {
        Ok(Self::parse_subject(name, text, behaviors, None)?.0)
    }

    /// Of a timeline with the column `subject`, it reads the rows of `wanted`, or else of the first.
    pub fn parse_subject(
        name: &str,
        text: &str,
        behaviors: &NameList,
        mut wanted: Option<usize>,
    ) -> Result<(Self, Option<TableSubject>)> {
        let is_column = |cell: &str| COLUMNS.iter().any(|it| it.eq_ignore_ascii_case(cell));
        let table = Table::read(text, is_column)
            .map_err(|error| ConfigError::at_byte(name, text, error.byte(), error.to_string()))?;
        let (reader, mut rows) = (Reader { name, text, table }, table.rows());
        let has_time =
            |row: &Vec<Cell>| row.iter().any(|it| it.text.eq_ignore_ascii_case("time_s"));
        let header = rows.by_ref().take(MAX_TITLE_ROWS).find(has_time).unwrap_or_default();
        let [time, response, kind, label, rig_time, subject] = reader.columns(&header)?;
        let (Some(time), Some(label)) = (time, response.or(label.filter(|_| kind.is_some())))
        else {
            let at = header.first().cloned().unwrap_or_default();
            let message = "expected the columns `time_s` and `response`, or those of a timeline";
            return Err(reader.error(&at, message));
        };
        let kind = kind.filter(|_| response.is_none());
        // In a lab's own table, that column would name an animal and not a stream of draws.
        let (subject, mut subjects) = (subject.filter(|_| kind.is_some()), BTreeSet::new());
        let (mut inputs, mut latest, mut lines) = (vec![], 0, 0);
        for row in rows {
            let end = row.last().map_or(0, |last| last.range.end);
            let missing = Cell { text: String::new(), range: end..end };
            let cell = |column: usize| row.get(column).unwrap_or(&missing);
            if let Some(extra) = row.iter().skip(header.len()).find(|it| !it.text.is_empty()) {
                return Err(reader.error(extra, "this row has more cells than the header"));
            }
            if let Some(column) = subject {
                let number = reader.subject(cell(column))?;
                subjects.insert(number);
                if *wanted.get_or_insert(number) != number {
                    continue;
                }
            }
            let at = reader.time(cell(time))?;
            if at < latest {
                let latest = exact_seconds(latest);
                let message = format!("this time is earlier than the {latest} above it");
                return Err(reader.error(cell(time), message).help("sort the rows by time"));
            }
            latest = at;
            let kind = match kind.map_or(Ok(RowKind::Response), |it| reader.kind(cell(it)))? {
                RowKind::Response => {
                    let rig_time = rig_time.map(cell).filter(|it| !it.text.is_empty());
                    InputKind::Response {
                        behavior: reader.behavior(cell(label), behaviors)?,
                        rig_time: rig_time.map(|it| reader.time(it)).transpose()?,
                    }
                }
                kind @ (RowKind::Pause | RowKind::Resume | RowKind::Stop) => {
                    InputKind::Session(kind, cell(label).text.clone())
                }
                RowKind::Line | RowKind::End => {
                    lines += 1;
                    InputKind::Line(lines)
                }
                _ => continue,
            };
            inputs.push(Input { time: at, kind });
        }
        let (Some(column), Some(number)) = (subject, wanted) else {
            return Ok((Self(inputs), None));
        };
        if !subjects.remove(&number) {
            let error = reader.error(&header[column], format!("no row is of subject {number}"));
            return Err(match (subjects.first(), subjects.last()) {
                (Some(first), Some(last)) if first < last => {
                    error.help(format!("its subjects go from {first} to {last}"))
                }
                (Some(only), _) => error.help(format!("all are of subject {only}")),
                _ => error,
            });
        }
        Ok((Self(inputs), Some(TableSubject { number, others: subjects.len() })))
    }
}

impl Reader<'_> {
    fn error(&self, cell: &Cell, message: impl Into<String>) -> ConfigError {
        ConfigError::at_byte(self.name, self.text, cell.range.start, message)
    }

    /// Where the header has each of [`COLUMNS`].
    fn columns(&self, header: &[Cell]) -> Result<[Option<usize>; 6]> {
        let mut columns = [None; 6];
        for (index, cell) in header.iter().enumerate() {
            let known = COLUMNS.iter().position(|it| it.eq_ignore_ascii_case(&cell.text));
            if known.is_some_and(|known| columns[known].replace(index).is_some()) {
                return Err(self.error(cell, format!("there are two columns `{}`", cell.text)));
            }
        }
        Ok(columns)
    }

    fn time(&self, cell: &Cell) -> Result<Micros> {
        let mut number = cell.clone();
        self.table.normalize_number(&mut number).map_err(|it| self.error(cell, it.to_string()))?;
        let seconds = number.text.parse().ok().filter(|seconds: &f64| *seconds >= 0.0);
        seconds.map(to_micros).filter(|time| *time <= MAX_TIME).ok_or_else(|| {
            let found =
                if cell.text.is_empty() { "nothing".into() } else { format!("`{}`", cell.text) };
            self.error(cell, format!("expected the seconds since the run began, found {found}"))
        })
    }

    fn subject(&self, cell: &Cell) -> Result<usize> {
        let number = cell.text.parse().ok().filter(|number| *number > 0);
        number.ok_or_else(|| self.error(cell, "expected a subject's number, counted from 1"))
    }

    fn kind(&self, cell: &Cell) -> Result<RowKind> {
        let known = RowKind::NAMES.iter().find(|(_, name)| name.eq_ignore_ascii_case(&cell.text));
        known.map(|(kind, _)| *kind).ok_or_else(|| {
            self.error(cell, format!("a timeline has no rows of the kind `{}`", cell.text))
                .suggest(&cell.text, RowKind::NAMES.map(|(_, name)| name))
        })
    }

    fn behavior(&self, cell: &Cell, behaviors: &NameList) -> Result<Behavior> {
        behaviors.index(&cell.text).ok_or_else(|| match &*cell.text {
            "" => self.error(cell, "this row names no response"),
            name => self
                .error(cell, format!("the script has no behavior `{name}`"))
                .suggest(name, behaviors.iter()),
        })
    }
}
