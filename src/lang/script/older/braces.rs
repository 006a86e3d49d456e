//! The oldest notation, in which parameters, phases and runs take Python dictionaries.

use std::collections::{HashMap, HashSet};

use super::{Lines, brace_plots, content, tokens};
use crate::lang::expr::{Fallible, Fragment, is_keyword, is_name, is_name_char};
use crate::lang::script::literal::{Entries, Literal, Value, literals};
use crate::lang::script::statement::{Command, continues_block};
use crate::lang::script::text::Text;
use crate::lang::script::{Diagnostic, Severity, phase_line};

pub fn is_used(lines: &[Text]) -> bool {
    (0..lines.len()).any(|index| block_keyword(&lines[index], lines.get(index + 1)).is_some())
}

/// The keyword of a line whose dictionary starts there or on the next line.
fn block_keyword(line: &Text, next: Option<&Text>) -> Option<&'static str> {
    let text = content(line);
    let keyword = ["@parameters", "@phase", "@run"].into_iter().find(|keyword| {
        text.get(..keyword.len()).is_some_and(|start| start.eq_ignore_ascii_case(keyword))
    })?;
    let rest =
        Some(text.after(keyword.len())).filter(|rest| !rest.is_empty()).or(next.map(content))?;
    rest.starts_with('{').then_some(keyword)
}

pub fn rewrite(
    lines: &[Text],
    diagnostics: &mut Vec<Diagnostic>,
) -> (Vec<Text>, HashMap<String, String>) {
    let taken = lines.iter().flat_map(|line| tokens(line.fragment())).map(|it| it.to_string());
    let mut braces = Braces { taken: taken.collect(), ..Braces::default() };
    let mut lines = lines.iter().peekable();
    while let Some(line) = lines.next() {
        let keyword = block_keyword(line, lines.peek().copied());
        let block = if keyword.is_some() { gather(line, &mut lines) } else { line.clone() };
        let outcome = match (keyword, Command::of(content(line))) {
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
fn gather(first: &Text, lines: &mut Lines) -> Text {
    let depth =
        |text: &str| text.matches('{').count() as isize - text.matches('}').count() as isize;
    let (mut block, mut open, mut has_begun) = (first.clone(), depth(first), first.contains('{'));
    while let Some(next) =
        lines.next_if(|next| (open > 0 || !has_begun) && !content(next).starts_with('@'))
    {
        block.add(" ").copy(next, content(next));
        (open, has_begun) = (open + depth(next), true);
    }
    block
}

#[derive(Default)]
pub struct Braces {
    out: Vec<Text>,
    /// Every word of the script, and every identifier made since.
    taken: HashSet<String>,
    identifiers: HashMap<String, String>,
    /// `behaviors` and `stimulus_elements`.
    lists: HashMap<String, Vec<String>>,
    phases: Vec<Phase>,
    /// Each run's label, with today's name for each phase label as it stood then.
    runs: Vec<(Option<String>, HashMap<String, String>)>,
}

struct Phase {
    label: String,
    /// Restating a phase makes a new one that inherits from it.
    name: String,
    stop: Option<Text>,
}

impl Braces {
    /// An identifier for a name, which in this notation can be any text.
    pub fn identifier(&mut self, name: &str) -> String {
        if is_name(name) && !is_keyword(name) {
            return name.into();
        } else if !self.identifiers.contains_key(name) {
            let plain = name.replace(|c| !is_name_char(c), "_");
            let identifier = self.unused(if is_name(&plain) { plain } else { format!("_{plain}") });
            self.identifiers.insert(name.into(), identifier);
        }
        self.identifiers[name].clone()
    }

    fn unused(&mut self, mut name: String) -> String {
        while is_keyword(&name) || !self.taken.insert(name.clone()) {
            name.push('_');
        }
        name
    }

    /// The identifiers of a text, tuple or list, with commas between.
    pub fn joined(&mut self, names: &Literal) -> String {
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

    fn block(&mut self, keyword: &str, block: &Text, lines: &mut Lines) -> Fallible<()> {
        let text = content(block).after(keyword.len());
        let found = literals(text);
        let Some([Literal { value: Value::Dict(entries), .. }]) = found.as_deref() else {
            return Err(unreadable_entry(text));
        };
        match keyword {
            "@parameters" => self.parameters(block, entries),
            "@phase" => self.phase(block, entries, lines),
            _ => self.run(block, entries),
        }
    }

    fn parameters(&mut self, block: &Text, entries: &Entries) -> Fallible<()> {
        let is_list = |key: &Literal| matches!(key.text(), Some("behaviors" | "stimulus_elements"));
        let (lists, others): (Vec<_>, Vec<_>) = entries.iter().partition(|(key, _)| is_list(key));
        for (key, value) in lists.into_iter().chain(others) {
            let name = key.unquoted();
            let mut line = Text::default();
            line.copy(block, name).add(" = ");
            match &value.value {
                Value::Dict(table) if table.is_empty() => continue,
                Value::Dict(table) => self.table(&mut line, block, &name, table),
                Value::List(items) | Value::Tuple(items) if items.is_empty() => {
                    _ = line.add("none")
                }
                Value::List(items) | Value::Tuple(items) => {
                    let names: Vec<_> =
                        items.iter().map(|item| self.identifier(&item.unquoted())).collect();
                    if is_list(key)
                        && self.lists.insert(name.to_string(), names.clone()).as_ref()
                            == Some(&names)
                    {
                        continue;
                    }
                    for (item, name) in items.iter().zip(names) {
                        line.put(&name, block, item.source).add(", ");
                    }
                }
                // This was the name of stimulus-response learning.
                _ if value.unquoted().eq_ignore_ascii_case("rescorla_wagner") => {
                    _ = line.put("sr", block, value.source)
                }
                _ => _ = line.copy(block, value.unquoted()),
            }
            let mut trimmed = Text::default();
            trimmed.copy(&line, content(&line).without_suffix(','));
            self.out.push(trimmed);
        }
        Ok(())
    }

    fn table(&mut self, line: &mut Text, block: &Text, name: &str, entries: &Entries) {
        for (key, value) in entries {
            let mut cell = self.joined(key).replace(',', "->");
            if ["start_v", "alpha_v", "beta", "mu"].contains(&name)
                && cell != "default"
                && !cell.contains("->")
            {
                cell += "->*";
            }
            line.put(&cell, block, key.source).add(":");
            match name {
                "response_requirements" => {
                    line.put(&format!("[{}]", self.joined(value)), block, value.source)
                }
                _ => line.copy(block, value.source),
            };
            line.add(", ");
        }
        if name != "response_requirements"
            && entries.iter().all(|(key, _)| key.text() != Some("default"))
        {
            line.add(if name.starts_with("alpha") || name == "beta" {
                "default:1"
            } else {
                "default:0"
            });
        }
    }

    fn phase(&mut self, block: &Text, entries: &Entries, lines: &mut Lines) -> Fallible<()> {
        let body: Vec<_> =
            std::iter::from_fn(|| lines.next_if(|line| continues_block(content(line)))).collect();
        let [label, end] = fields(entries, [&["label", "labels"], &["end"]])?;
        let keyword = content(block).before("@phase".len());
        let label_text =
            label.map_or(format!("phase{}", self.phases.len() + 1), |it| it.unquoted().to_string());
        let mut stop = None;
        if let Some(end) = end.map(Literal::unquoted) {
            let (event, times) =
                end.cut("=").ok_or_else(|| end.problem("expected an end such as 'reward=25'"))?;
            let event_name = self.identifier(event.trim_matches(['\'', '"']));
            stop.insert(Text::default()).put(&event_name, block, event).add("=").copy(block, times);
        }
        let earlier = self.phases.iter().position(|phase| phase.label == label_text);
        let mut name = self.identifier(&label_text);
        let title = match earlier {
            Some(earlier) => {
                name = self.unused(name);
                stop = stop.or(self.phases[earlier].stop.clone());
                format!("{name}({})", self.phases[earlier].name)
            }
            None => name.clone(),
        };
        let mut head = Text::default();
        head.copy(block, keyword).add(" ").put(
            &title,
            block,
            label.map_or(keyword, |it| it.source),
        );
        if let Some(stop) = &stop {
            head.add(" stop: ").copy(stop, stop.fragment());
        }
        self.out.push(head);
        let phase = Phase { label: label_text, name, stop };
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
    fn phase_line(&mut self, line: &Text) -> Text {
        let text = content(line);
        let label = phase_line::label(text);
        let mut parts = text.after(label.len()).pieces("|");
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
            let (condition, go_to) = case.cut(":").unwrap_or((case.before(0), case));
            let event = condition.cut("=").map_or(condition, |(event, _)| event);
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

    fn run(&mut self, block: &Text, entries: &Entries) -> Fallible<()> {
        let [label, phases] = fields(entries, [&["label"], &["phases", "phase"]])?;
        let names = self.phases.iter().map(|phase| (phase.label.clone(), phase.name.clone()));
        self.runs.push((label.map(|label| label.unquoted().to_string()), names.collect()));
        let (keyword, mut line) = (content(block).before("@run".len()), Text::default());
        line.copy(block, keyword).add(" ");
        if let Some(phases) = phases.filter(|phases| !phases.items().is_empty()) {
            let is_unknown =
                |it: &&Literal| self.phases.iter().all(|phase| phase.label != *it.unquoted());
            if let Some(unknown) = phases.items().iter().find(is_unknown) {
                return Err(unknown
                    .source
                    .problem(format!("no phase above is labelled {}", unknown.source)));
            }
            line.put(&self.phase_names(phases, None), block, phases.source);
        } else {
            let all: Vec<_> = self.phases.iter().map(|phase| phase.name.as_str()).collect();
            line.put(&all.join(","), block, keyword);
        }
        if let Some(label) = label {
            line.add(" runlabel: ").copy(block, label.unquoted());
        }
        self.out.push(line);
        Ok(())
    }
}

/// The value for each key, which may have several spellings.
fn fields<'e, 'a>(
    entries: &'e Entries<'a>,
    keys: [&[&str]; 2],
) -> Fallible<[Option<&'e Literal<'a>>; 2]> {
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
        entry.items(|c| c == ':').into_iter().any(|part| literals(part).is_none())
    };
    let entry = inside.comma_items().into_iter().find(is_unreadable).unwrap_or(dict);
    entry.problem("cannot read this; an entry reads 'name': value, with text in quotes")
}
