//! Writing a recording, or adding to one.

use std::fs::{File, TryLockError};
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::time::{Duration, Instant};

use super::read::RecordingReader;
use super::{FORMAT, Header, Record, VERSION};
use crate::lab::mousegym::entry::Entry;
use crate::lab::mousegym::wire::SafeText;
use crate::lang::config::{ConfigError, Result};

/// What a power cut can take.
const SYNC_INTERVAL: Duration = Duration::from_secs(10);

pub struct Recorder {
    file: BufWriter<File>,
    unsynced_since: Option<Instant>,
}

impl Recorder {
    /// A file that holds anything but a recording of this version is left as it is.
    pub fn open(path: &Path) -> Result<Self> {
        let flaw = |message| ConfigError::new(path.display().to_string(), message);
        let failed = |error| ConfigError::from_io(path, "record to it", &error);
        if path.exists() && !path.is_file() {
            return Err(flaw("cannot record to it: it is not a regular file"));
        }
        let file =
            File::options().read(true).append(true).create(true).open(path).map_err(failed)?;
        // Not every file system has locks.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(flaw("another monitor is recording to it"));
        }
        let length = file.metadata().map_err(failed)?.len();
        if length > 0 {
            RecordingReader::open(path).map_err(|flaw| flaw.help("record to another file"))?;
        }
        let mut recorder =
            Self { file: BufWriter::with_capacity(1 << 16, file), unsynced_since: None };
        recorder.begin(length).map_err(failed)?;
        Ok(recorder)
    }

    fn begin(&mut self, length: u64) -> io::Result<()> {
        let mut last = [0];
        match length.checked_sub(1) {
            Some(end) => self.file.get_ref().read_exact_at(&mut last, end)?,
            None => {
                let header = Header { format: FORMAT.into(), version: VERSION };
                serde_json::to_writer(&mut self.file, &header)?;
            }
        }
        if last != *b"\n" {
            self.file.write_all(b"\n")?;
        }
        self.flush()
    }

    pub fn write(&mut self, rig: &SafeText, at: f64, entry: &Entry) -> io::Result<()> {
        self.unsynced_since.get_or_insert_with(Instant::now);
        // In one piece, so that the buffer never spills half a line.
        let mut line = serde_json::to_vec(&Record { at, rig: rig.clone(), entry })?;
        line.push(b'\n');
        self.file.write_all(&line)
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }

    pub fn sync_if_due(&mut self) -> io::Result<()> {
        match self.unsynced_since {
            Some(since) if since.elapsed() >= SYNC_INTERVAL => self.sync(),
            _ => Ok(()),
        }
    }

    pub fn sync(&mut self) -> io::Result<()> {
        self.unsynced_since = None;
        self.flush()?;
        self.file.get_ref().sync_data()
    }
}
