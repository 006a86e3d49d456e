//! Cuts a script into statements, some of which run over several lines.

use crate::lang::expr::{Fragment, is_name};

/// Learning Simulator's parameters. Their names are reserved.
const PARAMETERS: [&str; 30] = [
    "behaviors",
    "stimulus_elements",
    "start_v",
    "start_vss",
    "start_w",
    "alpha_v",
    "alpha_vss",
    "alpha_w",
    "beta",
    "mu",
    "u",
    "lambda",
    "behavior_cost",
    "response_requirements",
    "phases",
    "mechanism",
    "discount",
    "trace",
    "bind_trials",
    "n_subjects",
    "title",
    "subplottitle",
    "runlabel",
    "subject",
    "xscale",
    "xscale_match",
    "cumulative",
    "match",
    "random_seed",
    "filename",
];

/// How many of [`PARAMETERS`] hold lists, which a comma continues on the next line.
const LIST_PARAMETERS: usize = 15;

/// Those that have a value for each element, behavior or pair.
pub fn is_table(parameter: &str) -> bool {
    PARAMETERS[2..13].contains(&parameter)
}

/// Parameters that old scripts may have used as names of their own, and still can.
const ADDED_PARAMETERS: [&str; 4] = ["omit_learning", "weigh_intensity", "spread", "phase_marks"];

const COMMANDS: [&str; 30] = [
    "@variables",
    "@paradigm",
    "@rove",
    "@track",
    "@tplot",
    "@psyplot",
    "@texport",
    "@psyexport",
    "@phase",
    "@run",
    "@figure",
    "@subplot",
    "@panel",
    "@legend",
    "@vplot",
    "@vssplot",
    "@wplot",
    "@pplot",
    "@nplot",
    "@plot",
    "@vexport",
    "@vssexport",
    "@wexport",
    "@pexport",
    "@nexport",
    "@export",
    "@hexport",
    "@stepexport",
    "@include",
    "@omit_learn",
];

pub fn parameter_names<'a>() -> impl Iterator<Item = &'a str> {
    PARAMETERS.into_iter().chain(ADDED_PARAMETERS)
}

/// Every word that starts with `@`.
pub fn commands() -> impl Iterator<Item = &'static str> {
    COMMANDS.into_iter()
}

pub fn is_reserved_parameter(name: &str) -> bool {
    PARAMETERS.contains(&name)
}

/// The parameter that `name` spells, in any letter case.
pub fn parameter(name: &str) -> Option<&'static str> {
    parameter_names().find(|known| known.eq_ignore_ascii_case(name))
}

pub enum Statement<'a> {
    /// `name = value` or `name: value`
    Assignment(Fragment<'a>, Fragment<'a>),
    Command(Command<'a>),
    Phase(Command<'a>, Vec<Fragment<'a>>),
    Rove(Command<'a>, Vec<Fragment<'a>>),
    Unknown(Fragment<'a>),
}

#[derive(Clone, Copy)]
pub struct Command<'a> {
    /// In lower case.
    pub name: &'static str,
    pub keyword: Fragment<'a>,
    pub rest: Fragment<'a>,
}

impl<'a> Command<'a> {
    pub fn parse(line: Fragment<'a>) -> Option<Self> {
        let end = line.find([' ', '(', '{']).unwrap_or(line.len());
        let name = commands().find(|name| name.eq_ignore_ascii_case(&line[..end]))?;
        Some(Self { name, keyword: line.before(end), rest: line.after(end) })
    }

    pub fn whole(self) -> Fragment<'a> {
        self.keyword.through(self.rest).trimmed()
    }
}

/// The name and value of a line that sets a parameter or a variable.
pub fn assignment(line: Fragment) -> Option<(Fragment, Fragment)> {
    let at = line.find([':', '='])?;
    let name = line.before(at);
    let is_phase_line = line.contains('|') && parameter(&name).is_none();
    (is_name(&name) && !is_phase_line).then(|| (name, line.after(at + 1)))
}

/// Whether `line` belongs to the `@phase`, `@rove` or `@run` above it.
pub fn continues_block(line: Fragment) -> bool {
    Command::parse(line).is_none()
        && assignment(line).is_none()
        && (!line.starts_with('@') || line.contains('|'))
}

pub fn statements<'a>(script: Fragment<'a>) -> Vec<Statement<'a>> {
    let mut lines = script.split_on("\n").filter(|line| !line.is_empty()).peekable();
    let mut statements = Vec::new();
    while let Some(line) = lines.next() {
        let mut with_continuation = |value: Fragment<'a>| {
            let mut last = line;
            while let Some(next) =
                lines.next_if(|next| last.ends_with(',') && !next.starts_with('@'))
            {
                last = next;
            }
            value.through(last).without_suffix(',')
        };
        let bare = line.without_suffix(',');
        statements.push(match (Command::parse(bare), assignment(line)) {
            (Some(command @ Command { name: "@variables", rest, .. }), _) => {
                Statement::Command(Command { rest: with_continuation(rest), ..command })
            }
            (Some(command @ Command { name: "@phase" | "@rove" | "@run", .. }), _) => {
                let block = std::iter::from_fn(|| lines.next_if(|next| continues_block(*next)));
                let block: Vec<_> = block.map(|line| line.without_suffix(',')).collect();
                match (command.name, block.last()) {
                    ("@phase", _) => Statement::Phase(command, block),
                    ("@rove", _) => Statement::Rove(command, block),
                    (_, None) => Statement::Command(command),
                    (_, Some(last)) => {
                        Statement::Command(Command { rest: command.rest.through(*last), ..command })
                    }
                }
            }
            (Some(command), _) => Statement::Command(command),
            (None, Some((name, value))) => match parameter(&name) {
                Some("title" | "subplottitle") => Statement::Assignment(name, value),
                Some(list)
                    if PARAMETERS[..LIST_PARAMETERS].contains(&list) || list == "omit_learning" =>
                {
                    Statement::Assignment(name, with_continuation(value))
                }
                None if value.matches(['[', '(']).count() > value.matches([']', ')']).count() => {
                    Statement::Assignment(name, with_continuation(value))
                }
                _ => Statement::Assignment(name, value.without_suffix(',')),
            },
            (None, None) => Statement::Unknown(line),
        });
    }
    statements
}
