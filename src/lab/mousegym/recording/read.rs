//! Reading a recording line by line, from any line on.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{FORMAT, Header, Record, VERSION};
use crate::lab::mousegym::entry::Entry;
use crate::lab::mousegym::state::MouseGymRig;
use crate::lang::config::{ConfigError, Result};
use crate::protocol::Protocol;

/// Far above the largest frame.
const MAX_LINE_BYTES: u64 = 16 << 20;
const MAX_HEADER_BYTES: u64 = 4096;
const MAX_RIGS: usize = 1000;

pub struct RecordingReader {
    path: PathBuf,
    file: BufReader<File>,
    line: Vec<u8>,
    pub cursor: Cursor,
}

/// The end of the last line that was read.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cursor {
    pub line: u64,
    byte: u64,
}

/// What the lines up to a cursor add up to.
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

/// Of any version.
pub fn is_recording(path: &Path) -> bool {
    // Looking into a pipe would use up its text.
    path.is_file() && RecordingReader::before_header(path).is_ok_and(|mut it| it.header().is_some())
}

impl RecordingReader {
    pub fn open(path: &Path) -> Result<Self> {
        let mut reader = Self::before_header(path)
            .map_err(|error| ConfigError::from_io(path, "read it", &error))?;
        match reader.header().map(|header| header.version) {
            Some(VERSION) => Ok(reader),
            Some(other) => Err(reader.error_here(format!(
                "this recording is of version {other}, and this phasestep reads version {VERSION}"
            ))),
            None => {
                Err(reader.error_here("this is not a recording from `phasestep monitor --record`"))
            }
        }
    }

    fn before_header(path: &Path) -> io::Result<Self> {
        let file = BufReader::with_capacity(1 << 16, File::open(path)?);
        Ok(Self { path: path.into(), file, line: vec![], cursor: Cursor::default() })
    }

    fn header(&mut self) -> Option<Header> {
        self.read_line(MAX_HEADER_BYTES).ok()?;
        let line = self.line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.line);
        serde_json::from_slice(line).ok().filter(|header: &Header| header.format == FORMAT)
    }

    fn read_line(&mut self, most: u64) -> io::Result<bool> {
        self.line.clear();
        let count = (&mut self.file).take(most).read_until(b'\n', &mut self.line)? as u64;
        self.cursor.byte += count;
        self.cursor.line += u64::from(count > 0);
        Ok(count > 0)
    }

    pub fn seek(&mut self, cursor: Cursor) -> Result<()> {
        self.cursor = cursor;
        self.file.seek(SeekFrom::Start(cursor.byte)).map(drop).map_err(|it| self.read_error(&it))
    }

    /// Applies the next line, if there is one.
    pub fn play_line(&mut self, scene: &mut PlaybackState) -> Result<Option<PlayedLine>> {
        if !self.read_line(MAX_LINE_BYTES).map_err(|error| self.read_error(&error))? {
            return Ok(None);
        } else if self.line.trim_ascii().is_empty() {
            return Ok(Some(PlayedLine::Blank));
        }
        let Ok(Record { at, rig, entry }) = serde_json::from_slice(&self.line) else {
            // A monitor that is killed can leave half a line, after which nothing was missed.
            let is_cut_off = !self.line.ends_with(b"\n");
            for rig in scene.rigs.iter_mut().filter(|_| !is_cut_off) {
                Arc::make_mut(rig).mark_gap(scene.at, "A line of the recording is damaged");
            }
            let what =
                if is_cut_off { "is cut off" } else { "cannot be read, and counts as a gap" };
            let flaw = self.error_here(format!("this line {what}")).into_warning();
            return Ok(Some(PlayedLine::Damaged(flaw)));
        };
        let index = scene.rigs.iter().position(|it| it.name == rig).unwrap_or(scene.rigs.len());
        if index == MAX_RIGS {
            return Err(self.error_here(format!("there are more than {MAX_RIGS} rigs")));
        } else if index == scene.rigs.len() {
            scene.rigs.push(Arc::new(MouseGymRig::new(rig, scene.plan.clone())));
        }
        Arc::make_mut(&mut scene.rigs[index]).apply(at, &entry);
        scene.at = at;
        Ok(Some(PlayedLine::Entry(index, entry)))
    }

    fn error_here(&self, message: impl Into<String>) -> ConfigError {
        ConfigError::new(format!("{}:{}:1", self.path.display(), self.cursor.line.max(1)), message)
    }

    fn read_error(&self, error: &io::Error) -> ConfigError {
        ConfigError::from_io(&self.path, "read it", error)
    }
}
