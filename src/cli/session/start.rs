//! `phasestep session start`: every check, in the order of what is cheapest to mend.

use std::path::Path;

use super::args::Start;
use crate::base::files::printable;
use crate::cli::args::options;
use crate::cli::messages::{self, Failed, Outcome, diagnose, say};
use crate::cli::protocol::open::{refuse_python, usable_history};
use crate::cli::rig;
use crate::lab::rig::Address;
use crate::lab::session::{Header, KeptProtocol, Setup};
use crate::lang::config::Flaw;
use crate::lang::examples;
use crate::lang::load::{self, Shelf};
use crate::lang::script::{File, Options, Seeding};
use crate::protocol::driver::steering;
use crate::protocol::store::{Animal, Custody};
use crate::protocol::{ProtocolFiles, is_protocol};

pub fn check(arguments: &Start, data: &Path) -> Outcome<(Setup, Custody)> {
    let (kept_rig, rig) = rig::read(&arguments.rig)?;
    let read = |path| read(path, rig.address == Address::Virtual);
    let protocol = arguments.protocol.as_deref().map(read).transpose()?;
    protocol.iter().for_each(messages::mention_guess);
    let protocol = protocol.map(|file| Shelf::Disk.protocol(file)).transpose()?;
    protocol.iter().try_for_each(|it| refuse_python(&it.protocol, &arguments.running.python))?;
    let steering = protocol.as_ref().map(|it| steering(&it.protocol));
    let options = Options { steering, ..options(arguments.seed, &arguments.set) };
    let main = read(&arguments.script)?;
    if is_protocol(&arguments.script) && !messages::is_like_script(&main) {
        return Err(
            Flaw::new(main.name, "this is no script; a protocol goes after --protocol").into()
        );
    }
    let (name, script) = (main.name.clone(), load::compile(main, &options));
    diagnose(&script)?;

    let files = script.source.files().chain(protocol.iter().flat_map(|it| &it.files));
    let mut header = Header::new(arguments.animal.to_string());
    (header.seed, header.seed_is_given, header.settings) =
        (options.seed, options.seed_is_given, options.settings);
    (header.script, header.run, header.rig) = (name, arguments.run.clone(), kept_rig);
    header.files = files
        .filter(|it| !it.identity.is_empty())
        .map(|it| (it.name.clone(), it.text.clone()))
        .collect();
    header.protocol = protocol
        .as_ref()
        .map(|it| KeptProtocol { name: it.files[0].name.clone(), ..Default::default() });
    let mut setup = Setup::new(header, arguments.running.python.limit())?;
    let python = arguments.running.python.interpreter(false);
    let mut flaws = warnings(&setup, arguments);
    flaws.extend(protocol.iter().flat_map(|it| it.protocol.python_flaws(&*python)));
    flaws.iter().for_each(say);
    if flaws.iter().any(|flaw| flaw.is_error) {
        return Err(Failed);
    }

    let holder = format!("a session, in process {}", std::process::id());
    let custody = Animal::new(data, &arguments.animal).take_custody(&holder)?;
    if let Some((kept, files)) = setup.header.protocol.as_mut().zip(protocol) {
        find_progress(kept, &files, &custody)?;
    }
    Ok((setup, custody))
}

/// A simulated animal can be tried on a bundled example.
fn read(path: &Path, is_virtual: bool) -> Outcome<File> {
    match path.to_str().and_then(examples::named).filter(|_| is_virtual && !path.exists()) {
        Some(example) => {
            say(format_args!("There is no {} here, so this is the bundled example.", example.name));
            Ok(load::bundled(example))
        }
        None => messages::read(path),
    }
}

fn find_progress(kept: &mut KeptProtocol, files: &ProtocolFiles, custody: &Custody) -> Outcome {
    let (animal, protocol) = (&custody.animal, &files.protocol);
    let history = usable_history(animal, protocol, Path::new(&kept.name))?;
    let path = history.as_ref().map_or_else(|| animal.next_path(protocol), |it| it.path.clone());
    kept.progress_file = path.file_name().unwrap_or_default().display().to_string();
    kept.progress = history.as_ref().map(|it| it.tree.root().value.clone());
    say(printable(&match history.map(|it| it.summary) {
        Some(it) => {
            format!("{} goes on in phase {}, {}.", animal.id, it.phase + 1, it.phases[it.phase].1)
        }
        None => {
            format!("{} is new to {}, and starts in its first phase.", animal.id, protocol.name)
        }
    }));
    Ok(())
}

fn warnings(setup: &Setup, arguments: &Start) -> Vec<Flaw> {
    let (program, mut found) = (&setup.script.program, setup.rig.file.warnings.clone());
    found.extend(setup.course.iter().flat_map(|it| it.all_warnings()));
    let mut warn = |message: String| found.push(Flaw::warning(&setup.header.script, message));
    if matches!(program.seeding, Seeding::Shared(_)) {
        warn("`random_seed` gives every session the same draws; --seed overrides it".into());
    }
    if program.runs.len() > 1 && arguments.run.is_none() && setup.course.is_none() {
        warn(format!(
            "this is the run `{}`, the first of {}; --run chooses",
            setup.run().label,
            program.runs.len()
        ));
    }
    let named = setup.protocol.as_ref().and_then(|it| it.protocol.task.script.as_ref());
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
