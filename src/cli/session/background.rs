//! Runs a session here, or in a process that outlives the terminal.
//!
//! That process is this command again. It makes every check itself, with the terminal as its
//! stderr, so the rig is opened and the locks are taken once. It prints the id, and detaches.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use super::args::RunFlags;
use crate::base::files::{io_reason, printable};
use crate::cli::error::{CliError, CliResult, fail, print_stderr, unexpected};
use crate::cli::messages::print;
use crate::cli::screen::{has_terminal, launch_config};
use crate::lab::session::{Record, SessionFolder, SessionRunner, SessionWatcher};

/// Marks the process in the background.
const DETACHED_ENV: &str = "PHASESTEP_DETACHED";

pub fn run(
    running: &RunFlags,
    data: &Path,
    ascii: bool,
    open: impl FnOnce() -> CliResult<SessionRunner>,
) -> CliResult {
    let is_detached = std::env::var_os(DETACHED_ENV).is_some();
    if !running.foreground && !is_detached {
        return start_detached(running, data, ascii);
    }
    let runner = open()?;
    let id = runner.folder.id.clone();
    if !runner.is_rig_ready() {
        print_stderr("warning: the rig has not answered yet; the session waits for it");
    }
    if runner.is_paused() {
        let pause = super::read_status(&runner.folder)?.status.pause.unwrap_or_default().0;
        let message = format!("It is paused, as it was ({pause}). Resume it once more to go on.");
        print_stderr(printable(&message));
    }
    // The session goes on even if stdout is closed.
    let _ = print(|out| writeln!(out, "{id}")).map_err(CliError::report);
    if running.foreground {
        return run_printing_events(runner);
    }
    if let Err(error) = detach(&runner.folder) {
        let reason = io_reason(&error);
        print_stderr(format_args!("warning: the session may end with this terminal: {reason}"));
    }
    Ok(runner.run()?)
}

fn start_detached(running: &RunFlags, data: &Path, ascii: bool) -> CliResult {
    let launch = running.attach.then(|| launch_config(&running.looks, ascii)).transpose()?;
    if running.attach && !has_terminal() {
        return Err(fail("--attach needs a terminal (over SSH, `ssh -t`)"));
    }
    let id = spawn().map_err(|error| unexpected("cannot start a process", error))?;
    let id = id.ok_or(CliError::Reported)?;
    print(|out| writeln!(out, "{id}"))?;
    if let Some(launch) = launch {
        super::attach(data, &id, launch)?;
    }
    if io::stderr().is_terminal() && SessionFolder::find(data, &id)?.is_live() {
        print_stderr("It runs in the background. To watch it, and to end it:");
        print_stderr(format!("  phasestep session attach {id}\n  phasestep session stop {id}"));
    }
    Ok(())
}

/// The session's id, unless the process has failed and said why.
fn spawn() -> io::Result<Option<String>> {
    let mut command = Command::new(std::env::current_exe()?);
    command.args(std::env::args_os().skip(1)).env(DETACHED_ENV, "1");
    let mut child = command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn()?;
    let id = child.stdout.take().map(io::read_to_string).transpose()?.unwrap_or_default();
    if id.is_empty() {
        return child.wait().map(|_| None);
    }
    std::thread::spawn(move || child.wait());
    Ok(Some(id.trim().into()))
}

/// Closing stdout is what tells the first process that it can go.
fn detach(folder: &SessionFolder) -> io::Result<()> {
    let new_session = rustix::process::setsid();
    let null = File::options().write(true).open("/dev/null")?;
    let log = File::options().append(true).create(true).open(folder.log_path());
    rustix::stdio::dup2_stderr(log.as_ref().unwrap_or(&null))?;
    rustix::stdio::dup2_stdout(&null)?;
    Ok(new_session.map(drop)?)
}

/// Another thread prints them from the journal, so a stalled terminal holds up nothing.
fn run_printing_events(runner: SessionRunner) -> CliResult {
    let mut watcher = SessionWatcher::open(&runner.folder)?;
    let (running, ended) = mpsc::channel::<()>();
    let printer = std::thread::spawn(move || {
        watcher.catch_up();
        let mut waited = Err(RecvTimeoutError::Timeout);
        while waited == Err(RecvTimeoutError::Timeout) {
            waited = ended.recv_timeout(Duration::from_millis(200));
            let _ = watcher.read_new(|Record { event, t, .. }| {
                if let Some(text) = event.describe().filter(|_| !event.is_routine()) {
                    print_stderr(format_args!("{t:9.3}  {}", printable(&text)));
                }
                Ok(())
            });
        }
    });
    let outcome = runner.run();
    drop(running);
    let _ = printer.join();
    Ok(outcome?)
}
