//! `phasestep monitor`

mod args;
mod headless;
mod start;

use std::path::Path;

pub use args::Arguments;

use super::error::{CliError, CliResult, fail, print_stderr, unexpected};
use super::messages::print;
use super::screen::{has_terminal, launch_config};
pub use crate::lab::mousegym::is_recording;
use crate::lab::mousegym::{Playback, PlaybackStop, TrialExport};
use crate::tui::LaunchConfig;
use crate::tui::monitor::{self as screen, Bell, Exit, MonitorScreen, MonitorSource};
use start::{check_recording, monitor_options, start};

pub fn monitor(arguments: &Arguments, ascii: bool) -> CliResult {
    match (&arguments.export, arguments.seconds) {
        (Some(path), _) => export(path, arguments),
        (None, Some(time)) => headless::listen(arguments, time),
        (None, None) => run_interactive(arguments, &launch_config(&arguments.appearance, ascii)?),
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
    let (mut options, data) = (monitor_options(arguments)?, arguments.data.folder()?);
    options.data_folder = Some(data.clone());
    require_terminal("with --seconds N it does not")?;
    let bell = Bell::start();
    let monitor = start(arguments, options, move |_| bell.ring())?;
    let mut state = MonitorScreen::new(MonitorSource::Live(&monitor), arguments.hosts.is_empty());
    let shown = loop {
        match run_screen(&mut state, launch) {
            Ok(Exit::Attach(id)) => {
                let attached = super::session::attach(&data, &id, launch.clone());
                if attached.map_err(CliError::report).is_err() {
                    state.warn(format!("Cannot open {id}. The reason is on the shell's screen."));
                }
            }
            other => break other.map(drop),
        }
    };
    check_recording(&monitor.finish())
        .map_err(CliError::report)
        .and(shown.map_err(CliError::report))
}

fn export(path: &Path, arguments: &Arguments) -> CliResult {
    let export = TrialExport::read(path, arguments.rig.as_deref(), arguments.animal.as_deref())?;
    for warning in &export.warnings {
        print_stderr(warning);
    }
    print(|out| out.write_all(export.csv.as_bytes()))
}

fn require_terminal(otherwise: &str) -> CliResult {
    if has_terminal() {
        return Ok(());
    }
    Err(fail(format_args!("the monitor needs a terminal (over SSH, `ssh -t`); {otherwise}")))
}

fn run_screen(state: &mut MonitorScreen, launch: &LaunchConfig) -> CliResult<Exit> {
    screen::run(state, launch).map_err(|error| unexpected("the terminal failed", error))
}
