//! `phasestep protocol simulate` for 1,000 animals of 2,000 trials each, as a whole process.

use std::error::Error;
use std::process::Command;

use divan::Bencher;
use divan::counter::ItemsCount;

const ANIMALS: u64 = 1000;
const TRIALS: u64 = 2000;

fn main() -> Result<(), Box<dyn Error>> {
    // An animal that completed the protocol would stop early.
    let table = simulate("2")?;
    if !table.contains("\"complete\":0,") {
        return Err(table.into());
    }
    divan::Divan::default().sample_count(10).config_with_args().main();
    Ok(())
}

fn simulate(threads: &str) -> Result<String, Box<dyn Error>> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_phasestep"));
    command.args([
        "protocol",
        "simulate",
        concat!(env!("CARGO_MANIFEST_DIR"), "/benches/workload/endless.yaml"),
    ]);
    command.args([
        format!("--animals={ANIMALS}"),
        format!("--trials={TRIALS}"),
        format!("--threads={threads}"),
    ]);
    Ok(String::from_utf8(command.args(["--seed=1", "--json"]).output()?.stdout)?)
}

#[divan::bench(args = ["1", "2"])]
fn threads(bencher: Bencher, threads: &str) {
    bencher.counter(ItemsCount::new(ANIMALS * TRIALS)).bench_local(|| simulate(threads));
}
