//! Reads a journal as it grows. A torn end is not there yet; damage before the end is an error.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::header::{FORMAT, VERSION, strip_bom};
use super::{JournalHeader, Record};
use crate::lang::config::{ConfigError, Result};

/// A header holds every file of the session.
const MAX_LINE_BYTES: u64 = 256 << 20;
const MAX_TORN_BYTES: u64 = 1 << 16;

pub struct JournalReader {
    path: PathBuf,
    file: BufReader<File>,
    /// The bytes and the lines that count so far.
    valid_bytes: u64,
    valid_lines: u64,
    queue: VecDeque<Record>,
    line: Vec<u8>,
}

impl JournalReader {
    pub fn open(path: &Path) -> Result<(JournalHeader, Self)> {
        let file =
            File::open(path).map_err(|error| ConfigError::from_io(path, "read it", &error))?;
        let (file, ready) = (BufReader::with_capacity(1 << 16, file), VecDeque::new());
        let mut reader = Self {
            path: path.into(),
            file,
            valid_bytes: 0,
            valid_lines: 1,
            queue: ready,
            line: vec![],
        };
        reader.valid_bytes = reader.read_line().map_err(|it| reader.read_error(&it))?.unwrap_or(0);
        let first: Value = serde_json::from_slice(strip_bom(&reader.line)).unwrap_or_default();
        if reader.valid_bytes == 0 || first["format"] != FORMAT {
            let flaw = reader.error("this is not the journal of a session");
            return Err(flaw.help("that is UTF-8, with its header as the first line"));
        } else if first["version"].as_u64().is_some_and(|it| it > VERSION) {
            return Err(reader.error(format!(
                "this journal has the format {}, from a later version of phasestep",
                first["version"]
            )));
        }
        let header = serde_json::from_value(first);
        Ok((header.map_err(|it| reader.error(format!("the header is damaged: {it}")))?, reader))
    }

    /// `None` at the end, for now. After an error, it goes on behind the damage.
    pub fn next(&mut self) -> Result<Option<Record>> {
        if self.queue.is_empty() {
            let damaged = self.read_group().map_err(|error| self.read_error(&error))?;
            if let Some(line) = damaged {
                let position = format!("{}:{line}:1", self.path.display());
                return Err(ConfigError::new(position, "this line of the journal is damaged"));
            }
        }
        Ok(self.queue.pop_front())
    }

    /// Reads up to a record that leads in to nothing. Returns the number of a damaged line before it.
    fn read_group(&mut self) -> io::Result<Option<u64>> {
        let (mut bytes, mut lines, mut damaged) = (0, 0, None);
        while let Some(length) = self.read_line()? {
            (bytes, lines) = (bytes + length, lines + 1);
            let Ok(record) = serde_json::from_slice::<Record>(&self.line) else {
                let is_blank = self.line.trim_ascii().is_empty();
                damaged = damaged.or((!is_blank).then_some(self.valid_lines + lines));
                continue;
            };
            let goes_on = record.event.is_provisional();
            self.queue.push_back(record);
            if !goes_on {
                (self.valid_bytes, self.valid_lines) =
                    (self.valid_bytes + bytes, self.valid_lines + lines);
                return Ok(damaged);
            }
        }
        self.queue.clear();
        self.file.seek(SeekFrom::Start(self.valid_bytes)).map(|_| None)
    }

    /// The length of the next line, if it has its end.
    fn read_line(&mut self) -> io::Result<Option<u64>> {
        self.line.clear();
        let length =
            (&mut self.file).take(MAX_LINE_BYTES).read_until(b'\n', &mut self.line)? as u64;
        Ok(Some(length).filter(|_| self.line.ends_with(b"\n") || length == MAX_LINE_BYTES))
    }

    /// At the end: the length of what counts, and the start of what follows that.
    pub fn into_tail(mut self) -> Result<(u64, Option<String>)> {
        let mut torn = vec![];
        let read = (&mut self.file).take(MAX_TORN_BYTES).read_to_end(&mut torn);
        read.map_err(|error| self.read_error(&error))?;
        Ok((self.valid_bytes, (!torn.is_empty()).then(|| String::from_utf8_lossy(&torn).into())))
    }

    /// The last line, without reading those before it.
    pub fn last_record(path: &Path) -> Option<Record> {
        let (mut file, mut end) = (File::open(path).ok()?, vec![]);
        file.seek(SeekFrom::Start(file.metadata().ok()?.len().saturating_sub(4096))).ok()?;
        file.read_to_end(&mut end).ok()?;
        serde_json::from_slice(end.strip_suffix(b"\n")?.rsplit(|it| *it == b'\n').next()?).ok()
    }

    /// About the record that was read last.
    pub fn error(&self, message: impl Into<String>) -> ConfigError {
        let line = self.valid_lines - self.queue.len() as u64;
        ConfigError::new(format!("{}:{line}:1", self.path.display()), message)
    }

    fn read_error(&self, error: &io::Error) -> ConfigError {
        ConfigError::from_io(&self.path, "read it", error)
    }
}
