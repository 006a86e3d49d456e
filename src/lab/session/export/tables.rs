//! CSV with a row for each step, each trial, or each event. A cell with no value is empty.

use std::collections::BTreeMap;
use std::io;

use serde_json::{Map, Value};

use super::{Rows, kind};
use crate::base::files::inert;
use crate::base::time::timestamp;
use crate::lab::session::journal::{Cause, Fact, Header, Record, Shown};
use crate::lang::expr::Datum;
use crate::lang::script::NameList;

#[rustfmt::skip]
const STEPS: [&str; 12] = [
    "animal", "step", "time_s", "phase", "line", "stimulus", "response", "latency_s", "closed_by",
    "cut_short", "trial", "protocol_phase",
];
const TRIALS: [&str; 6] = ["animal", "trial", "time_s", "ttype", "score", "cut_short"];
const SESSIONS: [&str; 4] = ["animal", "trial", "end_time_s", "protocol_phase"];

/// The columns that a journal needs.
#[derive(Default)]
pub struct Survey {
    pub records: usize,
    locals: NameList,
    parameters: NameList,
    counters: NameList,
    has_paradigm: bool,
    /// The first and last of each stretch of steps that was cut short.
    cuts: BTreeMap<u64, u64>,
}

#[derive(Default)]
pub struct TrialSoFar {
    /// The time of its first stimulus.
    began: Option<f64>,
    /// Whether a step of it was cut short.
    pub is_cut: bool,
}

impl TrialSoFar {
    pub fn take(&mut self, shown: &Shown, t: f64, survey: &Survey) {
        if shown.trial.is_some() {
            self.began.get_or_insert(t);
            self.is_cut |= survey.is_cut(shown.step);
        }
    }
}

impl Survey {
    pub fn take(&mut self, record: &Record) {
        self.records += 1;
        let (names, values) = match &record.fact {
            Fact::Show(shown) => {
                self.has_paradigm |= shown.trial.is_some();
                (&mut self.locals, &shown.locals)
            }
            Fact::Trial { values, .. } => (&mut self.parameters, values),
            Fact::Counted { counts, .. } => (&mut self.counters, counts),
            Fact::Response { step, cause, .. } if cause.cuts_short() => {
                return self.cut(*step, *step);
            }
            Fact::Cut { from, to, .. } => return self.cut(*from, *to),
            _ => return,
        };
        values.keys().for_each(|name| _ = names.add(name));
    }

    /// A later stretch can only swallow earlier ones, or go on from one.
    fn cut(&mut self, from: u64, to: u64) {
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

pub fn steps(
    header: &Header,
    survey: &Survey,
    records: impl Iterator<Item = Record>,
    rows: &mut Rows,
) -> io::Result<()> {
    rows.write(titles(&STEPS, &survey.locals, "local_"))?;
    let mut row = |(shown, at): (Shown, f64), closed: Option<(Option<String>, Cause, f64)>| {
        let (response, cause, t) = closed.map_or((None, None, 0.0), |it| (it.0, Some(it.1), it.2));
        let own = [
            inert(&header.animal),
            shown.step.to_string(),
            seconds(at),
            inert(&shown.phase),
            inert(&shown.line),
            inert(&shown.stimulus(|intensity| intensity.to_string())),
            inert(&response.unwrap_or_default()),
            if cause == Some(Cause::Animal) { seconds(t - at) } else { String::new() },
            cause.map_or("", Cause::name).into(),
            truth(survey.is_cut(shown.step)),
            shown.trial.map(|it| it.to_string()).unwrap_or_default(),
            inert(shown.protocol_phase.as_deref().unwrap_or_default()),
        ];
        rows.write(own.into_iter().chain(cells(&survey.locals, &shown.locals)))
    };
    let mut open = None;
    for Record { fact, t } in records {
        match fact {
            Fact::Show(shown) => open.replace((shown, t)).map_or(Ok(()), |last| row(last, None))?,
            Fact::Response { step, response, cause, .. } => {
                let shown = open.take_if(|(shown, _)| shown.step == step);
                shown.map_or(Ok(()), |shown| row(shown, Some((response, cause, t))))?
            }
            _ => {}
        }
    }
    open.map_or(Ok(()), |last| row(last, None))
}

/// The paradigm's, or without one the protocol's.
pub fn trials(
    header: &Header,
    survey: &Survey,
    records: impl Iterator<Item = Record>,
    rows: &mut Rows,
) -> io::Result<()> {
    match survey.has_paradigm {
        true => rows.write(titles(&TRIALS, &survey.parameters, "parameter_"))?,
        false => rows.write(titles(&SESSIONS, &survey.counters, "counter_"))?,
    }
    let mut under_way = TrialSoFar::default();
    for Record { fact, t } in records {
        match fact {
            Fact::Show(shown) => under_way.take(&shown, t, survey),
            Fact::Trial { trial, ttype, score, values } => {
                let TrialSoFar { began, is_cut } = std::mem::take(&mut under_way);
                let (time, is_cut) = (seconds(began.unwrap_or(t)), truth(is_cut));
                let own = [
                    inert(&header.animal),
                    trial.to_string(),
                    time,
                    inert(&ttype),
                    inert(&score),
                    is_cut,
                ];
                rows.write(own.into_iter().chain(cells(&survey.parameters, &values)))?
            }
            Fact::Counted { session, phase, counts } if !survey.has_paradigm => {
                let own = [inert(&header.animal), session.to_string(), seconds(t), inert(&phase)];
                rows.write(own.into_iter().chain(cells(&survey.counters, &counts)))?
            }
            _ => {}
        }
    }
    Ok(())
}

/// All but stimuli, trials and the responses that counted.
pub fn events(
    header: &Header,
    records: impl Iterator<Item = Record>,
    rows: &mut Rows,
) -> io::Result<()> {
    rows.write(["animal", "time_s", "utc", "type", "text"])?;
    for record in
        records.filter(|it| !it.fact.is_routine() || matches!(it.fact, Fact::Ignored { .. }))
    {
        let (utc, text) =
            (timestamp(header.epoch() + record.t), record.fact.words().unwrap_or_default());
        rows.write([inert(&header.animal), seconds(record.t), utc, kind(&record), inert(&text)])?;
    }
    Ok(())
}

/// A name that one of the table's own columns has gets `prefix`.
fn titles(own: &[&str], names: &NameList, prefix: &str) -> Vec<String> {
    let distinct =
        |name| inert(&format!("{}{name}", if own.contains(&name) { prefix } else { "" }));
    own.iter().map(|it| it.to_string()).chain(names.iter().map(distinct)).collect()
}

fn cells<'a>(
    names: &'a NameList,
    values: &'a Map<String, Value>,
) -> impl Iterator<Item = String> + 'a {
    names.iter().map(|name| match values.get(name).and_then(Datum::from_json) {
        Some(text @ (Datum::Text(_) | Datum::List(_))) => inert(&format!("{text:#}")),
        other => other.map(|it| format!("{it:#}")).unwrap_or_default(),
    })
}

fn seconds(time: f64) -> String {
    format!("{time:.6}")
}

fn truth(truth: bool) -> String {
    Datum::Bool(truth).to_string()
}
