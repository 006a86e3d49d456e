//! YAML. The crate behind it is no longer developed, so nothing else may use it.

use std::marker::PhantomData;

use serde::de::{DeserializeOwned, DeserializeSeed};

use super::{TAB_WIDTHS, expand_tabs, normalize_typography, printable};

/// The YAML scanner takes time in the square of the depth of open brackets.
const MAX_BRACKETS: usize = 200;
/// Parsing can take 200 bytes of memory for each byte of text.
const MAX_BYTES: usize = 1 << 20;

/// A mistake in the syntax of YAML or JSON. The parsers give only a message, and no kind.
#[derive(Debug, Default, thiserror::Error)]
#[error("{line}:{column}: error: {}", printable(message))]
pub struct SyntaxError {
    pub line: usize,
    pub column: usize,
    pub message: String,
}

/// Tabs and typographic symbols count as what they look like.
pub fn from_yaml<T: DeserializeOwned>(text: &str) -> Result<T, SyntaxError> {
    let text = normalize_typography(text);
    let [first, others @ ..] = TAB_WIDTHS.map(|it| read_yaml(&expand_tabs(&text, it), PhantomData));
    first.or_else(|error| others.into_iter().flatten().next().ok_or(error))
}

pub fn read_yaml<'t, S: DeserializeSeed<'t>>(
    text: &'t str,
    seed: S,
) -> Result<S::Value, SyntaxError> {
    if text.len() > MAX_BYTES {
        let message = format!("a YAML file can have at most {} MiB", MAX_BYTES >> 20);
        return Err(SyntaxError { line: 1, column: 1, message });
    }
    let mut depth = 0usize;
    for (line, text) in (1..).zip(text.lines()) {
        for (column, c) in (1..).zip(text.chars()) {
            depth = (depth + usize::from("[{".contains(c)))
                .saturating_sub(usize::from("]}".contains(c)));
            if depth > MAX_BRACKETS {
                let message = format!("brackets are nested more than {MAX_BRACKETS} deep");
                return Err(SyntaxError { line, column, message });
            }
        }
    }
    seed.deserialize(serde_yaml::Deserializer::from_str(text)).map_err(|error| reword(&error, text))
}

/// serde_yaml's errors have no kinds, so advice is chosen by their text. Only the wording depends
/// on that.
fn reword(error: &serde_yaml::Error, text: &str) -> SyntaxError {
    let (line, column) = error.location().map_or((1, 1), |at| (at.line(), at.column()));
    let mut message = error
        .to_string()
        .replacen(&format!(" at line {line} column {column}"), "", 1)
        .replace("repetition limit exceeded", "the aliases repeat too much");
    let is_misplaced_value = message.starts_with("mapping values are not");
    if is_misplaced_value || message.starts_with("could not find expected ':'") {
        // The scanner notices a missing space only on a later line.
        let before: Vec<_> = text.lines().take(line).collect();
        for (index, line) in before.iter().enumerate().rev().take(3) {
            let entry = line.trim_start_matches([' ', '-']);
            if let Some(message) = missing_space_hint(entry) {
                return SyntaxError {
                    line: index + 1,
                    column: line.len() - entry.len() + 1,
                    message,
                };
            }
        }
    }
    if is_misplaced_value {
        message += "; check the indentation, and put text that has `: ` in quotes";
    } else if message.contains("block scalar") {
        message += "; put `>` and `>=` in quotes";
    }
    SyntaxError { line, column, message }
}

/// The advice for `ratio:2` or `ratio = 2`, each of which YAML reads as one piece of text.
pub fn missing_space_hint(entry: &str) -> Option<String> {
    let (key, value) = entry.lines().next()?.split_once([':', '='])?;
    let lacks_space = match entry[key.len()..].starts_with(':') {
        true => !value.starts_with([' ', '\t', '/']),
        false => !value.starts_with('='),
    };
    let (key, value) = (key.trim_end(), value.split_whitespace().next()?);
    let is_key = !key.is_empty() && key.chars().all(|c| c.is_alphanumeric() || "_.".contains(c));
    (lacks_space && is_key && key.len() + value.len() < 100)
        .then(|| format!("YAML needs a colon and a space here: write `{key}: {value}`"))
}
