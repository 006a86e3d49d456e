//! Which text a file was meant to be, after a word processor or the Tab key has been at it.

use serde_json::Value;

use super::Syntax;
use super::parse::{ParseError, parse};
use crate::base::files::{TAB_WIDTHS, expand_tabs, is_tab_indented, normalize_typography};

type Parsed = Result<(String, Value), ParseError>;

/// Valid JSON is taken as it is. In YAML nearly anything is valid, so there the tidy text comes first.
pub fn parse_normalized(text: &str, syntax: Syntax) -> Parsed {
    let (tidy, attempt) = (normalize_typography(text), |text: &str| match syntax {
        Syntax::Yaml if is_tab_indented(text) => parse_tabbed(text),
        _ => Ok((text.into(), parse(text, syntax)?)),
    });
    match syntax {
        _ if tidy == text => attempt(text),
        Syntax::Json => attempt(text).or_else(|_| attempt(&tidy)),
        Syntax::Yaml => attempt(&tidy).or_else(|failure| attempt(text).map_err(|_| failure)),
    }
}

/// A tab's width must not decide what belongs to what.
fn parse_tabbed(text: &str) -> Parsed {
    let (mut found, mut failures) = (None::<(String, Value)>, vec![]);
    for spaced in TAB_WIDTHS.map(|width| expand_tabs(text, width)) {
        match (parse(&spaced, Syntax::Yaml), &found) {
            (Err(failure), _) => failures.push(failure),
            (Ok(root), None) => found = Some((spaced, root)),
            (Ok(root), Some((_, first))) if is_equivalent(&root, first) => {}
            (Ok(_), Some(_)) => {
                let line = text.lines().position(is_tab_indented).unwrap_or(0) + 1;
                let message = "this file is indented with both tabs and spaces, and its meaning depends on how wide a tab is; use spaces alone";
                return Err((line, 1, message.into()));
            }
        }
    }
    found.ok_or_else(|| {
        // The width that got furthest is the one that was meant.
        let furthest = failures.into_iter().rev().max_by_key(|it| it.0);
        let (line, column, message) = furthest.unwrap_or_default();
        (
            line,
            column,
            format!("{message}; the file is indented with tabs, and YAML asks for spaces"),
        )
    })
}

/// But for the indentation within a block of text.
fn is_equivalent(one: &Value, other: &Value) -> bool {
    match (one, other) {
        (Value::String(one), Value::String(other)) => {
            one.split_whitespace().eq(other.split_whitespace())
        }
        (Value::Array(one), Value::Array(other)) => {
            one.len() == other.len() && one.iter().zip(other).all(|(a, b)| is_equivalent(a, b))
        }
        (Value::Object(one), Value::Object(other)) => {
            one.keys().eq(other.keys())
                && one.values().zip(other.values()).all(|(a, b)| is_equivalent(a, b))
        }
        _ => one == other,
    }
}
