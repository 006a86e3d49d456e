//! The sessions of a data folder, each in one row.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::journal::{Fact, Reader};
use super::{Folder, State, Watcher};
use crate::base::files::printable;
use crate::lang::config::Flaw;

/// Each look reads only what is new.
pub struct Roster {
    data: PathBuf,
    sessions: BTreeMap<String, Entry>,
}

enum Entry {
    Open(Box<Watcher>),
    Finished(Box<Glance>),
    Unreadable(Flaw),
}

/// Its text is printable.
#[derive(Clone, Debug)]
pub struct Glance {
    pub id: String,
    pub animal: String,
    pub state: State,
    pub pid: Option<u32>,
    pub steps: u64,
    /// The protocol's phase, or else the script's.
    pub phase: String,
    /// Responses in each of the latest minutes, oldest first.
    pub responses: Vec<f64>,
    pub last_event: String,
    /// In seconds since 1970.
    pub last_at: f64,
    pub started: f64,
    /// Why it needs someone.
    pub alarm: Option<String>,
    pub script: String,
    pub journal: PathBuf,
}

impl Roster {
    pub fn new(data: &Path) -> Self {
        Self { data: data.into(), sessions: BTreeMap::new() }
    }

    /// Oldest first.
    pub fn look(&mut self) -> Vec<Glance> {
        let (mut known, mut glances) = (std::mem::take(&mut self.sessions), vec![]);
        for folder in Folder::all(&self.data) {
            let mut entry = known.remove(&folder.id).unwrap_or_else(|| Entry::open(&folder));
            glances.extend(entry.look());
            self.sessions.insert(folder.id, entry);
        }
        glances.sort_by(|a, b| a.started.total_cmp(&b.started));
        glances
    }

    /// The journals that the last look left out.
    pub fn unreadable(&self) -> impl Iterator<Item = &Flaw> {
        self.sessions
            .values()
            .filter_map(|it| if let Entry::Unreadable(flaw) = it { Some(flaw) } else { None })
    }
}

impl Entry {
    /// Of a finished session, only the first and the last line are read.
    fn open(folder: &Folder) -> Self {
        let end = Reader::last(folder.journal())
            .filter(|it| matches!(it.fact, Fact::End { .. }) && !folder.is_live());
        match (Watcher::open(folder), end) {
            (Err(flaw), _) => Self::Unreadable(flaw),
            (Ok(watcher), None) => Self::Open(Box::new(watcher)),
            (Ok(mut watcher), Some(end)) => {
                watcher.status.take(end);
                Self::Finished(Box::new(Glance { responses: vec![], ..watcher.glance() }))
            }
        }
    }

    fn look(&mut self) -> Option<Glance> {
        let glance = match self {
            Self::Unreadable(_) => return None,
            Self::Finished(glance) => return Some((**glance).clone()),
            Self::Open(watcher) => {
                watcher.catch_up();
                watcher.glance()
            }
        };
        if glance.state == State::Finished {
            *self = Self::Finished(Box::new(glance.clone()));
        }
        Some(glance)
    }
}

impl Watcher {
    fn glance(&self) -> Glance {
        let (status, started) = (&self.status, self.header.epoch());
        let last = status.last.as_ref();
        Glance {
            id: printable(&self.folder.id),
            animal: printable(&self.header.animal),
            state: status.state(),
            pid: status.pid(),
            steps: status.steps,
            phase: printable(&status.phase),
            responses: status.responses(),
            last_event: printable(&last.and_then(|it| it.fact.words()).unwrap_or_default()),
            last_at: started + last.map_or(0.0, |it| it.t),
            started,
            alarm: status.alarm().map(|it| printable(&it)),
            script: printable(&self.header.script),
            journal: self.folder.journal().into(),
        }
    }
}
