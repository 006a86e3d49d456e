//! Ways through a timed phase on which nothing changes that a condition reads.

use std::cell::Cell;
use std::collections::HashSet;

use super::partial::{case_truth, find, no_response, tested_behavior, truth};
use crate::lang::expr::{Code, Slot};
use crate::lang::script::lint::graph::PhaseGraph;
use crate::lang::script::{Action, Case, Effect, Layout, Line, LineId, Target};

/// The searches in a phase may read its text so many times, which keeps checking linear.
const MAX_READINGS: usize = 50;

pub struct Paths<'a> {
    pub graph: &'a PhaseGraph<'a>,
    bytes_left: Cell<usize>,
}

/// What a condition reads.
#[derive(Clone)]
pub struct Inputs {
    /// An `after(T, EVENT)` stands here as the counter of its event.
    pub slots: HashSet<Slot>,
    /// A way that takes this many seconds has served the wait of an `after(T, behavior)`.
    wait: f64,
}

impl Inputs {
    pub fn of(code: &Code, graph: &PhaseGraph) -> Self {
        let mut inputs = Self { slots: HashSet::new(), wait: f64::INFINITY };
        code.walk(&mut |code| {
            let Some(slot) = graph.slot_read(code) else { return };
            inputs.slots.insert(slot);
            if let (Code::After { delay, .. }, Some(_)) = (code, graph.counted_behavior(slot)) {
                inputs.wait = inputs.wait.min(delay.constant().unwrap_or(f64::MIN_POSITIVE));
            }
        });
        inputs
    }

    pub fn are_changed_by(&self, actions: &[Action]) -> bool {
        actions.iter().any(|action| match action.effect {
            Effect::Set(slot, _) | Effect::CountReset(slot) => self.slots.contains(&slot),
            _ => false,
        })
    }

    /// By an action that can run while the subject stays on the line and does nothing.
    pub fn are_changed_in_visit(&self, line: &Line) -> bool {
        line.cases.iter().any(|case| {
            self.are_changed_by(&case.before)
                || case.targets.is_empty()
                    && self.are_changed_by(&case.after)
                    && case_truth(case, &no_response) != Some(false)
        })
    }
}

impl<'a> Paths<'a> {
    pub fn new(graph: &'a PhaseGraph<'a>) -> Self {
        Self { graph, bytes_left: Cell::new(MAX_READINGS * graph.lines().map(size).sum::<usize>()) }
    }

    /// Whether there is time left to read the line once more.
    pub fn may_read(&self, line: &Line) -> bool {
        let left = self.bytes_left.get().checked_sub(size(line));
        self.bytes_left.set(left.unwrap_or(0));
        left.is_some()
    }

    /// Whether the phase can come to `goal` with these counters still at 0.
    pub fn lead_from_start(&self, inputs: &Inputs, goal: LineId) -> bool {
        self.search(inputs, vec![(None, self.graph.phase.first, 0.0)], &|id| id == goal)
    }

    /// Whether taking `case` on the line `from` can lead to a goal with the inputs as they were.
    pub fn lead_from_case(
        &self,
        inputs: &Inputs,
        (from, case): (LineId, &Case),
        is_goal: &dyn Fn(LineId) -> bool,
    ) -> bool {
        let open = possible_targets(case).map(|to| (Some(from), to.line, 0.0));
        !inputs.are_changed_by(&case.after) && self.search(inputs, open.collect(), is_goal)
    }

    /// `open` holds the line that is left, the line that is entered, and the seconds so far.
    fn search(
        &self,
        inputs: &Inputs,
        mut open: Vec<(Option<LineId>, LineId, f64)>,
        is_goal: &dyn Fn(LineId) -> bool,
    ) -> bool {
        let graph = self.graph;
        let is_input = |slot: Slot| inputs.slots.contains(&slot);
        let reads_input = |code: &Code| graph.slot_read(code).is_some_and(is_input);
        let without_counted_responses = |code: &Code| {
            let behavior = tested_behavior(code).or(graph.behavior_on_line(code))?;
            is_input(graph.run.layout.behavior(behavior)).then_some(0.0)
        };
        let mut seen = HashSet::new();
        while let Some((from, id, waited)) = open.pop() {
            let line = &graph.run.lines[id];
            if seen.contains(&id)
                || !self.may_read(line)
                || self.arrival_changes(inputs, line, from == Some(id))
            {
                continue;
            } else if is_goal(id) {
                return true;
            } else if inputs.are_changed_in_visit(line) || self.is_last(line) {
                continue;
            }
            seen.insert(id);
            for case in &line.cases {
                let holds = case_truth(case, &without_counted_responses);
                let condition = case.condition.as_ref().map(|it| &it.code);
                if holds == Some(false) {
                    continue;
                }
                let may_guard = condition.is_some_and(|code| find(code, &reads_input).is_some());
                if may_guard
                    || case.targets.is_empty()
                        && line.is_help()
                        && inputs.are_changed_by(&case.after)
                {
                    break;
                }
                let waited = waited + condition.map_or(0.0, |code| self.longest_wait(code));
                let is_served = inputs.wait.is_finite() && waited >= inputs.wait;
                if !is_served && !inputs.are_changed_by(&case.after) {
                    open.extend(possible_targets(case).map(|to| (Some(id), to.line, waited)));
                }
                if holds == Some(true) && case.always_jumps() {
                    break;
                }
            }
        }
        false
    }

    fn longest_wait(&self, condition: &Code) -> f64 {
        let mut longest: f64 = 0.0;
        condition.walk(&mut |code| {
            if let Some(delay) = self.graph.visit_delay(code) {
                longest = longest.max(delay.constant().unwrap_or(f64::INFINITY));
            }
        });
        longest
    }

    fn arrival_changes(&self, inputs: &Inputs, line: &Line, is_same_line: bool) -> bool {
        let layout = self.graph.run.layout;
        let changes = |slot: &Slot| {
            let is_on_line = *slot == Layout::STREAK || layout.on_line_slots().contains(slot);
            *slot == Layout::CONSECUTIVE
                || self.graph.increments(line, *slot)
                || is_on_line && (!is_same_line || *slot >= layout.on_line(layout.element(0)))
                || line.starts_trial && layout.trial_slots().contains(slot)
        };
        inputs.slots.iter().any(changes) || inputs.are_changed_by(&line.entry)
    }

    /// Whether one visit to the line makes the stop true.
    pub fn is_last(&self, line: &Line) -> bool {
        let after_one_visit = |code: &Code| match code {
            Code::Read(slot, _) if self.graph.increments(line, *slot) => Some(1.0),
            _ => None,
        };
        truth(&self.graph.phase.stop.code, &after_one_visit) == Some(true)
    }
}

fn possible_targets(case: &Case) -> impl Iterator<Item = &Target> {
    case.targets.iter().filter(|to| to.is_possible())
}

fn size(line: &Line) -> usize {
    let of_star = line.cases[..line.star_cases].iter().map(|case| case.span.range().len());
    line.span.range().len() + of_star.sum::<usize>()
}
