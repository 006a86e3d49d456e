//! The process that runs a session. One thread serves the rig, and waits for nothing else.

mod rate_limit;
mod requests;
mod rig_events;
mod startup;
mod steps;
mod wake_pipe;

use std::collections::HashMap;
use std::io;
use std::os::fd::AsFd;
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

use super::SessionFolder;
use super::control::IncomingRequest;
use super::error::{SessionError, StepError};
use super::journal::{CloseCause, JournalWriter, Record, SessionEvent};
use super::progress::ProgressWriter;
use super::state::SessionState;
use crate::base::files::{Lock, io_reason};
use crate::lab::rig::{LinkError, RigCommand, RigLink};
use crate::lang::expr::Datum;
use crate::protocol::store::AnimalLock;
use rate_limit::RateLimit;
use wake_pipe::WakePipe;

/// The longest wait. A journal that could not be written is then tried again.
const MAX_WAIT: Duration = Duration::from_millis(500);

/// Waking later than this, the process has not seen what the animal did in time.
const STALL_THRESHOLD: Duration = Duration::from_secs(1);

pub struct SessionRunner {
    pub folder: SessionFolder,
    state: SessionState,
    journal: JournalWriter,
    progress: Option<ProgressWriter>,
    link: RigLink,
    /// An instant, and the session's time at it.
    clock: (Instant, f64),
    last_poll: Instant,
    stimulus: Option<ActiveStimulus>,
    pause_state: PauseState,
    /// The parameters that the rig has.
    sent_parameters: HashMap<String, Datum>,
    /// Why the link was last lost, while it is.
    link_error: Option<LinkError>,
    /// The step in which the rig last sent an event.
    last_event_step: u64,
    rate_limit: RateLimit,
    dropped_lines: u64,
    /// Set from a failed write until the session is continued. The lock tells viewers of it.
    unwritable: Option<Option<Lock>>,
    last_fault: String,
    /// Why the script failed, if that ended the session.
    failure: Option<StepError>,
    is_discarded: bool,
    /// The steps after a damaged line of the journal.
    unreplayed_steps: u64,
    requests: Receiver<IncomingRequest>,
    wake_pipe: WakePipe,
    /// Last, so that the rig is closed before anyone else can take it.
    _locks: Locks,
}

/// Released in this order: a session that is no longer live has freed its rig and its animal.
struct Locks {
    _rig: Option<Lock>,
    _animal: AnimalLock,
    _session: Lock,
}

/// What the rig is showing.
#[derive(Clone, Copy)]
struct ActiveStimulus {
    ends_at: Instant,
    /// Its length, if a response does not end it.
    hold: Option<Duration>,
}

#[derive(Clone, Copy, PartialEq)]
enum PauseState {
    Running,
    /// A breakpoint lets its step finish.
    Pausing,
    Paused,
}

impl SessionRunner {
    /// Until the session ends, and fails if it is interrupted or its script does.
    pub fn run(mut self) -> Result<(), SessionError> {
        for event in self.link.take_events() {
            self.handle_rig_event(event);
        }
        loop {
            if let Some(signal) = self.wake_pipe.signal() {
                self.cut_short(CloseCause::Stop);
                self.record(SessionEvent::Interrupted { why: signal.into() });
                let id = self.folder.id.clone();
                return self.finish().and(Err(SessionError::Interrupted { id, signal }));
            }
            self.tick();
            self.save();
            if self.state.has_ended {
                return self.finish();
            }
            let latest = Instant::now() + MAX_WAIT;
            let until = self.stimulus.map_or(latest, |it| it.ends_at.min(latest));
            let (events, is_woken) = self.link.poll(until, Some(self.wake_pipe.as_fd()));
            let asleep = std::mem::replace(&mut self.last_poll, Instant::now()).elapsed();
            if asleep > MAX_WAIT + STALL_THRESHOLD && self.stimulus.is_some() {
                self.cut_short(CloseCause::Stall);
            }
            for event in events {
                self.handle_rig_event(event);
            }
            if is_woken {
                self.wake_pipe.drain();
                self.serve_requests();
            }
        }
    }

    pub fn is_paused(&self) -> bool {
        self.pause_state == PauseState::Paused
    }

    pub fn is_rig_ready(&self) -> bool {
        self.link.is_ready()
    }

    /// To the microsecond, as the journal has it: a replay must see the very same times.
    fn now(&self) -> f64 {
        round_to_micros(self.clock.1 + self.clock.0.elapsed().as_secs_f64())
    }

    /// For what has happened, whether or not it can be written.
    fn record(&mut self, event: SessionEvent) {
        let record = Record { event, t: self.now() };
        self.journal.queue(&record);
        if let Err(error) = self.state.apply(&record) {
            self.fault(error.to_string());
        }
    }

    fn save(&mut self) {
        if let Err(error) = self.journal.flush() {
            self.handle_write_error(&error);
        } else if let (Some(progress), Some(driver)) = (&mut self.progress, &self.state.driver) {
            progress.write_if_due(&driver.training);
        }
    }

    fn handle_write_error(&mut self, error: &io::Error) {
        if self.unwritable.is_none() {
            self.unwritable = Some(self.folder.release_space());
            self.fault(format!("cannot write the journal: {}", io_reason(error)));
            let _ = self.journal.flush();
        }
    }

    fn fault(&mut self, text: String) {
        self.last_fault.clone_from(&text);
        self.pause(SessionEvent::Fault { text });
    }

    fn pause(&mut self, event: SessionEvent) {
        self.cut_short(CloseCause::Pause);
        self.pause_state = PauseState::Paused;
        self.journal.queue(&Record { event, t: self.now() });
    }

    /// Ends the stimulus now.
    fn cut_short(&mut self, cause: CloseCause) {
        self.link.send(&RigCommand::Off);
        self.link.flush();
        if self.stimulus.take().is_some() && !self.state.awaits_response {
            let step = self.state.step();
            self.record(SessionEvent::Cut { from: step, to: step, cause });
        }
        self.close_step(cause);
    }

    /// The journal comes first, since progress can be worked out from it.
    fn finish(mut self) -> Result<(), SessionError> {
        self.link.close();
        self.journal.sync().map_err(|error| self.folder.write_error(error))?;
        self.folder.remove_runtime_files();
        self.write_progress()?;
        self.failure.map_or(Ok(()), |error| Err(error.into()))
    }

    fn write_progress(&mut self) -> Result<(), SessionError> {
        let Some(progress) = &mut self.progress else { return Ok(()) };
        Ok(progress.write(&self.state, self.is_discarded)?)
    }
}

fn round_to_micros(seconds: f64) -> f64 {
    (seconds * 1e6).round() / 1e6
}
