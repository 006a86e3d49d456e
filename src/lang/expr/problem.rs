//! A mistake at a place in the text.

use super::{Fragment, Span};
use crate::base::format::{closest_name, with_help};

/// Boxed, so that a result of evaluation stays two words wide.
pub type Result<T, E = Box<Problem>> = std::result::Result<T, E>;

#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    pub span: Span,
    pub message: String,
    pub help: Option<String>,
    /// Another place that the reader needs, with its label.
    pub related: Option<(Span, String)>,
}

impl Problem {
    #[cold]
    pub fn new(span: Span, message: impl Into<String>) -> Box<Self> {
        Box::new(Self { span, message: message.into(), help: None, related: None })
    }

    pub fn help(mut self: Box<Self>, help: impl Into<String>) -> Box<Self> {
        self.help = Some(help.into());
        self
    }

    pub fn related(mut self: Box<Self>, span: Span, what: impl Into<String>) -> Box<Self> {
        self.related = Some((span, what.into()));
        self
    }

    /// Adds `help` unless it has some.
    pub fn or_help(mut self: Box<Self>, help: impl Into<String>) -> Box<Self> {
        self.help.get_or_insert(help.into());
        self
    }

    /// The message and its help, for a status line.
    pub fn summary(&self) -> String {
        self.help.as_ref().map_or(self.message.clone(), |help| with_help(&self.message, help))
    }

    /// Adds "did you mean" if one of `known` is close to `name`.
    pub fn suggest<S: AsRef<str>>(
        self: Box<Self>,
        name: &str,
        known: impl IntoIterator<Item = S>,
    ) -> Box<Self> {
        match closest_name(name, known) {
            Some(meant) => self.help(format!("did you mean `{}`?", meant.as_ref())),
            None => self,
        }
    }
}

impl Fragment<'_> {
    pub fn problem(self, message: impl Into<String>) -> Box<Problem> {
        Problem::new(self.span(), message)
    }
}
