//! Plots and exports in the brace notation: `@vplot ('S1','R1') {'steps': 'new'} {'color': 'r'}`.

use super::braces::Braces;
use super::quoted;
use crate::lang::expr::Fallible;
use crate::lang::script::literal::{Entries, Literal, Value, literals};
use crate::lang::script::statement::Command;
use crate::lang::script::text::Text;

pub fn command(line: &Text, command: Command, braces: &mut Braces) -> Fallible<Text> {
    let is_layout = ["@figure", "@subplot", "@panel"].contains(&command.name);
    let is_series =
        !is_layout && (command.name.ends_with("plot") || command.name.ends_with("export"));
    let Some(arguments) = literals(command.rest).filter(|_| is_series || is_layout) else {
        return Ok(line.clone());
    };
    let (mut subjects, mut options) = (Vec::new(), Entries::new());
    for argument in arguments {
        match argument.value {
            Value::Dict(entries) => options.extend(entries),
            _ => subjects.push(argument),
        }
    }
    let mut out = Text::default();
    match (&subjects[..], &command.name[1..2]) {
        _ if is_layout => {
            out.copy(line, command.keyword);
            subjects.iter().for_each(|word| _ = out.add(" ").copy(line, word.unquoted()));
        }
        ([], _) => _ = out.copy(line, command.keyword),
        ([count, per], "n") => {
            let ratio = format!("n({}) / n({})", chain(count, braces), chain(per, braces));
            out.put(&command.name.replacen('n', "", 1), line, command.keyword).add(" ");
            out.put(&ratio, line, count.source.through(per.source));
        }
        ([subject], letter) => {
            let text = if letter == "n" { chain(subject, braces) } else { links(subject, braces) };
            out.copy(line, command.keyword).add(" ").put(&text, line, subject.source);
        }
        ([_, extra, ..], _) => return Err(extra.source.problem("expected options in braces here")),
    }
    let run =
        options.iter().find(|(key, _)| key.text() == Some("runlabel")).and_then(|it| it.1.text());
    out.add(" {");
    for (key, value) in &options {
        let (name, text) = match is_series.then(|| option(key, value, run, braces)).flatten() {
            Some((name, text)) => (quoted(name), quoted(&text)),
            None => (key.source.to_string(), value.source.to_string()),
        };
        out.put(&name, line, key.source).add(": ").put(&text, line, value.source).add(", ");
    }
    out.add("}");
    Ok(out)
}

/// A list is a chain, and a tuple a compound.
fn chain(literal: &Literal, braces: &mut Braces) -> String {
    match literal.value {
        Value::List(_) => links(literal, braces),
        _ => braces.joined(literal),
    }
}

fn links(literal: &Literal, braces: &mut Braces) -> String {
    literal.items().iter().map(|link| braces.joined(link)).collect::<Vec<_>>().join("->")
}

/// Today's name and value for an option that has changed.
fn option(
    key: &Literal,
    value: &Literal,
    run: Option<&str>,
    braces: &mut Braces,
) -> Option<(&'static str, String)> {
    let exactness = || match value.text() {
        Some("on") => "exact".into(),
        Some("off") => "subset".into(),
        _ => value.unquoted().to_string(),
    };
    Some(match key.text()? {
        "steps" => ("xscale", chain(value, braces)),
        "exact_steps" => ("xscale_match", exactness()),
        "exact_n" | "exact" => ("match", exactness()),
        "phase" | "phases" => ("phases", braces.phase_names(value, run)),
        // Subjects were counted from 0, and exports always ended in .csv.
        "subject" => ("subject", (value.number()? + 1.0).to_string()),
        "filename" => ("filename", format!("{}.csv", value.text()?.trim_end_matches(".csv"))),
        _ => return None,
    })
}
