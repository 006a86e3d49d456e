//! The connection to a rig: greeting it, noticing that it is gone, and getting it back.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

use super::firmata::Board;
use super::lines::Lines;
use super::port::Port;
use super::simulated::Animal;
use super::{Address, Device, Heard, Order, RigFile, Traffic};
use crate::base::files::reason;
use crate::lang::script::Behavior;

const BEAT: Duration = Duration::from_secs(1);
/// A rig is lost after so many beats without a word. They are counted, not timed, so that a stall
/// of this process is not taken for the rig's.
const SILENT_BEATS: u32 = 3;
const GREETING_BEATS: u32 = 10;
/// The wait before another try doubles from the first to the second.
const BACK_OFF: [Duration; 2] = [Duration::from_millis(100), Duration::from_secs(5)];
/// The longest that the end of a script waits for a pulse.
const LAST_PULSE: Duration = Duration::from_secs(5);
/// How often a thread that opens the port is looked at.
const LOOK: Duration = Duration::from_millis(5);

pub struct Link {
    rig: RigFile,
    animal: Animal,
    state: State,
    traffic: Traffic,
    back_off: Duration,
}

enum State {
    Down { retry: Instant },
    Opening(JoinHandle<io::Result<Option<Port>>>),
    Open(Connection),
}

struct Connection {
    port: Option<Port>,
    device: Box<dyn Device>,
    /// Since when the rig has been ready.
    ready: Option<Instant>,
    next_beat: Instant,
    silent_beats: u32,
    /// What it last said in place of `READY`.
    said: Option<String>,
}

impl Link {
    /// It connects by itself. `seed` and `no_response` are for a simulated animal.
    pub fn new(rig: &RigFile, seed: u64, no_response: Option<Behavior>) -> Self {
        Self {
            rig: rig.clone(),
            animal: Animal::new(seed, rig.step, no_response),
            state: State::Down { retry: Instant::now() },
            traffic: Traffic::default(),
            back_off: BACK_OFF[0],
        }
    }

    /// Whether the port is open, though the rig may not have answered yet.
    pub fn is_open(&self) -> bool {
        matches!(self.state, State::Open(_))
    }

    pub fn is_ready(&self) -> bool {
        matches!(self.state, State::Open(Connection { ready: Some(_), .. }))
    }

    /// Whether an output is yet to be switched off by this side's clock.
    pub fn is_pulsing(&self) -> bool {
        matches!(&self.state, State::Open(it) if it.port.is_some() && it.device.due().is_some())
    }

    /// It leaves with the next [`Link::flush`] or [`Link::listen`]. A rig that is not ready gets nothing.
    pub fn send(&mut self, order: &Order) {
        if let State::Open(Connection { device, ready: Some(_), .. }) = &mut self.state {
            device.send(order, Instant::now(), &mut self.traffic);
        }
    }

    pub fn flush(&mut self) {
        if let State::Open(Connection { port: Some(port), .. }) = &mut self.state
            && !self.traffic.out.is_empty()
            && let Err(error) = port.write(&mut self.traffic.out)
        {
            self.lose(reason(&error));
        }
    }

    /// Waits until something is heard, `other` can be read, or `until`; it may return sooner.
    /// Returns what was heard, and whether `other` can be read.
    pub fn listen(&mut self, until: Instant, other: Option<BorrowedFd>) -> (Vec<Heard>, bool) {
        self.flush();
        let [has_come, is_other] = self.wait(until.min(self.due()), other);
        if has_come {
            self.read();
        }
        self.keep_time(Instant::now());
        self.flush();
        (std::mem::take(&mut self.traffic.heard), is_other)
    }

    /// Switches all off, once the last pulse has run its length.
    pub fn close(&mut self) {
        let end = Instant::now() + LAST_PULSE;
        while self.is_pulsing() && Instant::now() < end {
            self.listen(end, None);
        }
        self.hang_up();
    }

    fn hang_up(&mut self) {
        self.let_go().into_iter().for_each(|(port, last)| port.close(last));
    }

    fn due(&self) -> Instant {
        match &self.state {
            _ if !self.traffic.heard.is_empty() => Instant::now(),
            State::Down { retry } => *retry,
            State::Opening(_) => Instant::now() + LOOK,
            State::Open(it) => it.device.due().map_or(it.next_beat, |due| due.min(it.next_beat)),
        }
    }

    fn wait(&self, until: Instant, other: Option<BorrowedFd>) -> [bool; 2] {
        let port = if let State::Open(it) = &self.state { it.port.as_ref() } else { None };
        let room =
            if self.traffic.out.is_empty() { PollFlags::empty() } else { PollFlags::POLLOUT };
        let port = port.map(|port| PollFd::new(port.as_fd(), PollFlags::POLLIN | room));
        let other = other.map(|other| PollFd::new(other, PollFlags::POLLIN));
        let mut watched: Vec<_> = port.into_iter().chain(other).collect();
        let millis = until.saturating_duration_since(Instant::now()).as_micros().div_ceil(1000);
        // A signal ends the wait, and nothing is then ready.
        let _ = poll(&mut watched, PollTimeout::try_from(millis).unwrap_or(PollTimeout::MAX));
        let is_ready = |fd: Option<&PollFd>| fd.and_then(|it| it.any()) == Some(true);
        [port.is_some() && is_ready(watched.first()), other.is_some() && is_ready(watched.last())]
    }

    /// One buffer at most, so that a flood cannot hold up the clock.
    fn read(&mut self) {
        let State::Open(Connection { port: Some(port), .. }) = &mut self.state else { return };
        let mut buffer = [0; 4096];
        match port.read(&mut buffer) {
            Ok(None) => {}
            Ok(Some(0)) => self.lose("the rig closed the connection".into()),
            Ok(Some(count)) => self.with_device(|device, traffic| {
                device.receive(&buffer[..count], Instant::now(), traffic)
            }),
            Err(error) => self.lose(reason(&error)),
        }
    }

    fn keep_time(&mut self, now: Instant) {
        match &mut self.state {
            State::Down { retry } if *retry <= now => {
                let address = self.rig.address.clone();
                self.state = State::Opening(std::thread::spawn(move || Port::open(&address)));
            }
            State::Opening(thread) if thread.is_finished() => {
                if let State::Opening(thread) =
                    std::mem::replace(&mut self.state, State::Down { retry: now })
                {
                    self.greet(thread.join().unwrap_or(Err(io::ErrorKind::Other.into())), now);
                }
            }
            State::Open(connection) if connection.next_beat <= now => self.beat(now),
            _ => {}
        }
        self.with_device(|device, traffic| device.tick(now, traffic));
    }

    fn greet(&mut self, port: io::Result<Option<Port>>, now: Instant) {
        let port = match port {
            Ok(port) => port,
            Err(error) => return self.lose(reason(&error)),
        };
        let device: Box<dyn Device> = match self.rig.address {
            Address::Tcp(_) | Address::Serial(..) => Box::new(Lines::default()),
            Address::Firmata(..) => Box::new(Board::new(&self.rig)),
            Address::Virtual => Box::new(self.animal.clone()),
        };
        let next_beat = now + BEAT;
        self.state = State::Open(Connection {
            port,
            device,
            ready: None,
            next_beat,
            silent_beats: 0,
            said: None,
        });
        self.with_device(|device, traffic| device.send(&Order::Hello, now, traffic));
    }

    fn beat(&mut self, now: Instant) {
        let State::Open(connection) = &mut self.state else { return };
        let is_ready = connection.ready.is_some();
        let most = if is_ready { SILENT_BEATS } else { GREETING_BEATS };
        if connection.silent_beats >= most {
            let why = match (&self.rig.address, &connection.said) {
                _ if is_ready => format!("no answer for {most} s"),
                (Address::Firmata(..), _) => {
                    format!("no answer for {most} s; is StandardFirmata on the board?")
                }
                (_, Some(said)) => format!("it answered HELLO with `{said}`, and not with READY"),
                (_, None) => format!("no answer to HELLO for {most} s"),
            };
            self.traffic.heard.extend(is_ready.then_some(Heard::Silent));
            return self.lose(why);
        }
        (connection.next_beat, connection.silent_beats) = (now + BEAT, connection.silent_beats + 1);
        // A board that resets when its port is opened misses the first greeting.
        let is_serial = !matches!(self.rig.address, Address::Tcp(_));
        let order = if is_ready { Some(Order::Ping) } else { is_serial.then_some(Order::Hello) };
        if let Some(order) = order {
            self.with_device(|device, traffic| device.send(&order, now, traffic));
        }
    }

    /// Lets the device act, and takes in what that says of the connection.
    fn with_device(&mut self, act: impl FnOnce(&mut dyn Device, &mut Traffic)) {
        let State::Open(connection) = &mut self.state else { return };
        let known = self.traffic.heard.len();
        act(&mut *connection.device, &mut self.traffic);
        for index in known..self.traffic.heard.len() {
            match &self.traffic.heard[index] {
                Heard::Garbage(text) => connection.said = Some(text.clone()),
                Heard::Fault(text) if connection.ready.is_none() => {
                    connection.said = Some(format!("FAULT {text}"))
                }
                Heard::Lost(why) => {
                    let why = why.clone();
                    self.traffic.heard.truncate(index);
                    return self.lose(why);
                }
                Heard::Ready(_) => {
                    connection.ready.get_or_insert_with(Instant::now);
                    connection.silent_beats = 0;
                }
                _ if connection.ready.is_some() => connection.silent_beats = 0,
                _ => {}
            }
        }
    }

    fn lose(&mut self, why: String) {
        // A rig that keeps dropping the connection is tried no more often than one that refuses it.
        if matches!(&self.state, State::Open(Connection { ready: Some(since), .. }) if since.elapsed() >= BEAT)
        {
            self.back_off = BACK_OFF[0];
        }
        // Closing a stalled serial port can take half a minute.
        if let Some((port, last)) = self.let_go() {
            std::thread::spawn(move || port.close(last));
        }
        self.back_off = (self.back_off * 2).min(BACK_OFF[1]);
        self.traffic.heard.push(Heard::Lost(why));
    }

    /// The port, and the order that switches all off in case it still gets through.
    fn let_go(&mut self) -> Option<(Port, Vec<u8>)> {
        self.send(&Order::Off);
        let (retry, last) = (Instant::now() + self.back_off, std::mem::take(&mut self.traffic.out));
        match std::mem::replace(&mut self.state, State::Down { retry }) {
            State::Open(connection) => Some((connection.port?, last)),
            _ => None,
        }
    }
}

/// Outputs go off on every way out, a panic too.
impl Drop for Link {
    fn drop(&mut self) {
        self.hang_up();
    }
}
