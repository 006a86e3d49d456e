//! `phasestep [FILE]`

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use super::args::{Looks, Workbench};
use super::messages::{Failed, Outcome, fail, fail_on, say};
use super::protocol::open;
use crate::base::format::shell_word;
use crate::lang::examples::EXAMPLES;
use crate::lang::load::Shelf;
use crate::protocol::is_protocol;
use crate::sim::engine::MAX_STEPS;
use crate::tui::{self, App, Coaching, Depth, Document, Launch, Store, Theme};

pub fn workbench(arguments: Workbench, ascii: bool) -> Outcome {
    let launch = Launch {
        options: arguments.simulation.options(),
        max_steps: arguments.simulation.max_steps,
        run: arguments.run.clone(),
        subject: arguments.subject.map_or(0, |number| number.get() - 1),
        step: arguments.step.unwrap_or(0),
        ..launch(&arguments.looks, ascii)?
    };
    let Some(path) = arguments.file.as_deref() else { return show(App::choosing(launch)) };
    if crate::lab::session::is_journal(path) {
        let folder = crate::lab::session::Folder::of_journal(path)?;
        return show(App::attached(&folder, launch)?);
    } else if super::monitor::is_recording(path) {
        return super::monitor::open_recording(path, arguments.protocol.as_deref(), launch);
    }
    let (script, protocol) = match &arguments.protocol {
        None if is_protocol(path) && !arguments.new => (None, Some(path)),
        other => (Some(document(path, arguments.new)?), other.as_deref()),
    };
    let Some(files) = protocol.map(open::read).transpose()? else {
        return script.map_or(Ok(()), |script| show(App::on(script, launch)));
    };
    open::refuse_python(&files.protocol, &arguments.python)?;
    let script = script.map_or_else(|| files.script().map(Document::of), Ok)?;
    let python = arguments.python.allow_python.then(|| arguments.python.interpreter(false));
    show(App::on(
        script,
        launch.coached(Coaching { files, sessions: arguments.horizon.sessions, python }),
    ))
}

/// With nothing to simulate.
pub fn launch(looks: &Looks, ascii: bool) -> Outcome<Launch> {
    let depth = Depth::of_terminal(|name| std::env::var(name).ok());
    let theme = Theme::load(&looks.theme, depth, ascii).map_err(|message| {
        say(message);
        Failed
    })?;
    Ok(Launch {
        options: Default::default(),
        max_steps: MAX_STEPS,
        run: None,
        subject: 0,
        step: 0,
        coaching: None,
        shelf: Shelf::Disk,
        theme,
        store: Store::for_user(),
        mouse: looks.mouse,
    })
}

pub fn has_terminal() -> bool {
    io::stdin().is_terminal() && io::stdout().is_terminal()
}

pub fn show(app: App) -> Outcome {
    if !has_terminal() {
        return Err(fail(
            "the workbench needs a terminal (over SSH, `ssh -t`); `phasestep run FILE` does not",
        ));
    }
    tui::run(app).map_err(|error| fail(format_args!("the terminal failed: {error}")))
}

fn document(path: &Path, is_new: bool) -> Outcome<Document> {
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
        let failed = fail_on(path, "read it", &error);
        if error.kind() == io::ErrorKind::NotFound {
            say(format_args!(
                "To start a script there: phasestep --new {}",
                shell_word(&path.to_string_lossy())
            ));
        }
        failed
    })
}
