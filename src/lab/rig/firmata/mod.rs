//! An Arduino with StandardFirmata. The board only sets and reads pins, so pulses and debouncing
//! are timed here.

mod codec;
mod output;
mod switch;

use std::collections::BTreeSet;
use std::time::Instant;

use super::{Device, InputLevels, LinkError, Outbox, RigCommand, RigEvent, RigFile};
use codec::{Decoder, Message, PinMode};
use output::Output;
use switch::Switch;

pub struct FirmataBoard {
    stage: SetupStage,
    decoder: Decoder,
    outputs: Vec<Output>,
    switches: Vec<Switch>,
    is_timed: bool,
    /// From the start or `Off` until a `Show`. A timed script's clock then stands still.
    is_off: bool,
    /// The levels as a timed script last saw them, until the next `Show`.
    known_levels: InputLevels,
}

enum SetupStage {
    /// It resets when it is opened, and answers after some seconds.
    Starting,
    /// With its name, and the pins whose modes it has yet to confirm.
    CheckingPins(String, Vec<(u8, PinMode)>),
    Ready,
}

impl FirmataBoard {
    pub fn new(rig: &RigFile, is_timed: bool) -> Self {
        let queues_pulses = is_timed || rig.once.is_some();
        Self {
            stage: SetupStage::Starting,
            decoder: Decoder::default(),
            outputs: rig.outputs.iter().map(|it| Output::new(it, queues_pulses)).collect(),
            switches: Switch::all(&rig.inputs),
            is_timed,
            is_off: true,
            known_levels: InputLevels::new(),
        }
    }

    fn set_up(&mut self, name: String, outbox: &mut Outbox) {
        let outputs = self.outputs.iter().map(|it| (it.wiring.pin, PinMode::Output));
        let inputs = self.switches.iter().map(|it| (it.pin, PinMode::Input));
        let pins: Vec<_> = outputs.chain(inputs).collect();
        outbox.bytes.extend(pins.iter().flat_map(|(pin, mode)| codec::set_mode(*pin, *mode)));
        self.write_ports(&mut outbox.bytes);
        let ports: BTreeSet<_> = self.switches.iter().map(|it| it.pin / 8).collect();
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

    fn write_ports(&self, out: &mut Vec<u8>) {
        let outputs = self.outputs.iter().map(|it| (it.wiring.pin, it.is_high));
        let pull_ups = self.switches.iter().map(|it| (it.pin, it.pull_up));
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
            (Message::Port(port, levels), SetupStage::Ready) => {
                self.read_port(port, levels, now, outbox)
            }
            (Message::Port(port, levels), _) => {
                for switch in self.switches.iter_mut().filter(|it| it.pin / 8 == port) {
                    (switch.is_active, switch.is_reported) = (switch.is_closed(levels), true);
                }
            }
            _ => {}
        }
    }

    fn read_port(&mut self, port: u8, levels: u8, now: Instant, outbox: &mut Outbox) {
        self.settle_switches(now, outbox);
        for index in 0..self.switches.len() {
            let switch = &mut self.switches[index];
            if switch.pin / 8 == port && switch.update(switch.is_closed(levels), now) {
                self.report_edge(index, outbox);
            }
        }
        self.settle_switches(now, outbox);
    }

    fn settle_switches(&mut self, now: Instant, outbox: &mut Outbox) {
        for index in 0..self.switches.len() {
            if self.switches[index].settle(now) {
                self.report_edge(index, outbox);
            }
        }
    }

    fn report_edge(&self, index: usize, outbox: &mut Outbox) {
        let switch = &self.switches[index];
        outbox.events.extend(match switch.behavior() {
            behavior if self.is_timed && self.is_off => behavior.map(RigEvent::ResponseWhileOff),
            Some(behavior) => Some(RigEvent::Response { step: None, behavior, rig_time: None }),
            None if self.is_timed => Some(switch.level()),
            None => switch.released().map(RigEvent::Released),
        });
    }

    /// Reports the levels that changed while the script's clock stood still.
    fn catch_up(&mut self, outbox: &mut Outbox) {
        let known_levels = std::mem::take(&mut self.known_levels);
        for (index, switch) in self.switches.iter().enumerate() {
            match known_levels.get(&switch.pin) {
                Some(was_active) if *was_active == switch.is_active => {}
                Some(_) => self.report_edge(index, outbox),
                // A lever that is down from the start is no response.
                None => outbox.events.push(switch.level()),
            }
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
            RigCommand::Off => {
                self.is_off = true;
                for output in &mut self.outputs {
                    output.switch_off();
                }
            }
            RigCommand::Show(presentation) => {
                for output in &mut self.outputs {
                    output.show(presentation, now);
                }
                if std::mem::take(&mut self.is_off) && self.is_timed {
                    self.catch_up(outbox);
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
        let pulses = self.outputs.iter().filter_map(Output::next_deadline);
        pulses.chain(self.switches.iter().filter_map(Switch::next_deadline)).min()
    }

    fn tick(&mut self, now: Instant, outbox: &mut Outbox) {
        let mut has_changed = false;
        for output in &mut self.outputs {
            has_changed |= output.tick(now);
        }
        if has_changed {
            self.write_ports(&mut outbox.bytes);
        }
        self.settle_switches(now, outbox);
    }

    fn is_pulsing(&self) -> bool {
        self.outputs.iter().any(|output| output.next_deadline().is_some())
    }

    fn restore_levels(&mut self, levels: &InputLevels) {
        self.known_levels.clone_from(levels);
        for switch in self.switches.iter_mut().filter(|it| self.is_timed && !it.is_reported) {
            switch.is_active = levels.get(&switch.pin) == Some(&true);
        }
    }
}
