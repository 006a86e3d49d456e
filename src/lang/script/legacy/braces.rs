//! The oldest notation, in which parameters, phases and runs take Python dictionaries.

use std::collections::HashMap;

use super::brace_names::BraceNames;
use super::brace_plots;
use super::text::{LineIter, content, tokens};
use crate::lang::expr::{Fragment, Problem, Result};
use crate::lang::script::literal::{Entries, Literal, LiteralValue, literals};
use crate::lang::script::mapped_text::MappedText;
use crate::lang::script::statement::{Command, PAIR_TABLES, continues_block};
use crate::lang::script::{Diagnostic, phase_line};

pub fn is_used(lines: &[MappedText]) -> bool {
    (0..lines.len()).any(|index| block_keyword(&lines[index], lines.get(index + 1)).is_some())
}

/// The keyword of a line whose dictionary starts there or on the next line.
fn block_keyword(line: &MappedText, next: Option<&MappedText>) -> Option<&'static str> {
    let text = content(line);
    let keyword = ["@parameters", "@phase", "@run"].into_iter().find(|keyword| {
        text.get(..keyword.len()).is_some_and(|start| start.eq_ignore_ascii_case(keyword))
    })?;
    let rest = text.after(keyword.len()).non_empty().or(next.map(content))?;
    rest.starts_with('{').then_some(keyword)
}

pub fn rewrite(
    lines: &[MappedText],
    diagnostics: &mut Vec<Diagnostic>,
) -> (Vec<MappedText>, HashMap<String, String>) {
    let taken = lines.iter().flat_map(|line| tokens(line.fragment())).map(|it| it.to_string());
    let mut braces = BraceRewriter::default();
    braces.names.taken.extend(taken);
    let mut lines = lines.iter().peekable();
    while let Some(line) = lines.next() {
        let keyword = block_keyword(line, lines.peek().copied());
        let block = if keyword.is_some() { join_block(line, &mut lines) } else { line.clone() };
        if let Err(problem) = braces.statement(keyword, &block, &mut lines) {
            diagnostics.push(Diagnostic::error(block.place(problem.span), &problem.message));
        }
    }
    let identifiers = braces.names.identifiers.into_iter();
    (braces.out, identifiers.map(|(name, identifier)| (identifier, name)).collect())
}

/// The lines up to the brace that closes the dictionary, as one.
fn join_block(first: &MappedText, lines: &mut LineIter) -> MappedText {
    let depth =
        |text: &str| text.matches('{').count() as isize - text.matches('}').count() as isize;
    let (mut block, mut open, mut has_begun) = (first.clone(), depth(first), first.contains('{'));
    while let Some(next) =
        lines.next_if(|next| (open > 0 || !has_begun) && !content(next).starts_with('@'))
    {
        block.push_new(" ").push_from(next, content(next));
        (open, has_begun) = (open + depth(next), true);
    }
    block
}

#[derive(Default)]
struct BraceRewriter {
    out: Vec<MappedText>,
    names: BraceNames,
    /// `behaviors` and `stimulus_elements`.
    lists: HashMap<String, Vec<String>>,
    phases: Vec<BracePhase>,
}

struct BracePhase {
    label: String,
    /// Restating a phase makes a new one that inherits from it.
    name: String,
    stop: Option<MappedText>,
}

impl BraceRewriter {
    fn is_event(&self, name: &str) -> bool {
        self.lists.values().flatten().any(|known| known == name)
    }

    fn statement(
        &mut self,
        keyword: Option<&str>,
        text: &MappedText,
        lines: &mut LineIter,
    ) -> Result<()> {
        let line = match (keyword, Command::parse(content(text))) {
            (Some(keyword), _) => return self.block(keyword, text, lines),
            (None, Some(Command { name: "@run", rest, .. })) if rest.is_empty() => {
                return self.run(text, &vec![]);
            }
            (None, Some(command)) => brace_plots::command(text, command, &mut self.names)?,
            (None, None) => text.clone(),
        };
        self.out.push(line);
        Ok(())
    }

    fn block(&mut self, keyword: &str, block: &MappedText, lines: &mut LineIter) -> Result<()> {
        let text = content(block).after(keyword.len());
        let found = literals(text);
        let Some([Literal { value: LiteralValue::Dict(entries), .. }]) = found.as_deref() else {
            return Err(unreadable_entry(text));
        };
        match keyword {
            "@parameters" => self.parameters(block, entries),
            "@phase" => self.phase(block, entries, lines),
            _ => self.run(block, entries),
        }
    }

    fn parameters(&mut self, block: &MappedText, entries: &Entries) -> Result<()> {
        let is_list = |key: &Literal| matches!(key.text(), Some("behaviors" | "stimulus_elements"));
        let (lists, others): (Vec<_>, Vec<_>) = entries.iter().partition(|(key, _)| is_list(key));
        for (key, value) in lists.into_iter().chain(others) {
            let name = key.unquoted();
            let mut line = MappedText::default();
            line.push_from(block, name).push_new(" = ");
            match &value.value {
                LiteralValue::Dict(table) if table.is_empty() => continue,
                LiteralValue::Dict(table) => self.table(&mut line, block, &name, table),
                LiteralValue::List(items) | LiteralValue::Tuple(items) if items.is_empty() => {
                    _ = line.push_new("none")
                }
                LiteralValue::List(items) | LiteralValue::Tuple(items) => {
                    let names: Vec<_> =
                        items.iter().map(|item| self.names.identifier(&item.unquoted())).collect();
                    if is_list(key)
                        && self.lists.insert(name.to_string(), names.clone()).as_ref()
                            == Some(&names)
                    {
                        continue;
                    }
                    for (item, name) in items.iter().zip(names) {
                        line.push_for(&name, block, item.source).push_new(", ");
                    }
                }
                // This was the name of stimulus-response learning.
                _ if value.unquoted().eq_ignore_ascii_case("rescorla_wagner") => {
                    _ = line.push_for("sr", block, value.source)
                }
                _ => _ = line.push_from(block, value.unquoted()),
            }
            let mut trimmed = MappedText::default();
            trimmed.push_from(&line, content(&line).without_suffix(','));
            self.out.push(trimmed);
        }
        Ok(())
    }

    fn table(&mut self, line: &mut MappedText, block: &MappedText, name: &str, entries: &Entries) {
        for (key, value) in entries {
            let mut cell = self.names.identifier_list(key).replace(',', "->");
            if PAIR_TABLES.contains(&name) && cell != "default" && !cell.contains("->") {
                cell += "->*";
            }
            line.push_for(&cell, block, key.source).push_new(":");
            if name == "response_requirements" {
                let elements = format!("[{}]", self.names.identifier_list(value));
                line.push_for(&elements, block, value.source).push_new(", ");
            } else {
                line.push_from(block, value.source).push_new(", ");
            }
        }
        let has_default = entries.iter().any(|(key, _)| key.text() == Some("default"));
        if name != "response_requirements" && !has_default {
            let is_factor = name.starts_with("alpha") || name == "beta";
            line.push_new(if is_factor { "default:1" } else { "default:0" });
        }
    }

    fn phase(&mut self, block: &MappedText, entries: &Entries, lines: &mut LineIter) -> Result<()> {
        let body: Vec<_> =
            std::iter::from_fn(|| lines.next_if(|line| continues_block(content(line)))).collect();
        let [label, end] = fields(entries, [&["label", "labels"], &["end"]])?;
        let keyword = content(block).before("@phase".len());
        let label_text =
            label.map_or(format!("phase{}", self.phases.len() + 1), |it| it.unquoted().to_string());
        let mut stop = None;
        if let Some(end) = end.map(Literal::unquoted) {
            let (event, times) = end
                .split_pair("=")
                .ok_or_else(|| end.problem("expected an end such as 'reward=25'"))?;
            let event_name = self.names.identifier(event.trim_matches(['\'', '"']));
            stop.insert(MappedText::default())
                .push_for(&event_name, block, event)
                .push_new("=")
                .push_from(block, times);
        }
        let earlier = self.phases.iter().position(|phase| phase.label == label_text);
        let mut name = self.names.identifier(&label_text);
        let title = match earlier {
            Some(earlier) => {
                name = self.names.unique_name(name);
                stop = stop.or(self.phases[earlier].stop.clone());
                format!("{name}({})", self.phases[earlier].name)
            }
            None => name.clone(),
        };
        let mut head = MappedText::default();
        head.push_from(block, keyword).push_new(" ");
        head.push_for(&title, block, label.map_or(keyword, |it| it.source));
        if let Some(stop) = &stop {
            head.push_new(" stop: ").push_from(stop, stop.fragment());
        }
        self.out.push(head);
        let phase = BracePhase { label: label_text, name, stop };
        match earlier {
            Some(earlier) => self.phases[earlier] = phase,
            None => self.phases.push(phase),
        }
        for line in body {
            let line = self.phase_line(line);
            self.out.push(line);
        }
        Ok(())
    }

    /// Takes away quotes and the brackets of a compound. A label may be an element's name too.
    fn phase_line(&mut self, line: &MappedText) -> MappedText {
        let text = content(line);
        let label = phase_line::label(text);
        let mut parts = text.after(label.len()).split_on("|");
        let stimulus = parts.next().unwrap_or(label);
        let elements = match stimulus.bracketed('(', ')') {
            Some((before, inside)) if before.is_empty() => inside.comma_items(),
            _ => stimulus.comma_items(),
        };
        let elements: Vec<_> =
            elements.iter().map(|it| self.unquote(*it).unwrap_or(it.to_string())).collect();
        let mut replacements = vec![(stimulus, elements.join(","))];
        let mut labels = vec![label];
        for case in parts {
            let (condition, go_to) = case.split_pair(":").unwrap_or((case.before(0), case));
            let event = condition.split_pair("=").map_or(condition, |(event, _)| event);
            replacements.extend(self.unquote(event).map(|name| (event, name)));
            labels.extend((event.text() == label.text()).then_some(event));
            labels.extend(tokens(go_to));
        }
        labels.retain(|label| self.is_event(label));
        replacements.extend(labels.into_iter().map(|it| (it, format!("{it}_line"))));
        replacements.sort_by_key(|(part, _)| part.span().start);
        line.replaced(&replacements)
    }

    fn unquote(&mut self, text: Fragment) -> Option<String> {
        match literals(text).as_deref() {
            Some([name]) => Some(self.names.identifier(name.text()?)),
            _ => None,
        }
    }

    fn run(&mut self, block: &MappedText, entries: &Entries) -> Result<()> {
        let [label, phases] = fields(entries, [&["label"], &["phases", "phase"]])?;
        let names = self.phases.iter().map(|phase| (phase.label.clone(), phase.name.clone()));
        self.names.runs.push((label.map(|label| label.unquoted().to_string()), names.collect()));
        let (keyword, mut line) = (content(block).before("@run".len()), MappedText::default());
        line.push_from(block, keyword).push_new(" ");
        if let Some(phases) = phases.filter(|phases| !phases.items().is_empty()) {
            let is_unknown =
                |it: &&Literal| self.phases.iter().all(|phase| phase.label != *it.unquoted());
            if let Some(Literal { source, .. }) = phases.items().iter().find(is_unknown) {
                return Err(source.problem(format!("no phase above is labelled {source}")));
            }
            line.push_for(&self.names.phase_names(phases, None), block, phases.source);
        } else {
            let all: Vec<_> = self.phases.iter().map(|phase| phase.name.as_str()).collect();
            line.push_for(&all.join(","), block, keyword);
        }
        if let Some(label) = label {
            line.push_new(" runlabel: ").push_from(block, label.unquoted());
        }
        self.out.push(line);
        Ok(())
    }
}

/// The value for each key, which may have several spellings.
fn fields<'e, 'a>(
    entries: &'e Entries<'a>,
    keys: [&[&str]; 2],
) -> Result<[Option<&'e Literal<'a>>; 2]> {
    let mut values = [None; 2];
    for (key, value) in entries {
        let index = keys.iter().position(|spellings| spellings.contains(&key.unquoted().text()));
        let ([one, other], found) = (keys.map(|spellings| spellings[0]), key.source);
        let unknown = || found.problem(format!("expected '{one}' or '{other}', found {found}"));
        values[index.ok_or_else(unknown)?] = Some(value);
    }
    Ok(values)
}

fn unreadable_entry(dict: Fragment) -> Box<Problem> {
    let Some((_, inside)) = dict.bracketed('{', '}') else {
        return dict.before(1).problem("this `{` is never closed");
    };
    let is_unreadable = |entry: &Fragment| {
        entry.split_outer(|c| c == ':').into_iter().any(|part| literals(part).is_none())
    };
    let entry = inside.comma_items().into_iter().find(is_unreadable).unwrap_or(dict);
    entry.problem("cannot read this; an entry reads 'name': value, with text in quotes")
}
