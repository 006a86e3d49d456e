//! A forecast as data, for CSV and JSON.

use serde_json::{Map, Value};

use crate::analysis::{Forecast, Quantiles};
use crate::base::duration::{to_micros, to_seconds};
use crate::lang::expr::Datum;
use crate::protocol::Protocol;

pub fn phase_rows(
    protocol: &Protocol,
    forecast: &Forecast,
) -> impl Iterator<Item = Map<String, Value>> {
    protocol.phases.iter().enumerate().map(|(index, phase)| {
        let figures = forecast.phase(index);
        let mut row = object([
            ("phase", (index + 1).into()),
            ("id", phase.id.as_str().into()),
            ("name", phase.name.as_str().into()),
            ("entered", figures.entered.into()),
            ("passed", figures.passed.into()),
            ("stuck", figures.stuck.into()),
            ("stuck_share", number(figures.stuck as f64 / forecast.outcomes.len() as f64)),
            ("fall_backs_mean", number(figures.fall_backs)),
        ]);
        row.extend(quantile_cells("trials", figures.trials));
        row.extend(quantile_cells("sessions", figures.sessions));
        row.insert("passed_once".into(), figures.passed_once.into());
        if forecast.is_timed {
            row.extend(quantile_cells("active_s", figures.active_seconds));
        }
        row
    })
}

fn quantile_cells(
    what: &str,
    quantiles: Option<Quantiles>,
) -> impl Iterator<Item = (String, Value)> {
    Quantiles::LEVELS.into_iter().enumerate().map(move |(at, (name, _))| {
        (format!("{what}_{name}"), quantiles.map(|it| number(it.0[at])).into())
    })
}

/// A row for each animal and phase.
pub fn animal_rows(
    protocol: &Protocol,
    forecast: &Forecast,
) -> impl Iterator<Item = Map<String, Value>> {
    forecast.outcomes.iter().enumerate().flat_map(move |(animal, outcome)| {
        outcome.phases.iter().enumerate().map(move |(index, phase)| {
            let mut row = object([
                ("animal", (animal + 1).into()),
                ("phase", (index + 1).into()),
                ("id", protocol.phases[index].id.as_str().into()),
                ("attempts", phase.attempts.into()),
                ("trials", number(phase.trials)),
                ("sessions", number(phase.sessions)),
                ("fall_backs", phase.fall_backs.into()),
                ("passed", u8::from(outcome.has_passed(index)).into()),
                ("stuck", u8::from(!outcome.is_complete && outcome.last_phase == index).into()),
            ]);
            if forecast.is_timed {
                row.insert("active_s".into(), number(to_seconds(to_micros(phase.active_seconds))));
            }
            row
        })
    })
}

fn object(pairs: impl IntoIterator<Item = (&'static str, Value)>) -> Map<String, Value> {
    pairs.into_iter().map(|(key, value)| (key.into(), value)).collect()
}

fn number(number: f64) -> Value {
    Datum::Number(number).to_json()
}
