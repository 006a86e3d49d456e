//! The part of the Firmata protocol that digital pins need.

const DIGITAL_PORT: u8 = 0x90;
const REPORT_PORT: u8 = 0xd0;
const START_SYSEX: u8 = 0xf0;
const PIN_MODE: u8 = 0xf4;
const END_SYSEX: u8 = 0xf7;
const VERSION: u8 = 0xf9;
const PIN_QUERY: u8 = 0x6d;
const PIN_STATE: u8 = 0x6e;
const FIRMWARE: u8 = 0x79;

/// Of a longer message, only the start is kept.
const MAX_MESSAGE_BYTES: usize = 64;

pub const QUERY_VERSION: [u8; 1] = [VERSION];

#[derive(Debug, PartialEq)]
pub enum Message {
    Version(u8, u8),
    /// A board names its firmware unasked when it has started.
    Firmware,
    /// The levels of a port's eight pins.
    Port(u8, u8),
    /// A pin that the board lacks has no mode.
    PinState(u8, Option<PinMode>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PinMode {
    Input = 0,
    Output = 1,
}

pub fn set_mode(pin: u8, mode: PinMode) -> [u8; 3] {
    [PIN_MODE, pin, mode as u8]
}

/// Older firmware ignores the write of a single pin. High on an input turns its pull-up on.
pub fn write_port(port: u8, levels: u8) -> [u8; 3] {
    [DIGITAL_PORT | port, levels & 0x7f, levels >> 7]
}

pub fn report_port(port: u8) -> [u8; 2] {
    [REPORT_PORT | port, 1]
}

pub fn query_pin_state(pin: u8) -> [u8; 4] {
    [START_SYSEX, PIN_QUERY, pin, END_SYSEX]
}

/// A byte with its top bit set starts a message, so noise costs at most the message that it is in.
#[derive(Default)]
pub struct Decoder {
    partial: Vec<u8>,
}

impl Decoder {
    pub fn push(&mut self, byte: u8) -> Option<Message> {
        if byte == END_SYSEX {
            return match std::mem::take(&mut self.partial)[..] {
                [START_SYSEX, FIRMWARE, ..] => Some(Message::Firmware),
                [START_SYSEX, PIN_STATE, pin, ref rest @ ..] => {
                    let mode = match rest.first() {
                        // Later firmware has a mode for an input with its pull-up.
                        Some(0 | 11) => Some(PinMode::Input),
                        Some(1) => Some(PinMode::Output),
                        _ => None,
                    };
                    Some(Message::PinState(pin, mode))
                }
                _ => None,
            };
        } else if byte >= 0x80 {
            self.partial.clear();
        }
        self.partial.push(byte);
        self.partial.truncate(MAX_MESSAGE_BYTES);
        match self.partial[..] {
            [VERSION, major, minor] => Some(Message::Version(major, minor)),
            [command, low, high] if command & 0xf0 == DIGITAL_PORT => {
                Some(Message::Port(command & 0x0f, low | high << 7))
            }
            _ => None,
        }
    }
}
