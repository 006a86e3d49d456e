//! Completion, search, jumps, comments and alignment.

use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use super::columns::{byte_of, character_of};
use super::highlight::words;
use super::text::{Completion, EditKind, Editor, EditorError};
use crate::base::duration::UNITS;
use crate::base::format::closest_name;
use crate::debugger::anchors;
use crate::lang::expr::{Fragment, TRIAL_FUNCTIONS, function_names, is_name, is_name_char};
use crate::lang::script::{
    Mechanism, Names, PHASE_FUNCTIONS, RoveOrder, TIMED_PARAMS, TrialFact, commands,
    parameter_names, split_cases,
};

/// The words to complete that no table of the language lists.
const KEYWORDS: &str = "go_probability repeat_fa ml_fa_rate ml_midpoint ml_slope stop default \
    count_reset average all exact subset runlabel timed note run reward visit";

impl Editor {
    /// The bytes of the word that the cursor touches.
    fn word_range(&self) -> Option<Range<usize>> {
        let (row, column) = self.cursor();
        let (line, at) = (&self.lines()[row], byte_of(&self.lines()[row], column));
        words(line).0.into_iter().find(|word| word.start <= at && at <= word.end)
    }

    pub fn word_at_cursor(&self) -> Option<String> {
        Some(self.lines()[self.cursor().0][self.word_range()?].into())
    }

    /// Completes the word before the cursor; again, gives the next candidate. After a space, indents.
    pub fn complete(&mut self, names: &Names) -> Result<(), EditorError> {
        let (row, column) = self.cursor();
        let (line, at) = (&self.lines()[row], byte_of(&self.lines()[row], column));
        let typed =
            self.word_range().map(|word| line[word.start..at].to_string()).unwrap_or_default();
        let follows_arrow = line[..at].ends_with("->");
        if typed.is_empty() && !follows_arrow {
            self.insert(&" ".repeat(4 - column % 4));
            return Ok(());
        }
        let completion = match self.completion.take() {
            Some(Completion { candidates, chosen }) => {
                Completion { chosen: (chosen + 1) % candidates.len(), candidates }
            }
            None if follows_arrow => {
                let list =
                    if names.behaviors.is_empty() { &names.elements } else { &names.behaviors };
                Completion { candidates: list.iter().map(String::from).collect(), chosen: 0 }
            }
            None if typed.starts_with(|c: char| c.is_ascii_digit()) => {
                Completion { candidates: with_units(&typed), chosen: 0 }
            }
            None => Completion { candidates: self.candidates(&typed), chosen: 0 },
        };
        let Some(word) = completion.candidates.get(completion.chosen) else {
            return Err(EditorError::NoCompletion(typed));
        };
        self.edit(EditKind::Typing, |area| {
            for _ in typed.chars() {
                area.delete_char();
            }
            area.insert_str(word);
        });
        self.completion = Some(completion);
        Ok(())
    }

    /// The script's own names come first, and among them those that match in letter case.
    fn candidates(&self, typed: &str) -> Vec<String> {
        let own =
            self.lines().iter().flat_map(|line| words(line).0.into_iter().map(|word| &line[word]));
        let mechanisms = Mechanism::NAMES.map(|(mechanism, _)| mechanism.name());
        let known = parameter_names()
            .chain(TIMED_PARAMS.iter().copied())
            .chain(commands())
            .chain(PHASE_FUNCTIONS)
            .chain(KEYWORDS.split(' '))
            .chain(function_names())
            .chain(TRIAL_FUNCTIONS)
            .chain(TrialFact::NAMES)
            .chain(RoveOrder::NAMES.map(|(name, _)| name))
            .chain(mechanisms);
        let mut all: Vec<&str> = own.collect();
        all.extend(known.map(|word| -> &str { word }));
        let (lower, mut seen) = (typed.to_lowercase(), std::collections::HashSet::new());
        all.retain(|word| {
            *word != typed && word.to_lowercase().starts_with(&lower) && seen.insert(*word)
        });
        all.sort_by_key(|word| !word.starts_with(typed));
        all.into_iter().map(String::from).collect()
    }

    /// Where the search text is in a line. Text without capitals matches either case.
    pub fn matches(&self, line: &str) -> Vec<Range<usize>> {
        let sought = &self.search_text;
        let line =
            if sought.contains(char::is_uppercase) { line } else { &line.to_ascii_lowercase() };
        let found = line.match_indices(sought).filter(|_| !sought.is_empty());
        found.map(|(at, text)| at..at + text.len()).collect()
    }

    /// Goes to the next match, round the end if need be. Returns its number and how many there are.
    pub fn find_next(&mut self) -> Option<(usize, usize)> {
        let rows = self.lines().iter().enumerate();
        let all: Vec<_> = rows
            .flat_map(|(row, line)| {
                self.matches(line).into_iter().map(move |it| (row, character_of(line, it.start)))
            })
            .collect();
        let index = all.iter().position(|place| *place > self.cursor()).unwrap_or(0);
        self.jump(*all.get(index)?);
        Some((index + 1, all.len()))
    }

    /// Replaces `old` in the selected lines, or everywhere. A name is replaced only as a whole
    /// word. Returns how often.
    pub fn replace(&mut self, old: &str, new: &str) -> usize {
        let rows = self.selection().map_or(0..self.lines().len(), |_| self.selected_rows());
        let (mut lines, mut count) = (self.lines().to_vec(), 0);
        for line in &mut lines[rows] {
            let is_joined = |side: Option<char>| is_name(old) && side.is_some_and(is_name_char);
            let is_whole = |at: &usize| {
                !is_joined(line[..*at].chars().next_back())
                    && !is_joined(line[at + old.len()..].chars().next())
            };
            let found: Vec<_> =
                line.match_indices(old).map(|(at, _)| at).filter(is_whole).collect();
            for at in found.iter().rev() {
                line.replace_range(*at..at + old.len(), new);
            }
            count += found.len();
        }
        self.replace_all(&lines.join("\n"));
        count
    }

    /// The row of a line number, of a label (in the phase at `from`, if it has one), or of a phase.
    pub fn find_row(text: &str, name: &str, from: usize) -> Result<usize, EditorError> {
        let anchors = anchors(text);
        if let Ok(number) = name.parse::<usize>() {
            return Ok(number.clamp(1, anchors.len()) - 1);
        }
        let here = anchors.get(from).copied().flatten().map(|(phase, _)| phase);
        let row = |wanted: &dyn Fn(&str, &str) -> bool| {
            anchors.iter().position(|it| it.is_some_and(|(phase, label)| wanted(phase, label)))
        };
        let found = row(&|phase, label| Some(phase) == here && label == name);
        found
            .or_else(|| row(&|_, label| label == name))
            .or_else(|| row(&|phase, _| phase == name))
            .or_else(|| text.lines().position(|line| line.split_whitespace().next() == Some(name)))
            .ok_or_else(|| {
                let known = anchors.iter().flatten().flat_map(|(phase, label)| [*phase, *label]);
                EditorError::UnknownLabel(name.into(), closest_name(name, known).map(String::from))
            })
    }

    fn selected_rows(&self) -> Range<usize> {
        match self.selection() {
            Some(((first, _), (last, column))) => first..last + usize::from(column > 0),
            None => self.cursor().0..self.cursor().0 + 1,
        }
    }

    /// Comments the selected lines out, or in again if they all are comments.
    pub fn toggle_comment(&mut self) {
        let (rows, mut lines) = (self.selected_rows(), self.lines().to_vec());
        let mut chosen: Vec<_> =
            lines[rows].iter_mut().filter(|line| !line.trim().is_empty()).collect();
        let are_comments = chosen.iter().all(|line| line.trim_start().starts_with('#'));
        for line in &mut chosen {
            match line.find('#').filter(|_| are_comments) {
                Some(at) => line
                    .replace_range(at..at + if line[at..].starts_with("# ") { 2 } else { 1 }, ""),
                None => line.insert_str(0, "# "),
            }
        }
        self.replace_all(&lines.join("\n"));
    }

    /// Lines up the labels, stimuli and bars of the phase at the cursor.
    pub fn align(&mut self) -> Result<(), EditorError> {
        let (text, mut lines) = (self.text(), self.lines().to_vec());
        let anchors = anchors(&text);
        let is_head = |line: &String| line.trim_start().to_lowercase().starts_with("@phase");
        let above = &lines[..=self.cursor().0];
        let head = above.iter().rposition(is_head).ok_or(EditorError::NotInPhase)?;
        let rows: Vec<_> = (head + 1..lines.len())
            .take_while(|row| !is_head(&lines[*row]))
            .filter(|row| anchors[*row].is_some())
            .collect();
        let table: Vec<_> = rows.iter().map(|row| split_cells(&self.lines()[*row])).collect();
        // A line's last cell is followed by nothing, so it sets no width.
        let width = |column: usize| {
            let longer = table.iter().filter(|(_, cells, _)| column + 1 < cells.len());
            longer.map(|(_, cells, _)| cells[column].width()).max().unwrap_or(0)
        };
        let mut indent = "";
        for (row, (own_indent, cells, comment)) in rows.iter().zip(&table) {
            // The bar of a line that continues another stands below that one's first.
            if !cells[0].is_empty() {
                indent = own_indent;
            }
            let mut code = String::new();
            for (column, cell) in cells.iter().enumerate() {
                let separator = if column < 2 { "" } else { "| " };
                let padding = " ".repeat(width(column).saturating_sub(cell.width()));
                code += &format!("{separator}{cell}{padding} ");
            }
            lines[*row] = format!("{indent}{}  {comment}", code.trim_end()).trim_end().into();
        }
        self.replace_all(&lines.join("\n"));
        Ok(())
    }
}

/// A phase line's indentation; its label, stimulus and cases; and its comment.
fn split_cells(line: &str) -> (&str, Vec<&str>, &str) {
    let (code, comment) = line.split_at(words(line).1);
    let (indent, code) = code.split_at(code.len() - code.trim_start().len());
    let (label, rest) = code.split_at(code.find([' ', '\t', '|']).unwrap_or(code.len()));
    let cases = split_cases(Fragment::new(rest)).into_iter().map(Fragment::text);
    (indent, [label].into_iter().chain(cases).collect(), comment)
}

/// A number with each unit that starts as the letters after it do.
fn with_units(typed: &str) -> Vec<String> {
    let digits = typed.trim_end_matches(char::is_alphabetic);
    let times = UNITS.iter().map(|(unit, _)| format!("{digits}{unit}"));
    times.filter(|time| time.starts_with(typed) && time != typed).collect()
}
