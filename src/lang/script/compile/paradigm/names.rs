//! What names mean in the expressions of a paradigm.

use crate::base::format::listed;
use crate::lang::expr::{self, Datum, Expr, Fallible, Formula, Fragment, Kind, Meaning};
use crate::lang::script::compile::globals::unknown_name;
use crate::lang::script::{Fact, Globals, Paradigm};

/// Common words, which a script can take for its own.
const YIELDING: [&str; 3] = ["trial", "remind", "yes"];

pub fn is_reserved(name: &str, is_go_nogo: bool) -> bool {
    is_go_nogo && Fact::NAMES.contains(&name) && !YIELDING.contains(&name)
}

pub fn formula(text: Fragment, paradigm: &Paradigm, globals: &Globals) -> Fallible<Formula> {
    let expr = expr::parse(text).map_err(|problem| {
        match text.comma_items().len() > 1 && problem.help.is_none() {
            true => {
                problem.help("several values need a list, as in `choice([1, 2])`, or a `@rove`")
            }
            false => problem,
        }
    })?;
    check_words(&expr)?;
    Formula::compile(&expr, &|name, at| match (globals.get(name), paradigm.id(name)) {
        (Some(global), _)
            if global.steered.is_none() && !is_reserved(name, paradigm.yes.is_some()) =>
        {
            Ok(Meaning::Constant(Datum::Number(global.value)))
        }
        (_, Some(id)) => Ok(Meaning::Input(id)),
        _ if Fact::TTYPES.contains(&name) || Fact::SCORES.contains(&name) => {
            Ok(Meaning::Constant(Datum::Text(name.into())))
        }
        _ => Err(match Fact::NAMES.iter().position(|fact| *fact == name) {
            Some(id) if id >= Fact::FitFaRate as usize => {
                at.problem(format!("`{at}` needs a `@track`"))
            }
            Some(_) => at.problem(format!("`{at}` needs `yes:` in the `@paradigm`")),
            None => unknown_name(
                at,
                paradigm
                    .known_names()
                    .chain(["True", "False"])
                    .chain(globals.keys().map(|it| &**it)),
            ),
        }),
    })
}

fn check_words(expr: &Expr) -> Fallible<()> {
    if let (Kind::Compare(..) | Kind::In(_), [name, other]) = (&expr.kind, expr.children()) {
        for word in other.children().iter().chain([other]) {
            if let Kind::Text(text) = word.kind {
                check_word(&name.source, text, word.source)?;
            }
        }
    }
    expr.children().iter().try_for_each(check_words)
}

/// A comparison of `ttype` or `score` with a word that it never is would be false in silence.
pub fn check_word(name: &str, word: &str, at: Fragment) -> Fallible<()> {
    let words = match name {
        "ttype" => Fact::TTYPES,
        "score" if !word.is_empty() => Fact::SCORES,
        _ => return Ok(()),
    };
    match words.contains(&word) {
        true => Ok(()),
        false => Err(at
            .problem(format!("`{name}` is never '{word}'"))
            .help(format!("its values are {}", listed(words)))),
    }
}
