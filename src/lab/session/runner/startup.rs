//! Starting a session, and resuming or stopping one that no process runs.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::script_clock::ScriptClock;
use super::wake_pipe::WakePipe;
use super::{Locks, PauseState, SessionRunner};
use crate::base::files::Lock;
use crate::base::{time, user};
use crate::lab::rig::{RigError, RigLink};
use crate::lab::session::journal::{CloseCause, JournalWriter, SessionEvent};
use crate::lab::session::progress::ProgressWriter;
use crate::lab::session::state::SessionState;
use crate::lab::session::{SessionError, SessionFolder, SessionSetup, SessionWatcher, control};
use crate::lang::config::ConfigError;
use crate::protocol::store::{AnimalId, AnimalLock, AnimalStore};

type Result<T, E = SessionError> = std::result::Result<T, E>;

/// The records that a step's write can start with.
const STEP_RECORD_TYPES: [&str; 9] =
    ["show", "set", "trial", "counted", "transition", "python", "phase", "noted", "intensity"];

/// A session that no process runs, replayed.
struct ReplayedSession {
    state: SessionState,
    watcher: SessionWatcher,
    /// Why the replay stopped before the end.
    damage: Option<ConfigError>,
    animal_lock: AnimalLock,
    lock: Lock,
}

impl SessionRunner {
    /// Nothing is left behind unless it succeeds.
    pub fn start(mut setup: SessionSetup, data: &Path, animal_lock: AnimalLock) -> Result<Self> {
        setup.initial_state()?;
        if setup.run().has_timed_phase() || setup.rig.has_once() {
            setup.header.add_script_clock();
        }
        let (rig_lock, mut link) = (lock_rig(&setup)?, new_link(&setup));
        if let Err(error) = link.connect() {
            let message = format!("cannot reach {}: {error}", setup.rig.file.address);
            return Err(ConfigError::new(&setup.header.rig.name, message).into());
        }
        let folder = SessionFolder::create(data, &setup.header)?;
        setup.header.id.clone_from(&folder.id);
        let begin = || {
            let locks = Locks { _rig: rig_lock, _animal: animal_lock, _session: folder.lock()? };
            let state = SessionState::new(Arc::new(setup))?;
            let mut header = state.setup.header.clone();
            if let Some(protocol) = &mut header.protocol {
                protocol.python = state.setup.take_replies();
            }
            let journal = JournalWriter::create(folder.journal(), &header);
            let journal = journal.map_err(|error| folder.write_error(error))?;
            let progress = ProgressWriter::open(&state.setup, &locks._animal)?;
            let mut runner =
                Self { progress, ..Self::new(&folder, state, journal, locks, link, 0.0)? };
            runner.record_begin(false, None)?;
            runner.write_progress().map(|()| runner)
        };
        begin().inspect_err(|_| folder.remove())
    }

    /// If the rig cannot be reached, the session waits for it.
    pub fn resume(folder: &SessionFolder, data: &Path, python: Option<Duration>) -> Result<Self> {
        let found = ReplayedSession::open(folder, data, python)?;
        let ending = format!("`phasestep session stop {}` ends it", folder.id);
        if let Some(damage) = found.damage {
            return Err(damage.help(format_args!("the session cannot go on, and {ending}")).into());
        } else if found.state.has_ended {
            return Err(SessionError::Finished { id: folder.id.clone() });
        }
        let setup = &found.state.setup;
        let progress =
            ProgressWriter::open(setup, &found.animal_lock).map_err(|it| it.help(ending))?;
        let (rig_lock, mut link) = (lock_rig(setup)?, new_link(setup));
        let _ = link.connect();
        let mut runner = Self { progress, ..found.into_runner(rig_lock, link)? };
        runner.write_progress().map(|()| runner)
    }

    /// Ends a session that no process runs, and counts it in the animal's progress. Returns warnings.
    pub fn stop_interrupted(
        folder: &SessionFolder,
        data: &Path,
        python: Option<Duration>,
        discards: bool,
    ) -> Result<Vec<ConfigError>> {
        let mut found = ReplayedSession::open(folder, data, python)?;
        let progress = ProgressWriter::open(&found.state.setup, &found.animal_lock);
        if found.watcher.status.end.is_some() {
            // A replay that met damage has not come to the end.
            found.state.has_ended = true;
            if let Ok(Some(mut progress)) = progress {
                progress.write(&found.state, found.watcher.status.is_discarded)?;
            }
            return Ok(vec![]);
        }
        let damage = found.damage.clone().map(|it| it.help("only what comes before it is counted"));
        let uncounted =
            progress.as_ref().err().map(|it| it.clone().help("the session is not counted in it"));
        // A killed process may have left outputs on. Another session may have the rig by now.
        let (rig_lock, mut link) = (lock_rig(&found.state.setup), new_link(&found.state.setup));
        if rig_lock.is_ok() {
            let _ = link.connect();
        }
        let mut runner = found.into_runner(rig_lock.ok().flatten(), link)?;
        runner.progress = progress.ok().flatten();
        runner.stop(&user::name(), discards).map_err(|error| folder.write_error(error))?;
        runner.finish()?;
        Ok(damage.into_iter().chain(uncounted).map(ConfigError::into_warning).collect())
    }

    /// Time goes on from `latest` even if the machine's clock was set back.
    fn new(
        folder: &SessionFolder,
        state: SessionState,
        journal: JournalWriter,
        locks: Locks,
        link: RigLink,
        latest: f64,
    ) -> Result<Self> {
        let failed = |error| ConfigError::from_io(&folder.control_dir(), "listen here", &error);
        let (wake_pipe, waker) = WakePipe::new().map_err(failed)?;
        Ok(Self {
            requests: control::listen(folder, waker).map_err(failed)?,
            clock: (Instant::now(), latest.max(time::now() - state.setup.header.start_time())),
            script_clock: ScriptClock::new().map_err(failed)?,
            recorded_clock: state.clock,
            confirmed_clock: state.clock,
            next_blink: None,
            given_at: None,
            has_waited_for_python: false,
            rig_events: Default::default(),
            folder: folder.clone(),
            state,
            journal,
            progress: None,
            link,
            last_poll: Instant::now(),
            stimulus: None,
            pause_state: PauseState::Running,
            sent_parameters: Default::default(),
            link_error: None,
            dropped_lines: 0,
            rate_limit: Default::default(),
            unwritable: None,
            failure: None,
            last_fault: String::new(),
            last_event_step: 0,
            is_discarded: false,
            unreplayed_steps: 0,
            wake_pipe,
            _locks: locks,
        })
    }

    fn record_begin(&mut self, is_resumed: bool, torn: Option<String>) -> Result<()> {
        let (by, pid, utc) = (user::name(), std::process::id(), time::timestamp(time::now()));
        self.record(SessionEvent::Begin { by, is_resumed, pid, utc, torn });
        // Without it, the last records wait in memory until there is room.
        let _ = self.folder.reserve_space();
        Ok(self.journal.sync().map_err(|error| self.folder.write_error(error))?)
    }
}

impl ReplayedSession {
    fn open(folder: &SessionFolder, data: &Path, python: Option<Duration>) -> Result<Self> {
        let (lock, mut watcher) = (folder.lock()?, SessionWatcher::open(folder)?);
        let animal: Result<AnimalId, _> = watcher.header.animal.parse();
        let animal = animal.map_err(|error| watcher.reader.error(error))?;
        let holder = format!("the session {}", folder.id);
        let animal_lock = AnimalStore::new(data, &animal).lock(&holder)?;
        let setup = Arc::new(SessionSetup::new(watcher.header.clone(), python)?);
        let mut state = SessionState::new(Arc::clone(&setup))?;
        let mut is_following = true;
        let replayed = watcher.read_new(|record| {
            if is_following {
                state.apply(record).inspect_err(|_| is_following = false)?;
            }
            if !record.event.is_provisional() {
                setup.take_replies();
            }
            Ok(())
        });
        if replayed.is_ok() {
            let _ = state.take_unrecorded_moments();
        }
        state.clock = watcher.status.clock.map_or(0, |(clock, _)| clock);
        state.take_hit();
        Ok(Self { state, watcher, damage: replayed.err(), animal_lock, lock })
    }

    fn into_runner(self, rig_lock: Option<Lock>, link: RigLink) -> Result<SessionRunner> {
        let latest = self.watcher.now();
        let SessionWatcher { folder, status, reader, .. } = self.watcher;
        let (length, torn) = reader.into_tail()?;
        let journal = JournalWriter::open(folder.journal(), length);
        let journal = journal.map_err(|error| folder.write_error(error))?;
        // After a power cut, the rig may have shown a step that reached the disk only in part.
        let starts = |torn: &str, kind| torn.starts_with(&format!("{{\"type\":\"{kind}\""));
        let may_be_shown =
            torn.as_ref().is_some_and(|it| STEP_RECORD_TYPES.iter().any(|kind| starts(it, kind)));
        let locks = Locks { _rig: rig_lock, _animal: self.animal_lock, _session: self.lock };
        let mut runner = SessionRunner::new(&folder, self.state, journal, locks, link, latest)?;
        runner.record_begin(true, torn)?;
        let step = status.steps;
        if status.pause.is_some() {
            runner.pause_state = PauseState::Paused;
        } else if status.is_held && !may_be_shown && !runner.has_script_clock() {
            runner.record(SessionEvent::Cut { from: step, to: step, cause: CloseCause::Crash });
        }
        // While the clock stands still, what was torn can only be the step's taking up.
        let was_running = !runner.has_script_clock() || status.is_clock_running || step == 0;
        if self.damage.is_some() {
            runner.skip_damaged_steps(step, status.awaits_response);
        } else if may_be_shown && was_running && !runner.state.awaits_response {
            runner.skip_next_step();
        }
        if !runner.has_script_clock() {
            runner.close_step(CloseCause::Crash);
        } else if was_running && runner.state.step() > 0 {
            let was_showing = runner.state.is_timed() || runner.unfinished_stimulus().is_some();
            runner.record_clock_stop(CloseCause::Crash, was_showing && self.damage.is_none());
        }
        runner.has_waited_for_python = false;
        Ok(runner)
    }
}

fn lock_rig(setup: &SessionSetup) -> Result<Option<Lock>, RigError> {
    setup.rig.file.address.lock(&format!("a session of the animal {}", setup.header.animal))
}

fn new_link(setup: &SessionSetup) -> RigLink {
    RigLink::new(&setup.rig, setup.header.seed)
}
