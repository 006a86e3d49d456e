//! A compiled `@paradigm`: the values that are computed once a trial.

use super::{Behavior, Element, NameList};
use crate::lang::expr::{Datum, Formula, Fragment, Problem, Result, Span};

/// An index into a trial's values: first the [`TrialFact`]s, then the parameters.
pub type ValueId = usize;

#[derive(Debug, Default)]
pub struct Paradigm {
    /// The `@paradigm` line.
    pub head: Span,
    /// The label of the line that starts a trial.
    pub label: String,
    /// What counts as the answer yes. With it, trials are go/no-go.
    pub yes: Option<(Element, Behavior)>,
    /// Of the parameters, including the columns of tables.
    pub names: NameList,
    pub parameters: Vec<Parameter>,
    /// Each comes after all that it reads.
    pub tasks: Vec<TrialTask>,
    pub tables: Vec<RoveTable>,
    pub track: Option<Track>,
    /// The text of its parameters, tables and track: all that can change while a run goes on.
    pub spans: Vec<Span>,
}

#[derive(Debug)]
pub struct Parameter {
    pub span: Span,
    pub source: ParamSource,
}

#[derive(Debug)]
pub enum ParamSource {
    /// With its text.
    Formula(Formula, String),
    /// The index of its table.
    Column(usize),
    /// A global variable that a protocol sets: see [`super::Global::protocol_index`].
    Variable(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TrialTask {
    Compute(ValueId),
    /// Go or no-go, from these two parameters.
    Decide {
        go_probability: ValueId,
        repeat_fa: Option<ValueId>,
    },
    Rove(usize),
}

#[derive(Debug)]
pub struct RoveTable {
    pub order: RoveOrder,
    pub columns: Vec<ValueId>,
    /// Already sorted, if the order asks for that.
    pub rows: Vec<RoveRow>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct RoveRow {
    /// `None` in a table without `kind`.
    pub kind: Option<RowKind>,
    pub repeats: u32,
    pub values: Vec<Datum>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RowKind {
    Go,
    Nogo,
    Remind,
}

impl RowKind {
    pub const NAMES: [(&str, Self); 3] =
        [("go", Self::Go), ("nogo", Self::Nogo), ("remind", Self::Remind)];
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RoveOrder {
    Ascending,
    Descending,
    Exact,
    Pseudorandom,
    ShuffledSet,
}

impl RoveOrder {
    pub const NAMES: [(&str, Self); 5] = [
        ("ascending", Self::Ascending),
        ("descending", Self::Descending),
        ("exact_order", Self::Exact),
        ("pseudorandom", Self::Pseudorandom),
        ("shuffled_set", Self::ShuffledSet),
    ];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].0
    }
}

#[derive(Debug, Default)]
pub struct Track {
    pub parameter: ValueId,
    /// The candidates for the false-alarm rate, the midpoint and the slope.
    pub grids: [Vec<f64>; 3],
}

impl Track {
    pub const GRIDS: [&str; 3] = ["ml_fa_rate", "ml_midpoint", "ml_slope"];

    pub fn candidates(&self) -> usize {
        self.grids.iter().fold(1, |count, grid| count.saturating_mul(grid.len()))
    }
}

/// What a trial knows besides its parameters. Those from `Go` on need `yes:`, and those from
/// `FitFaRate` on a track.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
#[expect(dead_code, reason = "the facts of one row are set together, from the first")]
#[rustfmt::skip]
pub enum TrialFact {
    Time, Trial,
    Go, Remind, Ttype, Yes, Score,
    Hit, Miss, Fa, Cr,
    CHit, CMiss, CFa, CCr, CGo, CNogo,
    FitFaRate, FitMidpoint, FitSlope, Sweetpoint,
}

impl TrialFact {
    #[rustfmt::skip]
    pub const NAMES: [&str; 21] = [
        "time()", "trial",
        "go", "remind", "ttype", "yes", "score",
        "hit", "miss", "fa", "cr",
        "c_hit", "c_miss", "c_fa", "c_cr", "c_go", "c_nogo",
        "fit_fa_rate", "fit_midpoint", "fit_slope", "sweetpoint",
    ];
    pub const COUNT: usize = Self::NAMES.len();

    pub const TTYPES: [&str; 4] = ["GO", "NOGO", "GO_REMIND", "NOGO_REPEAT"];
    pub const SCORES: [&str; 5] = ["HIT", "MISS", "FA", "CR", "ABORT"];
}

impl Paradigm {
    pub fn value_count(&self) -> usize {
        TrialFact::COUNT + self.names.len()
    }

    pub fn parameter_ids(&self) -> std::ops::Range<ValueId> {
        TrialFact::COUNT..self.value_count()
    }

    pub fn parameter(&self, id: ValueId) -> &Parameter {
        &self.parameters[id - TrialFact::COUNT]
    }

    pub fn name(&self, id: ValueId) -> &str {
        TrialFact::NAMES.get(id).copied().unwrap_or_else(|| &self.names[id - TrialFact::COUNT])
    }

    /// A parameter, or a fact that this kind of paradigm has.
    pub fn id(&self, name: &str) -> Option<ValueId> {
        let fact = || TrialFact::NAMES[..self.fact_count()].iter().position(|fact| *fact == name);
        self.names.index(name).map(|index| TrialFact::COUNT + index).or_else(fact)
    }

    pub fn known_names(&self) -> impl Iterator<Item = &str> {
        let facts = &TrialFact::NAMES[TrialFact::Trial as usize..self.fact_count()];
        self.names.iter().chain(facts.iter().copied())
    }

    fn fact_count(&self) -> usize {
        match (self.yes, &self.track) {
            (None, _) => TrialFact::Go as usize,
            (_, None) => TrialFact::FitFaRate as usize,
            _ => TrialFact::COUNT,
        }
    }

    /// A parameter that the script names at `name`.
    pub fn find_parameter(&self, name: Fragment) -> Result<ValueId> {
        let index = self.names.index(&name).ok_or_else(|| {
            let problem = name.problem(format!("`{name}` is not a parameter of the paradigm"));
            problem.suggest(&name, self.names.iter())
        })?;
        Ok(TrialFact::COUNT + index)
    }

    /// The value of a parameter that is a probability.
    pub fn probability(&self, id: ValueId, value: &Datum) -> Result<f64> {
        value.as_number().filter(|chance| (0.0..=1.0).contains(chance)).ok_or_else(|| {
            let message =
                format!("`{}` lies from 0 to 1, and cannot be {}", self.name(id), value.describe());
            Problem::new(self.parameter(id).span, message)
        })
    }

    /// The parameters that tables set.
    pub fn columns(&self) -> impl Iterator<Item = ValueId> {
        self.tables.iter().flat_map(|table| table.columns.iter().copied())
    }
}

impl RoveTable {
    pub fn has(&self, kind: RowKind) -> bool {
        self.rows.iter().any(|row| row.kind == Some(kind))
    }
}
