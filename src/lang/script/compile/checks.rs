//! Checks that several kinds of statement share.

use crate::base::format::quoted_list;
use crate::lang::expr::{self, Fragment, Problem, Result};
use crate::lang::script::Names;
use crate::lang::script::statement::{assignment, is_reserved_parameter};

const RESERVED: [&str; 4] = ["default", "rand", "count", "count_line"];

/// Checks a name for a variable, a behavior or a stimulus element.
pub fn check_new_name(name: Fragment, names: &Names) -> Result<()> {
    let taken = if name.is_empty() {
        return Err(name.problem("a name is missing here"));
    } else if !expr::is_name(&name) {
        let problem = name.problem(format!("`{name}` is not a valid name"));
        if let Some(variable) = name.strip_suffix(['+', '-', '*', '/']).map(str::trim_end)
            && expr::is_name(variable)
        {
            return Err(problem.help(format!("write it out, as in `{variable} = {name} 1`")));
        }
        return Err(problem.help(match assignment(name) {
            Some(_) => "the comma at the end of the line above continues the list",
            None => "a name has letters, digits and `_`, and does not start with a digit",
        }));
    } else if names.behaviors.has(&name) {
        "a behavior"
    } else if names.elements.has(&name) {
        "a stimulus element"
    } else {
        return Ok(());
    };
    Err(name.problem(format!("`{name}` is already {taken}")))
}

pub fn check_variable_name(name: Fragment, names: &Names) -> Result<()> {
    if is_reserved_parameter(&name) {
        Err(name.problem(format!("`{name}` is a parameter, and cannot name a variable")))
    } else if RESERVED.contains(&name.text()) || expr::is_keyword(&name) {
        Err(name.problem(format!("`{name}` is a keyword, and cannot name a variable")))
    } else {
        check_new_name(name, names)
    }
}

/// The choice that `value` names, in any letter case.
pub fn one_of<T: Copy>(value: Fragment, choices: &[(&str, T)]) -> Result<T> {
    let found = choices.iter().find(|(word, _)| word.eq_ignore_ascii_case(&value));
    found.map(|(_, choice)| *choice).ok_or_else(|| {
        let words = quoted_list(choices.iter().map(|(word, _)| word)).replace(" and ", " or ");
        value.problem(format!("expected {words}, found `{value}`"))
    })
}

/// An item of a list that does not have the form `expected`.
pub fn malformed_entry(item: Fragment, expected: &str) -> Box<Problem> {
    if item.is_empty() {
        return item.problem(format!("expected `{expected}` here"));
    }
    let problem = item.problem(format!("expected `{expected}`, found `{item}`"));
    match item.chars().all(|c| c.is_ascii_digit()) {
        true => problem.help("decimals are written with a point, as in 0.5"),
        false => problem,
    }
}
