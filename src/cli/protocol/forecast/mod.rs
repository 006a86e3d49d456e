//! `phasestep protocol simulate`

mod rows;
mod summary;

use std::io::{self, Write};
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;

use serde_json::json;

use super::args::Simulate;
use super::open::report;
use crate::analysis::simulate::interruptible;
use crate::analysis::{self, Chart, ChartPanel, Cohort, Failure, Forecast};
use crate::base::files::{Staged, printable, printable_json};
use crate::base::format::{counted, shell_word};
use crate::cli::messages::{Failed, Outcome, fail, fail_on, print, say, show, wrote};
use crate::cli::progress::with_progress;
use crate::cli::{plots, table};
use crate::lang::script::{AxisStyle, Figure, ImageFormat, Legend, Options, Panel, Severity};
use crate::protocol::Protocol;
use rows::{animals, phases};
use summary::summary;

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

fn curves(protocol: &Protocol, forecast: &Forecast) -> Vec<crate::sim::paradigm::Curve> {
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
