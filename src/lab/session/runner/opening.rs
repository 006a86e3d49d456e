//! Starting a session, and taking up one that no process runs.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::signals::Bell;
use super::{Held, Pace, Runner};
use crate::base::files::Lock;
use crate::base::time::timestamp;
use crate::base::{time, user};
use crate::lab::rig::{Address, Heard, Link};
use crate::lab::session::journal::{Cause, Fact, Writer};
use crate::lab::session::progress::Progress;
use crate::lab::session::standing::Standing;
use crate::lab::session::{Folder, Setup, Status, Watcher, control};
use crate::lang::config::{Checked, Flaw};
use crate::protocol::store::{Animal, Custody};

/// After this, a rig that is reached but has not said `READY` is waited for in the background.
const GREETING: Duration = Duration::from_secs(3);

/// The records that a step's write can start with.
const STEP_STARTS: [&str; 6] = ["show", "set", "trial", "counted", "transition", "python"];

/// A session that no process runs, replayed.
struct Found {
    standing: Standing,
    watcher: Watcher,
    /// Why the replay stopped before the end.
    damage: Option<Flaw>,
    custody: Custody,
    lock: Lock,
}

impl Runner {
    /// Nothing is left behind unless it succeeds.
    pub fn start(mut setup: Setup, data: &Path, custody: Custody) -> Checked<Self> {
        setup.start()?;
        let rig = reserve(&setup)?;
        let (link, early) = connect(&setup);
        if let Some(Heard::Lost(why)) = early.last() {
            let address = &setup.rig.file.address;
            return Err(Flaw::new(
                &setup.header.rig.name,
                format!("cannot reach {address}: {why}"),
            ));
        }
        let folder = Folder::create(data, &setup.header)?;
        setup.header.id.clone_from(&folder.id);
        let begun = (|| {
            let (lock, standing) = (folder.take()?, Standing::new(Arc::new(setup))?);
            let mut header = standing.setup.header.clone();
            header.protocol.iter_mut().for_each(|it| it.python = standing.setup.take_replies());
            let journal = Writer::create(folder.journal(), &header);
            let journal = journal.map_err(|it| Flaw::of_io(folder.journal(), "write it", &it))?;
            let progress = Progress::open(&standing.setup, &custody)?;
            let held = Held { _rig: rig, _animal: custody, _session: lock };
            let mut runner =
                Self { early, progress, ..Self::new(&folder, standing, journal, link, held, 0.0)? };
            runner.begin(false, None)?;
            runner.write_progress().map(|()| runner)
        })();
        begun.inspect_err(|_| folder.remove())
    }

    /// If the rig cannot be reached, the session waits for it.
    pub fn resume(folder: &Folder, data: &Path, python: Option<Duration>) -> Checked<Self> {
        let found = Found::replay(folder, data, python)?;
        let ending = format!("`phasestep session stop {}` ends it", folder.id);
        if let Some(damage) = found.damage {
            return Err(damage.help(format_args!("the session cannot go on, and {ending}")));
        } else if found.standing.has_ended {
            return Err(Flaw::new("", format!("{} is finished", folder.id)));
        }
        let progress =
            Progress::open(&found.standing.setup, &found.custody).map_err(|it| it.help(ending))?;
        let rig = reserve(&found.standing.setup)?;
        let (link, early) = connect(&found.standing.setup);
        let mut runner = Self { early, progress, ..found.take_up(link, rig)? };
        runner.write_progress().map(|()| runner)
    }

    /// Ends a session that no process runs, and counts it in the animal's progress. Returns warnings.
    pub fn close(
        folder: &Folder,
        data: &Path,
        python: Option<Duration>,
        discards: bool,
    ) -> Checked<Vec<Flaw>> {
        let found = Found::replay(folder, data, python)?;
        let (setup, progress) =
            (&found.standing.setup, Progress::open(&found.standing.setup, &found.custody));
        if found.watcher.status.end.is_some() {
            if let (Ok(Some(mut progress)), Some(coach)) = (progress, &found.standing.coach) {
                match found.watcher.status.is_discarded {
                    true => progress.put_back(setup)?,
                    false => progress.write(&coach.training, true)?,
                }
            }
            return Ok(vec![]);
        }
        let damage = found.damage.clone().map(|it| it.help("only what comes before it is counted"));
        let uncounted =
            progress.as_ref().err().map(|it| it.clone().help("the session is not counted in it"));
        // A killed process may have left outputs on. Another session may have the rig by now.
        let rig = reserve(setup).ok();
        let link = if rig.is_some() { connect(setup).0 } else { link(setup) };
        let mut runner =
            Self { progress: progress.ok().flatten(), ..found.take_up(link, rig.flatten())? };
        runner
            .stop(&user::name(), discards)
            .map_err(|it| Flaw::of_io(folder.journal(), "write it", &it))?;
        runner.finish()?;
        Ok(damage.into_iter().chain(uncounted).map(Flaw::into_warning).collect())
    }

    /// Time goes on from `latest` even if the machine's clock was set back.
    fn new(
        folder: &Folder,
        standing: Standing,
        journal: Writer,
        link: Link,
        held: Held,
        latest: f64,
    ) -> Checked<Self> {
        let failed = |error| Flaw::of_io(&folder.control(), "listen here", &error);
        let (bell, pull) = Bell::new().map_err(failed)?;
        Ok(Self {
            calls: control::listen(folder, pull).map_err(failed)?,
            clock: (Instant::now(), latest.max(time::now() - standing.setup.header.epoch())),
            folder: folder.clone(),
            standing,
            journal,
            progress: None,
            link,
            awake: Instant::now(),
            stimulus: None,
            pace: Pace::Going,
            sent: Default::default(),
            lost: None,
            early: vec![],
            allowance: Default::default(),
            unwritable: None,
            failure: None,
            fault: String::new(),
            heard_in: 0,
            is_discarded: false,
            unreplayed: 0,
            bell,
            _held: held,
        })
    }

    fn begin(&mut self, is_resumed: bool, torn: Option<String>) -> Checked<()> {
        let (by, pid, utc) = (user::name(), std::process::id(), timestamp(time::now()));
        self.record(Fact::Begin { by, is_resumed, pid, utc, torn });
        // Without it, the last records wait in memory until there is room.
        let _ = self.folder.keep_spare();
        self.journal.sync().map_err(|error| Flaw::of_io(self.folder.journal(), "write it", &error))
    }
}

impl Found {
    fn replay(folder: &Folder, data: &Path, python: Option<Duration>) -> Checked<Self> {
        let (lock, mut watcher) = (folder.take()?, Watcher::open(folder)?);
        let animal =
            watcher.header.animal.parse().map_err(|why: String| watcher.reader.error(why))?;
        let custody =
            Animal::new(data, &animal).take_custody(&format!("the session {}", folder.id))?;
        let setup = Arc::new(Setup::new(watcher.header.clone(), python)?);
        let mut standing = Standing::new(Arc::clone(&setup))?;
        let mut is_sound = true;
        let replayed = watcher.look(|record| {
            if is_sound {
                standing.take(record).inspect_err(|_| is_sound = false)?;
            }
            if !record.fact.leads_in() {
                setup.take_replies();
            }
            Ok(())
        });
        standing.take_hit();
        Ok(Self { standing, watcher, damage: replayed.err(), custody, lock })
    }

    fn take_up(self, link: Link, rig: Option<Lock>) -> Checked<Runner> {
        let Self { standing, watcher, damage, custody, lock } = self;
        let (folder, latest) = (watcher.folder.clone(), watcher.now());
        let Status { steps, is_waiting, is_held, pause, .. } = watcher.status;
        let (length, torn) = watcher.reader.end()?;
        let journal = Writer::open(folder.journal(), length);
        let journal = journal.map_err(|error| Flaw::of_io(folder.journal(), "write it", &error))?;
        // After a power cut, the rig may have shown a step that reached the disk only in part.
        let starts = |torn: &str, kind| torn.starts_with(&format!("{{\"type\":\"{kind}\""));
        let may_be_shown =
            torn.as_ref().is_some_and(|it| STEP_STARTS.iter().any(|kind| starts(it, kind)));
        let held = Held { _rig: rig, _animal: custody, _session: lock };
        let mut runner = Runner::new(&folder, standing, journal, link, held, latest)?;
        runner.begin(true, torn)?;
        runner.pace = if pause.is_some() { Pace::Paused } else { Pace::Going };
        if is_held && !may_be_shown && pause.is_none() {
            runner.record(Fact::Cut { from: steps, to: steps, cause: Cause::Crash });
        }
        if damage.is_some() {
            runner.pass_over_damage(steps, is_waiting);
        } else if may_be_shown && !runner.standing.is_open {
            runner.pass_over_next();
        }
        runner.close_step(Cause::Crash);
        Ok(runner)
    }
}

fn reserve(setup: &Setup) -> Checked<Option<Lock>> {
    setup.rig.file.address.reserve(&format!("a session of the animal {}", setup.header.animal))
}

fn link(setup: &Setup) -> Link {
    Link::new(&setup.rig.file, setup.header.seed, setup.rig.no_response)
}

/// With what was heard meanwhile, which ends in `Lost` if it failed.
fn connect(setup: &Setup) -> (Link, Vec<Heard>) {
    let (mut link, mut heard, end) = (link(setup), vec![], Instant::now() + GREETING);
    // A board that says nothing has the wrong firmware, and waiting will not help.
    let is_board = matches!(setup.rig.file.address, Address::Firmata(..));
    while !link.is_ready()
        && !matches!(heard.last(), Some(Heard::Lost(_)))
        && (is_board || !link.is_open() || Instant::now() < end)
    {
        heard.extend(link.listen(Instant::now() + Duration::from_millis(50), None).0);
    }
    (link, heard)
}
