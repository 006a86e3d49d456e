//! What a script compiles to: plain data, with every name turned into an index.

mod clock;
mod figure;
mod flow;
mod learning;
mod names;
mod output;
mod paradigm;
mod run;

pub use clock::*;
pub use figure::*;
pub use learning::*;
pub use names::*;
pub use output::*;
pub use paradigm::*;
pub use run::*;

use crate::base::random::Stream;
use crate::lang::expr::Span;

#[derive(Debug, Default)]
pub struct Program {
    pub names: Names,
    pub seeding: Seeding,
    /// The names of all phases, whether a run uses them or not.
    pub phases: Vec<String>,
    pub runs: Vec<Run>,
    /// Everything that is plotted or exported against x.
    pub series: Vec<Series>,
    pub figures: Vec<Figure>,
    pub exports: Vec<Export>,
}

#[derive(Clone, Debug)]
pub enum Seeding {
    /// Every subject has a stream of its own.
    PerSubject(u64),
    /// `random_seed`: all subjects of all runs draw in turn from this.
    Shared(Stream),
}

impl Program {
    /// The files that the script names for its exports and figures, each with its command.
    pub fn files(&self) -> impl Iterator<Item = (&str, Span)> {
        let images = self.figures.iter().filter_map(|it| Some((&*it.file.as_ref()?.0, it.span)));
        self.exports.iter().map(|it| (&*it.file, it.span)).chain(images)
    }
}

impl Default for Seeding {
    fn default() -> Self {
        Self::PerSubject(0)
    }
}

impl Seeding {
    /// `None` under `random_seed`.
    pub fn seed(&self) -> Option<u64> {
        if let Self::PerSubject(seed) = *self { Some(seed) } else { None }
    }

    /// A subject's own stream, or the shared one as it stands.
    pub fn stream(&self, run: usize, subject: usize) -> Stream {
        match self {
            Self::PerSubject(seed) => Stream::for_subject(*seed, run, subject),
            Self::Shared(stream) => stream.clone(),
        }
    }
}
