//! An Arduino with StandardFirmata. The board only sets and reads pins, so pulses and debouncing
//! are timed here.

mod codec;

use std::collections::BTreeSet;
use std::time::Instant;

use super::pins::{InputPin, OutputPin};
use super::{Device, LinkError, Outbox, RigCommand, RigEvent, RigFile};
use codec::{Decoder, Message, PinMode};

pub struct FirmataBoard {
    stage: SetupStage,
    decoder: Decoder,
    outputs: Vec<(OutputPin, Level)>,
    switches: Vec<Switch>,
}

enum SetupStage {
    /// It resets when it is opened, and answers after some seconds.
    Starting,
    /// With its name, and the pins whose modes it has yet to confirm.
    CheckingPins(String, Vec<(u8, PinMode)>),
    Ready,
}

#[derive(Clone, Copy, PartialEq)]
enum Level {
    Low,
    High,
    HighUntil(Instant),
}

struct Switch {
    input: InputPin,
    is_active: bool,
    /// Whether this closing counted as a response.
    has_counted: bool,
    released_at: Option<Instant>,
}

impl FirmataBoard {
    pub fn new(rig: &RigFile) -> Self {
        let switch = |input: &InputPin| Switch {
            input: input.clone(),
            is_active: false,
            has_counted: false,
            released_at: None,
        };
        Self {
            stage: SetupStage::Starting,
            decoder: Decoder::default(),
            outputs: rig.outputs.iter().map(|it| (it.clone(), Level::Low)).collect(),
            switches: rig.inputs.iter().map(switch).collect(),
        }
    }

    fn set_up(&mut self, name: String, outbox: &mut Outbox) {
        let outputs = self.outputs.iter().map(|(it, _)| (it.pin, PinMode::Output));
        let inputs = self.switches.iter().map(|it| (it.input.pin, PinMode::Input));
        let pins: Vec<_> = outputs.chain(inputs).collect();
        outbox.bytes.extend(pins.iter().flat_map(|(pin, mode)| codec::set_mode(*pin, *mode)));
        self.write_ports(&mut outbox.bytes);
        let ports: BTreeSet<_> = self.switches.iter().map(|it| it.input.pin / 8).collect();
        outbox.bytes.extend(ports.into_iter().flat_map(codec::report_port));
        self.stage = SetupStage::CheckingPins(name, pins);
        self.check_next_pin(outbox);
    }

    /// One at a time, since the board's buffer is 64 bytes.
    fn check_next_pin(&mut self, outbox: &mut Outbox) {
        let SetupStage::CheckingPins(name, pins) = &self.stage else { return };
        match pins.last() {
            Some((pin, _)) => outbox.bytes.extend(codec::query_pin_state(*pin)),
            None => {
                outbox.events.push(RigEvent::Ready(name.clone()));
                self.stage = SetupStage::Ready;
            }
        }
    }

    fn set_low(&mut self, applies_to: impl Fn(Level) -> bool) {
        for (_, level) in self.outputs.iter_mut().filter(|(_, level)| applies_to(*level)) {
            *level = Level::Low;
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

    fn handle_message(&mut self, message: Message, now: Instant, outbox: &mut Outbox) {
        match (message, &mut self.stage) {
            (Message::Version(major, minor), SetupStage::Starting) => {
                self.set_up(format!("Firmata {major}.{minor}"), outbox)
            }
            (Message::Version(..), SetupStage::Ready) => outbox.events.push(RigEvent::Pong),
            (Message::Firmware, SetupStage::Ready) => {
                outbox.events.push(RigEvent::Disconnected(LinkError::BoardRestarted))
            }
            (Message::PinState(pin, mode), SetupStage::CheckingPins(_, pins)) => {
                match pins.pop_if(|it| it.0 == pin) {
                    Some((_, wanted)) if mode == Some(wanted) => self.check_next_pin(outbox),
                    Some(_) => {
                        outbox.events.push(RigEvent::Disconnected(LinkError::NoSuchPin(pin)))
                    }
                    None => {}
                }
            }
            (Message::Port(port, levels), stage) => {
                for switch in self.switches.iter_mut().filter(|it| it.input.pin / 8 == port) {
                    let event = switch.update(levels >> (switch.input.pin % 8) & 1 == 1, now);
                    outbox.events.extend(event.filter(|_| matches!(stage, SetupStage::Ready)));
                }
            }
            _ => {}
        }
    }
}

impl Switch {
    /// A closing counts at once, if the switch was at rest for its debounce time before.
    fn update(&mut self, is_high: bool, now: Instant) -> Option<RigEvent> {
        let (is_active, behavior) = (is_high != self.input.pull_up, self.input.behavior.clone());
        if std::mem::replace(&mut self.is_active, is_active) == is_active {
            None
        } else if is_active {
            self.has_counted = self.released_at.is_none_or(|at| now >= at + self.input.debounce);
            self.has_counted.then_some(RigEvent::Response { step: None, behavior, rig_time: None })
        } else {
            self.released_at = Some(now);
            self.has_counted.then_some(RigEvent::Released(behavior))
        }
    }
}

impl Device for FirmataBoard {
    fn send(&mut self, command: &RigCommand, now: Instant, outbox: &mut Outbox) {
        match command {
            RigCommand::Hello | RigCommand::Ping => {
                outbox.bytes.extend(codec::QUERY_VERSION);
                return self.check_next_pin(outbox);
            }
            RigCommand::Set(..) => return,
            RigCommand::Off => self.set_low(|_| true),
            RigCommand::Show(presentation) => {
                for (output, level) in &mut self.outputs {
                    let mut cues = presentation.stimulus.iter();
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
        self.write_ports(&mut outbox.bytes);
    }

    fn receive(&mut self, bytes: &[u8], now: Instant, outbox: &mut Outbox) {
        for byte in bytes {
            if let Some(message) = self.decoder.push(*byte) {
                self.handle_message(message, now, outbox);
            }
        }
    }

    fn next_deadline(&self) -> Option<Instant> {
        let end = |level| if let Level::HighUntil(end) = level { Some(end) } else { None };
        self.outputs.iter().filter_map(|(_, level)| end(*level)).min()
    }

    fn tick(&mut self, now: Instant, outbox: &mut Outbox) {
        if self.next_deadline().is_some_and(|due| due <= now) {
            self.set_low(|level| matches!(level, Level::HighUntil(end) if end <= now));
            self.write_ports(&mut outbox.bytes);
        }
    }
}
