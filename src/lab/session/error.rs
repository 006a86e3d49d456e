//! Why a session cannot run, take a step, grant a request, or be replayed.

use std::io;
use std::path::PathBuf;

use crate::base::files::io_reason;
use crate::base::format::with_suggestion;
use crate::debugger::DebuggerError;
use crate::lab::rig::RigError;
use crate::lang::config::ConfigError;
use crate::lang::script::EditError;
use crate::protocol::store::StoreError;

#[derive(Debug, thiserror::Error)]
pub enum SessionError {
    #[error("{0}")]
    File(#[from] ConfigError),
    #[error("{0}")]
    Rig(#[from] RigError),
    #[error("{0}")]
    Animal(#[from] StoreError),
    #[error("{0}")]
    Step(#[from] StepError),
    #[error("there is no session `{name}` in {data}; {}", match closest {
        Some(closest) => format!("did you mean `{closest}`?"),
        None => "`phasestep session list` shows those that there are".into(),
    })]
    NotFound { name: String, data: PathBuf, closest: Option<String> },
    #[error("{id} is being run by process {pid}")]
    Locked { id: String, pid: String },
    #[error("{id} is finished")]
    Finished { id: String },
    #[error("the journal's end is torn; resume or stop the session first")]
    TornJournal,
    #[error(
        "interrupted by {signal}; `phasestep session resume {id}` goes on, and `phasestep session stop {id}` ends it"
    )]
    Interrupted { id: String, signal: &'static str },
}

/// Why there is no next stimulus. Its text goes into the journal.
#[derive(Debug, thiserror::Error)]
pub enum StepError {
    #[error("{}: {}", .0.position, .0.message)]
    Script(ConfigError),
    #[error("{}: {}", .0.position, .0.message)]
    Protocol(ConfigError),
    #[error(transparent)]
    Hold(#[from] RigError),
}

/// Why a running session refuses a request.
#[derive(Debug, thiserror::Error)]
pub enum RequestError {
    #[error("the session does not know this request")]
    Unknown,
    #[error("the session is finished")]
    Finished,
    #[error("the journal cannot be written, so the session stays paused: {}", io_reason(.0))]
    Unwritable(#[from] io::Error),
    #[error("it has paused again: {fault}")]
    PausedAgain { fault: String },
    #[error("a note has at most {max_chars} characters")]
    NoteTooLong { max_chars: usize },
    #[error("a reminder needs a `@paradigm` with `yes:`")]
    NoReminders,
    #[error("only a `@paradigm` can change in a session, and this script has none")]
    NoParadigm,
    #[error("only the paradigm's parameters and tables can change in a session")]
    OutsideParadigm,
    #[error("someone else has just changed the parameters")]
    Outdated,
    #[error("there is no change to revert")]
    NothingToRevert,
    #[error("the value of `{0}` has more than one line")]
    MultilineValue(String),
    #[error("`{0}` comes from a table, which e edits in `session attach`")]
    InTable(String),
    #[error("{}", with_suggestion(format!("`{name}` is not a parameter of the paradigm"), name, known))]
    UnknownParameter { name: String, known: Vec<String> },
    #[error("{}", .0.message)]
    Compile(#[from] ConfigError),
    #[error(transparent)]
    Edit(#[from] EditError),
    #[error(transparent)]
    Breakpoint(#[from] DebuggerError),
}

/// Why the script cannot have done what a record states.
#[derive(Debug, thiserror::Error)]
pub enum ReplayError {
    #[error("step {0} is not waiting for a response")]
    UnexpectedResponse(u64),
    #[error("step {0} has no response")]
    MissingResponse(u64),
    #[error("the script has no behavior `{0}`")]
    UnknownBehavior(String),
    #[error(
        "the script does not come to this step {step}; the journal is from phasestep {version}"
    )]
    Diverged { step: u64, version: String },
    #[error(transparent)]
    Step(#[from] StepError),
    #[error(transparent)]
    Request(#[from] RequestError),
}
