//! `phasestep session start`: every check, in the order of what is cheapest to mend.

use std::path::Path;

use super::args::StartArgs;
use crate::base::files::printable;
use crate::cli::error::{CliError, CliResult, print_stderr};
use crate::cli::flags::options;
use crate::cli::messages::{self, print_diagnostics};
use crate::cli::protocol::open::{require_python_flag, usable_history};
use crate::cli::rig;
use crate::lab::rig::RigAddress;
use crate::lab::session::{JournalHeader, SessionSetup, StoredProtocol};
use crate::lang::config::ConfigError;
use crate::lang::examples;
use crate::lang::load::{self, FileSource};
use crate::lang::script::{CompileOptions, Seeding, SourceFile};
use crate::protocol::driver::steering;
use crate::protocol::store::{AnimalLock, AnimalStore};
use crate::protocol::{Protocol, is_protocol};

pub fn check(arguments: &StartArgs, data: &Path) -> CliResult<(SessionSetup, AnimalLock)> {
    let (stored_rig, rig) = rig::read_rig_file(&arguments.rig)?;
    let read = |path| read_or_example(path, rig.address == RigAddress::Virtual);
    let mut protocol = None;
    if let Some(path) = &arguments.protocol {
        let file = read(path).inspect(messages::warn_if_encoding_guessed)?;
        let files = protocol.insert(FileSource::Disk.protocol(file)?);
        require_python_flag(&files.protocol, &arguments.running.python)?;
    }
    let steering = protocol.as_ref().map(|it| steering(&it.protocol));
    let options = CompileOptions { protocol: steering, ..options(arguments.seed, &arguments.set) };
    let main = read(&arguments.script)?;
    if is_protocol(&arguments.script) && !messages::looks_like_script(&main) {
        let message = "this is no script; a protocol goes after --protocol";
        return Err(ConfigError::new(main.name, message).into());
    }
    let (name, script) = (main.name.clone(), load::compile(main, &options));
    print_diagnostics(&script)?;

    let files = script.source.files().chain(protocol.iter().flat_map(|it| &it.files));
    let mut header = JournalHeader::new(arguments.animal.to_string());
    (header.seed, header.seed_is_given) = (options.seed, options.seed_is_given);
    header.settings = options.settings;
    (header.script, header.run, header.rig) = (name, arguments.run.clone(), stored_rig);
    let files = files.filter(|it| !it.identity.is_empty());
    header.files = files.map(|it| (it.name.clone(), it.text.clone())).collect();
    let name = protocol.as_ref().map(|it| it.files[0].name.clone());
    header.protocol = name.map(|name| StoredProtocol { name, ..Default::default() });
    let mut setup = SessionSetup::new(header, arguments.running.python.limit())?;
    let python = arguments.running.python.interpreter(false);
    let mut problems = warnings(&setup, arguments);
    problems.extend(protocol.iter().flat_map(|it| it.protocol.check_python(&*python)));
    for problem in &problems {
        print_stderr(problem);
    }
    if problems.iter().any(|error| error.is_error) {
        return Err(CliError::Reported);
    }

    let holder = format!("a session, in process {}", std::process::id());
    let animal_lock = AnimalStore::new(data, &arguments.animal).lock(&holder)?;
    if let Some((stored, files)) = setup.header.protocol.as_mut().zip(protocol) {
        find_progress(stored, &files.protocol, &animal_lock.animal)?;
    }
    Ok((setup, animal_lock))
}

/// A simulated animal can be tried on a bundled example.
fn read_or_example(path: &Path, is_virtual: bool) -> CliResult<SourceFile> {
    let example = path.to_str().and_then(examples::find).filter(|_| is_virtual && !path.exists());
    let Some(example) = example else { return messages::read(path) };
    print_stderr(format!("There is no {} here, so this is the bundled example.", example.name));
    Ok(load::bundled(example))
}

fn find_progress(
    stored: &mut StoredProtocol,
    protocol: &Protocol,
    animal: &AnimalStore,
) -> CliResult {
    let history = usable_history(animal, protocol, Path::new(&stored.name))?;
    let path = history.as_ref().map_or_else(|| animal.next_path(protocol), |it| it.path.clone());
    stored.progress_file = path.file_name().unwrap_or_default().display().to_string();
    stored.progress = history.as_ref().map(|it| it.tree.root().value.clone());
    let text = match history.map(|it| it.summary) {
        Some(it) => format!("goes on in phase {}, {}", it.phase + 1, it.phases[it.phase].1),
        None => format!("is new to {}, and starts in its first phase", protocol.name),
    };
    print_stderr(printable(&format!("{} {text}.", animal.id)));
    Ok(())
}

fn warnings(setup: &SessionSetup, arguments: &StartArgs) -> Vec<ConfigError> {
    let (program, mut found) = (&setup.script.program, setup.rig.file.warnings.clone());
    found.extend(setup.bound_protocol.iter().flat_map(|it| it.all_warnings()));
    let mut warn =
        |message: String| found.push(ConfigError::warning(&setup.header.script, message));
    if matches!(program.seeding, Seeding::Shared(_)) {
        warn("`random_seed` gives every session the same draws; --seed overrides it".into());
    }
    if program.runs.len() > 1 && arguments.run.is_none() && setup.bound_protocol.is_none() {
        let (label, count) = (&setup.run().label, program.runs.len());
        warn(format!("this is the run `{label}`, the first of {count}; --run chooses"));
    }
    let rig = &setup.rig;
    if !setup.run().has_timed_phase() && !rig.has_once() && rig.file.address != RigAddress::Virtual
    {
        let closed = match rig.no_response {
            Some(behavior) => format!("as `{}`", &setup.run().names.behaviors[behavior]),
            None => "early".into(),
        };
        let message = format!(
            "a pause, a lost link or a kill ends the step that is waiting {closed}, which can complete a wait and pay for it"
        );
        found.push(ConfigError::warning(&setup.header.rig.name, message).help(
            "to go on with the same step instead, list what must not be given twice, as in `once: [pellet]`",
        ));
    }
    let named = setup.protocol_files.as_ref().and_then(|it| it.protocol.task.script.as_ref());
    if let Some(named) =
        named.filter(|it| Path::new(&it.text).file_name() != arguments.script.file_name())
    {
        let message = format!("the session runs {}, not this script", setup.header.script);
        found.push(named.place.warning(message));
    }
    found
}
