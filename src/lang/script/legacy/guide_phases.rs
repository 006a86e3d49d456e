//! Phases as the 2020 guide writes them.

use super::guide_plots;
use super::guide_state::{Declarations, rename_trial_labels, trial_labels};
use super::text::{LineIter, content, replaced_outside_notes, tokens};
use crate::lang::expr::{Fragment, is_name};
use crate::lang::script::mapped_text::MappedText;
use crate::lang::script::phase_line;
use crate::lang::script::statement::{assignment, continues_block};

pub fn phase(
    head: &MappedText,
    lines: &mut LineIter,
    known: &Declarations,
    is_timed: bool,
) -> Vec<MappedText> {
    let mut head = head.clone();
    let is_stop = |line: &&MappedText| {
        assignment(content(line)).is_some_and(|(name, _)| name.eq_ignore_ascii_case("stop"))
    };
    if let Some(stop) = lines.next_if(is_stop) {
        head.push_new(" ").push_from(stop, content(stop));
    }
    // Today no expression can hold `@new_trial`, so here it shows that the script is old.
    let mut out = vec![rename_trial_labels(&head)];
    let body: Vec<_> = std::iter::from_fn(|| {
        lines.next_if(|line| continues_block(content(line)) && !guide_plots::is_bare_plot(line))
    })
    .collect();
    if is_timed {
        // No older notation has these lines. `5: NEXT` here would mean seconds, and not visits.
        out.extend(body.iter().map(|line| trial_labels(line, known)));
        return out;
    }
    let labels: Vec<_> = body.iter().map(|line| phase_line::label(content(line)).text()).collect();
    let rewrite = |line: &&MappedText| {
        conditions(&functions(&trial_labels(line, known), &labels, known), known)
    };
    out.extend(body.iter().map(rewrite));
    out
}

/// `countrow(R)`, `countrow(5)` and `random(1, 3)`.
fn functions(line: &MappedText, labels: &[&str], known: &Declarations) -> MappedText {
    let whole = line.fragment();
    let rewrite = |token: Fragment<'_>| {
        let rest = whole.after(token.span().end as usize);
        let call = rest.before(rest.find(')')? + 1);
        let argument = call.strip_prefix('(')?.trim_end_matches(')').trim();
        let is_number = argument.parse::<u64>().is_ok() || known.globals.contains(argument);
        let token = whole.slice(&token);
        match token.text() {
            name if labels.contains(&name) => None,
            "countrow" | "count_row" if is_number => {
                Some((token.through(call), format!("count_line()=={argument}")))
            }
            "countrow" | "count_row" => Some((token, "count_line".into())),
            "random" => Some((token, "rand".into())),
            _ => None,
        }
    };
    replaced_outside_notes(line, tokens(whole).filter_map(rewrite).collect())
}

/// `5:` counts visits to the line, and in an old script `R=4:` counts `R` on it.
fn conditions(line: &MappedText, known: &Declarations) -> MappedText {
    let rewrite = |case: Fragment<'_>| {
        let (condition, _) = line.fragment().slice(&case).split_pair(":")?;
        if condition.parse::<u64>().is_ok() {
            return Some((condition, format!("count_line()=={condition}")));
        }
        let (event, times) = condition.split_pair("=")?;
        let is_event =
            known.behaviors.contains(event.text()) || known.elements.contains(event.text());
        let is_count = times.parse::<u64>().is_ok() || is_name(&times);
        (known.is_legacy && is_event && is_count).then(|| (event, format!("count_line({event})")))
    };
    replaced_outside_notes(
        line,
        line.fragment().split_on("|").skip(1).filter_map(rewrite).collect(),
    )
}
