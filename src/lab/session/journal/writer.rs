//! Appends to a journal. A thread of its own waits for the disk, so that the rig never does.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::time::Duration;

use super::{JournalHeader, Record};
use crate::base::{files, jsonl};

/// A sync follows each write at once, but none follows another sooner than this.
const MIN_SYNC_INTERVAL: Duration = Duration::from_millis(100);

pub struct JournalWriter {
    file: File,
    /// Of the records that are written whole.
    length: u64,
    /// What has happened and is not written yet.
    unwritten: Vec<u8>,
    /// Whether a failed write has left a part of itself.
    is_torn: bool,
    sync_requests: SyncSender<()>,
    sync_errors: Receiver<io::Error>,
}

impl JournalWriter {
    /// The file appears with its whole header, or not at all.
    pub fn create(path: &Path, header: &JournalHeader) -> io::Result<Self> {
        let line = jsonl::to_line(header)?;
        files::write_atomic(path, &line)?;
        Self::open(path, line.len() as u64)
    }

    /// What lies behind `length` is cut off by the first write.
    pub fn open(path: &Path, length: u64) -> io::Result<Self> {
        let file = File::options().append(true).open(path)?;
        let (sync_requests, requests) = mpsc::sync_channel(1);
        let (errors, sync_errors) = mpsc::sync_channel(1);
        let synced = file.try_clone()?;
        std::thread::spawn(move || {
            for () in requests {
                if let Err(error) = synced.sync_data() {
                    let _ = errors.try_send(error);
                }
                std::thread::sleep(MIN_SYNC_INTERVAL);
            }
        });
        let is_torn = file.metadata()?.len() > length;
        Ok(Self { file, length, unwritten: vec![], is_torn, sync_requests, sync_errors })
    }

    /// For what has happened: it is kept until a flush succeeds.
    pub fn queue(&mut self, record: &Record) {
        // A record cannot fail to become JSON.
        self.unwritten.extend(jsonl::to_line(record).unwrap_or_default());
    }

    /// For what happens only if it is recorded: all of it is written now, or none ever.
    pub fn commit(&mut self, records: &[Record]) -> io::Result<()> {
        let earlier = self.unwritten.len();
        for record in records {
            self.queue(record);
        }
        self.flush().inspect_err(|_| self.unwritten.truncate(earlier))
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.sync_errors.try_recv().map_or(Ok(()), Err)?;
        if self.unwritten.is_empty() {
            return Ok(());
        }
        if let Err(error) = self.truncate_torn().and_then(|()| self.file.write_all(&self.unwritten))
        {
            self.is_torn = true;
            let _ = self.truncate_torn();
            return Err(error);
        }
        self.length += self.unwritten.len() as u64;
        self.unwritten.clear();
        let _ = self.sync_requests.try_send(());
        Ok(())
    }

    fn truncate_torn(&mut self) -> io::Result<()> {
        if self.is_torn {
            self.file.set_len(self.length)?;
            self.is_torn = false;
        }
        Ok(())
    }

    pub fn unwritten_bytes(&self) -> usize {
        self.unwritten.len()
    }

    /// Returns when all is on the disk.
    pub fn sync(&mut self) -> io::Result<()> {
        self.flush()?;
        self.file.sync_data()
    }
}
