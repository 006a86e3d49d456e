//! What the compiler knows between one statement and the next. The other modules of `compile`
//! each add the methods for one kind of statement.

use std::collections::HashMap;
use std::sync::Arc;

use super::overrides::Overrides;
use super::paradigm::RawTable;
use crate::base::random::Stream;
use crate::lang::expr::{Fragment, Problem, Span};
use crate::lang::script::diagnostic::Reporter;
use crate::lang::script::{
    Behavior, Element, Globals, GridCell, Mechanism, NameList, Program, ProtocolControl,
    SenseOfTime, SeriesId, SeriesView,
};

pub struct Compiler<'a, 'r> {
    pub program: Program,
    pub report: &'r mut Reporter,
    pub overrides: Overrides<'a>,
    pub protocol: ProtocolControl,
    pub uses_random_seed: bool,
    /// For `rand` and `choice` outside phases. With `random_seed`, the runs go on from here.
    pub stream: Stream,
    pub globals: Arc<Globals>,
    pub parameters: Parameters<'a>,
    pub phases: Vec<PhaseDef<'a>>,
    pub script: Fragment<'a>,
    pub paradigm: Option<ParadigmDef<'a>>,
    /// Whether the latest command was `@paradigm`, `@rove` or `@track`.
    pub is_in_paradigm: bool,
    /// The next panel of a figure that gave its grid.
    pub grid: Option<GridCell>,
    pub formulas: Vec<DeferredFormula<'a>>,
    /// Of the program so far: see [`Compiler::grow`].
    pub size: usize,
}

#[derive(Default)]
pub struct Parameters<'a> {
    pub mechanism: Option<Mechanism>,
    pub tables: HashMap<&'static str, ParamTable>,
    pub discount: Option<f64>,
    pub trace: f64,
    /// For each element, the behaviors that can answer it.
    pub allowed: Option<Vec<Vec<Behavior>>>,
    /// An error for each `response_requirements` that leaves an element with no behavior.
    pub unanswered: Vec<Problem>,
    pub bind_trials: bool,
    pub omit_learning: Vec<Element>,
    pub weigh_intensity: Option<bool>,
    pub sense_of_time: SenseOfTime,
    /// Where a parameter of the timed animal is first set.
    pub first_timed: Option<Fragment<'a>>,
    pub subjects: Option<usize>,
    pub title: String,
    pub panel_title: String,
    pub output: OutputParams<'a>,
    pub seed: Option<Fragment<'a>>,
}

/// The parameters of plots and exports. One command can set them for itself alone.
#[derive(Clone, Default)]
pub struct OutputParams<'a> {
    pub view: SeriesView,
    pub run: Option<usize>,
    pub phases: Vec<Fragment<'a>>,
    pub subject: Option<Fragment<'a>>,
    pub file: Option<Fragment<'a>>,
}

pub enum ParamTable {
    Uniform(f64),
    /// Row by row.
    Cells(Vec<f64>),
}

#[derive(Default)]
pub struct PhaseDef<'a> {
    pub name: Fragment<'a>,
    pub stop: Option<Fragment<'a>>,
    /// Whether the `@phase` line has an error, so that a missing `stop` is not reported too.
    pub has_error: bool,
    pub labels: NameList,
    /// One for each label.
    pub lines: Vec<Fragment<'a>>,
    pub is_timed: bool,
    /// The line `* | ...` of a timed phase.
    pub star: Option<Fragment<'a>>,
    pub globals: Arc<Globals>,
    pub is_run: bool,
    pub is_parent: bool,
}

#[derive(Default)]
pub struct ParadigmDef<'a> {
    pub head: Fragment<'a>,
    /// Missing only after an error.
    pub label: Option<Fragment<'a>>,
    pub yes: Option<(Element, Behavior)>,
    pub names: NameList,
    /// For each name, where it is declared and what gives its value.
    pub entries: Vec<(Fragment<'a>, ParamOrigin<'a>)>,
    pub tables: Vec<RawTable<'a>>,
    pub track: Option<Fragment<'a>>,
    pub spans: Vec<Span>,
    pub is_run: bool,
}

pub enum ParamOrigin<'a> {
    Expression(Fragment<'a>),
    /// An index into [`ParadigmDef::tables`].
    Table(usize),
}

/// A formula is kept as text until the script's end: see [`Compiler::finish_formulas`].
pub struct DeferredFormula<'a> {
    pub series: SeriesId,
    pub text: Fragment<'a>,
    pub globals: Arc<Globals>,
}
