//! The grammar of a phase line: `LABEL stimulus | actions, condition: actions, GO_TO | ...`

use super::diagnostic::Reporter;
use crate::base::format::closest_name;
use crate::lang::expr::{Fragment, Problem, Result, is_name};

pub const TIMED_HELP: &str = "write `@phase NAME timed stop: ...`";

pub struct PhaseLine<'a> {
    pub source: Fragment<'a>,
    pub label: Fragment<'a>,
    pub head: LineHead<'a>,
    pub cases: Vec<CaseSyntax<'a>>,
}

pub enum LineHead<'a> {
    Stimulus(Fragment<'a>),
    /// A help line, with what stands left of the first bar.
    Actions(Vec<ActionSyntax<'a>>),
}

#[derive(Default)]
pub struct CaseSyntax<'a> {
    pub source: Fragment<'a>,
    pub before: Vec<ActionSyntax<'a>>,
    pub condition: Option<Fragment<'a>>,
    pub after: Vec<ActionSyntax<'a>>,
    pub targets: Vec<TargetSyntax<'a>>,
}

#[derive(Clone, Copy)]
pub struct ActionSyntax<'a> {
    pub source: Fragment<'a>,
    pub kind: ActionKind<'a>,
}

#[derive(Clone, Copy)]
pub enum ActionKind<'a> {
    Set(Fragment<'a>, Fragment<'a>),
    CountReset(Fragment<'a>),
    OmitLearn,
    Note(Fragment<'a>),
}

#[derive(Clone, Copy)]
pub struct TargetSyntax<'a> {
    pub source: Fragment<'a>,
    /// Its index among the phase's labels.
    pub line: usize,
    pub probability: Option<Fragment<'a>>,
}

/// `x: 1` sets a variable but `press: A` is a condition, so the grammar needs the names.
pub struct LineParser<'n> {
    pub labels: &'n super::NameList,
    pub behaviors: &'n super::NameList,
    /// Then a case needs no go-to, and a stimulus needs no case.
    pub is_timed: bool,
}

pub fn label(line: Fragment) -> Fragment {
    line.before(line.find([' ', '|', '\n']).unwrap_or(line.len()))
}

impl<'a> PhaseLine<'a> {
    pub fn actions(&self) -> impl Iterator<Item = &ActionSyntax<'a>> {
        let entry = match &self.head {
            LineHead::Actions(actions) => &actions[..],
            LineHead::Stimulus(_) => &[],
        };
        entry.iter().chain(self.cases.iter().flat_map(|case| case.before.iter().chain(&case.after)))
    }
}

impl LineParser<'_> {
    pub fn line<'a>(&self, source: Fragment<'a>, report: &mut Reporter) -> PhaseLine<'a> {
        let label = label(source);
        let parts: Vec<_> = split_cases(source.after(label.len()));
        let mut line = PhaseLine { source, label, head: LineHead::Actions(vec![]), cases: vec![] };
        if label.is_empty() || parts.len() == 1 && (!self.is_timed || parts[0].is_empty()) {
            let lacks = if label.is_empty() { "label" } else { "`|` and no line to go to" };
            let problem = source.problem(format!("this phase line has no {lacks}"));
            let usual = "a phase line reads `LABEL stimulus | NEXT_LABEL`";
            report.error(problem.help(match label.text() {
                "timed" if parts[0].is_empty() => TIMED_HELP.into(),
                "" => format!("{usual}, and only then can a line that begins with `|` continue it"),
                _ if parts[0].is_empty() => usual.into(),
                _ => format!("{usual}; only in a `timed` phase can it have no case"),
            }));
            return line;
        }
        let items = parts[0].comma_items();
        let first = items[0].bracketed('[', ']').map_or(items[0], |(element, _)| element);
        if !parts[0].is_empty() && (is_name(&first) || self.action(items[0]).is_none()) {
            line.head = LineHead::Stimulus(parts[0]);
        } else if !parts[0].is_empty() {
            let action =
                |item: &Fragment<'a>| self.action(*item).ok_or_else(|| not_an_action(*item));
            let actions = items.iter().filter_map(|item| report.check(action(item)));
            line.head = LineHead::Actions(actions.collect());
        }
        for (index, part) in parts.iter().enumerate().skip(1) {
            let mut case = CaseSyntax { source: *part, ..CaseSyntax::default() };
            report.check(self.case(&mut case, index + 1 == parts.len()));
            line.cases.push(case);
        }
        line
    }

    fn case(&self, case: &mut CaseSyntax<'_>, is_last: bool) -> Result<()> {
        if case.source.is_empty() {
            return Err(case.source.problem("nothing follows this `|`: name the line to go to"));
        }
        let items = case.source.comma_items();
        for (index, item) in items.iter().enumerate() {
            let ends_case = index + 1 == items.len();
            let (condition, step) = self.split_condition(*item, ends_case && is_last)?;
            if let Some(condition) = condition {
                if let Some(first) = case.condition {
                    let problem = condition.problem(format!("a second condition, after `{first}`"));
                    let help = "join them with `and`, or put a `|` between the cases";
                    return Err(problem.help(help));
                } else if !case.targets.is_empty() {
                    let problem = condition.problem("this condition comes after a go-to");
                    return Err(problem.help("put a `|` before it"));
                }
                case.condition = Some(condition);
            }
            if let Some(target) = self.target(step) {
                case.add_target(target)?;
            } else if let Some(action) = self.action(step) {
                case.add_action(action)?;
            } else {
                return Err(self.not_a_target(step, ends_case));
            }
        }
        if case.targets.is_empty() && (is_last || case.condition.is_some()) && !self.is_timed {
            let problem = case.source.problem("this case does not say which line to go to");
            return Err(problem.help(
                "end it with a comma and a line label; only in a `timed` phase can the subject stay",
            ));
        }
        Ok(())
    }

    fn split_condition<'a>(
        &self,
        item: Fragment<'a>,
        ends_line: bool,
    ) -> Result<(Option<Fragment<'a>>, Fragment<'a>)> {
        let parts = item.split_outer(|c| c == ':');
        if item.is_empty() {
            return Err(item.problem("nothing follows this comma"));
        } else if parts.len() > 3 || parts.iter().any(|part| part.is_empty()) {
            let problem = item.problem(format!("cannot read `{item}`"));
            return Err(problem.help("a case reads `condition: LABEL`, with one colon"));
        }
        let is_step = |text: Fragment| {
            self.target(text).is_some()
                || self.action(text).is_some()
                || is_name(&text) && (ends_line || self.is_misspelt_label(text))
        };
        Ok(match parts[..] {
            [name, value] if is_name(&name) && !self.behaviors.has(&name) && !is_step(value) => {
                (None, item)
            }
            [condition, step, ..] => (Some(condition), step.through(item)),
            _ => (None, item),
        })
    }

    /// Only upper-case words count: in `x: y`, a `y` close to some label is still a variable.
    fn is_misspelt_label(&self, text: Fragment) -> bool {
        text.len() > 3
            && !text.contains(char::is_lowercase)
            && closest_name(&text, self.labels.iter()).is_some()
    }

    fn target<'a>(&self, source: Fragment<'a>) -> Option<TargetSyntax<'a>> {
        if let Some(line) = self.labels.index(&source) {
            return Some(TargetSyntax { source, line, probability: None });
        }
        let (label, probability) = source.bracketed('(', ')')?;
        let line = self.labels.index(&label)?;
        Some(TargetSyntax { source, line, probability: Some(probability) })
    }

    fn action<'a>(&self, source: Fragment<'a>) -> Option<ActionSyntax<'a>> {
        let kind = match (source.bracketed('(', ')'), source.find([':', '='])) {
            _ if source.eq_ignore_ascii_case("@omit_learn") => ActionKind::OmitLearn,
            (Some((name, event)), _) if &*name == "count_reset" => ActionKind::CountReset(event),
            (Some((name, what)), _) if &*name == "note" => ActionKind::Note(what),
            (_, Some(at)) => {
                let (name, value) = (source.before(at), source.after(at + 1));
                let compares = value.starts_with('=') || name.contains(['<', '>', '!', '(', '[']);
                (!compares).then_some(ActionKind::Set(name, value))?
            }
            _ => return None,
        };
        Some(ActionSyntax { source, kind })
    }

    fn not_a_target(&self, step: Fragment, ends_case: bool) -> Box<Problem> {
        let label = step.bracketed('(', ')').map_or(step, |(label, _)| label);
        if self.behaviors.has(&label) || step.contains(['=', '<', '>']) {
            let problem = step.problem("this condition leads nowhere");
            problem.help(format!("write `{step}: LABEL`"))
        } else if ends_case && is_name(&label) || closest_name(&label, self.labels.iter()).is_some()
        {
            let problem = label.problem(format!("this phase has no line `{label}`"));
            problem.suggest(&label, self.labels.iter())
        } else {
            not_an_action(step)
        }
    }
}

/// At every `|`, except in the text of a note.
pub fn split_cases(line: Fragment) -> Vec<Fragment> {
    let (mut parts, mut notes) = (Vec::<Fragment>::new(), note_texts(line).peekable());
    for part in line.split_on("|") {
        let start = part.span().start;
        while notes.next_if(|note| note.span().end <= start).is_some() {}
        match (parts.last_mut(), notes.peek()) {
            (Some(last), Some(note)) if note.span().start < start => *last = last.through(part),
            _ => parts.push(part),
        }
    }
    parts
}

/// The text of each `note('...')`, with its quotes.
pub fn note_texts(line: Fragment) -> impl Iterator<Item = Fragment> {
    let mut rest = line.text();
    std::iter::from_fn(move || {
        loop {
            rest = rest.split_once("note(")?.1.trim_start();
            if let Some(quote) = rest.chars().next().filter(|c| ['\'', '"'].contains(c)) {
                let text;
                (text, rest) = rest.split_at(rest[1..].find(quote)? + 2);
                return Some(line.slice(text));
            }
        }
    })
}

fn not_an_action(text: Fragment) -> Box<Problem> {
    let name = text.bracketed('(', ')').map_or(text, |(name, _)| name);
    text.problem(format!("`{text}` is neither an action nor a line label"))
        .help("the actions are `name = value`, `count_reset(name)`, `note(...)` and `@omit_learn`")
        .suggest(&name, ["count_reset", "note", "@omit_learn"])
}

impl<'a> CaseSyntax<'a> {
    fn add_target(&mut self, target: TargetSyntax<'a>) -> Result<()> {
        let certain = self.targets.iter().chain([&target]).find(|it| it.probability.is_none());
        if let (Some(certain), false) = (certain, self.targets.is_empty()) {
            let problem = certain.source.problem("one of several go-tos needs a probability");
            return Err(problem.help(format!("write it as `{}(0.5)`", certain.source)));
        }
        if self.targets.iter().any(|earlier| earlier.line == target.line) {
            return Err(target.source.problem("this go-to names the same line twice"));
        }
        self.targets.push(target);
        Ok(())
    }

    fn add_action(&mut self, action: ActionSyntax<'a>) -> Result<()> {
        if let Some(target) = self.targets.first() {
            let problem = action.source.problem("this action comes after the go-to and never runs");
            return Err(problem.help(format!("move it before `{}`", target.source)));
        }
        let actions = if self.condition.is_some() { &mut self.after } else { &mut self.before };
        actions.push(action);
        Ok(())
    }
}
