//! The notation of the 2020 user's guide: parameters, `@VARIABLES` and `@RUN`.

use super::guide_state::{Declarations, trial_labels};
use super::text::{LineIter, content};
use super::{guide_lists as lists, guide_phases, guide_plots};
use crate::base::format::closest_name;
use crate::lang::expr::{Fragment, is_name};
use crate::lang::script::Diagnostic;
use crate::lang::script::mapped_text::MappedText;
use crate::lang::script::statement::{self, Command, assignment, continues_block, is_table};

pub fn rewrite(
    lines: &[MappedText],
    is_legacy: bool,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<MappedText> {
    let has_timed_phase = lines.iter().any(|line| {
        Command::parse(content(line)).is_some_and(|it| it.name == "@phase" && says_timed(it.rest))
    });
    let mut known = Declarations { is_legacy, has_timed_phase, ..Declarations::default() };
    let (mut lines, mut out) = (lines.iter().peekable(), Vec::new());
    while let Some(line) = lines.next() {
        let text = content(line);
        match (Command::parse(text), assignment(text)) {
            (Some(Command { name: "@variables", rest, .. }), _) => {
                out.extend(lists::variables(line, rest, &mut lines, &mut known));
            }
            (Some(Command { name: "@phase", rest, .. }), _) => {
                let name = rest.split([' ', '(']).next().unwrap_or_default();
                let parent = rest.split_outer(char::is_whitespace)[0].bracketed('(', ')');
                let is_timed = says_timed(rest)
                    || parent.is_some_and(|(_, parent)| known.timed_phases.contains(parent.text()));
                known.phases.push(name.into());
                if is_timed {
                    known.timed_phases.insert(name.into());
                }
                out.extend(guide_phases::phase(line, &mut lines, &known, is_timed));
            }
            (Some(command @ Command { name: "@run", .. }), _) => {
                let has_more = lines.peek().is_some_and(|next| {
                    continues_block(content(next)) && !guide_plots::is_bare_plot(next)
                });
                match has_more {
                    true => out.push(line.clone()),
                    false => out.push(run(line, command, &known, diagnostics)),
                }
            }
            // No older notation has these, so what follows them is today's.
            (Some(it), _) if statement::PARADIGM_COMMANDS.contains(&it.name) => {
                let block =
                    std::iter::from_fn(|| lines.next_if(|next| !content(next).starts_with('@')));
                out.extend([line].into_iter().chain(block).cloned());
            }
            (Some(it), _) if statement::TRIAL_OUTPUTS.contains(&it.name) => out.push(line.clone()),
            (Some(_), _) => out.extend(guide_plots::command(line, &mut lines, &known)),
            (None, Some((name, value))) => {
                out.extend(setting(line, name, value, &mut lines, &mut known))
            }
            _ if text.eq_ignore_ascii_case("@parameters") => {}
            _ if guide_plots::is_bare_plot(line) => {
                let mut command = MappedText::default();
                command.push_for("@", line, text.before(1)).push_from(line, text);
                out.extend(guide_plots::command(&command, &mut lines, &known));
            }
            _ => out.push(line.clone()),
        }
    }
    out
}

/// Given what follows `@phase`.
fn says_timed(head: Fragment) -> bool {
    head.words().get(1).is_some_and(|word| word.eq_ignore_ascii_case("timed"))
}

fn setting<'a>(
    line: &'a MappedText,
    name: Fragment,
    value: Fragment,
    lines: &mut LineIter<'a>,
    known: &mut Declarations,
) -> Vec<MappedText> {
    let replace = |part, text: &str| vec![line.replaced(&[(part, text.into())])];
    match (&*name.to_lowercase(), &*value.to_lowercase()) {
        _ if known.globals.contains(name.text()) => vec![line.clone()],
        ("subjects", _) => replace(name, "n_subjects"),
        ("phase", _) => {
            let next = lines.clone().find_map(|line| Command::parse(content(line)));
            if next.is_some_and(|it| it.is_output() || matches!(it.name, "@figure" | "@subplot")) {
                return replace(name, "phases");
            }
            known.chosen_phases.insert(MappedText::default()).push_from(line, value);
            vec![]
        }
        ("mechanism", "enquist") => replace(value, "ga"),
        ("mechanism", "q_learning") => replace(value, "ql"),
        ("mechanism", "exp_sarsa") => replace(value, "es"),
        ("mechanism", "actor_critic") => replace(value, "ac"),
        ("match" | "xscale_match", "on") => replace(value, "exact"),
        ("match" | "xscale_match", "off") => replace(value, "subset"),
        ("xscale", _) => vec![trial_labels(line, known)],
        ("behaviors", _) => lists::names(line, lines, &mut known.behaviors),
        ("stimulus_elements", _) => lists::names(line, lines, &mut known.elements),
        ("response_requirements", _) => lists::requirements(line, lines, known),
        (table, _) if is_table(table) => lists::table(line, value, lines, known),
        _ => vec![line.clone()],
    }
}

/// A `@RUN` that names no phase runs those that `phase` chose, or else all above it.
fn run(
    line: &MappedText,
    command: Command,
    known: &Declarations,
    diagnostics: &mut Vec<Diagnostic>,
) -> MappedText {
    let Command { keyword, rest, .. } = command;
    let label = match assignment(rest) {
        Some((name, label)) if name.eq_ignore_ascii_case("runlabel") => label,
        _ if rest.contains([' ', ',', '(', ')']) => return trial_labels(line, known),
        _ if known.phases.iter().any(|phase| phase == rest.text()) => return line.clone(),
        _ => rest,
    };
    if known.phases.is_empty() {
        return line.clone();
    }
    if let Some(phase) = closest_name(&rest, &known.phases).filter(|_| is_name(&rest)) {
        let message = format!("`{rest}` is no phase, so it labels a run of all the phases above");
        let help = format!("did you mean the phase `{phase}`?");
        diagnostics.push(Diagnostic::warning(line.place(rest.span()), message, help));
    }
    let mut out = MappedText::default();
    out.push_from(line, keyword).push_new(" ");
    match &known.chosen_phases {
        Some(chosen) => out.push_from(chosen, chosen.fragment()),
        None => out.push_for(&known.phases.join(", "), line, keyword),
    };
    if !label.is_empty() {
        out.push_new(" runlabel: ").push_from(line, label);
    }
    out
}
