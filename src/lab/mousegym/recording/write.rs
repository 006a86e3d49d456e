//! Writing a recording, or adding to one.

use std::fs::{File, TryLockError};
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::time::{Duration, Instant};

use super::format::{FORMAT, Header, Record, VERSION};
use super::read::RecordingReader;
use crate::base::jsonl::to_line;
use crate::lab::mousegym::{Entry, SafeText};
use crate::lang::config::{ConfigError, Result};

/// A power cut loses at most this much.
const SYNC_INTERVAL: Duration = Duration::from_secs(10);

pub struct Recorder {
    file: BufWriter<File>,
    unsynced_since: Option<Instant>,
}

impl Recorder {
    /// A file that holds anything but a recording of this version is left as it is.
    pub fn open(path: &Path) -> Result<Self> {
        let refused = |message| ConfigError::new(path.display().to_string(), message);
        let failed = |error| ConfigError::from_io(path, "record to it", &error);
        if path.exists() && !path.is_file() {
            return Err(refused("cannot record to it: it is not a regular file"));
        }
        let file =
            File::options().read(true).append(true).create(true).open(path).map_err(failed)?;
        // Not every file system has locks.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(refused("another monitor is recording to it"));
        }
        let length = file.metadata().map_err(failed)?.len();
        if length > 0 {
            RecordingReader::open(path).map_err(|error| error.help("record to another file"))?;
        }
        let mut file = BufWriter::with_capacity(1 << 16, file);
        prepare_to_append(&mut file, length).map_err(failed)?;
        Ok(Self { file, unsynced_since: None })
    }

    pub fn write(&mut self, rig: &SafeText, at: f64, entry: &Entry) -> io::Result<()> {
        self.unsynced_since.get_or_insert_with(Instant::now);
        self.file.write_all(&to_line(&Record { at, rig: rig.clone(), entry })?)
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

/// Writes the header of a new recording, or ends a line that was cut off.
fn prepare_to_append(file: &mut BufWriter<File>, length: u64) -> io::Result<()> {
    let mut last = *b"\n";
    match length.checked_sub(1) {
        Some(end) => file.get_ref().read_exact_at(&mut last, end)?,
        None => file.write_all(&to_line(&Header { format: FORMAT.into(), version: VERSION })?)?,
    }
    if last != *b"\n" {
        file.write_all(b"\n")?;
    }
    file.flush()
}
