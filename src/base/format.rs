//! The wording of numbers, lists and advice, for every part of the program.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::files::printable;

pub fn pluralize(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

/// With a full stop, unless it is a question.
pub fn to_sentence(text: impl ToString) -> String {
    let text = text.to_string();
    if text.ends_with('?') { text } else { text + "." }
}

/// `45s`, `12m05s`, `3h20m` or `2d04h`.
pub fn short_duration(seconds: f64) -> String {
    match seconds as u64 {
        it @ ..60 => format!("{it}s"),
        it @ ..3600 => format!("{}m{:02}s", it / 60, it % 60),
        it @ ..86_400 => format!("{}h{:02}m", it / 3600, it / 60 % 60),
        it => format!("{}d{:02}h", it / 86_400, it / 3600 % 24),
    }
}

/// `text` in exactly `width` cells, cut with an ellipsis if need be.
pub fn fit_to_width(text: &str, width: usize) -> String {
    let (mut kept, room) =
        (String::new(), if text.width() > width { width.saturating_sub(1) } else { width });
    for c in text.chars() {
        if kept.width() + c.width().unwrap_or(0) > room {
            kept.extend((width > 0).then_some('…'));
            break;
        }
        kept.push(c);
    }
    let padding = " ".repeat(width.saturating_sub(kept.width()));
    kept + &padding
}

/// A message with advice after it. The message may end in a question.
pub fn with_help(message: &str, help: impl std::fmt::Display) -> String {
    format!("{message}{} {help}", if message.ends_with('?') { " Otherwise" } else { ";" })
}

/// A message about an unknown `name`, with the known one that is nearest, or else all of them.
pub fn with_suggestion<S: AsRef<str>>(
    message: String,
    name: &str,
    known: impl IntoIterator<Item = S>,
) -> String {
    let known: Vec<_> = known.into_iter().collect();
    let verb = if known.len() == 1 { "is" } else { "are" };
    match closest_name(name, &known) {
        Some(meant) => with_help(&message, format_args!("did you mean `{}`?", meant.as_ref())),
        None if known.is_empty() => message,
        None => with_help(&message, format_args!("there {verb} {}", quoted_list(&known))),
    }
}

/// The known name that `name` is most likely a misspelling of.
pub fn closest_name<S: AsRef<str>>(name: &str, known: impl IntoIterator<Item = S>) -> Option<S> {
    const MAX_COMPARED: usize = 1000;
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
        .take(MAX_COMPARED)
        .map(|other| (strsim::osa_distance(&lower, &other.as_ref().to_lowercase()), other))
        .filter(|(distance, _)| *distance <= allowed)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, other)| other)
}

/// Names for a message: "`a`, `b` and `c`". A long list is cut short.
pub fn quoted_list<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> String {
    const MAX_LISTED: usize = 12;
    let mut names: Vec<_> = names.into_iter().map(|name| format!("`{}`", name.as_ref())).collect();
    if names.len() > MAX_LISTED {
        let more = names.split_off(MAX_LISTED - 1).len();
        names.push(format!("{more} more"));
    }
    match names.split_last() {
        Some((last, [])) => last.clone(),
        Some((last, rest)) => format!("{} and {last}", rest.join(", ")),
        None => "none".into(),
    }
}

/// A number for people: whole numbers in full, others to four significant digits.
pub fn short_number(value: f64) -> String {
    let size = value.abs();
    if value == 0.0 {
        "0".into()
    } else if !value.is_finite() || value.fract() == 0.0 && size < 1e12 {
        value.to_string()
    } else if !(1e-4..1e7).contains(&size) {
        format!("{value:.2e}")
    } else {
        let decimals = (3 - size.log10().floor() as i32).max(1) as usize;
        format!("{value:.decimals$}").trim_end_matches('0').trim_end_matches('.').into()
    }
}

/// Appends the shortest digits that read back as `value`, laid out as Python's `repr` does,
/// so that exports are the text that Learning Simulator writes.
pub fn python_float(value: f64, out: &mut String) {
    use std::fmt::Write;
    if value == 0.0 || (1e-4..1e16).contains(&value.abs()) {
        out.push_str(ryu::Buffer::new().format_finite(value));
    } else if let Some((digits, power)) = format!("{value:e}").split_once('e') {
        let power: i32 = power.parse().unwrap_or_default();
        let _ = write!(out, "{digits}e{power:+03}");
    } else {
        out.push_str(&value.to_string().to_lowercase());
    }
}

/// An argument as a shell needs it. An `=` needs no quotes, and `--seed=1` reads better without.
pub fn shell_quote(text: &str) -> String {
    let quote = |part| shlex::try_quote(part).unwrap_or_default();
    printable(text).split('=').map(quote).collect::<Vec<_>>().join("=")
}

#[cfg(test)]
#[test]
fn a_quoted_argument_reads_back_as_one_word() {
    assert_eq!(shell_quote("--set=alpha_v=0.2"), "--set=alpha_v=0.2");
    for text in ["", "my rat's.txt", "--set=x=a b", "=$HOME", "råtta*"] {
        assert_eq!(shlex::split(&shell_quote(text)).unwrap(), [text]);
    }
}

#[cfg(test)]
#[test]
fn a_question_gets_no_full_stop() {
    assert_eq!(["did you mean `a`?", "no"].map(to_sentence), ["did you mean `a`?", "no."]);
}
