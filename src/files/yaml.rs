//! YAML. The crate behind it is no longer developed, so nothing else may use it.

use serde::de::DeserializeOwned;

/// An error reads `LINE:COLUMN: error: what`.
pub fn from_yaml<T: DeserializeOwned>(text: &str) -> Result<T, String> {
    serde_yaml::from_str(text).map_err(|error| {
        let (line, column) = error.location().map_or((1, 1), |at| (at.line(), at.column()));
        let message =
            error.to_string().replacen(&format!(" at line {line} column {column}"), "", 1);
        format!("{line}:{column}: error: {}", super::printable(&message))
    })
}
