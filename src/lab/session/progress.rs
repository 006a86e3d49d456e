//! The animal's progress file during a session.
//!
//! What is written is always the earlier progress with the journal replayed on it, never a sum of
//! two. So however often a session is resumed, it is counted once.

use std::path::{Path, PathBuf};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::state::SessionState;
use super::{JournalHeader, SessionSetup};
use crate::lang::config::{ConfigError, Result};
use crate::protocol::store::{AnimalLock, AnimalStore, read_progress, write_progress};
use crate::protocol::{CountedSources, ProgressSummary, Training};

/// The journal has everything meanwhile.
const MIN_WRITE_INTERVAL: Duration = Duration::from_secs(2);

pub struct ProgressWriter {
    path: PathBuf,
    sources: CountedSources,
    /// The protocol's sessions in the latest write, and when that began.
    last_write: (u64, Instant),
    thread: Option<JoinHandle<Result<()>>>,
}

impl ProgressWriter {
    /// `None` without a protocol. It fails if anything else has changed the file.
    pub fn open(setup: &SessionSetup, animal_lock: &AnimalLock) -> Result<Option<Self>> {
        let Some(stored) = &setup.header.protocol else { return Ok(None) };
        let path = animal_lock.animal.path_of(&stored.progress_file);
        let found = path.exists().then(|| read_progress(&path)).transpose()?;
        let summary = found.as_ref().map(|tree| ProgressSummary::read(&tree.root())).transpose()?;
        let sources = summary.map(|it| it.sources).unwrap_or_default();
        let id = Some(setup.header.id.clone());
        if sources.open_session != id
            && found.as_ref().map(|it| it.root().value) != stored.progress.as_ref()
        {
            let message = "the animal's progress has changed since this session began";
            return Err(ConfigError::new(path.display().to_string(), message));
        }
        let sources = CountedSources { open_session: id, ..sources };
        Ok(Some(Self { path, sources, last_write: (0, Instant::now()), thread: None }))
    }

    /// Writes in the background, now and then. A failure shows at the end.
    pub fn write_if_due(&mut self, training: &Training) {
        if self.last_write.0 != training.sessions()
            && self.last_write.1.elapsed() >= MIN_WRITE_INTERVAL
            && self.thread.as_ref().is_none_or(JoinHandle::is_finished)
        {
            self.last_write = (training.sessions(), Instant::now());
            let (path, sources, training) =
                (self.path.clone(), self.sources.clone(), training.clone());
            self.thread = Some(std::thread::spawn(move || {
                write_progress(&path, &training.to_json(&sources))
            }));
        }
    }

    /// Writes now. A discarded session leaves the file as it found it.
    pub fn write(&mut self, state: &SessionState, is_discarded: bool) -> Result<()> {
        let Some(driver) = &state.driver else { return Ok(()) };
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
        if state.has_ended {
            self.sources.open_session = None;
        }
        match state.setup.header.protocol.as_ref().and_then(|it| it.progress.as_ref()) {
            _ if !is_discarded => {
                write_progress(&self.path, &driver.training.to_json(&self.sources))
            }
            Some(earlier) => write_progress(&self.path, earlier),
            None if !self.path.exists() => Ok(()),
            None => std::fs::remove_file(&self.path)
                .map_err(|it| ConfigError::from_io(&self.path, "remove it", &it)),
        }
    }
}

/// Whether the animal's progress still waits for the end of this session.
pub fn is_uncounted(header: &JournalHeader, data: &Path) -> bool {
    let open_session = || {
        let animal = AnimalStore::new(data, &header.animal.parse().ok()?);
        let tree = read_progress(&animal.path_of(&header.protocol.as_ref()?.progress_file)).ok()?;
        ProgressSummary::read(&tree.root()).ok()?.sources.open_session
    };
    open_session().as_ref() == Some(&header.id)
}
