//! Why the debugger cannot do what was asked.

use crate::base::format::quoted_list;
use crate::lang::expr::Problem;

pub type Result<T, E = DebuggerError> = std::result::Result<T, E>;

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum DebuggerError {
    #[error("{}", .0.summary())]
    Expression(Box<Problem>),
    #[error("`{0}` has no value here")]
    NoValue(String),
    #[error("write `hit 5` for the fifth hit, or `hit 5+` for that and all later ones")]
    BadHitCount,
    #[error("no stimulus has been shown yet")]
    NoStimulus,
    #[error("there is no next stimulus")]
    NoNextStimulus,
    #[error("`{name}` is not a response on the line {line}; those are: {}", quoted_list(feasible))]
    NotFeasible { name: String, line: String, feasible: Vec<String> },
    #[error("`{name}` is not a behavior; those are: {}", quoted_list(known))]
    UnknownBehavior { name: String, known: Vec<String> },
    #[error("the run is over before a response can come")]
    NoTimeToRespond,
    #[error("under the mechanism `rw` the subject does not respond")]
    NoResponses,
    #[error("this run has no timed phase, and so no clock")]
    NoClock,
    #[error("write it as `x = 3` or `v(lever->press) = 2`")]
    BadAssignment,
    #[error(
        "`{name}` belongs to the paradigm; `:change {assignment}` changes it from the next trial"
    )]
    SetsParameter { name: String, assignment: String },
    #[error(
        "`{0}` is not a local of this phase, nor a v, w or vss; to change anything else, e edits the script"
    )]
    NotSettable(String),
    #[error("the phase has not begun; press `s` first")]
    PhaseNotBegun,
    #[error("this run has no trials; for those, put a `@paradigm` above the `@run`")]
    NoParadigm,
    #[error("the run is finished, so there is no next trial; T goes back, r restarts")]
    NoNextTrial,
    #[error("a reminder needs `yes:` in the `@paradigm`")]
    NoReminders,
    #[error("nothing is pending; `:change NAME = EXPR` or the editor makes a change")]
    NothingPending,
    #[error("there is no change to revert")]
    NothingToRevert,
}
