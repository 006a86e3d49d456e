//! The connection to a rig: greeting it, noticing that it is gone, and getting it back.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::firmata::FirmataBoard;
use super::line_protocol::LineDevice;
use super::port::Port;
use super::simulated::SimulatedAnimal;
use super::{Device, Outbox, RigAddress, RigCommand, RigEvent, RigFile};
use crate::base::files::io_reason;
use crate::lang::script::Behavior;

const HEARTBEAT: Duration = Duration::from_secs(1);
/// A rig is lost after so many beats without a word. They are counted, not timed, so that a stall
/// of this process is not taken for the rig's.
const MAX_MISSED_BEATS: u32 = 3;
const MAX_HANDSHAKE_BEATS: u32 = 10;
/// The wait before another try doubles from the first to the second.
const BACK_OFF: [Duration; 2] = [Duration::from_millis(100), Duration::from_secs(5)];
/// The longest that the end of a script waits for a pulse.
const MAX_PULSE_WAIT: Duration = Duration::from_secs(5);
/// How often a thread that opens the port is looked at.
const OPEN_POLL_INTERVAL: Duration = Duration::from_millis(5);

pub struct RigLink {
    rig: RigFile,
    animal: SimulatedAnimal,
    state: LinkState,
    outbox: Outbox,
    back_off: Duration,
}

enum LinkState {
    Down { retry: Instant },
    Opening(JoinHandle<io::Result<Option<Port>>>),
    Open(Connection),
}

struct Connection {
    port: Option<Port>,
    device: Box<dyn Device>,
    /// Since when the rig has been ready.
    ready_since: Option<Instant>,
    next_beat: Instant,
    missed_beats: u32,
    /// What it last said in place of `READY`.
    unexpected_reply: Option<String>,
}

impl RigLink {
    /// It connects by itself. `seed` and `no_response` are for a simulated animal.
    pub fn new(rig: &RigFile, seed: u64, no_response: Option<Behavior>) -> Self {
        Self {
            rig: rig.clone(),
            animal: SimulatedAnimal::new(seed, rig.step, no_response),
            state: LinkState::Down { retry: Instant::now() },
            outbox: Outbox::default(),
            back_off: BACK_OFF[0],
        }
    }

    /// Whether the port is open, though the rig may not have answered yet.
    pub fn is_open(&self) -> bool {
        matches!(self.state, LinkState::Open(_))
    }

    pub fn is_ready(&self) -> bool {
        matches!(self.state, LinkState::Open(Connection { ready_since: Some(_), .. }))
    }

    /// Whether an output is yet to be switched off by this side's clock.
    pub fn is_pulsing(&self) -> bool {
        matches!(&self.state, LinkState::Open(it) if it.port.is_some() && it.device.next_deadline().is_some())
    }

    /// It leaves with the next [`RigLink::flush`] or [`RigLink::listen`]. A rig that is not ready gets nothing.
    pub fn send(&mut self, order: &RigCommand) {
        if let LinkState::Open(Connection { device, ready_since: Some(_), .. }) = &mut self.state {
            device.send(order, Instant::now(), &mut self.outbox);
        }
    }

    pub fn flush(&mut self) {
        if let LinkState::Open(Connection { port: Some(port), .. }) = &mut self.state
            && !self.outbox.bytes.is_empty()
            && let Err(error) = port.write(&mut self.outbox.bytes)
        {
            self.drop_connection(io_reason(&error));
        }
    }

    /// Waits until something is heard, `other` can be read, or `until`; it may return sooner.
    /// Returns what was heard, and whether `other` can be read.
    pub fn poll(&mut self, until: Instant, other: Option<BorrowedFd>) -> (Vec<RigEvent>, bool) {
        self.flush();
        let [has_come, is_other] = self.wait_readable(until.min(self.next_deadline()), other);
        if has_come {
            self.read();
        }
        self.tick(Instant::now());
        self.flush();
        (std::mem::take(&mut self.outbox.events), is_other)
    }

    /// Switches all off, once the last pulse has run its length.
    pub fn close(&mut self) {
        let end = Instant::now() + MAX_PULSE_WAIT;
        while self.is_pulsing() && Instant::now() < end {
            self.poll(end, None);
        }
        self.disconnect();
    }

    fn disconnect(&mut self) {
        self.take_port().into_iter().for_each(|(port, last)| port.close(last));
    }

    fn next_deadline(&self) -> Instant {
        match &self.state {
            _ if !self.outbox.events.is_empty() => Instant::now(),
            LinkState::Down { retry } => *retry,
            LinkState::Opening(_) => Instant::now() + OPEN_POLL_INTERVAL,
            LinkState::Open(it) => {
                it.device.next_deadline().map_or(it.next_beat, |due| due.min(it.next_beat))
            }
        }
    }

    fn wait_readable(&self, until: Instant, other: Option<BorrowedFd>) -> [bool; 2] {
        let port = if let LinkState::Open(it) = &self.state { it.port.as_ref() } else { None };
        let room = if self.outbox.bytes.is_empty() { PollFlags::empty() } else { PollFlags::OUT };
        let port = port.map(|port| PollFd::from_borrowed_fd(port.as_fd(), PollFlags::IN | room));
        let other = other.map(|other| PollFd::from_borrowed_fd(other, PollFlags::IN));
        let mut watched: Vec<_> = port.iter().chain(&other).cloned().collect();
        let timeout = Timespec::try_from(until.saturating_duration_since(Instant::now())).ok();
        // A signal ends the wait, and nothing is then ready.
        let _ = poll(&mut watched, timeout.as_ref());
        let is_ready = |fd: Option<&PollFd>| fd.is_some_and(|it| !it.revents().is_empty());
        [port.is_some() && is_ready(watched.first()), other.is_some() && is_ready(watched.last())]
    }

    /// One buffer at most, so that a flood cannot hold up the clock.
    fn read(&mut self) {
        let LinkState::Open(Connection { port: Some(port), .. }) = &mut self.state else { return };
        let mut buffer = [0; 4096];
        match port.read(&mut buffer) {
            Ok(None) => {}
            Ok(Some(0)) => self.drop_connection("the rig closed the connection".into()),
            Ok(Some(count)) => self.with_device(|device, traffic| {
                device.receive(&buffer[..count], Instant::now(), traffic)
            }),
            Err(error) => self.drop_connection(io_reason(&error)),
        }
    }

    fn tick(&mut self, now: Instant) {
        match &mut self.state {
            LinkState::Down { retry } if *retry <= now => {
                let address = self.rig.address.clone();
                self.state = LinkState::Opening(std::thread::spawn(move || Port::open(&address)));
            }
            LinkState::Opening(thread) if thread.is_finished() => {
                if let LinkState::Opening(thread) =
                    std::mem::replace(&mut self.state, LinkState::Down { retry: now })
                {
                    self.start_handshake(
                        thread.join().unwrap_or(Err(io::ErrorKind::Other.into())),
                        now,
                    );
                }
            }
            LinkState::Open(connection) if connection.next_beat <= now => self.heartbeat(now),
            _ => {}
        }
        self.with_device(|device, traffic| device.tick(now, traffic));
    }

    fn start_handshake(&mut self, port: io::Result<Option<Port>>, now: Instant) {
        let port = match port {
            Ok(port) => port,
            Err(error) => return self.drop_connection(io_reason(&error)),
        };
        let device: Box<dyn Device> = match self.rig.address {
            RigAddress::Tcp(_) | RigAddress::Serial(..) => Box::new(LineDevice::default()),
            RigAddress::Firmata(..) => Box::new(FirmataBoard::new(&self.rig)),
            RigAddress::Virtual => Box::new(self.animal.clone()),
        };
        let next_beat = now + HEARTBEAT;
        self.state = LinkState::Open(Connection {
            port,
            device,
            ready_since: None,
            next_beat,
            missed_beats: 0,
            unexpected_reply: None,
        });
        self.with_device(|device, traffic| device.send(&RigCommand::Hello, now, traffic));
    }

    fn heartbeat(&mut self, now: Instant) {
        let LinkState::Open(connection) = &mut self.state else { return };
        let is_ready = connection.ready_since.is_some();
        let most = if is_ready { MAX_MISSED_BEATS } else { MAX_HANDSHAKE_BEATS };
        if connection.missed_beats >= most {
            let why = match (&self.rig.address, &connection.unexpected_reply) {
                _ if is_ready => format!("no answer for {most} s"),
                (RigAddress::Firmata(..), _) => {
                    format!("no answer for {most} s; is StandardFirmata on the board?")
                }
                (_, Some(said)) => format!("it answered HELLO with `{said}`, and not with READY"),
                (_, None) => format!("no answer to HELLO for {most} s"),
            };
            self.outbox.events.extend(is_ready.then_some(RigEvent::Unresponsive));
            return self.drop_connection(why);
        }
        (connection.next_beat, connection.missed_beats) =
            (now + HEARTBEAT, connection.missed_beats + 1);
        // A board that resets when its port is opened misses the first greeting.
        let is_serial = !matches!(self.rig.address, RigAddress::Tcp(_));
        let order =
            if is_ready { Some(RigCommand::Ping) } else { is_serial.then_some(RigCommand::Hello) };
        if let Some(order) = order {
            self.with_device(|device, traffic| device.send(&order, now, traffic));
        }
    }

    /// Lets the device act, and takes in what that says of the connection.
    fn with_device(&mut self, act: impl FnOnce(&mut dyn Device, &mut Outbox)) {
        let LinkState::Open(connection) = &mut self.state else { return };
        let known = self.outbox.events.len();
        act(&mut *connection.device, &mut self.outbox);
        for index in known..self.outbox.events.len() {
            match &self.outbox.events[index] {
                RigEvent::Garbage(text) => connection.unexpected_reply = Some(text.clone()),
                RigEvent::Fault(text) if connection.ready_since.is_none() => {
                    connection.unexpected_reply = Some(format!("FAULT {text}"))
                }
                RigEvent::Disconnected(why) => {
                    let why = why.clone();
                    self.outbox.events.truncate(index);
                    return self.drop_connection(why);
                }
                RigEvent::Ready(_) => {
                    connection.ready_since.get_or_insert_with(Instant::now);
                    connection.missed_beats = 0;
                }
                _ if connection.ready_since.is_some() => connection.missed_beats = 0,
                _ => {}
            }
        }
    }

    fn drop_connection(&mut self, why: String) {
        // A rig that keeps dropping the connection is tried no more often than one that refuses it.
        if matches!(&self.state, LinkState::Open(Connection { ready_since: Some(since), .. }) if since.elapsed() >= HEARTBEAT)
        {
            self.back_off = BACK_OFF[0];
        }
        // Closing a stalled serial port can take half a minute.
        if let Some((port, last)) = self.take_port() {
            std::thread::spawn(move || port.close(last));
        }
        self.back_off = (self.back_off * 2).min(BACK_OFF[1]);
        self.outbox.events.push(RigEvent::Disconnected(why));
    }

    /// The port, and the order that switches all off in case it still gets through.
    fn take_port(&mut self) -> Option<(Port, Vec<u8>)> {
        self.send(&RigCommand::Off);
        let (retry, last) =
            (Instant::now() + self.back_off, std::mem::take(&mut self.outbox.bytes));
        match std::mem::replace(&mut self.state, LinkState::Down { retry }) {
            LinkState::Open(connection) => Some((connection.port?, last)),
            _ => None,
        }
    }
}

/// Outputs go off on every way out, a panic too.
impl Drop for RigLink {
    fn drop(&mut self) {
        self.disconnect();
    }
}
