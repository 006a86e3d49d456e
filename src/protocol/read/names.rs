//! What the paths in a protocol mean, and what reading it gathers on the way.

use std::cell::RefCell;
use std::sync::Arc;

use serde_json::{Map, Value};

use super::python_names::variables_in;
use crate::base::format::{closest, listed};
use crate::lang::config::{Checked, Field, Flaw, Place};
use crate::lang::expr::{self, Expr, Formula, Fragment, Meaning};
use crate::protocol::dialect::Dialect;
use crate::protocol::model::Named;
use crate::protocol::predicate::{Expression, Predicate};
use crate::protocol::property::{Path, Property, Setting, known_paths};
use crate::protocol::python::Code;

const MAX_VARIABLES: usize = 200;

pub struct Names {
    dialect: &'static Dialect,
    known: Vec<(String, Property)>,
    pub dictionary: Map<String, Value>,
    pub variables: Vec<Named>,
    pub python: Vec<Named>,
    pub codes: Vec<Code>,
    pub warnings: Vec<Flaw>,
    /// The name and the streaks of the phase that is being read.
    pub phase: String,
    pub streaks: Vec<Arc<Predicate>>,
}

impl Names {
    pub fn new(dialect: &'static Dialect, own_counters: &[String], has_window: bool) -> Self {
        Self {
            dialect,
            known: known_paths(dialect, own_counters, has_window),
            dictionary: Map::new(),
            variables: vec![],
            python: vec![],
            codes: vec![],
            warnings: vec![],
            phase: String::new(),
            streaks: vec![],
        }
    }

    /// One dotted text, or a list of names.
    pub fn path(&mut self, field: &Field) -> Checked<Path> {
        let text = match field.value {
            Value::Array(_) => field.each(|name| name.text())?.join("."),
            _ => field.text()?.into(),
        };
        self.resolve(&text, &field.place)
    }

    pub fn target(&mut self, text: &str, place: &Place) -> Checked<Path> {
        let path = self.resolve(text, place)?;
        let read_only = || {
            place
                .error(format!("`{text}` can only be read"))
                .help("an action writes settings, variables, counters and `user`")
        };
        path.property.is_writable().then_some(path).ok_or_else(read_only)
    }

    pub fn resolve(&mut self, text: &str, place: &Place) -> Checked<Path> {
        let known = self.known.iter().find(|(known, _)| known == text).map(|(_, it)| it.clone());
        let property = match (known, text.split_once('.')) {
            (Some(property), _) => property,
            _ if self.dialect.is_plan => {
                self.warn(|it| {
                    it.unknown(text, place).help(
                        "a condition on it is false and a write is skipped, unless the rig has it",
                    )
                });
                Property::Unknown
            }
            (_, Some(("variables", name))) => Property::Setting(self.variable(name, place)?),
            (_, Some(("user", keys))) => {
                let keys: Arc<[String]> = keys.split('.').map(String::from).collect();
                if !self.dictionary.contains_key(&keys[0]) {
                    let flaw =
                        place.error(format!("`{}` has no first value under `user:`", keys[0]));
                    return Err(flaw.suggest(&keys[0], self.dictionary.keys()));
                }
                Property::User(keys)
            }
            _ => return Err(self.unknown(text, place)),
        };
        Ok(Path { text: text.into(), property })
    }

    fn unknown(&self, text: &str, place: &Place) -> Flaw {
        let flaw = place.error(format!("`{text}` is not a known path"));
        let own = [
            ("user", self.dictionary.keys().collect::<Vec<_>>()),
            ("variables", self.variables.iter().map(|it| &it.text).collect()),
        ];
        let own = own
            .iter()
            .flat_map(|(root, names)| names.iter().map(move |name| format!("{root}.{name}")));
        let paths: Vec<_> = self.known.iter().map(|(path, _)| path.clone()).chain(own).collect();
        let ending = format!(".{}", text.rsplit('.').next().unwrap_or_default());
        let root = format!("{}.", text.split('.').next().unwrap_or_default());
        let siblings: Vec<_> = paths.iter().filter_map(|path| path.strip_prefix(&root)).collect();
        let sibling = text
            .strip_prefix(&root)
            .and_then(|name| closest(name, &siblings))
            .map(|name| format!("{root}{name}"));
        let meant = sibling.or_else(|| paths.iter().find(|path| path.ends_with(&ending)).cloned());
        match meant.or_else(|| closest(text, &paths).filter(|_| siblings.is_empty()).cloned()) {
            _ if root == "recent." && siblings.is_empty() => {
                flaw.help("`window:` at the top says how many sessions are recent")
            }
            Some(meant) => flaw.help(format_args!("did you mean `{meant}`?")),
            None if siblings.is_empty() => flaw,
            None => flaw.help(format_args!("under `{root}` there are {}", listed(siblings))),
        }
    }

    /// Each place costs a search of the file, so there is a limit.
    pub fn warn(&mut self, flaw: impl FnOnce(&Self) -> Flaw) {
        if self.warnings.len() < crate::protocol::lint::MOST_WARNINGS {
            self.warnings.push(flaw(self).into_warning());
        }
    }

    /// Its index among the settings.
    pub fn variable(&mut self, name: &str, place: &Place) -> Checked<usize> {
        if !expr::is_name(name) {
            return Err(place.error(format!("`{name}` cannot be the name of a script's variable")));
        } else if Setting::ALL.iter().any(|it| it.name == name) {
            return Err(place
                .error(format!("`{name}` is a setting, and a variable of that name follows it"))
                .help("set it under `settings`"));
        }
        let known = self.variables.iter().position(|it| it.text == name);
        if known.is_none() && self.variables.len() == MAX_VARIABLES {
            return Err(
                place.error(format!("a protocol can set at most {MAX_VARIABLES} variables"))
            );
        }
        let index = known.unwrap_or_else(|| {
            self.variables.push(Named { text: name.into(), place: place.clone() });
            self.variables.len() - 1
        });
        Ok(Setting::COUNT + index)
    }

    /// The script must be compiled with the variables that the code names, so they are noted now.
    pub fn code(&mut self, field: &Field, is_condition: bool) -> Checked<Code> {
        let (text, place) = (field.text()?, field.place.clone());
        for name in variables_in(text).into_iter().filter(|_| !self.dialect.is_plan) {
            self.variable(name, &place)?;
        }
        self.python.push(Named { text: self.phase.clone(), place: place.clone() });
        let code = Code { index: self.codes.len(), text: text.into(), place, is_condition };
        self.codes.push(code.clone());
        Ok(code)
    }

    pub fn expression(&mut self, expr: &Expr, place: &Place) -> Checked<Expression> {
        let gathered = RefCell::new((self, Vec::<Path>::new(), None));
        let formula = Formula::compile(expr, &|name, at| {
            let (names, paths, flaw) = &mut *gathered.borrow_mut();
            if let Some(index) = paths.iter().position(|path| &*path.text == name) {
                return Ok(Meaning::Input(index));
            }
            paths.push(names.resolve(name, place).map_err(|found| {
                *flaw = Some(found);
                at.problem("")
            })?);
            Ok(Meaning::Input(paths.len() - 1))
        });
        let (_, paths, flaw) = gathered.into_inner();
        match formula {
            Ok(formula) if formula.looks_back() => {
                Err(place.error("`previous` is for paradigms").help("keep the value under `user`"))
            }
            Ok(formula) => Ok(Expression { text: expr.source.to_string(), formula, paths }),
            Err(problem) => Err(flaw.unwrap_or_else(|| place.error(problem.summary()))),
        }
    }
}

pub fn parse<'t>(text: &'t str, place: &Place) -> Checked<Expr<'t>> {
    expr::parse(Fragment::new(text).trimmed()).map_err(|problem| place.error(problem.summary()))
}
