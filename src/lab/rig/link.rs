//! The connection to a rig: the handshake, the heartbeat, and reconnecting.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::sync::mpsc::{self, Receiver, TryRecvError};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::firmata::FirmataBoard;
use super::line_protocol::LineDevice;
use super::port::Port;
use super::simulated::SimulatedAnimal;
use super::{
    BoundRig, Device, InputLevels, LinkError, Outbox, Presentation, RigAddress, RigCommand,
    RigEvent, RigFile,
};
use crate::base::duration::Micros;
use crate::lang::script::Run;
use crate::sim::subject::Subject;

const HEARTBEAT: Duration = Duration::from_secs(1);
/// A rig is lost after this many beats without a valid message. They are counted, not timed, so that a stall
/// of this process is not taken for the rig's.
const MAX_MISSED_BEATS: u32 = 3;
const MAX_HANDSHAKE_BEATS: u32 = 10;
/// How long [`RigLink::connect`] waits for `READY` once the port is open.
const HANDSHAKE_WAIT: Duration = Duration::from_secs(3);
/// The wait before another try doubles from the first to the second.
const BACK_OFF: [Duration; 2] = [Duration::from_millis(100), Duration::from_secs(5)];
/// The longest that the end of a script waits for a pulse.
const MAX_PULSE_WAIT: Duration = Duration::from_secs(5);
/// How often to check on the thread that opens the port.
const OPEN_POLL_INTERVAL: Duration = Duration::from_millis(5);
/// A rig that sends responses and reads nothing must not fill the memory.
const MAX_UNSENT_BYTES: usize = 4 << 20;
/// Linux lets a `poll` run over by up to 0.5% of its timeout. Below this, that is some microseconds.
const LONGEST_EXACT_WAIT: Duration = Duration::from_millis(10);

pub struct RigLink {
    rig: RigFile,
    is_timed: bool,
    animal: SimulatedAnimal,
    state: LinkState,
    outbox: Outbox,
    back_off: Duration,
}

enum LinkState {
    Down { retry: Instant },
    Opening(Receiver<io::Result<Option<Port>>>),
    Open(Connection),
}

struct Connection {
    port: Option<Port>,
    device: Box<dyn Device>,
    ready_since: Option<Instant>,
    next_beat: Instant,
    missed_beats: u32,
    /// What it last said in place of `READY`.
    unexpected_reply: Option<String>,
}

impl RigLink {
    /// For a session. `seed` is for a simulated animal.
    pub fn new(rig: &BoundRig, seed: u64) -> Self {
        let mut link = Self::without_script(&rig.file);
        link.animal = SimulatedAnimal::new(seed, rig.step, rig.no_response);
        link.is_timed = rig.has_timed_phase;
        link
    }

    /// It connects by itself.
    pub fn without_script(rig: &RigFile) -> Self {
        Self {
            rig: rig.clone(),
            is_timed: false,
            animal: SimulatedAnimal::new(0, Duration::ZERO, None),
            state: LinkState::Down { retry: Instant::now() },
            outbox: Outbox::default(),
            back_off: BACK_OFF[0],
        }
    }

    /// Waits for the first attempt to connect. A slow handshake goes on in later polls. The events
    /// so far are kept for [`RigLink::take_events`].
    pub fn connect(&mut self) -> Result<(), LinkError> {
        let (mut events, end) = (vec![], Instant::now() + HANDSHAKE_WAIT);
        // A silent board has the wrong firmware, so its timeout is waited for and reported.
        let is_board = matches!(self.rig.address, RigAddress::Firmata(..));
        let outcome = loop {
            events.extend(self.poll(Instant::now() + Duration::from_millis(50), None).0);
            let is_slow = matches!(self.state, LinkState::Open(_)) && Instant::now() >= end;
            if let Some(RigEvent::Disconnected(error)) = events.last() {
                break Err(error.clone());
            } else if self.is_ready() || is_slow && !is_board {
                break Ok(());
            }
        };
        self.outbox.events = events;
        outcome
    }

    pub fn take_events(&mut self) -> Vec<RigEvent> {
        std::mem::take(&mut self.outbox.events)
    }

    pub fn is_ready(&self) -> bool {
        matches!(self.state, LinkState::Open(Connection { ready_since: Some(_), .. }))
    }

    /// Whether an output is yet to be switched off by this side's clock.
    pub fn is_pulsing(&self) -> bool {
        matches!(&self.state, LinkState::Open(it) if it.device.is_pulsing())
    }

    /// Queues it for the next flush or poll. A rig that is not ready gets nothing.
    pub fn send(&mut self, command: &RigCommand) {
        let LinkState::Open(Connection { device, ready_since: Some(_), .. }) = &mut self.state
        else {
            return;
        };
        match command {
            RigCommand::Show(shown) if !self.rig.always.is_empty() => {
                let stimulus = &with_always(shown.stimulus, &self.rig);
                let command = RigCommand::Show(Presentation { stimulus, ..*shown });
                device.send(&command, Instant::now(), &mut self.outbox);
            }
            _ => device.send(command, Instant::now(), &mut self.outbox),
        }
    }

    /// In a timed phase, tells a simulated animal where the script's learner is at the time `clock`.
    /// Call it after each moment, and about once a second.
    pub fn follow(&mut self, subject: &Subject, run: &Run, clock: Micros) {
        if let LinkState::Open(connection) = &mut self.state {
            connection.device.follow(subject, run, clock, Instant::now());
        }
    }

    /// Gives a board the levels that a timed script last saw, before its clock starts again. Each
    /// input that differs gives a response after the next `Show`.
    pub fn restore_levels(&mut self, levels: &InputLevels) {
        self.with_device(|device, _| device.restore_levels(levels));
    }

    pub fn flush(&mut self) {
        if let LinkState::Open(Connection { port: Some(port), .. }) = &mut self.state
            && !self.outbox.bytes.is_empty()
            && let Err(error) = port.write(&mut self.outbox.bytes)
        {
            self.drop_connection(error.into());
        } else if self.outbox.bytes.len() > MAX_UNSENT_BYTES {
            self.drop_connection(LinkError::NotReading);
        }
    }

    /// Waits until there is an event, `other` can be read, or `until`; it may return sooner.
    /// Returns the events, and whether `other` can be read.
    pub fn poll(&mut self, until: Instant, other: Option<BorrowedFd>) -> (Vec<RigEvent>, bool) {
        self.flush();
        let [has_bytes, is_other_readable] =
            self.wait_readable(until.min(self.next_deadline()), other);
        if has_bytes {
            self.read();
        }
        self.tick(Instant::now());
        self.flush();
        (self.take_events(), is_other_readable)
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
        if let Some((port, last)) = self.take_port() {
            port.close(last);
        }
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
        loop {
            let left = until.saturating_duration_since(Instant::now());
            let wait = if left > LONGEST_EXACT_WAIT { left - left / 64 } else { left };
            // A signal ends the wait, and nothing is then ready.
            if poll(&mut watched, Timespec::try_from(wait).ok().as_ref()) != Ok(0) || wait == left {
                break;
            }
        }
        let is_ready = |fd: Option<&PollFd>| fd.is_some_and(|it| !it.revents().is_empty());
        [port.is_some() && is_ready(watched.first()), other.is_some() && is_ready(watched.last())]
    }

    /// One buffer at most, so that a flood cannot hold up the clock.
    fn read(&mut self) {
        let LinkState::Open(Connection { port: Some(port), .. }) = &self.state else { return };
        let mut buffer = [0; 4096];
        match port.read(&mut buffer) {
            Ok(None) => {}
            Ok(Some(0)) => self.drop_connection(LinkError::Closed),
            Ok(Some(count)) => self.with_device(|device, outbox| {
                device.receive(&buffer[..count], Instant::now(), outbox)
            }),
            Err(error) => self.drop_connection(error.into()),
        }
    }

    fn tick(&mut self, now: Instant) {
        match &mut self.state {
            LinkState::Down { retry } if *retry <= now => {
                let (address, (sender, opened)) = (self.rig.address.clone(), mpsc::channel());
                std::thread::spawn(move || sender.send(Port::open(&address)));
                self.state = LinkState::Opening(opened);
            }
            LinkState::Opening(opened) => match opened.try_recv() {
                Ok(Ok(port)) => self.start_handshake(port, now),
                Ok(Err(error)) => self.drop_connection(error.into()),
                Err(TryRecvError::Empty) => {}
                Err(panicked) => self.drop_connection(io::Error::other(panicked).into()),
            },
            LinkState::Open(connection) if connection.next_beat <= now => self.heartbeat(now),
            _ => {}
        }
        self.with_device(|device, outbox| device.tick(now, outbox));
    }

    fn start_handshake(&mut self, port: Option<Port>, now: Instant) {
        let device: Box<dyn Device> = match self.rig.address {
            RigAddress::Tcp(_) | RigAddress::Serial(..) => Box::new(LineDevice::default()),
            RigAddress::Firmata(..) => Box::new(FirmataBoard::new(&self.rig, self.is_timed)),
            RigAddress::Virtual => Box::new(self.animal.clone()),
        };
        self.state = LinkState::Open(Connection {
            port,
            device,
            ready_since: None,
            next_beat: now + HEARTBEAT,
            missed_beats: 0,
            unexpected_reply: None,
        });
        self.with_device(|device, outbox| device.send(&RigCommand::Hello, now, outbox));
    }

    fn heartbeat(&mut self, now: Instant) {
        let LinkState::Open(connection) = &mut self.state else { return };
        let is_ready = connection.ready_since.is_some();
        let limit = if is_ready { MAX_MISSED_BEATS } else { MAX_HANDSHAKE_BEATS };
        if connection.missed_beats >= limit {
            let error = match (&self.rig.address, connection.unexpected_reply.take()) {
                _ if is_ready => LinkError::PingTimeout(limit),
                (RigAddress::Firmata(..), _) => LinkError::FirmataTimeout(limit),
                (_, Some(reply)) => LinkError::UnexpectedReply(reply),
                (_, None) => LinkError::HelloTimeout(limit),
            };
            return self.drop_connection(error);
        }
        connection.next_beat = now + HEARTBEAT;
        connection.missed_beats += 1;
        // A board that resets when its port is opened misses the first `HELLO`.
        if is_ready || !matches!(self.rig.address, RigAddress::Tcp(_)) {
            let command = if is_ready { RigCommand::Ping } else { RigCommand::Hello };
            self.with_device(|device, outbox| device.send(&command, now, outbox));
        }
    }

    /// Calls the device, and updates the connection from the events that it gives.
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
                RigEvent::Disconnected(error) => {
                    let error = error.clone();
                    self.outbox.events.truncate(index);
                    return self.drop_connection(error);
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

    fn drop_connection(&mut self, error: LinkError) {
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
        self.outbox.events.push(RigEvent::Disconnected(error));
    }

    /// The port, and its unsent bytes. They end with `Off`, in case that still gets through.
    fn take_port(&mut self) -> Option<(Port, Vec<u8>)> {
        self.send(&RigCommand::Off);
        let retry = Instant::now() + self.back_off;
        let last = std::mem::take(&mut self.outbox.bytes);
        match std::mem::replace(&mut self.state, LinkState::Down { retry }) {
            LinkState::Open(connection) => Some((connection.port?, last)),
            _ => None,
        }
    }
}

fn with_always(stimulus: &[(String, f64)], rig: &RigFile) -> Vec<(String, f64)> {
    let mut stimulus = stimulus.to_vec();
    for output in rig.always() {
        match stimulus.iter_mut().find(|(name, _)| name == output) {
            Some((_, intensity)) if *intensity == 0.0 => *intensity = 1.0,
            Some(_) => {}
            None => stimulus.push((output.into(), 1.0)),
        }
    }
    stimulus
}

/// Outputs go off on every way out, a panic too.
impl Drop for RigLink {
    fn drop(&mut self) {
        self.disconnect();
    }
}
