//! Sessions against rigs of the tests' own, on loopback and on pseudo-terminals.

mod attach;
mod board;
mod faults;
mod formats;
mod kills;
mod progress;
mod python_rig;
mod rig;
mod running;
mod soak;
mod timed;
mod timed_faults;

use std::collections::HashMap;
use std::net::TcpListener;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;

use crate::lab::{Lab, wait_until};
use rig::Rig;

/// A press pays.
const LEVER: &str = "mechanism = sr
behaviors = press, rest
stimulus_elements = lever, food
alpha_v = 0.1
u = food:4, default:0
@variables meals:1000
@phase train stop: food==meals
WAIT lever | press: PAY | WAIT
PAY food | WAIT
@run train
";

/// Every trial is one step.
const TONES: &str = "mechanism = sr
behaviors = press, rest
stimulus_elements = tone
alpha_v = 0
@paradigm trial:TRIAL yes:tone->press
go_probability = 1
level = 40
number = trial
@phase test stop: TRIAL==1000
TRIAL tone[level] | TRIAL
@run test
";

/// The start of timed scripts.
const TIMED: &str = "mechanism = sr
behaviors = press, rest
stimulus_elements = lever, food, tone, light
alpha_v = 0.1
u = food:4, default:0
";

/// A lab with one rig, whose steps never time out unless a test says so.
struct Room {
    lab: Lab,
    listener: Option<TcpListener>,
}

type Row = HashMap<String, String>;

impl Room {
    fn with(script: &str) -> Self {
        Self::rigged(script, "step: 1h")
    }

    /// `script` follows [`TIMED`], and has the phase `task`.
    fn timed(script: &str) -> Self {
        Self::rigged(&format!("{TIMED}{script}\n@run task\n"), "once: [food]")
    }

    fn rigged(script: &str, timing: &str) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let mut room =
            Self::wired(script, &format!("tcp://{}", listener.local_addr().unwrap()), timing);
        room.listener = Some(listener);
        room
    }

    fn wired(script: &str, connect: &str, rest: &str) -> Self {
        let lab = Lab::with(script);
        lab.write("rig.yaml", format!("connect: {connect}\nno_response: rest\n{rest}\n"));
        Self { lab, listener: None }
    }

    /// Starts a session of the animal m1.
    fn start(&self, flags: &str) -> Rig {
        self.greeting(&format!("session start a.txt --rig rig.yaml --animal m1 --seed 1 {flags}"))
    }

    /// Runs a command that connects to the rig.
    fn greeting(&self, command: &str) -> Rig {
        std::thread::scope(|scope| {
            let rig = scope.spawn(|| self.accept());
            let ran = self.lab.run(command);
            if ran.status != 0 {
                // Frees the thread above.
                let _ = std::net::TcpStream::connect(
                    self.listener.as_ref().unwrap().local_addr().unwrap(),
                );
                panic!("{}", ran.err);
            }
            rig.join().unwrap()
        })
    }

    fn accept(&self) -> Rig {
        let mut rig = Rig::on_socket(self.listener.as_ref().unwrap().accept().unwrap().0);
        rig.gets("HELLO 1").says("READY box");
        rig
    }

    fn sessions(&self) -> Vec<Value> {
        serde_json::from_str(&self.lab.succeeds("session list --json").out).unwrap()
    }

    /// The latest.
    fn session(&self) -> Value {
        self.sessions().pop().unwrap()
    }

    #[track_caller]
    fn becomes(&self, state: &str) {
        wait_until(|| self.sessions().last().is_some_and(|it| it["state"] == state));
    }

    fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.session()["pid"].as_i64().unwrap() as i32), signal).unwrap();
    }

    fn kill(&self) {
        self.signal(Signal::SIGKILL);
        self.becomes("interrupted");
    }

    fn journal_name(&self) -> String {
        self.session()["journal"].as_str().unwrap().into()
    }

    fn records(&self, kind: &str) -> Vec<Value> {
        let text = self.lab.read(&self.journal_name());
        let lines = text.split_inclusive('\n').filter(|line| line.ends_with('\n'));
        lines
            .map(|line| serde_json::from_str::<Value>(line).unwrap())
            .filter(|it| it["type"] == kind)
            .collect()
    }

    fn export(&self, format: &str) -> Vec<Row> {
        let text = self.lab.succeeds(&format!("session export m1 --format {format}")).out;
        csv::Reader::from_reader(text.as_bytes()).deserialize().map(Result::unwrap).collect()
    }

    /// For a finished session. It runs the command that the export suggests.
    #[track_caller]
    fn assert_timeline_replays(&self) {
        let ran = self.lab.succeeds("session export m1 --format timeline");
        self.lab.write("FILE", &ran.out);
        let command = ran.err.lines().find_map(|it| it.strip_prefix("To replay it: phasestep "));
        assert_eq!(self.lab.succeeds(command.unwrap()).out, ran.out);
    }

    /// The timeline's rows of one kind, each as its name and its time in microseconds.
    fn timeline(&self, kind: &str) -> Vec<(String, u64)> {
        let rows = self.export("timeline").into_iter().filter(|row| row["kind"] == kind);
        rows.map(|row| (row["name"].clone(), micros(&row["time_s"]))).collect()
    }

    /// Some columns of an export, with a space between cells.
    fn table(&self, format: &str, columns: &[&str]) -> Vec<String> {
        let row = |row: &Row| columns.iter().map(|it| &*row[*it]).collect::<Vec<_>>().join(" ");
        self.export(format).iter().map(row).collect()
    }
}

fn micros(seconds: &str) -> u64 {
    (seconds.parse::<f64>().unwrap() * 1e6).round() as u64
}

/// A failed test leaves no session running.
impl Drop for Room {
    fn drop(&mut self) {
        let sessions: Vec<Value> =
            serde_json::from_str(&self.lab.run("session list --json").out).unwrap_or_default();
        for pid in sessions.iter().filter_map(|it| it["pid"].as_i64()) {
            let _ = kill(Pid::from_raw(pid as i32), Signal::SIGKILL);
        }
    }
}
