//! pyControl's TSV, so that a lab's analysis code reads a session as one of its own.
//! A phase line is a state, and a response is an event.

use std::io;
use std::path::Path;

use serde_json::{Map, Value};

use super::tables::{OpenTrial, TableLayout};
use super::{TableWriter, record_type};
use crate::base::files::escape_formula;
use crate::base::time::strftime;
use crate::lab::session::journal::{CloseCause, JournalHeader, Record, SessionEvent};

pub fn write(
    header: &JournalHeader,
    survey: &TableLayout,
    records: impl Iterator<Item = Record>,
    rows: &mut TableWriter,
) -> io::Result<()> {
    rows.write(["time", "type", "subtype", "content"])?;
    let mut row = |t: f64, kind: &str, subtype: &str, content: &str| {
        rows.write([&format!("{t:.3}"), kind, subtype, &escape_formula(content)])
    };
    let stem = |name: &str| Path::new(name).file_stem().unwrap_or_default().display().to_string();
    // Its times have no zone.
    let time = |t: f64| strftime("%FT%T%.3f", header.start_time() + t);
    let info = [
        ("experiment_name", stem(header.protocol.as_ref().map_or(&header.script, |it| &it.name))),
        ("task_name", stem(&header.script)),
        ("setup_id", stem(&header.rig.name)),
        ("subject_id", header.animal.clone()),
        ("seed", header.seed.to_string()),
        ("start_time", time(0.0)),
    ];
    info.iter().try_for_each(|(name, content)| row(0.0, "info", name, content))?;
    let json = |values: Map<String, Value>| Value::Object(values).to_string();
    let mut under_way = OpenTrial::default();
    for record in records {
        let (t, words) = (record.t, record.event.describe().unwrap_or_default());
        match &record.event {
            SessionEvent::Show(shown) => {
                under_way.add_step(shown, t, survey);
                row(t, "state", "", &shown.line)?
            }
            SessionEvent::Response {
                response: Some(response), cause: CloseCause::Animal, ..
            } => row(t, "event", "input", response)?,
            SessionEvent::Response {
                response: Some(response), cause: CloseCause::Timeout, ..
            } => row(t, "event", "timer", response)?,
            SessionEvent::Ignored { response, .. } => {
                row(t, "event", "ignored", &format!("{response}_ignored"))?
            }
            SessionEvent::Trial { trial, ttype, score, values } => {
                let own = [
                    ("trial", Value::from(*trial)),
                    ("ttype", (**ttype).into()),
                    ("score", (**score).into()),
                    ("cut_short", std::mem::take(&mut under_way).is_cut.into()),
                ];
                let all =
                    own.into_iter().map(|(name, value)| (name.into(), value)).chain(values.clone());
                row(t, "variable", "print", &json(all.collect()))?
            }
            SessionEvent::Counted { counts, .. } => {
                row(t, "variable", "print", &json(counts.clone()))?
            }
            SessionEvent::Note { by, text } => row(t, "print", "user", &format!("{by}: {text}"))?,
            SessionEvent::End { .. } => row(t, "info", "end_time", &time(t))?,
            SessionEvent::Garbage { .. }
            | SessionEvent::Flood { .. }
            | SessionEvent::Response { cause: CloseCause::Crash | CloseCause::Link, .. } => {
                row(t, "warning", "", &words)?
            }
            fact if fact.is_alarming() => row(t, "warning", "", &words)?,
            fact if !fact.is_routine() => row(t, "print", &record_type(&record), &words)?,
            _ => {}
        }
    }
    Ok(())
}
