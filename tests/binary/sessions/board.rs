//! Firmata over a pseudo-terminal: against a board of the tests' own, and the real firmware.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering::SeqCst};
use std::sync::mpsc::{self, Receiver};

use super::rig::{Cable, PATIENCE};
use super::*;

const WIRING: &str = "step: 1h
hold: {food: 1s}
outputs: {lever: {pin: 12}, food: {pin: 4, pulse: 40ms}}
inputs: {press: {pin: 7, debounce: 0ms}}";

/// A release pays twice in one instant, and then shows a tone whose visit changes.
const HOLDING: &str = "mechanism = sr
behaviors = press, release, lick
stimulus_elements = lever, food, tone, hidden
alpha_v = 0.1
@phase hold timed stop: after(1h)
WAIT lever | press: HELD
HELD lever | release: PAY
PAY food | after(0): BONUS
BONUS food | after(0): TONE
TONE tone, hidden[blink(20ms)] | press: LAST
LAST lever | release: WAIT
@run hold
";

const BOTH_EDGES: &str = "once: [tone]
always: [house]
outputs: {house: {pin: 10}, lever: {pin: 12}, tone: {pin: 11}, food: {pin: 4, pulse: 40ms}}
inputs: {press: {pin: 7, debounce: 5ms}, release: {pin: 7, edge: off}}";

/// It tells `pin 12 1` when an output changes.
struct Board {
    changes: Receiver<String>,
    drive: Box<dyn FnMut(bool)>,
}

impl Board {
    /// As the older firmware, with 20 pins.
    fn imitated(cable: &Cable) -> Self {
        let [input, mut out, mut lever] = [(); 3].map(|()| cable.end.try_clone().unwrap());
        let (changed, changes) = mpsc::channel();
        let level = Arc::new(AtomicU8::new(0));
        let reported = Arc::clone(&level);
        std::thread::spawn(move || {
            let (mut bytes, mut modes, mut high) =
                (BufReader::new(input).bytes(), [1; 20], [false; 20]);
            let mut next = || bytes.next()?.ok();
            loop {
                let reply = match next()? {
                    0xf9 => vec![0xf9, 2, 3],
                    0xd0 => vec![0x90, 0, reported.load(SeqCst)],
                    0xf4 => {
                        let (pin, mode) = (next()?, next()?);
                        if let Some(known) = modes.get_mut(usize::from(pin)) {
                            *known = mode;
                        }
                        vec![]
                    }
                    0xf0 => {
                        let (pin, mode) = (next().and(next())?, |pin| modes.get(usize::from(pin)));
                        [0xf0, 0x6e, pin]
                            .into_iter()
                            .chain(mode(pin).copied())
                            .chain([0xf7])
                            .collect()
                    }
                    command @ 0x90..=0x91 => {
                        let (first, levels) =
                            (usize::from(command & 1) * 8, next()? | next()? << 7);
                        for pin in (first..first + 8).filter(|pin| modes[*pin] == 1) {
                            let level = levels >> (pin % 8) & 1;
                            if std::mem::replace(&mut high[pin], level == 1) != (level == 1) {
                                changed.send(format!("pin {pin} {level}")).ok()?;
                            }
                        }
                        vec![]
                    }
                    _ => vec![],
                };
                if out.write_all(&reply).is_err() {
                    return Some(());
                }
            }
        });
        Self {
            changes,
            drive: Box::new(move |is_high| {
                level.store(is_high.into(), SeqCst);
                lever.write_all(&[0x90, 0, is_high.into()]).unwrap();
            }),
        }
    }

    #[track_caller]
    fn next_changes(&self, count: usize) -> Vec<String> {
        let changes = std::iter::repeat_with(|| self.changes.recv_timeout(PATIENCE).unwrap());
        changes.filter(|it| !it.starts_with("pin 13")).take(count).collect()
    }

    #[track_caller]
    fn sets(&self, expected: &[&str]) {
        assert_eq!(self.next_changes(expected.len()), expected);
    }

    #[track_caller]
    fn sets_in_any_order(&self, expected: &[&str]) {
        let (mut found, mut expected) = (self.next_changes(expected.len()), expected.to_vec());
        found.sort();
        expected.sort();
        assert_eq!(found, expected);
    }

    fn runs_a_session(&mut self, cable: &Cable) {
        let room = Room::wired(LEVER, &format!("firmata:{}", cable.path), WIRING);
        let tested =
            room.lab.succeeds("rig test rig.yaml --pulse food --pulse lever --for 50ms").out;
        assert!(
            tested.contains("ready: Firmata 2.") && tested.contains("output food (pin 4) on"),
            "{tested}"
        );
        self.sets(&["pin 4 1", "pin 4 0", "pin 12 1", "pin 12 0"]);

        room.lab.succeeds("session start a.txt --rig rig.yaml --animal m1");
        self.sets(&["pin 12 1"]);
        (self.drive)(true);
        self.sets(&["pin 4 1", "pin 12 0", "pin 4 0", "pin 12 1"]);
        (self.drive)(false);
        room.lab.succeeds("session pause m1");
        self.sets(&["pin 12 0"]);
        room.lab.succeeds("session resume m1");
        self.sets(&["pin 12 1"]);
        room.signal(Signal::SIGTERM);
        self.sets(&["pin 12 0"]);
        room.becomes("interrupted");
        assert_eq!(
            room.table("steps", &["response", "closed_by"]),
            ["press animal", "rest timeout", "rest pause", "rest stop"]
        );

        let mut test = room
            .lab
            .terminal("rig test rig.yaml", &[("TMPDIR", room.lab.path("").to_str().unwrap())]);
        test.sees("Work each input");
        (self.drive)(true);
        test.sees("input  press (pin 7)")
            .types("fod\r")
            .sees("did you mean `food`?")
            .types("food\r");
        self.sets(&["pin 4 1", "pin 4 0"]);
        test.types("\x03");
        assert!(test.child.wait().unwrap().success());

        room.lab.write(
            "rig.yaml",
            room.lab.read("rig.yaml").replace("pin: 4", "pin: 40").replace("pin: 12", "pin: 13"),
        );
        let refused = room.lab.fails(
            "session start a.txt --rig rig.yaml --animal m2",
            1,
            "the board has no digital pin 40",
        );
        assert!(
            refused.err.contains("rig.yaml:5:11: warning: the board blinks pin 13"),
            "{}",
            refused.err
        );
    }

    fn runs_a_timed_session(&mut self, cable: &Cable) {
        let room = Room::wired(HOLDING, &format!("firmata:{}", cable.path), BOTH_EDGES);
        let counts = |count| wait_until(|| room.records("timed_response").len() == count);
        (self.drive)(false);
        room.lab.succeeds("session start a.txt --rig rig.yaml --animal m1");
        self.sets(&["pin 10 1", "pin 12 1"]);
        (self.drive)(true);
        counts(1);
        (self.drive)(false);
        let paid = ["pin 4 1", "pin 12 0", "pin 11 1", "pin 4 0", "pin 4 1", "pin 4 0"];
        self.sets_in_any_order(&paid);

        // The tone was given, and the press in the pause counts when it is over.
        room.lab.succeeds("session pause m1");
        self.sets(&["pin 10 0", "pin 11 0"]);
        (self.drive)(true);
        wait_until(|| room.records("ignored").len() == 1);
        room.lab.succeeds("session resume m1");
        self.sets(&["pin 10 1", "pin 12 1"]);

        // A lever that stays down through a kill is no response, and one that comes up is.
        for is_down in [true, false] {
            room.signal(Signal::SIGTERM);
            self.sets(&["pin 10 0", "pin 12 0"]);
            room.becomes("interrupted");
            (self.drive)(is_down);
            room.lab.succeeds("session resume m1");
            self.sets(&["pin 10 1", "pin 12 1"]);
        }
        counts(4);
        room.kill();
        (self.drive)(true);
        room.lab.succeeds("session resume m1");
        self.sets(&["pin 10 0", "pin 12 0", "pin 10 1", "pin 12 1"]);
        counts(5);
        room.lab.succeeds("session stop m1");
        self.sets(&["pin 10 0", "pin 12 0"]);
        let responses = room.records("timed_response");
        let responses: Vec<_> =
            responses.iter().map(|it| it["response"].as_str().unwrap()).collect();
        assert_eq!(responses, ["press", "release", "press", "release", "press"]);

        let mut test = room
            .lab
            .terminal("rig test rig.yaml", &[("TMPDIR", room.lab.path("").to_str().unwrap())]);
        test.sees("output house (pin 10) on, always").sees("Work each input");
        (self.drive)(false);
        test.sees("input  release (pin 7, edge off)")
            .types("food\r")
            .sees("output food off")
            .types("q\r");
        self.sets(&["pin 10 1", "pin 4 1", "pin 4 0", "pin 10 0"]);
        assert!(test.child.wait().unwrap().success());
    }
}

#[test]
fn a_board_is_driven_by_whole_ports() {
    let cable = Cable::new();
    Board::imitated(&cable).runs_a_session(&cable);
}

#[test]
fn a_timed_session_has_both_edges_and_whole_pulses() {
    let cable = Cable::new();
    Board::imitated(&cable).runs_a_timed_session(&cable);
}

#[test]
fn the_bundled_rig_file_runs_the_bundled_ratio() {
    let (cable, room) = (Cable::new(), Room::with(""));
    let mut board = Board::imitated(&cable);
    room.lab.succeeds("example fixed-ratio.txt");
    room.lab.succeeds("example rig-timed.yaml");
    let wiring = room.lab.read("rig-timed.yaml").replace("/dev/ttyACM0", &cable.path);
    room.lab.write("rig.yaml", wiring.replace("pull_up: true", "pull_up: true, debounce: 0"));
    (board.drive)(true);
    let started = room.lab.succeeds("session start fixed-ratio.txt --rig rig.yaml --animal m1");
    assert_eq!(started.err, "");
    board.sets(&["pin 10 1", "pin 12 1"]);
    for is_high in [false, true].repeat(5) {
        (board.drive)(is_high);
    }
    board.sets(&["pin 11 1", "pin 12 0"]);
    assert_eq!(room.records("timed_response").len(), 5);
}

/// `PHASESTEP_EMULATOR` is a command that takes a port of 127.0.0.1 for the board's serial line.
/// It prints `ready` and then `pin 12 1`, and reads `7 1`.
#[test]
#[ignore = "it needs an emulated Uno with StandardFirmata"]
fn the_real_firmware_is_driven_alike() {
    let words = shlex::split(&std::env::var("PHASESTEP_EMULATOR").unwrap()).unwrap();
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let mut command = Command::new(&words[0]);
    let mut emulator = command
        .args(&words[1..])
        .arg(port.to_string())
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(emulator.stdout.take().unwrap()).lines().map_while(Result::ok);
    assert_eq!(lines.next().unwrap(), "ready");
    let (cable, socket) = (Cable::new(), TcpStream::connect(("127.0.0.1", port)).unwrap());
    socket.set_nodelay(true).unwrap();
    let ends = || (cable.end.try_clone().unwrap(), socket.try_clone().unwrap());
    let ((mut from, mut to), (mut back_to, mut back_from)) = (ends(), ends());
    std::thread::spawn(move || std::io::copy(&mut (&mut from as &mut dyn Read), &mut to));
    std::thread::spawn(move || std::io::copy(&mut (&mut back_from as &mut dyn Read), &mut back_to));
    let ((changed, changes), mut pins) = (mpsc::channel(), emulator.stdin.take().unwrap());
    std::thread::spawn(move || {
        for line in lines {
            let _ = changed.send(line);
        }
    });
    let drive = Box::new(move |is_high| writeln!(pins, "7 {}", u8::from(is_high)).unwrap());
    let mut board = Board { changes, drive };
    board.runs_a_timed_session(&cable);
    board.runs_a_session(&cable);
    emulator.kill().unwrap();
    emulator.wait().unwrap();
}
