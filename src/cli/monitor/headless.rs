//! `phasestep monitor --seconds N`

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};

use super::args::Arguments;
use super::start::{check_recording, monitor_options, start};
use crate::base::time::{now, timestamp};
use crate::cli::error::{CliResult, fail, print_stderr, unexpected};
use crate::cli::messages::print;
use crate::cli::table;
use crate::lab::mousegym::ConnectionState;
use crate::lab::overview::{Alert, MonitorOptions, Overview};

const POLL_INTERVAL: Duration = Duration::from_millis(20);
const MAX_QUEUED_ALERTS: usize = 1000;

/// Ctrl-C or SIGTERM only cuts the time short.
pub fn listen(arguments: &Arguments, time: Duration) -> CliResult {
    let data_folder = (!arguments.json).then(|| arguments.data.folder()).transpose()?;
    let options = MonitorOptions { data_folder, ..monitor_options(arguments)? };
    let is_ended = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register_conditional_default(signal, is_ended.clone())
            .and_then(|_| signal_hook::flag::register(signal, is_ended.clone()))
            .map_err(|error| unexpected("cannot catch signals", error))?;
    }
    let (sender, alerts) = mpsc::sync_channel(MAX_QUEUED_ALERTS);
    let notify = move |alert: &Alert| {
        let _ = sender.try_send(format!("{} {}: {alert}", timestamp(now()), alert.source));
    };
    let (monitor, started) = (start(arguments, options, notify)?, Instant::now());
    while started.elapsed() < time && !is_ended.load(Relaxed) {
        if let Ok(alert) = alerts.recv_timeout(POLL_INTERVAL) {
            print_stderr(alert);
        }
    }
    let overview = monitor.finish();
    for alert in alerts.try_iter() {
        print_stderr(alert);
    }
    let write = if arguments.json { write_json } else { write_table };
    print(|out| write(&overview, out))?;
    let mut outcome = check_recording(&overview);
    for rig in &overview.rigs {
        let name = &rig.name;
        if let Some(mismatch) = rig.training.plan_mismatch() {
            print_stderr(format_args!("warning: {name}: {mismatch}"));
        }
        if let (ConnectionState::Live, Some(why)) = (&rig.connection, &rig.status_error) {
            print_stderr(format_args!("warning: {name}: its command port gives no status: {why}"));
        }
        if !rig.has_answered {
            let why = match (&rig.connection, &rig.status_error) {
                (ConnectionState::Down(why), _) | (_, Some(why)) => format!(": {why}"),
                _ => String::new(),
            };
            outcome = Err(fail(format_args!("{name} never answered{why}")));
        }
    }
    outcome
}

fn write_json(overview: &Overview, out: &mut dyn Write) -> io::Result<()> {
    for rig in &overview.rigs {
        let alerts: Vec<_> = Alert::from_rig(rig).iter().map(Alert::to_string).collect();
        writeln!(out, "{}", rig.to_json(&alerts))?;
    }
    Ok(())
}

fn write_table(overview: &Overview, out: &mut dyn Write) -> io::Result<()> {
    let rows = overview.rows(0).into_iter().map(|row| {
        let last_event = row.last_event.map(|(_, text)| text).unwrap_or_default();
        let cells = [row.name, row.animal, row.phase, row.progress, row.state, last_event];
        cells.iter().map(ToString::to_string).collect()
    });
    let titles = ["name", "animal", "phase", "progress", "state", "last event"];
    table::write(&titles, rows.collect(), out)
}
