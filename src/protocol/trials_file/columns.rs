//! What the header of a table of trials says.

use crate::base::files::Cell;
use crate::base::format::closest_name;
use crate::lang::config::{ConfigError, Result};
use crate::protocol::model::{MAX_WARNINGS, Protocol, SessionUnit};
use crate::protocol::property::Counter;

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

#[derive(Clone, Copy, PartialEq)]
pub enum Column {
    Label,
    Date,
    Start,
    Result,
    Reaches,
    Count(usize),
}

/// What each cell of the header stands for, and a warning for each that stands for nothing.
pub fn parse_header(
    header: &[Cell],
    protocol: &Protocol,
    error: &dyn Fn(&Cell, String) -> ConfigError,
) -> Result<(Vec<Option<Column>>, Vec<ConfigError>)> {
    let (mut columns, mut unknown) = (vec![], vec![]);
    for cell in header {
        let column = parse_column(&cell.text, protocol);
        if column.is_some() && columns.contains(&column) {
            return Err(error(cell, format!("there is already a column for `{}`", cell.text)));
        } else if column.is_none() && !cell.text.is_empty() {
            unknown.push(cell);
        }
        columns.push(column);
    }
    let is_absent = |name: &&str| !columns.contains(&parse_column(name, protocol));
    if let Some(missing) = required_columns(protocol).find(is_absent) {
        let error = error(&header[0], format!("the column `{missing}` is missing"));
        return Err(match closest_name(missing, unknown.iter().map(|it| &it.text)) {
            Some(similar) => error.help(format_args!("is it `{similar}`?")),
            None => error,
        });
    }
    let absent = || TRIAL_COLUMNS.into_iter().chain(["date"]).chain(protocol.counter_names());
    let warn = |cell: &&Cell| {
        let warning = error(cell, format!("the column `{}` is not read", cell.text));
        let warning = warning.into_warning();
        match closest_name(&cell.text, absent().filter(is_absent)) {
            Some(meant) => warning.help(format_args!("did you mean `{meant}`?")),
            None => warning,
        }
    };
    let warnings = unknown.iter().take(MAX_WARNINGS).map(warn).collect();
    Ok((columns, warnings))
}

pub fn parse_column(title: &str, protocol: &Protocol) -> Option<Column> {
    let title = title.replace([' ', '-'], "_");
    Some(match &*title.to_lowercase() {
        "trial" | "session" => Column::Label,
        "date" => Column::Date,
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

/// Without its column, a counter would be 0 with no warning.
pub fn required_columns(protocol: &Protocol) -> impl Iterator<Item = &str> {
    let definitions = &protocol.counter_definitions;
    let defined = definitions.iter().filter_map(|it| protocol.counter_names().nth(it.0));
    let standard = if definitions.is_empty() { &TRIAL_COLUMNS[2..] } else { &TRIAL_COLUMNS[2..3] };
    let trial_count = (protocol.session_unit == SessionUnit::Run).then_some("trial_count");
    standard.iter().copied().chain(defined).chain(trial_count)
}
