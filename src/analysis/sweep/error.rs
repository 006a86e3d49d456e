//! Why a sweep cannot start. A point that fails does not stop the others, and is not among these.

use std::io;

use thiserror::Error;

use crate::base::files::io_reason;
use crate::lang::script::Script;

pub const MAX_POINTS: usize = 1_000_000;

#[derive(Debug, Error)]
pub enum SweepError {
    /// Its diagnostics say why.
    #[error("the script has errors")]
    Script(Box<Script>),
    #[error("{script} has no export and no plot, so a sweep would write nothing")]
    NoOutput { script: String },
    #[error("{script} has no plot for --figures to save")]
    NoFigures { script: String },
    #[error("cannot use this folder: {0}")]
    Folder(#[from] FolderError),
}

#[derive(Debug, Error, PartialEq)]
pub enum GridError {
    #[error("expected NAME=A,B,C or NAME=FROM:TO:COUNT")]
    InvalidVary,
    #[error("a value is missing")]
    MissingValue,
    #[error("the value {0} comes twice")]
    DuplicateValue(String),
    #[error(
        "a range reads FROM:TO:COUNT, such as 0.1:0.5:5; to vary an entry of a table, give it a variable"
    )]
    InvalidRange,
    #[error("COUNT is the number of values, from 2 to {MAX_POINTS}, and not a step")]
    InvalidCount,
    #[error("two --vary options name `{0}`")]
    VariedTwice(String),
    #[error("both --vary and --set name `{0}`")]
    VariedAndSet(String),
    #[error("--seed replaces `random_seed`, so varying that would change nothing")]
    SeedIsReplaced,
    #[error("a sweep can have at most {MAX_POINTS} points")]
    TooManyPoints,
    #[error("expected I/N with I from 1 to N, such as 2/8")]
    InvalidShard,
    #[error("this job array is not a range such as 1-8 or 0-30:10; give --shard I/N")]
    IrregularJobArray,
}

#[derive(Debug, Error)]
pub enum FolderError {
    #[error("{}", io_reason(.0))]
    Io(#[from] io::Error),
    #[error("it holds results, but no sweep.json to say which sweep made them")]
    NoManifest,
    #[error("its sweep.json is damaged: {0}")]
    DamagedManifest(#[from] serde_json::Error),
    #[error("it was made by a later version of phasestep")]
    LaterVersion,
    #[error("it holds a sweep with another {differs}; choose another --out")]
    OtherSweep { differs: &'static str },
}
