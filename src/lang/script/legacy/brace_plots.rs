//! Plots and exports in the brace notation: `@vplot ('S1','R1') {'steps': 'new'} {'color': 'r'}`.

use super::brace_names::BraceNames;
use super::text::quoted;
use crate::lang::expr::Result;
use crate::lang::script::literal::{Entries, Literal, LiteralValue, literals};
use crate::lang::script::mapped_text::MappedText;
use crate::lang::script::statement::{Command, LAYOUT_COMMANDS};

pub fn command(line: &MappedText, command: Command, names: &mut BraceNames) -> Result<MappedText> {
    let (is_layout, is_series) = (LAYOUT_COMMANDS.contains(&command.name), command.is_output());
    let Some(arguments) = literals(command.rest).filter(|_| is_series || is_layout) else {
        return Ok(line.clone());
    };
    let (mut subjects, mut options) = (Vec::new(), Entries::new());
    for argument in arguments {
        match argument.value {
            LiteralValue::Dict(entries) => options.extend(entries),
            _ => subjects.push(argument),
        }
    }
    let mut out = MappedText::default();
    match (&subjects[..], &command.name[1..2]) {
        _ if is_layout => {
            out.push_from(line, command.keyword);
            for word in &subjects {
                out.push_new(" ").push_from(line, word.unquoted());
            }
        }
        ([], _) => _ = out.push_from(line, command.keyword),
        ([count, per], "n") => {
            let ratio = format!("n({}) / n({})", chain(count, names), chain(per, names));
            out.push_for(&command.name.replacen('n', "", 1), line, command.keyword).push_new(" ");
            out.push_for(&ratio, line, count.source.through(per.source));
        }
        ([subject], letter) => {
            let text = if letter == "n" { chain(subject, names) } else { links(subject, names) };
            out.push_from(line, command.keyword).push_new(" ");
            out.push_for(&text, line, subject.source);
        }
        ([_, extra, ..], _) => return Err(extra.source.problem("expected options in braces here")),
    }
    let run =
        options.iter().find(|(key, _)| key.text() == Some("runlabel")).and_then(|it| it.1.text());
    out.push_new(" {");
    for (key, value) in &options {
        let renamed = if is_series { option(key, value, run, names) } else { None };
        let (name, text) = match renamed {
            Some((name, text)) => (quoted(name), quoted(&text)),
            None => (key.source.to_string(), value.source.to_string()),
        };
        out.push_for(&name, line, key.source).push_new(": ");
        out.push_for(&text, line, value.source).push_new(", ");
    }
    out.push_new("}");
    Ok(out)
}

/// A list is a chain, and a tuple a compound.
fn chain(literal: &Literal, names: &mut BraceNames) -> String {
    match literal.value {
        LiteralValue::List(_) => links(literal, names),
        _ => names.identifier_list(literal),
    }
}

fn links(literal: &Literal, names: &mut BraceNames) -> String {
    literal.items().iter().map(|link| names.identifier_list(link)).collect::<Vec<_>>().join("->")
}

/// Today's name and value for an option that has changed.
fn option(
    key: &Literal,
    value: &Literal,
    run: Option<&str>,
    names: &mut BraceNames,
) -> Option<(&'static str, String)> {
    let exactness = || match value.text() {
        Some("on") => "exact".into(),
        Some("off") => "subset".into(),
        _ => value.unquoted().to_string(),
    };
    Some(match key.text()? {
        "steps" => ("xscale", chain(value, names)),
        "exact_steps" => ("xscale_match", exactness()),
        "exact_n" | "exact" => ("match", exactness()),
        "phase" | "phases" => ("phases", names.phase_names(value, run)),
        // Subjects were counted from 0, and exports always ended in .csv.
        "subject" => ("subject", (value.number()? + 1.0).to_string()),
        "filename" => ("filename", format!("{}.csv", value.text()?.trim_end_matches(".csv"))),
        _ => return None,
    })
}
