//! `@hexport`: a row for each step, with two columns for each subject.
//!
//! Subjects are simulated one after another but stand side by side in the file. So their cells
//! go to a temporary file, one line for each step, which is then read with one cursor a subject.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use super::push_quoted;
use crate::lang::script::{Behavior, Cue, Run};
use crate::sim::subject::Subject;

/// The memory that all subjects' read buffers share.
const BUFFER_BYTES: usize = 16 << 20;

pub struct HistoryRows<'p> {
    run: &'p Run,
    /// The cell of each line's stimulus, and of each behavior.
    stimuli: Vec<String>,
    responses: Vec<String>,
}

impl<'p> HistoryRows<'p> {
    pub fn new(run: &'p Run) -> Self {
        let responses =
            run.names.behaviors.iter().map(|name| cell(run.names.spelling(name))).collect();
        let stimuli = run.lines.iter().map(|line| stimulus_cell(run, &line.cues)).collect();
        Self { run, stimuli, responses }
    }

    pub fn write(&self, subject: &Subject, response: Option<Behavior>, out: &mut String) {
        let cues = subject.world.stimulus(self.run);
        match cues.iter().all(|cue| cue.intensity != 0.0) {
            true => out.push_str(&self.stimuli[subject.world.line()]),
            false => out.push_str(&stimulus_cell(self.run, cues)),
        }
        out.push_str(response.map_or(",\"\"", |response| &self.responses[response]));
        out.push('\n');
    }
}

fn cell(text: &str) -> String {
    let mut cell = String::from(",");
    push_quoted(text, &mut cell);
    cell
}

/// A compound is written as Python writes a tuple.
fn stimulus_cell(run: &Run, cues: &[Cue]) -> String {
    let present = cues.iter().filter(|cue| cue.intensity != 0.0);
    let names = present.map(|cue| run.names.spelling(&run.names.elements[cue.element]));
    match names.collect::<Vec<_>>()[..] {
        [] => cell("()"),
        [only] => cell(only),
        ref names => cell(&format!("('{}')", names.join("', '"))),
    }
}

pub struct HistorySpool {
    spool: File,
    /// Where each subject starts, and where the last ends.
    offsets: Vec<u64>,
}

impl HistorySpool {
    pub fn new(folder: &Path) -> io::Result<Self> {
        Ok(Self { spool: tempfile::tempfile_in(folder)?, offsets: vec![0] })
    }

    pub fn append(&mut self, rows: &mut impl Read, ends: &[u64]) -> io::Result<()> {
        let start = self.spool.stream_position()?;
        self.offsets.extend(ends.iter().map(|end| start + end));
        io::copy(&mut io::BufReader::with_capacity(super::BLOCK_BYTES, rows), &mut self.spool)
            .map(drop)
    }

    pub fn write(mut self, out: &mut impl Write) -> io::Result<()> {
        let size = (BUFFER_BYTES / self.offsets.len()).clamp(128, super::BLOCK_BYTES);
        let reader =
            |pair: &[u64]| SpoolReader { unread: pair[0]..pair[1], buffer: vec![], used: 0 };
        let mut readers: Vec<_> = self.offsets.windows(2).map(reader).collect();
        out.write_all(b"\"step\"")?;
        for number in 0..readers.len() {
            write!(out, ",\"stimulus subject {number}\",\"response subject {number}\"")?;
        }
        let mut step = 0u64;
        while !readers.iter().all(SpoolReader::is_done) {
            write!(out, "\r\n{step}")?;
            for reader in &mut readers {
                reader.copy_line(&mut self.spool, size, out)?;
            }
            step += 1;
        }
        out.write_all(b"\r\n")
    }
}

struct SpoolReader {
    unread: std::ops::Range<u64>,
    buffer: Vec<u8>,
    used: usize,
}

impl SpoolReader {
    fn is_done(&self) -> bool {
        self.unread.is_empty() && self.used == self.buffer.len()
    }

    fn copy_line(&mut self, spool: &mut File, size: usize, out: &mut impl Write) -> io::Result<()> {
        while !self.is_done() {
            let rest = &self.buffer[self.used..];
            if let Some(end) = rest.iter().position(|byte| *byte == b'\n') {
                self.used += end + 1;
                return out.write_all(&rest[..end]);
            }
            out.write_all(rest)?;
            self.buffer.resize(size.min((self.unread.end - self.unread.start) as usize), 0);
            spool.seek(SeekFrom::Start(self.unread.start))?;
            spool.read_exact(&mut self.buffer)?;
            (self.unread.start, self.used) = (self.unread.start + self.buffer.len() as u64, 0);
        }
        out.write_all(b",\" \",\" \"")
    }
}
