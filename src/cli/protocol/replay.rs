//! `phasestep protocol replay`

use std::io::{self, Write};

use serde_json::{Map, Value};

use super::args::Replay;
use super::open::{mention_if_new, report, usable_history};
use crate::base::files::{self, printable, printable_json};
use crate::base::format::counted;
use crate::base::random::Stream;
use crate::base::time;
use crate::base::time::timestamp;
use crate::cli::messages::{Outcome, fail, fail_on, print, say, wrote};
use crate::lang::config::{Flaw, Syntax, Tree};
use crate::lang::expr::Datum;
use crate::lang::script::Options;
use crate::protocol::store::{Animal, read_progress, write_progress};
use crate::protocol::{
    self, Clock, Counted, Counter, Overlap, Protocol, Python, Row, Stamp, Training, Trials,
};

pub fn replay(arguments: &Replay) -> Outcome {
    let (_, course) = arguments.source.open(&Options::default())?;
    let (protocol, python, path) = (&course.protocol, &*course.python, &arguments.trials);
    let text = files::read_large(path).map_err(|error| fail_on(path, "read it", &error))?.text;
    let mut trials = Trials::read(&path.display().to_string(), &text, protocol, time::now())?;
    trials.warnings.iter().for_each(say);

    let (mut custody, mut history) = (None, None);
    if let Some(id) = &arguments.animal {
        let data = arguments.data.folder()?;
        if arguments.save {
            custody = Some(Animal::new(&data, id).take_custody("`protocol replay`")?);
        }
        history = usable_history(&Animal::new(&data, id), protocol, &arguments.source.protocol)?;
        if history.is_none() {
            mention_if_new(&data, id, protocol);
        }
    }
    let mut stamp = history.as_ref().map_or(Stamp::default(), |it| it.summary.stamp.clone());
    let skipped = rows_to_skip(arguments, &stamp, &trials.rows, protocol)?;
    stamp.counted.push(Counted::of(&trials.rows, protocol));
    trials.rows.drain(..skipped);

    let now = arguments.animal.as_ref().map(|_| time::now());
    let id = arguments.animal.as_ref().map(|id| id.to_string()).unwrap_or_default();
    let fresh = Training::new(protocol, &id, trials.start(now), Stream::for_script(arguments.seed));
    let given = arguments.progress.as_deref().map(read_progress).transpose()?;
    let mut training = match given.as_ref().or(history.as_ref().map(|it| &it.tree)) {
        Some(tree) => fresh.restore(&tree.root(), python)?,
        None => fresh.start(python),
    };
    trials.date(training.state.now, now);
    mention_times(arguments, &trials, &training);
    count(&trials.rows, &mut training, python, arguments.json)?;
    if let Some(custody) = custody {
        let path = history.map_or_else(|| custody.animal.next_path(protocol), |it| it.path);
        let progress = training.saved(&stamp);
        // What could not be read again must not replace what can.
        Tree::parse("", &progress.to_string(), Syntax::Json).map_err(|flaw| {
            fail(format_args!(
                "nothing was saved, since the progress would be too large: {}",
                flaw.message
            ))
        })?;
        write_progress(&path, &progress)?;
        wrote(&path);
    }
    Ok(())
}

/// A log that has grown is counted from where it was left. In any doubt, the user must say.
fn rows_to_skip(
    arguments: &Replay,
    stamp: &Stamp,
    rows: &[Row],
    protocol: &Protocol,
) -> Outcome<usize> {
    let name = arguments.trials.display().to_string();
    let doubt = match (arguments.skip, Counted::overlap(&stamp.counted, rows, protocol)) {
        (Some(skip), _) if skip > rows.len() => {
            return Err(fail(format_args!("{name} has only {}", counted(rows.len(), "row"))));
        }
        (Some(skip), _) => return Ok(skip),
        (None, None) => return Ok(0),
        (None, Some(Overlap::Extends(known))) if known < rows.len() => {
            let [known_rows, new] = [known, rows.len() - known].map(|it| counted(it, "row"));
            let name = printable(&name);
            say(format_args!("{name}: left out {known_rows} saved before, and counted {new}"));
            return Ok(known);
        }
        (None, Some(Overlap::Extends(_))) => {
            "these rows are already in this animal's progress; if they are new sessions that went just the same, add --skip 0".into()
        }
        (None, Some(Overlap::Resembles(known))) => format!(
            "this looks like an edited copy of {} that are already in this animal's progress; say how many to leave out, as with --skip {}, or --skip 0 if all are new",
            counted(known, "row"),
            known.min(rows.len())
        ),
    };
    if arguments.save {
        return Err(Flaw::new(name, doubt).into());
    }
    say(Flaw::warning(name, doubt));
    Ok(0)
}

/// Where the times are not the table's own, or are not what the progress expects.
fn mention_times(arguments: &Replay, trials: &Trials, training: &Training) {
    let (name, since) = (arguments.trials.display().to_string(), training.state.now);
    let warn = |message: String| say(Flaw::warning(&name, message));
    let first = trials.rows.first().map(|row| row.session.ended);
    match trials.clock {
        Clock::Dates
            if first.is_some_and(|first| timestamp(first)[..10] < timestamp(since)[..10]) =>
        {
            let day = &timestamp(since)[..10];
            warn(format!("the table begins before {day}, when this progress last changed"));
        }
        Clock::Dates => {}
        _ if training.protocol.reads_calendar() => {
            warn("the protocol reads `calendar_time`, but the table has no column `date`".into());
        }
        _ if arguments.save => {
            say(format_args!(
                "{} has no column `date`, so its rows are dated now",
                printable(&name)
            ));
        }
        _ => {}
    }
}

fn count(rows: &[Row], training: &mut Training, python: &dyn Python, is_json: bool) -> Outcome {
    let mut open = rows.iter();
    let mut next = |training: &mut Training| {
        let row = open.next().filter(|_| training.fatal_fault().is_none())?;
        let outcome = training.finish(&row.session, python);
        training.fatal_fault().is_none().then_some((row.label, outcome))
    };
    print(|out| {
        while let Some((label, outcome)) = next(training) {
            match is_json {
                true => {
                    writeln!(out, "{}", printable_json(row(label, outcome, training).to_string()))?
                }
                false => tell_of_move(label, outcome, training, out)?,
            }
        }
        match is_json || training.fatal_fault().is_some() {
            true => Ok(()),
            false => conclude(rows.len(), training, out),
        }
    })?;
    // A closed pipe must not leave the progress half counted.
    while next(training).is_some() {}
    report(&training.state.faults)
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
        training.transitions.iter().flatten().next_back().filter(|_| outcome.moved.is_some())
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
