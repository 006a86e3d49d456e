//! The process that runs a session. One thread serves the rig, and waits for nothing else.

mod present;
mod rate_limit;
mod requests;
mod rig_events;
mod script_clock;
mod startup;
mod steps;
mod timed;
mod wake_pipe;

use std::collections::{HashMap, VecDeque};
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
use crate::base::duration::{Micros, to_micros, to_seconds};
use crate::base::files::{Lock, io_reason};
use crate::lab::rig::{LinkError, RigCommand, RigEvent, RigLink};
use crate::lang::expr::Datum;
use crate::protocol::store::AnimalLock;
use rate_limit::RateLimit;
use script_clock::ScriptClock;
use wake_pipe::WakePipe;

/// The longest wait. A journal that could not be written is then tried again.
const MAX_WAIT: Duration = Duration::from_millis(500);

/// Without a script clock: waking later than this, the process has not seen what the animal did in time.
const STALL_THRESHOLD: Duration = Duration::from_secs(1);

pub struct SessionRunner {
    pub folder: SessionFolder,
    state: SessionState,
    journal: JournalWriter,
    progress: Option<ProgressWriter>,
    link: RigLink,
    /// Those that are yet to be handled.
    rig_events: VecDeque<RigEvent>,
    /// An instant, and the session's time at it.
    clock: (Instant, f64),
    /// It never runs if the journal has none. `state.clock` is its last reading.
    script_clock: ScriptClock,
    /// The script's time at the latest record.
    recorded_clock: Micros,
    /// The same at the rig's latest sign of life, or at the latest moment if that is later.
    confirmed_clock: Micros,
    next_blink: Option<Micros>,
    /// When this visit last gave a `once` element.
    given_at: Option<Micros>,
    /// Whether the clock has been set back to the moment that was last taken.
    has_waited_for_python: bool,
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

/// The untimed step that the rig is showing.
#[derive(Clone, Copy)]
struct ActiveStimulus {
    /// In the script's time.
    ends_at: f64,
    /// Its length, if a response does not end it.
    hold: Option<Duration>,
}

#[derive(Clone, Copy, PartialEq)]
enum PauseState {
    Running,
    /// A breakpoint lets an untimed step finish, or a reward be given.
    Pausing,
    Paused,
}

impl SessionRunner {
    /// Until the session ends, and fails if it is interrupted or its script does.
    pub fn run(mut self) -> Result<(), SessionError> {
        self.rig_events.extend(self.link.take_events());
        self.handle_rig_events();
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
            let (events, is_woken) = self.link.poll(self.next_wake(), Some(self.wake_pipe.as_fd()));
            self.rig_events.extend(events);
            let asleep = std::mem::replace(&mut self.last_poll, Instant::now()).elapsed();
            if self.has_script_clock() {
                self.run_clock();
            } else if asleep > MAX_WAIT + STALL_THRESHOLD && self.stimulus.is_some() {
                self.cut_short(CloseCause::Stall);
            }
            self.handle_rig_events();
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

    fn has_script_clock(&self) -> bool {
        self.state.setup.header.has_script_clock()
    }

    /// The time in seconds that the script sees.
    fn script_time(&self) -> f64 {
        if self.has_script_clock() { to_seconds(self.state.clock) } else { self.now() }
    }

    fn next_wake(&self) -> Instant {
        let step_end = self.stimulus.and_then(|it| match self.has_script_clock() {
            true => self.script_clock.instant_of(to_micros(it.ends_at)),
            false => {
                Some(self.clock.0 + Duration::from_micros(to_micros(it.ends_at - self.clock.1)))
            }
        });
        let wait = if self.rig_events.is_empty() { MAX_WAIT } else { Duration::ZERO };
        step_end.into_iter().chain(self.next_reading()).fold(Instant::now() + wait, Instant::min)
    }

    /// `at` is the script's time, which is the session's own unless the script has a clock.
    fn stamp(&mut self, event: SessionEvent, at: f64) -> Record {
        self.recorded_clock = self.state.clock;
        match self.has_script_clock() {
            true => Record { event, t: self.now(), clock: Some(self.state.clock) },
            false => Record { event, t: at, clock: None },
        }
    }

    /// For what has happened, whether or not it can be written.
    fn record(&mut self, event: SessionEvent) {
        let record = self.stamp(event, self.script_time());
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
        let record = self.stamp(event, self.script_time());
        self.journal.queue(&record);
    }

    /// Switches the stimulus off. With a script clock its step goes on later, and otherwise it ends.
    fn cut_short(&mut self, cause: CloseCause) {
        self.link.send(&RigCommand::Off);
        self.link.flush();
        if self.has_script_clock() {
            return self.stop_clock(cause);
        } else if self.stimulus.take().is_some() && !self.state.awaits_response {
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
