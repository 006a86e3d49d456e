//! `phasestep protocol`

pub mod args;
mod forecast;
mod manual;
pub mod open;
mod replay;
mod status;

use std::path::Path;

use super::error::{CliError, CliResult, print_stderr};
use super::flags::PythonFlags;
use super::messages::print_summary;
use crate::lang::script::CompileOptions;
use crate::protocol::MAX_WARNINGS;
use crate::protocol::driver::BoundProtocol;
use args::ProtocolCommand;

pub fn protocol(command: &ProtocolCommand, ascii: bool) -> CliResult {
    match command {
        ProtocolCommand::Check(it) => it
            .files
            .iter()
            .map(|path| check(path, &it.python))
            .fold(Ok(()), |all, one| all.and(one.map_err(CliError::report))),
        ProtocolCommand::Simulate(it) => forecast::simulate(it, ascii),
        ProtocolCommand::Replay(it) => replay::replay(it),
        ProtocolCommand::Status(it) => status::status(it),
        ProtocolCommand::Move(it) => manual::move_to(it),
        ProtocolCommand::Adopt(it) => manual::adopt(it),
    }
}

/// It runs no Python. If that is allowed, it is compiled.
pub fn check(path: &Path, python: &PythonFlags) -> CliResult {
    let files = open::read(path)?;
    let (script, bound) =
        open::bind(&files, None, &CompileOptions::default(), python.interpreter(false))?;
    let (errors, warnings) = print_diagnostics(&bound, python.allow_python);
    print_summary(path, errors, warnings + script.diagnostics.len());
    if errors > 0 { Err(CliError::Reported) } else { Ok(()) }
}

/// Returns the numbers of errors and of warnings.
fn print_diagnostics(bound: &BoundProtocol, allows_python: bool) -> (usize, usize) {
    let protocol = &bound.protocol;
    let mut diagnostics = bound.all_warnings();
    if allows_python {
        diagnostics.extend(protocol.check_python(&*bound.python));
    } else {
        diagnostics.extend(protocol.python_places.iter().take(MAX_WARNINGS).map(|it| {
            it.place.warning(format!(
                "the phase `{}` has Python, which is checked and run only with --allow-python",
                it.text
            ))
        }));
    }
    diagnostics.iter().for_each(print_stderr);
    let errors = diagnostics.iter().filter(|it| it.is_error).count();
    (errors, diagnostics.len() - errors)
}
