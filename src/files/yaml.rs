//! YAML. The crate behind it is no longer developed, so nothing else may use it.

use std::marker::PhantomData;

use serde::de::{DeserializeOwned, DeserializeSeed};

/// Its scanner takes time in the square of the depth of open brackets.
const MAX_BRACKETS: usize = 200;

/// An error reads `LINE:COLUMN: error: what`.
pub fn from_yaml<T: DeserializeOwned>(text: &str) -> Result<T, String> {
    read_yaml(&super::tidy(text), PhantomData).map_err(|(line, column, message)| {
        format!("{line}:{column}: error: {}", super::printable(&message))
    })
}

/// An error has its line and column.
pub fn read_yaml<'t, S: DeserializeSeed<'t>>(
    text: &'t str,
    seed: S,
) -> Result<S::Value, (usize, usize, String)> {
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
