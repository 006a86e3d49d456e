//! What the paths in a protocol mean, and what reading it gathers on the way.

use std::cell::RefCell;
use std::sync::Arc;

use serde_json::{Map, Value};

use super::python_names::variables_in;
use crate::base::format::{closest_name, quoted_list};
use crate::lang::config::{ConfigError, ConfigPlace, Field, Mapping, Result};
use crate::lang::expr::{self, Datum, Expr, Formula, Fragment, Resolved};
use crate::protocol::condition::{Condition, Expression};
use crate::protocol::dialect::Dialect;
use crate::protocol::model::{
    MAX_WARNINGS, PlacedText, Protocol, SessionUnit, Task, TrainingPhase,
};
use crate::protocol::property::{Property, PropertyPath, Setting, known_paths};
use crate::protocol::python::PythonSnippet;

const MAX_PHASES: usize = 1000;
const MAX_VARIABLES: usize = 200;

pub struct ProtocolReader {
    dialect: &'static Dialect,
    known_paths: Vec<(String, Property)>,
    pub user_dictionary: Map<String, Value>,
    variables: Vec<PlacedText>,
    python_places: Vec<PlacedText>,
    snippets: Vec<PythonSnippet>,
    warnings: Vec<ConfigError>,
    /// The name and the streaks of the phase that is being read.
    pub phase_name: String,
    pub streaks: Vec<Arc<Condition>>,
}

impl ProtocolReader {
    pub fn new(dialect: &'static Dialect, custom_counters: &[String], has_window: bool) -> Self {
        Self {
            dialect,
            known_paths: known_paths(dialect, custom_counters, has_window),
            user_dictionary: Map::new(),
            variables: vec![],
            python_places: vec![],
            snippets: vec![],
            warnings: vec![],
            phase_name: String::new(),
            streaks: vec![],
        }
    }

    /// A protocol with these phases and all that was gathered. The caller fills in the rest.
    pub fn finish(self, place: &ConfigPlace, phases: Vec<TrainingPhase>) -> Result<Protocol> {
        for (number, TrainingPhase { id, place, .. }) in (1..).zip(&phases) {
            let first = 1 + phases.iter().take_while(|it| it.id != *id).count();
            if first != number {
                let message = format!("phases {first} and {number} have the same id, `{id}`");
                return Err(place.error(message));
            }
        }
        let mut paths = self.known_paths;
        let mut defaults: Vec<_> = Setting::ALL.iter().map(|it| it.default.clone()).collect();
        for variable in &self.variables {
            paths.push((format!("variables.{}", variable.text), Property::Setting(defaults.len())));
            defaults.push(Datum::Number(0.0));
        }
        Ok(Protocol {
            id: String::new(),
            version: String::new(),
            name: String::new(),
            digest: String::new(),
            dialect: self.dialect,
            place: place.clone(),
            session_unit: SessionUnit::Trial,
            window: 0,
            phases: phases.into(),
            counter_definitions: vec![],
            custom_counters: vec![],
            variables: self.variables,
            defaults,
            user_dictionary: self.user_dictionary,
            task: Task::default(),
            python_places: self.python_places,
            snippets: self.snippets,
            paths,
            warnings: self.warnings,
        })
    }

    /// One dotted text, or a list of names.
    pub fn path(&mut self, field: &Field) -> Result<PropertyPath> {
        let text = match field.value {
            Value::Array(_) => field.map_items(|name| name.text())?.join("."),
            _ => field.text()?.into(),
        };
        self.resolve(&text, &field.place)
    }

    pub fn writable_path(&mut self, text: &str, place: &ConfigPlace) -> Result<PropertyPath> {
        let path = self.resolve(text, place)?;
        if !path.property.is_writable() {
            let help = "an action writes settings, variables, counters and `user`";
            return Err(place.error(format!("`{text}` can only be read")).help(help));
        }
        Ok(path)
    }

    pub fn resolve(&mut self, text: &str, place: &ConfigPlace) -> Result<PropertyPath> {
        let known = self.known_paths.iter().find(|(known, _)| known == text);
        let property = match (known, text.split_once('.')) {
            (Some((_, property)), _) => property.clone(),
            _ if self.dialect.is_plan => {
                let help =
                    "a condition on it is false and a write is skipped, unless the rig has it";
                self.warn(|it| it.unknown_path(text, place).help(help));
                Property::Unknown
            }
            (_, Some(("variables", name))) => Property::Setting(self.variable(name, place)?),
            (_, Some(("user", keys))) => {
                let keys: Arc<[String]> = keys.split('.').map(String::from).collect();
                if !self.user_dictionary.contains_key(&keys[0]) {
                    let message = format!("`{}` has no first value under `user:`", keys[0]);
                    return Err(place
                        .error(message)
                        .suggest(&keys[0], self.user_dictionary.keys()));
                }
                Property::User(keys)
            }
            _ => return Err(self.unknown_path(text, place)),
        };
        Ok(PropertyPath { text: text.into(), property })
    }

    fn unknown_path(&self, text: &str, place: &ConfigPlace) -> ConfigError {
        let error = place.error(format!("`{text}` is not a known path"));
        let mut paths: Vec<_> = self.known_paths.iter().map(|(path, _)| path.clone()).collect();
        paths.extend(self.user_dictionary.keys().map(|key| format!("user.{key}")));
        paths.extend(self.variables.iter().map(|it| format!("variables.{}", it.text)));
        let ending = format!(".{}", text.rsplit('.').next().unwrap_or_default());
        let root = format!("{}.", text.split('.').next().unwrap_or_default());
        let siblings: Vec<_> = paths.iter().filter_map(|path| path.strip_prefix(&root)).collect();
        let sibling = text.strip_prefix(&root).and_then(|name| closest_name(name, &siblings));
        let sibling = sibling.map(|name| format!("{root}{name}"));
        let meant = sibling.or_else(|| paths.iter().find(|path| path.ends_with(&ending)).cloned());
        match meant.or_else(|| closest_name(text, &paths).filter(|_| siblings.is_empty()).cloned())
        {
            _ if root == "recent." && siblings.is_empty() => {
                error.help("`window:` at the top says how many sessions are recent")
            }
            Some(meant) => error.help(format_args!("did you mean `{meant}`?")),
            None if siblings.is_empty() => error,
            None => error.help(format_args!("under `{root}` there are {}", quoted_list(siblings))),
        }
    }

    /// Finding a warning's line means searching the file, so their number is limited.
    pub fn warn(&mut self, error: impl FnOnce(&Self) -> ConfigError) {
        if self.warnings.len() < MAX_WARNINGS {
            self.warnings.push(error(self).into_warning());
        }
    }

    /// Its index among the settings.
    pub fn variable(&mut self, name: &str, place: &ConfigPlace) -> Result<usize> {
        if !expr::is_name(name) {
            return Err(place.error(format!("`{name}` cannot be the name of a script's variable")));
        } else if Setting::ALL.iter().any(|it| it.name == name) {
            let message = format!("`{name}` is a setting, and a variable of that name follows it");
            return Err(place.error(message).help("set it under `settings`"));
        } else if let Some(index) = self.variables.iter().position(|it| it.text == name) {
            return Ok(Setting::COUNT + index);
        } else if self.variables.len() == MAX_VARIABLES {
            return Err(
                place.error(format!("a protocol can set at most {MAX_VARIABLES} variables"))
            );
        }
        self.variables.push(PlacedText { text: name.into(), place: place.clone() });
        Ok(Setting::COUNT + self.variables.len() - 1)
    }

    /// The script must be compiled with the variables that the code names, so they are noted now.
    pub fn snippet(&mut self, field: &Field, is_condition: bool) -> Result<PythonSnippet> {
        let (text, place) = (field.text()?, field.place.clone());
        for name in variables_in(text).into_iter().filter(|_| !self.dialect.is_plan) {
            self.variable(name, &place)?;
        }
        self.python_places.push(PlacedText { text: self.phase_name.clone(), place: place.clone() });
        let code =
            PythonSnippet { index: self.snippets.len(), text: text.into(), place, is_condition };
        self.snippets.push(code.clone());
        Ok(code)
    }

    pub fn expression(&mut self, expr: &Expr, place: &ConfigPlace) -> Result<Expression> {
        let gathered = RefCell::new((self, Vec::<PropertyPath>::new()));
        let formula = Formula::compile(expr, &|name, at| {
            let (reader, paths) = &mut *gathered.borrow_mut();
            if let Some(index) = paths.iter().position(|path| &*path.text == name) {
                return Ok(Resolved::Input(index));
            }
            paths.push(reader.resolve(name, place).map_err(|error| at.problem(error.message))?);
            Ok(Resolved::Input(paths.len() - 1))
        });
        let (_, paths) = gathered.into_inner();
        match formula {
            Ok(formula) if formula.uses_previous() => {
                Err(place.error("`previous` is for paradigms").help("keep the value under `user`"))
            }
            Ok(formula) => Ok(Expression { text: expr.source.to_string(), formula, paths }),
            Err(problem) => Err(place.error(problem.summary())),
        }
    }
}

pub fn phase_list<'a>(top: &Mapping<'a>) -> Result<Vec<Field<'a>>> {
    let list = top.require("phases")?;
    match list.items()? {
        items if (1..=MAX_PHASES).contains(&items.len()) => Ok(items),
        _ => Err(list.error(format!("a protocol has from 1 to {MAX_PHASES} phases"))),
    }
}

/// An absent key stands for an empty list.
pub fn optional_list<'a, T>(
    object: &Mapping<'a>,
    key: &'static str,
    read: impl FnMut(&Field<'a>) -> Result<T>,
) -> Result<Vec<T>> {
    object.get(key).map_or(Ok(vec![]), |list| list.map_items(read))
}

pub fn parse_expression<'t>(text: &'t str, place: &ConfigPlace) -> Result<Expr<'t>> {
    expr::parse(Fragment::new(text).trimmed()).map_err(|problem| place.error(problem.summary()))
}
