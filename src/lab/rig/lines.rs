//! The line protocol, which `docs/rigs.md` describes.

use std::io::Write;
use std::time::Instant;

use super::{Device, Heard, Order, Traffic};

/// In bytes. A longer line is garbage, of which only the start is kept.
pub const LONGEST_LINE: usize = 4096;
const KEPT_OF_GARBAGE: usize = 200;

#[derive(Default)]
pub struct Lines {
    /// The line that has not ended yet.
    partial: Vec<u8>,
}

impl Device for Lines {
    fn send(&mut self, order: &Order, _: Instant, Traffic { out, .. }: &mut Traffic) {
        // Writing to memory cannot fail.
        let _ = match order {
            Order::Hello => write!(out, "HELLO 1"),
            Order::Ping => write!(out, "PING"),
            Order::Off => write!(out, "OFF"),
            Order::Set(name, value) => {
                write!(out, "SET {name} {}", one_line(&format!("{value:#}")))
            }
            Order::Show(showing) => write!(out, "SHOW {}", showing.step).and_then(|()| {
                let mut cues = showing.stimulus.iter();
                cues.try_for_each(|(element, intensity)| write!(out, " {element}:{intensity}"))
            }),
        };
        out.push(b'\n');
    }

    fn receive(&mut self, bytes: &[u8], _: Instant, traffic: &mut Traffic) {
        for byte in bytes {
            if b"\r\n".contains(byte) {
                traffic.heard.extend(understand(&self.partial));
                self.partial.clear();
            } else if self.partial.len() <= LONGEST_LINE {
                self.partial.push(*byte);
            }
        }
    }
}

/// With a space for all that some reader takes for the end of a line.
fn one_line(text: &str) -> String {
    text.replace(|c: char| c.is_control() || ['\u{2028}', '\u{2029}'].contains(&c), " ")
}

/// `None` for an empty line.
fn understand(line: &[u8]) -> Option<Heard> {
    let text = String::from_utf8_lossy(line);
    let text = Some(text.trim()).filter(|text| !text.is_empty())?;
    let (word, rest) = text.split_once([' ', '\t']).map_or((text, ""), |it| (it.0, it.1.trim()));
    let did = || {
        let (step, behavior) = rest.split_once([' ', '\t'])?;
        let behavior = Some(behavior.trim()).filter(|it| !it.contains(char::is_whitespace))?;
        Some(Heard::Did { step: Some(step.parse().ok()?), behavior: behavior.into() })
    };
    let understood = match word {
        // Whatever its length, a fault must pause the session.
        "FAULT" => Some(Heard::Fault(rest.into())),
        _ if line.len() > LONGEST_LINE => None,
        "DID" => did(),
        "READY" => Some(Heard::Ready(rest.into())),
        "PONG" if rest.is_empty() => Some(Heard::Pong),
        "NOTE" => Some(Heard::Note(rest.into())),
        _ => None,
    };
    understood.or_else(|| Some(Heard::Garbage(text.chars().take(KEPT_OF_GARBAGE).collect())))
}
