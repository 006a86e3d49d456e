//! Parameters with a value for each element, behavior or pair, and the learner that they make.

use super::globals::malformed_entry;
use super::{Compiler, probe};
use crate::base::format::quoted_list;
use crate::lang::expr::{Fragment, Problem, Result};
use crate::lang::script::{LearningParams, Mechanism, NameList, Names};

/// Filling in so many cells counts as one cell of a run, which has several tables.
const FILLS_PER_CELL: usize = 16;

pub enum ParamTable {
    Uniform(f64),
    /// Row by row.
    Cells(Vec<f64>),
}

#[derive(Clone, Copy)]
enum Dimension {
    Elements,
    Behaviors,
}

impl Dimension {
    fn shape_of(parameter: &str) -> &'static [Self] {
        match parameter {
            "start_v" | "alpha_v" | "beta" | "mu" => &[Self::Elements, Self::Behaviors],
            "start_vss" | "alpha_vss" => &[Self::Elements, Self::Elements],
            "behavior_cost" => &[Self::Behaviors],
            _ => &[Self::Elements],
        }
    }

    fn names(self, names: &Names) -> &NameList {
        match self {
            Self::Elements => &names.elements,
            Self::Behaviors => &names.behaviors,
        }
    }

    fn indices(self, key: Fragment, names: &Names) -> Result<Vec<usize>> {
        match self {
            Self::Elements => {
                probe::expand_wildcard(key, &names.elements, |it| probe::element(it, names))
            }
            Self::Behaviors => {
                probe::expand_wildcard(key, &names.behaviors, |it| probe::behavior(it, names))
            }
        }
    }

    fn require(self, table: Fragment, names: &Names) -> Result<()> {
        let list = ["stimulus_elements", "behaviors"][self as usize];
        match self.names(names).is_empty() {
            true => Err(table.problem(format!("`{list}` must be set before `{table}`"))),
            false => Ok(()),
        }
    }
}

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
            true => self.cells(Dimension::shape_of(parameter), name, value)?,
            false => ParamTable::Uniform(self.eval_number(value)?),
        };
        self.parameters.tables.insert(parameter, table);
        Ok(())
    }

    fn cells(&mut self, shape: &[Dimension], name: Fragment, list: Fragment) -> Result<ParamTable> {
        let names = &self.program.names;
        shape.iter().try_for_each(|dimension| dimension.require(name, names))?;
        let mut cells = vec![None; shape.iter().map(|it| it.names(names).len()).product()];
        let (mut default, mut is_sound) = (None, true);
        self.grow(cells.len() / FILLS_PER_CELL, name.span());
        for entry in list.comma_items() {
            if self.report.is_aborted() {
                return Ok(ParamTable::Uniform(0.0));
            } else if let Err(problem) = self.entry(entry, shape, &mut cells, &mut default) {
                self.report.error(problem.related(name.span(), format!("`{name}` starts here")));
                is_sound = false;
            }
        }
        match cells.iter().position(|cell| cell.or(default).is_none()) {
            Some(missing) if is_sound => {
                Err(missing_value(name, missing, shape, &self.program.names))
            }
            _ => Ok(ParamTable::Cells(
                cells.iter().map(|it| it.or(default).unwrap_or(0.0)).collect(),
            )),
        }
    }

    fn entry(
        &mut self,
        entry: Fragment,
        shape: &[Dimension],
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
        let mut indices = vec![0];
        for (dimension, part) in shape.iter().zip(parts) {
            let size = dimension.names(&self.program.names).len();
            let chosen = dimension.indices(part, &self.program.names);
            let chosen = chosen.map_err(|problem| problem.suggest(&part, ["default"]))?;
            indices = indices
                .iter()
                .flat_map(|row| chosen.iter().map(move |it| row * size + it))
                .collect();
        }
        let number = self.eval_number(value)?;
        self.grow(indices.len() / FILLS_PER_CELL, entry.span());
        indices.into_iter().for_each(|index| cells[index] = Some(number));
        Ok(())
    }

    pub(super) fn set_requirements(&mut self, name: Fragment, list: Fragment) -> Result<()> {
        let names = &self.program.names;
        Dimension::Elements.require(name, names)?;
        Dimension::Behaviors.require(name, names)?;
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
        list.comma_items().into_iter().for_each(|entry| _ = self.report.check(add(entry)));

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
            let problem =
                name.problem(format!("no behavior can answer {}", quoted_list(unanswered)));
            return Err(
                problem.help("a behavior that is left out of this list can answer anything")
            );
        }
        self.parameters.allowed = Some(possible);
        Ok(())
    }

    /// The learning rates that `mechanism` needs.
    pub(super) fn learning_rates(mechanism: Mechanism) -> &'static [&'static str] {
        match (mechanism.responds(), mechanism.has_w()) {
            (false, _) => &["alpha_vss"],
            (true, false) => &["alpha_v"],
            (true, true) => &["alpha_v", "alpha_w"],
        }
    }

    pub(super) fn learning(&self, mechanism: Mechanism) -> LearningParams {
        let (parameters, names) = (&self.parameters, &self.program.names);
        let (elements, behaviors) = (names.elements.len(), names.behaviors.len());
        let stride = elements.next_multiple_of(LearningParams::LANES);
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
            (0..stride * columns).map(cell).collect()
        };
        let [start_v, alpha_v, u] = match mechanism.responds() {
            true => ["start_v", "alpha_v", "u"],
            false => ["start_vss", "alpha_vss", "lambda"],
        };
        let unrestricted = || vec![(0..behaviors).collect(); elements];
        LearningParams {
            mechanism,
            elements,
            stride,
            start_v: table(start_v, 0.0, columns),
            alpha_v: table(alpha_v, 1.0, columns),
            beta: table("beta", 1.0, behaviors),
            mu: table("mu", 0.0, behaviors),
            start_w: table("start_w", 0.0, 1),
            alpha_w: table("alpha_w", 1.0, 1),
            u: table(u, 0.0, 1),
            cost: (0..behaviors).map(|index| lookup("behavior_cost", 0.0, index)).collect(),
            discount: parameters.discount.unwrap_or(1.0),
            trace: if mechanism.responds() { parameters.trace } else { 0.0 },
            weigh_intensity: parameters.weigh_intensity,
            allowed: parameters.allowed.clone().unwrap_or_else(unrestricted),
        }
    }
}

fn missing_value(
    table: Fragment,
    mut cell: usize,
    shape: &[Dimension],
    names: &Names,
) -> Box<Problem> {
    let mut key = Vec::new();
    for list in shape.iter().rev().map(|dimension| dimension.names(names)) {
        key.insert(0, &list[cell % list.len()]);
        cell /= list.len();
    }
    let problem = table.problem(format!("`{table}` has no value for `{}`", key.join("->")));
    problem.help("add `default: 0`, or whatever the rest should have")
}
