//! The monitor, against a ZeroMQ server of the tests' own.

mod files;
mod mouse;
mod screen;
mod server;
mod unattended;

use std::process::{Child, Stdio};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;

use crate::lab::{Lab, Ran, wait_until};
use mouse::Mouse;
use server::{Server, free_ports};

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures");

/// With the mouse's plan as `plan.json`.
fn lab() -> Lab {
    let lab = Lab::with("");
    lab.write("plan.json", std::fs::read(format!("{FIXTURES}/monitor-plan.json")).unwrap());
    lab
}

/// A monitor without a screen, which records to `day.jsonl` until it is told to finish.
struct Listener<'a> {
    lab: &'a Lab,
    child: Option<Child>,
}

impl<'a> Listener<'a> {
    fn start(lab: &'a Lab, arguments: &str) -> Self {
        let mut command =
            lab.command(&format!("monitor --seconds 600 --json --record day.jsonl {arguments}"));
        let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        Self { lab, child: Some(child) }
    }

    #[track_caller]
    fn records(&self, text: &str) {
        wait_until(|| {
            std::fs::read_to_string(self.lab.path("day.jsonl")).is_ok_and(|it| it.contains(text))
        });
    }

    /// Waits for all that the server has published so far.
    fn catches_up(&self, server: &mut Server) {
        let mark = format!("mark {:?}", std::time::Instant::now());
        server.sends_heartbeat(&mark).unwrap();
        self.records(&mark);
    }

    /// With the state of each rig.
    fn finishes(mut self) -> (Ran, Vec<Value>) {
        let child = self.child.take().unwrap();
        kill(Pid::from_raw(child.id() as i32), Signal::SIGTERM).unwrap();
        let ran = Ran::from(child.wait_with_output().unwrap());
        let states = ran.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        (ran, states)
    }
}

impl Drop for Listener<'_> {
    fn drop(&mut self) {
        if let Some(mut child) = self.child.take() {
            let _ = child.kill().and_then(|()| child.wait());
        }
    }
}

/// A rig that has yet to launch, and its address.
fn rig(seed: u64) -> (Server, Mouse, String) {
    let (port, mouse) = (free_ports(), Mouse::new(seed));
    (Server::start(port, &mouse).unwrap(), mouse, format!("127.0.0.1:{port}"))
}

#[track_caller]
fn assert_state_matches(state: &Value, mouse: &Mouse) {
    for (key, value) in mouse.expected_state().as_object().unwrap() {
        assert_eq!(&state[key], value, "{key}");
    }
}
