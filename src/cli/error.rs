//! How a command fails, and how that is shown.

use std::error::Error;
use std::fmt::Display;
use std::io::{self, Write};
use std::iter;
use std::path::Path;

use color_eyre::Report;

use crate::base::files::printable;
use crate::lang::config::ConfigError;

pub type CliResult<T = ()> = Result<T, CliError>;

#[must_use]
pub enum CliError {
    /// A mistake of the user's, or a failure that they can mend. It gets no backtrace.
    Expected(Box<dyn Error + Send + Sync>),
    /// It is shown with its causes.
    Unexpected(Report),
    /// The command has already printed what went wrong.
    Reported,
}

impl<E: Error + Send + Sync + 'static> From<E> for CliError {
    fn from(error: E) -> Self {
        Self::Expected(Box::new(error))
    }
}

impl CliError {
    /// Prints it, for a command that goes on, or has advice to add.
    pub fn report(self) -> Self {
        match self {
            Self::Expected(error) => {
                let mut chain = iter::successors(Some(&*error as &dyn Error), |&it| it.source());
                match chain.find_map(|it| it.downcast_ref::<ConfigError>()) {
                    Some(with_position) => print_stderr(with_position),
                    None => print_stderr(format_args!("error: {}", printable(&error.to_string()))),
                }
            }
            Self::Unexpected(report) => print_stderr(format_args!("error: {report:?}")),
            Self::Reported => {}
        }
        Self::Reported
    }
}

/// Colours are dropped unless stderr is a terminal that wants them.
pub fn print_stderr(text: impl Display) {
    let _ = writeln!(anstream::stderr(), "{text}");
}

pub fn fail(message: impl Display) -> CliError {
    CliError::Expected(message.to_string().into())
}

pub fn fail_on(path: &Path, doing: &str, error: &io::Error) -> CliError {
    ConfigError::from_io(path, doing, error).into()
}

/// For a failure of the system, which no change to the command or its files would mend.
pub fn unexpected(what: &'static str, cause: io::Error) -> CliError {
    CliError::Unexpected(Report::new(cause).wrap_err(what))
}
