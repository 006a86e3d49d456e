//! The errors that a script can meet while it runs.

use crate::base::duration::{Micros, exact_seconds};
use crate::base::format::{quoted_list, short_number};
use crate::lang::expr::Problem;
use crate::lang::script::{Blink, Case, Layout, Line, LineId, Phase, Run, Term};

#[cold]
pub fn no_case_taken(run: &Run, line: &Line, slots: &[f64]) -> Box<Problem> {
    let after = match slots[Layout::RESPONSE] {
        response if response < 0.0 || line.is_help() => String::new(),
        response => format!(" after the response `{}`", &run.names.behaviors[response as usize]),
    };
    let cases = line.cases.first().map_or(line.span, |first| first.span.to(line.span));
    let problem =
        Problem::new(cases, format!("no case of the line `{}` was taken{after}", line.label));
    problem.help("end the line with `| LABEL` for all other cases")
}

#[cold]
pub fn invalid_probability(case: &Case, term: &Term, probability: f64, sum: f64) -> Box<Problem> {
    if (0.0..=1.0).contains(&probability) {
        let message = format!("these probabilities add up to {}, more than 1", short_number(sum));
        return Problem::new(case.targets_span(), message);
    }
    let found = short_number(probability);
    Problem::new(term.span, format!("a probability lies from 0 to 1, but this is {found}"))
}

#[cold]
pub fn endless_loop(run: &Run, mut lines: Vec<LineId>) -> Box<Problem> {
    lines.sort_unstable();
    lines.dedup();
    let labels = quoted_list(lines.iter().map(|id| &run.lines[*id].label));
    let message = format!("the help lines {labels} loop without ever showing a stimulus");
    Problem::new(run.lines[lines[0]].span, message)
}

#[cold]
pub fn time_stands_still(line: &Line, at: Micros) -> Box<Problem> {
    let (label, at) = (&line.label, exact_seconds(at));
    let message = format!("a million moments have passed at {at} s, and the last is on `{label}`");
    Problem::new(line.span, message).help("some line in this loop must wait, as with `after(1s)`")
}

#[cold]
pub fn blink_too_fast(blink: &Blink) -> Box<Problem> {
    Problem::new(blink.span, "a blink must last at least 1 ms")
}

#[cold]
pub fn needs_moments(phase: &Phase) -> Box<Problem> {
    Problem::new(phase.span, format!("the phase `{}` is timed, and cannot run here", phase.name))
}

/// `unit` is what `count` counts.
#[cold]
pub fn step_limit(run: &Run, phase: &Phase, slots: &[f64], count: u64, unit: &str) -> Box<Problem> {
    let mut values = Vec::new();
    for (slot, _) in phase.stop.code.reads() {
        let value = format!("{} is {}", run.slot_name(phase, slot), short_number(slots[slot]));
        if !values.contains(&value) {
            values.push(value);
        }
    }
    let values = if values.is_empty() { String::new() } else { format!(": {}", values.join(", ")) };
    let message = format!(
        "the phase `{}` has not stopped at the limit of {count} {unit}{values}",
        phase.name
    );
    Problem::new(phase.stop.span, message)
        .help("if it is meant to be this long, raise `--max-steps`")
}
