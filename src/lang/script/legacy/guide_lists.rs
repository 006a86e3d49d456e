//! The 2020 guide's lists, whose items spaces and line ends separate as well as commas.

use std::collections::HashSet;

use super::guide_state::Declarations;
use super::text::{LineIter, content};
use crate::lang::expr::{Fragment, is_name, is_name_char};
use crate::lang::script::mapped_text::MappedText;
use crate::lang::script::statement::{assignment, parameter, parameter_names};

/// A list over one or more lines.
struct MultilineList<'a> {
    lines: Vec<&'a MappedText>,
    /// The lines as one.
    joined: MappedText,
    /// Whether a line was continued without a comma.
    lacks_comma: bool,
}

impl<'a> MultilineList<'a> {
    fn gather(
        first: &'a MappedText,
        lines: &mut LineIter<'a>,
        continues: impl Fn(Fragment) -> bool,
    ) -> Self {
        let mut list = Self { lines: vec![first], joined: first.clone(), lacks_comma: false };
        loop {
            let has_comma = list.joined.trim_end().ends_with(',');
            let belongs = |next: &&MappedText| {
                let next = content(next);
                !next.starts_with('@') && (has_comma || !next.contains('|') && continues(next))
            };
            let Some(next) = lines.next_if(belongs) else { return list };
            list.lacks_comma |= !has_comma;
            list.joined.push_new(" ").push_from(next, content(next));
            list.lines.push(next);
        }
    }

    fn value(&self) -> Fragment<'_> {
        let whole = content(&self.joined);
        assignment(whole).map_or(whole.first_word().1, |(_, value)| value)
    }

    /// Leaves a list that is in today's notation exactly as it is.
    fn replaced(&self, mut replacements: Vec<(Fragment, String)>) -> Vec<MappedText> {
        replacements.sort_by_key(|(part, _)| (part.span().start, part.span().end));
        match self.lacks_comma || !replacements.is_empty() {
            true => vec![self.joined.replaced(&replacements)],
            false => self.lines.iter().copied().cloned().collect(),
        }
    }
}

pub fn names<'a>(
    line: &'a MappedText,
    lines: &mut LineIter<'a>,
    known: &mut HashSet<String>,
) -> Vec<MappedText> {
    let list = MultilineList::gather(line, lines, is_names);
    let words = list.value().words();
    known.extend(words.iter().map(|word| word.to_string()));
    list.replaced(commas_before(list.value(), words))
}

pub fn table<'a>(
    line: &'a MappedText,
    value: Fragment,
    lines: &mut LineIter<'a>,
    known: &Declarations,
) -> Vec<MappedText> {
    let takes_entries = value.is_empty() || value.contains(':');
    let list =
        MultilineList::gather(line, lines, |next| takes_entries && starts_with_entry(next, known));
    let keys = keys(list.value(), &[':']);
    let pairs = keys.iter().filter_map(|key| {
        let (element, behavior) = key.bracketed('(', ')')?.1.split_pair(",")?;
        Some((*key, format!("{element}->{behavior}")))
    });
    list.replaced(pairs.chain(commas_before(list.value(), keys.clone())).collect())
}

/// `escape: snake, warning` needs brackets today.
pub fn requirements<'a>(
    line: &'a MappedText,
    lines: &mut LineIter<'a>,
    known: &Declarations,
) -> Vec<MappedText> {
    let list =
        MultilineList::gather(line, lines, |next| starts_with_entry(next, known) || is_names(next));
    let (value, keys) = (list.value(), keys(list.value(), &[':']));
    let mut replacements = commas_before(value, keys.clone());
    for (index, key) in keys.iter().enumerate() {
        let entry = key.through(keys.get(index + 1).map_or(value, |next| next.before(0)));
        let Some((_, elements)) = entry.trimmed().without_suffix(',').split_pair(":") else {
            continue;
        };
        let words = elements.words();
        if let ([first, .., last], true) = (&words[..], is_names(elements)) {
            replacements.extend([(*first, format!("[{first}")), (*last, format!("{last}]"))]);
            replacements.extend(commas_before(elements, words));
        }
    }
    list.replaced(replacements)
}

pub fn variables<'a>(
    line: &'a MappedText,
    rest: Fragment,
    lines: &mut LineIter<'a>,
    known: &mut Declarations,
) -> Vec<MappedText> {
    let list = MultilineList::gather(line, lines, |next| {
        // Below a list that is complete, `x = 1` or a misspelt parameter is more likely a mistake.
        assignment(next).is_some_and(|(name, _)| {
            let has_colon = next.after(name.len()).starts_with(':');
            !known.is_settable(&name)
                && (rest.is_empty() || has_colon && !known.is_timed_param(&name))
                && !is_misspelt_parameter(&name)
        })
    });
    let value = content(&list.joined).first_word().1;
    let keys = keys(value, &[':', '=']);
    known.globals.extend(keys.iter().map(|key| key.to_string()));
    list.replaced(commas_before(value, keys))
}

fn is_names(text: Fragment) -> bool {
    let words = text.words();
    words.iter().all(|word| is_name(word))
        && words.first().is_some_and(|first| parameter(first).is_none())
}

fn is_misspelt_parameter(name: &str) -> bool {
    name.len() > 4 && parameter_names().any(|known| strsim::osa_distance(name, known) == 1)
}

fn starts_with_entry(line: Fragment, known: &Declarations) -> bool {
    keys(line, &[':']).first().is_some_and(|key| {
        let is_declared =
            known.elements.contains(key.text()) || known.behaviors.contains(key.text());
        key.span().start == line.span().start
            && !known.is_settable(key)
            && !known.is_timed_param(key)
            && (is_declared || !is_misspelt_parameter(key))
    })
}

/// What stands before each separator: a name, `a->b` or `(a,b)`.
fn keys<'a>(list: Fragment<'a>, separators: &[char]) -> Vec<Fragment<'a>> {
    let word = |text: &str| text.trim_end_matches(|c| is_name_char(c) || c == '*').len();
    let key = |before: Fragment<'a>| {
        let mut start = if before.ends_with(')') { before.rfind('(')? } else { word(&before) };
        if let Some(source) = before[..start].trim_end().strip_suffix("->") {
            start = word(source.trim_end());
        }
        Some(before.after(start)).filter(|key| !key.is_empty())
    };
    let parts = list.split_outer(|c| separators.contains(&c));
    parts.windows(2).filter(|pair| !pair[1].is_empty()).filter_map(|pair| key(pair[0])).collect()
}

/// A comma for each item that only a space separates from the one before.
fn commas_before<'a>(list: Fragment<'a>, items: Vec<Fragment<'a>>) -> Vec<(Fragment<'a>, String)> {
    let comma = |item: Fragment<'a>| {
        let before = &list.text()[..(item.span().start - list.span().start) as usize];
        let is_loose = before.ends_with(' ') && !before.trim_end().ends_with([',', ':', '=']);
        is_loose.then(|| (list.slice(&before[before.len() - 1..]), ", ".to_string()))
    };
    items.into_iter().filter_map(comma).collect()
}
