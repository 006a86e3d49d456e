//! Kills, pauses, suspends and lost links at random moments, judged by the rig's own log.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{BufRead, BufReader, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;

/// The wait begins with a response, so the rig knows a time before which it cannot have begun.
const SCRIPT: &str = "@phase task timed stop: after(10h)
READY lever | press: gap = draw([5ms, 10ms, 20ms]), WAIT
WAIT tone | after(40ms): PAY
PAY food, light[blink(4ms)] | after(gap): READY";
const WAIT: Duration = Duration::from_millis(40);

#[derive(Default)]
struct RigLog {
    /// Each `DID`. Its index is sent as the rig's time.
    sent: Vec<SentResponse>,
    /// When each step was first shown, and how often it gave food.
    steps: BTreeMap<u64, (Instant, usize)>,
}

struct SentResponse {
    at: Instant,
    behavior: &'static str,
    connection: usize,
}

/// It responds at random, whatever it is shown.
struct Connection {
    socket: TcpStream,
    threads: [JoinHandle<()>; 2],
}

struct Soak {
    room: Room,
    log: Arc<Mutex<RigLog>>,
    random: Xoshiro256PlusPlus,
    connections: usize,
    /// The times in which the script's clock certainly stood still.
    down: Vec<(Instant, Instant)>,
}

impl Connection {
    /// Once the session's end of it has closed.
    fn finish(self) {
        let [reader, writer] = self.threads;
        reader.join().unwrap();
        let _ = self.socket.shutdown(Shutdown::Both);
        writer.join().unwrap();
    }
}

impl Soak {
    fn stay_down(&mut self, millis: std::ops::Range<u64>) {
        let start = Instant::now();
        std::thread::sleep(Duration::from_millis(self.random.random_range(millis)));
        self.down.push((start, Instant::now()));
    }

    fn accept(&mut self) -> Connection {
        let socket = self.room.listener.as_ref().unwrap().accept().unwrap().0;
        socket.set_nodelay(true).unwrap();
        socket.set_read_timeout(Some(rig::PATIENCE)).unwrap();
        self.stay_down(0..50);
        let _ = (&socket).write_all(b"READY soak\n");
        self.connections += 1;
        let (input, log) = (socket.try_clone().unwrap(), Arc::clone(&self.log));
        let reader = std::thread::spawn(move || log_shows(&input, &log));
        let (output, log) = (socket.try_clone().unwrap(), Arc::clone(&self.log));
        let (seed, number) = (self.random.random(), self.connections);
        let writer = std::thread::spawn(move || respond(&output, &log, number, seed));
        Connection { socket, threads: [reader, writer] }
    }

    fn connect_by(&mut self, command: &str) -> Connection {
        let mut command = self.room.lab.command(command);
        let address = self.room.listener.as_ref().unwrap().local_addr().unwrap();
        let child = std::thread::spawn(move || {
            let output = command.output().unwrap();
            if !output.status.success() {
                // Frees `accept`.
                let _ = TcpStream::connect(address);
            }
            output
        });
        let connection = self.accept();
        let output = child.join().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        connection
    }

    fn run(&mut self, faults: usize) {
        let mut connection =
            self.connect_by("session start a.txt --rig rig.yaml --animal m1 --seed 1");
        let journal = self.room.lab.path(&self.room.journal_name());
        let (lock, mut written) = (journal.with_file_name("lock"), vec![]);
        let mut lost_links = 0;
        for _ in 0..faults {
            std::thread::sleep(Duration::from_micros(self.random.random_range(0..70_000)));
            let pid = Pid::from_raw(std::fs::read_to_string(&lock).unwrap().parse().unwrap());
            match self.random.random_range(0..10) {
                0..3 => {
                    self.room.lab.succeeds("session pause m1");
                    self.stay_down(0..60);
                    self.room.lab.succeeds("session resume m1");
                }
                3 => {
                    kill(pid, Signal::SIGSTOP).unwrap();
                    self.stay_down(300..350);
                    kill(pid, Signal::SIGCONT).unwrap();
                }
                // Each in a row doubles the time until the session tries again.
                4..7 if lost_links < 2 => {
                    connection.socket.shutdown(Shutdown::Write).unwrap();
                    connection.finish();
                    (connection, lost_links) = (self.accept(), lost_links + 1);
                }
                _ => {
                    kill(pid, Signal::SIGKILL).unwrap();
                    connection.finish();
                    let now = std::fs::read(&journal).unwrap();
                    assert!(now.starts_with(&written), "the journal has lost a record");
                    let whole = now.iter().rposition(|it| *it == b'\n').unwrap();
                    written = now[..whole].to_vec();
                    self.room.becomes("interrupted");
                    (connection, lost_links) = (self.connect_by("session resume m1"), 0);
                }
            }
        }
        self.room.lab.succeeds("session stop m1");
        connection.finish();
    }

    /// None is made up or doubled, and a connection loses only what was under way as it broke.
    fn check_responses(&self) {
        let (log, mut journalled) = (self.log.lock().unwrap(), BTreeSet::new());
        let counted = self.room.records("timed_response");
        for record in counted.iter().chain(&self.room.records("ignored")) {
            let index = record["rig_time_us"].as_u64().unwrap() as usize;
            assert!(record["response"] == log.sent[index].behavior && journalled.insert(index));
        }
        for index in journalled.iter().copied().filter(|it| *it > 0) {
            let is_first = log.sent[index - 1].connection != log.sent[index].connection;
            assert!(is_first || journalled.contains(&(index - 1)), "{} is lost", index - 1);
        }
        let rows = self.room.export("timeline");
        let exported = rows.iter().filter(|row| row["kind"] == "response");
        let counted = counted.iter().map(|it| it["rig_time_us"].as_u64().unwrap());
        assert!(exported.map(|row| micros(&row["rig_time_s"])).eq(counted));
    }

    /// Returns the number of rewards.
    fn check_steps(&self) -> usize {
        let (log, steps) = (self.log.lock().unwrap(), self.room.export("steps"));
        assert!(log.steps.keys().all(|step| *step as usize <= steps.len()));
        let mut rewards = 0;
        for (index, row) in steps.iter().enumerate() {
            let given = log.steps.get(&(index as u64 + 1)).map_or(0, |it| it.1);
            let is_reward = row["line"] == "PAY";
            assert!(given <= usize::from(is_reward), "{given} rewards in {row:?}");
            assert!(!is_reward || given == 1 || row["cut_short"] == "True", "none in {row:?}");
            if let Some((paid, _)) = log.steps.get(&(index as u64 + 1)).filter(|_| is_reward) {
                let began = log.sent[micros(&steps[index - 2]["rig_time_s"]) as usize].at;
                let overlap = |(from, to): &(Instant, Instant)| *to.min(paid) - *from.max(&began);
                let waited = *paid - began - self.down.iter().map(overlap).sum::<Duration>();
                assert!(waited >= WAIT, "only {waited:?} before {row:?}");
            }
            rewards += given;
        }
        rewards
    }
}

fn log_shows(mut socket: &TcpStream, log: &Mutex<RigLog>) {
    for line in BufReader::new(socket).lines().map_while(Result::ok) {
        if line == "PING" {
            let _ = socket.write_all(b"PONG\n");
        } else if let Some(rest) = line.strip_prefix("SHOW ") {
            let step = rest.split(' ').next().unwrap().parse().unwrap();
            let mut log = log.lock().unwrap();
            log.steps.entry(step).or_insert((Instant::now(), 0)).1 += line.matches("food").count();
        }
    }
}

fn respond(mut socket: &TcpStream, log: &Mutex<RigLog>, connection: usize, seed: u64) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    loop {
        std::thread::sleep(Duration::from_micros(random.random_range(0..20_000)));
        let behavior = if random.random_bool(0.8) { "press" } else { "rest" };
        let mut log = log.lock().unwrap();
        let line = format!("DID {} {behavior} {}\n", random.random_range(0..99), log.sent.len());
        log.sent.push(SentResponse { at: Instant::now(), behavior, connection });
        drop(log);
        if socket.write_all(line.as_bytes()).is_err() {
            return;
        }
    }
}

/// Returns the number of rewards.
fn soak(faults: usize, seed: u64) -> usize {
    let (room, random) = (Room::timed(SCRIPT), Xoshiro256PlusPlus::seed_from_u64(seed));
    let mut soak = Soak { room, log: Arc::default(), random, connections: 0, down: vec![] };
    soak.run(faults);
    soak.check_responses();
    soak.room.assert_timeline_replays();
    soak.check_steps()
}

#[test]
fn soak_of_30_faults() {
    assert!(soak(30, 0) > 0);
}

/// In ten sessions, since each resumption reads the whole journal.
#[test]
#[ignore = "takes minutes"]
fn soak_of_1000_faults() {
    let rewards: usize = (1..=10).map(|seed| soak(100, seed)).sum();
    assert!(rewards > 100, "{rewards}");
}
