//! A `@track`, with its grids.

use crate::base::format::{quoted_list, short_number};
use crate::lang::expr::{Datum, Fragment, Problem, Result};
use crate::lang::script::{Paradigm, Track};

/// Every candidate curve is evaluated after every trial.
const MAX_CANDIDATES: usize = 250_000;

pub fn compile(name: Fragment, paradigm: &Paradigm, constants: &[Option<Datum>]) -> Result<Track> {
    let parameter = paradigm.find_parameter(name)?;
    let grid = |index: usize, rule: &str, is_valid: fn(f64) -> bool| {
        let grid = Track::GRIDS[index];
        let id = paradigm.id(grid).ok_or_else(|| {
            let missing = quoted_list(Track::GRIDS.into_iter().filter(|grid| !paradigm.names.has(grid)));
            let help = "as in `ml_fa_rate = [0, 0.1]`, `ml_midpoint = arange(0, 80, 1)` and `ml_slope = [0.2, 0.5]`";
            name.problem(format!("a track needs {missing}")).help(help)
        })?;
        let problem =
            |what: String| Problem::new(paradigm.parameter(id).span, format!("`{grid}` {what}"));
        let items = match &constants[id] {
            None => return Err(problem("must be the same in every trial".into())),
            Some(Datum::List(items)) if items.is_empty() => return Err(problem("is empty".into())),
            Some(Datum::List(items)) => &items[..],
            Some(one) => std::slice::from_ref(one),
        };
        let number = |item: &Datum| {
            item.as_number()
                .filter(|it| is_valid(*it))
                .ok_or_else(|| problem(format!("holds {rule}, not {}", item.describe())))
        };
        items.iter().map(number).collect::<Result<Vec<f64>>>()
    };
    let grids = [
        grid(0, "probabilities from 0 to below 1", |a| (0.0..1.0).contains(&a))?,
        grid(1, "numbers", |_| true)?,
        grid(2, "numbers other than 0", |k| k != 0.0)?,
    ];
    let track = Track { parameter, grids };
    match track.candidates() {
        count if count > MAX_CANDIDATES => Err(name.problem(format!(
            "the grids make {} curves, and a track can weigh at most {MAX_CANDIDATES}",
            short_number(count as f64)
        ))),
        _ => Ok(track),
    }
}
