//! `phasestep protocol`

pub mod args;
mod check;
mod edit_progress;
mod forecast;
pub mod open;
mod replay;
mod status;

use super::error::{CliError, CliResult};
use args::ProtocolCommand;
pub use check::check;

pub fn protocol(command: &ProtocolCommand, ascii: bool) -> CliResult {
    match command {
        ProtocolCommand::Check(it) => {
            let mut outcome = Ok(());
            for path in &it.files {
                outcome = outcome.and(check(path, &it.python).map_err(CliError::report));
            }
            outcome
        }
        ProtocolCommand::Simulate(it) => forecast::simulate(it, ascii),
        ProtocolCommand::Replay(it) => replay::replay(it),
        ProtocolCommand::Status(it) => status::status(it),
        ProtocolCommand::Move(it) => edit_progress::move_to(it),
        ProtocolCommand::Adopt(it) => edit_progress::adopt(it),
    }
}
