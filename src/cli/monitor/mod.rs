//! `phasestep monitor`

mod args;
mod headless;

use std::path::Path;

pub use args::Arguments;

use super::error::{CliError, CliResult, fail, print_stderr, unexpected};
use super::messages::print;
use super::screen::{has_terminal, launch_config};
pub use crate::lab::mousegym::is_recording;
use crate::lab::mousegym::{Playback, PlaybackStop, Recorder, TrialExport};
use crate::lab::overview::{Alert, Monitor, MonitorOptions, Overview};
use crate::tui::LaunchConfig;
use crate::tui::monitor::{self as screen, Bell, Exit, MonitorScreen, MonitorSource};

pub fn monitor(arguments: &Arguments, ascii: bool) -> CliResult {
    match (&arguments.export, arguments.seconds) {
        (Some(path), _) => export(path, arguments),
        (None, Some(time)) => headless::listen(arguments, time),
        (None, None) => run_interactive(arguments, &launch_config(&arguments.looks, ascii)?),
    }
}

pub fn open_recording(path: &Path, plan: Option<&Path>, launch: LaunchConfig) -> CliResult {
    let mut playback = Playback::open(path, plan.map(args::read_plan).transpose()?)?;
    require_terminal("`phasestep monitor --export FILE` does not")?;
    // Before the first trial there is little to see.
    if !playback.step(None, PlaybackStop::Trial, true)? {
        playback.step(None, PlaybackStop::End, true)?;
    }
    run_screen(&mut MonitorScreen::new(MonitorSource::Recorded(Box::new(playback)), false), &launch)
        .map(drop)
}

fn run_interactive(arguments: &Arguments, launch: &LaunchConfig) -> CliResult {
    let (setup, data) = (monitor_options(arguments)?, arguments.data.folder()?);
    require_terminal("with --seconds N it does not")?;
    let bell = Bell::start();
    let watch =
        start(arguments, MonitorOptions { data_folder: Some(data.clone()), ..setup }, move |_| {
            bell.ring()
        })?;
    let mut desk = MonitorScreen::new(MonitorSource::Live(&watch), arguments.hosts.is_empty());
    let shown = loop {
        match run_screen(&mut desk, launch) {
            Ok(Exit::Attach(id))
                if super::session::attach(&data, &id, launch.clone())
                    .map_err(CliError::report)
                    .is_err() =>
            {
                desk.warn(format!("Cannot open {id}. The reason is on the shell's screen."));
            }
            Ok(Exit::Attach(_)) => {}
            other => break other.map(drop),
        }
    };
    check_recording(&watch.finish()).map_err(CliError::report).and(shown.map_err(CliError::report))
}

/// It has no recorder yet, so that a mistake elsewhere leaves no file behind.
fn monitor_options(arguments: &Arguments) -> CliResult<MonitorOptions> {
    let rigs = arguments.rigs()?;
    if rigs.is_empty() && (arguments.json || arguments.record.is_some()) {
        return Err(fail("there is no rig to listen to; name a host, or a lab file with --lab"));
    }
    let on_alert = arguments.on_alert.clone().filter(|command| !command.trim().is_empty());
    Ok(MonitorOptions {
        rigs,
        data_folder: None,
        recorder: None,
        on_alert,
        may_control: arguments.control,
    })
}

fn start(
    arguments: &Arguments,
    setup: MonitorOptions,
    announce: impl Fn(&Alert) + Send + 'static,
) -> CliResult<Monitor> {
    let recorder = arguments.record.as_deref().map(Recorder::open).transpose()?;
    Monitor::start(MonitorOptions { recorder, ..setup }, announce)
        .map_err(|error| unexpected("cannot start to listen", error))
}

fn check_recording(board: &Overview) -> CliResult {
    board.recording_fault.as_ref().map_or(Ok(()), |fault| Err(fail(&fault.detail)))
}

fn export(path: &Path, arguments: &Arguments) -> CliResult {
    let export = TrialExport::read(path, arguments.rig.as_deref(), arguments.animal.as_deref())?;
    export.warnings.iter().for_each(print_stderr);
    print(|out| out.write_all(export.csv.as_bytes()))
}

fn require_terminal(otherwise: &str) -> CliResult {
    match has_terminal() {
        true => Ok(()),
        false => Err(fail(format_args!(
            "the monitor needs a terminal (over SSH, `ssh -t`); {otherwise}"
        ))),
    }
}

fn run_screen(desk: &mut MonitorScreen, launch: &LaunchConfig) -> CliResult<Exit> {
    screen::run(desk, launch).map_err(|error| unexpected("the terminal failed", error))
}
