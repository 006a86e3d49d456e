//! Reads a journal as it grows. It stops before a torn end, and notes and skips damage before that.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::header::{FORMAT, VERSION};
use super::{JournalHeader, Record};
use crate::base::jsonl::{Cursor, LineReader};
use crate::lang::config::{ConfigError, Result};

/// A header holds every file of the session.
const MAX_LINE_BYTES: u64 = 256 << 20;
const MAX_TORN_BYTES: u64 = 1 << 16;
const DAMAGED_LINE: &str = "this line of the journal is damaged";

pub struct JournalReader {
    path: PathBuf,
    lines: LineReader,
    /// The end of the last record that is not provisional.
    committed: Cursor,
    queue: VecDeque<Record>,
    /// The first damaged line since this was last taken.
    pub damage: Option<ConfigError>,
}

impl JournalReader {
    pub fn open(path: &Path) -> Result<(JournalHeader, Self)> {
        let read_error = |error| ConfigError::from_io(path, "read it", &error);
        let mut lines = LineReader::open(path).map_err(read_error)?;
        let is_whole = read_whole_line(&mut lines).map_err(read_error)?;
        let first: Value = lines.parse().unwrap_or_default();
        let committed = Cursor { line: 1, ..lines.cursor() };
        let reader = Self { path: path.into(), lines, committed, queue: [].into(), damage: None };
        if !is_whole || first["format"] != FORMAT {
            let error = reader.error("this is not the journal of a session");
            return Err(error.help("that is UTF-8, with its header as the first line"));
        } else if first["version"].as_u64().is_some_and(|it| it > VERSION) {
            return Err(reader.error(format!(
                "this journal has the format {}, from a later version of phasestep",
                first["version"]
            )));
        }
        let header = serde_json::from_value(first);
        Ok((header.map_err(|it| reader.error(format!("the header is damaged: {it}")))?, reader))
    }

    /// `None` at the end, for now.
    pub fn next(&mut self) -> Result<Option<Record>> {
        if self.queue.is_empty() {
            self.read_group().map_err(|it| ConfigError::from_io(&self.path, "read it", &it))?;
        }
        Ok(self.queue.pop_front())
    }

    /// Queues the records up to one that is not provisional, or none if it is not written yet.
    fn read_group(&mut self) -> io::Result<()> {
        let mut damaged = None;
        let outcome = loop {
            match read_whole_line(&mut self.lines) {
                Ok(true) => {}
                end_or_error => break end_or_error,
            }
            match self.lines.parse().map(Record::upgrade) {
                Ok(record) if record.event.is_provisional() => self.queue.push_back(record),
                Ok(record) => {
                    self.queue.push_back(record);
                    self.committed = self.lines.cursor();
                    if let (None, Some(line)) = (&self.damage, damaged) {
                        self.damage = Some(self.error_at(line, DAMAGED_LINE));
                    }
                    return Ok(());
                }
                Err(_) if self.lines.line().trim_ascii().is_empty() => {}
                Err(_) => damaged = damaged.or(Some(self.lines.cursor().line)),
            }
        };
        self.queue.clear();
        outcome.and(self.lines.seek(self.committed))
    }

    /// At the end: the committed length, and the start of the torn text after it.
    pub fn into_tail(self) -> Result<(u64, Option<String>)> {
        let torn = self.lines.into_rest(MAX_TORN_BYTES);
        let torn = torn.map_err(|error| ConfigError::from_io(&self.path, "read it", &error))?;
        Ok((self.committed.byte, (!torn.is_empty()).then(|| String::from_utf8_lossy(&torn).into())))
    }

    /// The last line, without reading those before it.
    pub fn last_record(path: &Path) -> Option<Record> {
        let (mut file, mut end) = (File::open(path).ok()?, vec![]);
        file.seek(SeekFrom::Start(file.metadata().ok()?.len().saturating_sub(4096))).ok()?;
        file.read_to_end(&mut end).ok()?;
        serde_json::from_slice(end.strip_suffix(b"\n")?.rsplit(|it| *it == b'\n').next()?).ok()
    }

    /// About the record that was read last.
    pub fn error(&self, message: impl ToString) -> ConfigError {
        self.error_at(self.committed.line - self.queue.len() as u64, message)
    }

    fn error_at(&self, line: u64, message: impl ToString) -> ConfigError {
        ConfigError::new(format!("{}:{line}:1", self.path.display()), message.to_string())
    }
}

/// Returns false at the end, and at a line that has no line end yet.
fn read_whole_line(lines: &mut LineReader) -> io::Result<bool> {
    lines.read_line(MAX_LINE_BYTES)?;
    Ok(lines.line().ends_with(b"\n") || lines.line().len() as u64 == MAX_LINE_BYTES)
}
