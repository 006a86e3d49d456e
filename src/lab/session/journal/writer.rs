//! Appends to a journal. A thread of its own waits for the disk, so that the rig never does.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::time::Duration;

use super::{Header, Record};

/// A sync follows each write at once, but none follows another sooner than this.
const BETWEEN_SYNCS: Duration = Duration::from_millis(100);

pub struct Writer {
    file: File,
    /// Of the records that are written whole.
    length: u64,
    /// What has happened and is not written yet.
    owed: Vec<u8>,
    /// Whether a failed write has left a part of itself.
    is_torn: bool,
    wants_sync: SyncSender<()>,
    sync_errors: Receiver<io::Error>,
}

impl Writer {
    /// The file appears with its whole header, or not at all.
    pub fn create(path: &Path, header: &Header) -> io::Result<Self> {
        let mut line = serde_json::to_vec(header)?;
        line.push(b'\n');
        crate::base::files::write_whole(path, &line)?;
        Self::open(path, line.len() as u64)
    }

    /// What lies behind `length` is cut off by the first write.
    pub fn open(path: &Path, length: u64) -> io::Result<Self> {
        let file = File::options().append(true).open(path)?;
        let ((wants_sync, wishes), (failed, sync_errors)) =
            (mpsc::sync_channel(1), mpsc::sync_channel(1));
        let synced = file.try_clone()?;
        std::thread::spawn(move || {
            for () in wishes {
                synced.sync_data().err().into_iter().for_each(|it| _ = failed.try_send(it));
                std::thread::sleep(BETWEEN_SYNCS);
            }
        });
        let is_torn = file.metadata()?.len() > length;
        Ok(Self { file, length, owed: vec![], is_torn, wants_sync, sync_errors })
    }

    /// For what has happened: it is kept until a flush succeeds.
    pub fn add(&mut self, record: &Record) {
        // Neither can a record fail to become JSON, nor a write to memory.
        let _ = serde_json::to_writer(&mut self.owed, record);
        self.owed.push(b'\n');
    }

    /// For what happens only if it is recorded: all of it is written now, or none ever.
    pub fn commit(&mut self, records: &[Record]) -> io::Result<()> {
        let owed = self.owed.len();
        records.iter().for_each(|record| self.add(record));
        self.flush().inspect_err(|_| self.owed.truncate(owed))
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.sync_errors.try_recv().map_or(Ok(()), Err)?;
        if self.owed.is_empty() {
            return Ok(());
        }
        if let Err(error) = self.mend().and_then(|()| self.file.write_all(&self.owed)) {
            self.is_torn = true;
            let _ = self.mend();
            return Err(error);
        }
        self.length += self.owed.len() as u64;
        self.owed.clear();
        let _ = self.wants_sync.try_send(());
        Ok(())
    }

    fn mend(&mut self) -> io::Result<()> {
        if self.is_torn {
            self.file.set_len(self.length)?;
            self.is_torn = false;
        }
        Ok(())
    }

    pub fn bytes_owed(&self) -> usize {
        self.owed.len()
    }

    /// Returns when all is on the disk.
    pub fn sync(&mut self) -> io::Result<()> {
        self.flush()?;
        self.file.sync_data()
    }
}
