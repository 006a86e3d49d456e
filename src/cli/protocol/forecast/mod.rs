//! `phasestep protocol simulate`

mod rows;
mod summary;

use std::io::{self, Write};
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;

use serde_json::json;

use super::args::Simulate;
use super::check::print_diagnostics;
use super::open::report_faults;
use crate::analysis::{self, BatchError, Chart, ChartPanel, Cohort, Forecast};
use crate::base::files::{StagedFile, printable, printable_json};
use crate::base::format::{pluralize, shell_quote};
use crate::cli::error::{CliError, CliResult, fail, fail_on, print_stderr};
use crate::cli::messages::{print, print_diagnostic, report_written};
use crate::cli::progress::{cancel_on_interrupt, with_progress};
use crate::cli::{plots, table};
use crate::lang::script::{
    AxisStyle, CompileOptions, Figure, ImageFormat, Legend, Panel, Severity,
};
use crate::protocol::Protocol;
use rows::{animal_rows, phase_rows};
use summary::write_summary;

const CAVEAT: &str = "This forecast is only as good as the learner's parameters";

pub fn simulate(arguments: &Simulate, ascii: bool) -> CliResult {
    let options = CompileOptions { seed_is_given: true, ..arguments.simulation.options() };
    let (script, bound) = arguments.source.open(&options)?;
    let protocol = &*bound.protocol;
    if print_diagnostics(&bound, arguments.source.python.allow_python).0 > 0 {
        return Err(CliError::Reported);
    }
    arguments.threads.start();
    let cohort = Cohort {
        program: &script.program,
        protocol: &bound,
        animals: arguments.animals as usize,
        max_sessions: protocol.session_limit(arguments.session_limit.sessions),
        seed: options.seed,
        max_steps: arguments.simulation.max_steps,
        control: &cancel_on_interrupt(),
    };
    let done = || cohort.control.subjects_done.load(Relaxed);
    let forecast = with_progress(cohort.animals as u64, "animals", done, |_| cohort.run())
        .map_err(|failure| {
            let BatchError::Subject { problem, subject, step, .. } = failure else {
                return fail("interrupted");
            };
            print_diagnostic(&script, &script.diagnose(Severity::Error, &problem));
            let command = workbench_command(arguments, &cohort, subject);
            let (animal, step) = (subject + 1, step + 1);
            print_stderr(format!(
                "This was animal {animal}. To see it:\n  {command} --step {step}"
            ));
            CliError::Reported
        })?;
    report_faults(&forecast.faults)?;

    let task = match (&arguments.source.script, &protocol.task.script) {
        (None, None) => "the bundled reaching task, which is fitted to no real animal".into(),
        _ => script.source.files().take(1).map(|file| printable(&file.name)).collect::<String>(),
    };
    let caveat = format!("{CAVEAT} in {task}.");
    let (figure, curves) = (figure(protocol, cohort.animals), curves(protocol, &forecast));
    let panels = vec![ChartPanel::from_curves(&figure.panels[0], "trials", &curves)];
    let chart = Chart { figure: &figure, panels };
    let (phases, animals) = (|| phase_rows(protocol, &forecast), animal_rows(protocol, &forecast));
    if let Some(folder) = &arguments.out {
        write_file(folder, "phases.csv", |out| table::write_csv(phases(), out))?;
        write_file(folder, "animals.csv", |out| table::write_csv(animals, out))?;
        for (name, format) in
            [("forecast.png", ImageFormat::Png), ("forecast.svg", ImageFormat::Svg)]
        {
            write_file(folder, name, |out| out.write_all(&analysis::image(&chart, format)?))?;
        }
    }
    print(|out| match (arguments.csv, arguments.json) {
        (true, _) => table::write_csv(phases(), out),
        (_, true) => {
            let complete = forecast.outcomes.iter().filter(|outcome| outcome.is_complete).count();
            let phases: Vec<_> = phases().collect();
            let whole = json!({"protocol": protocol.id, "seed": cohort.seed, "animals": cohort.animals, "sessions": cohort.max_sessions, "complete": complete, "caveat": caveat, "phases": phases});
            writeln!(out, "{}", printable_json(whole.to_string()))
        }
        _ => {
            plots::print(std::slice::from_ref(&chart), 12, ascii, out)?;
            write_summary(protocol, &cohort, &forecast, out)?;
            writeln!(out, "{}", textwrap::fill(&caveat, 80))
        }
    })?;
    if arguments.csv {
        print_stderr(&caveat);
    }
    match forecast.outcomes.iter().position(|outcome| !outcome.is_complete) {
        Some(stuck) => print_stderr(format_args!(
            "To step through one that is stuck:\n  {}",
            workbench_command(arguments, &cohort, stuck)
        )),
        None => print_stderr(format_args!("--seed {}", cohort.seed)),
    }
    Ok(())
}

/// The command that opens one animal in the workbench.
fn workbench_command(arguments: &Simulate, cohort: &Cohort, animal: usize) -> String {
    let source = &arguments.source;
    let mut words = vec!["phasestep".into()];
    if let Some(script) = &source.script {
        words.extend([script.display().to_string(), "--protocol".into()]);
    }
    words.push(source.protocol.display().to_string());
    words.extend([format!("--seed={}", cohort.seed), format!("--subject={}", animal + 1)]);
    words.extend(arguments.session_limit.sessions.map(|sessions| format!("--sessions={sessions}")));
    words.extend(arguments.simulation.set.iter().map(|setting| format!("--set={setting}")));
    words.extend(source.python.allow_python.then(|| "--allow-python".into()));
    words.iter().map(|word| shell_quote(word)).collect::<Vec<_>>().join(" ")
}

fn figure(protocol: &Protocol, animals: usize) -> Figure {
    let y = AxisStyle {
        label: Some("% that have passed the phase at least once".into()),
        limits: [Some(-2.0), Some(102.0)],
        ticks: None,
    };
    let panel = Panel { y, legend: Some(Legend::default()), ..Panel::default() };
    let title =
        format!("{}: {}", printable(&protocol.name), pluralize(animals, "simulated animal"));
    Figure { title, panels: vec![panel], ..Figure::default() }
}

fn curves(protocol: &Protocol, forecast: &Forecast) -> Vec<crate::sim::paradigm::DataCurve> {
    let phases = protocol.phases.iter().enumerate();
    let passable = phases.filter(|(index, phase)| {
        phase.can_advance() || *index == 0 || index + 1 < protocol.phases.len()
    });
    passable.map(|(index, phase)| forecast.curve(index, printable(&phase.name))).collect()
}

fn write_file(
    folder: &Path,
    name: &str,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> CliResult {
    let path = folder.join(name);
    let written =
        StagedFile::new(&path).and_then(|mut file| fill(&mut file).and_then(|()| file.commit()));
    written.map_err(|error| fail_on(&path, "write it", &error))?;
    report_written(&path);
    Ok(())
}
