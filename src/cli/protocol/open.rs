//! Opening a protocol with its script, and an animal's progress in it.

use std::path::Path;
use std::sync::Arc;

use super::args::Source;
use crate::base::files::printable;
use crate::base::format::{closest, shell_word};
use crate::cli::args::PythonFlags;
use crate::cli::messages::{self, Failed, Outcome, diagnose, fail, say};
use crate::lang::config::Flaw;
use crate::lang::load::{self, Shelf};
use crate::lang::script::{Options, Script};
use crate::protocol::driver::{Course, steering};
use crate::protocol::store::{Animal, AnimalId, History};
use crate::protocol::{Fault, MOST_WARNINGS, Protocol, ProtocolFiles, Python, is_protocol};

pub fn read(path: &Path) -> Outcome<ProtocolFiles> {
    let file = messages::read(path)?;
    if messages::is_like_script(&file) && !is_protocol(path) {
        let message = format!(
            "this is a script, not a protocol; `phasestep check {0}` checks it, and `phasestep run {0}` simulates it",
            shell_word(&file.name)
        );
        return Err(Flaw::new(file.name, message).into());
    }
    messages::mention_guess(&file);
    Ok(Shelf::Disk.protocol(file)?)
}

/// Protocols get passed around, so their code runs only when asked for.
pub fn refuse_python(protocol: &Protocol, flags: &PythonFlags) -> Outcome {
    if flags.allow_python || protocol.python.is_empty() {
        return Ok(());
    }
    protocol
        .python
        .iter()
        .take(MOST_WARNINGS)
        .for_each(|it| say(it.place.error(format!("the phase `{}` has Python code", it.text))));
    if let Some(more @ 1..) = protocol.python.len().checked_sub(MOST_WARNINGS) {
        say(format_args!("There is more Python in {more} other places."));
    }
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
    let protocol = &files.protocol;
    if script.is_none() && protocol.task.script.is_none() && !protocol.dialect.is_plan {
        let name = printable(&files.files[0].name);
        say(format_args!("{name} names no `script:`, so its task is the bundled reaching.txt"));
    }
    let main = script.map_or_else(|| Ok(files.script()?), messages::read_script)?;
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

/// For an animal with no history in the protocol. A slip in its id would start a second record.
pub fn mention_if_new(data: &Path, id: &AnimalId, protocol: &Protocol) {
    let has_progress = |animal: &Animal| animal.histories().next().is_some();
    if has_progress(&Animal::new(data, id)) {
        return say(format_args!("{id} is new to the protocol `{}`", printable(&protocol.id)));
    }
    let others = Animal::all(data).into_iter().filter(has_progress).map(|it| it.id.to_string());
    let similar = closest(&id.to_string(), others).map(|it| format!("; there is also {it}"));
    let folder = printable(&data.display().to_string());
    say(format_args!("{id} is a new animal in {folder}{}", similar.unwrap_or_default()));
}

/// Fails if Python did not answer.
pub fn report(faults: &[Fault]) -> Outcome {
    if let Some(fatal) = faults.iter().find(|fault| fault.is_fatal) {
        return Err(fatal.flaw().into());
    }
    faults.iter().for_each(|fault| say(fault.flaw()));
    Ok(())
}
