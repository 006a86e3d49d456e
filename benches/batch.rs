//! Steps a second of `phasestep run`, as a whole process with its export, and how much faster
//! than real time a timed phase is simulated.

mod workload;

use std::error::Error;
use std::time::Instant;

use divan::Bencher;
use divan::counter::ItemsCount;

use workload::WORKLOADS;

fn main() -> Result<(), Box<dyn Error>> {
    // A workload that does not run would otherwise look very fast.
    for name in WORKLOADS {
        workload::run(name, &[])?;
    }
    simulated_hour()?;
    divan::Divan::default().sample_count(10).config_with_args().main();
    Ok(())
}

/// On one thread, with the start of the process and the export counted in.
fn simulated_hour() -> Result<(), Box<dyn Error>> {
    const SUBJECTS: u32 = 500;
    const TARGET: f64 = 1e6;
    let options = ["--seed=1", "--threads=1", &format!("--set=n_subjects={SUBJECTS}")];
    let (mut times, mut steps) = (Vec::new(), 0);
    for _ in 0..5 {
        let start = Instant::now();
        steps = workload::run("ratio", &options)?;
        times.push(start.elapsed() / SUBJECTS);
    }
    times.sort();
    let (median, visits) = (times[times.len() / 2], steps / u64::from(SUBJECTS));
    let ratio = 3600.0 / median.as_secs_f64();
    let verdict = if ratio >= TARGET { "met" } else { "MISSED" };
    println!(
        "an hour of a fixed ratio ({visits} visits) takes {median:.2?}: {ratio:.0} times as fast \
         as real time; the target of {TARGET:.0} is {verdict}"
    );
    Ok(())
}

fn time(bencher: Bencher, name: &str, options: &[&str]) {
    if let Ok(steps) = workload::run(name, options) {
        bencher.counter(ItemsCount::new(steps)).bench_local(|| workload::run(name, options));
    }
}

#[divan::bench(args = WORKLOADS)]
fn all_threads(bencher: Bencher, name: &str) {
    time(bencher, name, &["--seed=1"]);
}

#[divan::bench(args = WORKLOADS)]
fn one_thread(bencher: Bencher, name: &str) {
    time(bencher, name, &["--seed=1", "--threads=1"]);
}

/// All subjects draw from one stream in turn, so they cannot run side by side.
#[divan::bench(args = WORKLOADS)]
fn random_seed(bencher: Bencher, name: &str) {
    time(bencher, name, &["--set=random_seed=1"]);
}
