//! The oldest notation, in which parameters, phases and runs take Python dictionaries.

use std::collections::{HashMap, HashSet};

use super::{LineIter, brace_plots, content, tokens};
use crate::lang::expr::{Fragment, Result, is_keyword, is_name, is_name_char};
use crate::lang::script::literal::{Entries, Literal, LiteralValue, literals};
use crate::lang::script::mapped_text::MappedText;
use crate::lang::script::statement::{Command, continues_block};
use crate::lang::script::{Diagnostic, Severity, phase_line};

pub fn is_used(lines: &[MappedText]) -> bool {
    (0..lines.len()).any(|index| block_keyword(&lines[index], lines.get(index + 1)).is_some())
}

/// The keyword of a line whose dictionary starts there or on the next line.
fn block_keyword(line: &MappedText, next: Option<&MappedText>) -> Option<&'static str> {
    let text = content(line);
    let keyword = ["@parameters", "@phase", "@run"].into_iter().find(|keyword| {
        text.get(..keyword.len()).is_some_and(|start| start.eq_ignore_ascii_case(keyword))
    })?;
    let rest =
        Some(text.after(keyword.len())).filter(|rest| !rest.is_empty()).or(next.map(content))?;
    rest.starts_with('{').then_some(keyword)
}

pub fn rewrite(
    lines: &[MappedText],
    diagnostics: &mut Vec<Diagnostic>,
) -> (Vec<MappedText>, HashMap<String, String>) {
    let taken = lines.iter().flat_map(|line| tokens(line.fragment())).map(|it| it.to_string());
    let mut braces = BraceRewriter { taken: taken.collect(), ..BraceRewriter::default() };
    let mut lines = lines.iter().peekable();
    while let Some(line) = lines.next() {
        let keyword = block_keyword(line, lines.peek().copied());
        let block = if keyword.is_some() { join_block(line, &mut lines) } else { line.clone() };
        let outcome = match (keyword, Command::parse(content(line))) {
            (Some(keyword), _) => braces.block(keyword, &block, &mut lines),
            (None, Some(Command { name: "@run", rest, .. })) if rest.is_empty() => {
                braces.run(line, &vec![])
            }
            (None, Some(command)) => {
                brace_plots::command(line, command, &mut braces).map(|it| braces.out.push(it))
            }
            (None, None) => {
                braces.out.push(line.clone());
                Ok(())
            }
        };
        if let Err(problem) = outcome {
            diagnostics.push(Diagnostic::at(
                Severity::Error,
                block.place(problem.span),
                problem.message,
            ));
        }
    }
    (
        braces.out,
        braces.identifiers.into_iter().map(|(name, identifier)| (identifier, name)).collect(),
    )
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
pub struct BraceRewriter {
    out: Vec<MappedText>,
    /// Every word of the script, and every identifier made since.
    taken: HashSet<String>,
    identifiers: HashMap<String, String>,
    /// `behaviors` and `stimulus_elements`.
    lists: HashMap<String, Vec<String>>,
    phases: Vec<BracePhase>,
    /// Each run's label, with today's name for each phase label as it stood then.
    runs: Vec<(Option<String>, HashMap<String, String>)>,
}

struct BracePhase {
    label: String,
    /// Restating a phase makes a new one that inherits from it.
    name: String,
    stop: Option<MappedText>,
}

impl BraceRewriter {
    /// An identifier for a name, which in this notation can be any text.
    pub fn identifier(&mut self, name: &str) -> String {
        if is_name(name) && !is_keyword(name) {
            return name.into();
        } else if !self.identifiers.contains_key(name) {
            let plain = name.replace(|c| !is_name_char(c), "_");
            let identifier =
                self.unique_name(if is_name(&plain) { plain } else { format!("_{plain}") });
            self.identifiers.insert(name.into(), identifier);
        }
        self.identifiers[name].clone()
    }

    fn unique_name(&mut self, mut name: String) -> String {
        while is_keyword(&name) || !self.taken.insert(name.clone()) {
            name.push('_');
        }
        name
    }

    /// The identifiers of a text, tuple or list, with commas between.
    pub fn identifier_list(&mut self, names: &Literal) -> String {
        let names: Vec<_> =
            names.items().iter().map(|name| self.identifier(&name.unquoted())).collect();
        names.join(",")
    }

    /// Today's names for phase labels, as they stood for a run: the last, if none is named.
    pub fn phase_names(&mut self, labels: &Literal, run: Option<&str>) -> String {
        let run = self.runs.iter().rfind(|(label, _)| run.is_none() || label.as_deref() == run);
        let name = |label: &Literal| {
            let label = label.unquoted().to_string();
            run.and_then(|(_, names)| names.get(&label)).cloned().unwrap_or(label)
        };
        labels.items().iter().map(name).collect::<Vec<_>>().join(",")
    }

    fn is_event(&self, name: &str) -> bool {
        self.lists.values().flatten().any(|known| known == name)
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
                        items.iter().map(|item| self.identifier(&item.unquoted())).collect();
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
            let mut cell = self.identifier_list(key).replace(',', "->");
            if ["start_v", "alpha_v", "beta", "mu"].contains(&name)
                && cell != "default"
                && !cell.contains("->")
            {
                cell += "->*";
            }
            line.push_for(&cell, block, key.source).push_new(":");
            match name {
                "response_requirements" => line.push_for(
                    &format!("[{}]", self.identifier_list(value)),
                    block,
                    value.source,
                ),
                _ => line.push_from(block, value.source),
            };
            line.push_new(", ");
        }
        if name != "response_requirements"
            && entries.iter().all(|(key, _)| key.text() != Some("default"))
        {
            line.push_new(if name.starts_with("alpha") || name == "beta" {
                "default:1"
            } else {
                "default:0"
            });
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
            let event_name = self.identifier(event.trim_matches(['\'', '"']));
            stop.insert(MappedText::default())
                .push_for(&event_name, block, event)
                .push_new("=")
                .push_from(block, times);
        }
        let earlier = self.phases.iter().position(|phase| phase.label == label_text);
        let mut name = self.identifier(&label_text);
        let title = match earlier {
            Some(earlier) => {
                name = self.unique_name(name);
                stop = stop.or(self.phases[earlier].stop.clone());
                format!("{name}({})", self.phases[earlier].name)
            }
            None => name.clone(),
        };
        let mut head = MappedText::default();
        head.push_from(block, keyword).push_new(" ").push_for(
            &title,
            block,
            label.map_or(keyword, |it| it.source),
        );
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
        let elements = stimulus
            .bracketed('(', ')')
            .filter(|(before, _)| before.is_empty())
            .map_or(stimulus, |it| it.1);
        let elements: Vec<_> = elements
            .comma_items()
            .iter()
            .map(|it| self.unquote(*it).unwrap_or(it.to_string()))
            .collect();
        let mut replacements = vec![(stimulus, elements.join(","))];
        let mut labels = vec![label];
        for case in parts {
            let (condition, go_to) = case.split_pair(":").unwrap_or((case.before(0), case));
            let event = condition.split_pair("=").map_or(condition, |(event, _)| event);
            replacements.extend(self.unquote(event).map(|name| (event, name)));
            labels.extend((event.text() == label.text()).then_some(event));
            labels.extend(tokens(go_to));
        }
        replacements.extend(
            labels.into_iter().filter(|it| self.is_event(it)).map(|it| (it, format!("{it}_line"))),
        );
        replacements.sort_by_key(|(part, _)| part.span().start);
        line.replaced(&replacements)
    }

    fn unquote(&mut self, text: Fragment) -> Option<String> {
        match literals(text).as_deref() {
            Some([name]) => Some(self.identifier(name.text()?)),
            _ => None,
        }
    }

    fn run(&mut self, block: &MappedText, entries: &Entries) -> Result<()> {
        let [label, phases] = fields(entries, [&["label"], &["phases", "phase"]])?;
        let names = self.phases.iter().map(|phase| (phase.label.clone(), phase.name.clone()));
        self.runs.push((label.map(|label| label.unquoted().to_string()), names.collect()));
        let (keyword, mut line) = (content(block).before("@run".len()), MappedText::default());
        line.push_from(block, keyword).push_new(" ");
        if let Some(phases) = phases.filter(|phases| !phases.items().is_empty()) {
            let is_unknown =
                |it: &&Literal| self.phases.iter().all(|phase| phase.label != *it.unquoted());
            if let Some(unknown) = phases.items().iter().find(is_unknown) {
                return Err(unknown
                    .source
                    .problem(format!("no phase above is labelled {}", unknown.source)));
            }
            line.push_for(&self.phase_names(phases, None), block, phases.source);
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
        let unknown = || {
            key.source.problem(format!(
                "expected '{}' or '{}', found {}",
                keys[0][0], keys[1][0], key.source
            ))
        };
        values[index.ok_or_else(unknown)?] = Some(value);
    }
    Ok(values)
}

fn unreadable_entry(dict: Fragment) -> Box<crate::lang::expr::Problem> {
    let Some((_, inside)) = dict.bracketed('{', '}') else {
        return dict.before(1).problem("this `{` is never closed");
    };
    let is_unreadable = |entry: &Fragment| {
        entry.split_outer(|c| c == ':').into_iter().any(|part| literals(part).is_none())
    };
    let entry = inside.comma_items().into_iter().find(is_unreadable).unwrap_or(dict);
    entry.problem("cannot read this; an entry reads 'name': value, with text in quotes")
}
