//! `phasestep protocol move` and `adopt`: changes to an animal's progress that a person makes.

use std::path::Path;

use super::args::{Adopt, ManualChange, Move};
use super::open::{closed_history, note_new_animal, report_faults, usable_history};
use crate::base::files::printable;
use crate::base::random::Stream;
use crate::base::{time, user};
use crate::cli::error::{CliResult, fail, print_stderr};
use crate::cli::messages::print;
use crate::lang::config::ConfigError;
use crate::lang::script::CompileOptions;
use crate::protocol::driver::BoundProtocol;
use crate::protocol::store::{AnimalLock, AnimalStore, read_progress, write_progress};
use crate::protocol::{self, CountedSources, Training};

pub fn move_to(arguments: &Move) -> CliResult {
    let (by_hand, (_, course)) =
        (&arguments.change, arguments.change.source.open(&CompileOptions::default())?);
    let (protocol, python) = (&course.protocol, &*course.python);
    let to = protocol.find_phase(&arguments.to).ok_or_else(|| {
        let flaw = ConfigError::new("", format!("the protocol has no phase `{}`", arguments.to));
        flaw.suggest(
            &arguments.to,
            protocol
                .phases
                .iter()
                .map(|it| if protocol.dialect.is_plan { &it.name } else { &it.id }),
        )
    })?;
    let custody = by_hand.lock_animal()?;
    let history = match arguments.new_history {
        // The old file is left as it is, even if it cannot be read.
        true if custody.animal.latest_history(protocol).is_err() => None,
        true => closed_history(&custody.animal, protocol).map(|_| None)?,
        false => usable_history(&custody.animal, protocol, &by_hand.source.protocol)?,
    };
    let mut training = by_hand.new_training(&course);
    let (path, stamp) = match history {
        Some(history) => {
            training = training.restore(&history.tree.root(), python)?;
            training.enter_phase(protocol::TransitionKind::Manual, to, &by_hand.note(), python);
            (history.path, history.summary.sources)
        }
        None => {
            if custody.animal.latest_history(protocol).is_ok_and(|it| it.is_none()) {
                note_new_animal(&by_hand.data.folder()?, &by_hand.animal, protocol);
            }
            training.enter_phase(protocol::TransitionKind::Start, to, &by_hand.note(), python);
            (custody.animal.next_path(protocol), CountedSources::default())
        }
    };
    save(&training, &path, &stamp)
}

pub fn adopt(arguments: &Adopt) -> CliResult {
    let (by_hand, (_, course)) =
        (&arguments.change, arguments.change.source.open(&CompileOptions::default())?);
    let (protocol, custody) = (&course.protocol, by_hand.lock_animal()?);
    let (tree, stamp) = match (&arguments.from, closed_history(&custody.animal, protocol)?) {
        (Some(path), _) => (read_progress(path)?, CountedSources::default()),
        (None, None) => {
            return Err(fail(format_args!(
                "{} has no progress with the protocol `{}`",
                by_hand.animal, protocol.id
            )));
        }
        (None, Some(history)) if protocol.check_version(&history.tree.root()).is_ok() => {
            print_stderr(format_args!(
                "{}'s progress is already under this version of the protocol",
                by_hand.animal
            ));
            return Ok(());
        }
        (None, Some(history)) => (history.tree, history.summary.sources),
    };
    let from = Path::new(tree.name()).file_name().unwrap_or_default().display();
    let note = format!("from {from}, {}", by_hand.note());
    let training = by_hand.new_training(&course).carry_over(&tree.root(), &note, &*course.python);
    let training = training.map_err(|flaw| {
        flaw.help("`phasestep protocol move` with --new-history begins anew, in any phase")
    })?;
    save(&training, &custody.animal.next_path(protocol), &stamp)?;
    let changes = protocol::describe_changes(tree.root().value, &training.to_json(&stamp));
    print(|out| changes.iter().try_for_each(|it| writeln!(out, "{}", printable(it))))
}

impl ManualChange {
    fn lock_animal(&self) -> CliResult<AnimalLock> {
        Ok(AnimalStore::new(&self.data.folder()?, &self.animal).lock("`phasestep protocol`")?)
    }

    fn new_training(&self, course: &BoundProtocol) -> Training {
        Training::new(
            &course.protocol,
            &self.animal.to_string(),
            time::now(),
            Stream::for_script(time::now().to_bits()),
        )
    }

    fn note(&self) -> String {
        self.why.iter().fold(format!("by {}", user::name()), |by, why| format!("{by}: {why}"))
    }
}

fn save(training: &Training, path: &Path, stamp: &CountedSources) -> CliResult {
    report_faults(&training.state.faults)?;
    write_progress(path, &training.to_json(stamp))?;
    let (state, name) = (&training.state, &training.phase().name);
    let text = format!(
        "{} is in phase {}, {name}, attempt {}; wrote {}",
        state.animal,
        state.phase + 1,
        state.record().attempts,
        path.display()
    );
    print_stderr(printable(&text));
    Ok(())
}
