//! `phasestep protocol`

pub mod args;
mod by_hand;
mod forecast;
pub mod open;
mod replay;
mod status;

use std::path::Path;

use super::args::PythonFlags;
use super::messages::{Outcome, say, verdict};
use crate::keyed::Flaw;
use crate::protocol::lint;
use crate::script::Options;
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

/// It runs no Python, so that is only pointed out.
pub fn check(path: &Path, python: &PythonFlags) -> Outcome {
    let outcome = open::read(path).and_then(|files| {
        let (script, course) =
            open::bind(&files, None, &Options::default(), python.interpreter(false))?;
        let pieces = files.protocol.python.iter().filter(|_| !python.allow_python);
        let pieces = pieces.map(|it| {
            it.place.warning(format!(
                "the phase `{}` has Python, which runs only with --allow-python",
                it.text
            ))
        });
        let warnings: Vec<Flaw> = lint(&course.protocol)
            .into_iter()
            .chain(course.warnings.clone())
            .chain(pieces)
            .collect();
        warnings.iter().for_each(say);
        Ok(warnings.len() + script.diagnostics.len())
    });
    outcome.map(|warnings| verdict(path, 0, warnings))
}
