//! CSV with a row for each trial or each event, and what all tables share. A cell with no value is empty.

use std::collections::{BTreeMap, HashSet};
use std::io::{self, Write};

use serde_json::{Map, Value};

use crate::base::duration::to_seconds;
use crate::base::files::{csv_io_error, escape_formula};
use crate::base::time::timestamp;
use crate::lab::session::journal::{JournalHeader, Record, SessionEvent, ShownStep};
use crate::lang::expr::Datum;
use crate::lang::script::{NameList, Run};

const TRIAL_COLUMNS: [&str; 6] = ["animal", "trial", "time_s", "ttype", "score", "cut_short"];
const TIMED_TRIAL_COLUMNS: [&str; 3] = ["start_s", "onset_s", "latency_s"];
const SESSION_COLUMNS: [&str; 4] = ["animal", "trial", "end_time_s", "protocol_phase"];

pub struct TableWriter<'a> {
    pub csv: csv::Writer<&'a mut dyn Write>,
    pub header: &'a JournalHeader,
    pub layout: &'a TableLayout,
}

/// The columns that a journal needs.
#[derive(Default)]
pub struct TableLayout {
    pub records: usize,
    pub locals: NameList,
    /// The phase, the line and the element of each intensity that is no constant.
    computed: HashSet<[String; 3]>,
    /// Those that timed steps count.
    pub behaviors: NameList,
    pub has_rig_times: bool,
    pub was_steered: bool,
    parameters: NameList,
    counters: NameList,
    has_paradigm: bool,
    has_timed_steps: bool,
    /// The first and last of each range of steps that was cut short.
    cuts: BTreeMap<u64, u64>,
}

#[derive(Default)]
pub struct OpenTrial {
    /// The session's time and the script's at its first stimulus.
    started_at: Option<[f64; 2]>,
    /// Whether a step of it was cut short.
    pub is_cut: bool,
}

impl OpenTrial {
    pub fn add_step(&mut self, shown: &ShownStep, times: [f64; 2], layout: &TableLayout) {
        if shown.trial.is_some() {
            self.started_at.get_or_insert(times);
            self.is_cut |= layout.is_cut(shown.step);
        }
    }
}

impl TableLayout {
    pub fn add_script(&mut self, run: &Run) {
        for behavior in run.names.behaviors.iter().filter(|_| run.has_timed_phase()) {
            self.behaviors.add(behavior);
        }
        for phase in &run.phases {
            for line in &run.lines[phase.lines.clone()] {
                for (cue, _) in &line.dynamic_intensities {
                    let element = run.names.elements[line.cues[*cue].element].into();
                    self.computed.insert([phase.name.clone(), line.label.clone(), element]);
                }
            }
        }
    }

    pub fn is_computed(&self, shown: &ShownStep, element: &str) -> bool {
        self.computed.contains(&[&shown.phase, &shown.line, element].map(String::from))
    }

    pub fn add_record(&mut self, record: &Record) {
        self.records += 1;
        self.has_rig_times |= matches!(
            record.event,
            SessionEvent::Response { rig_time: Some(_), .. }
                | SessionEvent::TimedResponse { rig_time: Some(_), .. }
        );
        self.was_steered |=
            matches!(record.event, SessionEvent::Change { .. } | SessionEvent::Reminder { .. });
        let (names, values) = match &record.event {
            SessionEvent::Show(shown) => {
                self.has_timed_steps |= shown.is_timed;
                self.has_paradigm |= shown.trial.is_some();
                (&mut self.locals, &shown.locals)
            }
            SessionEvent::Trial { values, .. } => (&mut self.parameters, values),
            SessionEvent::Counted { counts, .. } => (&mut self.counters, counts),
            SessionEvent::Response { step, cause, .. } if cause.cuts_short() => {
                return self.add_cut(*step, *step);
            }
            SessionEvent::TimedResponse { response, .. } => {
                self.behaviors.add(response);
                return;
            }
            SessionEvent::Cut { from, to, .. } => return self.add_cut(*from, *to),
            _ => return,
        };
        for name in values.keys() {
            names.add(name);
        }
    }

    /// A later range can only contain earlier ones, or continue one.
    fn add_cut(&mut self, from: u64, to: u64) {
        let last = self.cuts.split_off(&from).into_values().fold(to, u64::max);
        self.cuts.insert(from, last);
    }

    pub fn is_cut(&self, step: u64) -> bool {
        self.cuts.range(..=step).next_back().is_some_and(|(_, last)| *last >= step)
    }

    pub fn has_trials(&self) -> bool {
        self.has_paradigm || !self.counters.is_empty()
    }
}

impl TableWriter<'_> {
    /// The paradigm's, or without one the protocol's.
    pub fn write_trials(&mut self, records: impl Iterator<Item = Record>) -> io::Result<()> {
        let layout = self.layout;
        let later = if layout.has_timed_steps { &TIMED_TRIAL_COLUMNS[..] } else { &[] };
        self.write(match layout.has_paradigm {
            true => column_names(&TRIAL_COLUMNS, &layout.parameters, "parameter_", later),
            false => column_names(&SESSION_COLUMNS, &layout.counters, "counter_", &[]),
        })?;
        let mut open_trial = OpenTrial::default();
        for record in records {
            let (t, at) = (record.t, record.script_time());
            match record.event {
                SessionEvent::Show(shown) => open_trial.add_step(&shown, [t, at], layout),
                SessionEvent::Trial { trial, ttype, score, values, onset, latency } => {
                    let OpenTrial { started_at, is_cut } = std::mem::take(&mut open_trial);
                    let [time, start] = started_at.unwrap_or([t, at]).map(format_seconds);
                    let [ttype, score] = [ttype, score].map(|it| escape_formula(&it));
                    let is_cut = Datum::Bool(is_cut).to_string();
                    let mut row = vec![trial.to_string(), time, ttype, score, is_cut];
                    row.extend(cells(&layout.parameters, &values));
                    if layout.has_timed_steps {
                        let cell = |time: Option<_>| time.map(to_seconds).map(format_seconds);
                        row.extend(
                            [Some(start), cell(onset), cell(latency)]
                                .map(Option::unwrap_or_default),
                        );
                    }
                    self.write_row(row)?
                }
                SessionEvent::Counted { session, phase, counts } if !layout.has_paradigm => {
                    let own = [session.to_string(), format_seconds(t), escape_formula(&phase)];
                    self.write_row(own.into_iter().chain(cells(&layout.counters, &counts)))?
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// All but stimuli, trials and the responses that counted.
    pub fn write_events(&mut self, records: impl Iterator<Item = Record>) -> io::Result<()> {
        self.write(["animal", "time_s", "utc", "type", "text"])?;
        for Record { event, t, .. } in records {
            if !event.is_routine()
                || matches!(event, SessionEvent::Ignored { .. } | SessionEvent::Noted { .. })
            {
                let utc = timestamp(self.header.start_time() + t);
                let text = escape_formula(&event.describe().unwrap_or_default());
                self.write_row([format_seconds(t), utc, record_type(&event), text])?;
            }
        }
        Ok(())
    }

    /// The animal's id, and then `cells`.
    pub fn write_row(&mut self, cells: impl IntoIterator<Item = String>) -> io::Result<()> {
        self.write([escape_formula(&self.header.animal)].into_iter().chain(cells))
    }

    pub fn write<T: AsRef<[u8]>>(&mut self, cells: impl IntoIterator<Item = T>) -> io::Result<()> {
        self.csv.write_record(cells).map_err(csv_io_error)
    }
}

/// Its `type` in the journal.
pub fn record_type(event: &SessionEvent) -> String {
    serde_json::to_value(event).unwrap_or_default()["type"].as_str().unwrap_or_default().into()
}

/// `names` stand between the table's own columns. One that is also among those gets `prefix`.
pub fn column_names(first: &[&str], names: &NameList, prefix: &str, last: &[&str]) -> Vec<String> {
    let is_own = |name| first.contains(&name) || last.contains(&name);
    let names =
        names.iter().map(|name| format!("{}{name}", if is_own(name) { prefix } else { "" }));
    let [first, last] = [first, last].map(|own| own.iter().map(|it| it.to_string()));
    first.chain(names).chain(last).map(|it| escape_formula(&it)).collect()
}

pub fn cells(names: &NameList, values: &Map<String, Value>) -> impl Iterator<Item = String> {
    names.iter().map(|name| match values.get(name).and_then(Datum::from_json) {
        Some(text @ (Datum::Text(_) | Datum::List(_))) => escape_formula(&format!("{text:#}")),
        other => other.map(|it| format!("{it:#}")).unwrap_or_default(),
    })
}

pub fn format_seconds(time: f64) -> String {
    format!("{time:.6}")
}
