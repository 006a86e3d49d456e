//! `phasestep [FILE]`

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use super::args::Workbench;
use super::messages::{Failed, Outcome, fail, fail_on, say, shell_word};
use crate::examples::EXAMPLES;
use crate::tui::{self, App, Depth, Document, Launch, Store, Theme};

pub fn workbench(arguments: Workbench, ascii: bool) -> Outcome {
    let depth = Depth::of_terminal(|name| std::env::var(name).ok());
    let theme = Theme::load(&arguments.theme, depth, ascii).map_err(|message| {
        say(message);
        Failed
    })?;
    let open = |path: &Path| {
        if arguments.new {
            let made = File::create_new(path)
                .and_then(|mut file| file.write_all(EXAMPLES[0].text.as_bytes()));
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
    };
    let document = arguments.file.as_deref().map(open).transpose()?;
    if !io::stdin().is_terminal() || !io::stdout().is_terminal() {
        return Err(fail(
            "the workbench needs a terminal (over SSH, `ssh -t`); `phasestep run FILE` does not",
        ));
    }
    let launch = Launch {
        options: arguments.simulation.options(),
        max_steps: arguments.simulation.max_steps,
        run: arguments.run,
        subject: arguments.subject.map_or(0, |number| number.get() - 1),
        step: arguments.step.unwrap_or(0),
        theme,
        store: Store::for_user(),
        mouse: arguments.mouse,
    };
    tui::run(App::new(document, launch))
        .map_err(|error| fail(format_args!("the terminal failed: {error}")))
}
