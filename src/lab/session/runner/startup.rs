//! Starting a session, and taking up one that no process runs.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::wake_pipe::WakePipe;
use super::{Locks, PauseState, SessionRunner};
use crate::base::files::Lock;
use crate::base::time::timestamp;
use crate::base::{time, user};
use crate::lab::rig::{RigAddress, RigEvent, RigLink};
use crate::lab::session::journal::{CloseCause, JournalWriter, SessionEvent};
use crate::lab::session::progress::ProgressWriter;
use crate::lab::session::state::SessionState;
use crate::lab::session::{SessionFolder, SessionSetup, SessionStatus, SessionWatcher, control};
use crate::lang::config::{ConfigError, Result};
use crate::protocol::store::{AnimalLock, AnimalStore, InvalidAnimalId};

/// After this, a rig that is reached but has not said `READY` is waited for in the background.
const HANDSHAKE_WAIT: Duration = Duration::from_secs(3);

/// The records that a step's write can start with.
const STEP_RECORD_TYPES: [&str; 6] = ["show", "set", "trial", "counted", "transition", "python"];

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
    pub fn start(mut setup: SessionSetup, data: &Path, custody: AnimalLock) -> Result<Self> {
        setup.initial_state()?;
        let rig = lock_rig(&setup)?;
        let (link, early) = connect(&setup);
        if let Some(RigEvent::Disconnected(why)) = early.last() {
            let address = &setup.rig.file.address;
            return Err(ConfigError::new(
                &setup.header.rig.name,
                format!("cannot reach {address}: {why}"),
            ));
        }
        let folder = SessionFolder::create(data, &setup.header)?;
        setup.header.id.clone_from(&folder.id);
        let begun = (|| {
            let (lock, standing) = (folder.lock()?, SessionState::new(Arc::new(setup))?);
            let mut header = standing.setup.header.clone();
            header.protocol.iter_mut().for_each(|it| it.python = standing.setup.take_replies());
            let journal = JournalWriter::create(folder.journal(), &header);
            let journal =
                journal.map_err(|it| ConfigError::from_io(folder.journal(), "write it", &it))?;
            let progress = ProgressWriter::open(&standing.setup, &custody)?;
            let held = Locks { _rig: rig, _animal: custody, _session: lock };
            let mut runner = Self {
                early_events: early,
                progress,
                ..Self::new(&folder, standing, journal, link, held, 0.0)?
            };
            runner.record_begin(false, None)?;
            runner.write_progress().map(|()| runner)
        })();
        begun.inspect_err(|_| folder.remove())
    }

    /// If the rig cannot be reached, the session waits for it.
    pub fn resume(folder: &SessionFolder, data: &Path, python: Option<Duration>) -> Result<Self> {
        let found = ReplayedSession::open(folder, data, python)?;
        let ending = format!("`phasestep session stop {}` ends it", folder.id);
        if let Some(damage) = found.damage {
            return Err(damage.help(format_args!("the session cannot go on, and {ending}")));
        } else if found.state.has_ended {
            return Err(ConfigError::new("", format!("{} is finished", folder.id)));
        }
        let progress = ProgressWriter::open(&found.state.setup, &found.animal_lock)
            .map_err(|it| it.help(ending))?;
        let rig = lock_rig(&found.state.setup)?;
        let (link, early) = connect(&found.state.setup);
        let mut runner = Self { early_events: early, progress, ..found.into_runner(link, rig)? };
        runner.write_progress().map(|()| runner)
    }

    /// Ends a session that no process runs, and counts it in the animal's progress. Returns warnings.
    pub fn stop_interrupted(
        folder: &SessionFolder,
        data: &Path,
        python: Option<Duration>,
        discards: bool,
    ) -> Result<Vec<ConfigError>> {
        let found = ReplayedSession::open(folder, data, python)?;
        let (setup, progress) =
            (&found.state.setup, ProgressWriter::open(&found.state.setup, &found.animal_lock));
        if found.watcher.status.end.is_some() {
            if let (Ok(Some(mut progress)), Some(coach)) = (progress, &found.state.driver) {
                match found.watcher.status.is_discarded {
                    true => progress.restore(setup)?,
                    false => progress.write(&coach.training, true)?,
                }
            }
            return Ok(vec![]);
        }
        let damage = found.damage.clone().map(|it| it.help("only what comes before it is counted"));
        let uncounted =
            progress.as_ref().err().map(|it| it.clone().help("the session is not counted in it"));
        // A killed process may have left outputs on. Another session may have the rig by now.
        let rig = lock_rig(setup).ok();
        let link = if rig.is_some() { connect(setup).0 } else { new_link(setup) };
        let mut runner =
            Self { progress: progress.ok().flatten(), ..found.into_runner(link, rig.flatten())? };
        runner
            .stop(&user::name(), discards)
            .map_err(|it| ConfigError::from_io(folder.journal(), "write it", &it))?;
        runner.finish()?;
        Ok(damage.into_iter().chain(uncounted).map(ConfigError::into_warning).collect())
    }

    /// Time goes on from `latest` even if the machine's clock was set back.
    fn new(
        folder: &SessionFolder,
        standing: SessionState,
        journal: JournalWriter,
        link: RigLink,
        held: Locks,
        latest: f64,
    ) -> Result<Self> {
        let failed = |error| ConfigError::from_io(&folder.control_dir(), "listen here", &error);
        let (bell, pull) = WakePipe::new().map_err(failed)?;
        Ok(Self {
            requests: control::listen(folder, pull).map_err(failed)?,
            clock: (Instant::now(), latest.max(time::now() - standing.setup.header.start_time())),
            folder: folder.clone(),
            state: standing,
            journal,
            progress: None,
            link,
            last_poll: Instant::now(),
            stimulus: None,
            pause_state: PauseState::Running,
            sent_parameters: Default::default(),
            link_error: None,
            early_events: vec![],
            rate_limit: Default::default(),
            unwritable: None,
            failure: None,
            last_fault: String::new(),
            last_event_step: 0,
            is_discarded: false,
            unreplayed_steps: 0,
            wake_pipe: bell,
            _locks: held,
        })
    }

    fn record_begin(&mut self, is_resumed: bool, torn: Option<String>) -> Result<()> {
        let (by, pid, utc) = (user::name(), std::process::id(), timestamp(time::now()));
        self.record(SessionEvent::Begin { by, is_resumed, pid, utc, torn });
        // Without it, the last records wait in memory until there is room.
        let _ = self.folder.reserve_space();
        self.journal
            .sync()
            .map_err(|error| ConfigError::from_io(self.folder.journal(), "write it", &error))
    }
}

impl ReplayedSession {
    fn open(folder: &SessionFolder, data: &Path, python: Option<Duration>) -> Result<Self> {
        let (lock, mut watcher) = (folder.lock()?, SessionWatcher::open(folder)?);
        let animal = watcher
            .header
            .animal
            .parse()
            .map_err(|why: InvalidAnimalId| watcher.reader.error(why.to_string()))?;
        let custody = AnimalStore::new(data, &animal)
            .lock(&format!("the session {}", folder.id))
            .map_err(|error| match error {
            crate::protocol::store::StoreError::File(error) => error,
            other => ConfigError::new("", other.to_string()),
        })?;
        let setup = Arc::new(SessionSetup::new(watcher.header.clone(), python)?);
        let mut standing = SessionState::new(Arc::clone(&setup))?;
        let mut is_sound = true;
        let replayed = watcher.read_new(|record| {
            if is_sound {
                standing.apply(record).inspect_err(|_| is_sound = false)?;
            }
            if !record.event.is_provisional() {
                setup.take_replies();
            }
            Ok(())
        });
        standing.take_hit();
        Ok(Self { state: standing, watcher, damage: replayed.err(), animal_lock: custody, lock })
    }

    fn into_runner(self, link: RigLink, rig: Option<Lock>) -> Result<SessionRunner> {
        let Self { state: standing, watcher, damage, animal_lock: custody, lock } = self;
        let (folder, latest) = (watcher.folder.clone(), watcher.now());
        let SessionStatus { steps, awaits_response: is_waiting, is_held, pause, .. } =
            watcher.status;
        let (length, torn) = watcher.reader.into_tail()?;
        let journal = JournalWriter::open(folder.journal(), length);
        let journal =
            journal.map_err(|error| ConfigError::from_io(folder.journal(), "write it", &error))?;
        // After a power cut, the rig may have shown a step that reached the disk only in part.
        let starts = |torn: &str, kind| torn.starts_with(&format!("{{\"type\":\"{kind}\""));
        let may_be_shown =
            torn.as_ref().is_some_and(|it| STEP_RECORD_TYPES.iter().any(|kind| starts(it, kind)));
        let held = Locks { _rig: rig, _animal: custody, _session: lock };
        let mut runner = SessionRunner::new(&folder, standing, journal, link, held, latest)?;
        runner.record_begin(true, torn)?;
        runner.pause_state = if pause.is_some() { PauseState::Paused } else { PauseState::Running };
        if is_held && !may_be_shown && pause.is_none() {
            runner.record(SessionEvent::Cut { from: steps, to: steps, cause: CloseCause::Crash });
        }
        if damage.is_some() {
            runner.skip_damaged_steps(steps, is_waiting);
        } else if may_be_shown && !runner.state.awaits_response {
            runner.skip_next_step();
        }
        runner.close_step(CloseCause::Crash);
        Ok(runner)
    }
}

fn lock_rig(setup: &SessionSetup) -> Result<Option<Lock>> {
    setup.rig.file.address.lock(&format!("a session of the animal {}", setup.header.animal))
}

fn new_link(setup: &SessionSetup) -> RigLink {
    RigLink::new(&setup.rig.file, setup.header.seed, setup.rig.no_response)
}

/// With what was heard meanwhile, which ends in `Lost` if it failed.
fn connect(setup: &SessionSetup) -> (RigLink, Vec<RigEvent>) {
    let (mut link, mut heard, end) = (new_link(setup), vec![], Instant::now() + HANDSHAKE_WAIT);
    // A board that says nothing has the wrong firmware, and waiting will not help.
    let is_board = matches!(setup.rig.file.address, RigAddress::Firmata(..));
    while !link.is_ready()
        && !matches!(heard.last(), Some(RigEvent::Disconnected(_)))
        && (is_board || !link.is_open() || Instant::now() < end)
    {
        heard.extend(link.poll(Instant::now() + Duration::from_millis(50), None).0);
    }
    (link, heard)
}
