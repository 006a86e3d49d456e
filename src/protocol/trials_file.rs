//! A table of sessions that have been run: Mouse-GYM's trials, or any with a protocol's counters.

use super::model::{Protocol, Unit};
use super::property::Counter;
use super::state::{Session, Status};
use crate::files::{Cell, Table};
use crate::keyed::{Checked, Flaw};

pub const TRIAL_COLUMNS: [&str; 9] = [
    "trial",
    "start_s",
    "duration_s",
    "result",
    "pellets_presented",
    "pellets_consumed",
    "reaches",
    "successful_reaches",
    "reach_events",
];
const RESULTS: [(&str, Status); 4] = [
    ("analysis_succeeded", Status::Succeeded),
    ("analysis_failed", Status::Failed),
    ("capture_only", Status::Unanalysed),
    ("analysis_delayed", Status::Unanalysed),
];
const METHODS: [&str; 5] = ["right_hand", "left_hand", "tongue", "other", "none"];
const OUTCOMES: [&str; 6] = ["eaten", "grabbed", "dropped", "missed", "stalled", "none"];
/// A header comes after at most so many rows of title.
const MOST_TITLE_ROWS: usize = 20;

#[derive(Clone, Copy, PartialEq)]
enum Column {
    Label,
    Start,
    Result,
    Reaches,
    Count(usize),
}

/// Each session with its row's label. Its time is counted from 0.
pub fn read_trials(name: &str, text: &str, protocol: &Protocol) -> Checked<Vec<(f64, Session)>> {
    let flaw = |cell: &Cell, message: String| Flaw::at(name, text, cell.range.start, message);
    let table = Table::new(text, |cell| column(cell, protocol).is_some());
    let mut rows = table.rows();
    let is_header =
        |row: &Vec<Cell>| row.iter().filter(|it| column(&it.text, protocol).is_some()).count() > 1;
    let header = rows.by_ref().take(MOST_TITLE_ROWS).find(is_header).ok_or_else(|| {
        Flaw::at(name, text, 0, format!("found no header; it reads {}", TRIAL_COLUMNS.join(",")))
    })?;
    let columns: Vec<_> = header.iter().map(|cell| column(&cell.text, protocol)).collect();
    if let Some(second) = (0..columns.len())
        .find(|it| columns[*it].is_some() && columns[..*it].contains(&columns[*it]))
    {
        return Err(flaw(
            &header[second],
            format!("there is already a column for `{}`", header[second].text),
        ));
    }
    if let Some(missing) = needed(protocol).find(|name| !columns.contains(&column(name, protocol)))
    {
        return Err(flaw(&header[0], format!("the column `{missing}` is missing")));
    }
    let (mut sessions, mut clock) = (vec![], 0.0);
    for mut row in rows {
        let extra =
            row.get(header.len()..).unwrap_or_default().iter().find(|it| !it.text.is_empty());
        if let Some(cell) = extra {
            return Err(flaw(
                cell,
                format!("this row has more cells than the header's {}", header.len()),
            ));
        }
        let end = row.last().map_or(0, |cell| cell.range.end);
        row.resize(header.len(), Cell { text: String::new(), range: end..end });
        let (mut label, mut session) = (sessions.len() as f64 + 1.0, Session::empty(protocol));
        session.counts[Counter::TRIALS] = 1.0;
        for ((cell, column), title) in row.iter_mut().zip(&columns).zip(&header) {
            let outcome = match column {
                Some(Column::Label) => number(cell, &table, false).map(|it| label = it),
                Some(Column::Start) => number(cell, &table, false).map(|it| clock = it),
                Some(Column::Count(counter)) => {
                    let is_whole = *counter < Counter::TIME;
                    number(cell, &table, is_whole).map(|it| session.counts[*counter] = it)
                }
                Some(Column::Result) => word(&cell.text, &RESULTS.map(|it| it.0))
                    .map(|it| session.status = RESULTS[it].1),
                Some(Column::Reaches) => reaches(&cell.text, &mut session),
                None => Ok(()),
            };
            outcome.map_err(|why| flaw(cell, format!("`{}`: {why}", title.text)))?;
        }
        clock += session.counts[Counter::TIME];
        sessions.push((label, Session { ended: clock, ..session }));
    }
    Ok(sessions)
}

fn column(title: &str, protocol: &Protocol) -> Option<Column> {
    let title = title.replace([' ', '-'], "_");
    Some(match &*title.to_lowercase() {
        "trial" | "session" => Column::Label,
        "start_s" => Column::Start,
        "result" => Column::Result,
        "reach_events" => Column::Reaches,
        "duration_s" => Column::Count(Counter::TIME),
        "reaches" => Column::Count(Counter::REACHES),
        _ => {
            let exact = protocol.counter_names().position(|name| name == title);
            let counter = exact.or_else(|| {
                protocol.counter_names().position(|name| name.eq_ignore_ascii_case(&title))
            });
            Column::Count(counter.filter(|it| ![Counter::TIME, Counter::SESSIONS].contains(it))?)
        }
    })
}

/// A counter that had no column would be 0 in silence.
fn needed(protocol: &Protocol) -> impl Iterator<Item = &str> {
    let defined = protocol
        .definitions
        .iter()
        .filter_map(|(counter, _)| protocol.counter_names().nth(*counter));
    let standard =
        if protocol.definitions.is_empty() { &TRIAL_COLUMNS[2..] } else { &TRIAL_COLUMNS[2..3] };
    standard
        .iter()
        .copied()
        .chain(defined)
        .chain((protocol.unit == Unit::Run).then_some("trial_count"))
}

fn number(cell: &mut Cell, table: &Table, is_whole: bool) -> Result<f64, String> {
    table.mend_number(cell)?;
    let number = cell
        .text
        .parse::<f64>()
        .ok()
        .filter(|it| (0.0..1e15).contains(it) && (!is_whole || it.fract() == 0.0));
    number.ok_or_else(|| {
        let found =
            if cell.text.is_empty() { "nothing".into() } else { format!("`{}`", cell.text) };
        format!(
            "expected a {}number from 0 up, found {found}",
            if is_whole { "whole " } else { "" }
        )
    })
}

fn word(text: &str, known: &[&str]) -> Result<usize, String> {
    let index = known.iter().position(|it| it.eq_ignore_ascii_case(text.trim()));
    index.ok_or_else(|| format!("`{text}` is not one of {}", crate::expr::listed(known)))
}

fn reaches(text: &str, session: &mut Session) -> Result<(), String> {
    for item in text.split(';').filter(|item| !item.trim().is_empty()) {
        let malformed = || format!("expected method:outcome:delay, found `{item}`");
        let [method, outcome, delay] = item.split(':').collect::<Vec<_>>()[..] else {
            return Err(malformed());
        };
        let delay = delay
            .trim()
            .replace(',', ".")
            .parse::<f64>()
            .ok()
            .filter(|it| it.is_finite())
            .ok_or_else(malformed)?;
        if (word(method, &METHODS)?, word(outcome, &OUTCOMES)?) == (0, 0) {
            session.reached(delay);
        }
    }
    Ok(())
}
