//! The line protocol, which `docs/rigs.md` describes.

use std::time::Instant;

use super::{Device, Outbox, Presentation, RigCommand, RigEvent};

/// In bytes. A longer line is garbage, of which only the start is kept.
pub const MAX_LINE_BYTES: usize = 4096;
const MAX_GARBAGE_CHARS: usize = 200;

#[derive(Default)]
pub struct LineDevice {
    /// The line that has not ended yet.
    partial: Vec<u8>,
}

impl Device for LineDevice {
    fn send(&mut self, command: &RigCommand, _: Instant, outbox: &mut Outbox) {
        let line = match command {
            RigCommand::Hello => "HELLO 1".into(),
            RigCommand::Ping => "PING".into(),
            RigCommand::Off => "OFF".into(),
            RigCommand::Set(name, value) => {
                format!("SET {name} {}", format!("{value:#}").replace(may_end_line, " "))
            }
            RigCommand::Show(Presentation { step, stimulus, .. }) => {
                let cues = stimulus.iter().map(|(name, intensity)| format!(" {name}:{intensity}"));
                format!("SHOW {step}{}", cues.collect::<String>())
            }
        };
        outbox.bytes.extend(line.bytes().chain([b'\n']));
    }

    fn receive(&mut self, bytes: &[u8], _: Instant, outbox: &mut Outbox) {
        for byte in bytes {
            if b"\r\n".contains(byte) {
                outbox.events.extend(parse_line(&self.partial));
                self.partial.clear();
            } else if self.partial.len() <= MAX_LINE_BYTES {
                self.partial.push(*byte);
            }
        }
    }
}

/// Whether some reader could take it for the end of a line.
fn may_end_line(c: char) -> bool {
    c.is_control() || ['\u{2028}', '\u{2029}'].contains(&c)
}

/// `None` for an empty line.
fn parse_line(line: &[u8]) -> Option<RigEvent> {
    let text = String::from_utf8_lossy(line);
    let text = Some(text.trim()).filter(|text| !text.is_empty())?;
    let (word, rest) = text.split_once([' ', '\t']).map_or((text, ""), |it| (it.0, it.1.trim()));
    let event = match word {
        // Whatever its length, a fault must pause the session.
        "FAULT" => Some(RigEvent::Fault(rest.into())),
        _ if line.len() > MAX_LINE_BYTES => None,
        "DID" => parse_response(rest),
        "READY" => Some(RigEvent::Ready(rest.into())),
        "PONG" if rest.is_empty() => Some(RigEvent::Pong),
        "NOTE" => Some(RigEvent::Note(rest.into())),
        _ => None,
    };
    event.or_else(|| Some(RigEvent::Garbage(text.chars().take(MAX_GARBAGE_CHARS).collect())))
}

/// `12 press`, or with the rig's clock `12 press 81234567`.
fn parse_response(text: &str) -> Option<RigEvent> {
    let mut words = text.split_whitespace();
    let (step, behavior) = (Some(words.next()?.parse().ok()?), words.next()?.into());
    let rig_time = words.next().map(str::parse).transpose().ok()?;
    words.next().is_none().then_some(RigEvent::Response { step, behavior, rig_time })
}
