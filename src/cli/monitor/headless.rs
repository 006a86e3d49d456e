//! `phasestep monitor --seconds N`

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};

use super::{Arguments, check_recording, monitor_options, start};
use crate::base::time;
use crate::base::time::timestamp;
use crate::cli::error::{CliResult, fail, print_stderr, unexpected};
use crate::cli::messages::print;
use crate::cli::table;
use crate::lab::mousegym::ConnectionState;
use crate::lab::overview::{Alert, MonitorOptions, Overview};

const POLL_INTERVAL: Duration = Duration::from_millis(20);
const MAX_QUEUED_ALERTS: usize = 1000;

/// Ctrl-C or SIGTERM only cuts the time short.
pub fn listen(arguments: &Arguments, time: Duration) -> CliResult {
    let data = (!arguments.json).then(|| arguments.data.folder()).transpose()?;
    let (setup, is_ended) = (
        MonitorOptions { data_folder: data, ..monitor_options(arguments)? },
        Arc::new(AtomicBool::new(false)),
    );
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register_conditional_default(signal, is_ended.clone())
            .and_then(|_| signal_hook::flag::register(signal, is_ended.clone()))
            .map_err(|error| unexpected("cannot catch signals", error))?;
    }
    let (sender, alerts) = mpsc::sync_channel(MAX_QUEUED_ALERTS);
    let announce = move |alert: &Alert| {
        let _ = sender.try_send(format!("{} {}: {alert}", timestamp(time::now()), alert.source));
    };
    let (watch, started) = (start(arguments, setup, announce)?, Instant::now());
    while started.elapsed() < time && !is_ended.load(Relaxed) {
        alerts.recv_timeout(POLL_INTERVAL).into_iter().for_each(print_stderr);
    }
    let board = watch.finish();
    alerts.try_iter().for_each(print_stderr);
    print(|out| match arguments.json {
        true => board.rigs.iter().try_for_each(|rig| writeln!(out, "{}", rig.to_json())),
        false => write_table(&board, out),
    })?;
    let mut outcome = check_recording(&board);
    for rig in &board.rigs {
        if let Some(doubt) = rig.training.plan_mismatch() {
            print_stderr(format_args!("warning: {}: {doubt}", rig.name));
        }
        if let Some(why) =
            rig.status_error.as_ref().filter(|_| rig.connection == ConnectionState::Live)
        {
            print_stderr(format_args!(
                "warning: {}: its command port gives no status: {why}",
                rig.name
            ));
        }
        if !rig.has_answered {
            let why = match (&rig.connection, &rig.status_error) {
                (ConnectionState::Down(why), _) | (_, Some(why)) => format!(": {why}"),
                _ => String::new(),
            };
            outcome = Err(fail(format_args!("{} never answered{why}", rig.name)));
        }
    }
    outcome
}

fn write_table(board: &Overview, out: &mut dyn Write) -> io::Result<()> {
    let rows = board.rows(0).into_iter().map(|row| {
        let last_event = row.last_event.map(|(_, text)| text).unwrap_or_default();
        let cells = [row.name, row.animal, row.phase, row.progress, row.state, last_event];
        cells.iter().map(ToString::to_string).collect()
    });
    table::write(
        &["name", "animal", "phase", "progress", "state", "last event"],
        rows.collect(),
        out,
    )
}
