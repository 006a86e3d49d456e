//! Reading a recording line by line, from any line on.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::format::{FORMAT, Header, Record, VERSION};
use crate::base::jsonl::{Cursor, LineReader};
use crate::lab::mousegym::{Entry, MouseGymRig};
use crate::lang::config::{ConfigError, Result};
use crate::protocol::Protocol;

/// Far above the largest frame.
const MAX_LINE_BYTES: u64 = 16 << 20;
const MAX_HEADER_BYTES: u64 = 4096;
const MAX_RIGS: usize = 1000;

pub struct RecordingReader {
    path: PathBuf,
    lines: LineReader,
}

/// The state after the lines up to a cursor.
#[derive(Clone, Default)]
pub struct PlaybackState {
    pub rigs: Vec<Arc<MouseGymRig>>,
    pub at: f64,
    pub plan: Option<Arc<Protocol>>,
}

pub enum PlayedLine {
    /// With the index of its rig.
    Entry(usize, Entry),
    /// It counts as a gap for every rig.
    Damaged(ConfigError),
    Blank,
}

/// Whether it is a recording of any version.
pub fn is_recording(path: &Path) -> bool {
    // Looking into a pipe would use up its text.
    path.is_file() && LineReader::open(path).is_ok_and(|mut it| read_header(&mut it).is_some())
}

impl RecordingReader {
    pub fn open(path: &Path) -> Result<Self> {
        let lines = LineReader::open(path).map_err(|error| read_error(path, &error))?;
        let mut reader = Self { path: path.into(), lines };
        let message = match read_header(&mut reader.lines).map(|header| header.version) {
            Some(VERSION) => return Ok(reader),
            Some(other) => format!(
                "this recording is of version {other}, and this phasestep reads version {VERSION}"
            ),
            None => "this is not a recording from `phasestep monitor --record`".into(),
        };
        Err(reader.error_here(message))
    }

    pub fn cursor(&self) -> Cursor {
        self.lines.cursor()
    }

    pub fn seek(&mut self, cursor: Cursor) -> Result<()> {
        self.lines.seek(cursor).map_err(|error| read_error(&self.path, &error))
    }

    /// Applies the next line, if there is one.
    pub fn play_line(&mut self, state: &mut PlaybackState) -> Result<Option<PlayedLine>> {
        if !self.lines.read_line(MAX_LINE_BYTES).map_err(|error| read_error(&self.path, &error))? {
            return Ok(None);
        } else if self.lines.line().trim_ascii().is_empty() {
            return Ok(Some(PlayedLine::Blank));
        }
        let Ok(Record { at, rig, entry }) = self.lines.parse() else {
            // A monitor that is killed can leave half a line, after which nothing was missed.
            let mut message = "this line is cut off";
            if self.lines.line().ends_with(b"\n") {
                message = "this line cannot be read, and counts as a gap";
                for rig in &mut state.rigs {
                    Arc::make_mut(rig).mark_gap(state.at, "A line of the recording is damaged");
                }
            }
            return Ok(Some(PlayedLine::Damaged(self.error_here(message).into_warning())));
        };
        let index = state.rigs.iter().position(|it| it.name == rig).unwrap_or(state.rigs.len());
        if index == MAX_RIGS {
            return Err(self.error_here(format!("there are more than {MAX_RIGS} rigs")));
        } else if index == state.rigs.len() {
            state.rigs.push(Arc::new(MouseGymRig::new(rig, state.plan.clone())));
        }
        Arc::make_mut(&mut state.rigs[index]).apply(at, &entry);
        state.at = at;
        Ok(Some(PlayedLine::Entry(index, entry)))
    }

    fn error_here(&self, message: impl Into<String>) -> ConfigError {
        ConfigError::new(
            format!("{}:{}:1", self.path.display(), self.cursor().line.max(1)),
            message,
        )
    }
}

fn read_header(lines: &mut LineReader) -> Option<Header> {
    lines.read_line(MAX_HEADER_BYTES).ok()?;
    lines.parse().ok().filter(|header: &Header| header.format == FORMAT)
}

fn read_error(path: &Path, error: &io::Error) -> ConfigError {
    ConfigError::from_io(path, "read it", error)
}
