//! pyControl's TSV, so that a lab's analysis code reads a session as one of its own.
//! A phase line is a state, and a response is an event.

use std::io;
use std::path::Path;

use serde_json::json;

use super::tables::{OpenTrial, TableWriter, record_type};
use crate::base::duration::to_seconds;
use crate::base::files::escape_formula;
use crate::base::time::strftime;
use crate::lab::session::journal::{CloseCause, Record, SessionEvent};

impl TableWriter<'_> {
    pub fn write_pycontrol(&mut self, records: impl Iterator<Item = Record>) -> io::Result<()> {
        let (header, layout) = (self.header, self.layout);
        self.write(["time", "type", "subtype", "content"])?;
        let mut row = |t: f64, kind: &str, subtype: &str, content: &str| {
            self.write([&format!("{t:.3}"), kind, subtype, &escape_formula(content)])
        };
        let stem =
            |name: &str| Path::new(name).file_stem().unwrap_or_default().display().to_string();
        // Its times have no zone.
        let time = |t: f64| strftime("%FT%T%.3f", header.start_time() + t);
        let experiment = header.protocol.as_ref().map_or(&header.script, |it| &it.name);
        let info = [
            ("experiment_name", stem(experiment)),
            ("task_name", stem(&header.script)),
            ("setup_id", stem(&header.rig.name)),
            ("subject_id", header.animal.clone()),
            ("seed", header.seed.to_string()),
            ("start_time", time(0.0)),
        ];
        for (name, content) in info {
            row(0.0, "info", name, &content)?;
        }
        let mut open_trial = OpenTrial::default();
        for Record { event, t, .. } in records {
            let words = event.describe().unwrap_or_default();
            match &event {
                SessionEvent::Show(shown) => {
                    open_trial.add_step(shown, [t; 2], layout);
                    row(t, "state", "", &shown.line)?
                }
                SessionEvent::Response { response: Some(name), cause, .. }
                    if !cause.cuts_short() =>
                {
                    let subtype = if *cause == CloseCause::Animal { "input" } else { "timer" };
                    row(t, "event", subtype, name)?
                }
                SessionEvent::TimedResponse { response, .. } => row(t, "event", "input", response)?,
                SessionEvent::Intensity { .. } => row(t, "print", "intensity", &words)?,
                SessionEvent::Noted { text, value: None } => row(t, "print", "task", text)?,
                SessionEvent::Noted { text, value: Some(value) } => {
                    row(t, "variable", "print", &json!({text: value}).to_string())?
                }
                SessionEvent::Ignored { response, .. } => {
                    row(t, "event", "ignored", &format!("{response}_ignored"))?
                }
                SessionEvent::Trial { trial, ttype, score, values, onset, latency } => {
                    let is_cut = std::mem::take(&mut open_trial).is_cut;
                    let mut all = json!({"trial": trial, "ttype": ttype, "score": score, "cut_short": is_cut});
                    for (name, time) in [("onset_s", onset), ("latency_s", latency)] {
                        if let Some(time) = time {
                            all[name] = json!(to_seconds(*time));
                        }
                    }
                    for (name, value) in values {
                        all[name] = value.clone();
                    }
                    row(t, "variable", "print", &all.to_string())?
                }
                SessionEvent::Counted { counts, .. } => {
                    row(t, "variable", "print", &json!(counts).to_string())?
                }
                SessionEvent::Note { by, text } => {
                    row(t, "print", "user", &format!("{by}: {text}"))?
                }
                SessionEvent::End { .. } => row(t, "info", "end_time", &time(t))?,
                SessionEvent::Garbage { .. }
                | SessionEvent::Flood { .. }
                | SessionEvent::Response { cause: CloseCause::Crash | CloseCause::Link, .. } => {
                    row(t, "warning", "", &words)?
                }
                event if event.is_alarming() => row(t, "warning", "", &words)?,
                event if !event.is_routine() => row(t, "print", &record_type(event), &words)?,
                _ => {}
            }
        }
        Ok(())
    }
}
