//! An Arduino with StandardFirmata. The board only sets and reads pins, so pulses and debouncing
//! are timed here.

pub(super) mod codec;

use std::collections::BTreeSet;
use std::time::Instant;

use super::file::{Input, Output};
use super::{Device, Heard, Order, RigFile, Traffic};
use codec::{Decoder, Message, Mode};

pub struct Board {
    stage: Stage,
    decoder: Decoder,
    outputs: Vec<(Output, Level)>,
    switches: Vec<Switch>,
}

enum Stage {
    /// It resets when it is opened, and answers after some seconds.
    Starting,
    /// With its name, and the pins whose modes it has yet to confirm.
    Checking(String, Vec<(u8, Mode)>),
    Ready,
}

#[derive(Clone, Copy, PartialEq)]
enum Level {
    Low,
    High,
    HighUntil(Instant),
}

struct Switch {
    input: Input,
    is_active: bool,
    /// Whether this closing counted as a response.
    has_counted: bool,
    released: Option<Instant>,
}

impl Board {
    pub fn new(rig: &RigFile) -> Self {
        let switch = |input: &Input| Switch {
            input: input.clone(),
            is_active: false,
            has_counted: false,
            released: None,
        };
        Self {
            stage: Stage::Starting,
            decoder: Decoder::default(),
            outputs: rig.outputs.iter().map(|it| (it.clone(), Level::Low)).collect(),
            switches: rig.inputs.iter().map(switch).collect(),
        }
    }

    fn pins(&self) -> Vec<(u8, Mode)> {
        let outputs = self.outputs.iter().map(|(it, _)| (it.pin, Mode::Output));
        outputs.chain(self.switches.iter().map(|it| (it.input.pin, Mode::Input))).collect()
    }

    fn set_up(&mut self, name: String, traffic: &mut Traffic) {
        let pins = self.pins();
        pins.iter().for_each(|(pin, mode)| traffic.out.extend(codec::set_mode(*pin, *mode)));
        self.write_ports(&mut traffic.out);
        let ports: BTreeSet<_> = self.switches.iter().map(|it| it.input.pin / 8).collect();
        ports.into_iter().for_each(|port| traffic.out.extend(codec::report_port(port)));
        self.stage = Stage::Checking(name, pins);
        self.check_next(traffic);
    }

    /// One at a time, since the board's buffer is 64 bytes.
    fn check_next(&mut self, traffic: &mut Traffic) {
        let Stage::Checking(name, pins) = &self.stage else { return };
        match pins.last() {
            Some((pin, _)) => traffic.out.extend(codec::ask_state(*pin)),
            None => {
                traffic.heard.push(Heard::Ready(name.clone()));
                self.stage = Stage::Ready;
            }
        }
    }

    fn write_ports(&self, out: &mut Vec<u8>) {
        let outputs = self.outputs.iter().map(|(it, level)| (it.pin, *level != Level::Low));
        let pull_ups = self.switches.iter().map(|it| (it.input.pin, it.input.pull_up));
        let mut ports = [None; 16];
        for (pin, is_high) in outputs.chain(pull_ups) {
            *ports[usize::from(pin / 8)].get_or_insert(0) |= u8::from(is_high) << (pin % 8);
        }
        for (port, levels) in (0..).zip(ports) {
            out.extend(levels.into_iter().flat_map(|it| codec::write_port(port, it)));
        }
    }

    fn understand(&mut self, message: Message, now: Instant, traffic: &mut Traffic) {
        match (message, &mut self.stage) {
            (Message::Version(major, minor), Stage::Starting) => {
                self.set_up(format!("Firmata {major}.{minor}"), traffic)
            }
            (Message::Version(..), Stage::Ready) => traffic.heard.push(Heard::Pong),
            (Message::Firmware, Stage::Ready) => {
                traffic.heard.push(Heard::Lost("the board has restarted".into()))
            }
            (Message::PinState(pin, mode), Stage::Checking(_, pins)) => {
                match pins.pop_if(|it| it.0 == pin) {
                    Some((_, wanted)) if mode == Some(wanted) => self.check_next(traffic),
                    Some(_) => traffic
                        .heard
                        .push(Heard::Lost(format!("the board has no digital pin {pin}"))),
                    None => {}
                }
            }
            (Message::Port(port, levels), stage) => {
                for switch in self.switches.iter_mut().filter(|it| it.input.pin / 8 == port) {
                    let heard = switch.take(levels >> (switch.input.pin % 8) & 1 == 1, now);
                    traffic.heard.extend(heard.filter(|_| matches!(stage, Stage::Ready)));
                }
            }
            _ => {}
        }
    }
}

impl Switch {
    /// A closing counts at once, if the switch was at rest for its debounce time before.
    fn take(&mut self, is_high: bool, now: Instant) -> Option<Heard> {
        let (is_active, behavior) = (is_high != self.input.pull_up, self.input.behavior.clone());
        if std::mem::replace(&mut self.is_active, is_active) == is_active {
            None
        } else if is_active {
            self.has_counted = self.released.is_none_or(|at| now >= at + self.input.debounce);
            self.has_counted.then_some(Heard::Did { step: None, behavior })
        } else {
            self.released = Some(now);
            self.has_counted.then_some(Heard::Released(behavior))
        }
    }
}

impl Device for Board {
    fn send(&mut self, order: &Order, now: Instant, traffic: &mut Traffic) {
        match order {
            Order::Hello | Order::Ping => {
                traffic.out.extend(codec::ASK_VERSION);
                return self.check_next(traffic);
            }
            Order::Set(..) => return,
            Order::Off => self.outputs.iter_mut().for_each(|(_, level)| *level = Level::Low),
            Order::Show(showing) => {
                for (output, level) in &mut self.outputs {
                    let mut cues = showing.stimulus.iter();
                    let is_shown = cues.any(|(name, at)| *name == output.element && *at != 0.0);
                    *level = match (is_shown, output.pulse) {
                        (true, Some(pulse)) => Level::HighUntil(now + pulse),
                        (true, None) => Level::High,
                        // A pulse runs its length, so that every reward is the same size.
                        (false, Some(_)) => *level,
                        (false, None) => Level::Low,
                    };
                }
            }
        }
        self.write_ports(&mut traffic.out);
    }

    fn receive(&mut self, bytes: &[u8], now: Instant, traffic: &mut Traffic) {
        for byte in bytes {
            if let Some(message) = self.decoder.take(*byte) {
                self.understand(message, now, traffic);
            }
        }
    }

    fn due(&self) -> Option<Instant> {
        let end = |level| if let Level::HighUntil(end) = level { Some(end) } else { None };
        self.outputs.iter().filter_map(|(_, level)| end(*level)).min()
    }

    fn tick(&mut self, now: Instant, traffic: &mut Traffic) {
        if self.due().is_some_and(|due| due <= now) {
            for (_, level) in &mut self.outputs {
                if matches!(*level, Level::HighUntil(end) if end <= now) {
                    *level = Level::Low;
                }
            }
            self.write_ports(&mut traffic.out);
        }
    }
}
