//! How time and memory grow with ten times the subjects, and ten times the steps of each.

mod workload;

use std::error::Error;
use std::process::Command;
use std::time::Instant;

use nix::sys::resource::{UsageWho, getrusage};

const SIZES: [(&str, &str); 3] = [
    ("as it is", "--set=n_subjects=200 --set=length=2"),
    ("10 × subjects", "--set=n_subjects=2000 --set=length=2"),
    ("10 × length", "--set=n_subjects=200 --set=length=20"),
];

fn main() -> Result<(), Box<dyn Error>> {
    match &std::env::args().collect::<Vec<_>>()[1..] {
        [verb, name, options] if verb == "measure" => measure(name, options),
        _ => compare(),
    }
}

fn compare() -> Result<(), Box<dyn Error>> {
    println!("{:24}{:>8}{:>8}{:>8}{:>8}{:>8}", "", "steps", "ms", "time", "MiB", "memory");
    for name in workload::WORKLOADS {
        let mut first = None;
        for (size, options) in SIZES {
            // The peak of memory is kept for all children together, so each size has its own parent.
            let output =
                Command::new(std::env::current_exe()?).args(["measure", name, options]).output()?;
            let [steps, ms, mib]: [f64; 3] = serde_json::from_slice(&output.stdout)
                .map_err(|_| String::from_utf8_lossy(&output.stderr))?;
            let base = *first.get_or_insert([steps, ms, mib]);
            let [steps, time, memory] = [steps / base[0], ms / base[1], mib / base[2]];
            println!("{name:8}{size:16}{steps:7.1}×{ms:8.0}{time:7.1}×{mib:8.1}{memory:7.2}×");
        }
    }
    Ok(())
}

/// Prints the steps, the best time of five, and the peak of memory.
fn measure(name: &str, options: &str) -> Result<(), Box<dyn Error>> {
    let options: Vec<_> = options.split(' ').chain(["--seed=1"]).collect();
    let (mut steps, mut best) = (0, f64::INFINITY);
    for _ in 0..5 {
        let start = Instant::now();
        steps = workload::run(name, &options)?;
        best = best.min(start.elapsed().as_secs_f64());
    }
    let unit = if cfg!(target_os = "macos") { 1 << 20 } else { 1 << 10 };
    let mib = getrusage(UsageWho::RUSAGE_CHILDREN)?.max_rss() as f64 / f64::from(unit);
    println!("[{steps}, {}, {mib}]", best * 1e3);
    Ok(())
}
