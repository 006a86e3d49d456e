//! What the monitor does at its start and its end, with or without a screen.

use super::args::Arguments;
use crate::cli::error::{CliResult, fail, unexpected};
use crate::lab::mousegym::Recorder;
use crate::lab::overview::{Alert, Monitor, MonitorOptions, Overview};

/// It has no recorder yet, so that a mistake elsewhere leaves no file behind.
pub fn monitor_options(arguments: &Arguments) -> CliResult<MonitorOptions> {
    let rigs = arguments.rigs()?;
    if rigs.is_empty() && (arguments.json || arguments.record.is_some()) {
        return Err(fail("there is no rig to listen to; name a host, or a lab file with --lab"));
    }
    let on_alert = arguments.on_alert.clone().filter(|command| !command.trim().is_empty());
    let may_control = arguments.control;
    Ok(MonitorOptions { rigs, data_folder: None, recorder: None, on_alert, may_control })
}

pub fn start(
    arguments: &Arguments,
    options: MonitorOptions,
    notify: impl Fn(&Alert) + Send + 'static,
) -> CliResult<Monitor> {
    let recorder = arguments.record.as_deref().map(Recorder::open).transpose()?;
    Monitor::start(MonitorOptions { recorder, ..options }, notify)
        .map_err(|error| unexpected("cannot start to listen", error))
}

pub fn check_recording(overview: &Overview) -> CliResult {
    overview.recording_fault.as_ref().map_or(Ok(()), |fault| Err(fail(&fault.detail)))
}
