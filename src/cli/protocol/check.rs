//! `phasestep protocol check`

use std::path::Path;

use super::open;
use crate::cli::error::{CliError, CliResult, print_stderr};
use crate::cli::flags::PythonFlags;
use crate::cli::messages::print_summary;
use crate::lang::script::CompileOptions;
use crate::protocol::MAX_WARNINGS;
use crate::protocol::driver::BoundProtocol;

/// It runs no Python. If that is allowed, it is compiled.
pub fn check(path: &Path, python: &PythonFlags) -> CliResult {
    let (files, options) = (open::read(path)?, CompileOptions::default());
    let (script, bound) = open::bind(&files, None, &options, python.interpreter(false))?;
    let (errors, warnings) = print_diagnostics(&bound, python.allow_python);
    print_summary(path, errors, warnings + script.diagnostics.len());
    if errors > 0 { Err(CliError::Reported) } else { Ok(()) }
}

/// Returns the numbers of errors and of warnings.
pub fn print_diagnostics(bound: &BoundProtocol, allows_python: bool) -> (usize, usize) {
    let mut diagnostics = bound.all_warnings();
    if allows_python {
        diagnostics.extend(bound.protocol.check_python(&*bound.python));
    } else {
        for it in bound.protocol.python_places.iter().take(MAX_WARNINGS) {
            let what = "has Python, which is checked and run only with --allow-python";
            diagnostics.push(it.place.warning(format!("the phase `{}` {what}", it.text)));
        }
    }
    for diagnostic in &diagnostics {
        print_stderr(diagnostic);
    }
    let errors = diagnostics.iter().filter(|it| it.is_error).count();
    (errors, diagnostics.len() - errors)
}
