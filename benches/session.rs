//! Sessions on loopback, each beside a bare echo or timer: from a response to the next `SHOW`, a
//! timer's lateness, and the counts and the memory under a flood of responses.

use std::error::Error;
use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use tempfile::TempDir;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const BINARY: &str = env!("CARGO_BIN_EXE_phasestep");

/// With a wait before each response, both sides are asleep when it comes, as with an animal.
const PACED: (usize, Duration) = (5_000, Duration::from_millis(2));
const FLAT_OUT: (usize, Duration) = (1_000_000, Duration::ZERO);
const TIMER: (u32, Duration) = (2_000, Duration::from_millis(10));
/// A minute of 1,000 responses a second, and then a burst.
const STREAM: (u32, Duration) = (60_000, Duration::from_millis(1));
const BURST: usize = 10_000;

const PREAMBLE: &str = "mechanism = sr
behaviors = lick, wait
stimulus_elements = poke, tone, water
alpha_v = 0.1
";

const TRIALS: &str = "@paradigm trial:TRIAL yes:tone->lick
go_probability = 0.5
level = uniform(20, 60)
@phase test stop: TRIAL==1e9
TRIAL poke | LISTEN
LISTEN tone[level] | lick and go: WATER | TRIAL
WATER water | TRIAL";

const TIMED_TRIALS: &str = "@paradigm trial:TRIAL yes:tone->lick
go_probability = 0.5
level = uniform(20, 60)
@phase test timed stop: after(10h)
TRIAL poke | lick: LISTEN
LISTEN tone[level] | lick and go: WATER | lick: TRIAL | after(1min): TRIAL
WATER water | lick: TRIAL";

const METRONOME: &str = "@phase test timed stop: after(10h)
TICK tone | after(10ms): TICK";

const RATIO: &str = "@phase test timed stop: after(10h)
* | wait: DONE
WAIT poke | lick and count_line(lick) >= 50: WATER
WATER water | after(20ms): WAIT
DONE tone | after(1h): WAIT";

/// Arguments choose among the parts, as in `cargo bench --bench session -- timer`.
fn main() -> Result<()> {
    let chosen: Vec<_> = std::env::args().skip(1).filter(|it| !it.starts_with('-')).collect();
    let is_chosen = |name: &str| chosen.is_empty() || chosen.iter().any(|it| name.contains(it));
    println!("{:10}{:10}{:>9}{:>9}{:>9}{:>12}", "µs", "", "median", "p99", "worst", "p99 / echo");
    for (name, script, pace) in
        [("paced", TRIALS, PACED), ("timed", TIMED_TRIALS, PACED), ("flat out", TRIALS, FLAT_OUT)]
    {
        if !is_chosen(name) {
            continue;
        }
        let (echo, (session, memory)) = (echo(pace)?, answered_session(script, pace)?);
        for (who, [median, p99, worst]) in [("echo", echo), ("session", session)] {
            println!("{name:10}{who:10}{median:9.0}{p99:9.0}{worst:9.0}{:11.1}×", p99 / echo[1]);
        }
        print_memory(memory);
    }
    if is_chosen("timer") {
        timer()?;
    }
    if is_chosen("flood") { flood() } else { Ok(()) }
}

fn timer() -> Result<()> {
    println!(
        "\n{:20}{:>9}{:>9}{:>9}{:>12}{:>9}",
        "lateness, µs", "median", "p99", "worst", "p99 - bare", "drift"
    );
    let (bare, (_session, rig)) = (lateness(bare_timer()?)?, Session::start(METRONOME)?);
    for (who, ([median, p99, worst], drift)) in [("bare timer", bare), ("session", lateness(rig)?)]
    {
        println!("{who:20}{median:9.0}{p99:9.0}{worst:9.0}{:12.0}{drift:9.0}", p99 - bare.0[1]);
    }
    Ok(())
}

fn print_memory([early, late]: [f64; 2]) {
    println!(
        "{:20}peak {early:.1} MiB after a tenth, {late:.1} MiB at the end: {:.2}×",
        "",
        late / early
    );
}

/// The rig's end of a link.
struct Rig {
    socket: TcpStream,
    lines: std::io::Lines<BufReader<TcpStream>>,
}

impl Rig {
    fn accept(listener: &TcpListener) -> Result<Self> {
        let socket = listener.accept()?.0;
        socket.set_nodelay(true)?;
        Ok(Self { lines: BufReader::new(socket.try_clone()?).lines(), socket })
    }

    fn next_show(&mut self) -> Result<String> {
        loop {
            let line = self.lines.next().ok_or("the other end has gone")??;
            match line.split(' ').next() {
                Some("HELLO") => self.socket.write_all(b"READY bench\n")?,
                Some("PING") => self.socket.write_all(b"PONG\n")?,
                Some("SHOW") => return Ok(line),
                _ => {}
            }
        }
    }
}

struct Session {
    child: Child,
    folder: TempDir,
}

impl Session {
    fn start(script: &str) -> Result<(Self, Rig)> {
        // Not in the usual temporary folder, which can be memory.
        let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
        let listener = TcpListener::bind("127.0.0.1:0")?;
        let keys = if script == TRIALS { "step: 1h\nno_response: wait" } else { "once: [water]" };
        let rig = format!("connect: tcp://{}\n{keys}\n", listener.local_addr()?);
        std::fs::write(folder.path().join("rig.yaml"), rig)?;
        std::fs::write(folder.path().join("a.txt"), format!("{PREAMBLE}{script}\n@run test\n"))?;
        let mut command = phasestep("start a.txt --rig rig.yaml --animal m1 --foreground", &folder);
        let child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
        Ok((Self { child, folder }, Rig::accept(&listener)?))
    }

    fn peak_mib(&self) -> f64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.child.id()));
        let status = status.unwrap_or_default();
        let kib = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
        kib.and_then(|it| it.trim().trim_end_matches(" kB").parse().ok()).unwrap_or(f64::NAN)
            / 1024.0
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

fn phasestep(arguments: &str, folder: &TempDir) -> Command {
    let mut command = Command::new(BINARY);
    command.arg("session").args(arguments.split(' ')).args(["--data", "."]).current_dir(folder);
    command
}

/// A thread in the place of a session.
fn bare(work: impl FnOnce(TcpStream) -> std::io::Result<()> + Send + 'static) -> Result<Rig> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let socket = TcpStream::connect(listener.local_addr()?)?;
    socket.set_nodelay(true)?;
    std::thread::spawn(move || work(socket));
    Rig::accept(&listener)
}

/// It answers each response with the next `SHOW`, and does nothing else.
fn echo(pace: (usize, Duration)) -> Result<[f64; 3]> {
    let rig = bare(|mut socket| {
        socket.write_all(b"SHOW 1 poke:1\n")?;
        for (step, line) in (2..).zip(BufReader::new(socket.try_clone()?).lines()) {
            line?;
            socket.write_all(format!("SHOW {step} poke:1\n").as_bytes())?;
        }
        Ok(())
    })?;
    respond(rig, pace, |_| {})
}

/// It sleeps until each deadline, and sends a `SHOW`.
fn bare_timer() -> Result<Rig> {
    bare(|mut socket| {
        let start = Instant::now();
        for step in 0..TIMER.0 {
            sleep_until(start + TIMER.1 * step);
            socket.write_all(format!("SHOW {} tone:1\n", step + 1).as_bytes())?;
        }
        Ok(())
    })
}

fn answered_session(script: &str, pace: (usize, Duration)) -> Result<([f64; 3], [f64; 2])> {
    let ((session, rig), mut memory) = (Session::start(script)?, [0.0; 2]);
    let times = respond(rig, pace, |step| {
        if step == pace.0 / 10 || step == pace.0 {
            memory[usize::from(step == pace.0)] = session.peak_mib();
        }
    })?;
    Ok((times, memory))
}

fn respond(
    mut rig: Rig,
    (steps, wait): (usize, Duration),
    mut at_step: impl FnMut(usize),
) -> Result<[f64; 3]> {
    let mut times = Vec::with_capacity(steps);
    rig.next_show()?;
    for step in 1..=steps {
        std::thread::sleep(wait);
        let (response, responded) = (format!("DID {step} lick\n"), Instant::now());
        rig.socket.write_all(response.as_bytes())?;
        rig.next_show()?;
        times.push(responded.elapsed().as_secs_f64() * 1e6);
        at_step(step);
    }
    Ok(quantiles(times))
}

/// As the rig sees it, from the most punctual `SHOW`. The drift is how much later the last tenth
/// comes than the first, at the median.
fn lateness(mut rig: Rig) -> Result<([f64; 3], f64)> {
    let (start, mut offsets) = (Instant::now(), vec![]);
    for step in 0..TIMER.0 {
        rig.next_show()?;
        offsets.push((start.elapsed().as_secs_f64() - (TIMER.1 * step).as_secs_f64()) * 1e6);
    }
    let (best, tenth) = (offsets.iter().copied().fold(f64::INFINITY, f64::min), offsets.len() / 10);
    let [first, last] =
        [&offsets[..tenth], &offsets[9 * tenth..]].map(|it| quantiles(it.into())[0]);
    Ok((quantiles(offsets.iter().map(|it| it - best).collect()), last - first))
}

fn flood() -> Result<()> {
    let (session, mut rig) = Session::start(RATIO)?;
    rig.next_show()?;
    let mut socket = rig.socket.try_clone()?;
    let done = std::thread::spawn(move || {
        while !rig.next_show().ok()?.contains("tone") {}
        Some(Instant::now())
    });
    let (start, mut early) = (Instant::now(), 0.0);
    for index in 0..STREAM.0 {
        sleep_until(start + STREAM.1 * index);
        socket.write_all(b"DID 1 lick\n")?;
        if index == STREAM.0 / 10 {
            early = session.peak_mib();
        }
    }
    let burst_began = Instant::now();
    socket.write_all(("DID 1 lick\n".repeat(BURST) + "DID 1 wait\n").as_bytes())?;
    let took = done.join().ok().flatten().ok_or("the session has gone")? - burst_began;
    let timeline = phasestep("export m1 --format timeline", &session.folder).output()?.stdout;
    let counted = String::from_utf8(timeline)?.matches(",response,lick,").count();
    let sent = STREAM.0 as usize + BURST;
    println!(
        "\n{:20}{counted} of {sent} responses counted; the burst of {BURST} took {took:.0?}",
        "flood"
    );
    print_memory([early, session.peak_mib()]);
    if counted == sent { Ok(()) } else { Err("responses were lost".into()) }
}

fn sleep_until(instant: Instant) {
    std::thread::sleep(instant.saturating_duration_since(Instant::now()));
}

/// The median, the 99th percentile and the worst.
fn quantiles(mut values: Vec<f64>) -> [f64; 3] {
    values.sort_by(f64::total_cmp);
    [values.len() / 2, values.len() * 99 / 100, values.len() - 1].map(|index| values[index])
}
