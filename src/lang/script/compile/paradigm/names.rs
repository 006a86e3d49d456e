//! What names mean in the expressions of a paradigm.

use crate::base::format::quoted_list;
use crate::lang::expr::{self, Datum, Expr, ExprKind, Formula, Fragment, Resolved, Result};
use crate::lang::script::compile::globals::unknown_name;
use crate::lang::script::{Globals, Paradigm, TrialFact};

/// Common words, which a script can take for its own.
const UNRESERVED_FACTS: [&str; 3] = ["trial", "remind", "yes"];

pub fn is_reserved(name: &str, is_go_nogo: bool) -> bool {
    is_go_nogo && TrialFact::NAMES.contains(&name) && !UNRESERVED_FACTS.contains(&name)
}

pub fn formula(text: Fragment, paradigm: &Paradigm, globals: &Globals) -> Result<Formula> {
    let help = "several values need a list, as in `choice([1, 2])`, or a `@rove`";
    let expr = expr::parse(text)
        .map_err(|it| if text.comma_items().len() > 1 { it.or_help(help) } else { it })?;
    check_text_comparisons(&expr)?;
    Formula::compile(&expr, &|name, at| match (globals.get(name), paradigm.id(name)) {
        (Some(global), _)
            if global.protocol_index.is_none() && !is_reserved(name, paradigm.yes.is_some()) =>
        {
            Ok(Resolved::Constant(Datum::Number(global.value)))
        }
        (_, Some(id)) => Ok(Resolved::Input(id)),
        _ if TrialFact::TTYPES.contains(&name) || TrialFact::SCORES.contains(&name) => {
            Ok(Resolved::Constant(Datum::Text(name.into())))
        }
        _ => Err(match TrialFact::NAMES.iter().position(|fact| *fact == name) {
            Some(id) if id >= TrialFact::FitFaRate as usize => {
                at.problem(format!("`{at}` needs a `@track`"))
            }
            Some(_) => at.problem(format!("`{at}` needs `yes:` in the `@paradigm`")),
            None => {
                let known = paradigm.known_names().chain(["True", "False"]);
                unknown_name(at, known.chain(globals.keys().map(String::as_str)))
            }
        }),
    })
}

fn check_text_comparisons(expr: &Expr) -> Result<()> {
    if let (ExprKind::Compare(..) | ExprKind::In(_), [name, other]) = (&expr.kind, expr.children())
    {
        for word in other.children().iter().chain([other]) {
            if let ExprKind::Text(text) = word.kind {
                check_text_value(&name.source, text, word.source)?;
            }
        }
    }
    for child in expr.children() {
        check_text_comparisons(child)?;
    }
    Ok(())
}

/// A comparison of `ttype` or `score` with any other word would always be false.
pub fn check_text_value(name: &str, word: &str, at: Fragment) -> Result<()> {
    let words = match name {
        "ttype" => &TrialFact::TTYPES[..],
        "score" if !word.is_empty() => &TrialFact::SCORES,
        _ => return Ok(()),
    };
    let help = format!("its values are {}", quoted_list(words));
    let problem = at.problem(format!("`{name}` is never '{word}'")).help(help);
    if words.contains(&word) { Ok(()) } else { Err(problem) }
}
