//! `phasestep check`

use std::path::Path;

use super::args::CheckArgs;
use super::error::{CliError, CliResult, print_stderr};
use super::messages::{print_diagnostics, print_summary, read};
use crate::base::files::printable;
use crate::lang::load;
use crate::lang::script::CompileOptions;
use crate::protocol::is_protocol;

pub fn check(arguments: &CheckArgs) -> CliResult {
    let options = CompileOptions { settings: arguments.set.clone(), ..CompileOptions::default() };
    let mut outcome = Ok(());
    for path in &arguments.files {
        outcome = check_file(path, &options).map_err(CliError::report).and(outcome);
    }
    outcome
}

fn check_file(path: &Path, options: &CompileOptions) -> CliResult {
    if is_protocol(path) {
        return super::protocol::check(path, &Default::default());
    }
    let script = load::compile(read(path)?, options);
    let (outcome, errors) = (print_diagnostics(&script), script.errors().count());
    if script.diagnostics.is_empty() && script.program.runs.is_empty() {
        let name = printable(&path.display().to_string());
        print_stderr(format_args!("{name}: no mistakes found, but there is no `@run`"));
    } else {
        print_summary(path, errors, script.diagnostics.len() - errors);
    }
    outcome
}
