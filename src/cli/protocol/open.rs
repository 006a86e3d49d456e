//! Opening a protocol with its script, and an animal's progress in it.

use std::path::Path;
use std::sync::Arc;

use super::args::ProtocolSource;
use crate::base::files::printable;
use crate::base::format::{closest_name, shell_quote};
use crate::cli::error::{CliError, CliResult, fail, print_stderr};
use crate::cli::flags::PythonFlags;
use crate::cli::messages::{self, print_diagnostics};
use crate::lang::config::ConfigError;
use crate::lang::load::{self, FileSource};
use crate::lang::script::{CompileOptions, Script};
use crate::protocol::driver::{BoundProtocol, steering};
use crate::protocol::store::{AnimalId, AnimalStore, History};
use crate::protocol::{MAX_WARNINGS, Protocol, ProtocolFault, ProtocolFiles, Python, is_protocol};

pub fn read(path: &Path) -> CliResult<ProtocolFiles> {
    let file = messages::read(path)?;
    if messages::looks_like_script(&file) && !is_protocol(path) {
        let message = format!(
            "this is a script, not a protocol; `phasestep check {0}` checks it, and `phasestep run {0}` simulates it",
            shell_quote(&file.name)
        );
        return Err(ConfigError::new(file.name, message).into());
    }
    messages::warn_if_encoding_guessed(&file);
    Ok(FileSource::Disk.protocol(file)?)
}

/// Protocols get passed around, so their code runs only when asked for.
pub fn require_python_flag(protocol: &Protocol, flags: &PythonFlags) -> CliResult {
    if flags.allow_python || protocol.python_places.is_empty() {
        return Ok(());
    }
    for it in protocol.python_places.iter().take(MAX_WARNINGS) {
        print_stderr(it.place.error(format!("the phase `{}` has Python code", it.text)));
    }
    if let Some(more @ 1..) = protocol.python_places.len().checked_sub(MAX_WARNINGS) {
        print_stderr(format_args!("There is more Python in {more} other places."));
    }
    print_stderr("It could do anything that you can. Read it, and then add --allow-python.");
    Err(CliError::Reported)
}

/// `script` takes the place of the protocol's own.
pub fn bind(
    files: &ProtocolFiles,
    script: Option<&Path>,
    options: &CompileOptions,
    python: Arc<dyn Python>,
) -> CliResult<(Script, Arc<BoundProtocol>)> {
    let protocol = &files.protocol;
    if script.is_none() && protocol.task.script.is_none() && !protocol.dialect.is_plan {
        let name = printable(&files.files[0].name);
        print_stderr(format_args!(
            "{name} names no `script:`, so its task is the bundled reaching.txt"
        ));
    }
    let main = script.map_or_else(|| Ok(files.script()?), messages::read_script)?;
    let options = CompileOptions { protocol: Some(steering(protocol)), ..options.clone() };
    let script = load::compile(main, &options);
    print_diagnostics(&script)?;
    let bound = BoundProtocol::new(&files.protocol, &script.program, python)?;
    Ok((script, bound))
}

impl ProtocolSource {
    pub fn open(&self, options: &CompileOptions) -> CliResult<(Script, Arc<BoundProtocol>)> {
        let files = read(&self.protocol)?;
        require_python_flag(&files.protocol, &self.python)?;
        bind(&files, self.script.as_deref(), options, self.python.interpreter(true))
    }
}

/// The animal's latest history with the protocol, unless a session has yet to be counted in it.
pub fn closed_history(animal: &AnimalStore, protocol: &Protocol) -> CliResult<Option<History>> {
    let history = animal.latest_history(protocol)?;
    match history.as_ref().and_then(|it| it.summary.sources.open_session.as_ref()) {
        Some(id) => Err(fail(format_args!(
            "{} has a session that has not ended; `phasestep session resume {id}` goes on with it, and `phasestep session stop {id}` ends it",
            animal.id
        ))),
        None => Ok(history),
    }
}

/// As [`closed_history`], and only if it was made under this version.
pub fn usable_history(
    animal: &AnimalStore,
    protocol: &Protocol,
    path: &Path,
) -> CliResult<Option<History>> {
    let history = closed_history(animal, protocol)?;
    if let Some(Err(error)) = history.as_ref().map(|it| protocol.check_version(&it.tree.root())) {
        let words = format!("{} --animal {}", shell_quote(&path.to_string_lossy()), animal.id);
        print_stderr(error);
        print_stderr(format_args!("To go on from there:  phasestep protocol adopt {words}"));
        print_stderr(format_args!(
            "To begin anew:        phasestep protocol move {words} --to 1 --new-history"
        ));
        return Err(CliError::Reported);
    }
    Ok(history)
}

/// For an animal with no history in the protocol. A typo in its id would start a second record.
pub fn note_new_animal(data: &Path, id: &AnimalId, protocol: &Protocol) {
    let has_progress = |animal: &AnimalStore| animal.histories().next().is_some();
    if has_progress(&AnimalStore::new(data, id)) {
        let protocol = printable(&protocol.id);
        return print_stderr(format_args!("{id} is new to the protocol `{protocol}`"));
    }
    let others =
        AnimalStore::all(data).into_iter().filter(has_progress).map(|it| it.id.to_string());
    let similar = closest_name(&id.to_string(), others).map(|it| format!("; there is also {it}"));
    let folder = printable(&data.display().to_string());
    print_stderr(format_args!("{id} is a new animal in {folder}{}", similar.unwrap_or_default()));
}

/// Fails if Python did not answer.
pub fn report_faults(faults: &[ProtocolFault]) -> CliResult {
    if let Some(fatal) = faults.iter().find(|fault| fault.is_fatal) {
        return Err(fatal.to_config_error().into());
    }
    for fault in faults {
        print_stderr(fault.to_config_error());
    }
    Ok(())
}
