//! From a response to the next `SHOW` on loopback, beside a bare echo; and memory over a million steps.

use std::error::Error;
use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const BINARY: &str = env!("CARGO_BIN_EXE_phasestep");

/// With a wait before each response, both sides are asleep when it comes, as with an animal.
const PACED: (usize, Duration) = (5_000, Duration::from_millis(2));
const FLAT_OUT: (usize, Duration) = (1_000_000, Duration::ZERO);

const SCRIPT: &str = "mechanism = sr
behaviors = lick, wait
stimulus_elements = poke, tone, water
alpha_v = 0.1
@paradigm trial:TRIAL yes:tone->lick
go_probability = 0.5
level = uniform(20, 60)
@phase test stop: TRIAL==1e9
TRIAL poke | LISTEN
LISTEN tone[level] | lick and go: WATER | TRIAL
WATER water | TRIAL
@run test
";

fn main() -> Result<()> {
    println!("{:10}{:10}{:>9}{:>9}{:>9}{:>12}", "µs", "", "median", "p99", "worst", "p99 / echo");
    for (name, pace) in [("paced", PACED), ("flat out", FLAT_OUT)] {
        let (echo, (session, memory)) = (echo(pace)?, session(pace)?);
        for (who, [median, p99, worst]) in [("echo", echo), ("session", session)] {
            println!("{name:10}{who:10}{median:9.0}{p99:9.0}{worst:9.0}{:11.1}×", p99 / echo[1]);
        }
        let [early, late] = memory;
        println!(
            "{:20}peak {early:.1} MiB after a tenth, {late:.1} MiB at the end: {:.2}×",
            "",
            late / early
        );
    }
    Ok(())
}

/// A thread that answers each response with the next `SHOW`, and does nothing else.
fn echo(pace: (usize, Duration)) -> Result<[f64; 3]> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let mut socket = TcpStream::connect(listener.local_addr()?)?;
    socket.set_nodelay(true)?;
    let mut lines = BufReader::new(socket.try_clone()?).lines();
    std::thread::spawn(move || {
        for step in 1.. {
            if socket.write_all(format!("SHOW {step} poke:1\n").as_bytes()).is_err()
                || lines.next().is_none()
            {
                break;
            }
        }
    });
    respond(listener.accept()?.0, pace, |_| {})
}

fn session(pace: (usize, Duration)) -> Result<([f64; 3], [f64; 2])> {
    // Not in the usual temporary folder, which can be memory.
    let (folder, listener) =
        (tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?, TcpListener::bind("127.0.0.1:0")?);
    let rig = format!("connect: tcp://{}\nstep: 1h\nno_response: wait\n", listener.local_addr()?);
    std::fs::write(folder.path().join("rig.yaml"), rig)?;
    std::fs::write(folder.path().join("a.txt"), SCRIPT)?;
    let mut command = Command::new(BINARY);
    command.args("session start a.txt --rig rig.yaml --animal m1 --data . --foreground".split(' '));
    let mut child =
        command.current_dir(&folder).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
    let mut memory = [0.0; 2];
    let times = respond(listener.accept()?.0, pace, |step| {
        if step == pace.0 / 10 || step == pace.0 {
            memory[usize::from(step == pace.0)] = peak_mib(child.id()).unwrap_or(f64::NAN);
        }
    });
    child.kill()?;
    child.wait()?;
    Ok((times?, memory))
}

/// Acts as the rig. Returns the median, the 99th percentile and the worst, in microseconds.
fn respond(
    mut socket: TcpStream,
    (steps, wait): (usize, Duration),
    mut at_step: impl FnMut(usize),
) -> Result<[f64; 3]> {
    socket.set_nodelay(true)?;
    let (mut times, mut responded) = (Vec::with_capacity(steps), None::<Instant>);
    for line in BufReader::new(socket.try_clone()?).lines() {
        match line?.split(' ').next() {
            Some("HELLO") => socket.write_all(b"READY bench\n")?,
            Some("PING") => socket.write_all(b"PONG\n")?,
            Some("SHOW") => {
                times.extend(responded.map(|at| at.elapsed().as_secs_f64() * 1e6));
                at_step(times.len());
                if times.len() == steps {
                    times.sort_by(f64::total_cmp);
                    return Ok([times[steps / 2], times[steps * 99 / 100], times[steps - 1]]);
                }
                std::thread::sleep(wait);
                let response = format!("DID {} lick\n", times.len() + 1);
                responded = Some(Instant::now());
                socket.write_all(response.as_bytes())?;
            }
            _ => {}
        }
    }
    Err("the other end has gone".into())
}

fn peak_mib(pid: u32) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{pid}/status")).ok()?;
    let kib = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(kib.trim().trim_end_matches(" kB").parse::<f64>().ok()? / 1024.0)
}
