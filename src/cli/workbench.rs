//! `phasestep [FILE]`

use std::io::{self, IsTerminal};

use super::args::Workbench;
use super::messages::{Failed, Outcome, fail, fail_on, say};
use crate::tui::{self, App, Depth, Document, Launch, Store, Theme};

pub fn workbench(arguments: Workbench, ascii: bool) -> Outcome {
    let depth = Depth::of_terminal(|name| std::env::var(name).ok());
    let theme = Theme::load(&arguments.theme, depth, ascii).map_err(|message| {
        say(message);
        Failed
    })?;
    let open = |path| Document::open(path).map_err(|error| fail_on(path, "read it", &error));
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
