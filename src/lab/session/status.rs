//! What a session is doing, from its journal's records and its locks, without the engine.

use super::SessionFolder;
use super::error::{ReplayError, SessionError};
use super::journal::{
    CLOCK_RECORD_INTERVAL, CloseCause, IgnoreReason, JournalHeader, JournalReader, JournalWriter,
    Record, SessionEvent, ShownStep,
};
use crate::base::duration::{Micros, to_seconds};
use crate::base::{time, user};
use crate::lang::config::Result;

/// Responses are counted for so many minutes back.
const HISTORY_MINUTES: usize = 30;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RunState {
    Running,
    Paused,
    Disconnected,
    Interrupted,
    Finished,
}

#[derive(Clone, Debug, Default)]
pub struct SessionStatus {
    pub steps: u64,
    /// The protocol's, or else the script's.
    pub phase: String,
    /// The latest stimulus, with its time.
    pub shown: Option<(ShownStep, f64)>,
    pub awaits_response: bool,
    /// Whether it has its response, and is held beyond that.
    pub is_held: bool,
    /// The script's clock, if it has one, at the latest record, with that record's time.
    pub(super) clock: Option<(Micros, f64)>,
    pub(super) is_clock_running: bool,
    /// A response that the script does not know, if none has counted since.
    unknown_response: Option<String>,
    pub is_discarded: bool,
    /// `None` until the first attempt to connect has ended.
    pub link: Option<LinkStatus>,
    /// Why it is paused, and whether that is alarming.
    pub pause: Option<(String, bool)>,
    /// Why it ended, and when.
    pub end: Option<(String, f64)>,
    /// The latest record that has a description.
    pub last_record: Option<Record>,
    pub last_response_at: Option<f64>,
    pub is_live: bool,
    pub is_unwritable: bool,
    pid: u32,
    /// In each of the latest minutes, up to that of the latest record.
    pub(super) responses_per_minute: Vec<f64>,
    latest_minute: u64,
}

/// Follows a session as it goes on.
pub struct SessionWatcher {
    pub folder: SessionFolder,
    pub header: JournalHeader,
    pub status: SessionStatus,
    pub(super) reader: JournalReader,
}

impl RunState {
    pub fn name(self) -> &'static str {
        ["running", "paused", "disconnected", "interrupted", "finished"][self as usize]
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum LinkStatus {
    Up { name: String },
    Down { reason: String },
}

impl SessionStatus {
    pub(super) fn apply(&mut self, record: Record) {
        let minute = (record.t / 60.0) as u64;
        let (latest, counts) = (&mut self.latest_minute, &mut self.responses_per_minute);
        let new = minute.saturating_sub(*latest).max(counts.is_empty().into());
        counts.extend(std::iter::repeat_n(0.0, new.min(HISTORY_MINUTES as u64) as usize));
        counts.drain(..counts.len().saturating_sub(HISTORY_MINUTES));
        *latest = minute.max(*latest);
        self.clock = record.clock.map(|clock| (clock, record.t)).or(self.clock);
        match &record.event {
            SessionEvent::Show(_) | SessionEvent::ClockStarted { .. } => {
                self.is_clock_running = true
            }
            SessionEvent::ClockStopped { .. } | SessionEvent::End { .. } => {
                self.is_clock_running = false
            }
            _ => {}
        }
        match &record.event {
            event if event.is_internal() => return,
            SessionEvent::TimedResponse { .. } => self.count_response(record.t),
            SessionEvent::Show(shown) => {
                (self.awaits_response, self.is_held) = (!shown.is_timed, false);
                self.phase.clone_from(shown.protocol_phase.as_ref().unwrap_or(&shown.phase));
                (self.steps, self.shown) = (shown.step, Some((shown.clone(), record.t)));
            }
            SessionEvent::Intensity { changes, .. } => {
                for cue in self.shown.iter_mut().flat_map(|(shown, _)| &mut shown.stimulus) {
                    cue.1 = changes.iter().find(|it| it.0 == cue.0).map_or(cue.1, |it| it.1);
                }
            }
            SessionEvent::Cut { .. } => self.is_held = false,
            SessionEvent::Ignored { response, reason: IgnoreReason::UnknownBehavior, .. } => {
                self.unknown_response = Some(response.clone())
            }
            SessionEvent::Response { cause, lasted, .. } => {
                let ends = self.shown.as_ref().map_or(0.0, |(_, at)| at + lasted);
                (self.awaits_response, self.is_held) = (false, ends > record.t + 1e-3);
                if *cause == CloseCause::Animal {
                    self.count_response(record.t);
                }
            }
            SessionEvent::Begin { pid, .. } => (self.pid, self.link) = (*pid, None),
            SessionEvent::Connected { name } => {
                self.link = Some(LinkStatus::Up { name: name.clone() })
            }
            SessionEvent::Lost { why } => {
                self.link = Some(LinkStatus::Down { reason: why.clone() })
            }
            event @ (SessionEvent::Pause { .. }
            | SessionEvent::Fault { .. }
            | SessionEvent::Break { pauses: true, .. }) => {
                self.pause = event.describe().map(|words| (words, event.is_alarming()))
            }
            SessionEvent::Continue { .. } => self.pause = None,
            SessionEvent::End { why, steps, phase, is_discarded, .. } => {
                (self.end, self.is_discarded) = (Some((why.clone(), record.t)), *is_discarded);
                (self.steps, self.phase) = (*steps, phase.clone())
            }
            _ => {}
        }
        self.last_record = Some(record);
    }

    fn count_response(&mut self, t: f64) {
        (self.last_response_at, self.unknown_response) = (Some(t), None);
        if let Some(count) = self.responses_per_minute.last_mut() {
            *count += 1.0;
        }
    }

    pub fn state(&self) -> RunState {
        match self {
            // Until its process has gone, it holds the rig and may be writing the progress.
            Self { end: Some(_), is_live: false, .. } => RunState::Finished,
            Self { is_live: false, .. } => RunState::Interrupted,
            Self { is_unwritable: true, .. } => RunState::Paused,
            Self { link: None | Some(LinkStatus::Down { .. }), .. } => RunState::Disconnected,
            Self { pause: Some(_), .. } => RunState::Paused,
            _ => RunState::Running,
        }
    }

    pub fn pid(&self) -> Option<u32> {
        Some(self.pid).filter(|pid| *pid > 0 && self.is_live)
    }

    /// Why it needs someone.
    pub fn alarm(&self) -> Option<String> {
        Some(match (self.state(), &self.link, &self.pause) {
            (RunState::Finished, ..) => return None,
            (RunState::Interrupted, ..) => "no process runs it".into(),
            _ if self.is_unwritable => "the journal cannot be written; is the disk full?".into(),
            (_, Some(LinkStatus::Down { reason }), _) => format!("no link to the rig: {reason}"),
            (.., Some((why, is_alarming))) => is_alarming.then(|| why.clone())?,
            (.., None) => {
                let response = self.unknown_response.as_ref()?;
                format!("the rig sends `{response}`, and {}", IgnoreReason::UnknownBehavior)
            }
        })
    }
}

impl SessionWatcher {
    pub fn open(folder: &SessionFolder) -> Result<Self> {
        let (header, reader) = JournalReader::open(folder.journal())?;
        Ok(Self { folder: folder.clone(), header, status: SessionStatus::default(), reader })
    }

    /// Reads what is new. It goes on past damage, and returns the first error.
    pub fn read_new(
        &mut self,
        mut each: impl FnMut(&Record) -> Result<(), ReplayError>,
    ) -> Result<()> {
        // Asked first, since a process writes its last record before it ends.
        self.status.is_live = self.status.state() != RunState::Finished && self.folder.is_live();
        self.status.is_unwritable = self.status.is_live && self.folder.is_unwritable();
        let mut first_error = None;
        while let Some(record) = self.reader.next()? {
            let error = each(&record).err().map(|error| self.reader.error(error));
            first_error = first_error.or(self.reader.damage.take()).or(error);
            self.status.apply(record);
        }
        first_error.map_or(Ok(()), Err)
    }

    /// For the status alone. Damage is reported by whatever needs every line.
    pub fn catch_up(&mut self) -> &Self {
        let _ = self.read_new(|_| Ok(()));
        self
    }

    /// The session's clock now.
    pub fn now(&self) -> f64 {
        let last = self.status.last_record.as_ref().map_or(0.0, |record| record.t);
        let elapsed = time::now() - self.header.start_time();
        self.status.end.as_ref().map_or(last.max(elapsed), |(_, at)| *at)
    }

    /// The script's clock now, in seconds, if it has one.
    pub fn script_time(&self) -> Option<f64> {
        let (clock, t) = self.status.clock?;
        let is_running = self.status.is_clock_running && self.status.is_live;
        // A running session writes its clock regularly, and a stalled one does not.
        let since = (self.now() - t).clamp(0.0, to_seconds(CLOCK_RECORD_INTERVAL));
        Some(to_seconds(clock) + if is_running { since } else { 0.0 })
    }

    /// For a session that no process runs.
    pub fn add_note(mut self, text: String) -> Result<(), SessionError> {
        let _lock = self.folder.lock()?;
        let t = self.catch_up().now().max(time::now() - self.header.start_time());
        let (length, None) = self.reader.into_tail()? else {
            return Err(SessionError::TornJournal);
        };
        let event = SessionEvent::Note { by: user::name(), text };
        let written = JournalWriter::open(self.folder.journal(), length).and_then(|mut journal| {
            journal.queue(&Record { event, t: (t * 1e3).ceil() / 1e3, clock: None });
            journal.sync()
        });
        Ok(written.map_err(|error| self.folder.write_error(error))?)
    }
}
