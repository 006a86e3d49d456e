//! A session's folder, `sessions/ID` in the data folder, and its locks.

use std::io;
use std::path::{Path, PathBuf};

use super::SessionError;
use super::journal::{JournalHeader, JournalReader};
use crate::base::files::{self, Lock, LockError};
use crate::base::format::closest_name;
use crate::base::time::strftime;
use crate::lang::config::{ConfigError, Result};

const JOURNAL: &str = "journal.jsonl";

/// Room for the last records before a full disk pauses the session.
const SPARE_BYTES: usize = 8192;

#[derive(Clone, Debug)]
pub struct SessionFolder {
    pub id: String,
    /// A journal that was copied elsewhere can have any name.
    journal: PathBuf,
}

impl SessionFolder {
    /// Its id is the animal's, with the time in UTC.
    pub(super) fn create(data: &Path, header: &JournalHeader) -> Result<Self> {
        let stem = format!("{}-{}", header.animal, strftime("%Y%m%d-%H%M%S", header.start_time()));
        let all = data.join("sessions");
        let unwritable = |error| ConfigError::from_io(&all, "write here", &error);
        std::fs::create_dir_all(&all).map_err(unwritable)?;
        let (mut id, mut number) = (stem.clone(), 1);
        while let Err(error) = std::fs::create_dir(all.join(&id)) {
            if error.kind() != io::ErrorKind::AlreadyExists {
                return Err(unwritable(error));
            }
            number += 1;
            id = format!("{stem}-{number}");
        }
        // The new names are on the disk only when their folders are.
        for folder in [&all, data] {
            let _ = std::fs::File::open(folder).and_then(|it| it.sync_all());
        }
        Ok(Self::new(data, id))
    }

    fn new(data: &Path, id: String) -> Self {
        Self { journal: data.join("sessions").join(&id).join(JOURNAL), id }
    }

    pub fn from_journal(path: &Path) -> Result<Self> {
        Ok(Self { id: JournalReader::open(path)?.0.id, journal: path.into() })
    }

    pub(super) fn all(data: &Path) -> Vec<Self> {
        let all =
            files::file_names(&data.join("sessions")).into_iter().map(|id| Self::new(data, id));
        all.filter(|folder| folder.journal.is_file()).collect()
    }

    /// By its id, or the latest of the animal with that id.
    pub fn find(data: &Path, name: &str) -> Result<Self, SessionError> {
        let all = Self::all(data);
        let of_animal = |folder: &&Self| {
            folder.id.starts_with(name)
                && JournalReader::open(&folder.journal)
                    .is_ok_and(|(header, _)| header.animal == name)
        };
        let found =
            all.iter().find(|it| it.id == name).or_else(|| all.iter().rev().find(of_animal));
        found.cloned().ok_or_else(|| {
            let closest = closest_name(name, all.iter().map(|it| &it.id)).cloned();
            SessionError::NotFound { name: name.into(), data: data.into(), closest }
        })
    }

    pub fn journal(&self) -> &Path {
        &self.journal
    }

    pub(super) fn write_error(&self, error: io::Error) -> ConfigError {
        ConfigError::from_io(&self.journal, "write it", &error)
    }

    /// The stderr of a process in the background.
    pub fn log_path(&self) -> PathBuf {
        self.journal.with_file_name("log")
    }

    pub(super) fn control_dir(&self) -> PathBuf {
        self.journal.with_file_name("control")
    }

    pub(super) fn lock(&self) -> Result<Lock, SessionError> {
        let (path, holder) = (self.journal.with_file_name("lock"), std::process::id().to_string());
        Lock::acquire(&path, &holder).map_err(|error| match error {
            LockError::Held { holder } => SessionError::Locked { id: self.id.clone(), pid: holder },
            LockError::Io(error) => ConfigError::from_io(&path, "lock it", &error).into(),
        })
    }

    /// Whether a process runs it.
    pub fn is_live(&self) -> bool {
        self.journal.ends_with(JOURNAL) && Lock::is_held(&self.journal.with_file_name("lock"))
    }

    pub(super) fn reserve_space(&self) -> io::Result<()> {
        std::fs::write(self.spare_path(), [b' '; SPARE_BYTES])
    }

    /// Frees the reserved space. While the lock is held, viewers know the journal to be unwritable.
    pub(super) fn release_space(&self) -> Option<Lock> {
        Lock::acquire(&self.spare_path(), "").ok()
    }

    pub(super) fn is_unwritable(&self) -> bool {
        Lock::is_held(&self.spare_path())
    }

    /// Removes what only a running session needs.
    pub(super) fn remove_runtime_files(&self) {
        let _ = std::fs::remove_file(self.spare_path());
        let _ = std::fs::remove_dir_all(self.control_dir());
        if std::fs::metadata(self.log_path()).is_ok_and(|log| log.len() == 0) {
            let _ = std::fs::remove_file(self.log_path());
        }
    }

    /// For a session that could not begin.
    pub(super) fn remove(&self) {
        let _ = std::fs::remove_dir_all(self.journal.with_file_name(""));
    }

    fn spare_path(&self) -> PathBuf {
        self.journal.with_file_name("spare")
    }
}
