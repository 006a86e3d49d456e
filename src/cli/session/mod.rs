//! `phasestep session`

pub mod args;
mod background;
mod export;
mod list;
mod start;

use std::path::Path;
use std::time::{Duration, Instant};

use super::error::{CliResult, fail, print_stderr};
use super::flags::PythonFlags;
use super::screen::{launch_config, show};
use crate::base::files::printable;
use crate::lab::session::{
    RunState, SessionError, SessionFolder, SessionRequest, SessionRunner, SessionSetup,
    SessionWatcher, is_uncounted,
};
use crate::tui::{LaunchConfig, WorkbenchScreen};
use args::{Command, RunFlags, SessionArg};

/// For a process to exit, once it has been stopped or killed.
const EXIT_TIMEOUT: Duration = Duration::from_secs(10);

pub fn session(command: &Command, ascii: bool) -> CliResult {
    match command {
        Command::Start(arguments) => {
            let data = arguments.data.folder()?;
            if arguments.check {
                start::check(arguments, &data)?;
                print_stderr("The session can start.");
                return Ok(());
            }
            background::run(&arguments.running, &data, ascii, || {
                let (setup, animal_lock) = start::check(arguments, &data)?;
                Ok(SessionRunner::start(setup, &data, animal_lock)?)
            })
        }
        Command::List { json, data } => list::list(&data.folder()?, *json),
        Command::Attach { which, looks } => {
            show(WorkbenchScreen::attach(&which.find()?, launch_config(looks, ascii)?)?)
        }
        Command::Set { which, assignments } => {
            let pairs = assignments.iter().filter_map(|it| it.split_once('='));
            let pairs = pairs.map(|(name, value)| (name.trim().into(), value.trim().into()));
            send(&which.find()?, &SessionRequest::Set(pairs.collect()))
        }
        Command::Revert(which) => send(&which.find()?, &SessionRequest::Revert),
        Command::Remind(which) => send(&which.find()?, &SessionRequest::Remind),
        Command::Note { which, text } => note(&which.find()?, text.join(" ")),
        Command::Pause(which) => send(&which.find()?, &SessionRequest::Pause),
        Command::Resume { which, running } => resume(which, running, ascii),
        Command::Stop { which, discard, python } => stop(which, *discard, python),
        Command::Export { which, format } => export::export(&which.find()?, *format),
    }
}

/// Opens the workbench on a session, until the user quits.
pub fn attach(data: &Path, id: &str, launch: LaunchConfig) -> CliResult {
    show(WorkbenchScreen::attach(&SessionFolder::find(data, id)?, launch)?)
}

impl SessionArg {
    fn find(&self) -> CliResult<SessionFolder> {
        let path = Path::new(&self.id);
        match (self.id.contains('/') || self.id.ends_with(".jsonl")) && path.is_file() {
            true => Ok(SessionFolder::from_journal(path)?),
            false => Ok(SessionFolder::find(&self.data.folder()?, &self.id)?),
        }
    }

    /// Only a session in the data folder can be run, since the animal's progress is there.
    fn find_in_data_folder(&self) -> CliResult<SessionFolder> {
        Ok(SessionFolder::find(&self.data.folder()?, &self.find()?.id)?)
    }
}

fn read_status(folder: &SessionFolder) -> CliResult<SessionWatcher> {
    let mut watcher = SessionWatcher::open(folder)?;
    watcher.catch_up();
    Ok(watcher)
}

fn send(folder: &SessionFolder, request: &SessionRequest) -> CliResult {
    let id = folder.id.clone();
    if folder.is_live() {
        print_outcome(folder, &folder.send_request(request)?);
        return Ok(());
    } else if read_status(folder)?.status.state() == RunState::Finished {
        return Err(SessionError::Finished { id }.into());
    }
    Err(fail(format!("{id} was interrupted; `phasestep session resume {id}` goes on with it")))
}

fn print_outcome(folder: &SessionFolder, text: &str) {
    print_stderr(printable(&format!("{}: {text}", folder.id)));
}

/// Returns whether the session's process has exited.
fn wait_for_exit(folder: &SessionFolder, timeout: Duration) -> bool {
    let end = Instant::now() + timeout;
    while folder.is_live() && Instant::now() < end {
        std::thread::sleep(Duration::from_millis(5));
    }
    !folder.is_live()
}

/// Asks a live session. Returns false if no process runs it, even if one did a moment ago.
fn send_if_live(folder: &SessionFolder, request: &SessionRequest) -> CliResult<bool> {
    if !folder.is_live() {
        return Ok(false);
    }
    match folder.send_request(request) {
        Ok(done) => print_outcome(folder, &done),
        Err(_) if wait_for_exit(folder, Duration::from_secs(1)) => return Ok(false),
        Err(error) => return Err(error.into()),
    }
    Ok(true)
}

fn resume(which: &SessionArg, running: &RunFlags, ascii: bool) -> CliResult {
    let (data, folder) = (which.data.folder()?, which.find_in_data_folder()?);
    if send_if_live(&folder, &SessionRequest::Continue)? {
        if running.attach {
            attach(&data, &folder.id, launch_config(&running.looks, ascii)?)?;
        }
        return Ok(());
    }
    background::run(running, &data, ascii, || {
        require_python_flag(&folder, &running.python)?;
        Ok(SessionRunner::resume(&folder, &data, running.python.limit())?)
    })
}

fn note(folder: &SessionFolder, text: String) -> CliResult {
    if !send_if_live(folder, &SessionRequest::Note(text.clone()))? {
        SessionWatcher::open(folder)?.add_note(text)?;
        print_outcome(folder, "noted");
    }
    Ok(())
}

fn stop(which: &SessionArg, discards: bool, python: &PythonFlags) -> CliResult {
    let (data, folder) = (which.data.folder()?, which.find_in_data_folder()?);
    let was_live = send_if_live(&folder, &SessionRequest::Stop { discards })?;
    if was_live && !wait_for_exit(&folder, EXIT_TIMEOUT) {
        return Err(fail("its process has not gone yet"));
    }
    let mut watcher = read_status(&folder)?;
    let was_finished = watcher.status.state() == RunState::Finished;
    if !was_finished {
        require_python_flag(&folder, python)?;
    } else if discards && !watcher.status.is_discarded {
        return Err(fail("it is finished and counted; `phasestep protocol move` moves the animal"));
    }
    // The process may have ended between its journal and the animal's progress.
    if !was_finished || is_uncounted(&watcher.header, &data) {
        for warning in SessionRunner::stop_interrupted(&folder, &data, python.limit(), discards)? {
            print_stderr(warning);
        }
    }
    if !was_live {
        print_outcome(&folder, if was_finished { "it is finished already" } else { "stopped" });
    }
    let SessionWatcher { header, status, .. } = watcher.catch_up();
    if header.protocol.is_some() {
        print_stderr(match status.is_discarded {
            true => "The animal's progress is as it was before the session.".into(),
            false => printable(&format!("{} is in the phase {}.", header.animal, status.phase)),
        });
    }
    Ok(())
}

/// A journal can come from anyone, as a protocol can.
fn require_python_flag(folder: &SessionFolder, flags: &PythonFlags) -> CliResult {
    let setup = SessionSetup::new(SessionWatcher::open(folder)?.header, None)?;
    let Some(files) = setup.protocol_files else { return Ok(()) };
    super::protocol::open::require_python_flag(&files.protocol, flags)
}
