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
use crate::protocol::{ProtocolFiles, is_protocol};

pub fn check(arguments: &StartArgs, data: &Path) -> CliResult<(SessionSetup, AnimalLock)> {
    let (kept_rig, rig) = rig::read_rig_file(&arguments.rig)?;
    let read = |path| read_or_example(path, rig.address == RigAddress::Virtual);
    let protocol = arguments.protocol.as_deref().map(read).transpose()?;
    protocol.iter().for_each(messages::warn_if_encoding_guessed);
    let protocol = protocol.map(|file| FileSource::Disk.protocol(file)).transpose()?;
    protocol
        .iter()
        .try_for_each(|it| require_python_flag(&it.protocol, &arguments.running.python))?;
    let steering = protocol.as_ref().map(|it| steering(&it.protocol));
    let options = CompileOptions { protocol: steering, ..options(arguments.seed, &arguments.set) };
    let main = read(&arguments.script)?;
    if is_protocol(&arguments.script) && !messages::looks_like_script(&main) {
        return Err(ConfigError::new(
            main.name,
            "this is no script; a protocol goes after --protocol",
        )
        .into());
    }
    let (name, script) = (main.name.clone(), load::compile(main, &options));
    print_diagnostics(&script)?;

    let files = script.source.files().chain(protocol.iter().flat_map(|it| &it.files));
    let mut header = JournalHeader::new(arguments.animal.to_string());
    (header.seed, header.seed_is_given, header.settings) =
        (options.seed, options.seed_is_given, options.settings);
    (header.script, header.run, header.rig) = (name, arguments.run.clone(), kept_rig);
    header.files = files
        .filter(|it| !it.identity.is_empty())
        .map(|it| (it.name.clone(), it.text.clone()))
        .collect();
    header.protocol = protocol
        .as_ref()
        .map(|it| StoredProtocol { name: it.files[0].name.clone(), ..Default::default() });
    let mut setup = SessionSetup::new(header, arguments.running.python.limit())?;
    let python = arguments.running.python.interpreter(false);
    let mut flaws = warnings(&setup, arguments);
    flaws.extend(protocol.iter().flat_map(|it| it.protocol.check_python(&*python)));
    flaws.iter().for_each(print_stderr);
    if flaws.iter().any(|flaw| flaw.is_error) {
        return Err(CliError::Reported);
    }

    let holder = format!("a session, in process {}", std::process::id());
    let custody = AnimalStore::new(data, &arguments.animal).lock(&holder)?;
    if let Some((kept, files)) = setup.header.protocol.as_mut().zip(protocol) {
        find_progress(kept, &files, &custody)?;
    }
    Ok((setup, custody))
}

/// A simulated animal can be tried on a bundled example.
fn read_or_example(path: &Path, is_virtual: bool) -> CliResult<SourceFile> {
    match path.to_str().and_then(examples::find).filter(|_| is_virtual && !path.exists()) {
        Some(example) => {
            print_stderr(format_args!(
                "There is no {} here, so this is the bundled example.",
                example.name
            ));
            Ok(load::bundled(example))
        }
        None => messages::read(path),
    }
}

fn find_progress(
    kept: &mut StoredProtocol,
    files: &ProtocolFiles,
    custody: &AnimalLock,
) -> CliResult {
    let (animal, protocol) = (&custody.animal, &files.protocol);
    let history = usable_history(animal, protocol, Path::new(&kept.name))?;
    let path = history.as_ref().map_or_else(|| animal.next_path(protocol), |it| it.path.clone());
    kept.progress_file = path.file_name().unwrap_or_default().display().to_string();
    kept.progress = history.as_ref().map(|it| it.tree.root().value.clone());
    print_stderr(printable(&match history.map(|it| it.summary) {
        Some(it) => {
            format!("{} goes on in phase {}, {}.", animal.id, it.phase + 1, it.phases[it.phase].1)
        }
        None => {
            format!("{} is new to {}, and starts in its first phase.", animal.id, protocol.name)
        }
    }));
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
        warn(format!(
            "this is the run `{}`, the first of {}; --run chooses",
            setup.run().label,
            program.runs.len()
        ));
    }
    let named = setup.protocol_files.as_ref().and_then(|it| it.protocol.task.script.as_ref());
    if let Some(named) =
        named.filter(|it| Path::new(&it.text).file_name() != arguments.script.file_name())
    {
        found.push(
            named
                .place
                .warning(format!("the session runs {}, not this script", setup.header.script)),
        );
    }
    found
}
