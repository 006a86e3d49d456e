//! `phasestep session list`

use std::path::Path;

use serde_json::{Value, json};

use crate::base::files::printable;
use crate::base::format::span_of_time;
use crate::base::time;
use crate::base::time::timestamp;
use crate::cli::messages::{Outcome, print, say};
use crate::cli::table;
use crate::lab::session::{Glance, Roster};

pub fn list(data: &Path, is_json: bool) -> Outcome {
    let mut roster = Roster::new(data);
    let sessions = roster.look();
    roster.unreadable().for_each(|flaw| say(flaw.clone().into_warning()));
    if is_json {
        return print(|out| writeln!(out, "{}", sessions.iter().map(object).collect::<Value>()));
    } else if sessions.is_empty() {
        say(printable(&format!("There are no sessions in {}.", data.display())));
        return Ok(());
    }
    let row = |it: &Glance| {
        let ago = format!("{} ago", span_of_time(time::now() - it.last_at));
        vec![it.id.clone(), it.state.name().into(), it.steps.to_string(), it.phase.clone(), ago]
    };
    let titles = ["session", "state", "steps>", "phase", "last event>"];
    print(|out| table::write(&titles, sessions.iter().map(row).collect(), out))?;
    sessions
        .iter()
        .for_each(|it| it.alarm.iter().for_each(|alarm| say(format_args!("{}: {alarm}", it.id))));
    Ok(())
}

fn object(session: &Glance) -> Value {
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
        "last_event": timestamp(session.last_at),
        "journal": session.journal.display().to_string(),
    })
}
