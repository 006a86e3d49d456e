//! A mistake at a place in the text, and the means to word it.

use super::Span;

/// Boxed, so that a result of evaluation stays two words wide.
pub type Fallible<T> = Result<T, Box<Problem>>;

#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    pub span: Span,
    pub message: String,
    pub help: Option<String>,
    /// Another place that the reader needs, and what stands there.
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

    /// The message and its help, for a status line.
    pub fn summary(&self) -> String {
        self.help.iter().fold(self.message.clone(), |message, help| joined(&message, help))
    }

    /// Adds "did you mean" if one of `known` is close to `name`.
    pub fn suggest<S: AsRef<str>>(
        self: Box<Self>,
        name: &str,
        known: impl IntoIterator<Item = S>,
    ) -> Box<Self> {
        match closest(name, known) {
            Some(meant) => self.help(format!("did you mean `{}`?", meant.as_ref())),
            None => self,
        }
    }
}

/// A message with advice after it. The message may end in a question.
pub fn joined(message: &str, help: impl std::fmt::Display) -> String {
    format!("{message}{} {help}", if message.ends_with('?') { " Otherwise" } else { ";" })
}

/// The known name that `name` is most likely a slip for.
pub fn closest<S: AsRef<str>>(name: &str, known: impl IntoIterator<Item = S>) -> Option<S> {
    const MOST_COMPARED: usize = 1000;
    let length = name.chars().count();
    if length > 100 {
        return None;
    }
    let lower = name.to_lowercase();
    let allowed = (length + 1) / 3;
    known
        .into_iter()
        .filter(|other| other.as_ref() != name)
        .filter(|other| other.as_ref().chars().take(200).count().abs_diff(length) <= allowed)
        .take(MOST_COMPARED)
        .map(|other| (strsim::osa_distance(&lower, &other.as_ref().to_lowercase()), other))
        .filter(|(distance, _)| *distance <= allowed)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, other)| other)
}

/// Names for a message: "`a`, `b` and `c`". A long list is cut short.
pub fn listed<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> String {
    const MOST: usize = 12;
    let mut names: Vec<_> = names.into_iter().map(|name| format!("`{}`", name.as_ref())).collect();
    if names.len() > MOST {
        let more = names.split_off(MOST - 1).len();
        names.push(format!("{more} more"));
    }
    match names.split_last() {
        Some((last, [])) => last.clone(),
        Some((last, rest)) => format!("{} and {last}", rest.join(", ")),
        None => "none".into(),
    }
}
