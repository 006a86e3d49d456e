//! Steps a second of `phasestep run`, as a whole process with its export.

mod workload;

use std::error::Error;

use divan::Bencher;
use divan::counter::ItemsCount;

use workload::WORKLOADS;

fn main() -> Result<(), Box<dyn Error>> {
    // A workload that does not run would otherwise look very fast.
    for name in WORKLOADS {
        workload::run(name, &[])?;
    }
    divan::Divan::default().sample_count(10).config_with_args().main();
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
