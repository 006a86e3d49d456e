//! Reading text as people save it, and writing files whole or not at all.

mod decode;
mod staged;
mod yaml;

pub use decode::{Format, read};
pub use staged::{Staged, write_whole};
pub use yaml::from_yaml;

/// What went wrong, without the number that the system appends.
pub fn reason(error: &std::io::Error) -> String {
    let text = error.to_string();
    let end = text.find(" (os error").or(text.find(" at path")).unwrap_or(text.len());
    text[..end].to_string()
}

/// Text that is safe to print: control characters could be terminal escapes.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { char::REPLACEMENT_CHARACTER } else { c }).collect()
}

/// Text for a terminal that shows only ASCII.
pub fn ascii(text: &str) -> String {
    text.replace('±', "+-").replace('→', "->").replace(|c: char| !c.is_ascii(), "?")
}
