//! The rows of the Values pane: which values, in what order.

use std::collections::HashSet;

use super::{Outcome, Pane, Workbench};
use crate::lang::script::{Probe, Program, Run, Value};
use crate::sim::learner::Gauge;

const ORDERS: [&str; 4] = ["script", "name", "size", "recent"];

/// With more values than this, those that just changed would seldom be in view.
const FEW: usize = 24;

#[derive(Default)]
pub struct Values {
    pub filter: String,
    /// Until the user chooses, it goes by the number of values.
    order: Option<usize>,
}

pub struct Row {
    /// As an expression writes it, but with a space for the brackets: `v lever->press`.
    pub name: String,
    pub gauge: Gauge,
    pub is_pinned: bool,
}

impl Values {
    /// The order of this many rows.
    pub fn order(&self, rows: usize) -> &'static str {
        self.order.map_or(if rows > FEW { "recent" } else { "script" }, |order| ORDERS[order])
    }
}

impl Workbench {
    /// Pinned rows come first, and pass any filter.
    pub fn value_rows(&self) -> Vec<Row> {
        let Some(debugger) = &self.debugger else { return vec![] };
        let (run, scene) = (debugger.run(), debugger.scene());
        let row = |value: Value| {
            let name = name(&value, run);
            Row {
                is_pinned: self.marks.pins.contains(&name),
                name,
                gauge: Gauge::new(&value, &run.learning),
            }
        };
        let filter = self.values.filter.to_lowercase();
        let passes = |row: &Row| {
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
        let mut rows: Vec<_> = learnable(&debugger.script().program, run)
            .into_iter()
            .map(row)
            .filter(passes)
            .collect();
        let size = |row: &Row| row.gauge.read(scene.learner(), &run.learning).abs();
        match self.values.order(rows.len()) {
            "name" => rows.sort_by(|a, b| a.name.cmp(&b.name)),
            "size" => rows.sort_by(|a, b| size(b).total_cmp(&size(a))),
            "recent" => rows.sort_by_key(|row| {
                std::cmp::Reverse(scene.last_change(&row.gauge).map(|(step, _)| step))
            }),
            _ => {}
        }
        rows.sort_by_key(|row| !row.is_pinned);
        rows
    }

    pub fn filter_values(&mut self, words: &str) -> Outcome {
        self.values.filter = words.into();
        self.look_at_values()
    }

    pub fn sort_values(&mut self, order: &str) -> Outcome {
        let next =
            order.is_empty().then_some(self.values.order.map_or(1, |it| (it + 1) % ORDERS.len()));
        let named = ORDERS.iter().position(|known| *known == order);
        self.values.order =
            Some(next.or(named).ok_or(format!("the orders are {}", ORDERS.join(", ")))?);
        self.look_at_values()
    }

    fn look_at_values(&mut self) -> Outcome {
        (self.focus, self.shows_history, self.rows[Pane::Values as usize]) =
            (Pane::Values, false, 0);
        Ok(())
    }

    pub(super) fn toggle_pin(&mut self) -> Outcome {
        let row = self
            .value_rows()
            .into_iter()
            .nth(self.rows[Pane::Values as usize])
            .ok_or("there is no value to pin")?;
        self.marks.pins.retain(|pinned| *pinned != row.name);
        self.marks.pins.extend((!row.is_pinned).then(|| row.name.clone()));
        self.rows[Pane::Values as usize] =
            self.value_rows().iter().position(|it| it.name == row.name).unwrap_or(0);
        self.keep_marks()
    }
}

fn name(value: &Value, run: &Run) -> String {
    let (elements, behaviors) = (&run.names.elements, &run.names.behaviors);
    match *value {
        Value::V(element, behavior) => {
            format!("v {}->{}", &elements[element], &behaviors[behavior])
        }
        Value::Vss(from, to) => format!("vss {}->{}", &elements[from], &elements[to]),
        Value::W(element) => format!("w {}", &elements[element]),
        Value::P(ref cues, behavior) => {
            format!("p {}->{}", run.names.stimulus(cues), &behaviors[behavior])
        }
    }
}

/// The values that the run's stimuli can change: those that the script plots, then the rest in
/// the order of the lines.
fn learnable(program: &Program, run: &Run) -> Vec<Value> {
    let (mechanism, mut values) = (run.learning.mechanism, Vec::new());
    let mut seen = HashSet::new();
    let mut add = |value: Value, key| {
        values.extend((value.exists_in(mechanism) && seen.insert(key)).then_some(value))
    };
    let mut add = |value: Value| match value {
        Value::V(element, column) | Value::Vss(element, column) => {
            add(value, (element, Some(column)))
        }
        Value::W(element) => add(value, (element, None)),
        Value::P(cues, behavior) => cues
            .iter()
            .for_each(|cue| add(Value::V(cue.element, behavior), (cue.element, Some(behavior)))),
    };
    for probe in program.series.iter().flat_map(|series| &series.quantity.probes) {
        if let Probe::Value(value) = probe {
            add(value.clone());
        }
    }
    // A trace lets an element learn from responses to later stimuli too.
    let all: Vec<_> = (0..run.names.behaviors.len()).collect();
    for (line, cue) in
        run.lines.iter().flat_map(|line| line.cues.iter().map(move |cue| (line, cue)))
    {
        let behaviors = if run.learning.trace == 0.0 { &line.feasible } else { &all };
        behaviors.iter().for_each(|behavior| add(Value::V(cue.element, *behavior)));
        (0..run.learning.elements)
            .filter(|_| !mechanism.responds())
            .for_each(|to| add(Value::Vss(cue.element, to)));
        add(Value::W(cue.element));
    }
    values
}
