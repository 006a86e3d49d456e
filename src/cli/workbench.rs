//! `phasestep [FILE]`

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use super::args::WorkbenchArgs;
use super::error::{CliResult, fail, fail_on, print_stderr};
use super::protocol::open;
use super::screen::{launch_config, show};
use crate::base::format::shell_quote;
use crate::lang::examples::EXAMPLES;
use crate::protocol::is_protocol;
use crate::tui::{Document, LaunchConfig, ProtocolSetup, WorkbenchScreen};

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
