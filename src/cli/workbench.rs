//! `phasestep [FILE]`

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use super::args::{Appearance, WorkbenchArgs};
use super::error::{CliError, CliResult, fail, fail_on, print_stderr, unexpected};
use super::protocol::open;
use crate::base::format::shell_quote;
use crate::lang::examples::EXAMPLES;
use crate::lang::load::FileSource;
use crate::protocol::is_protocol;
use crate::sim::engine::MAX_STEPS;
use crate::tui::{
    self, ColorDepth, Document, LaunchConfig, ProtocolSetup, StateStore, Theme, WorkbenchScreen,
};

pub fn workbench(arguments: WorkbenchArgs, ascii: bool) -> CliResult {
    let launch = LaunchConfig {
        options: arguments.simulation.options(),
        max_steps: arguments.simulation.max_steps,
        run: arguments.run.clone(),
        subject: arguments.subject.map_or(0, |number| number.get() - 1),
        step: arguments.step.unwrap_or(0),
        ..launch_config(&arguments.appearance, ascii)?
    };
    let Some(path) = arguments.file.as_deref() else {
        return show(WorkbenchScreen::choose_example(launch));
    };
    if crate::lab::session::is_journal(path) {
        let folder = crate::lab::session::SessionFolder::from_journal(path)?;
        return show(WorkbenchScreen::attach(&folder, launch)?);
    } else if super::monitor::is_recording(path) {
        return super::monitor::open_recording(path, arguments.protocol.as_deref(), launch);
    }
    let (script, protocol) = match &arguments.protocol {
        None if is_protocol(path) && !arguments.new => (None, Some(path)),
        other => (Some(open_document(path, arguments.new)?), other.as_deref()),
    };
    let Some(files) = protocol.map(open::read).transpose()? else {
        return script.map_or(Ok(()), |script| show(WorkbenchScreen::open(script, launch)));
    };
    open::require_python_flag(&files.protocol, &arguments.python)?;
    let script = script.map_or_else(|| files.script().map(Document::from_file), Ok)?;
    let python = arguments.python.allow_python.then(|| arguments.python.interpreter(false));
    show(WorkbenchScreen::open(
        script,
        launch.with_protocol(ProtocolSetup { files, sessions: arguments.horizon.sessions, python }),
    ))
}

/// With nothing to simulate.
pub fn launch_config(looks: &Appearance, ascii: bool) -> CliResult<LaunchConfig> {
    let depth = ColorDepth::detect(|name| std::env::var(name).ok());
    let theme = Theme::load(&looks.theme, depth, ascii).map_err(|message| {
        print_stderr(message);
        CliError::Reported
    })?;
    Ok(LaunchConfig {
        options: Default::default(),
        max_steps: MAX_STEPS,
        run: None,
        subject: 0,
        step: 0,
        protocol: None,
        file_source: FileSource::Disk,
        theme,
        store: StateStore::for_user(),
        mouse: looks.mouse,
    })
}

pub fn has_terminal() -> bool {
    io::stdin().is_terminal() && io::stdout().is_terminal()
}

pub fn show(app: WorkbenchScreen) -> CliResult {
    if !has_terminal() {
        return Err(fail(
            "the workbench needs a terminal (over SSH, `ssh -t`); `phasestep run FILE` does not",
        ));
    }
    tui::run(app).map_err(|error| unexpected("the terminal failed", error))
}

fn open_document(path: &Path, is_new: bool) -> CliResult<Document> {
    if is_new && is_protocol(path) {
        return Err(fail(
            "--new starts a script; `phasestep example` writes out a protocol to start from",
        ));
    } else if is_new {
        let made =
            File::create_new(path).and_then(|mut file| file.write_all(EXAMPLES[0].text.as_bytes()));
        made.map_err(|error| fail_on(path, "make it", &error))?;
    }
    Document::open(path).map_err(|error| {
        let failed = fail_on(path, "read it", &error).report();
        if error.kind() == io::ErrorKind::NotFound {
            print_stderr(format_args!(
                "To start a script there: phasestep --new {}",
                shell_quote(&path.to_string_lossy())
            ));
        }
        failed
    })
}
