//! Parameters with a value for each element, behavior or pair, and the learner that they make.

use super::checks::malformed_entry;
use super::probe::{self, NameKind};
use super::state::{Compiler, ParamTable};
use crate::base::format::quoted_list;
use crate::lang::expr::{Fragment, Problem, Result};
use crate::lang::script::statement::{PAIR_TABLES, VSS_TABLES};
use crate::lang::script::{LearningParams, Mechanism, Names, SenseOfTime, TimedParams};

/// Filling in so many cells counts as one cell of a run, which has several tables.
const FILLS_PER_CELL: usize = 16;

impl Compiler<'_, '_> {
    pub(super) fn set_table(
        &mut self,
        parameter: &'static str,
        name: Fragment,
        value: Fragment,
    ) -> Result<()> {
        // A faulty table still counts as given.
        self.parameters.tables.insert(parameter, ParamTable::Uniform(0.0));
        let table = match value.contains(':') {
            true => self.cells(shape_of(parameter), name, value)?,
            false => ParamTable::Uniform(self.eval_number(value)?),
        };
        self.parameters.tables.insert(parameter, table);
        Ok(())
    }

    fn cells(&mut self, shape: &[NameKind], name: Fragment, list: Fragment) -> Result<ParamTable> {
        let names = &self.program.names;
        check_declared(shape, name, names)?;
        let mut cells = vec![None; shape.iter().map(|it| it.list(names).len()).product()];
        let (mut default, mut is_valid) = (None, true);
        self.grow(cells.len() / FILLS_PER_CELL, name.span());
        for entry in list.comma_items() {
            if self.report.is_aborted() {
                return Ok(ParamTable::Uniform(0.0));
            } else if let Err(problem) = self.entry(entry, shape, &mut cells, &mut default) {
                self.report.error(problem.related(name.span(), format!("`{name}` starts here")));
                is_valid = false;
            }
        }
        let missing = cells.iter().position(|cell| cell.or(default).is_none());
        if let Some(missing) = missing.filter(|_| is_valid) {
            return Err(missing_value(name, missing, shape, &self.program.names));
        }
        Ok(ParamTable::Cells(cells.iter().map(|it| it.or(default).unwrap_or(0.0)).collect()))
    }

    fn entry(
        &mut self,
        entry: Fragment,
        shape: &[NameKind],
        cells: &mut [Option<f64>],
        default: &mut Option<f64>,
    ) -> Result<()> {
        let form: Vec<_> = shape.iter().map(|it| ["element", "behavior"][*it as usize]).collect();
        let malformed = || malformed_entry(entry, &format!("{}: value", form.join("->")));
        let (key, value) = entry.split_pair(":").ok_or_else(malformed)?;
        if &*key == "default" {
            return match default.replace(self.eval_number(value)?) {
                Some(_) => Err(key.problem("the default is given twice")),
                None => Ok(()),
            };
        }
        let parts: Vec<_> = key.split_on("->").collect();
        if parts.len() != shape.len() {
            return Err(malformed().suggest(&key, ["default"]));
        }
        let mut indices = vec![0usize];
        for (dimension, part) in shape.iter().zip(parts) {
            let size = dimension.list(&self.program.names).len();
            let chosen = dimension.expand(part, &self.program.names);
            let chosen = chosen.map_err(|problem| problem.suggest(&part, ["default"]))?;
            let cells_of = |row: usize| chosen.iter().map(move |it| row * size + it);
            indices = indices.into_iter().flat_map(cells_of).collect();
        }
        let number = self.eval_number(value)?;
        self.grow(indices.len() / FILLS_PER_CELL, entry.span());
        for index in indices {
            cells[index] = Some(number);
        }
        Ok(())
    }

    pub(super) fn set_requirements(&mut self, name: Fragment, list: Fragment) -> Result<()> {
        let names = &self.program.names;
        check_declared(&[NameKind::Element, NameKind::Behavior], name, names)?;
        let mut allowed: Vec<Option<Vec<usize>>> = vec![None; names.behaviors.len()];
        let mut add = |entry: Fragment| {
            let malformed = || malformed_entry(entry, "behavior: [element, element]");
            let (behavior, elements) = entry.split_pair(":").ok_or_else(malformed)?;
            let slot = &mut allowed[probe::behavior(behavior, names)?];
            let elements = match elements.bracketed('[', ']') {
                Some((before, inside)) if before.is_empty() => inside,
                _ => elements,
            };
            let elements = elements.split_on(",").map(|element| probe::element(element, names));
            match slot.replace(elements.collect::<Result<_>>()?) {
                Some(_) => Err(behavior
                    .problem(format!("`{behavior}` is listed twice"))
                    .help(format!("list its elements together: `{behavior}: [a, b]`"))),
                None => Ok(()),
            }
        };
        for entry in list.comma_items() {
            self.report.check(add(entry));
        }

        let answers = |element: usize| {
            let can = |behavior: &usize| {
                allowed[*behavior].as_ref().is_none_or(|it| it.contains(&element))
            };
            (0..allowed.len()).filter(can).collect()
        };
        let possible: Vec<Vec<_>> = (0..names.elements.len()).map(answers).collect();
        let unanswered = names.elements.iter().zip(&possible).filter(|(_, it)| it.is_empty());
        let unanswered: Vec<_> = unanswered.map(|(element, _)| element).collect();
        if !unanswered.is_empty() {
            let message = format!("no behavior can answer {}", quoted_list(unanswered));
            let help = "a behavior that is left out of this list can answer anything";
            self.parameters.unanswered.push(*name.problem(message).help(help));
        }
        self.parameters.allowed = Some(possible);
        Ok(())
    }

    /// An untimed step needs a response, and a timed phase can wait.
    pub(super) fn check_unanswered_elements(&mut self) {
        if self.phases.is_empty() || self.phases.iter().any(|phase| !phase.is_timed) {
            for problem in std::mem::take(&mut self.parameters.unanswered) {
                self.report.error(Box::new(problem));
            }
        }
    }

    pub(super) fn learning(&self, mechanism: Mechanism) -> LearningParams {
        let (parameters, names) = (&self.parameters, &self.program.names);
        let (elements, behaviors) = (names.elements.len(), names.behaviors.len());
        let has_time_elements =
            mechanism.responds() && parameters.sense_of_time != SenseOfTime::Off;
        let time_elements = if has_time_elements { TimedParams::TIME_ELEMENTS } else { 0 };
        let stride = (elements + time_elements).next_multiple_of(LearningParams::LANES);
        let columns = if mechanism.responds() { behaviors } else { elements };
        let lookup = |name: &str, default: f64, index: usize| match parameters.tables.get(name) {
            Some(ParamTable::Cells(cells)) => cells.get(index).copied().unwrap_or(default),
            Some(ParamTable::Uniform(value)) => *value,
            None => default,
        };
        let table = |name: &str, default: f64, columns: usize| {
            let cell = |cell: usize| match cell % stride {
                element if element < elements => {
                    lookup(name, default, element * columns + cell / stride)
                }
                _ => 0.0,
            };
            (0..stride * columns).map(cell).collect::<Vec<_>>()
        };
        // A time element learns and counts as the mean of the others does.
        let with_time = |mut table: Vec<f64>| {
            for row in table.chunks_mut(stride.max(1)) {
                let mean = row[..elements].iter().sum::<f64>() / elements as f64;
                row[elements..elements + time_elements].fill(mean);
            }
            table
        };
        let [start_v, alpha_v, u] = match mechanism.responds() {
            true => ["start_v", "alpha_v", "u"],
            false => ["start_vss", "alpha_vss", "lambda"],
        };
        let unrestricted = || vec![(0..behaviors).collect(); elements];
        let alpha_v = with_time(table(alpha_v, 1.0, columns));
        LearningParams {
            timed: self.timed_params(&alpha_v, stride),
            mechanism,
            elements,
            stride,
            start_v: table(start_v, 0.0, columns),
            alpha_v,
            beta: with_time(table("beta", 1.0, behaviors)),
            mu: table("mu", 0.0, behaviors),
            start_w: table("start_w", 0.0, 1),
            alpha_w: with_time(table("alpha_w", 1.0, 1)),
            u: table(u, 0.0, 1),
            cost: (0..behaviors).map(|index| lookup("behavior_cost", 0.0, index)).collect(),
            discount: parameters.discount.unwrap_or(1.0),
            trace: if mechanism.responds() { parameters.trace } else { 0.0 },
            weigh_intensity: parameters.weigh_intensity,
            allowed: parameters.allowed.clone().unwrap_or_else(unrestricted),
        }
    }
}

fn missing_value(table: Fragment, cell: usize, shape: &[NameKind], names: &Names) -> Box<Problem> {
    let (mut key, mut cell) = (Vec::new(), cell);
    for list in shape.iter().rev().map(|dimension| dimension.list(names)) {
        key.insert(0, &list[cell % list.len()]);
        cell /= list.len();
    }
    let problem = table.problem(format!("`{table}` has no value for `{}`", key.join("->")));
    problem.help("add `default: 0`, or whatever the rest should have")
}

fn shape_of(parameter: &str) -> &'static [NameKind] {
    match parameter {
        _ if PAIR_TABLES.contains(&parameter) => &[NameKind::Element, NameKind::Behavior],
        _ if VSS_TABLES.contains(&parameter) => &[NameKind::Element, NameKind::Element],
        "behavior_cost" | "rate" => &[NameKind::Behavior],
        _ => &[NameKind::Element],
    }
}

fn check_declared(shape: &[NameKind], table: Fragment, names: &Names) -> Result<()> {
    let Some(missing) = shape.iter().find(|it| it.list(names).is_empty()) else { return Ok(()) };
    let list = ["stimulus_elements", "behaviors"][*missing as usize];
    Err(table.problem(format!("`{list}` must be set before `{table}`")))
}
