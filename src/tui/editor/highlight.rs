//! Colours for the words of a script, which need not compile.

use std::collections::HashSet;
use std::ops::Range;

use crate::debugger::anchors;
use crate::lang::expr::{TRIAL_FUNCTIONS, function_names, is_keyword, is_name_char};
use crate::lang::script::{Names, PHASE_FUNCTIONS, TIMED_PARAMS, parameter_names};
use crate::tui::theme::Role;

pub struct Highlighter<'a> {
    names: &'a Names,
    labels: HashSet<&'a str>,
    /// For each row, whether it belongs to a block comment.
    commented: Vec<bool>,
}

/// The words of a line, each with any `@` before it, and where its comment starts.
pub fn words(line: &str) -> (Vec<Range<usize>>, usize) {
    let (mut words, mut quote) = (Vec::<Range<usize>>::new(), None);
    for (at, c) in line.char_indices() {
        let next = at + c.len_utf8();
        match (quote, words.last_mut()) {
            (Some(open), _) if c == open => quote = None,
            (None, _) if c == '#' => return (words, at),
            (None, _) if ['\'', '"'].contains(&c) && line[next..].contains(c) => quote = Some(c),
            (_, Some(word)) if word.end == at && is_name_char(c) => word.end = next,
            _ if is_name_char(c) || c == '@' => words.push(at..next),
            _ => {}
        }
    }
    (words, line.len())
}

impl<'a> Highlighter<'a> {
    pub fn new(text: &'a str, names: &'a Names) -> Self {
        let commented = text.split('\n').scan(false, |is_open, line| {
            let is_fence = line.trim() == "###";
            *is_open ^= is_fence;
            Some(*is_open || is_fence)
        });
        let labels = anchors(text).into_iter().flatten().map(|(_, label)| label).collect();
        Self { names, labels, commented: commented.collect() }
    }

    pub fn roles(&self, row: usize, line: &str) -> Vec<(Range<usize>, Role)> {
        let (words, comment) =
            if self.commented.get(row) == Some(&true) { (vec![], 0) } else { words(line) };
        let code = line[..comment].trim_start();
        let is_phase_head =
            words.first().is_some_and(|it| line[it.clone()].eq_ignore_ascii_case("@phase"));
        let is_past_stop = |at: usize| line[..at].contains(':');
        let start = comment - code.len();
        let is_star = code
            .strip_prefix('*')
            .is_some_and(|rest| rest.trim().is_empty() || rest.trim_start().starts_with('|'));
        let star = is_star.then_some((start..start + 1, Role::Label));
        let role = |(index, range): (usize, Range<usize>)| {
            let (word, after) = (&line[range.clone()], line[range.end..].trim_start());
            let mut functions = function_names().chain(PHASE_FUNCTIONS).chain(TRIAL_FUNCTIONS);
            let is_call = after.starts_with('(')
                && (["count_reset", "note"].contains(&word) || functions.any(|it| it == word));
            let is_parameter = index == 0
                && (parameter_names().any(|it| it.eq_ignore_ascii_case(word))
                    || TIMED_PARAMS.contains(&word) && after.starts_with([':', '=']));
            let role = match word {
                "timed" if is_phase_head && index > 1 && !is_past_stop(range.start) => {
                    Role::Keyword
                }
                _ if self.labels.contains(word) => Role::Label,
                "stop" | "default" => Role::Keyword,
                _ if word.starts_with('@') || is_keyword(word) => Role::Keyword,
                _ if word.starts_with(|c: char| c.is_ascii_digit()) => Role::Number,
                _ if is_parameter || is_call => Role::Parameter,
                _ if self.names.elements.has(word) => Role::Element,
                _ if self.names.behaviors.has(word) => Role::Behavior,
                _ => return None,
            };
            Some((range, role))
        };
        let roles = star.into_iter().chain(words.into_iter().enumerate().filter_map(role));
        roles.chain([(comment..line.len(), Role::Comment)]).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_words_of_a_timed_phase_have_their_roles() {
        let text = "rate = 0.2\n@phase p timed stop: timed > 1h\n * | after(250ms): note(rate), A
            A lever\n | since() > draw([2s]): A";
        let names = Names::default();
        let highlighter = Highlighter::new(text, &names);
        let with_role = |wanted: Role| {
            let mut found = Vec::new();
            for (row, line) in text.lines().enumerate() {
                let roles = highlighter.roles(row, line).into_iter().filter(|it| it.1 == wanted);
                found.extend(roles.map(|(range, _)| &line[range]));
            }
            found.join(" ")
        };
        assert_eq!(with_role(Role::Keyword), "@phase timed stop");
        assert_eq!(with_role(Role::Parameter), "rate after note since draw");
        assert_eq!(with_role(Role::Number), "0 2 1h 250ms 2s");
        assert_eq!(with_role(Role::Label), "* A A A");
    }
}
