//! `phasestep protocol status`

use std::io::{self, Write};

use serde_json::{Map, Value, json};

use super::args::Status;
use super::open;
use crate::base::files::{printable, printable_json};
use crate::base::format::short_duration;
use crate::base::time::{self, date_and_time, timestamp};
use crate::cli::error::{CliError, CliResult, fail, print_stderr};
use crate::cli::messages::print;
use crate::cli::table;
use crate::protocol::store::{AnimalStore, History};
use crate::protocol::{Protocol, Setting, format_values};

pub fn status(arguments: &Status) -> CliResult {
    let data = arguments.data.folder()?;
    let protocol = arguments.protocol.as_deref().map(open::read).transpose()?.map(|it| it.protocol);
    let animals = match &arguments.animal {
        Some(id) => vec![AnimalStore::new(&data, id)],
        None => AnimalStore::all(&data),
    };
    let (mut histories, mut outcome) = (vec![], Ok(()));
    for history in animals.iter().flat_map(AnimalStore::histories) {
        match history {
            Ok(it) if protocol.as_ref().is_some_and(|own| own.id != it.summary.protocol_id) => {}
            Ok(it) => histories.push(it),
            // One damaged file does not hide the others.
            Err(error) => outcome = Err(CliError::from(error).report()),
        }
    }
    let states: Vec<_> =
        (0..histories.len()).map(|index| state(&histories[index..], protocol.as_ref())).collect();
    let all = histories.iter().zip(states);
    match &arguments.animal {
        Some(id) if histories.is_empty() && outcome.is_ok() => {
            return Err(fail(format_args!("{id} has no progress in {}", data.display())));
        }
        _ if arguments.json => {
            let json = printable_json(format!("{:#}", all.map(to_json).collect::<Value>()));
            print(|out| writeln!(out, "{json}"))?
        }
        Some(_) => {
            for entry in all {
                print(|out| write_details(entry, out))?;
            }
        }
        None if histories.is_empty() => print_stderr(format_args!(
            "no animal has progress in {}",
            printable(&data.display().to_string())
        )),
        None => {
            let head =
                ["animal", "protocol", "phase", "attempt>", "trials>", "active>", "days>", "state"];
            print(|out| table::write(&head, all.map(row).collect(), out))?;
            print_stderr(
                "Trials and active are of this attempt; days, since first entering the phase.",
            );
        }
    }
    outcome
}

/// Of the first of `histories`, which the later ones follow.
fn state(histories: &[History], protocol: Option<&Protocol>) -> &'static str {
    let own = &histories[0].summary;
    match histories.get(1).map(|it| &it.summary) {
        Some(next) if next.animal == own.animal && next.protocol_id == own.protocol_id => "earlier",
        _ if own.sources.open_session.is_some() => "in session",
        _ if protocol.is_some_and(|it| it.check_version(&histories[0].tree.root()).is_err()) => {
            "outdated"
        }
        _ if own.is_complete => "complete",
        _ => "training",
    }
}

fn number(counts: &Map<String, Value>, name: &str) -> f64 {
    counts.get(name).and_then(Value::as_f64).unwrap_or(0.0)
}

/// Since the phase was first entered; for a history that has been replaced, until then.
fn calendar_time((history, state): (&History, &str)) -> Option<f64> {
    let until = if state == "earlier" { history.summary.updated } else { time::now() };
    history.summary.first_entered.map(|since| (until - since).max(0.0).round())
}

fn row(entry @ (history, state): (&History, &str)) -> Vec<String> {
    let it = &history.summary;
    vec![
        it.animal.clone(),
        it.protocol_name.clone(),
        format!("{}/{} {}", it.phase + 1, it.phases.len(), it.phases[it.phase].1),
        it.attempt.to_string(),
        number(&it.counts, "trial_count").to_string(),
        short_duration(number(&it.counts, "time_in_training")),
        calendar_time(entry).map_or("-".into(), |seconds| (seconds / 86_400.0).floor().to_string()),
        state.into(),
    ]
}

fn to_json(entry @ (history, state): (&History, &str)) -> Value {
    let it = &history.summary;
    json!({
        "animal": it.animal,
        "protocol_id": it.protocol_id,
        "protocol_name": it.protocol_name,
        "protocol_version": it.protocol_version,
        "history": history.number,
        "state": state,
        "phase": it.phase + 1,
        "phases": it.phases.len(),
        "phase_id": it.phases[it.phase].0,
        "phase_name": it.phases[it.phase].1,
        "attempt": it.attempt,
        "calendar_time": calendar_time(entry),
        "progress": it.counts,
        "totals": it.totals,
        "settings": it.settings,
        "pellet_start_location": it.start_location,
        "user": it.user,
        "updated": timestamp(it.updated),
        "transitions": it.transitions.iter().map(|it| it.to_json()).collect::<Value>(),
        "file": history.path.display().to_string(),
    })
}

fn write_details(
    entry @ (history, state): (&History, &str),
    out: &mut dyn Write,
) -> io::Result<()> {
    let it = &history.summary;
    let ago = calendar_time(entry).filter(|_| state != "earlier");
    let ago = ago.map(|seconds| format!(", {} ago", short_duration(seconds))).unwrap_or_default();
    let since = it.first_entered.map(|at| format!("{} UTC{ago}", date_and_time(at)));
    let is_default = |(name, value): &(String, Value)| {
        Setting::ALL.iter().any(|it| it.name == name && it.default.to_json() == *value)
    };
    let settings = it.settings.clone().into_iter().filter(|it| !is_default(it)).collect();
    let without_zeros = |map: &Map<String, Value>| {
        format_values(&map.clone().into_iter().filter(|it| it.1 != 0).collect())
    };
    let (number, count, name) = (it.phase + 1, it.phases.len(), &it.phases[it.phase].1);
    let mut lines = vec![
        ("phase".into(), format!("{number} of {count}, {name}, attempt {}", it.attempt)),
        ("first entered".into(), since.unwrap_or_default()),
        ("this attempt".into(), without_zeros(&it.counts)),
        ("in all".into(), without_zeros(&it.totals)),
        ("settings".into(), format_values(&settings)),
        ("user".into(), format_values(&it.user)),
        ("file".into(), history.path.display().to_string()),
    ];
    lines.extend(it.transitions.iter().map(|transition| {
        (date_and_time(transition.time), transition.describe(|id| it.phase_name(id)))
    }));
    let title = format!(
        "{}: {}, version {}, history {}, {state}",
        it.animal, it.protocol_name, it.protocol_version, history.number
    );
    writeln!(out, "{}", printable(&title))?;
    for (label, text) in lines.iter().filter(|(_, text)| !text.is_empty()) {
        let (first, rest) = (format!("  {label:18}"), " ".repeat(20));
        let options = textwrap::Options::new(table::terminal_width().unwrap_or(80))
            .initial_indent(&first)
            .subsequent_indent(&rest)
            .break_words(false)
            .word_splitter(textwrap::WordSplitter::NoHyphenation);
        writeln!(out, "{}", textwrap::fill(&printable(text), options))?;
    }
    Ok(())
}
