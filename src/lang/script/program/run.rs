//! A compiled `@run`: its phases, and their lines in one list.

use std::ops::Range;
use std::sync::Arc;

use super::{
    Behavior, Blink, ClockSlots, Cue, Element, Globals, LearningParams, NameList, Names, Paradigm,
    Timer,
};
use crate::lang::expr::{Code, Slot, Span};

/// An index into [`Run::lines`].
pub type LineId = usize;

#[derive(Debug)]
pub struct Run {
    pub label: String,
    pub span: Span,
    pub subjects: usize,
    pub names: Names,
    pub learning: LearningParams,
    /// The global variables as they stood at the `@run`.
    pub globals: Arc<Globals>,
    pub paradigm: Option<Arc<Paradigm>>,
    pub layout: Layout,
    pub phases: Vec<Phase>,
    /// The number of phases at the end that are reached only when a protocol sends the run there.
    pub protocol_phases: usize,
    pub lines: Vec<Line>,
    /// A row for each line, laid out as [`Line::routes`].
    pub fused_steps: Vec<Option<FusedStep>>,
}

impl Run {
    pub fn slot_count(&self) -> usize {
        self.phases.iter().map(Phase::slot_count).max().unwrap_or(0)
    }

    pub fn has_timed_phase(&self) -> bool {
        self.phases.iter().any(|phase| phase.is_timed)
    }

    /// The number of curves that a track evaluates after each trial, or 0.
    pub fn fit_size(&self) -> usize {
        let track = self.paradigm.as_ref().and_then(|it| it.track.as_ref());
        track.map_or(0, |track| track.candidates())
    }

    /// The global variables that a protocol sets, with their slots.
    pub fn variables(&self) -> impl Iterator<Item = (&str, Slot)> {
        self.globals.iter().filter_map(|(name, it)| {
            Some((&**name, self.layout.variable_slots().start + it.protocol_index?))
        })
    }

    /// The phase after this one, if the run has one.
    pub fn phase_after(&self, phase: usize) -> Option<usize> {
        Some(phase + 1).filter(|next| *next < self.phases.len() && !self.phases[phase].ends_run)
    }

    /// Those that a run goes through if it starts in `first`.
    pub fn phases_from(&self, first: usize) -> Range<usize> {
        let last = std::iter::successors(Some(first), |phase| self.phase_after(*phase)).last();
        first..last.unwrap_or(first) + 1
    }

    /// The name of the counter or local in `slot`.
    pub fn slot_name<'a>(&'a self, phase: &'a Phase, slot: Slot) -> &'a str {
        if let Some((name, _)) = self.variables().find(|it| it.1 == slot) {
            return name;
        } else if let Some(paradigm) =
            self.paradigm.as_ref().filter(|_| self.layout.trial_slots().contains(&slot))
        {
            return paradigm.name(slot - self.layout.trial_slots().start);
        }
        let lists = [
            (self.layout.behavior(0), &self.names.behaviors),
            (self.layout.element(0), &self.names.elements),
            (phase.first_slot, &phase.labels),
            (phase.locals_slots().start, &phase.locals),
        ];
        let holder =
            lists.into_iter().find(|(first, list)| (*first..first + list.len()).contains(&slot));
        holder.map_or("count_line", |(first, list)| &list[slot - first])
    }
}

#[derive(Debug)]
pub struct Phase {
    pub name: String,
    /// Where the `@run` names it.
    pub span: Span,
    pub lines: Range<LineId>,
    pub first: LineId,
    pub is_timed: bool,
    pub stop: Term,
    pub stop_timers: Vec<Timer>,
    /// Whether the run ends with it, even if phases follow.
    pub ends_run: bool,
    pub labels: NameList,
    pub locals: NameList,
    /// The slot that counts visits to the first label. The other labels follow, then the locals.
    pub first_slot: Slot,
    /// Whether anything reads `count_line()`.
    pub counts_visits_in_a_row: bool,
    /// Whether anything reads `count_line` of an event, or `streak`. They cost time to keep.
    pub counts_on_line: bool,
}

impl Phase {
    pub fn locals_slots(&self) -> Range<Slot> {
        let first = self.first_slot + self.labels.len();
        first..first + self.locals.len()
    }

    /// Only a timed phase has these slots.
    #[inline]
    pub fn clock(&self) -> ClockSlots {
        ClockSlots::new(self.locals_slots().end)
    }

    pub fn slot_count(&self) -> usize {
        let locals = self.locals_slots();
        if self.is_timed { self.clock().latest(locals.start) } else { locals.end }
    }

    /// The counter of a behavior, element or label.
    pub fn counter(&self, name: &str, names: &Names, layout: Layout) -> Option<Slot> {
        let behavior = || names.behaviors.index(name).map(|index| layout.behavior(index));
        let element = || names.elements.index(name).map(|index| layout.element(index));
        behavior().or_else(element).or_else(|| Some(self.first_slot + self.labels.index(name)?))
    }

    pub fn local(&self, name: &str) -> Option<Slot> {
        Some(self.locals_slots().start + self.locals.index(name)?)
    }
}

/// Where a phase keeps the numbers that its expressions read.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub behaviors: usize,
    pub elements: usize,
    /// The values of a trial, if there is a paradigm.
    pub trial_values: usize,
    /// Those that a protocol can set.
    pub variables: usize,
}

impl Layout {
    /// The last response, or -1. In a timed phase, the response of the current moment.
    pub const RESPONSE: Slot = 0;
    /// The slot that counts visits to the current line, which identifies the line.
    pub const LINE: Slot = 1;
    /// Visits in a row to the current line.
    pub const CONSECUTIVE: Slot = 2;
    /// Times in a row that the last response was given on the current line.
    pub const STREAK: Slot = 3;

    pub fn behavior(self, behavior: Behavior) -> Slot {
        4 + behavior
    }

    pub fn element(self, element: Element) -> Slot {
        self.behavior(self.behaviors) + element
    }

    /// The `count_line` that goes with the `count` of a behavior or element.
    pub fn on_line(self, counter: Slot) -> Slot {
        counter + self.behaviors + self.elements
    }

    pub fn on_line_slots(self) -> Range<Slot> {
        self.on_line(self.behavior(0))..self.on_line(self.element(self.elements))
    }

    /// A trial's values, and then the variables. Unlike the others, these last from one phase
    /// into the next.
    pub fn trial_slots(self) -> Range<Slot> {
        self.on_line_slots().end..self.on_line_slots().end + self.trial_values + self.variables
    }

    pub fn variable_slots(self) -> Range<Slot> {
        self.trial_slots().end - self.variables..self.trial_slots().end
    }
}

#[derive(Debug, Default)]
pub struct Line {
    pub label: String,
    pub span: Span,
    pub label_span: Span,
    /// What stands between the label and the first bar.
    pub head_span: Span,
    pub phase: usize,
    pub is_inherited: bool,
    pub is_timed: bool,
    pub starts_trial: bool,
    pub visits: Slot,
    /// Empty on a help line.
    pub cues: Vec<Cue>,
    /// Intensities that are computed at each visit, with their index in `cues`.
    pub dynamic_intensities: Vec<(usize, Term)>,
    /// The element, if the stimulus is just that at intensity 1. Most are, and need no loops.
    pub single_element: Option<Element>,
    /// `single_element` and `feasible`, if there are two behaviors and no trace.
    pub two_choices: Option<(Element, [Behavior; 2])>,
    pub feasible: Vec<Behavior>,
    pub entry: Vec<Action>,
    /// The first `star_cases` of them are those of the phase's `*`.
    pub cases: Vec<Case>,
    pub star_cases: usize,
    /// Every `after` and `blink` of a timed stimulus line.
    pub timers: Vec<Timer>,
    pub blinks: Vec<Blink>,
    /// Why learning is omitted on every arrival here, if it is.
    pub omission: Option<Omission>,
    /// For each behavior, then for no response.
    pub routes: Vec<Route>,
}

impl Line {
    pub fn is_help(&self) -> bool {
        self.cues.is_empty()
    }

    pub fn actions(&self) -> impl Iterator<Item = &Action> {
        let in_cases = self.cases.iter().flat_map(|case| case.before.iter().chain(&case.after));
        self.entry.iter().chain(in_cases)
    }

    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        let intensities = self.dynamic_intensities.iter().map(|(_, term)| term);
        let conditions = self.cases.iter().flat_map(|case| &case.condition);
        let chances =
            self.cases.iter().flat_map(|case| &case.targets).flat_map(|to| &to.probability);
        intensities.chain(self.actions().flat_map(Action::term)).chain(conditions).chain(chances)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Omission {
    PhaseStart,
    Action,
    NewTrial,
    Element,
}

/// What is known beforehand about where a response leads.
#[derive(Clone, Copy, Debug, Default)]
pub struct Route {
    /// The line to go to, if nothing needs evaluating on the way.
    pub direct: Option<u32>,
    /// Whether the direct route has an `@omit_learn`.
    pub omits: bool,
    /// The cases before this one are false and have no actions.
    pub first_case: u32,
}

/// A whole step fused into one instruction: a direct route to a single element, in a phase that
/// keeps no counts by line and whose stop condition is one comparison.
#[derive(Clone, Copy, Debug)]
pub struct FusedStep {
    pub line: u32,
    /// The counters to increment.
    pub counters: [u32; 2],
    pub omission: Option<Omission>,
}

#[derive(Debug)]
pub struct Case {
    pub span: Span,
    pub before: Vec<Action>,
    pub condition: Option<Term>,
    pub after: Vec<Action>,
    /// None, one certain go-to, or go-tos with a chance each.
    pub targets: Vec<Target>,
    /// The running sum of the chances, if they are constant.
    pub cumulative: Vec<f64>,
    /// An `@omit_learn` holds only if its own case is taken.
    pub omits: bool,
}

impl Case {
    /// Probabilities may miss a sum of 1 by this much, since 0.1 + 0.2 + 0.7 does.
    pub const ROUNDING: f64 = 1e-9;

    pub fn certain_target(&self) -> Option<&Target> {
        self.targets.first().filter(|target| target.probability.is_none())
    }

    /// Whether it goes somewhere whenever its condition holds.
    pub fn always_jumps(&self) -> bool {
        self.certain_target().is_some()
            || self.cumulative.last().is_some_and(|sum| *sum >= 1.0 - Self::ROUNDING)
    }

    /// Whether its condition holds for a response, if that is known beforehand.
    pub fn truth_for(&self, response: Option<Behavior>) -> Option<bool> {
        let Some(condition) = &self.condition else { return Some(true) };
        condition.code.truth_given(Layout::RESPONSE, response.map_or(-1.0, |index| index as f64))
    }

    pub fn targets_span(&self) -> Span {
        match &self.targets[..] {
            [first, .., last] => first.span.to(last.span),
            [only] => only.span,
            [] => self.span,
        }
    }
}

#[derive(Debug)]
pub struct Target {
    pub line: LineId,
    pub span: Span,
    pub probability: Option<Term>,
}

#[derive(Debug)]
pub struct Action {
    pub span: Span,
    pub effect: Effect,
}

#[derive(Debug)]
pub enum Effect {
    Set(Slot, Term),
    CountReset(Slot),
    OmitLearn,
    /// The text for the timeline. With a value, that is the expression as it was written.
    Note(String, Option<Term>),
}

impl Action {
    pub fn term(&self) -> Option<&Term> {
        match &self.effect {
            Effect::Set(_, term) | Effect::Note(_, Some(term)) => Some(term),
            _ => None,
        }
    }

    pub fn omits(&self) -> bool {
        matches!(self.effect, Effect::OmitLearn)
    }
}

/// An expression in a phase.
#[derive(Clone, Debug)]
pub struct Term {
    pub span: Span,
    /// As written, for explanations.
    pub code: Code,
    pub simplified: Code,
}

impl Term {
    pub fn new(span: Span, code: Code) -> Self {
        Self { span, simplified: code.simplified(), code }
    }
}
