//! The live screen with a recording, fed as fast as it takes events, and then that recording in the
//! workbench. Each row has ten times the trials of the one before.
#![expect(dead_code, reason = "the tests use the rest of their modules")]

#[path = "../tests/binary/monitor/mouse.rs"]
mod mouse;
#[path = "../tests/binary/pty.rs"]
mod pty;
#[path = "../tests/binary/monitor/server.rs"]
mod server;

use std::path::Path;
use std::time::Instant;

use mouse::Mouse;
use pty::Terminal;
use server::{Server, TestResult, free_ports};

const PLAN: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/monitor-plan.json");
const BATCH: usize = 100;

fn main() -> TestResult {
    let titles =
        ["trials", "trials/s", "events/s", "MiB", "memory", "file MiB", "open s", "back ms", "MiB"];
    println!("{}", titles.map(|title| format!("{title:>10}")).concat());
    let mut first = None;
    for trials in [1_000, 10_000, 100_000] {
        let folder = tempfile::tempdir()?;
        let [seconds, events, mib] = watch(folder.path(), trials)?;
        let (rate, growth) = (trials as f64 / seconds, mib / *first.get_or_insert(mib));
        let file = folder.path().join("day.jsonl").metadata()?.len() as f64 / f64::from(1 << 20);
        print!("{trials:10}{rate:10.0}{:10.0}{mib:10.1}{growth:9.2}×{file:10.0}", events / seconds);
        let [open, back, mib] = play_back(folder.path(), trials)?;
        println!("{open:10.2}{back:10.1}{mib:10.1}");
    }
    Ok(())
}

/// The seconds until the last trial is on the screen, the events, and the peak of memory.
fn watch(folder: &Path, trials: usize) -> TestResult<[f64; 3]> {
    let (port, mut mouse) = (free_ports(), Mouse::new(1));
    let mut server = Server::start(port, &mouse)?;
    let arguments = ["monitor", &format!("127.0.0.1:{port}"), "--record=day.jsonl", "--plan", PLAN];
    let mut terminal = Terminal::open(folder, &arguments.map(String::from), &[])?;
    server.awaits_subscriber()?.publishes(mouse.launches())?;
    let (start, mut events) = (Instant::now(), 0);
    for _ in 0..trials / BATCH {
        events += mouse.does_trials(BATCH).events.len();
        server.publishes(&mut mouse)?;
    }
    terminal.sees(&format!("Trial {trials}:"));
    let figures = [start.elapsed().as_secs_f64(), events as f64, peak_mib(&terminal)];
    terminal.types("q").child.wait()?;
    Ok(figures)
}

/// The seconds to open it, the median milliseconds for a trial backwards, and the peak of memory.
fn play_back(folder: &Path, trials: usize) -> TestResult<[f64; 3]> {
    let start = Instant::now();
    let mut terminal = Terminal::open(folder, &["day.jsonl".into()], &[])?;
    terminal.sees(" trial 1 ");
    let open = start.elapsed().as_secs_f64();
    terminal.types("GN").sees(&format!(" trial {trials} "));
    let back = |trial| {
        let start = Instant::now();
        terminal.types("N").sees(&format!(" trial {trial} "));
        start.elapsed().as_secs_f64() * 1e3
    };
    let mut times: Vec<_> = (trials - 99..trials).rev().map(back).collect();
    times.sort_by(f64::total_cmp);
    Ok([open, times[times.len() / 2], peak_mib(&terminal)])
}

/// Not a number, where there is no `/proc`.
fn peak_mib(terminal: &Terminal) -> f64 {
    let path = format!("/proc/{}/status", terminal.child.process_id().unwrap_or_default());
    let status = std::fs::read_to_string(path).unwrap_or_default();
    let kib = status.split("VmHWM:").nth(1).and_then(|rest| rest.split_whitespace().next());
    kib.and_then(|kib| kib.parse().ok()).unwrap_or(f64::NAN) / 1024.0
}
