//! YAML. The crate behind it is no longer developed, so nothing else may use it.

use std::marker::PhantomData;

use serde::de::{DeserializeOwned, DeserializeSeed};

use super::{TAB_WIDTHS, expand_tabs, normalize_typography, printable};

/// Its scanner takes time in the square of the depth of open brackets.
const MAX_BRACKETS: usize = 200;
/// It can take 200 bytes of memory for each.
const MAX_BYTES: usize = 1 << 20;

/// An error reads `LINE:COLUMN: error: what`.
pub fn from_yaml<T: DeserializeOwned>(text: &str) -> Result<T, String> {
    let tidy = normalize_typography(text);
    let [first, others @ ..] = TAB_WIDTHS.map(|it| read_yaml(&expand_tabs(&tidy, it), PhantomData));
    let read = first.or_else(|failure| others.into_iter().flatten().next().ok_or(failure));
    read.map_err(|(line, column, message)| {
        format!("{line}:{column}: error: {}", printable(&message))
    })
}

/// An error has its line and column.
pub fn read_yaml<'t, S: DeserializeSeed<'t>>(
    text: &'t str,
    seed: S,
) -> Result<S::Value, (usize, usize, String)> {
    if text.len() > MAX_BYTES {
        return Err((1, 1, format!("a YAML file can have at most {} MiB", MAX_BYTES >> 20)));
    }
    let mut depth = 0usize;
    for (line, text) in (1..).zip(text.lines()) {
        for (column, c) in (1..).zip(text.chars()) {
            depth = (depth + usize::from("[{".contains(c)))
                .saturating_sub(usize::from("]}".contains(c)));
            if depth > MAX_BRACKETS {
                return Err((
                    line,
                    column,
                    format!("brackets are nested more than {MAX_BRACKETS} deep"),
                ));
            }
        }
    }
    seed.deserialize(serde_yaml::Deserializer::from_str(text)).map_err(|error| {
        let (line, column) = error.location().map_or((1, 1), |at| (at.line(), at.column()));
        let message =
            error.to_string().replacen(&format!(" at line {line} column {column}"), "", 1);
        let message = message.replace("repetition limit exceeded", "the aliases repeat too much");
        // The scanner notices a missing space only on a later line.
        let before = text.lines().take(line).collect::<Vec<_>>();
        let is_lost = ["mapping values are not", "could not find expected ':'"]
            .iter()
            .any(|it| message.starts_with(it));
        let slip = before.iter().enumerate().rev().take(3).find_map(|(index, line)| {
            let entry = line.trim_start_matches([' ', '-']);
            Some((index + 1, line.len() - entry.len() + 1, missing_space_hint(entry)?))
        });
        if let Some(slip) = slip.filter(|_| is_lost) {
            return slip;
        }
        let help = match () {
            () if message.starts_with("mapping values are not allowed") => {
                "; check the indentation, and put text that has `: ` in quotes"
            }
            () if message.contains("block scalar") => "; put `>` and `>=` in quotes",
            () => "",
        };
        (line, column, message + help)
    })
}

/// The advice for `ratio:2` or `ratio = 2`, each of which YAML reads as one piece of text.
pub fn missing_space_hint(entry: &str) -> Option<String> {
    let (key, value) = entry.lines().next()?.split_once([':', '='])?;
    let is_slip = match entry[key.len()..].starts_with(':') {
        true => !value.starts_with([' ', '\t', '/']),
        false => !value.starts_with('='),
    };
    let (key, value) = (key.trim_end(), value.split_whitespace().next()?);
    let is_key = !key.is_empty() && key.chars().all(|c| c.is_alphanumeric() || "_.".contains(c));
    (is_slip && is_key && key.len() + value.len() < 100)
        .then(|| format!("YAML needs a colon and a space here: write `{key}: {value}`"))
}
