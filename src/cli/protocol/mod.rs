//! `phasestep protocol`

pub mod args;
mod by_hand;
mod forecast;
pub mod open;
mod replay;
mod status;

use std::path::Path;

use super::args::PythonFlags;
use super::messages::{Failed, Outcome, say, verdict};
use crate::lang::script::Options;
use crate::protocol::MOST_WARNINGS;
use crate::protocol::driver::Course;
use args::Command;

pub fn protocol(command: &Command, ascii: bool) -> Outcome {
    match command {
        Command::Check(it) => {
            it.files.iter().map(|path| check(path, &it.python)).fold(Ok(()), Result::and)
        }
        Command::Simulate(it) => forecast::simulate(it, ascii),
        Command::Replay(it) => replay::replay(it),
        Command::Status(it) => status::status(it),
        Command::Move(it) => by_hand::move_to(it),
        Command::Adopt(it) => by_hand::adopt(it),
    }
}

/// It runs no Python. If that is allowed, it is compiled.
pub fn check(path: &Path, python: &PythonFlags) -> Outcome {
    let files = open::read(path)?;
    let (script, course) =
        open::bind(&files, None, &Options::default(), python.interpreter(false))?;
    let (errors, warnings) = tell_of_flaws(&course, python.allow_python);
    verdict(path, errors, warnings + script.diagnostics.len());
    if errors > 0 { Err(Failed) } else { Ok(()) }
}

/// Returns the numbers of errors and of warnings.
fn tell_of_flaws(course: &Course, allows_python: bool) -> (usize, usize) {
    let protocol = &course.protocol;
    let mut flaws = course.all_warnings();
    if allows_python {
        flaws.extend(protocol.python_flaws(&*course.python));
    } else {
        flaws.extend(protocol.python.iter().take(MOST_WARNINGS).map(|it| {
            it.place.warning(format!(
                "the phase `{}` has Python, which is checked and run only with --allow-python",
                it.text
            ))
        }));
    }
    flaws.iter().for_each(say);
    let errors = flaws.iter().filter(|it| it.is_error).count();
    (errors, flaws.len() - errors)
}
