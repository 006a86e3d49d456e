//! `phasestep replay`

use super::args::ReplayArgs;
use super::error::{CliError, CliResult, fail, fail_on, print_stderr};
use super::messages::{describe_seeding, print, print_diagnostic, print_diagnostics, read_script};
use crate::analysis::timeline::{self, ReplayError, Responses, TimelineRow};
use crate::base::duration::exact_seconds;
use crate::base::files::{self, csv_io_error, printable};
use crate::base::format::{pluralize, with_suggestion};
use crate::lang::config::ConfigError;
use crate::lang::load;
use crate::lang::script::{Script, Severity};
use crate::sim::subject::Subject;

pub fn replay(arguments: &ReplayArgs) -> CliResult {
    let script = load::compile(read_script(&arguments.script)?, &arguments.simulation.options());
    print_diagnostics(&script)?;
    let (program, name) = (&script.program, printable(&script.source.main().name));
    let labels = || program.runs.iter().map(|run| &run.label);
    let index = match &arguments.run {
        _ if program.runs.is_empty() => {
            return Err(
                ConfigError::new(format!("{name}:1:1"), "there is no `@run` to replay").into()
            );
        }
        Some(label) => labels().position(|it| it == label).ok_or_else(|| {
            fail(with_suggestion(format!("no run is labelled `{label}`"), label, labels()))
        })?,
        None => 0,
    };
    let (run, path) = (&program.runs[index], &arguments.responses);
    let file = files::read_large(path).map_err(|error| fail_on(path, "read it", &error))?;
    let (table_name, wanted) = (path.display().to_string(), arguments.subject.map(usize::from));
    let (responses, in_table) =
        Responses::parse_subject(&table_name, &file.text, &run.names.behaviors, wanted)?;
    let number = in_table.map(|it| it.number).or(wanted).unwrap_or(1);

    let subject = find_subject(&script, index, number, arguments.simulation.max_steps)?;
    let mut outcome = Ok(0);
    print(|out| {
        let mut table = csv::Writer::from_writer(out);
        let header = TimelineRow::COLUMNS.into_iter();
        let header = header.chain(in_table.map(|_| TimelineRow::SUBJECT_COLUMN));
        table.write_record(header).map_err(csv_io_error)?;
        let write = |row: TimelineRow| {
            let cells = row.cells().into_iter().chain(in_table.map(|_| number.to_string()));
            table.write_record(cells).map_err(csv_io_error)
        };
        match timeline::replay(run, subject, &responses, write) {
            Ok(unused) => outcome = Ok(unused),
            Err(ReplayError::Script(problem, at)) => outcome = Err((problem, at)),
            Err(ReplayError::Output(error)) => return Err(error),
        }
        table.flush()
    })?;
    let mut seed = describe_seeding(&program.seeding);
    match in_table.map_or(0, |it| it.others) {
        0 if number == 1 => {}
        0 => seed += &format!(" --subject {number}"),
        others => seed += &format!(" --subject {number}, one of {} in the table", others + 1),
    }
    match outcome {
        Ok(0) => print_stderr(format_args!("{name}: replayed with {seed}")),
        Ok(unused) => print_stderr(format_args!(
            "{name}: replayed with {seed}; the run ended before the last {}",
            pluralize(unused, "response")
        )),
        Err((problem, at)) => {
            print_diagnostic(&script, &script.diagnose(Severity::Error, &problem));
            print_stderr(format_args!("{name}: failed at {} s, with {seed}", exact_seconds(at)));
            return Err(CliError::Reported);
        }
    }
    Ok(())
}

/// Under `random_seed`, a subject's draws follow those of all the subjects before it.
fn find_subject(
    script: &Script,
    run: usize,
    number: usize,
    max_steps: u64,
) -> Result<Subject, CliError> {
    let (program, count) = (&script.program, script.program.runs[run].subjects);
    if program.seeding.seed().is_none() && number > count {
        return Err(fail(format!("there is no subject {number}: `n_subjects` is {count}")));
    }
    match Subject::from_index(program, run, number - 1, max_steps, &|| false) {
        Ok(found) => found.ok_or_else(|| fail("interrupted")),
        Err(problem) => {
            print_diagnostic(script, &script.diagnose(Severity::Error, &problem));
            Err(fail(
                "that was an earlier subject, whose draws this one's follow under `random_seed`",
            ))
        }
    }
}
