//! The line and column of a path. The parsers give a position only with an error, so the text is
//! parsed again, by a visitor that fails when it reaches the path.

use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::parse::{self, Syntax};
use crate::base::files::SyntaxError;

#[derive(Clone, Debug, PartialEq)]
pub enum PathSegment {
    Key(String),
    Item(usize),
}

pub fn locate(text: &str, syntax: Syntax, path: &[PathSegment]) -> (usize, usize) {
    let outcome = parse::deserialize(text, syntax, PathFinder(path));
    let Err(SyntaxError { line, column, .. }) = outcome else { return (1, 1) };
    match (syntax, path.last()) {
        // JSON's reader has passed the key by then.
        (Syntax::Json, Some(PathSegment::Key(key))) => {
            (line, column.saturating_sub(key.len() + 1).max(1))
        }
        (Syntax::Json, None) => (1, 1),
        _ => (line, column),
    }
}

/// Holds the rest of the path.
struct PathFinder<'a>(&'a [PathSegment]);

impl<'t> DeserializeSeed<'t> for PathFinder<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'t>>(self, reader: D) -> Result<(), D::Error> {
        reader.deserialize_any(self)
    }
}

impl<'t> Visitor<'t> for PathFinder<'_> {
    type Value = ();

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("here")
    }

    fn visit_seq<A: SeqAccess<'t>>(self, mut items: A) -> Result<(), A::Error> {
        if let [PathSegment::Item(index), rest @ ..] = self.0 {
            for _ in 0..*index {
                items.next_element::<IgnoredAny>()?;
            }
            items.next_element_seed(PathFinder(rest))?;
        }
        Err(de::Error::custom("here"))
    }

    fn visit_map<A: MapAccess<'t>>(self, mut entries: A) -> Result<(), A::Error> {
        if let [PathSegment::Key(key), rest @ ..] = self.0 {
            while let Some(is_match) = entries.next_key_seed(KeyMatcher(key, rest.is_empty()))? {
                match is_match {
                    true => entries.next_value_seed(PathFinder(rest))?,
                    false => _ = entries.next_value::<IgnoredAny>()?,
                }
            }
        }
        Err(de::Error::custom("here"))
    }
}

/// The key that is sought, and whether the path ends at it.
struct KeyMatcher<'a>(&'a str, bool);

impl<'t> DeserializeSeed<'t> for KeyMatcher<'_> {
    type Value = bool;

    fn deserialize<D: Deserializer<'t>>(self, reader: D) -> Result<bool, D::Error> {
        reader.deserialize_str(self)
    }
}

impl Visitor<'_> for KeyMatcher<'_> {
    type Value = bool;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("here")
    }

    fn visit_str<E: de::Error>(self, key: &str) -> Result<bool, E> {
        if key == self.0 && self.1 { Err(E::custom("here")) } else { Ok(key == self.0) }
    }
}
