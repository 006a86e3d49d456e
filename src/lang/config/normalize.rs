//! Parses text that may have tabs, or a word processor's typography.

use serde_json::Value;

use super::parse::{Syntax, parse};
use crate::base::files::{
    SyntaxError, TAB_WIDTHS, expand_tabs, is_tab_indented, normalize_typography,
};

type Parsed = Result<(String, Value), SyntaxError>;

/// Valid JSON is taken as it is. In YAML nearly anything is valid, so there the tidy text comes first.
pub fn parse_normalized(text: &str, syntax: Syntax) -> Parsed {
    let tidy = normalize_typography(text);
    let attempt = |text: &str| match syntax {
        Syntax::Yaml if is_tab_indented(text) => parse_tabbed(text),
        _ => Ok((text.into(), parse(text, syntax)?)),
    };
    match syntax {
        _ if tidy == text => attempt(text),
        Syntax::Json => attempt(text).or_else(|_| attempt(&tidy)),
        Syntax::Yaml => attempt(&tidy).or_else(|failure| attempt(text).map_err(|_| failure)),
    }
}

/// A tab's width must not decide the nesting.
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
                return Err(SyntaxError { line, column: 1, message: message.into() });
            }
        }
    }
    found.ok_or_else(|| {
        // The width that got furthest is the one that was meant.
        let mut error = failures.into_iter().rev().max_by_key(|it| it.line).unwrap_or_default();
        error.message += "; the file is indented with tabs, and YAML asks for spaces";
        error
    })
}

/// Equal, apart from the indentation within a block of text.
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
