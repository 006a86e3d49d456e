//! What a script asks to have plotted and exported.

use super::{Behavior, Cue, Element};
use crate::lang::expr::{Code, Formula, Span};

/// An index into [`super::Program::series`].
pub type SeriesId = usize;

/// One quantity against x: a line in a plot, or a column in an export.
#[derive(Debug)]
pub struct Series {
    pub quantity: Quantity,
    pub view: View,
}

#[derive(Clone, Debug)]
pub struct Quantity {
    pub label: String,
    pub span: Span,
    pub probes: Vec<Probe>,
    /// Reads the probes as slots. Without one, there is one probe.
    pub formula: Option<Code>,
    /// For a quantity that is read from trials. It has no probes.
    pub trials: Option<OfTrials>,
}

#[derive(Clone, Debug)]
pub enum OfTrials {
    /// Against the trial's number.
    Formula(Formula),
    /// The hit rate, against this parameter.
    Psychometric(String),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Probe {
    Value(Value),
    Count(Chain),
}

/// A number in the learner.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    V(Element, Behavior),
    Vss(Element, Element),
    W(Element),
    P(Vec<Cue>, Behavior),
}

/// Stimuli and responses in turn, starting with either.
pub type Chain = Vec<Link>;

#[derive(Clone, Debug, PartialEq)]
pub enum Link {
    Stimulus(Vec<Element>),
    Response(Behavior),
}

/// The postprocessing parameters, as they stood for one command.
#[derive(Clone, Debug, Default)]
pub struct View {
    pub run: usize,
    pub subjects: Subjects,
    pub axis: Axis,
    pub not_cumulative: bool,
    pub match_exactly: bool,
    pub spread: Option<Spread>,
    pub no_phase_marks: bool,
}

/// Which steps become points.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Axis {
    /// In the order of plotting; empty for all.
    pub phases: Vec<String>,
    pub scale: Scale,
    pub match_exactly: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Scale {
    #[default]
    All,
    Label(String),
    Chain(Chain),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Subjects {
    #[default]
    Average,
    Each,
    /// From 0.
    One(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Spread {
    Sd,
    Sem,
    Ci95,
}

impl Spread {
    pub fn name(self) -> &'static str {
        match self {
            Self::Sd => "sd",
            Self::Sem => "sem",
            Self::Ci95 => "ci95",
        }
    }
}

#[derive(Debug)]
pub struct Export {
    pub file: String,
    pub span: Span,
    pub content: Content,
}

#[derive(Debug)]
pub enum Content {
    Series(Vec<SeriesId>),
    /// `@hexport`, of this run.
    History(usize),
    Steps(StepTable),
    /// `@texport`
    Trials(View),
    /// `@psyexport`, with a parameter to tell settings apart by, besides the roved ones.
    Scores(View, Option<String>),
}

/// `@stepexport`
#[derive(Debug)]
pub struct StepTable {
    pub runs: std::ops::Range<usize>,
    pub subjects: Subjects,
    pub phases: Vec<String>,
    pub values: Vec<Quantity>,
}

impl Value {
    /// Whether a learner with this mechanism has the number.
    pub fn exists_in(&self, mechanism: super::Mechanism) -> bool {
        match self {
            Self::V(..) | Self::P(..) => mechanism.responds(),
            Self::Vss(..) => !mechanism.responds(),
            Self::W(_) => mechanism.has_w(),
        }
    }
}

impl View {
    pub fn shows(&self, phase: &super::Phase) -> bool {
        self.axis.phases.is_empty() || self.axis.phases.contains(&phase.name)
    }
}

impl Subjects {
    pub fn include(self, subject: usize) -> bool {
        !matches!(self, Self::One(wanted) if wanted != subject)
    }
}

impl Series {
    pub fn has_count(&self) -> bool {
        self.quantity.probes.iter().any(|probe| matches!(probe, Probe::Count(_)))
    }
}

impl Quantity {
    /// Its value for these values of its probes, or NaN if it has none.
    pub fn value(&self, probes: &[f64]) -> f64 {
        self.formula.as_ref().map_or(probes[0], |formula| formula.value(probes).unwrap_or(f64::NAN))
    }
}
