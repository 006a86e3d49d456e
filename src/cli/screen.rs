//! What the commands that open a screen share.

use std::io::{self, IsTerminal};

use super::error::{CliError, CliResult, fail, print_stderr, unexpected};
use super::flags::Appearance;
use crate::lang::load::FileSource;
use crate::sim::engine::MAX_STEPS;
use crate::tui::{self, ColorDepth, LaunchConfig, StateStore, Theme, WorkbenchScreen};

/// With nothing to simulate.
pub fn launch_config(appearance: &Appearance, ascii: bool) -> CliResult<LaunchConfig> {
    let depth = ColorDepth::detect(|name| std::env::var(name).ok());
    let theme = Theme::load(&appearance.theme, depth, ascii).map_err(|error| {
        print_stderr(error);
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
        mouse: appearance.mouse,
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
