//! Reads a journal as it grows. A torn end is not there yet; damage before the end is an error.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::header::{FORMAT, VERSION, without_mark};
use super::{Header, Record};
use crate::lang::config::{Checked, Flaw};

/// A header holds every file of the session.
const LONGEST_LINE: u64 = 256 << 20;
const KEPT_OF_TORN: u64 = 1 << 16;

pub struct Reader {
    path: PathBuf,
    file: BufReader<File>,
    /// The bytes and the lines that count so far.
    whole: u64,
    lines: u64,
    ready: VecDeque<Record>,
    line: Vec<u8>,
}

impl Reader {
    pub fn open(path: &Path) -> Checked<(Header, Self)> {
        let file = File::open(path).map_err(|error| Flaw::of_io(path, "read it", &error))?;
        let (file, ready) = (BufReader::with_capacity(1 << 16, file), VecDeque::new());
        let mut reader = Self { path: path.into(), file, whole: 0, lines: 1, ready, line: vec![] };
        reader.whole = reader.read_line().map_err(|it| reader.unreadable(&it))?.unwrap_or(0);
        let first: Value = serde_json::from_slice(without_mark(&reader.line)).unwrap_or_default();
        if reader.whole == 0 || first["format"] != FORMAT {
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
    pub fn next(&mut self) -> Checked<Option<Record>> {
        if self.ready.is_empty() {
            let damaged = self.read_group().map_err(|error| self.unreadable(&error))?;
            if let Some(line) = damaged {
                let position = format!("{}:{line}:1", self.path.display());
                return Err(Flaw::new(position, "this line of the journal is damaged"));
            }
        }
        Ok(self.ready.pop_front())
    }

    /// Reads up to a record that leads in to nothing. Returns the number of a damaged line before it.
    fn read_group(&mut self) -> io::Result<Option<u64>> {
        let (mut bytes, mut lines, mut damaged) = (0, 0, None);
        while let Some(length) = self.read_line()? {
            (bytes, lines) = (bytes + length, lines + 1);
            let Ok(record) = serde_json::from_slice::<Record>(&self.line) else {
                let is_blank = self.line.trim_ascii().is_empty();
                damaged = damaged.or((!is_blank).then_some(self.lines + lines));
                continue;
            };
            let goes_on = record.fact.leads_in();
            self.ready.push_back(record);
            if !goes_on {
                (self.whole, self.lines) = (self.whole + bytes, self.lines + lines);
                return Ok(damaged);
            }
        }
        self.ready.clear();
        self.file.seek(SeekFrom::Start(self.whole)).map(|_| None)
    }

    /// The length of the next line, if it has its end.
    fn read_line(&mut self) -> io::Result<Option<u64>> {
        self.line.clear();
        let length = (&mut self.file).take(LONGEST_LINE).read_until(b'\n', &mut self.line)? as u64;
        Ok(Some(length).filter(|_| self.line.ends_with(b"\n") || length == LONGEST_LINE))
    }

    /// At the end: the length of what counts, and the start of what follows that.
    pub fn end(mut self) -> Checked<(u64, Option<String>)> {
        let mut torn = vec![];
        let read = (&mut self.file).take(KEPT_OF_TORN).read_to_end(&mut torn);
        read.map_err(|error| self.unreadable(&error))?;
        Ok((self.whole, (!torn.is_empty()).then(|| String::from_utf8_lossy(&torn).into())))
    }

    /// The last line, without reading those before it.
    pub fn last(path: &Path) -> Option<Record> {
        let (mut file, mut end) = (File::open(path).ok()?, vec![]);
        file.seek(SeekFrom::Start(file.metadata().ok()?.len().saturating_sub(4096))).ok()?;
        file.read_to_end(&mut end).ok()?;
        serde_json::from_slice(end.strip_suffix(b"\n")?.rsplit(|it| *it == b'\n').next()?).ok()
    }

    /// About the record that was read last.
    pub fn error(&self, message: impl Into<String>) -> Flaw {
        let line = self.lines - self.ready.len() as u64;
        Flaw::new(format!("{}:{line}:1", self.path.display()), message)
    }

    fn unreadable(&self, error: &io::Error) -> Flaw {
        Flaw::of_io(&self.path, "read it", error)
    }
}
