//! The commands. Results go to stdout, and all else to stderr.

mod args;
mod check;
mod error;
mod example;
mod flags;
mod manual;
mod messages;
mod monitor;
mod plots;
mod progress;
mod protocol;
mod replay;
mod rig;
mod run;
mod screen;
mod session;
mod sweep;
mod table;
mod workbench;

use std::process::ExitCode;

use clap::Parser;

use args::{Arguments, Command};
use error::CliError;

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let ascii = arguments.ascii || !locale_is_utf8();
    let outcome = match arguments.command {
        Some(Command::Check(check)) => check::check(&check),
        Some(Command::Run(run)) => run::run(&run, ascii),
        Some(Command::Replay(arguments)) => replay::replay(&arguments),
        Some(Command::Sweep(sweep)) => sweep::sweep(&sweep),
        Some(Command::Protocol(command)) => protocol::protocol(&command, ascii),
        Some(Command::Session(command)) => session::session(&command, ascii),
        Some(Command::Rig(command)) => rig::rig(&command),
        Some(Command::Monitor(arguments)) => monitor::monitor(&arguments, ascii),
        Some(Command::Completions(arguments)) => manual::completions(&arguments),
        Some(Command::Man) => manual::man(),
        Some(Command::Example(example)) => example::example(&example),
        None => workbench::workbench(arguments.workbench, ascii),
    };
    outcome.map_err(CliError::report).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn locale_is_utf8() -> bool {
    let value = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
    let locale = ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().find_map(value);
    locale.map_or(cfg!(windows), |locale| locale.to_lowercase().replace('-', "").contains("utf8"))
}
