//! Opening a protocol with its script, and an animal's progress in it.

use std::path::Path;
use std::sync::Arc;

use super::args::Source;
use crate::animals::{Animal, History};
use crate::cli::args::PythonFlags;
use crate::cli::messages::{self, Failed, Outcome, diagnose, fail, say, shell_word};
use crate::coach::{Course, steering};
use crate::load::{self, ProtocolFiles, Shelf};
use crate::protocol::{Fault, Protocol, Python};
use crate::script::{Options, Script};

pub fn read(path: &Path) -> Outcome<ProtocolFiles> {
    Ok(Shelf::Disk.protocol(messages::read(path)?)?)
}

/// Protocols get passed around, so their code runs only when asked for.
pub fn refuse_python(protocol: &Protocol, flags: &PythonFlags) -> Outcome {
    if flags.allow_python || protocol.python.is_empty() {
        return Ok(());
    }
    protocol
        .python
        .iter()
        .for_each(|it| say(it.place.error(format!("the phase `{}` has Python code", it.text))));
    say("It could do anything that you can. Read it, and then add --allow-python.");
    Err(Failed)
}

/// `script` takes the place of the protocol's own.
pub fn bind(
    files: &ProtocolFiles,
    script: Option<&Path>,
    options: &Options,
    python: Arc<dyn Python>,
) -> Outcome<(Script, Arc<Course>)> {
    let main = script.map_or_else(|| Ok(files.script()?), messages::read)?;
    let script = load::compile(
        main,
        &Options { steering: Some(steering(&files.protocol)), ..options.clone() },
    );
    diagnose(&script)?;
    let course = Course::new(&files.protocol, &script.program, python)?;
    Ok((script, course))
}

impl Source {
    pub fn open(&self, options: &Options) -> Outcome<(Script, Arc<Course>)> {
        let files = read(&self.protocol)?;
        refuse_python(&files.protocol, &self.python)?;
        bind(&files, self.script.as_deref(), options, self.python.interpreter(true))
    }
}

/// The animal's latest history with the protocol, unless a session has yet to be counted in it.
pub fn settled_history(animal: &Animal, protocol: &Protocol) -> Outcome<Option<History>> {
    let history = animal.history(protocol)?;
    match history.as_ref().and_then(|it| it.summary.stamp.open_session.as_ref()) {
        Some(id) => Err(fail(format_args!(
            "{} has a session that has not ended; `phasestep session resume {id}` goes on with it, and `phasestep session stop {id}` ends it",
            animal.id
        ))),
        None => Ok(history),
    }
}

/// As [`settled_history`], and only if it was made under this version.
pub fn usable_history(
    animal: &Animal,
    protocol: &Protocol,
    path: &Path,
) -> Outcome<Option<History>> {
    let history = settled_history(animal, protocol)?;
    if let Some(Err(flaw)) = history.as_ref().map(|it| protocol.check_version(&it.tree.root())) {
        let words = format!("{} --animal {}", shell_word(&path.to_string_lossy()), animal.id);
        say(flaw);
        say(format_args!("To go on from there:  phasestep protocol adopt {words}"));
        say(format_args!(
            "To begin anew:        phasestep protocol move {words} --to 1 --new-history"
        ));
        return Err(Failed);
    }
    Ok(history)
}

/// Fails if Python did not answer.
pub fn report(faults: &[Fault]) -> Outcome {
    if let Some(fatal) = faults.iter().find(|fault| fault.is_fatal) {
        return Err(fatal.flaw().into());
    }
    faults.iter().for_each(|fault| say(fault.flaw()));
    Ok(())
}
