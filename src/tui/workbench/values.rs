//! The rows of the Values pane: which values, in what order.

use std::collections::HashSet;

use super::{Pane, Workbench};
use crate::lang::script::{LearnerValue, Probe, Program, Run};
use crate::sim::learner::ValueReader;
use crate::tui::error::{CommandError, Outcome};

const ORDERS: [&str; 4] = ["script", "name", "size", "recent"];

/// With more values than this, those that just changed would seldom be in view.
const MAX_UNSORTED: usize = 24;

pub struct ValueRow {
    /// As an expression writes it, but with a space for the brackets: `v lever->press`.
    pub name: String,
    pub reader: ValueReader,
    pub is_pinned: bool,
}

impl Workbench {
    /// Until the user chooses an order, it depends on the number of rows.
    pub fn order_of_values(&self, rows: usize) -> &'static str {
        let default = if rows > MAX_UNSORTED { "recent" } else { "script" };
        self.value_order.map_or(default, |order| ORDERS[order])
    }

    /// Pinned rows come first, and pass any filter.
    pub fn value_rows(&self) -> Vec<ValueRow> {
        let Some(debugger) = &self.debugger else { return vec![] };
        let (run, scene) = (debugger.run(), debugger.scene());
        let row = |value: LearnerValue| {
            let name = name(&value, run);
            let is_pinned = self.marks.pins.contains(&name);
            ValueRow { name, is_pinned, reader: ValueReader::new(&value, &run.learning) }
        };
        let filter = self.value_filter.to_lowercase();
        let passes = |row: &ValueRow| {
            let name = row.name.to_lowercase();
            let has = |word: &str| {
                // A whole name means itself, and not every name that holds it.
                if ["v", "w", "vss"].contains(&word)
                    || run.names.elements.has(word)
                    || run.names.behaviors.has(word)
                {
                    name.split([' ', '-', '>']).any(|part| part == word)
                } else {
                    name.contains(word)
                }
            };
            row.is_pinned || filter.split_whitespace().all(has)
        };
        let values = learnable_values(&debugger.script().program, run);
        let mut rows: Vec<_> = values.into_iter().map(row).filter(passes).collect();
        let size = |row: &ValueRow| row.reader.read(scene.learner(), &run.learning).abs();
        match self.order_of_values(rows.len()) {
            "name" => rows.sort_by(|a, b| a.name.cmp(&b.name)),
            "size" => rows.sort_by(|a, b| size(b).total_cmp(&size(a))),
            "recent" => rows.sort_by_key(|row| {
                std::cmp::Reverse(scene.last_change(&row.reader).map(|(tick, _)| tick))
            }),
            _ => {}
        }
        rows.sort_by_key(|row| !row.is_pinned);
        rows
    }

    pub fn filter_values(&mut self, words: &str) -> Outcome {
        self.value_filter = words.into();
        self.focus_values()
    }

    pub fn sort_values(&mut self, order: &str) -> Outcome {
        let next =
            order.is_empty().then_some(self.value_order.map_or(1, |it| (it + 1) % ORDERS.len()));
        let named = ORDERS.iter().position(|known| *known == order);
        self.value_order = Some(next.or(named).ok_or(CommandError::UnknownOrder(&ORDERS))?);
        self.focus_values()
    }

    fn focus_values(&mut self) -> Outcome {
        (self.focus, self.shows_history, self.rows[Pane::Values as usize]) =
            (Pane::Values, false, 0);
        Ok(())
    }

    pub(super) fn toggle_pin(&mut self) -> Outcome {
        let row = self.value_rows().into_iter().nth(self.rows[Pane::Values as usize]);
        let row = row.ok_or(CommandError::NoValueToPin)?;
        self.marks.pins.retain(|pinned| *pinned != row.name);
        if !row.is_pinned {
            self.marks.pins.push(row.name.clone());
        }
        self.rows[Pane::Values as usize] =
            self.value_rows().iter().position(|it| it.name == row.name).unwrap_or(0);
        self.save_marks()
    }
}

fn name(value: &LearnerValue, run: &Run) -> String {
    let (elements, behaviors) = (&run.names.elements, &run.names.behaviors);
    match *value {
        LearnerValue::V(element, behavior) => {
            format!("v {}->{}", &elements[element], &behaviors[behavior])
        }
        LearnerValue::Vss(from, to) => format!("vss {}->{}", &elements[from], &elements[to]),
        LearnerValue::W(element) => format!("w {}", &elements[element]),
        LearnerValue::P(ref cues, behavior) => {
            format!("p {}->{}", run.names.stimulus(cues), &behaviors[behavior])
        }
    }
}

/// The values that the run's stimuli can change: those that the script plots, then the rest in
/// the order of the lines.
fn learnable_values(program: &Program, run: &Run) -> Vec<LearnerValue> {
    let (mechanism, mut values) = (run.learning.mechanism, Vec::new());
    for probe in program.series.iter().flat_map(|series| &series.quantity.probes) {
        match probe {
            Probe::Value(LearnerValue::P(cues, behavior)) => {
                values.extend(cues.iter().map(|cue| LearnerValue::V(cue.element, *behavior)))
            }
            Probe::Value(value) => values.push(value.clone()),
            _ => {}
        }
    }
    // A trace lets an element learn from responses to later stimuli too.
    let all: Vec<_> = (0..run.names.behaviors.len()).collect();
    for line in &run.lines {
        let behaviors = if run.learning.trace == 0.0 { &line.feasible } else { &all };
        for element in line.cues.iter().map(|cue| cue.element) {
            values.extend(behaviors.iter().map(|behavior| LearnerValue::V(element, *behavior)));
            if !mechanism.responds() {
                values.extend((0..run.learning.elements).map(|to| LearnerValue::Vss(element, to)));
            }
            values.push(LearnerValue::W(element));
        }
    }
    let mut seen = HashSet::new();
    values.retain(|value| value.exists_in(mechanism) && seen.insert(name(value, run)));
    values
}
