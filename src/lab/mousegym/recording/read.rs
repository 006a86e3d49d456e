//! Reading a recording line by line, from any line on.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{FORMAT, Header, Record, VERSION};
use crate::lab::mousegym::entry::Entry;
use crate::lab::mousegym::state::Rig;
use crate::lang::config::{Checked, Flaw};
use crate::protocol::Protocol;

/// Far above the largest frame.
const MOST_LINE_BYTES: u64 = 16 << 20;
const MOST_HEADER_BYTES: u64 = 4096;
const MOST_RIGS: usize = 1000;

pub struct Reader {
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
pub struct Scene {
    pub rigs: Vec<Arc<Rig>>,
    pub at: f64,
    pub plan: Option<Arc<Protocol>>,
}

pub enum Played {
    /// With the index of its rig.
    Entry(usize, Entry),
    /// It counts as a gap for every rig.
    Damaged(Flaw),
    Blank,
}

/// Of any version.
pub fn is_recording(path: &Path) -> bool {
    // Looking into a pipe would use up its text.
    path.is_file() && Reader::before_header(path).is_ok_and(|mut it| it.header().is_some())
}

impl Reader {
    pub fn open(path: &Path) -> Checked<Self> {
        let mut reader =
            Self::before_header(path).map_err(|error| Flaw::of_io(path, "read it", &error))?;
        match reader.header().map(|header| header.version) {
            Some(VERSION) => Ok(reader),
            Some(other) => Err(reader.flaw(format!(
                "this recording is of version {other}, and this phasestep reads version {VERSION}"
            ))),
            None => Err(reader.flaw("this is not a recording from `phasestep monitor --record`")),
        }
    }

    fn before_header(path: &Path) -> io::Result<Self> {
        let file = BufReader::with_capacity(1 << 16, File::open(path)?);
        Ok(Self { path: path.into(), file, line: vec![], cursor: Cursor::default() })
    }

    fn header(&mut self) -> Option<Header> {
        self.read_line(MOST_HEADER_BYTES).ok()?;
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

    pub fn seek(&mut self, cursor: Cursor) -> Checked<()> {
        self.cursor = cursor;
        self.file.seek(SeekFrom::Start(cursor.byte)).map(drop).map_err(|it| self.unreadable(&it))
    }

    /// Applies the next line, if there is one.
    pub fn play(&mut self, scene: &mut Scene) -> Checked<Option<Played>> {
        if !self.read_line(MOST_LINE_BYTES).map_err(|error| self.unreadable(&error))? {
            return Ok(None);
        } else if self.line.trim_ascii().is_empty() {
            return Ok(Some(Played::Blank));
        }
        let Ok(Record { at, rig, entry }) = serde_json::from_slice(&self.line) else {
            // A monitor that is killed can leave half a line, after which nothing was missed.
            let is_cut_off = !self.line.ends_with(b"\n");
            for rig in scene.rigs.iter_mut().filter(|_| !is_cut_off) {
                Arc::make_mut(rig).lose_track(scene.at, "A line of the recording is damaged");
            }
            let what =
                if is_cut_off { "is cut off" } else { "cannot be read, and counts as a gap" };
            let flaw = self.flaw(format!("this line {what}")).into_warning();
            return Ok(Some(Played::Damaged(flaw)));
        };
        let index = scene.rigs.iter().position(|it| it.name == rig).unwrap_or(scene.rigs.len());
        if index == MOST_RIGS {
            return Err(self.flaw(format!("there are more than {MOST_RIGS} rigs")));
        } else if index == scene.rigs.len() {
            scene.rigs.push(Arc::new(Rig::new(rig, scene.plan.clone())));
        }
        Arc::make_mut(&mut scene.rigs[index]).apply(at, &entry);
        scene.at = at;
        Ok(Some(Played::Entry(index, entry)))
    }

    fn flaw(&self, message: impl Into<String>) -> Flaw {
        Flaw::new(format!("{}:{}:1", self.path.display(), self.cursor.line.max(1)), message)
    }

    fn unreadable(&self, error: &io::Error) -> Flaw {
        Flaw::of_io(&self.path, "read it", error)
    }
}
