//! `phasestep check`

use super::args::CheckArgs;
use super::error::{CliError, CliResult, print_stderr};
use super::messages::{print_diagnostics, print_summary, read};
use crate::base::files::printable;
use crate::lang::load;
use crate::lang::script::CompileOptions;
use crate::protocol::is_protocol;

pub fn check(arguments: &CheckArgs) -> CliResult {
    let options = CompileOptions { settings: arguments.set.clone(), ..CompileOptions::default() };
    let check_one = |path: &std::path::PathBuf| {
        if is_protocol(path) {
            return super::protocol::check(path, &Default::default());
        }
        let script = load::compile(read(path)?, &options);
        let outcome = print_diagnostics(&script);
        let errors = script.errors().count();
        match script.diagnostics.len() {
            0 if script.program.runs.is_empty() => {
                print_stderr(format_args!(
                    "{}: no mistakes found, but there is no `@run`",
                    printable(&path.display().to_string())
                ));
            }
            all => print_summary(path, errors, all - errors),
        }
        outcome
    };
    arguments
        .files
        .iter()
        .map(check_one)
        .fold(Ok(()), |all, one| all.and(one.map_err(CliError::report)))
}
