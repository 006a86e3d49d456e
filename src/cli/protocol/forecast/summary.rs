//! A forecast's table, and what it means in words.

use std::io::{self, Write};

use crate::analysis::{Cohort, Forecast, Quantiles};
use crate::base::format::{pluralize, short_duration};
use crate::cli::table;
use crate::protocol::{Protocol, SessionUnit};

pub fn write_summary(
    protocol: &Protocol,
    cohort: &Cohort,
    forecast: &Forecast,
    out: &mut dyn Write,
) -> io::Result<()> {
    let share = |count: usize| match 100.0 * count as f64 / cohort.animals as f64 {
        tiny if 0.0 < tiny && tiny < 1.0 => "<1%".into(),
        most if 99.0 < most && most < 100.0 => ">99%".into(),
        share => format!("{share:.0}%"),
    };
    let range = |it: Quantiles, from: usize| format!("{:.0}-{:.0}", it.0[from], it.0[4 - from]);
    let row = |index: usize| {
        let (figures, phase) = (forecast.phase(index), &protocol.phases[index]);
        let known = |it: Option<Quantiles>, text: &dyn Fn(Quantiles) -> String| {
            it.filter(|_| phase.can_advance()).map_or("-".into(), text)
        };
        let median = |it: Quantiles| format!("{:.0}", it.median());
        let last = match protocol.session_unit {
            SessionUnit::Trial => known(figures.trials, &|it| range(it, 0)),
            SessionUnit::Run => known(figures.sessions, &median),
        };
        let (trials, falls) = (figures.trials, format!("{:.2}", figures.fall_backs));
        // At 80 columns there is no room for both.
        let middle = match forecast.is_timed {
            true => known(figures.active_seconds, &|it| short_duration(it.median())),
            false => known(trials, &|it| range(it, 1)),
        };
        vec![
            (index + 1).to_string(),
            phase.name.clone(),
            share(figures.passed),
            known(trials, &median),
            middle,
            last,
            falls,
            share(figures.stuck),
        ]
    };
    let last = if protocol.session_unit == SessionUnit::Trial { "10-90%>" } else { "sessions>" };
    let middle = if forecast.is_timed { "active>" } else { "quartiles>" };
    let titles = ["#>", "phase", "passed>", "trials>", middle, last, "fall-backs>", "stuck>"];
    table::write(&titles, (0..protocol.phases.len()).map(row).collect(), out)?;
    let complete = forecast.outcomes.iter().filter(|outcome| outcome.is_complete).count();
    let trials = forecast.completion_quantiles(|it| it.trials);
    let medians = trials.zip(forecast.completion_quantiles(|it| it.days)).map(|(trials, days)| {
        let days = pluralize(days.median().round() as usize, "day");
        let active = forecast.completion_quantiles(|it| it.active_seconds);
        let active = active.filter(|_| forecast.is_timed).map(|it| short_duration(it.median()));
        let active = active.map(|time| format!(", with {time} of active time")).unwrap_or_default();
        format!(", in a median of {:.0} trials and {days}{active}", trials.median())
    });
    let mut phases = (0..protocol.phases.len()).map(|it| forecast.phase(it));
    let has_relapsed = phases.any(|it| it.passed < it.passed_once);
    let relapse = " The plot counts first passes, but some animals fell back and stayed: the table has those that ended beyond the phase.";
    let text = format!(
        "{} of {} complete the protocol{}. {} are the median of those that passed, fall-backs are the mean, and stuck is still there after {}.{}",
        share(complete),
        pluralize(cohort.animals, "animal"),
        medians.unwrap_or_default(),
        if forecast.is_timed { "Trials and active time" } else { "Trials" },
        pluralize(cohort.max_sessions as usize, protocol.session_unit.name()),
        if has_relapsed { relapse } else { "" }
    );
    writeln!(out, "\n{}", textwrap::fill(&text, 80))
}
