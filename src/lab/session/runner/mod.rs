//! The process that runs a session. One thread serves the rig, and waits for nothing else.

mod hearing;
mod opening;
mod requests;
mod signals;
mod steps;

use std::collections::HashMap;
use std::io;
use std::os::fd::AsFd;
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

use super::Folder;
use super::control::Call;
use super::journal::{Cause, Fact, Record, Writer};
use super::progress::Progress;
use super::standing::Standing;
use crate::base::files::{Lock, reason};
use crate::lab::rig::{Heard, Link, Order};
use crate::lang::config::{Checked, Flaw};
use crate::lang::expr::Datum;
use crate::protocol::store::Custody;
use hearing::Allowance;
use signals::Bell;

/// The longest wait. A journal that could not be written is then tried again.
const IDLE: Duration = Duration::from_millis(500);

/// Waking later than this, the process has not seen what the animal did in time.
const STALL: Duration = Duration::from_secs(1);

pub struct Runner {
    pub folder: Folder,
    standing: Standing,
    journal: Writer,
    progress: Option<Progress>,
    link: Link,
    /// An instant, and the session's time at it.
    clock: (Instant, f64),
    /// When it last looked at the rig.
    awake: Instant,
    stimulus: Option<Stimulus>,
    pace: Pace,
    /// The parameters that the rig has.
    sent: HashMap<String, Datum>,
    /// Why the link was last lost, while it is.
    lost: Option<String>,
    /// The step in which the rig last said something.
    heard_in: u64,
    /// What the rig said before there was a journal.
    early: Vec<Heard>,
    allowance: Allowance,
    /// Set from a failed write until the session is continued.
    unwritable: Option<Option<Lock>>,
    /// The latest fault.
    fault: String,
    /// Why the script failed, if that ended the session.
    failure: Option<String>,
    is_discarded: bool,
    /// The steps behind damage in the journal.
    unreplayed: u64,
    calls: Receiver<Call>,
    bell: Bell,
    /// Last, so that the rig is let go before anyone else can take it.
    _held: Held,
}

/// Released in this order: a session that is no longer live has freed its rig and its animal.
struct Held {
    _rig: Option<Lock>,
    _animal: Custody,
    _session: Lock,
}

/// What the rig is showing.
#[derive(Clone, Copy)]
struct Stimulus {
    ends: Instant,
    /// Its length, if a response does not end it.
    hold: Option<Duration>,
}

#[derive(Clone, Copy, PartialEq)]
enum Pace {
    Going,
    /// A breakpoint lets its step finish.
    Pausing,
    Paused,
}

impl Runner {
    /// Until the session ends, and fails if it is interrupted or its script does.
    pub fn run(mut self) -> Checked<()> {
        std::mem::take(&mut self.early).into_iter().for_each(|heard| self.hear(heard));
        loop {
            if let Some(signal) = self.bell.signal() {
                return Err(self.interrupt(signal));
            }
            self.keep_time();
            self.save();
            if self.standing.has_ended {
                return self.finish();
            }
            let until =
                self.stimulus.iter().map(|it| it.ends).fold(Instant::now() + IDLE, Instant::min);
            let (heard, has_rung) = self.link.listen(until, Some(self.bell.as_fd()));
            let asleep = std::mem::replace(&mut self.awake, Instant::now()).elapsed();
            if asleep > IDLE + STALL && self.stimulus.is_some() {
                self.cut(Cause::Stall);
            }
            heard.into_iter().for_each(|heard| self.hear(heard));
            if has_rung {
                self.bell.quiet();
                self.serve_calls();
            }
        }
    }

    pub fn is_paused(&self) -> bool {
        self.pace == Pace::Paused
    }

    pub fn has_rig(&self) -> bool {
        self.link.is_ready()
    }

    /// To the microsecond, as the journal has it: a replay must see the very same times.
    fn now(&self) -> f64 {
        micros(self.clock.1 + self.clock.0.elapsed().as_secs_f64())
    }

    /// For what has happened, whether or not it can be written.
    fn record(&mut self, fact: Fact) {
        let record = Record { fact, t: self.now() };
        self.journal.add(&record);
        if let Err(text) = self.standing.take(&record) {
            self.fault(text);
        }
    }

    fn save(&mut self) {
        if let Err(error) = self.journal.flush() {
            self.cannot_write(&error);
        } else if let Some((progress, coach)) =
            self.progress.as_mut().zip(self.standing.coach.as_ref())
        {
            progress.keep_up(&coach.training);
        }
    }

    fn cannot_write(&mut self, error: &io::Error) {
        if self.unwritable.is_none() {
            self.unwritable = Some(self.folder.use_spare());
            self.fault(format!("cannot write the journal: {}", reason(error)));
            let _ = self.journal.flush();
        }
    }

    fn fault(&mut self, text: String) {
        self.fault.clone_from(&text);
        self.pause(Fact::Fault { text });
    }

    fn pause(&mut self, why: Fact) {
        self.cut(Cause::Pause);
        self.pace = Pace::Paused;
        self.journal.add(&Record { fact: why, t: self.now() });
    }

    /// Ends the stimulus now.
    fn cut(&mut self, cause: Cause) {
        self.link.send(&Order::Off);
        self.link.flush();
        if self.stimulus.take().is_some() && !self.standing.is_open {
            let step = self.standing.step();
            self.record(Fact::Cut { from: step, to: step, cause });
        }
        self.close_step(cause);
    }

    /// The session can be resumed.
    fn interrupt(mut self, signal: &str) -> Flaw {
        self.cut(Cause::Stop);
        self.record(Fact::Interrupted { why: signal.into() });
        let id = self.folder.id.clone();
        self.finish().err().unwrap_or(Flaw::new(
            "",
            format!("interrupted by {signal}; `phasestep session resume {id}` goes on, and `phasestep session stop {id}` ends it"),
        ))
    }

    /// The journal comes first, since progress can be worked out from it.
    fn finish(mut self) -> Checked<()> {
        self.link.close();
        self.journal.sync().map_err(|it| Flaw::of_io(self.folder.journal(), "write it", &it))?;
        self.folder.tidy();
        self.write_progress()?;
        self.failure.map_or(Ok(()), |why| Err(Flaw::new("", why)))
    }

    fn write_progress(&mut self) -> Checked<()> {
        let Some((progress, coach)) = self.progress.as_mut().zip(self.standing.coach.as_ref())
        else {
            return Ok(());
        };
        match self.is_discarded {
            true => progress.put_back(&self.standing.setup),
            false => progress.write(&coach.training, self.standing.has_ended),
        }
    }
}

fn micros(seconds: f64) -> f64 {
    (seconds * 1e6).round() / 1e6
}
