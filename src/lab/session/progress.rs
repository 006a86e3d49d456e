//! The animal's progress file during a session.
//!
//! What is written is always the earlier progress with the journal replayed on it, never a sum of
//! two. So however often a session is resumed, it is counted once.

use std::path::{Path, PathBuf};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::{Header, Setup};
use crate::lang::config::{Checked, Flaw};
use crate::protocol::store::{Animal, Custody, read_progress, write_progress};
use crate::protocol::{Stamp, Summary, Training};

/// The journal has everything meanwhile.
const BETWEEN_WRITES: Duration = Duration::from_secs(2);

pub struct Progress {
    path: PathBuf,
    stamp: Stamp,
    /// The protocol's sessions in the latest write, and when that began.
    written: (u64, Instant),
    writing: Option<JoinHandle<Checked<()>>>,
}

impl Progress {
    /// `None` without a protocol. It fails if anything else has changed the file.
    pub fn open(setup: &Setup, custody: &Custody) -> Checked<Option<Self>> {
        let Some(kept) = &setup.header.protocol else { return Ok(None) };
        let path = custody.animal.path_of(&kept.progress_file);
        let found = path.exists().then(|| read_progress(&path)).transpose()?;
        let summary = found.as_ref().map(|tree| Summary::read(&tree.root())).transpose()?;
        let (stamp, id) =
            (summary.map(|it| it.stamp).unwrap_or_default(), Some(setup.header.id.clone()));
        if stamp.open_session != id
            && found.as_ref().map(|it| it.root().value) != kept.progress.as_ref()
        {
            let message = "the animal's progress has changed since this session began";
            return Err(Flaw::new(path.display().to_string(), message));
        }
        let stamp = Stamp { open_session: id, ..stamp };
        Ok(Some(Self { path, stamp, written: (0, Instant::now()), writing: None }))
    }

    /// Writes in the background, now and then. A failure shows at the end.
    pub fn keep_up(&mut self, training: &Training) {
        if self.written.0 != training.sessions()
            && self.written.1.elapsed() >= BETWEEN_WRITES
            && self.writing.as_ref().is_none_or(JoinHandle::is_finished)
        {
            self.written = (training.sessions(), Instant::now());
            let (path, stamp, training) = (self.path.clone(), self.stamp.clone(), training.clone());
            self.writing =
                Some(std::thread::spawn(move || write_progress(&path, &training.saved(&stamp))));
        }
    }

    /// Leaves the file as the session found it.
    pub fn put_back(&mut self, setup: &Setup) -> Checked<()> {
        self.writing.take().into_iter().for_each(|thread| _ = thread.join());
        match setup.header.protocol.as_ref().and_then(|it| it.progress.as_ref()) {
            Some(earlier) => write_progress(&self.path, earlier),
            None if !self.path.exists() => Ok(()),
            None => std::fs::remove_file(&self.path)
                .map_err(|it| Flaw::of_io(&self.path, "remove it", &it)),
        }
    }

    pub fn write(&mut self, training: &Training, has_ended: bool) -> Checked<()> {
        self.writing.take().into_iter().for_each(|thread| _ = thread.join());
        self.stamp.open_session.take_if(|_| has_ended);
        write_progress(&self.path, &training.saved(&self.stamp))
    }
}

/// Whether the animal's progress still waits for the end of this session.
pub fn is_uncounted(header: &Header, data: &Path) -> bool {
    let stamp = || {
        let animal = Animal::new(data, &header.animal.parse().ok()?);
        let tree = read_progress(&animal.path_of(&header.protocol.as_ref()?.progress_file)).ok()?;
        Summary::read(&tree.root()).ok()?.stamp.open_session
    };
    stamp().as_ref() == Some(&header.id)
}
