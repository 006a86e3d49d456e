//! `phasestep check`

use super::args::Check;
use super::messages::{Outcome, counted, diagnose, read, say};
use crate::files::printable;
use crate::load;
use crate::script::Options;

pub fn check(arguments: &Check) -> Outcome {
    let options = Options { settings: arguments.set.clone(), ..Options::default() };
    let check_one = |path: &std::path::PathBuf| {
        let script = load::compile(read(path)?, &options);
        let outcome = diagnose(&script);
        let errors = script.errors().count();
        let verdict = match (errors, script.diagnostics.len() - errors) {
            (0, 0) if script.program.runs.is_empty() => {
                "no mistakes found, but there is no `@run`".into()
            }
            (0, 0) => "no mistakes found".into(),
            (0, warnings) => counted(warnings, "warning"),
            (errors, 0) => counted(errors, "error"),
            (errors, warnings) => {
                format!("{}, {}", counted(errors, "error"), counted(warnings, "warning"))
            }
        };
        say(format_args!("{}: {verdict}", printable(&path.display().to_string())));
        outcome
    };
    arguments.files.iter().map(check_one).fold(Ok(()), Result::and)
}
