//! `phasestep protocol move` and `adopt`: changes to an animal's progress that a person makes.

use std::path::Path;

use super::args::{Adopt, ByHand, Move};
use super::open::{mention_if_new, report, settled_history, usable_history};
use crate::base::files::printable;
use crate::base::random::Stream;
use crate::base::{time, user};
use crate::cli::messages::{Outcome, fail, print, say};
use crate::lang::config::Flaw;
use crate::lang::script::Options;
use crate::protocol::driver::Course;
use crate::protocol::store::{Animal, Custody, read_progress, write_progress};
use crate::protocol::{self, Stamp, Training};

pub fn move_to(arguments: &Move) -> Outcome {
    let (by_hand, (_, course)) =
        (&arguments.by_hand, arguments.by_hand.source.open(&Options::default())?);
    let (protocol, python) = (&course.protocol, &*course.python);
    let to = protocol.phase(&arguments.to).ok_or_else(|| {
        let flaw = Flaw::new("", format!("the protocol has no phase `{}`", arguments.to));
        flaw.suggest(
            &arguments.to,
            protocol
                .phases
                .iter()
                .map(|it| if protocol.dialect.is_plan { &it.name } else { &it.id }),
        )
    })?;
    let custody = by_hand.take_custody()?;
    let history = match arguments.new_history {
        // The old file is left as it is, even if it cannot be read.
        true if custody.animal.history(protocol).is_err() => None,
        true => settled_history(&custody.animal, protocol).map(|_| None)?,
        false => usable_history(&custody.animal, protocol, &by_hand.source.protocol)?,
    };
    let mut training = by_hand.fresh(&course);
    let (path, stamp) = match history {
        Some(history) => {
            training = training.restore(&history.tree.root(), python)?;
            training.go(protocol::Move::ByHand, to, &by_hand.note(), python);
            (history.path, history.summary.stamp)
        }
        None => {
            if custody.animal.history(protocol).is_ok_and(|it| it.is_none()) {
                mention_if_new(&by_hand.data.folder()?, &by_hand.animal, protocol);
            }
            training.go(protocol::Move::Start, to, &by_hand.note(), python);
            (custody.animal.next_path(protocol), Stamp::default())
        }
    };
    save(&training, &path, &stamp)
}

pub fn adopt(arguments: &Adopt) -> Outcome {
    let (by_hand, (_, course)) =
        (&arguments.by_hand, arguments.by_hand.source.open(&Options::default())?);
    let (protocol, custody) = (&course.protocol, by_hand.take_custody()?);
    let (tree, stamp) = match (&arguments.from, settled_history(&custody.animal, protocol)?) {
        (Some(path), _) => (read_progress(path)?, Stamp::default()),
        (None, None) => {
            return Err(fail(format_args!(
                "{} has no progress with the protocol `{}`",
                by_hand.animal, protocol.id
            )));
        }
        (None, Some(history)) if protocol.check_version(&history.tree.root()).is_ok() => {
            say(format_args!(
                "{}'s progress is already under this version of the protocol",
                by_hand.animal
            ));
            return Ok(());
        }
        (None, Some(history)) => (history.tree, history.summary.stamp),
    };
    let from = Path::new(tree.name()).file_name().unwrap_or_default().display();
    let note = format!("from {from}, {}", by_hand.note());
    let training = by_hand.fresh(&course).carry_over(&tree.root(), &note, &*course.python);
    let training = training.map_err(|flaw| {
        flaw.help("`phasestep protocol move` with --new-history begins anew, in any phase")
    })?;
    save(&training, &custody.animal.next_path(protocol), &stamp)?;
    let changes = protocol::changes(tree.root().value, &training.saved(&stamp));
    print(|out| changes.iter().try_for_each(|it| writeln!(out, "{}", printable(it))))
}

impl ByHand {
    fn take_custody(&self) -> Outcome<Custody> {
        Ok(Animal::new(&self.data.folder()?, &self.animal).take_custody("`phasestep protocol`")?)
    }

    fn fresh(&self, course: &Course) -> Training {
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

fn save(training: &Training, path: &Path, stamp: &Stamp) -> Outcome {
    report(&training.state.faults)?;
    write_progress(path, &training.saved(stamp))?;
    let (state, name) = (&training.state, &training.phase().name);
    let text = format!(
        "{} is in phase {}, {name}, attempt {}; wrote {}",
        state.animal,
        state.phase + 1,
        state.record().attempts,
        path.display()
    );
    say(printable(&text));
    Ok(())
}
