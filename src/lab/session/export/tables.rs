//! CSV with a row for each step, each trial, or each event. A cell with no value is empty.

use std::collections::BTreeMap;
use std::io;

use serde_json::{Map, Value};

use super::{TableWriter, record_type};
use crate::base::files::escape_formula;
use crate::base::time::timestamp;
use crate::lab::session::journal::{CloseCause, JournalHeader, Record, SessionEvent, ShownStep};
use crate::lang::expr::Datum;
use crate::lang::script::NameList;

#[rustfmt::skip]
const STEP_COLUMNS: [&str; 12] = [
    "animal", "step", "time_s", "phase", "line", "stimulus", "response", "latency_s", "closed_by",
    "cut_short", "trial", "protocol_phase",
];
const TRIAL_COLUMNS: [&str; 6] = ["animal", "trial", "time_s", "ttype", "score", "cut_short"];
const SESSION_COLUMNS: [&str; 4] = ["animal", "trial", "end_time_s", "protocol_phase"];

/// The columns that a journal needs.
#[derive(Default)]
pub struct TableLayout {
    pub records: usize,
    locals: NameList,
    parameters: NameList,
    counters: NameList,
    has_paradigm: bool,
    /// The first and last of each stretch of steps that was cut short.
    cuts: BTreeMap<u64, u64>,
}

#[derive(Default)]
pub struct OpenTrial {
    /// The time of its first stimulus.
    started_at: Option<f64>,
    /// Whether a step of it was cut short.
    pub is_cut: bool,
}

impl OpenTrial {
    pub fn add_step(&mut self, shown: &ShownStep, t: f64, survey: &TableLayout) {
        if shown.trial.is_some() {
            self.started_at.get_or_insert(t);
            self.is_cut |= survey.is_cut(shown.step);
        }
    }
}

impl TableLayout {
    pub fn add_record(&mut self, record: &Record) {
        self.records += 1;
        let (names, values) = match &record.event {
            SessionEvent::Show(shown) => {
                self.has_paradigm |= shown.trial.is_some();
                (&mut self.locals, &shown.locals)
            }
            SessionEvent::Trial { values, .. } => (&mut self.parameters, values),
            SessionEvent::Counted { counts, .. } => (&mut self.counters, counts),
            SessionEvent::Response { step, cause, .. } if cause.cuts_short() => {
                return self.add_cut(*step, *step);
            }
            SessionEvent::Cut { from, to, .. } => return self.add_cut(*from, *to),
            _ => return,
        };
        values.keys().for_each(|name| _ = names.add(name));
    }

    /// A later stretch can only swallow earlier ones, or go on from one.
    fn add_cut(&mut self, from: u64, to: u64) {
        let last = self.cuts.split_off(&from).into_values().fold(to, u64::max);
        self.cuts.insert(from, last);
    }

    fn is_cut(&self, step: u64) -> bool {
        self.cuts.range(..=step).next_back().is_some_and(|(_, last)| *last >= step)
    }

    pub fn has_trials(&self) -> bool {
        self.has_paradigm || !self.counters.is_empty()
    }
}

pub fn write_steps(
    header: &JournalHeader,
    survey: &TableLayout,
    records: impl Iterator<Item = Record>,
    rows: &mut TableWriter,
) -> io::Result<()> {
    rows.write(column_names(&STEP_COLUMNS, &survey.locals, "local_"))?;
    let mut row = |(shown, at): (ShownStep, f64),
                   closed: Option<(Option<String>, CloseCause, f64)>| {
        let (response, cause, t) = closed.map_or((None, None, 0.0), |it| (it.0, Some(it.1), it.2));
        let own = [
            escape_formula(&header.animal),
            shown.step.to_string(),
            format_seconds(at),
            escape_formula(&shown.phase),
            escape_formula(&shown.line),
            escape_formula(&shown.format_stimulus(|intensity| intensity.to_string())),
            escape_formula(&response.unwrap_or_default()),
            if cause == Some(CloseCause::Animal) { format_seconds(t - at) } else { String::new() },
            cause.map_or("", CloseCause::name).into(),
            format_bool(survey.is_cut(shown.step)),
            shown.trial.map(|it| it.to_string()).unwrap_or_default(),
            escape_formula(shown.protocol_phase.as_deref().unwrap_or_default()),
        ];
        rows.write(own.into_iter().chain(cells(&survey.locals, &shown.locals)))
    };
    let mut open = None;
    for Record { event: fact, t } in records {
        match fact {
            SessionEvent::Show(shown) => {
                open.replace((shown, t)).map_or(Ok(()), |last| row(last, None))?
            }
            SessionEvent::Response { step, response, cause, .. } => {
                let shown = open.take_if(|(shown, _)| shown.step == step);
                shown.map_or(Ok(()), |shown| row(shown, Some((response, cause, t))))?
            }
            _ => {}
        }
    }
    open.map_or(Ok(()), |last| row(last, None))
}

/// The paradigm's, or without one the protocol's.
pub fn write_trials(
    header: &JournalHeader,
    survey: &TableLayout,
    records: impl Iterator<Item = Record>,
    rows: &mut TableWriter,
) -> io::Result<()> {
    match survey.has_paradigm {
        true => rows.write(column_names(&TRIAL_COLUMNS, &survey.parameters, "parameter_"))?,
        false => rows.write(column_names(&SESSION_COLUMNS, &survey.counters, "counter_"))?,
    }
    let mut under_way = OpenTrial::default();
    for Record { event: fact, t } in records {
        match fact {
            SessionEvent::Show(shown) => under_way.add_step(&shown, t, survey),
            SessionEvent::Trial { trial, ttype, score, values } => {
                let OpenTrial { started_at: began, is_cut } = std::mem::take(&mut under_way);
                let (time, is_cut) = (format_seconds(began.unwrap_or(t)), format_bool(is_cut));
                let own = [
                    escape_formula(&header.animal),
                    trial.to_string(),
                    time,
                    escape_formula(&ttype),
                    escape_formula(&score),
                    is_cut,
                ];
                rows.write(own.into_iter().chain(cells(&survey.parameters, &values)))?
            }
            SessionEvent::Counted { session, phase, counts } if !survey.has_paradigm => {
                let own = [
                    escape_formula(&header.animal),
                    session.to_string(),
                    format_seconds(t),
                    escape_formula(&phase),
                ];
                rows.write(own.into_iter().chain(cells(&survey.counters, &counts)))?
            }
            _ => {}
        }
    }
    Ok(())
}

/// All but stimuli, trials and the responses that counted.
pub fn write_events(
    header: &JournalHeader,
    records: impl Iterator<Item = Record>,
    rows: &mut TableWriter,
) -> io::Result<()> {
    rows.write(["animal", "time_s", "utc", "type", "text"])?;
    for record in records
        .filter(|it| !it.event.is_routine() || matches!(it.event, SessionEvent::Ignored { .. }))
    {
        let (utc, text) = (
            timestamp(header.start_time() + record.t),
            record.event.describe().unwrap_or_default(),
        );
        rows.write([
            escape_formula(&header.animal),
            format_seconds(record.t),
            utc,
            record_type(&record),
            escape_formula(&text),
        ])?;
    }
    Ok(())
}

/// A name that one of the table's own columns has gets `prefix`.
fn column_names(own: &[&str], names: &NameList, prefix: &str) -> Vec<String> {
    let distinct =
        |name| escape_formula(&format!("{}{name}", if own.contains(&name) { prefix } else { "" }));
    own.iter().map(|it| it.to_string()).chain(names.iter().map(distinct)).collect()
}

fn cells<'a>(
    names: &'a NameList,
    values: &'a Map<String, Value>,
) -> impl Iterator<Item = String> + 'a {
    names.iter().map(|name| match values.get(name).and_then(Datum::from_json) {
        Some(text @ (Datum::Text(_) | Datum::List(_))) => escape_formula(&format!("{text:#}")),
        other => other.map(|it| format!("{it:#}")).unwrap_or_default(),
    })
}

fn format_seconds(time: f64) -> String {
    format!("{time:.6}")
}

fn format_bool(truth: bool) -> String {
    Datum::Bool(truth).to_string()
}
