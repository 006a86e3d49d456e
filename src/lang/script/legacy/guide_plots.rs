//! The 2020 guide's `option:value` after a command or on the lines below it. They become the
//! dictionary that ends a command today.

use super::guide_state::{Declarations, trial_labels};
use super::text::{LineIter, content, quoted, tokens};
use crate::lang::expr::{Fragment, is_name};
use crate::lang::script::literal::{literals, trailing_dict};
use crate::lang::script::mapped_text::MappedText;
use crate::lang::script::statement::{Command, OUTPUT_PARAMS, assignment, commands};

/// Options that are no parameters, so that today a line cannot start with one.
#[rustfmt::skip]
const STYLES: [&str; 24] = [
    "label", "color", "linecolor", "linestyle", "linewidth", "alpha", "steps",
    "marker", "markersize", "markevery", "markerfacecolor",
    "facecolor", "edgecolor", "figsize", "dpi",
    "xlabel", "ylabel", "xlim", "ylim", "xticks", "yticks",
    "loc", "fontsize", "frameon",
];

/// The guide's examples write `nplot R`.
pub fn is_bare_plot(line: &MappedText) -> bool {
    let (word, rest) = content(line).first_word();
    let is_plot =
        |command: &str| command.ends_with("plot") && command[1..].eq_ignore_ascii_case(&word);
    !rest.is_empty()
        && !rest.contains('|')
        && !rest.starts_with(['=', ':'])
        && commands().any(is_plot)
}

pub fn command(
    line: &MappedText,
    lines: &mut LineIter,
    known: &Declarations,
) -> Option<MappedText> {
    let command = Command::parse(content(line))?;
    let is_series = command.is_output();
    let is_parameter = |key: &str| key == "phase" || OUTPUT_PARAMS.contains(&key);
    let is_key = |key: &str| STYLES.contains(&key) || is_series && is_parameter(key);
    // Today the text after `@figure` or `@subplot` is a title, whatever it looks like.
    let reads_inline = is_series || known.is_legacy || command.name == "@legend";
    let (text, dict) = trailing_dict(command.rest);
    let is_any_key =
        |key: &str| is_key(key) || is_series && command.name.ends_with("plot") && is_name(key);
    let (subject, inline) =
        if reads_inline { split_options(text, is_any_key) } else { (text, vec![]) };

    let mut options: Vec<_> = inline.into_iter().map(|option| (line, option)).collect();
    for below in option_lines(line, lines, known, is_key) {
        options.extend(split_options(content(below), is_key).1.into_iter().map(|it| (below, it)));
    }
    let pair = as_pair(subject)
        .filter(|_| is_series && command.name != "@plot" && command.name != "@export");
    let has_labels = command.name == "@legend"
        && !subject.is_empty()
        && literals(subject).is_some_and(|it| it.len() == 1);
    if options.is_empty() && pair.is_none() && !has_labels {
        return Some(line.clone());
    }

    let mut out = MappedText::default();
    match &pair {
        Some(pair) => {
            out.push_from(line, command.keyword).push_new(" ").push_for(pair, line, subject)
        }
        None if has_labels => out.push_from(line, command.keyword),
        None => out.push_from(line, command.keyword.through(subject)),
    };
    out.push_new(" {");
    if has_labels {
        out.push_new("'labels': ").push_from(line, subject).push_new(", ");
    }
    for (key, value) in dict.unwrap_or_default() {
        out.push_from(line, key.source).push_new(": ").push_from(line, value.source).push_new(", ");
    }
    for (from, (key, value)) in options {
        let (name, literal) = option(&key, value);
        out.push_for(&quoted(name), from, key).push_new(": ");
        out.push_for(&literal, from, value).push_new(", ");
    }
    out.push_new("}");
    Some(trial_labels(&out, known))
}

/// The lines below a command that hold its options. A parameter counts only when indented.
fn option_lines<'a>(
    command: &MappedText,
    lines: &mut LineIter<'a>,
    known: &Declarations,
    is_key: impl Fn(&str) -> bool,
) -> Vec<&'a MappedText> {
    let indent = |line: &MappedText| line.len() - line.trim_start().len();
    let is_style = |line: &MappedText| {
        assignment(content(line)).is_some_and(|(key, _)| {
            STYLES.contains(&key.text()) && !known.globals.contains(key.text())
        })
    };
    let is_option = |line: &&MappedText| {
        let key = content(line).split_pair(":").map(|(key, _)| key);
        key.is_some_and(|key| is_key(&key)) && (is_style(line) || indent(line) > indent(command))
    };
    let below: Vec<_> = lines.clone().take_while(is_option).collect();
    match known.is_legacy || below.iter().any(|line| is_style(line)) {
        true => lines.take(below.len()).collect(),
        false => vec![],
    }
}

/// What precedes the first `key:`, and each key with its value.
fn split_options(
    text: Fragment,
    is_key: impl Fn(&str) -> bool,
) -> (Fragment, Vec<(Fragment, Fragment)>) {
    let parts = text.split_outer(|c| c == ':');
    let last_words = parts[..parts.len() - 1].iter().filter_map(|part| part.words().pop());
    let keys: Vec<_> = last_words.filter(|word| is_key(word)).collect();
    let until = |start: Fragment<'_>, index: usize| {
        let end = keys.get(index).map_or(text, |key| key.before(0));
        text.slice(&start).through(end).trimmed().without_suffix(',')
    };
    let options =
        keys.iter().enumerate().filter_map(|(index, key)| until(*key, index + 1).split_pair(":"));
    (if keys.is_empty() { text } else { until(text, 0) }, options.collect())
}

/// Today's name and literal for an option.
fn option<'k>(key: &'k str, value: Fragment) -> (&'k str, String) {
    let name = match key {
        "linecolor" => "color",
        "phase" => "phases",
        "steps" => "xscale",
        other => other,
    };
    let is_literal = literals(value).is_some_and(|found| found.len() == 1);
    let literal = match (name, value.text()) {
        ("match" | "xscale_match", "on") => quoted("exact"),
        ("match" | "xscale_match", "off") => quoted("subset"),
        ("phases" | "xscale", list) => quoted(list.trim_matches(['(', ')', '\'', '"'])),
        (_, text) if is_literal => text.into(),
        (_, text) => quoted(text),
    };
    (name, literal)
}

/// `(lever,press)` or `((tone,light),press)`, with an arrow.
fn as_pair(text: Fragment) -> Option<String> {
    let (before, inside) = text.bracketed('(', ')')?;
    let names: Vec<_> = tokens(inside).map(Fragment::text).collect();
    let (behavior, elements) =
        names.split_last().filter(|_| before.is_empty() && names.len() > 1)?;
    Some(format!("{}->{behavior}", elements.join(",")))
}
