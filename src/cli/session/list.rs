//! `phasestep session list`

use std::path::Path;

use serde_json::{Value, json};

use crate::base::files::printable;
use crate::base::format::short_duration;
use crate::base::time::{self, timestamp};
use crate::cli::error::{CliResult, print_stderr};
use crate::cli::messages::print;
use crate::cli::table;
use crate::lab::session::{SessionList, SessionSummary};

pub fn list(data: &Path, is_json: bool) -> CliResult {
    let mut list = SessionList::new(data);
    let sessions = list.refresh();
    for error in list.unreadable() {
        print_stderr(error.clone().into_warning());
    }
    if is_json {
        return print(|out| writeln!(out, "{}", sessions.iter().map(to_json).collect::<Value>()));
    } else if sessions.is_empty() {
        print_stderr(printable(&format!("There are no sessions in {}.", data.display())));
        return Ok(());
    }
    let row = |it: &SessionSummary| {
        let ago = format!("{} ago", short_duration(time::now() - it.last_event_at));
        vec![it.id.clone(), it.state.name().into(), it.steps.to_string(), it.phase.clone(), ago]
    };
    let titles = ["session", "state", "steps>", "phase", "last event>"];
    print(|out| table::write(&titles, sessions.iter().map(row).collect(), out))?;
    for (id, alarm) in sessions.iter().filter_map(|it| Some((&it.id, it.alarm.as_ref()?))) {
        print_stderr(format_args!("{id}: {alarm}"));
    }
    Ok(())
}

fn to_json(session: &SessionSummary) -> Value {
    json!({
        "id": session.id,
        "animal": session.animal,
        "pid": session.pid,
        "steps": session.steps,
        "state": session.state.name(),
        "phase": session.phase,
        "alarm": session.alarm,
        "script": session.script,
        "started": timestamp(session.started),
        "last_event": timestamp(session.last_event_at),
        "journal": session.journal.display().to_string(),
    })
}
