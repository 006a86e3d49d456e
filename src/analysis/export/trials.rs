//! `@texport`, with a row for each trial, and `@psyexport`, with one for each setting.

use std::fmt::Write;

use super::push_quoted;
use crate::base::duration::{exact_seconds, to_micros};
use crate::lang::expr::Datum;
use crate::lang::script::{Paradigm, Run, TrialFact, ValueId};
use crate::sim::paradigm::{Scores, Trial};

const SCORE_COLUMNS: [&str; 7] =
    ["go_trials", "hits", "hit_rate", "nogo_trials", "false_alarms", "false_alarm_rate", "d_prime"];

/// Only of a run that has a timed phase.
const TIME_COLUMNS: [&str; 3] = ["start_s", "onset_s", "latency_s"];

pub fn trials_header(run: &Run) -> Option<String> {
    let paradigm = run.paradigm.as_deref()?;
    let times = if run.has_timed_phase() { &TIME_COLUMNS[..] } else { &[] };
    let after = [&TrialFact::NAMES[fit_ids(paradigm)], times].concat();
    Some(header(&["subject", "trial", "ttype", "score"], paradigm.names.iter(), &after))
}

/// With a track, its a, m and k follow the parameters.
fn fit_ids(paradigm: &Paradigm) -> std::ops::Range<ValueId> {
    if paradigm.track.is_some() {
        TrialFact::FitFaRate as usize..TrialFact::Sweetpoint as usize
    } else {
        0..0
    }
}

pub fn scores_header(scores: &Scores) -> String {
    header(&["subject"], scores.names.iter().map(String::as_str), &SCORE_COLUMNS)
}

fn header<'a>(
    before: &[&str],
    parameters: impl Iterator<Item = &'a str>,
    after: &[&str],
) -> String {
    let distinct = |name| {
        let is_taken = before.contains(&name) || after.contains(&name);
        format!("{}{name}", if is_taken { "parameter_" } else { "" })
    };
    let own = |names: &[&str]| names.iter().map(|name| name.to_string()).collect::<Vec<_>>();
    [own(before), parameters.map(distinct).collect(), own(after)].concat().join(",") + "\n"
}

pub fn push_trial_row(run: &Run, trial: &Trial, subject: usize, out: &mut String) {
    let [ttype, score] = trial.labels();
    let _ = write!(out, "{},{},{ttype},{score}", subject + 1, trial.number);
    for id in trial.paradigm.parameter_ids().chain(fit_ids(&trial.paradigm)) {
        push_cell(&trial.values[id], out);
    }
    if run.has_timed_phase() {
        let start = to_micros(trial.values[TrialFact::Time as usize].to_slot());
        let [onset, latency] = trial.times();
        for time in [Some(start), onset, latency] {
            let _ = write!(out, ",{}", time.map(exact_seconds).unwrap_or_default());
        }
    }
    out.push('\n');
}

pub fn push_score_rows(scores: &Scores, subject: usize, out: &mut String) {
    let number = |number: Option<f64>| number.map(|it| it.to_string()).unwrap_or_default();
    for setting in scores.settings() {
        let _ = write!(out, "{}", subject + 1);
        for value in setting.values {
            push_cell(value, out);
        }
        for count in [setting.go, setting.nogo] {
            let _ = write!(out, ",{},{},{}", count.trials, count.yes, number(count.rate()));
        }
        let _ = writeln!(out, ",{}", number(setting.d_prime()));
    }
}

fn push_cell(value: &Datum, out: &mut String) {
    out.push(',');
    match value {
        Datum::Text(_) | Datum::List(_) => push_quoted(&format!("{value:#}"), out),
        _ => _ = write!(out, "{value:#}"),
    }
}
