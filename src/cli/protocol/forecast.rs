//! `phasestep protocol simulate`

use std::io::{self, Write};
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;

use serde_json::{Map, Value, json};

use super::args::Simulate;
use super::open::report;
use crate::analysis::{self, Chart, ChartPanel, Cohort, Failure, Forecast, Quantiles};
use crate::cli::messages::{
    Failed, Outcome, counted, fail, fail_on, print, say, shell_word, show, wrote,
};
use crate::cli::progress::with_progress;
use crate::cli::simulate::interruptible;
use crate::cli::{plots, table};
use crate::expr::Datum;
use crate::files::{Staged, printable, printable_json};
use crate::protocol::{Protocol, Unit};
use crate::script::{AxisStyle, Figure, ImageFormat, Legend, Options, Panel, Severity};

const CAVEAT: &str = "This forecast is only as good as the learner's parameters";

pub fn simulate(arguments: &Simulate, ascii: bool) -> Outcome {
    let options = Options { seed_is_given: true, ..arguments.simulation.options() };
    let (script, course) = arguments.source.open(&options)?;
    let protocol = &*course.protocol;
    if super::tell_of_flaws(&course, arguments.source.python.allow_python).0 > 0 {
        return Err(Failed);
    }
    arguments.threads.start();
    let cohort = Cohort {
        program: &script.program,
        course: &course,
        animals: arguments.animals as usize,
        horizon: protocol.horizon(arguments.horizon.sessions),
        seed: options.seed,
        max_steps: arguments.simulation.max_steps,
        control: &interruptible(),
    };
    let done = || cohort.control.subjects_done.load(Relaxed);
    let forecast = with_progress(cohort.animals as u64, "animals", done, |_| cohort.run())
        .map_err(|failure| {
            let Failure::Subject { problem, subject, step, .. } = failure else {
                return fail("interrupted");
            };
            show(&script, &script.diagnose(Severity::Error, &problem));
            say(format_args!(
                "This was animal {}. To see it:\n  {} --step {}",
                subject + 1,
                viewing(arguments, &cohort, subject),
                step + 1
            ));
            Failed
        })?;
    report(&forecast.faults)?;

    let task = match (&arguments.source.script, &protocol.task.script) {
        (None, None) => "the bundled reaching task, which is fitted to no real animal".into(),
        _ => script.source.files().take(1).map(|file| printable(&file.name)).collect::<String>(),
    };
    let caveat = format!("{CAVEAT} in {task}.");
    let (figure, curves) = (figure(protocol, cohort.animals), curves(protocol, &forecast));
    let chart = Chart {
        figure: &figure,
        panels: vec![ChartPanel::of_curves(&figure.panels[0], "trials", &curves)],
    };
    if let Some(folder) = &arguments.out {
        write(folder, "phases.csv", |out| table::csv(phases(protocol, &forecast), out))?;
        write(folder, "animals.csv", |out| table::csv(animals(protocol, &forecast), out))?;
        for (name, format) in
            [("forecast.png", ImageFormat::Png), ("forecast.svg", ImageFormat::Svg)]
        {
            write(folder, name, |out| out.write_all(&analysis::image(&chart, format)?))?;
        }
    }
    print(|out| match (arguments.csv, arguments.json) {
        (true, _) => table::csv(phases(protocol, &forecast), out),
        (_, true) => {
            let complete = forecast.fates.iter().filter(|fate| fate.is_complete).count();
            let phases: Vec<_> = phases(protocol, &forecast).collect();
            let whole = json!({"protocol": protocol.id, "seed": cohort.seed, "animals": cohort.animals, "sessions": cohort.horizon, "complete": complete, "caveat": caveat, "phases": phases});
            writeln!(out, "{}", printable_json(whole.to_string()))
        }
        _ => {
            plots::print(std::slice::from_ref(&chart), 12, ascii, out)?;
            summary(protocol, &cohort, &forecast, out)?;
            writeln!(out, "{}", textwrap::fill(&caveat, 80))
        }
    })?;
    if arguments.csv {
        say(&caveat);
    }
    match forecast.fates.iter().position(|fate| !fate.is_complete) {
        Some(stuck) => say(format_args!(
            "To step through one that is stuck:\n  {}",
            viewing(arguments, &cohort, stuck)
        )),
        None => say(format_args!("--seed {}", cohort.seed)),
    }
    Ok(())
}

/// The command that opens one animal in the workbench.
fn viewing(arguments: &Simulate, cohort: &Cohort, animal: usize) -> String {
    let source = &arguments.source;
    let mut words = vec!["phasestep".into()];
    words.extend(
        source.script.iter().flat_map(|script| [script.display().to_string(), "--protocol".into()]),
    );
    words.push(source.protocol.display().to_string());
    words.extend([format!("--seed={}", cohort.seed), format!("--subject={}", animal + 1)]);
    words.extend(arguments.horizon.sessions.map(|sessions| format!("--sessions={sessions}")));
    words.extend(arguments.simulation.set.iter().map(|setting| format!("--set={setting}")));
    words.extend(source.python.allow_python.then(|| "--allow-python".into()));
    words.iter().map(|word| shell_word(word)).collect::<Vec<_>>().join(" ")
}

fn summary(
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
            it.filter(|_| phase.has_way_on()).map_or("-".into(), text)
        };
        let median = |it: Quantiles| format!("{:.0}", it.median());
        let last = match protocol.unit {
            Unit::Trial => known(figures.trials, &|it| range(it, 0)),
            Unit::Run => known(figures.sessions, &median),
        };
        let (trials, falls) = (figures.trials, format!("{:.2}", figures.fall_backs));
        vec![
            (index + 1).to_string(),
            phase.name.clone(),
            share(figures.passed),
            known(trials, &median),
            known(trials, &|it| range(it, 1)),
            last,
            falls,
            share(figures.stuck),
        ]
    };
    let last = if protocol.unit == Unit::Trial { "10-90%>" } else { "sessions>" };
    let titles = ["#>", "phase", "passed>", "trials>", "quartiles>", last, "fall-backs>", "stuck>"];
    table::write(&titles, (0..protocol.phases.len()).map(row).collect(), out)?;
    let complete = forecast.fates.iter().filter(|fate| fate.is_complete).count();
    let medians =
        forecast.to_complete(|fate| fate.trials).zip(forecast.to_complete(|fate| fate.days));
    let medians = medians.map(|(trials, days)| {
        format!(
            ", in a median of {:.0} trials and {}",
            trials.median(),
            counted(days.median().round() as usize, "day")
        )
    });
    let has_relapsed = (0..protocol.phases.len())
        .map(|it| forecast.phase(it))
        .any(|it| it.passed < it.passed_once);
    let relapse = " The plot counts first passes, but some animals fell back and stayed: the table has those that ended beyond the phase.";
    let text = format!(
        "{} of {} complete the protocol{}. Trials are the median of those that passed, fall-backs are the mean, and stuck is still there after {}.{}",
        share(complete),
        counted(cohort.animals, "animal"),
        medians.unwrap_or_default(),
        counted(cohort.horizon as usize, protocol.unit.word()),
        if has_relapsed { relapse } else { "" }
    );
    writeln!(out, "\n{}", textwrap::fill(&text, 80))
}

fn object(pairs: impl IntoIterator<Item = (&'static str, Value)>) -> Map<String, Value> {
    pairs.into_iter().map(|(key, value)| (key.into(), value)).collect()
}

fn number(number: f64) -> Value {
    Datum::Number(number).to_json()
}

fn phases(protocol: &Protocol, forecast: &Forecast) -> impl Iterator<Item = Map<String, Value>> {
    protocol.phases.iter().enumerate().map(|(index, phase)| {
        let figures = forecast.phase(index);
        let mut row = object([
            ("phase", (index + 1).into()),
            ("id", phase.id.as_str().into()),
            ("name", phase.name.as_str().into()),
            ("entered", figures.entered.into()),
            ("passed", figures.passed.into()),
            ("stuck", figures.stuck.into()),
            ("stuck_share", number(figures.stuck as f64 / forecast.fates.len() as f64)),
            ("fall_backs_mean", number(figures.fall_backs)),
        ]);
        for (what, quantiles) in [("trials", figures.trials), ("sessions", figures.sessions)] {
            let column = |(at, (name, _)): (usize, (&str, f64))| {
                (format!("{what}_{name}"), quantiles.map(|it| number(it.0[at])).into())
            };
            row.extend(Quantiles::SHARES.into_iter().enumerate().map(column));
        }
        row.insert("passed_once".into(), figures.passed_once.into());
        row
    })
}

/// A row for each animal and phase.
fn animals(protocol: &Protocol, forecast: &Forecast) -> impl Iterator<Item = Map<String, Value>> {
    forecast.fates.iter().enumerate().flat_map(move |(animal, fate)| {
        fate.stays.iter().enumerate().map(move |(index, stay)| {
            object([
                ("animal", (animal + 1).into()),
                ("phase", (index + 1).into()),
                ("id", protocol.phases[index].id.as_str().into()),
                ("attempts", stay.attempts.into()),
                ("trials", number(stay.trials)),
                ("sessions", number(stay.sessions)),
                ("fall_backs", stay.fall_backs.into()),
                ("passed", u8::from(fate.has_passed(index)).into()),
                ("stuck", u8::from(!fate.is_complete && fate.last_phase == index).into()),
            ])
        })
    })
}

fn figure(protocol: &Protocol, animals: usize) -> Figure {
    let y = AxisStyle {
        label: Some("% that have passed the phase at least once".into()),
        limits: [Some(-2.0), Some(102.0)],
        ticks: None,
    };
    let panel = Panel { y, legend: Some(Legend::default()), ..Panel::default() };
    let title = format!("{}: {}", printable(&protocol.name), counted(animals, "simulated animal"));
    Figure { title, panels: vec![panel], ..Figure::default() }
}

fn curves(protocol: &Protocol, forecast: &Forecast) -> Vec<crate::paradigm::Curve> {
    let phases = protocol.phases.iter().enumerate();
    let passable = phases.filter(|(index, phase)| {
        phase.has_way_on() || *index == 0 || index + 1 < protocol.phases.len()
    });
    passable.map(|(index, phase)| forecast.curve(index, printable(&phase.name))).collect()
}

fn write(
    folder: &Path,
    name: &str,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Outcome {
    let path = folder.join(name);
    let written =
        Staged::new(&path).and_then(|mut file| fill(&mut file).and_then(|()| file.commit()));
    written.map_err(|error| fail_on(&path, "write it", &error))?;
    wrote(&path);
    Ok(())
}
