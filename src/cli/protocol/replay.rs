//! `phasestep protocol replay`

use std::io::{self, Write};

use serde_json::{Map, Value};

use super::args::Replay;
use super::open::{note_new_animal, report_faults, usable_history};
use crate::base::files::{self, printable, printable_json};
use crate::base::format::pluralize;
use crate::base::random::Stream;
use crate::base::time::{self, date};
use crate::cli::error::{CliResult, fail, fail_on, print_stderr};
use crate::cli::messages::{print, report_written};
use crate::lang::config::{ConfigError, ConfigFile, Syntax};
use crate::lang::expr::Datum;
use crate::lang::script::CompileOptions;
use crate::protocol::store::{AnimalStore, read_progress, write_progress};
use crate::protocol::{
    self, CountedSources, Counter, Protocol, Python, TableFingerprint, TableOverlap, TimeBase,
    Training, TrialRow, TrialsFile,
};

pub fn replay(arguments: &Replay) -> CliResult {
    let (_, bound) = arguments.source.open(&CompileOptions::default())?;
    let (protocol, python, path) = (&bound.protocol, &*bound.python, &arguments.trials);
    let text = files::read_large(path).map_err(|error| fail_on(path, "read it", &error))?.text;
    let mut trials = TrialsFile::parse(&path.display().to_string(), &text, protocol, time::now())?;
    for warning in &trials.warnings {
        print_stderr(warning);
    }

    let (mut lock, mut history) = (None, None);
    if let Some(id) = &arguments.animal {
        let data = arguments.data.folder()?;
        if arguments.save {
            lock = Some(AnimalStore::new(&data, id).lock("`protocol replay`")?);
        }
        history =
            usable_history(&AnimalStore::new(&data, id), protocol, &arguments.source.protocol)?;
        if history.is_none() {
            note_new_animal(&data, id, protocol);
        }
    }
    let mut sources =
        history.as_ref().map_or(CountedSources::default(), |it| it.summary.sources.clone());
    let skipped = rows_to_skip(arguments, &sources, &trials.rows, protocol)?;
    sources.tables.push(TableFingerprint::new(&trials.rows, protocol));
    trials.rows.drain(..skipped);

    let now = arguments.animal.as_ref().map(|_| time::now());
    let id = arguments.animal.as_ref().map(|id| id.to_string()).unwrap_or_default();
    let fresh =
        Training::new(protocol, &id, trials.start_time(now), Stream::for_script(arguments.seed));
    let given = arguments.progress.as_deref().map(read_progress).transpose()?;
    let mut training = match given.as_ref().or(history.as_ref().map(|it| &it.tree)) {
        Some(tree) => fresh.restore(&tree.root(), python)?,
        None => fresh.start(python),
    };
    trials.assign_times(training.state.now, now);
    warn_about_times(arguments, &trials, &training);
    replay_rows(&trials.rows, &mut training, python, arguments.json)?;
    if let Some(lock) = lock {
        let path = history.map_or_else(|| lock.animal.next_path(protocol), |it| it.path);
        let progress = training.to_json(&sources);
        // A file that is too large to read must not replace the readable one.
        if let Err(error) = ConfigFile::parse("progress", &progress.to_string(), Syntax::Json) {
            let refusal = "nothing was saved, since the progress would be too large";
            return Err(fail(format_args!("{refusal}: {}", error.message)));
        }
        write_progress(&path, &progress)?;
        report_written(&path);
    }
    Ok(())
}

/// A table that has grown is counted from its first new row. Any other overlap needs `--skip`.
fn rows_to_skip(
    arguments: &Replay,
    sources: &CountedSources,
    rows: &[TrialRow],
    protocol: &Protocol,
) -> CliResult<usize> {
    let name = arguments.trials.display().to_string();
    let ambiguity = match (arguments.skip, TableFingerprint::overlap(&sources.tables, rows, protocol)) {
        (Some(skip), _) if skip > rows.len() => {
            return Err(fail(format_args!("{name} has only {}", pluralize(rows.len(), "row"))));
        }
        (Some(skip), _) => return Ok(skip),
        (None, None) => return Ok(0),
        (None, Some(TableOverlap::Extends(known))) if known < rows.len() => {
            let [known_rows, new] = [known, rows.len() - known].map(|it| pluralize(it, "row"));
            let name = printable(&name);
            print_stderr(format_args!("{name}: left out {known_rows} saved before, and counted {new}"));
            return Ok(known);
        }
        (None, Some(TableOverlap::Extends(_))) => {
            "these rows are already in this animal's progress; if they are new sessions that went just the same, add --skip 0".into()
        }
        (None, Some(TableOverlap::Resembles(known))) => format!(
            "this looks like an edited copy of {} that are already in this animal's progress; say how many to leave out, as with --skip {}, or --skip 0 if all are new",
            pluralize(known, "row"),
            known.min(rows.len())
        ),
    };
    if arguments.save {
        return Err(ConfigError::new(name, ambiguity).into());
    }
    print_stderr(ConfigError::warning(name, ambiguity));
    Ok(0)
}

/// Warns if the table has no dates where they matter, or begins before the progress last changed.
fn warn_about_times(arguments: &Replay, trials: &TrialsFile, training: &Training) {
    let (name, since) = (arguments.trials.display().to_string(), training.state.now);
    let warn = |message: String| print_stderr(ConfigError::warning(&name, message));
    let first = trials.rows.first().map(|row| row.session.end_time);
    match trials.time_base {
        TimeBase::Dates if first.is_some_and(|first| date(first) < date(since)) => {
            let day = date(since);
            warn(format!("the table begins before {day}, when this progress last changed"));
        }
        TimeBase::Dates => {}
        _ if training.protocol.reads_calendar() => {
            warn("the protocol reads `calendar_time`, but the table has no column `date`".into());
        }
        _ if arguments.save => {
            let name = printable(&name);
            print_stderr(format_args!("{name} has no column `date`, so its rows are dated now"));
        }
        _ => {}
    }
}

fn replay_rows(
    rows: &[TrialRow],
    training: &mut Training,
    python: &dyn Python,
    is_json: bool,
) -> CliResult {
    let (mut remaining, unit) = (rows.iter(), training.protocol.session_unit.name());
    let mut next = |training: &mut Training| {
        let row = remaining.next().filter(|_| training.fatal_fault().is_none())?;
        let outcome = training.finish_session(&row.session, python);
        training.fatal_fault().is_none().then_some((row.label, outcome))
    };
    print(|out| {
        while let Some((label, outcome)) = next(training) {
            let latest = training.transitions.iter().flatten().next_back();
            if is_json {
                let json = row_json(label, outcome, training).to_string();
                writeln!(out, "{}", printable_json(json))?;
            } else if let Some(transition) = outcome.transition.and(latest) {
                let text = transition.describe(|id| training.protocol.phase_name(id));
                writeln!(out, "{unit} {label}: {}", printable(&text))?;
            }
        }
        match is_json || training.fatal_fault().is_some() {
            true => Ok(()),
            false => write_conclusion(rows.len(), training, out),
        }
    })?;
    // A closed pipe must not leave the progress half counted.
    while next(training).is_some() {}
    report_faults(&training.state.faults)
}

fn row_json(label: f64, outcome: protocol::SessionOutcome, training: &Training) -> Value {
    let (protocol, record) = (&training.protocol, training.state.record());
    let head: [(&str, Value); 7] = [
        ("trial", Datum::Number(label).to_json()),
        ("would_advance", outcome.would_advance.into()),
        ("would_fallback", outcome.would_fall_back.into()),
        ("transition", outcome.transition.map(|it| it.name()).into()),
        ("phase_id", training.phase().id.as_str().into()),
        ("phase_name", training.phase().name.as_str().into()),
        ("attempt", record.attempts.into()),
    ];
    let counts =
        protocol.counter_names().zip(record.counts.iter().map(|it| Datum::Number(*it).to_json()));
    let mut row: Map<_, _> =
        head.into_iter().chain(counts).map(|(key, value)| (key.into(), value)).collect();
    for (name, value) in training.settings() {
        row.entry(name).or_insert(value);
    }
    row.insert("user".into(), training.state.user_dictionary().clone().into());
    row.into()
}

fn write_conclusion(count: usize, training: &Training, out: &mut dyn Write) -> io::Result<()> {
    let (state, unit) = (&training.state, training.protocol.session_unit.name());
    writeln!(
        out,
        "After {}: in phase {} of {}, {}, attempt {}, for {}{}.",
        pluralize(count, unit),
        state.phase + 1,
        training.protocol.phases.len(),
        printable(&training.phase().name),
        state.record().attempts,
        pluralize(state.count(Counter::SESSIONS) as usize, unit),
        if training.is_complete { "; the protocol is complete" } else { "" }
    )
}
