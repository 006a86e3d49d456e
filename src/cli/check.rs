//! `phasestep check`

use super::args::Check;
use super::messages::{Outcome, diagnose, read, say, verdict};
use crate::base::files::printable;
use crate::lang::load;
use crate::lang::script::Options;
use crate::protocol::is_protocol;

pub fn check(arguments: &Check) -> Outcome {
    let options = Options { settings: arguments.set.clone(), ..Options::default() };
    let check_one = |path: &std::path::PathBuf| {
        if is_protocol(path) {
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
