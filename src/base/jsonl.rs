//! JSON Lines, the framing of journals and recordings. Each of those has its own rule for a line
//! that is damaged or unfinished.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

pub struct LineReader {
    file: BufReader<File>,
    line: Vec<u8>,
    cursor: Cursor,
}

/// The end of the last line that was read.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cursor {
    /// Counted from 1.
    pub line: u64,
    pub byte: u64,
}

impl LineReader {
    pub fn open(path: &Path) -> io::Result<Self> {
        let file = BufReader::with_capacity(1 << 16, File::open(path)?);
        Ok(Self { file, line: vec![], cursor: Cursor::default() })
    }

    /// Returns whether there was a line. One that is longer than `max_bytes` comes in pieces.
    pub fn read_line(&mut self, max_bytes: u64) -> io::Result<bool> {
        self.line.clear();
        let length = (&mut self.file).take(max_bytes).read_until(b'\n', &mut self.line)?;
        self.cursor.byte += length as u64;
        self.cursor.line += u64::from(length > 0);
        Ok(length > 0)
    }

    /// With its line end, if it has one.
    pub fn line(&self) -> &[u8] {
        &self.line
    }

    /// An editor may have put a byte order mark before the first line.
    pub fn parse<T: DeserializeOwned>(&self) -> serde_json::Result<T> {
        serde_json::from_slice(if self.cursor.line == 1 {
            strip_bom(&self.line)
        } else {
            &self.line
        })
    }

    pub fn cursor(&self) -> Cursor {
        self.cursor
    }

    pub fn seek(&mut self, cursor: Cursor) -> io::Result<()> {
        self.cursor = cursor;
        self.file.seek(SeekFrom::Start(cursor.byte)).map(drop)
    }

    /// The bytes after the cursor, whatever they are.
    pub fn into_rest(self, max_bytes: u64) -> io::Result<Vec<u8>> {
        let mut rest = vec![];
        self.file.take(max_bytes).read_to_end(&mut rest).map(|_| rest)
    }
}

/// A line is made whole before it is written, so that no buffer spills half of it.
pub fn to_line(value: &impl Serialize) -> io::Result<Vec<u8>> {
    let mut line = serde_json::to_vec(value)?;
    line.push(b'\n');
    Ok(line)
}

pub fn strip_bom(bytes: &[u8]) -> &[u8] {
    bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes)
}
