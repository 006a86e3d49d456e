//! The bundled rig in Python, with its keyboard as the animal.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};

use super::rig::PATIENCE;
use super::*;

/// Every third release pays, and the reward's visit blinks until a lick.
const RATIO: &str = "mechanism = sr
behaviors = press, release, lick
stimulus_elements = lever, pellet, light
alpha_v = 0.1
@phase ratio timed stop: after(1h)
WAIT lever | release and count(release) % 3 == 0: PAY
PAY pellet, light[blink(50ms)] | lick: WAIT
@run ratio
";

struct PythonRig {
    child: Child,
    lines: Receiver<String>,
    address: String,
    rewards: usize,
}

impl PythonRig {
    fn start() -> Self {
        let mut child = Command::new("python3")
            .args(["-c", include_str!("../../../scripts/rig-server.py"), "0"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .expect("this test needs python3");
        let (out, (printed, lines)) = (child.stdout.take().unwrap(), mpsc::channel());
        std::thread::spawn(move || {
            for line in BufReader::new(out).lines().map_while(Result::ok) {
                let _ = printed.send(line);
            }
        });
        let port: String = lines.recv().unwrap().chars().filter(char::is_ascii_digit).collect();
        Self { child, lines, address: format!("tcp://127.0.0.1:{port}"), rewards: 0 }
    }

    fn types(&mut self, words: &str) -> &mut Self {
        writeln!(self.child.stdin.as_ref().unwrap(), "{words}").unwrap();
        self
    }

    #[track_caller]
    fn prints(&mut self, expected: &str) -> &mut Self {
        loop {
            let line = self.lines.recv_timeout(PATIENCE).unwrap();
            self.rewards += usize::from(line.starts_with("give"));
            if line.contains(expected) {
                return self;
            }
        }
    }
}

impl Drop for PythonRig {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
fn it_runs_a_timed_task_through_a_pause_and_a_kill() {
    let mut rig = PythonRig::start();
    let room = Room::wired(RATIO, &rig.address, "once: [pellet]\nalways: [house]");
    room.lab.succeeds("session start a.txt --rig rig.yaml --animal m1");
    rig.prints("step 1: {'lever': 1.0, 'house': 1.0}").types("+lever -lever +lever\n-lever +lever");
    wait_until(|| room.records("timed_response").len() == 5);

    room.lab.succeeds("session pause m1");
    rig.prints("all off").types("-lever +nothing").prints("no switch nothing");
    room.lab.succeeds("session resume m1");
    rig.prints("give pellet").prints("step 2: {'light': 1.0, 'house': 1.0}");
    room.kill();
    rig.prints("all off").types("lick +nothing").prints("no switch nothing");
    room.lab.succeeds("session resume m1");
    rig.prints("step 2: {'house': 1.0}").types("lick").prints("step 3");
    room.lab.succeeds("session stop m1");
    assert_eq!(rig.prints("all off").rewards, 1);

    let responses = room.records("timed_response");
    let names: Vec<_> = responses.iter().map(|it| it["response"].as_str().unwrap()).collect();
    assert_eq!(names, ["press", "release", "press", "release", "press", "release", "lick"]);
    assert!(responses.iter().map(|it| it["rig_time_us"].as_u64().unwrap()).is_sorted());
}

#[test]
fn a_wiring_test_shows_its_clock_and_what_is_always_on() {
    let mut rig = PythonRig::start();
    let room = Room::wired(RATIO, &rig.address, "always: [house]");
    let folder = room.lab.path("");
    let mut test = room.lab.terminal("rig test rig.yaml", &[("TMPDIR", folder.to_str().unwrap())]);
    test.sees("output house on, always");
    rig.prints("{'house': 1.0}").types("+lever -lever");
    test.sees("input  press  rig's clock ").sees("input  release  rig's clock ").types("pellet\r");
    rig.prints("give pellet");
    test.types("q\r");
    assert!(test.child.wait().unwrap().success());
}
