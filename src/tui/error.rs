//! Why a command of the workbench failed. Each is shown on the bottom line.

use std::io;
use std::path::PathBuf;
use std::process::ExitStatus;

use super::editor::EditorError;
use super::store::StoreError;
use super::theme::ThemeError;
use crate::base::files::{io_reason, printable};
use crate::base::format::{quoted_list, to_sentence};
use crate::debugger::{Breakpoint, DebuggerError};
use crate::lab::session::ControlError;
use crate::lang::config::ConfigError;
use crate::lang::script::{Diagnostic, EditError};

pub type Outcome<T = ()> = Result<T, CommandError>;

#[derive(Debug, thiserror::Error)]
pub enum CommandError {
    #[error(transparent)]
    Debugger(#[from] DebuggerError),
    #[error(transparent)]
    Editor(#[from] EditorError),
    #[error(transparent)]
    Edit(#[from] EditError),
    #[error(transparent)]
    Theme(#[from] ThemeError),
    #[error(transparent)]
    Config(#[from] ConfigError),
    #[error("{}", printable(&.0.to_string()))]
    Control(#[from] ControlError),

    // The `:` line.
    #[error("there is no command `{}`; {}", .0, .1.map_or("? lists them".into(), |it| format!("did you mean `{it}`?")))]
    UnknownCommand(String, Option<&'static str>),
    #[error("`{}` could be {}", .0, quoted_list(.1))]
    Ambiguous(String, Vec<&'static str>),
    #[error("write it as `:{0}`")]
    Usage(&'static str),
    #[error("write it as `:replace OLD NEW`, with quotes around text that has spaces")]
    ReplaceUsage,
    #[error("write `:on-break alert` or `:on-break pause`")]
    OnBreakUsage,
    #[error("the orders are {}", .0.join(", "))]
    UnknownOrder(&'static [&'static str]),
    #[error("press e to edit before pasting")]
    PasteOutsideEditor,

    // Runs and subjects.
    #[error("{position}: {}; e edits", error.summary())]
    ScriptError { position: String, error: Box<Diagnostic> },
    #[error("the script has no `@run`; e edits")]
    NoRuns,
    #[error("there is no run `{label}`; the runs are {}", quoted_list(known))]
    UnknownRun { label: String, known: Vec<String> },
    #[error("the subject is still being found")]
    FindingSubject,
    #[error("this subject cannot be reached; choose another")]
    UnreachableSubject,
    #[error("there is no subject {number}: the run `{run}` has {count}")]
    UnknownSubject { number: usize, run: String, count: usize },
    #[error("an earlier subject fails at {position}: {}", error.message)]
    EarlierSubjectFails { position: String, error: Box<Diagnostic> },
    #[error("subjects are numbered from 1")]
    BadSubjectNumber,
    #[error("a seed is a whole number")]
    BadSeed,
    #[error("the clock runs in real time only in play mode, which p starts")]
    NotPlaying,
    #[error("no response has that number")]
    UnknownResponse,

    // Breakpoints, watches, bookmarks and pins.
    #[error(
        "a breakpoint needs a phase line, or a time such as 90s; the arrow keys move the cursor"
    )]
    BreakpointNeedsLine,
    #[error("a time takes no `if` or `hit`; write it as `:break-when time() >= 90s and n > 3`")]
    TimeBreakpointUsage,
    #[error("Enter runs to the cursor, which must be on a phase line")]
    CursorNeedsLine,
    #[error("there is no breakpoint {0}; B lists them")]
    UnknownBreakpoint(String),
    #[error("breakpoint {number}, {breakpoint}: {source} (`:delete {number}` removes it)")]
    BadBreakpoint { number: usize, breakpoint: Box<Breakpoint>, source: DebuggerError },
    #[error("`{0}` is not being watched")]
    NotWatched(String),
    #[error("a bookmark's name cannot be a number, which is a step")]
    NumericBookmark,
    #[error("there are no bookmarks; m sets one")]
    NoBookmarks,
    #[error("`{0}` is not a step, a time or a bookmark; `:label {0}` jumps to a label")]
    UnknownPosition(String),
    #[error("there is no value to pin")]
    NoValueToPin,

    // Plots and protocols.
    #[error("an outlier needs a plot with `subject = all`")]
    NoOutlier,
    #[error("there is no plot of the script as it is now")]
    PlotOutOfDate,
    #[error("the plots are of the script alone, without the protocol")]
    PlotIgnoresProtocol,
    #[error("there is no protocol here; `phasestep PROTOCOL` opens one")]
    NoProtocol,
    #[error("`phasestep example {0}` writes out a copy that you can edit")]
    BundledProtocol(String),
    #[error("{} The protocol stays as it was", to_sentence(.0))]
    ProtocolRefused(#[source] ConfigError),

    // Paradigms.
    #[error("this run has no `@paradigm`, and so no trials")]
    NoTrials,
    #[error("this run has no `@paradigm`; e edits the script")]
    NoParadigm,
    #[error("there is no parameter")]
    NoParameters,
    #[error("`{}` is not a parameter{}", .0, .1.as_ref().map(|it| format!("; did you mean `{it}`?")).unwrap_or_default())]
    UnknownParameter(String, Option<String>),
    #[error("--set gives `{0}` its value, in place of the script")]
    SetByFlag(String),
    #[error("the script has errors; e edits, U reverts")]
    ScriptHasErrors,
    #[error("refused, at {position}: {} The run goes on as it was; e edits, U reverts", to_sentence(error.summary()))]
    EditRefused { position: String, error: Box<Diagnostic> },
    #[error("refused: {}", .0.summary())]
    ChangeRefused(Box<Diagnostic>),
    #[error("refused: {}; e edits, U reverts", .0.summary())]
    ApplyRefused(Box<Diagnostic>),
    #[error("the change is in another file; put that back as it was")]
    ChangeInOtherFile,
    #[error("nothing is pending; `:change NAME = EXPR` or the editor makes a change")]
    NothingPending,

    // Sessions.
    #[error("`:{0}` is for a simulation, and this is a session")]
    NotInSession(&'static str),
    #[error("`:{0}` is for a session, which `phasestep session attach` opens")]
    SessionOnly(&'static str),
    #[error("in a session, `:change NAME = EXPR` edits a parameter")]
    SetInSession,
    #[error("this is a simulation; `phasestep session attach` opens a session")]
    NoSession,
    #[error("the session is finished")]
    SessionFinished,
    #[error("the session must be resumed first")]
    SessionInterrupted,
    #[error(
        "this applies only when you step through the past; the live session did not get it: {0}"
    )]
    BreakpointsNotSent(#[source] Box<Self>),
    #[error("this is the script as the session ran it; `:write FILE` saves a copy")]
    SessionNotLive,
    #[error("only a `@paradigm` can change in a session, and this script has none")]
    SessionHasNoParadigm,
    #[error("only the paradigm can change in a session; Ctrl-Z in the editor has your edit")]
    EditOutsideParadigm,

    // Files.
    #[error("cannot read {}: {}", .0.display(), io_reason(.1))]
    Read(PathBuf, #[source] io::Error),
    #[error("cannot save {}: {}; `:w FILE` saves elsewhere", .0.display(), io_reason(.1))]
    Save(PathBuf, #[source] io::Error),
    #[error("the file has changed on disk; `:reload` loads that version, and saving asks first")]
    ChangedOnDisk,
    #[error("breakpoints will not be kept: {0}")]
    LoadMarks(#[source] StoreError),
    #[error("done, but it cannot be kept for the next launch: {0}")]
    SaveMarks(#[source] StoreError),
    #[error("cannot keep a copy of unsaved text: {0}")]
    SaveBackup(#[source] StoreError),
    #[error("{}", io_reason(.0))]
    RemoveBackup(#[source] io::Error),
    #[error("`{0}` failed: {1}")]
    ExternalEditor(String, #[source] ExternalEditorError),
}

#[derive(Debug, thiserror::Error)]
pub enum ExternalEditorError {
    #[error("its quotes do not match")]
    UnmatchedQuotes,
    #[error("{0}")]
    Failed(ExitStatus),
    #[error("{}", io_reason(.0))]
    Io(#[from] io::Error),
}
