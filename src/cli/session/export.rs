//! `phasestep session export`

use super::args::ExportFormat;
use crate::base::files::printable;
use crate::cli::error::{CliResult, print_stderr};
use crate::cli::messages::print;
use crate::lab::session::{
    ExportTable, JournalHeader, SessionExport, SessionFolder, SessionSetup, SessionWatcher,
};
use crate::lang::script::Seeding;

pub fn export(folder: &SessionFolder, format: ExportFormat) -> CliResult {
    let table = match format {
        ExportFormat::Steps => ExportTable::Steps,
        ExportFormat::Trials => ExportTable::Trials,
        ExportFormat::Events => ExportTable::Events,
        ExportFormat::Timeline => ExportTable::Timeline,
        ExportFormat::Pycontrol => ExportTable::PyControl,
    };
    let export = SessionExport::new(folder, table)?;
    for warning in &export.warnings {
        print_stderr(warning);
    }
    print(|out| export.write(out))?;
    if table == ExportTable::Timeline {
        let header = SessionWatcher::open(folder)?.header;
        print_stderr(printable(&format!("To replay it: {}", replay_command(&header))));
        if header.protocol.is_some() || export.was_steered() {
            print_stderr(
                "A replay has no protocol, no changes and no reminders, so it can differ. `session attach` has them.",
            );
        }
    }
    Ok(())
}

fn replay_command(header: &JournalHeader) -> String {
    let mut words = vec!["phasestep", "replay", &header.script, "--responses", "FILE"];
    let (setup, seed) = (SessionSetup::new(header.clone(), None), header.seed.to_string());
    // `--seed` would override the `random_seed` that the session used.
    if !setup.is_ok_and(|it| matches!(it.script.program.seeding, Seeding::Shared(_))) {
        words.extend(["--seed", &seed]);
    }
    if let Some(run) = &header.run {
        words.extend(["--run", run]);
    }
    for setting in &header.settings {
        words.extend(["--set", setting]);
    }
    shlex::try_join(words.iter().copied()).unwrap_or_else(|_| words.join(" "))
}
