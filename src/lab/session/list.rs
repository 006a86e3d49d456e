//! The sessions of a data folder, each in one row.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::journal::{JournalReader, SessionEvent};
use super::{RunState, SessionFolder, SessionWatcher};
use crate::base::files::printable;
use crate::lang::config::{ConfigError, Result};

/// Each refresh reads only what is new.
pub struct SessionList {
    data: PathBuf,
    sessions: BTreeMap<String, Result<ListEntry>>,
}

enum ListEntry {
    Open(Box<SessionWatcher>),
    Finished(Box<SessionSummary>),
}

/// Its text is printable.
#[derive(Clone, Debug)]
pub struct SessionSummary {
    pub id: String,
    pub animal: String,
    pub state: RunState,
    pub pid: Option<u32>,
    pub steps: u64,
    /// The protocol's phase, or else the script's.
    pub phase: String,
    /// Responses in each of the latest minutes, oldest first.
    pub responses: Vec<f64>,
    pub last_event: String,
    /// In seconds since 1970.
    pub last_event_at: f64,
    pub started: f64,
    /// Why it needs someone.
    pub alarm: Option<String>,
    pub script: String,
    pub journal: PathBuf,
}

impl SessionList {
    pub fn new(data: &Path) -> Self {
        Self { data: data.into(), sessions: BTreeMap::new() }
    }

    /// Oldest first.
    pub fn refresh(&mut self) -> Vec<SessionSummary> {
        let (mut known, mut summaries) = (std::mem::take(&mut self.sessions), vec![]);
        for folder in SessionFolder::all(&self.data) {
            let mut entry = known.remove(&folder.id).unwrap_or_else(|| ListEntry::open(&folder));
            if let Ok(entry) = &mut entry {
                summaries.push(entry.refresh());
            }
            self.sessions.insert(folder.id, entry);
        }
        summaries.sort_by(|a, b| a.started.total_cmp(&b.started));
        summaries
    }

    /// The journals that the last refresh left out.
    pub fn unreadable(&self) -> impl Iterator<Item = &ConfigError> {
        self.sessions.values().filter_map(|entry| entry.as_ref().err())
    }
}

impl ListEntry {
    /// Of a finished session, only the first and the last line are read.
    fn open(folder: &SessionFolder) -> Result<Self> {
        let mut watcher = SessionWatcher::open(folder)?;
        let end = JournalReader::last_record(folder.journal())
            .filter(|it| matches!(it.event, SessionEvent::End { .. }) && !folder.is_live());
        let Some(end) = end else { return Ok(Self::Open(Box::new(watcher))) };
        watcher.status.apply(end);
        Ok(Self::Finished(Box::new(SessionSummary { responses: vec![], ..watcher.summary() })))
    }

    fn refresh(&mut self) -> SessionSummary {
        let summary = match self {
            Self::Finished(summary) => return (**summary).clone(),
            Self::Open(watcher) => watcher.catch_up().summary(),
        };
        if summary.state == RunState::Finished {
            *self = Self::Finished(Box::new(summary.clone()));
        }
        summary
    }
}

impl SessionWatcher {
    fn summary(&self) -> SessionSummary {
        let (status, started) = (&self.status, self.header.start_time());
        let last = status.last_record.as_ref();
        SessionSummary {
            id: printable(&self.folder.id),
            animal: printable(&self.header.animal),
            state: status.state(),
            pid: status.pid(),
            steps: status.steps,
            phase: printable(&status.phase),
            responses: status.responses_per_minute.clone(),
            last_event: printable(&last.and_then(|it| it.event.describe()).unwrap_or_default()),
            last_event_at: started + last.map_or(0.0, |it| it.t),
            started,
            alarm: status.alarm().map(|it| printable(&it)),
            script: printable(&self.header.script),
            journal: self.folder.journal().into(),
        }
    }
}
