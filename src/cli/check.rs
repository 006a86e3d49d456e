//! `phasestep check`

use super::args::Check;
use super::messages::{Outcome, diagnose, read, say, verdict};
use crate::files::printable;
use crate::load;
use crate::script::Options;

pub fn check(arguments: &Check) -> Outcome {
    let options = Options { settings: arguments.set.clone(), ..Options::default() };
    let check_one = |path: &std::path::PathBuf| {
        if load::is_protocol(path) {
            return super::protocol::check(path, &Default::default());
        }
        let script = load::compile(read(path)?, &options);
        let outcome = diagnose(&script);
        let errors = script.errors().count();
        match script.diagnostics.len() {
            0 if script.program.runs.is_empty() => {
                say(format_args!(
                    "{}: no mistakes found, but there is no `@run`",
                    printable(&path.display().to_string())
                ));
            }
            all => verdict(path, errors, all - errors),
        }
        outcome
    };
    arguments.files.iter().map(check_one).fold(Ok(()), Result::and)
}
