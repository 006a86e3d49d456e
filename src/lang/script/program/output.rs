//! What a script asks to have plotted and exported.

use super::{Behavior, Cue, Element};
use crate::base::duration::Micros;
use crate::lang::expr::{Code, Formula, Span};

/// An index into [`super::Program::series`].
pub type SeriesId = usize;

/// One quantity against x: a line in a plot, or a column in an export.
#[derive(Debug)]
pub struct Series {
    pub quantity: Quantity,
    pub view: SeriesView,
}

#[derive(Clone, Debug, Default)]
pub struct Quantity {
    pub label: String,
    pub span: Span,
    pub probes: Vec<Probe>,
    /// Reads the probes as slots. Without one, there is one probe.
    pub formula: Option<Code>,
    /// For a quantity that is read from trials. It has no probes.
    pub trials: Option<TrialQuantity>,
    /// For a cumulative record or a raster. It has no probes.
    pub events: Option<EventPlot>,
}

#[derive(Clone, Debug)]
pub enum TrialQuantity {
    /// Against the trial's number.
    Formula(Formula),
    /// The hit rate, against this parameter.
    Psychometric(String),
}

/// A point for each time that `event` happened to one subject.
#[derive(Clone, Debug)]
pub struct EventPlot {
    pub event: EventPattern,
    pub kind: EventPlotKind,
}

#[derive(Clone, Debug)]
pub enum EventPlotKind {
    /// Their running count against time.
    Record,
    /// Marks on the record of another event.
    MarksOn(EventPattern),
    /// A row starts at each `align`, and also shows what came in the time `before` it.
    Raster { align: EventPattern, before: Micros },
}

#[derive(Clone, Debug, PartialEq)]
pub enum EventPattern {
    Label(String),
    Chain(Chain),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Probe {
    Value(LearnerValue),
    Count(Chain),
}

/// A number in the learner.
#[derive(Clone, Debug, PartialEq)]
pub enum LearnerValue {
    V(Element, Behavior),
    Vss(Element, Element),
    W(Element),
    P(Vec<Cue>, Behavior),
}

/// Stimuli and responses in turn, starting with either.
pub type Chain = Vec<ChainLink>;

#[derive(Clone, Debug, PartialEq)]
pub enum ChainLink {
    Stimulus(Vec<Element>),
    Response(Behavior),
}

/// The parameters of plots and exports, as they stood for one command.
#[derive(Clone, Debug, Default)]
pub struct SeriesView {
    pub run: usize,
    pub subjects: Subjects,
    pub axis: XAxis,
    pub not_cumulative: bool,
    pub match_exactly: bool,
    pub spread: Option<Spread>,
    pub no_phase_marks: bool,
}

/// Which steps become points.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct XAxis {
    /// In the order of plotting; empty for all.
    pub phases: Vec<String>,
    pub scale: XScale,
    pub match_exactly: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum XScale {
    #[default]
    All,
    Label(String),
    Chain(Chain),
    /// With the width of a bin, unless that is to suit the length of the run.
    Time(Option<Micros>),
    /// The time since the latest such event, in such bins. It is for counts only.
    Since(EventPattern, Option<Micros>),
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
    pub content: ExportContent,
}

#[derive(Debug)]
pub enum ExportContent {
    Series(Vec<SeriesId>),
    /// `@hexport`, of this run.
    History(usize),
    Steps(StepTable),
    /// `@timeexport`, of this run.
    Timeline(usize, Subjects),
    /// `@texport`
    Trials(SeriesView),
    /// `@psyexport`, with a parameter to tell settings apart by, besides the roved ones.
    Scores(SeriesView, Option<String>),
}

/// `@stepexport`
#[derive(Debug)]
pub struct StepTable {
    pub runs: std::ops::Range<usize>,
    pub subjects: Subjects,
    pub phases: Vec<String>,
    pub values: Vec<Quantity>,
}

impl LearnerValue {
    /// Whether a learner with this mechanism has the number.
    pub fn exists_in(&self, mechanism: super::Mechanism) -> bool {
        match self {
            Self::V(..) | Self::P(..) => mechanism.responds(),
            Self::Vss(..) => !mechanism.responds(),
            Self::W(_) => mechanism.has_w(),
        }
    }
}

impl EventPattern {
    pub fn response(behavior: Behavior) -> Self {
        Self::Chain(vec![ChainLink::Response(behavior)])
    }

    pub fn onset(element: Element) -> Self {
        Self::Chain(vec![ChainLink::Stimulus(vec![element])])
    }

    /// The onset of each element with a `u` above 0 that the run can show.
    pub fn rewards(run: &super::Run) -> Vec<Self> {
        let is_shown =
            |element| run.lines.iter().flat_map(|it| &it.cues).any(|it| it.element == element);
        let elements = 0..run.names.elements.len();
        elements.filter(|it| run.learning.u[*it] > 0.0 && is_shown(*it)).map(Self::onset).collect()
    }

    /// As a script writes it.
    pub fn text(&self, names: &super::Names) -> String {
        match self {
            Self::Label(label) => label.clone(),
            Self::Chain(chain) => names.chain(chain),
        }
    }
}

impl super::Names {
    /// A chain as a script writes it: `tone,light->press`.
    pub fn chain(&self, chain: &[ChainLink]) -> String {
        let link = |link: &ChainLink| match link {
            ChainLink::Response(behavior) => self.behaviors[*behavior].to_string(),
            ChainLink::Stimulus(elements) => {
                elements.iter().map(|it| &self.elements[*it]).collect::<Vec<_>>().join(",")
            }
        };
        chain.iter().map(link).collect::<Vec<_>>().join("->")
    }
}

impl XScale {
    pub fn is_time(&self) -> bool {
        matches!(self, Self::Time(_) | Self::Since(..))
    }
}

impl SeriesView {
    /// Whether counts are shown as so many a second.
    pub fn shows_rates(&self) -> bool {
        self.not_cumulative && self.axis.scale.is_time()
    }

    pub fn shows(&self, phase: &super::Phase) -> bool {
        self.axis.phases.is_empty() || self.axis.phases.contains(&phase.name)
    }
}

impl Subjects {
    pub fn includes(self, subject: usize) -> bool {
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
        let Some(formula) = &self.formula else { return probes[0] };
        formula.eval_pure(probes).unwrap_or(f64::NAN)
    }
}
