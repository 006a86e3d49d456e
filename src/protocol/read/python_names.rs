//! The variables that a piece of Python names, found without running Python.

use crate::lang::expr::{is_name, is_name_char};

/// The names after `variables.`, outside comments and the plain text of strings.
pub fn variables_in(code: &str) -> Vec<&str> {
    let (mut names, mut rest, mut last) = (vec![], code, "");
    while !rest.is_empty() {
        let token;
        (token, rest) = rest.split_at(token_length(rest));
        let is_formatted = ["f", "rf", "fr"].iter().any(|it| it.eq_ignore_ascii_case(last));
        if is_formatted && token.starts_with(['"', '\'']) {
            let fields = token.split('{').skip(1).filter_map(|it| it.split('}').next());
            names.extend(fields.flat_map(variables_in));
        } else if let Some(path) = token.trim_start_matches("context.").strip_prefix("variables.") {
            names.extend(path.split('.').next().filter(|name| is_name(name)));
        }
        last = token;
    }
    names
}

/// Of the comment, string, dotted name or other character that `code` starts with.
fn token_length(code: &str) -> usize {
    match code.chars().next() {
        Some('#') => code.find('\n').unwrap_or(code.len()),
        Some(quote @ ('"' | '\'')) => {
            let marks = if code.chars().take(3).eq([quote; 3]) { 3 } else { 1 };
            let mut is_escaped = false;
            let end = code.char_indices().skip(marks).find(|(at, c)| {
                let is_end = !is_escaped && code[*at..].starts_with(&code[..marks]);
                is_escaped = !is_escaped && *c == '\\';
                is_end
            });
            end.map_or(code.len(), |(at, _)| at + marks)
        }
        Some(c) if is_name_char(c) => {
            code.find(|c| !is_name_char(c) && c != '.').unwrap_or(code.len())
        }
        other => other.map_or(0, char::len_utf8),
    }
}
