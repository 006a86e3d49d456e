//! Messages on stderr, and results on stdout.

use std::io::{self, Write};
use std::path::Path;

use super::error::{CliError, CliResult, fail, fail_on, print_stderr};
use crate::base::files::{self, printable};
use crate::base::format::{pluralize, shell_quote};
use crate::lang::config::ConfigError;
use crate::lang::load;
use crate::lang::script::{Diagnostic, Script, Seeding, SourceFile};
use crate::protocol::is_protocol;

/// A closed pipe, as from `head`, is not an error.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> CliResult {
    let mut out = io::BufWriter::new(anstream::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(fail(format_args!("cannot write the output: {}", files::io_reason(&error))))
        }
        _ => Ok(()),
    }
}

/// The last line of a check.
pub fn print_summary(path: &Path, errors: usize, warnings: usize) {
    let found = [(errors, "error"), (warnings, "warning")].into_iter().filter(|it| it.0 > 0);
    let found: Vec<_> = found.map(|(count, what)| pluralize(count, what)).collect();
    let text = if found.is_empty() { "no mistakes found".into() } else { found.join(", ") };
    print_stderr(format_args!("{}: {text}", printable(&path.display().to_string())));
}

/// What gives the same draws again.
pub fn describe_seeding(seeding: &Seeding) -> String {
    seeding.seed().map_or("random_seed".into(), |seed| format!("--seed {seed}"))
}

pub fn report_written(path: &Path) {
    print_stderr(format_args!("wrote {}", printable(&path.display().to_string())));
}

/// For YAML and JSON. Their names are kept in progress files and recordings, so a letter that was
/// guessed wrong would stay.
pub fn warn_if_encoding_guessed(file: &SourceFile) {
    let Some(encoding) = file.guessed_encoding else { return };
    let is_foreign = |c: char| c.is_alphabetic() && !c.is_ascii();
    let found = (1..).zip(file.text.lines()).find_map(|(number, line)| {
        let word = line.split('#').next()?.split_whitespace().find(|it| it.contains(is_foreign))?;
        Some((number, word))
    });
    if let Some((line, word)) = found {
        let message = format!(
            "this file is not UTF-8, and was read as {encoding}; if `{word}` is not what you wrote, save it as UTF-8"
        );
        print_stderr(ConfigError::warning(format!("{}:{line}:1", file.name), message));
    }
}

/// For a command that takes no protocol.
pub fn read_script(path: &Path) -> CliResult<SourceFile> {
    let file = read(path)?;
    if is_protocol(path) && !looks_like_script(&file) {
        let command = format!("phasestep protocol simulate {}", shell_quote(&file.name));
        let message = format!("this is not a script; for a protocol, use `{command}`");
        return Err(ConfigError::new(file.name, message).into());
    }
    Ok(file)
}

/// No line of YAML or JSON starts with `@`.
pub fn looks_like_script(file: &SourceFile) -> bool {
    file.text.lines().any(|line| line.starts_with('@'))
}

pub fn read(path: &Path) -> CliResult<SourceFile> {
    load::read(path).map_err(|error| fail_on(path, "read it", &error))
}

pub fn print_diagnostic(script: &Script, diagnostic: &Diagnostic) {
    print_stderr(diagnostic.render(&script.source));
}

/// Shows the script's diagnostics, and fails if one is an error.
pub fn print_diagnostics(script: &Script) -> CliResult {
    for diagnostic in &script.diagnostics {
        print_diagnostic(script, diagnostic);
    }
    if script.has_errors() { Err(CliError::Reported) } else { Ok(()) }
}
