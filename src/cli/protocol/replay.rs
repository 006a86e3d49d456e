//! `phasestep protocol replay`

use std::io::{self, Write};

use serde_json::{Map, Value};

use super::args::Replay;
use super::open::{report, usable_history};
use crate::animals::{Animal, read_progress, write_progress};
use crate::cli::messages::{Outcome, counted, fail, fail_on, print, say};
use crate::expr::Datum;
use crate::files::{self, printable};
use crate::protocol::{self, Counter, Stamp, Training, read_trials};
use crate::random::Stream;
use crate::script::Options;

pub fn replay(arguments: &Replay) -> Outcome {
    let (_, course) = arguments.source.open(&Options::default())?;
    let (protocol, python, path) = (&course.protocol, &*course.python, &arguments.trials);
    let text = files::read_large(path).map_err(|error| fail_on(path, "read it", &error))?.text;
    let sessions = read_trials(&path.display().to_string(), &text, protocol)?;

    let animal = || {
        arguments
            .animal
            .as_ref()
            .map(|id| Ok(Animal::new(&arguments.data.folder()?, id)))
            .transpose()
    };
    let animal: &dyn Fn() -> Outcome<Option<Animal>> = &animal;
    let custody = animal()?
        .filter(|_| arguments.save)
        .map(|it| it.take_custody("`protocol replay`"))
        .transpose()?;
    let history = animal()?
        .map(|it| usable_history(&it, protocol, &arguments.source.protocol))
        .transpose()?
        .flatten();
    let mut stamp = history.as_ref().map_or(Stamp::default(), |it| it.summary.stamp.clone());
    let digest = files::digest(format!("{sessions:?}"));
    if arguments.save && stamp.counted.contains(&digest) {
        return Err(fail(format_args!(
            "the trials in {} are already in this animal's progress",
            path.display()
        )));
    }
    stamp.counted.push(digest);

    // The table has no dates. It is taken to end now, or to follow at once on a progress file.
    let span = sessions.last().map_or(0.0, |(_, last)| last.ended);
    let start = if arguments.animal.is_some() { files::now() - span } else { 0.0 };
    let id = arguments.animal.as_ref().map(|id| id.to_string()).unwrap_or_default();
    let fresh = Training::new(protocol, &id, start, Stream::for_script(arguments.seed));
    let mut training = match arguments
        .progress
        .as_deref()
        .map(read_progress)
        .transpose()?
        .as_ref()
        .or(history.as_ref().map(|it| &it.tree))
    {
        Some(tree) => fresh.restore(&tree.root(), python)?,
        None => fresh.start(python),
    };
    let (start, count) = (training.state.now, sessions.len());
    let mut sessions = sessions.into_iter();
    let mut next = |training: &mut Training| {
        let (label, session) = sessions.next().filter(|_| training.fatal_fault().is_none())?;
        Some((
            label,
            training.finish(&protocol::Session { ended: start + session.ended, ..session }, python),
        ))
    };
    print(|out| {
        while let Some((label, outcome)) =
            next(&mut training).filter(|_| training.fatal_fault().is_none())
        {
            match arguments.json {
                true => writeln!(out, "{}", row(label, outcome, &training))?,
                false => tell_of_move(label, outcome, &training, out)?,
            }
        }
        if arguments.json { Ok(()) } else { conclude(count, &training, out) }
    })?;
    // A closed pipe must not leave the progress half counted.
    while next(&mut training).is_some() {}
    report(&training.state.faults)?;
    if let Some(custody) = custody {
        let path = history.map_or_else(|| custody.animal.next_path(protocol), |it| it.path);
        write_progress(&path, &training.saved(&stamp))?;
        say(format_args!("wrote {}", printable(&path.display().to_string())));
    }
    Ok(())
}

fn row(label: f64, outcome: protocol::Outcome, training: &Training) -> Value {
    let (protocol, record) = (&training.protocol, training.state.record());
    let head: [(&str, Value); 7] = [
        ("trial", Datum::Number(label).to_json()),
        ("would_advance", outcome.would_advance.into()),
        ("would_fallback", outcome.would_fall_back.into()),
        ("transition", outcome.moved.map(|it| it.name()).into()),
        ("phase_id", training.phase().id.as_str().into()),
        ("phase_name", training.phase().name.as_str().into()),
        ("attempt", record.attempts.into()),
    ];
    let counts =
        protocol.counter_names().zip(record.counts.iter().map(|it| Datum::Number(*it).to_json()));
    let mut row: Map<_, _> =
        head.into_iter().chain(counts).map(|(key, value)| (key.into(), value)).collect();
    training.settings().into_iter().for_each(|(name, value)| _ = row.entry(name).or_insert(value));
    row.insert("user".into(), training.state.dictionary().clone().into());
    row.into()
}

fn tell_of_move(
    label: f64,
    outcome: protocol::Outcome,
    training: &Training,
    out: &mut dyn Write,
) -> io::Result<()> {
    let Some(transition) =
        training.transitions.iter().flatten().last().filter(|_| outcome.moved.is_some())
    else {
        return Ok(());
    };
    let text = transition.described(|id| training.protocol.name_of(id));
    writeln!(out, "{} {label}: {}", training.protocol.unit.word(), printable(&text))
}

fn conclude(count: usize, training: &Training, out: &mut dyn Write) -> io::Result<()> {
    let (state, unit) = (&training.state, training.protocol.unit.word());
    writeln!(
        out,
        "After {}: in phase {} of {}, {}, attempt {}, for {}{}.",
        counted(count, unit),
        state.phase + 1,
        training.protocol.phases.len(),
        printable(&training.phase().name),
        state.record().attempts,
        counted(state.count(Counter::SESSIONS) as usize, unit),
        if training.is_complete { "; the protocol is complete" } else { "" }
    )
}
