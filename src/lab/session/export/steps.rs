//! CSV with a row for each stimulus.

use std::io;

use super::tables::{TableWriter, cells, column_names, format_seconds};
use crate::base::duration::{Micros, to_seconds};
use crate::base::files::escape_formula;
use crate::lab::session::journal::{CloseCause, Record, SessionEvent, ShownStep};
use crate::lang::expr::Datum;

#[rustfmt::skip]
const STEP_COLUMNS: [&str; 12] = [
    "animal", "step", "time_s", "phase", "line", "stimulus", "response", "latency_s", "closed_by",
    "cut_short", "trial", "protocol_phase",
];

/// Its times are the script's, except for `t`.
struct StepRow {
    shown: ShownStep,
    t: f64,
    began: f64,
    ended: Option<f64>,
    /// An untimed step's only one, or a timed step's latest.
    response: Option<StepResponse>,
    cause: Option<CloseCause>,
    /// For each of the layout's behaviors.
    counts: Vec<u64>,
}

struct StepResponse {
    name: Option<String>,
    at: f64,
    rig_time: Option<Micros>,
}

impl StepRow {
    /// A timed step has the response that ended it, if one did.
    fn close(&mut self, at: f64, is_stopped: bool) {
        self.ended = Some(at);
        if self.shown.is_timed {
            self.response.take_if(|it| is_stopped || it.at < at);
            let cause = self.response.as_ref().map_or(CloseCause::Timeout, |_| CloseCause::Animal);
            self.cause = Some(cause).filter(|_| !is_stopped);
        }
        self.cause = self.cause.or(is_stopped.then_some(CloseCause::Stop));
    }
}

impl TableWriter<'_> {
    pub fn write_steps(&mut self, records: impl Iterator<Item = Record>) -> io::Result<()> {
        let (layout, later) = (self.layout, self.later_step_columns());
        let later: Vec<_> = later.iter().map(String::as_str).collect();
        self.write(column_names(&STEP_COLUMNS, &layout.locals, "local_", &later))?;
        let mut open: Option<StepRow> = None;
        for record in records {
            let (t, at) = (record.t, record.script_time());
            match (record.event, &mut open) {
                (SessionEvent::Show(shown), _) => {
                    let counts = vec![0; layout.behaviors.len()];
                    let row = StepRow {
                        shown,
                        t,
                        began: at,
                        ended: None,
                        response: None,
                        cause: None,
                        counts,
                    };
                    if let Some(mut last) = open.replace(row) {
                        last.close(at, false);
                        self.write_step(last)?;
                    }
                }
                (SessionEvent::Response { step, response, cause, rig_time, .. }, Some(row))
                    if row.shown.step == step =>
                {
                    row.response = Some(StepResponse { name: response, at, rig_time });
                    row.cause = Some(cause);
                }
                (SessionEvent::TimedResponse { step, response, rig_time }, Some(row))
                    if row.shown.step == step =>
                {
                    if let Some(index) = layout.behaviors.index(&response) {
                        row.counts[index] += 1;
                    }
                    row.response = Some(StepResponse { name: Some(response), at, rig_time });
                }
                (SessionEvent::End { is_by_script, has_failed, .. }, Some(row)) => {
                    row.close(at, !is_by_script || has_failed)
                }
                _ => {}
            }
        }
        open.map_or(Ok(()), |row| self.write_step(row))
    }

    /// They follow the locals, in the journals that need them.
    fn later_step_columns(&self) -> Vec<String> {
        let mut columns = vec![];
        if self.header.has_script_clock() {
            columns.extend(["clock_s".into(), "duration_s".into()]);
        }
        columns.extend(self.layout.behaviors.iter().map(|name| format!("n_{name}")));
        columns.extend(self.layout.has_rig_times.then(|| "rig_time_s".into()));
        columns
    }

    fn write_step(&mut self, row: StepRow) -> io::Result<()> {
        let StepRow { shown, t, began, ended, response, cause, counts } = row;
        let response = response.filter(|_| cause.is_some());
        let answered = response.as_ref().filter(|_| cause == Some(CloseCause::Animal));
        let seconds = |time: Option<f64>| time.map(format_seconds).unwrap_or_default();
        let mut row = vec![
            shown.step.to_string(),
            format_seconds(t),
            escape_formula(&shown.phase),
            escape_formula(&shown.line),
            escape_formula(&shown.format_stimulus(|intensity| intensity.to_string())),
            escape_formula(response.as_ref().and_then(|it| it.name.as_deref()).unwrap_or_default()),
            seconds(answered.map(|it| it.at - began)),
            cause.map_or("", CloseCause::name).into(),
            Datum::Bool(self.layout.is_cut(shown.step)).to_string(),
            shown.trial.map(|it| it.to_string()).unwrap_or_default(),
            escape_formula(shown.protocol_phase.as_deref().unwrap_or_default()),
        ];
        row.extend(cells(&self.layout.locals, &shown.locals));
        if self.header.has_script_clock() {
            row.extend([format_seconds(began), seconds(ended.map(|at| at - began))]);
        }
        row.extend(
            counts.iter().map(|it| if shown.is_timed { it.to_string() } else { String::new() }),
        );
        if self.layout.has_rig_times {
            row.push(seconds(answered.and_then(|it| it.rig_time).map(to_seconds)));
        }
        self.write_row(row)
    }
}
