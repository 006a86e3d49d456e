//! How time and memory grow when a job is ten times its usual size, as whole processes.

use std::error::Error;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;
use std::{fs, io};

use nix::sys::resource::{UsageWho, getrusage};

const WORKLOADS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/workload");

const HEAD: &str = "mechanism = sr
behaviors = press, rest
stimulus_elements = lever, food
alpha_v = 0.1
";

/// Writes the files for so many times the usual size, and gives the command line.
type Job = Box<dyn Fn(&Path, usize) -> io::Result<String>>;

fn main() -> Result<(), Box<dyn Error>> {
    match &std::env::args().collect::<Vec<_>>()[1..] {
        [verb, arguments] if verb == "measure" => measure(arguments),
        _ => compare(),
    }
}

fn jobs() -> Vec<(String, Job)> {
    let mut jobs = Vec::<(String, Job)>::new();
    for name in ["choice", "logic", "table"] {
        let run = move |subjects: usize, length: usize| {
            Ok(format!("run {name}.txt --seed=1 --set=n_subjects={subjects} --set=length={length}"))
        };
        jobs.push((format!("{name}: 200 subjects"), Box::new(move |_, n| run(200 * n, 2))));
        jobs.push((format!("{name}: their steps"), Box::new(move |_, n| run(200, 2 * n))));
    }
    let forecast = |animals: usize, trials: usize| {
        Ok(format!("protocol simulate endless.yaml --seed=1 --animals={animals} --trials={trials}"))
    };
    let others: [(&str, Job); 8] = [
        ("forecast: 200 animals", Box::new(move |_, n| forecast(200 * n, 2000))),
        ("forecast: 2,000 trials", Box::new(move |_, n| forecast(200, 2000 * n))),
        ("check: 2,000 phase lines", Box::new(phase_lines)),
        ("check: 50 included files", Box::new(includes)),
        ("check: 1,000 rove rows", Box::new(rove_rows)),
        ("check: 100 protocol phases", Box::new(protocol_phases)),
        ("replay: 20,000 rows", Box::new(trials)),
        ("sweep: 50 points", Box::new(points)),
    ];
    jobs.into_iter().chain(others.map(|(name, job)| (name.into(), job))).collect()
}

fn concat_n(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect()
}

fn phase(number: usize, lines: usize) -> String {
    let line = |it| format!("L{it} lever | press: L{} | L0\n", (it + 1) % lines);
    format!("@phase p{number} stop: lever==99\n{}@run p{number}\n", concat_n(lines, line))
}

fn phase_lines(folder: &Path, times: usize) -> io::Result<String> {
    fs::write(folder.join("a.txt"), HEAD.to_string() + &concat_n(10, |it| phase(it, 200 * times)))?;
    Ok("check a.txt".into())
}

fn includes(folder: &Path, times: usize) -> io::Result<String> {
    for it in 0..50 * times {
        fs::write(folder.join(it.to_string()), phase(it, 20))?;
    }
    let includes = concat_n(50 * times, |it| format!("@include {it}\n"));
    fs::write(folder.join("a.txt"), HEAD.to_string() + &includes)?;
    Ok("check a.txt".into())
}

fn rove_rows(folder: &Path, times: usize) -> io::Result<String> {
    let rows = concat_n(1000 * times, |it| format!("{it},5;{};tone\n", it % 7));
    fs::write(folder.join("t.csv"), format!("level;gap;sound\n{rows}"))?;
    let paradigm = "@paradigm trial:L0\n@rove ascending from t.csv\n";
    fs::write(folder.join("a.txt"), format!("{HEAD}{paradigm}{}", phase(0, 2)))?;
    Ok("check a.txt".into())
}

fn protocol_phases(folder: &Path, times: usize) -> io::Result<String> {
    let phase = |it| {
        format!(
            "- {{id: p{it}, settings: {{pellet_y: {it}}}, advance: progress.trial_count >= 9}}\n"
        )
    };
    let phases = concat_n(100 * times, phase);
    fs::write(folder.join("p.yaml"), format!("id: p\nsession: trial\nphases:\n{phases}"))?;
    Ok("check p.yaml".into())
}

fn trials(folder: &Path, times: usize) -> io::Result<String> {
    let header = "duration_s,result,pellets_presented,pellets_consumed,reaches,successful_reaches,reach_events";
    let rows = "9.5,analysis_succeeded,1,1,1,1,right_hand:eaten:2\n".repeat(20_000 * times);
    fs::write(folder.join("t.csv"), format!("{header}\n{rows}"))?;
    Ok("protocol replay endless.yaml --trials t.csv".into())
}

fn points(folder: &Path, times: usize) -> io::Result<String> {
    let script = format!("{HEAD}n_subjects = 100\n{}@vexport lever->press v.csv", phase(0, 2));
    fs::write(folder.join("a.txt"), script)?;
    Ok(format!("sweep a.txt --vary alpha_v=0.1:0.5:{} --out grid", 50 * times))
}

fn compare() -> Result<(), Box<dyn Error>> {
    println!("{:28}{:>18}{:>8}{:>16}{:>8}", "usual size", "ms", "time", "MiB", "memory");
    for (name, job) in jobs() {
        let ([ms, mib], [more_ms, more_mib]) = (at_size(&job, 1)?, at_size(&job, 10)?);
        let (time, memory) = (more_ms / ms, more_mib / mib);
        println!("{name:28}{ms:9.1}{more_ms:9.1}{time:7.1}×{mib:8.1}{more_mib:8.1}{memory:7.1}×");
    }
    Ok(())
}

fn at_size(job: &Job, times: usize) -> Result<[f64; 2], Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    for name in ["choice.txt", "logic.txt", "table.txt", "endless.yaml"] {
        fs::copy(Path::new(WORKLOADS).join(name), folder.path().join(name))?;
    }
    // The peak of memory is kept for all children together, so each size has its own parent.
    let mut parent = Command::new(std::env::current_exe()?);
    let output =
        parent.args(["measure", &job(folder.path(), times)?]).current_dir(&folder).output()?;
    Ok(serde_json::from_slice(&output.stdout)
        .map_err(|_| String::from_utf8_lossy(&output.stderr))?)
}

/// Prints the best time of five, and the peak of memory.
fn measure(arguments: &str) -> Result<(), Box<dyn Error>> {
    let mut best = f64::INFINITY;
    for _ in 0..5 {
        // A sweep would find its points done.
        let _ = fs::remove_dir_all("grid");
        let (mut command, start) = (Command::new(env!("CARGO_BIN_EXE_phasestep")), Instant::now());
        let output = command.args(arguments.split(' ')).stdout(Stdio::null()).output()?;
        best = best.min(start.elapsed().as_secs_f64());
        if !output.status.success() {
            return Err(String::from_utf8(output.stderr)?.into());
        }
    }
    let unit = if cfg!(target_os = "macos") { 1 << 20 } else { 1 << 10 };
    let mib = getrusage(UsageWho::RUSAGE_CHILDREN)?.max_rss() as f64 / f64::from(unit);
    println!("[{}, {mib}]", best * 1e3);
    Ok(())
}
