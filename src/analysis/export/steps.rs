//! `@stepexport`: a tidy table with one row a step. A cell with no value is empty.

use super::push_quoted;
use crate::base::duration::{Micros, exact_seconds};
use crate::base::format::python_float;
use crate::lang::expr::Slot;
use crate::lang::script::{
    Behavior, Cue, NameList, Phase, Probe, Program, Quantity, Run, StepTable, Subjects,
};
use crate::sim::learner::ValueReader;
use crate::sim::subject::Subject;

const COLUMNS: [&str; 7] = ["run", "subject", "step", "phase", "line", "stimulus", "response"];

pub fn header(program: &Program, table: &StepTable) -> String {
    let mut header = COLUMNS.join(",");
    let has_time = has_time(program, table);
    for local in locals(program, table).iter() {
        let is_taken = COLUMNS.contains(&local) || has_time && local == "time_s";
        header += &format!(",{}{local}", if is_taken { "local_" } else { "" });
    }
    for value in &table.values {
        header.push(',');
        push_quoted(&value.label, &mut header);
    }
    header + if has_time { ",time_s\n" } else { "\n" }
}

fn has_time(program: &Program, table: &StepTable) -> bool {
    program.runs[table.runs.clone()].iter().any(Run::has_timed_phase)
}

fn locals(program: &Program, table: &StepTable) -> NameList {
    let phases = program.runs[table.runs.clone()].iter().flat_map(|run| &run.phases);
    let mut locals = NameList::default();
    for local in phases.flat_map(|phase| phase.locals.iter()) {
        locals.add(local);
    }
    locals
}

pub struct StepRows<'p> {
    run: &'p Run,
    subjects: Subjects,
    run_cell: String,
    has_time: bool,
    /// For each line of an exported phase: the cells of its phase and label, and of its stimulus.
    lines: Vec<Option<(String, String)>>,
    /// For each phase, the slot of each column's local.
    locals: Vec<Vec<Option<Slot>>>,
    /// The readers are missing if the run's mechanism lacks a value.
    values: Vec<(&'p Quantity, Option<Vec<ValueReader>>)>,
}

impl<'p> StepRows<'p> {
    pub fn new(program: &'p Program, table: &'p StepTable, run: usize) -> Self {
        let (run, names) = (&program.runs[run], locals(program, table));
        let lines = run.lines.iter().map(|line| {
            let phase = &run.phases[line.phase].name;
            let (mut place, mut shown) = (format!(",{phase},"), String::new());
            push_quoted(&line.label, &mut place);
            push_stimulus(run, &line.cues, &mut shown);
            (table.phases.is_empty() || table.phases.contains(phase)).then_some((place, shown))
        });
        let reader = |probe: &Probe| match probe {
            Probe::Value(value) if value.exists_in(run.learning.mechanism) => {
                Some(ValueReader::new(value, &run.learning))
            }
            _ => None,
        };
        let mut run_cell = String::new();
        push_quoted(&run.label, &mut run_cell);
        let slots = |phase: &Phase| names.iter().map(|name| phase.local(name)).collect();
        let locals = run.phases.iter().map(slots).collect();
        let readers = |value: &'p Quantity| (value, value.probes.iter().map(reader).collect());
        let values = table.values.iter().map(readers).collect();
        let has_time = has_time(program, table);
        Self {
            run,
            subjects: table.subjects,
            run_cell,
            has_time,
            lines: lines.collect(),
            locals,
            values,
        }
    }

    /// Without a `time`, it is that of the untimed step.
    pub fn write(
        &self,
        subject: &Subject,
        response: Option<Behavior>,
        time: Option<Micros>,
        number: usize,
        out: &mut String,
    ) {
        let world = &subject.world;
        let is_wanted = self.subjects.includes(number);
        let (true, Some((place, shown))) = (is_wanted, &self.lines[world.line()]) else { return };
        out.push_str(&self.run_cell);
        for count in [number as u64 + 1, world.step()] {
            out.push(',');
            out.push_str(itoa::Buffer::new().format(count));
        }
        out.push_str(place);
        match self.run.lines[world.line()].dynamic_intensities.is_empty() {
            true => out.push_str(shown),
            false => push_stimulus(self.run, world.stimulus(self.run), out),
        }
        out.push(',');
        out.push_str(response.map_or("", |response| &self.run.names.behaviors[response]));
        let locals =
            self.locals[world.phase()].iter().map(|slot| slot.map(|slot| world.slots()[slot]));
        let values = self.values.iter().map(|(quantity, readers)| {
            let read = |reader: &ValueReader| reader.read(&subject.learner, &self.run.learning);
            Some(quantity.value(&readers.as_ref()?.iter().map(read).collect::<Vec<_>>()))
        });
        for value in locals.chain(values) {
            out.push(',');
            if let Some(value) = value.filter(|value| !value.is_nan()) {
                push_number(value, out);
            }
        }
        if self.has_time {
            out.push(',');
            out.push_str(&exact_seconds(time.unwrap_or_else(|| world.now())));
        }
        out.push('\n');
    }
}

fn push_number(value: f64, out: &mut String) {
    python_float(value, out);
    out.truncate(out.strip_suffix(".0").unwrap_or(out).len());
}

/// As a script writes it, with every digit of each intensity.
fn push_stimulus(run: &Run, cues: &[Cue], out: &mut String) {
    out.push_str(",\"");
    for (index, cue) in cues.iter().enumerate() {
        out.push_str(if index > 0 { "," } else { "" });
        out.push_str(&run.names.elements[cue.element]);
        if cue.intensity != 1.0 {
            out.push('[');
            push_number(cue.intensity, out);
            out.push(']');
        }
    }
    out.push('"');
}
