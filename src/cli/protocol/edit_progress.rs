//! `phasestep protocol move` and `adopt`: changes to an animal's progress that a person makes.

use std::path::Path;

use super::args::{Adopt, ManualChange, Move};
use super::open::{closed_history, note_new_animal, report_faults, usable_history};
use crate::base::files::printable;
use crate::base::format::with_suggestion;
use crate::base::random::Stream;
use crate::base::{time, user};
use crate::cli::error::{CliResult, fail, print_stderr};
use crate::cli::messages::print;
use crate::lang::script::CompileOptions;
use crate::protocol::driver::BoundProtocol;
use crate::protocol::store::{AnimalLock, AnimalStore, read_progress, write_progress};
use crate::protocol::{CountedSources, Training, TransitionKind, describe_changes};

pub fn move_to(arguments: &Move) -> CliResult {
    let change = &arguments.change;
    let (_, bound) = change.source.open(&CompileOptions::default())?;
    let (protocol, python) = (&bound.protocol, &*bound.python);
    let to = protocol.find_phase(&arguments.to).ok_or_else(|| {
        let message = format!("the protocol has no phase `{}`", arguments.to);
        let is_plan = protocol.dialect.is_plan;
        let known = protocol.phases.iter().map(|it| if is_plan { &it.name } else { &it.id });
        fail(with_suggestion(message, &arguments.to, known))
    })?;
    let lock = change.lock_animal()?;
    let history = match arguments.new_history {
        // The old file is left as it is, even if it cannot be read.
        true if lock.animal.latest_history(protocol).is_err() => None,
        true => closed_history(&lock.animal, protocol).map(|_| None)?,
        false => usable_history(&lock.animal, protocol, &change.source.protocol)?,
    };
    let mut training = change.new_training(&bound);
    let (path, sources) = match history {
        Some(history) => {
            training = training.restore(&history.tree.root(), python)?;
            training.enter_phase(TransitionKind::Manual, to, &change.note(), python);
            (history.path, history.summary.sources)
        }
        None => {
            if lock.animal.latest_history(protocol).is_ok_and(|it| it.is_none()) {
                note_new_animal(&change.data.folder()?, &change.animal, protocol);
            }
            training.enter_phase(TransitionKind::Start, to, &change.note(), python);
            (lock.animal.next_path(protocol), CountedSources::default())
        }
    };
    save(&training, &path, &sources)
}

pub fn adopt(arguments: &Adopt) -> CliResult {
    let change = &arguments.change;
    let (_, bound) = change.source.open(&CompileOptions::default())?;
    let (protocol, lock) = (&bound.protocol, change.lock_animal()?);
    let (animal, id) = (&change.animal, &protocol.id);
    let (tree, sources) = match (&arguments.from, closed_history(&lock.animal, protocol)?) {
        (Some(path), _) => (read_progress(path)?, CountedSources::default()),
        (None, None) => {
            return Err(fail(format_args!("{animal} has no progress with the protocol `{id}`")));
        }
        (None, Some(history)) if protocol.check_version(&history.tree.root()).is_ok() => {
            print_stderr(format!(
                "{animal}'s progress is already under this version of the protocol"
            ));
            return Ok(());
        }
        (None, Some(history)) => (history.tree, history.summary.sources),
    };
    let from = Path::new(tree.name()).file_name().unwrap_or_default().display();
    let note = format!("from {from}, {}", change.note());
    let training = change.new_training(&bound).carry_over(&tree.root(), &note, &*bound.python);
    let training = training.map_err(|error| {
        error.help("`phasestep protocol move` with --new-history begins anew, in any phase")
    })?;
    save(&training, &lock.animal.next_path(protocol), &sources)?;
    let changes = describe_changes(tree.root().value, &training.to_json(&sources));
    let text: String = changes.iter().map(|it| printable(it) + "\n").collect();
    print(|out| write!(out, "{text}"))
}

impl ManualChange {
    fn lock_animal(&self) -> CliResult<AnimalLock> {
        Ok(AnimalStore::new(&self.data.folder()?, &self.animal).lock("`phasestep protocol`")?)
    }

    fn new_training(&self, bound: &BoundProtocol) -> Training {
        let (animal, now) = (self.animal.to_string(), time::now());
        Training::new(&bound.protocol, &animal, now, Stream::for_script(now.to_bits()))
    }

    fn note(&self) -> String {
        let why = self.why.as_ref().map(|why| format!(": {why}"));
        format!("by {}{}", user::name(), why.unwrap_or_default())
    }
}

fn save(training: &Training, path: &Path, sources: &CountedSources) -> CliResult {
    report_faults(&training.state.faults)?;
    write_progress(path, &training.to_json(sources))?;
    let (animal, name, path) = (&training.state.animal, &training.phase().name, path.display());
    let (phase, attempt) = (training.state.phase + 1, training.state.record().attempts);
    let text = format!("{animal} is in phase {phase}, {name}, attempt {attempt}; wrote {path}");
    print_stderr(printable(&text));
    Ok(())
}
