//! Messages on stderr, and results on stdout.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use crate::base::files::{self, printable};
use crate::base::format::{counted, shell_word};
use crate::lang::config::Flaw;
use crate::lang::load;
use crate::lang::script::{Diagnostic, File, Script};
use crate::protocol::is_protocol;

/// A command failed, and has said why.
pub struct Failed;

pub type Outcome<T = ()> = Result<T, Failed>;

/// Colours are dropped unless stderr is a terminal that wants them.
pub fn say(text: impl Display) {
    let _ = writeln!(anstream::stderr(), "{text}");
}

pub fn fail(message: impl Display) -> Failed {
    say(format_args!("error: {}", printable(&message.to_string())));
    Failed
}

pub fn fail_on(path: &Path, doing: &str, error: &std::io::Error) -> Failed {
    Flaw::of_io(path, doing, error).into()
}

impl From<Flaw> for Failed {
    fn from(flaw: Flaw) -> Self {
        say(flaw);
        Self
    }
}

/// A reader that has gone away is no failure.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome {
    let mut out = io::BufWriter::new(anstream::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(fail(format_args!("cannot write the output: {}", files::reason(&error))))
        }
        _ => Ok(()),
    }
}

/// The last line of a check.
pub fn verdict(path: &Path, errors: usize, warnings: usize) {
    let found = [(errors, "error"), (warnings, "warning")].into_iter().filter(|it| it.0 > 0);
    let found: Vec<_> = found.map(|(count, what)| counted(count, what)).collect();
    let text = if found.is_empty() { "no mistakes found".into() } else { found.join(", ") };
    say(format_args!("{}: {text}", printable(&path.display().to_string())));
}

pub fn wrote(path: &Path) {
    say(format_args!("wrote {}", printable(&path.display().to_string())));
}

/// For YAML and JSON. Their names are kept in progress files and recordings, so a letter that was
/// guessed wrong would stay.
pub fn mention_guess(file: &File) {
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
        say(Flaw::warning(format!("{}:{line}:1", file.name), message));
    }
}

/// For a command that takes no protocol.
pub fn read_script(path: &Path) -> Outcome<File> {
    let file = read(path)?;
    if is_protocol(path) && !is_like_script(&file) {
        let command = format!("phasestep protocol simulate {}", shell_word(&file.name));
        return Err(Flaw::new(
            file.name,
            format!("this is no script; for a protocol, use `{command}`"),
        )
        .into());
    }
    Ok(file)
}

/// No line of YAML or JSON starts with `@`.
pub fn is_like_script(file: &File) -> bool {
    file.text.lines().any(|line| line.starts_with('@'))
}

pub fn read(path: &Path) -> Outcome<File> {
    load::read(path).map_err(|error| fail_on(path, "read it", &error))
}

pub fn show(script: &Script, diagnostic: &Diagnostic) {
    say(diagnostic.render(&script.source));
}

/// Shows the script's diagnostics, and fails if one is an error.
pub fn diagnose(script: &Script) -> Outcome {
    script.diagnostics.iter().for_each(|diagnostic| show(script, diagnostic));
    if script.has_errors() { Err(Failed) } else { Ok(()) }
}
