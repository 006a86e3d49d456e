//! Text from a user's file must stay text: in a terminal, in a figure and in a spreadsheet.

/// No message needs more characters, whatever it quotes.
const MAX_MESSAGE_CHARS: usize = 600;

/// Such a character could start an escape sequence, break a line, reverse the direction of the
/// text, or make an SVG invalid.
pub fn is_unprintable(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

pub fn printable(text: &str) -> String {
    text.chars().map(|c| if is_unprintable(c) { char::REPLACEMENT_CHARACTER } else { c }).collect()
}

/// The same JSON, with the escapes that its writers leave out.
pub fn printable_json(json: String) -> String {
    let is_raw = |c: char| c > '~' && is_unprintable(c);
    let escaped = |c| if is_raw(c) { format!("\\u{:04x}", u32::from(c)) } else { c.into() };
    if json.contains(is_raw) { json.chars().map(escaped).collect() } else { json }
}

/// A message that is printable, and without its middle if it quotes something very long.
pub fn truncate_message(text: &str) -> String {
    let starts = || text.char_indices().map(|(at, _)| at);
    match starts().nth(MAX_MESSAGE_CHARS / 2).zip(starts().nth_back(MAX_MESSAGE_CHARS / 2)) {
        Some((head, tail)) if head < tail => printable(&[&text[..head], &text[tail..]].join("...")),
        _ => printable(text),
    }
}

/// For a terminal that shows only ASCII.
pub fn to_ascii(text: &str) -> String {
    text.replace('±', "+-").replace('→', "->").replace(|c: char| !c.is_ascii(), "?")
}

/// A spreadsheet reads a cell that starts with `=`, `+`, `-` or `@` as a formula, unless the cell is
/// that one character or a number.
pub fn escape_formula(text: &str) -> String {
    let is_number = text.parse().is_ok_and(f64::is_finite);
    let is_formula =
        text.trim_start().starts_with(['=', '+', '-', '@']) && text.len() > 1 && !is_number;
    format!("{}{}", if is_formula { "'" } else { "" }, printable(text))
}
