//! YAML and JSON as trees with positions, so that any mistake in a protocol, a rig file or a
//! progress file is reported with its line.

mod field;
mod locate;
mod normalize;
mod parse;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::Arc;
use std::{fmt, io};

use serde_json::Value;

pub use field::{Field, Mapping};
pub use parse::Syntax;

use crate::base::files::{io_reason, printable, truncate_message};
use crate::base::format::{with_help, with_suggestion};
use locate::PathSegment;

#[derive(Debug)]
pub struct ConfigFile {
    name: String,
    text: String,
    syntax: Syntax,
    root: Value,
}

/// A key or an item of a tree. Its line is looked for only when it is shown.
#[derive(Clone, Debug)]
pub struct ConfigPlace {
    tree: Arc<ConfigFile>,
    path: Vec<PathSegment>,
}

/// An error or a warning about a file.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{}: {}: {}", printable(position), self.severity(), truncate_message(message))]
pub struct ConfigError {
    /// `FILE:LINE:COLUMN`, or at least `FILE`. An error about no file needs another type.
    pub position: String,
    pub message: String,
    pub is_error: bool,
}

pub type Result<T, E = ConfigError> = std::result::Result<T, E>;

impl ConfigFile {
    /// Tabs, no-break spaces and curly quotes count as their plain forms, if the text then parses.
    pub fn parse(name: &str, text: &str, syntax: Syntax) -> Result<Arc<Self>> {
        let (text, root) = normalize::parse_normalized(text, syntax).map_err(|it| {
            ConfigError::new(format!("{name}:{}:{}", it.line, it.column), it.message)
        })?;
        Ok(Arc::new(Self { name: name.into(), text, syntax, root }))
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn syntax(&self) -> Syntax {
        self.syntax
    }
}

impl ConfigPlace {
    pub fn error(&self, message: impl Into<String>) -> ConfigError {
        ConfigError::new(self.to_string(), message)
    }

    pub fn warning(&self, message: impl Into<String>) -> ConfigError {
        ConfigError::warning(self.to_string(), message)
    }

    /// As the file spells it.
    pub fn key(&self) -> &str {
        if let Some(PathSegment::Key(key)) = self.path.last() { key } else { "" }
    }

    fn child(&self, step: PathSegment) -> Self {
        let path = self.path.iter().cloned().chain([step]).collect();
        Self { tree: Arc::clone(&self.tree), path }
    }
}

impl PartialEq for ConfigPlace {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.tree, &other.tree) && self.path == other.path
    }
}

impl fmt::Display for ConfigPlace {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (line, column) = locate::locate(&self.tree.text, self.tree.syntax, &self.path);
        write!(out, "{}:{line}:{column}", self.tree.name)
    }
}

impl ConfigError {
    pub fn new(position: impl Into<String>, message: impl Into<String>) -> Self {
        Self { position: position.into(), message: message.into(), is_error: true }
    }

    pub fn warning(position: impl Into<String>, message: impl Into<String>) -> Self {
        Self::new(position, message).into_warning()
    }

    pub fn into_warning(self) -> Self {
        Self { is_error: false, ..self }
    }

    pub fn from_io(path: &Path, doing: &str, error: &io::Error) -> Self {
        Self::new(path.display().to_string(), format!("cannot {doing}: {}", io_reason(error)))
    }

    /// At a byte of a text.
    pub fn at_byte(name: &str, text: &str, byte: usize, message: impl Into<String>) -> Self {
        let before = &text[..byte];
        let column = before.rsplit('\n').next().unwrap_or_default().chars().count() + 1;
        Self::new(format!("{name}:{}:{column}", before.matches('\n').count() + 1), message)
    }

    pub fn help(self, help: impl fmt::Display) -> Self {
        Self { message: with_help(&self.message, help), ..self }
    }

    /// Adds the one of `known` that `name` is likely a typo for, or else all of them.
    pub fn suggest<S: AsRef<str>>(self, name: &str, known: impl IntoIterator<Item = S>) -> Self {
        Self { message: with_suggestion(self.message, name, known), ..self }
    }

    fn severity(&self) -> &str {
        if self.is_error { "error" } else { "warning" }
    }
}
