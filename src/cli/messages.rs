//! Everything that goes to stderr.

use std::fmt::Display;
use std::io::Write;
use std::path::Path;

use crate::files::{self, printable};
use crate::load;
use crate::script::{Diagnostic, File, Script};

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
    say(format_args!(
        "{}: error: cannot {doing}: {}",
        printable(&path.display().to_string()),
        files::reason(error)
    ));
    Failed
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

pub fn counted(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

/// An argument as a shell needs it.
pub fn shell_word(text: &str) -> String {
    match text.chars().all(|c| c.is_alphanumeric() || "_-+=.,/:@".contains(c)) {
        true => text.into(),
        false => format!("'{}'", printable(text).replace('\'', r"'\''")),
    }
}
