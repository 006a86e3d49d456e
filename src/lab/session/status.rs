//! What a session is doing, from its journal's facts and its locks, without the engine.

use std::collections::VecDeque;

use super::Folder;
use super::journal::{Cause, Fact, Header, Reader, Record, Shown, UNKNOWN_BEHAVIOR, Writer};
use crate::base::{time, user};
use crate::lang::config::{Checked, Flaw};

/// Responses are counted for so many minutes back.
const MINUTES: usize = 30;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum State {
    Running,
    Paused,
    Disconnected,
    Interrupted,
    Finished,
}

#[derive(Clone, Debug, Default)]
pub struct Status {
    pub steps: u64,
    /// The protocol's, or else the script's.
    pub phase: String,
    /// The latest stimulus, with its time.
    pub shown: Option<(Shown, f64)>,
    pub is_waiting: bool,
    /// Whether it has its response, and is held beyond that.
    pub is_held: bool,
    /// A response that the script does not know, if none has counted since.
    stray: Option<String>,
    pub is_discarded: bool,
    /// The rig's name, or why there is no link. `None` until either is known.
    pub link: Option<Result<String, String>>,
    /// Why it is paused, and whether that is alarming.
    pub pause: Option<(String, bool)>,
    /// Why it ended, and when.
    pub end: Option<(String, f64)>,
    /// The latest record that has words.
    pub last: Option<Record>,
    pub last_response: Option<f64>,
    pub is_live: bool,
    pub is_unwritable: bool,
    pid: u32,
    /// The minute of the latest record, and the animal's responses in each up to it.
    minutes: (u64, VecDeque<f64>),
}

/// Follows a session as it goes on.
pub struct Watcher {
    pub folder: Folder,
    pub header: Header,
    pub status: Status,
    pub(super) reader: Reader,
}

impl State {
    pub fn name(self) -> &'static str {
        ["running", "paused", "disconnected", "interrupted", "finished"][self as usize]
    }
}

impl Status {
    pub(super) fn take(&mut self, record: Record) {
        let minute = (record.t / 60.0) as u64;
        let (latest, counts) = &mut self.minutes;
        let new = minute.saturating_sub(*latest).max(counts.is_empty().into());
        counts.extend(std::iter::repeat_n(0.0, new.min(MINUTES as u64) as usize));
        counts.drain(..counts.len().saturating_sub(MINUTES));
        *latest = minute.max(*latest);
        match &record.fact {
            Fact::Show(shown) => {
                self.is_held = false;
                self.phase.clone_from(shown.protocol_phase.as_ref().unwrap_or(&shown.phase));
                (self.steps, self.shown, self.is_waiting) =
                    (shown.step, Some((shown.clone(), record.t)), true);
            }
            Fact::Cut { .. } => self.is_held = false,
            Fact::Ignored { response, why, .. } if why == UNKNOWN_BEHAVIOR => {
                self.stray = Some(response.clone())
            }
            Fact::Response { cause, lasted, .. } => {
                let ends = self.shown.as_ref().map_or(0.0, |(_, at)| at + lasted);
                (self.is_waiting, self.is_held) = (false, ends > record.t + 1e-3);
                if *cause == Cause::Animal {
                    (self.last_response, self.stray) = (Some(record.t), None);
                    counts.back_mut().into_iter().for_each(|count| *count += 1.0);
                }
            }
            Fact::Begin { pid, .. } => (self.pid, self.link) = (*pid, None),
            Fact::Connected { name } => self.link = Some(Ok(name.clone())),
            Fact::Lost { why } => self.link = Some(Err(why.clone())),
            fact @ (Fact::Pause { .. } | Fact::Fault { .. } | Fact::Break { pauses: true, .. }) => {
                self.pause = fact.words().map(|words| (words, fact.is_alarming()))
            }
            Fact::Continue { .. } => self.pause = None,
            Fact::End { why, steps, phase, is_discarded, .. } => {
                (self.end, self.is_discarded) = (Some((why.clone(), record.t)), *is_discarded);
                (self.steps, self.phase) = (*steps, phase.clone())
            }
            Fact::Counted { .. } | Fact::Python { .. } | Fact::Unknown => return,
            _ => {}
        }
        self.last = Some(record);
    }

    pub fn state(&self) -> State {
        match self {
            // Until its process has gone, it holds the rig and may be writing the progress.
            Self { end: Some(_), is_live: false, .. } => State::Finished,
            Self { is_live: false, .. } => State::Interrupted,
            Self { is_unwritable: true, .. } => State::Paused,
            Self { link: None | Some(Err(_)), .. } => State::Disconnected,
            Self { pause: Some(_), .. } => State::Paused,
            _ => State::Running,
        }
    }

    pub fn pid(&self) -> Option<u32> {
        Some(self.pid).filter(|pid| *pid > 0 && self.is_live)
    }

    /// Why it needs someone.
    pub fn alarm(&self) -> Option<String> {
        match (self.state(), &self.link) {
            (State::Finished, _) => None,
            (State::Interrupted, _) => Some("no process runs it".into()),
            _ if self.is_unwritable => {
                Some("the journal cannot be written; is the disk full?".into())
            }
            (_, Some(Err(why))) => Some(format!("no link to the rig: {why}")),
            _ => match &self.pause {
                Some((why, is_alarming)) => is_alarming.then(|| why.clone()),
                None => self
                    .stray
                    .as_ref()
                    .map(|it| format!("the rig sends `{it}`, and {UNKNOWN_BEHAVIOR}")),
            },
        }
    }

    /// In each of the latest minutes, oldest first.
    pub fn responses(&self) -> Vec<f64> {
        self.minutes.1.iter().copied().collect()
    }
}

impl Watcher {
    pub fn open(folder: &Folder) -> Checked<Self> {
        let (header, reader) = Reader::open(folder.journal())?;
        Ok(Self { folder: folder.clone(), header, status: Status::default(), reader })
    }

    /// Reads what is new. It goes on past damage, and returns the first error.
    pub fn look(&mut self, mut each: impl FnMut(&Record) -> Result<(), String>) -> Checked<()> {
        // Asked first, since a process writes its last record before it ends.
        let is_live = self.status.state() != State::Finished && self.folder.is_live();
        (self.status.is_live, self.status.is_unwritable) =
            (is_live, is_live && self.folder.is_unwritable());
        let mut outcome = Ok(());
        loop {
            match self.reader.next() {
                Ok(None) => return outcome,
                Ok(Some(record)) => {
                    outcome = outcome.and(each(&record).map_err(|why| self.reader.error(why)));
                    self.status.take(record);
                }
                Err(flaw) if outcome.as_ref().err() == Some(&flaw) => return outcome,
                Err(flaw) => outcome = outcome.and(Err(flaw)),
            }
        }
    }

    /// For the status alone. Damage is reported by whatever needs every line.
    pub fn catch_up(&mut self) {
        let _ = self.look(|_| Ok(()));
    }

    /// The session's clock now.
    pub fn now(&self) -> f64 {
        let last = self.status.last.as_ref().map_or(0.0, |record| record.t);
        self.status.end.as_ref().map_or(last.max(time::now() - self.header.epoch()), |end| end.1)
    }

    /// For a session that no process runs.
    pub fn add_note(mut self, text: String) -> Checked<()> {
        let _held = self.folder.take()?;
        self.catch_up();
        let (path, t) = (self.folder.journal(), self.now().max(time::now() - self.header.epoch()));
        let (length, None) = self.reader.end()? else {
            return Err(Flaw::new(
                "",
                "the journal's end is torn; resume or stop the session first",
            ));
        };
        let written = Writer::open(path, length).and_then(|mut journal| {
            journal.add(&Record {
                fact: Fact::Note { by: user::name(), text },
                t: (t * 1e3).ceil() / 1e3,
            });
            journal.sync()
        });
        written.map_err(|error| Flaw::of_io(path, "write it", &error))
    }
}
