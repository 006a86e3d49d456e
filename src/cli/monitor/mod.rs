//! `phasestep monitor`

mod args;
mod unattended;

use std::path::Path;

pub use args::Arguments;

use super::messages::{Outcome, fail, print, say};
use super::workbench::{has_terminal, launch};
pub use crate::lab::mousegym::is_recording;
use crate::lab::mousegym::{Export, Playback, Recorder, Stop};
use crate::lab::overview::{Alert, Board, Setup, Watch};
use crate::tui::Launch;
use crate::tui::monitor::{self as screen, Bell, Desk, Exit, Source};

pub fn monitor(arguments: &Arguments, ascii: bool) -> Outcome {
    match (&arguments.export, arguments.seconds) {
        (Some(path), _) => export(path, arguments),
        (None, Some(time)) => unattended::listen(arguments, time),
        (None, None) => attend(arguments, &launch(&arguments.looks, ascii)?),
    }
}

pub fn open_recording(path: &Path, plan: Option<&Path>, launch: Launch) -> Outcome {
    let mut playback = Playback::open(path, plan.map(args::read_plan).transpose()?)?;
    need_terminal("`phasestep monitor --export FILE` does not")?;
    // Before the first trial there is little to see.
    if !playback.step(None, Stop::Trial, true)? {
        playback.step(None, Stop::End, true)?;
    }
    show(&mut Desk::new(Source::Recorded(Box::new(playback)), false), &launch).map(drop)
}

fn attend(arguments: &Arguments, launch: &Launch) -> Outcome {
    let (setup, data) = (setup(arguments)?, arguments.data.folder()?);
    need_terminal("with --seconds N it does not")?;
    let bell = Bell::start();
    let watch =
        start(arguments, Setup { data: Some(data.clone()), ..setup }, move |_| bell.ring())?;
    let mut desk = Desk::new(Source::Live(&watch), arguments.hosts.is_empty());
    let shown = loop {
        match show(&mut desk, launch) {
            Ok(Exit::Attach(id)) if super::session::attach(&data, &id, launch.clone()).is_err() => {
                desk.warn(format!("Cannot open {id}. The reason is on the shell's screen."));
            }
            Ok(Exit::Attach(_)) => {}
            other => break other.map(drop),
        }
    };
    report_recording(&watch.finish()).and(shown)
}

/// It has no recorder yet, so that a mistake elsewhere leaves no file behind.
fn setup(arguments: &Arguments) -> Outcome<Setup> {
    let rigs = arguments.rigs()?;
    if rigs.is_empty() && (arguments.json || arguments.record.is_some()) {
        return Err(fail("there is no rig to listen to; name a host, or a lab file with --lab"));
    }
    let on_alert = arguments.on_alert.clone().filter(|command| !command.trim().is_empty());
    Ok(Setup { rigs, data: None, recorder: None, on_alert, may_control: arguments.control })
}

fn start(
    arguments: &Arguments,
    setup: Setup,
    announce: impl Fn(&Alert) + Send + 'static,
) -> Outcome<Watch> {
    let recorder = arguments.record.as_deref().map(Recorder::open).transpose()?;
    Watch::start(Setup { recorder, ..setup }, announce)
        .map_err(|error| fail(format_args!("cannot start to listen: {error}")))
}

fn report_recording(board: &Board) -> Outcome {
    board.recording_fault.as_ref().map_or(Ok(()), |fault| Err(fail(&fault.detail)))
}

fn export(path: &Path, arguments: &Arguments) -> Outcome {
    let export = Export::of(path, arguments.rig.as_deref(), arguments.animal.as_deref())?;
    export.warnings.iter().for_each(say);
    print(|out| out.write_all(export.csv.as_bytes()))
}

fn need_terminal(otherwise: &str) -> Outcome {
    match has_terminal() {
        true => Ok(()),
        false => Err(fail(format_args!(
            "the monitor needs a terminal (over SSH, `ssh -t`); {otherwise}"
        ))),
    }
}

fn show(desk: &mut Desk, launch: &Launch) -> Outcome<Exit> {
    screen::run(desk, launch).map_err(|error| fail(format_args!("the terminal failed: {error}")))
}
