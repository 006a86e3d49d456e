//! The line protocol, which `docs/rigs.md` describes.

use std::io::Write;
use std::time::Instant;

use super::{Device, Outbox, RigCommand, RigEvent};

/// In bytes. A longer line is garbage, of which only the start is kept.
pub const MAX_LINE_BYTES: usize = 4096;
const MAX_GARBAGE_CHARS: usize = 200;

#[derive(Default)]
pub struct LineDevice {
    /// The line that has not ended yet.
    partial: Vec<u8>,
}

impl Device for LineDevice {
    fn send(&mut self, order: &RigCommand, _: Instant, Outbox { bytes: out, .. }: &mut Outbox) {
        // Writing to memory cannot fail.
        let _ = match order {
            RigCommand::Hello => write!(out, "HELLO 1"),
            RigCommand::Ping => write!(out, "PING"),
            RigCommand::Off => write!(out, "OFF"),
            RigCommand::Set(name, value) => {
                write!(out, "SET {name} {}", to_single_line(&format!("{value:#}")))
            }
            RigCommand::Show(showing) => write!(out, "SHOW {}", showing.step).and_then(|()| {
                let mut cues = showing.stimulus.iter();
                cues.try_for_each(|(element, intensity)| write!(out, " {element}:{intensity}"))
            }),
        };
        out.push(b'\n');
    }

    fn receive(&mut self, bytes: &[u8], _: Instant, traffic: &mut Outbox) {
        for byte in bytes {
            if b"\r\n".contains(byte) {
                traffic.events.extend(parse_line(&self.partial));
                self.partial.clear();
            } else if self.partial.len() <= MAX_LINE_BYTES {
                self.partial.push(*byte);
            }
        }
    }
}

/// With a space for all that some reader takes for the end of a line.
fn to_single_line(text: &str) -> String {
    text.replace(|c: char| c.is_control() || ['\u{2028}', '\u{2029}'].contains(&c), " ")
}

/// `None` for an empty line.
fn parse_line(line: &[u8]) -> Option<RigEvent> {
    let text = String::from_utf8_lossy(line);
    let text = Some(text.trim()).filter(|text| !text.is_empty())?;
    let (word, rest) = text.split_once([' ', '\t']).map_or((text, ""), |it| (it.0, it.1.trim()));
    let did = || {
        let (step, behavior) = rest.split_once([' ', '\t'])?;
        let behavior = Some(behavior.trim()).filter(|it| !it.contains(char::is_whitespace))?;
        Some(RigEvent::Response { step: Some(step.parse().ok()?), behavior: behavior.into() })
    };
    let understood = match word {
        // Whatever its length, a fault must pause the session.
        "FAULT" => Some(RigEvent::Fault(rest.into())),
        _ if line.len() > MAX_LINE_BYTES => None,
        "DID" => did(),
        "READY" => Some(RigEvent::Ready(rest.into())),
        "PONG" if rest.is_empty() => Some(RigEvent::Pong),
        "NOTE" => Some(RigEvent::Note(rest.into())),
        _ => None,
    };
    understood.or_else(|| Some(RigEvent::Garbage(text.chars().take(MAX_GARBAGE_CHARS).collect())))
}
