//! `phasestep session`

pub mod args;
mod background;
mod list;
mod start;

use std::path::Path;
use std::time::{Duration, Instant};

use super::args::PythonFlags;
use super::messages::{Outcome, fail, print, say};
use super::workbench::{launch, show};
use crate::base::files::printable;
use crate::lab::session::{
    Export, Folder, Request, Runner, Setup, State, Table, Watcher, is_uncounted,
};
use crate::tui::{App, Launch};
use args::{Command, Format, Running, Which};

/// For a process to go, once it has been stopped or killed.
const LEAVING: Duration = Duration::from_secs(10);

pub fn session(command: &Command, ascii: bool) -> Outcome {
    match command {
        Command::Start(arguments) => {
            let data = arguments.data.folder()?;
            if arguments.check {
                return start::check(arguments, &data).map(|_| say("The session can start."));
            }
            background::run(&arguments.running, &data, ascii, || {
                let (setup, custody) = start::check(arguments, &data)?;
                Ok(Runner::start(setup, &data, custody)?)
            })
        }
        Command::List { json, data } => list::list(&data.folder()?, *json),
        Command::Attach { which, looks } => {
            show(App::attached(&which.find()?, launch(looks, ascii)?)?)
        }
        Command::Set { which, assignments } => {
            let pairs = assignments.iter().filter_map(|it| it.split_once('='));
            ask(
                &which.find()?,
                &Request::Set(pairs.map(|it| (it.0.trim().into(), it.1.trim().into())).collect()),
            )
        }
        Command::Revert(which) => ask(&which.find()?, &Request::Revert),
        Command::Remind(which) => ask(&which.find()?, &Request::Remind),
        Command::Note { which, text } => note(&which.find()?, text.join(" ")),
        Command::Pause(which) => ask(&which.find()?, &Request::Pause),
        Command::Resume { which, running } => resume(which, running, ascii),
        Command::Stop { which, discard, python } => stop(which, *discard, python),
        Command::Export { which, format } => export(&which.find()?, *format),
    }
}

/// Opens the workbench on a session, until the user quits.
pub fn attach(data: &Path, id: &str, launch: Launch) -> Outcome {
    show(App::attached(&Folder::find(data, id)?, launch)?)
}

impl Which {
    fn find(&self) -> Outcome<Folder> {
        let path = Path::new(&self.id);
        match (self.id.contains('/') || self.id.ends_with(".jsonl")) && path.is_file() {
            true => Ok(Folder::of_journal(path)?),
            false => Ok(Folder::find(&self.data.folder()?, &self.id)?),
        }
    }

    /// Only a session in the data folder can be run, since the animal's progress is there.
    fn find_own(&self) -> Outcome<Folder> {
        Ok(Folder::find(&self.data.folder()?, &self.find()?.id)?)
    }
}

fn look(folder: &Folder) -> Outcome<Watcher> {
    let mut watcher = Watcher::open(folder)?;
    watcher.catch_up();
    Ok(watcher)
}

fn ask(folder: &Folder, request: &Request) -> Outcome {
    let id = &folder.id;
    if folder.is_live() {
        return folder
            .ask(request)
            .map(|done| say(printable(&format!("{id}: {done}"))))
            .map_err(fail);
    }
    Err(match look(folder)?.status.state() {
        State::Finished => fail(format_args!("{id} is finished")),
        _ => fail(format_args!(
            "{id} was interrupted; `phasestep session resume {id}` goes on with it"
        )),
    })
}

/// Returns whether it has.
fn wait_until_left(folder: &Folder, patience: Duration) -> bool {
    let end = Instant::now() + patience;
    while folder.is_live() && Instant::now() < end {
        std::thread::sleep(Duration::from_millis(5));
    }
    !folder.is_live()
}

/// Asks a live session. Returns false if no process runs it, even if one did a moment ago.
fn ask_if_live(folder: &Folder, request: &Request) -> Outcome<bool> {
    match folder.is_live().then(|| folder.ask(request)) {
        None => Ok(false),
        Some(Ok(done)) => {
            say(printable(&format!("{}: {done}", folder.id)));
            Ok(true)
        }
        Some(Err(_)) if wait_until_left(folder, Duration::from_secs(1)) => Ok(false),
        Some(Err(why)) => Err(fail(why)),
    }
}

fn resume(which: &Which, running: &Running, ascii: bool) -> Outcome {
    let (data, folder) = (which.data.folder()?, which.find_own()?);
    if ask_if_live(&folder, &Request::Continue)? {
        return if running.attach {
            attach(&data, &folder.id, launch(&running.looks, ascii)?)
        } else {
            Ok(())
        };
    }
    background::run(running, &data, ascii, || {
        refuse_python(&folder, &running.python)?;
        Ok(Runner::resume(&folder, &data, running.python.limit())?)
    })
}

fn note(folder: &Folder, text: String) -> Outcome {
    if !ask_if_live(folder, &Request::Note(text.clone()))? {
        Watcher::open(folder)?.add_note(text)?;
        say(printable(&format!("{}: noted", folder.id)));
    }
    Ok(())
}

fn stop(which: &Which, discards: bool, python: &PythonFlags) -> Outcome {
    let (data, folder) = (which.data.folder()?, which.find_own()?);
    let was_live = ask_if_live(&folder, &Request::Stop { discards })?;
    if was_live && !wait_until_left(&folder, LEAVING) {
        return Err(fail("its process has not gone yet"));
    }
    let mut watcher = look(&folder)?;
    let was_finished = watcher.status.state() == State::Finished;
    if !was_finished {
        refuse_python(&folder, python)?;
    } else if discards && !watcher.status.is_discarded {
        return Err(fail("it is finished and counted; `phasestep protocol move` moves the animal"));
    }
    // The process may have ended between its journal and the animal's progress.
    if !was_finished || is_uncounted(&watcher.header, &data) {
        Runner::close(&folder, &data, python.limit(), discards)?.iter().for_each(say);
    }
    if !was_live {
        say(format_args!(
            "{}: {}",
            folder.id,
            if was_finished { "it is finished already" } else { "stopped" }
        ));
    }
    watcher.catch_up();
    match (&watcher.header.protocol, watcher.status) {
        (None, _) => {}
        (_, status) if status.is_discarded => {
            say("The animal's progress is as it was before the session.")
        }
        (_, status) => {
            say(printable(&format!("{} is in the phase {}.", watcher.header.animal, status.phase)))
        }
    }
    Ok(())
}

/// A journal can come from anyone, as a protocol can.
fn refuse_python(folder: &Folder, flags: &PythonFlags) -> Outcome {
    let setup = Setup::new(Watcher::open(folder)?.header, None)?;
    setup
        .protocol
        .iter()
        .try_for_each(|it| super::protocol::open::refuse_python(&it.protocol, flags))
}

fn export(folder: &Folder, format: Format) -> Outcome {
    let table = match format {
        Format::Steps => Table::Steps,
        Format::Trials => Table::Trials,
        Format::Events => Table::Events,
        Format::Pycontrol => Table::PyControl,
    };
    let export = Export::new(folder, table)?;
    export.warnings.iter().for_each(say);
    print(|out| export.write(out))
}
