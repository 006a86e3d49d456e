//! The process that runs a session. One thread serves the rig, and waits for nothing else.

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
use super::journal::{CloseCause, JournalWriter, Record, SessionEvent};
use super::progress::ProgressWriter;
use super::state::SessionState;
use crate::base::files::{Lock, io_reason};
use crate::lab::rig::{RigCommand, RigEvent, RigLink};
use crate::lang::config::{ConfigError, Result};
use crate::lang::expr::Datum;
use crate::protocol::store::AnimalLock;
use rig_events::RateLimit;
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
    /// When it last looked at the rig.
    last_poll: Instant,
    stimulus: Option<ActiveStimulus>,
    pause_state: PauseState,
    /// The parameters that the rig has.
    sent_parameters: HashMap<String, Datum>,
    /// Why the link was last lost, while it is.
    link_error: Option<String>,
    /// The step in which the rig last said something.
    last_event_step: u64,
    /// What the rig said before there was a journal.
    early_events: Vec<RigEvent>,
    rate_limit: RateLimit,
    /// Set from a failed write until the session is continued.
    unwritable: Option<Option<Lock>>,
    /// The latest fault.
    last_fault: String,
    /// Why the script failed, if that ended the session.
    failure: Option<String>,
    is_discarded: bool,
    /// The steps behind damage in the journal.
    unreplayed_steps: u64,
    requests: Receiver<IncomingRequest>,
    wake_pipe: WakePipe,
    /// Last, so that the rig is let go before anyone else can take it.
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
    pub fn run(mut self) -> Result<()> {
        std::mem::take(&mut self.early_events)
            .into_iter()
            .for_each(|heard| self.handle_rig_event(heard));
        loop {
            if let Some(signal) = self.wake_pipe.signal() {
                return Err(self.interrupt(signal));
            }
            self.tick();
            self.save();
            if self.state.has_ended {
                return self.finish();
            }
            let until = self
                .stimulus
                .iter()
                .map(|it| it.ends_at)
                .fold(Instant::now() + MAX_WAIT, Instant::min);
            let (heard, has_rung) = self.link.poll(until, Some(self.wake_pipe.as_fd()));
            let asleep = std::mem::replace(&mut self.last_poll, Instant::now()).elapsed();
            if asleep > MAX_WAIT + STALL_THRESHOLD && self.stimulus.is_some() {
                self.cut_short(CloseCause::Stall);
            }
            heard.into_iter().for_each(|heard| self.handle_rig_event(heard));
            if has_rung {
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
    fn record(&mut self, fact: SessionEvent) {
        let record = Record { event: fact, t: self.now() };
        self.journal.queue(&record);
        if let Err(text) = self.state.apply(&record) {
            self.fault(text);
        }
    }

    fn save(&mut self) {
        if let Err(error) = self.journal.flush() {
            self.handle_write_error(&error);
        } else if let Some((progress, coach)) =
            self.progress.as_mut().zip(self.state.driver.as_ref())
        {
            progress.write_if_due(&coach.training);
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

    fn pause(&mut self, why: SessionEvent) {
        self.cut_short(CloseCause::Pause);
        self.pause_state = PauseState::Paused;
        self.journal.queue(&Record { event: why, t: self.now() });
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

    /// The session can be resumed.
    fn interrupt(mut self, signal: &str) -> ConfigError {
        self.cut_short(CloseCause::Stop);
        self.record(SessionEvent::Interrupted { why: signal.into() });
        let id = self.folder.id.clone();
        self.finish().err().unwrap_or(ConfigError::new(
            "",
            format!("interrupted by {signal}; `phasestep session resume {id}` goes on, and `phasestep session stop {id}` ends it"),
        ))
    }

    /// The journal comes first, since progress can be worked out from it.
    fn finish(mut self) -> Result<()> {
        self.link.close();
        self.journal
            .sync()
            .map_err(|it| ConfigError::from_io(self.folder.journal(), "write it", &it))?;
        self.folder.remove_runtime_files();
        self.write_progress()?;
        self.failure.map_or(Ok(()), |why| Err(ConfigError::new("", why)))
    }

    fn write_progress(&mut self) -> Result<()> {
        let Some((progress, coach)) = self.progress.as_mut().zip(self.state.driver.as_ref()) else {
            return Ok(());
        };
        match self.is_discarded {
            true => progress.restore(&self.state.setup),
            false => progress.write(&coach.training, self.state.has_ended),
        }
    }
}

fn round_to_micros(seconds: f64) -> f64 {
    (seconds * 1e6).round() / 1e6
}
