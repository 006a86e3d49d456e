//! `phasestep session list`

use std::path::Path;

use serde_json::{Value, json};

use crate::base::files::printable;
use crate::base::format::short_duration;
use crate::base::time;
use crate::base::time::timestamp;
use crate::cli::error::{CliResult, print_stderr};
use crate::cli::messages::print;
use crate::cli::table;
use crate::lab::session::{SessionList, SessionSummary};

pub fn list(data: &Path, is_json: bool) -> CliResult {
    let mut roster = SessionList::new(data);
    let sessions = roster.refresh();
    roster.unreadable().for_each(|flaw| print_stderr(flaw.clone().into_warning()));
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
    sessions.iter().for_each(|it| {
        it.alarm.iter().for_each(|alarm| print_stderr(format_args!("{}: {alarm}", it.id)))
    });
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
