//! From typing `:goto N` to seeing step N, for a million steps, through a pseudo-terminal.
//! Then the same for times within one visit of a million moments.

#[path = "../tests/binary/pty.rs"]
#[expect(dead_code, reason = "the tests use the rest")]
mod pty;

use std::error::Error;
use std::time::{Duration, Instant};

use pty::Terminal;

const STEPS: u64 = 1_000_000;

/// At two responses a second.
const VISIT_SECONDS: u64 = 500_000;

fn main() -> Result<(), Box<dyn Error>> {
    println!(
        "{:8}{:>10}{:>10}{:>10}{:>10}{:>14}{:>8}",
        "ms", "one step", "at once", "median", "worst", "worst / step", "MiB"
    );
    for name in ["choice", "logic", "table"] {
        let folder = tempfile::tempdir()?;
        let script = format!("{}/benches/workload/{name}.txt", env!("CARGO_MANIFEST_DIR"));
        let arguments = [script, "--seed=1".into(), "--set=length=1000".into()];
        let open = || Terminal::open(folder.path(), &arguments, &[]);

        // The first key after the start, before any idle time has gone into snapshots.
        let at_once = go_to(open()?.sees("step 0 "), STEPS);

        let mut terminal = open()?;
        terminal.sees("step 0 ");
        std::thread::sleep(Duration::from_secs(1));
        let scattered = (0..200).map(|turn| STEPS - turn * 618_033 % STEPS);
        let jumps = sorted(scattered.map(|step| go_to(&mut terminal, step)));
        let steps = sorted((1..=200).map(|step| go_to(&mut terminal, step)));
        let (step, median, worst, mib) = (steps[100], jumps[100], jumps[199], peak_mib(&terminal));
        let ratio = worst / step;
        println!(
            "{name:8}{step:10.1}{at_once:10.1}{median:10.1}{worst:10.1}{ratio:13.1}×{mib:8.1}"
        );
    }
    long_visit()
}

fn long_visit() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let script = format!("{}/benches/workload/long-visit.txt", env!("CARGO_MANIFEST_DIR"));
    let open = || Terminal::open(folder.path(), &[script.clone(), "--seed=1".into()], &[]);
    let at_once = go_to_time(open()?.sees("step 0 "), VISIT_SECONDS);

    let mut terminal = open()?;
    terminal.sees("step 0 ");
    go_to_time(&mut terminal, VISIT_SECONDS);
    let scattered = (1..=200).map(|turn| VISIT_SECONDS - turn * 309_017 % VISIT_SECONDS);
    let jumps = sorted(scattered.map(|second| go_to_time(&mut terminal, second)));
    let steps = sorted((1..=200).map(|second| go_to_time(&mut terminal, second)));
    let (step, median, worst, mib) = (steps[100], jumps[100], jumps[199], peak_mib(&terminal));
    let (name, ratio) = ("visit", worst / step);
    println!("{name:8}{step:10.1}{at_once:10.1}{median:10.1}{worst:10.1}{ratio:13.1}×{mib:8.1}");
    Ok(())
}

fn go_to_time(terminal: &mut Terminal, second: u64) -> f64 {
    let clock = match (second / 3600, second / 60 % 60, second % 60) {
        (0, minutes, seconds) => format!("{minutes}:{seconds:02}"),
        (hours, minutes, seconds) => format!("{hours}:{minutes:02}:{seconds:02}"),
    };
    let start = Instant::now();
    terminal.types(&format!(":goto {second}s\r")).sees(&format!("step 1  {clock}.000"));
    start.elapsed().as_secs_f64() * 1e3
}

fn go_to(terminal: &mut Terminal, step: u64) -> f64 {
    let start = Instant::now();
    terminal.types(&format!(":goto {step}\r")).sees(&format!("step {step} "));
    start.elapsed().as_secs_f64() * 1e3
}

fn sorted(times: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut times: Vec<_> = times.collect();
    times.sort_by(f64::total_cmp);
    times
}

/// Not a number, where there is no `/proc`.
fn peak_mib(terminal: &Terminal) -> f64 {
    let kib = || {
        let status =
            std::fs::read_to_string(format!("/proc/{}/status", terminal.child.process_id()?))
                .ok()?;
        status.split("VmHWM:").nth(1)?.split_whitespace().next()?.parse().ok()
    };
    kib().unwrap_or(f64::NAN) / 1024.0
}
