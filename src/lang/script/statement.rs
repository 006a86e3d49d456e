//! Cuts a script into statements, some of which run over several lines.

use crate::lang::expr::{Fragment, is_name};

/// The tables with a value for each element and behavior.
pub const PAIR_TABLES: &[&str] = &["start_v", "alpha_v", "beta", "mu"];
/// The tables with a value for each pair of elements.
pub const VSS_TABLES: &[&str] = &["start_vss", "alpha_vss"];
const OTHER_TABLES: &[&str] = &["start_w", "alpha_w", "u", "lambda", "behavior_cost"];
const LISTS: &[&str] =
    &["behaviors", "stimulus_elements", "response_requirements", "omit_learning"];
const LEARNER_PARAMS: &[&str] =
    &["mechanism", "discount", "trace", "bind_trials", "weigh_intensity"];
const SCRIPT_PARAMS: &[&str] = &["n_subjects", "title", "subplottitle", "random_seed"];
/// Those that a plot or an export can also set for itself alone.
pub const OUTPUT_PARAMS: &[&str] = &[
    "runlabel",
    "subject",
    "xscale",
    "xscale_match",
    "phases",
    "cumulative",
    "match",
    "spread",
    "phase_marks",
    "filename",
];

/// Those that Learning Simulator lacks. Its scripts may use these names for variables.
const ADDED_PARAMS: &[&str] = &["omit_learning", "weigh_intensity", "spread", "phase_marks"];

/// Those of the simulated animal in timed phases. They are not among [`parameter_names`], since a
/// variable or a paradigm's parameter of the same name comes first.
pub const TIMED_PARAMS: &[&str] = &["rate", "sense_of_time"];

pub const PARADIGM_COMMANDS: &[&str] = &["@paradigm", "@rove", "@track"];
pub const TRIAL_OUTPUTS: &[&str] = &["@tplot", "@psyplot", "@texport", "@psyexport"];
pub const LAYOUT_COMMANDS: &[&str] = &["@figure", "@subplot", "@panel"];
const PLOTS: &[&str] = &["@vplot", "@vssplot", "@wplot", "@pplot", "@nplot", "@plot"];
pub const EVENT_PLOTS: &[&str] = &["@recordplot", "@rasterplot"];
const EXPORTS: &[&str] = &["@vexport", "@vssexport", "@wexport", "@pexport", "@nexport", "@export"];
const HISTORY_EXPORTS: &[&str] = &["@hexport", "@stepexport", "@timeexport"];
const OTHER_COMMANDS: &[&str] =
    &["@variables", "@phase", "@run", "@legend", "@include", "@omit_learn"];

pub fn parameter_names<'a>() -> impl Iterator<Item = &'a str> {
    let tables = [PAIR_TABLES, VSS_TABLES, OTHER_TABLES];
    let others = [LISTS, LEARNER_PARAMS, SCRIPT_PARAMS, OUTPUT_PARAMS];
    tables.into_iter().chain(others).flatten().copied()
}

/// Every word that starts with `@`.
pub fn commands() -> impl Iterator<Item = &'static str> {
    let outputs = [TRIAL_OUTPUTS, LAYOUT_COMMANDS, PLOTS, EVENT_PLOTS, EXPORTS, HISTORY_EXPORTS];
    [OTHER_COMMANDS, PARADIGM_COMMANDS].into_iter().chain(outputs).flatten().copied()
}

/// Whether it has a value for each element, behavior or pair.
pub fn is_table(parameter: &str) -> bool {
    [PAIR_TABLES, VSS_TABLES, OTHER_TABLES].iter().any(|names| names.contains(&parameter))
}

/// Whether no variable can have this name.
pub fn is_reserved_parameter(name: &str) -> bool {
    parameter_names().any(|known| known == name) && !ADDED_PARAMS.contains(&name)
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

    /// Whether it is a plot or an export.
    pub fn is_output(self) -> bool {
        self.name != "@subplot" && (self.name.ends_with("plot") || self.name.ends_with("export"))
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

/// Whether this sets `rate` by behavior, which no variable or paradigm's parameter could mean.
pub fn is_rate_table(name: Fragment, value: Fragment) -> bool {
    &*name == "rate" && value.split_outer(|c| c == ':').len() > 1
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
                    ("@phase", _) => Statement::Phase(command, join_phase_lines(block)),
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
                Some(list) if is_table(list) || LISTS.contains(&list) || list == "phases" => {
                    Statement::Assignment(name, with_continuation(value))
                }
                None if is_rate_table(name, value) => {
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

/// A line that begins with `|` continues the one above it.
fn join_phase_lines(block: Vec<Fragment>) -> Vec<Fragment> {
    let mut lines: Vec<Fragment> = Vec::new();
    for line in block {
        match lines.last_mut() {
            Some(above) if line.starts_with('|') => *above = above.through(line),
            _ => lines.push(line),
        }
    }
    lines
}
