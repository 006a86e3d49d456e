//! What the paths in a protocol mean, and what reading it gathers on the way.

use std::cell::RefCell;
use std::sync::Arc;

use serde_json::{Map, Value};

use super::python_names::variables_in;
use crate::base::format::{closest_name, quoted_list};
use crate::lang::config::{ConfigError, ConfigPlace, Field, Result};
use crate::lang::expr::{self, Expr, Formula, Fragment, Resolved};
use crate::protocol::condition::{Condition, Expression};
use crate::protocol::dialect::Dialect;
use crate::protocol::model::PlacedText;
use crate::protocol::property::{Property, PropertyPath, Setting, known_paths};
use crate::protocol::python::PythonSnippet;

const MAX_VARIABLES: usize = 200;

pub struct ProtocolReader {
    dialect: &'static Dialect,
    known_paths: Vec<(String, Property)>,
    pub user_dictionary: Map<String, Value>,
    pub variables: Vec<PlacedText>,
    pub python_places: Vec<PlacedText>,
    pub snippets: Vec<PythonSnippet>,
    pub warnings: Vec<ConfigError>,
    /// The name and the streaks of the phase that is being read.
    pub phase_name: String,
    pub streaks: Vec<Arc<Condition>>,
}

impl ProtocolReader {
    pub fn new(dialect: &'static Dialect, own_counters: &[String], has_window: bool) -> Self {
        Self {
            dialect,
            known_paths: known_paths(dialect, own_counters, has_window),
            user_dictionary: Map::new(),
            variables: vec![],
            python_places: vec![],
            snippets: vec![],
            warnings: vec![],
            phase_name: String::new(),
            streaks: vec![],
        }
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
        let read_only = || {
            place
                .error(format!("`{text}` can only be read"))
                .help("an action writes settings, variables, counters and `user`")
        };
        path.property.is_writable().then_some(path).ok_or_else(read_only)
    }

    pub fn resolve(&mut self, text: &str, place: &ConfigPlace) -> Result<PropertyPath> {
        let known =
            self.known_paths.iter().find(|(known, _)| known == text).map(|(_, it)| it.clone());
        let property = match (known, text.split_once('.')) {
            (Some(property), _) => property,
            _ if self.dialect.is_plan => {
                self.warn(|it| {
                    it.unknown_path(text, place).help(
                        "a condition on it is false and a write is skipped, unless the rig has it",
                    )
                });
                Property::Unknown
            }
            (_, Some(("variables", name))) => Property::Setting(self.variable(name, place)?),
            (_, Some(("user", keys))) => {
                let keys: Arc<[String]> = keys.split('.').map(String::from).collect();
                if !self.user_dictionary.contains_key(&keys[0]) {
                    let flaw =
                        place.error(format!("`{}` has no first value under `user:`", keys[0]));
                    return Err(flaw.suggest(&keys[0], self.user_dictionary.keys()));
                }
                Property::User(keys)
            }
            _ => return Err(self.unknown_path(text, place)),
        };
        Ok(PropertyPath { text: text.into(), property })
    }

    fn unknown_path(&self, text: &str, place: &ConfigPlace) -> ConfigError {
        let flaw = place.error(format!("`{text}` is not a known path"));
        let own = [
            ("user", self.user_dictionary.keys().collect::<Vec<_>>()),
            ("variables", self.variables.iter().map(|it| &it.text).collect()),
        ];
        let own = own
            .iter()
            .flat_map(|(root, names)| names.iter().map(move |name| format!("{root}.{name}")));
        let paths: Vec<_> =
            self.known_paths.iter().map(|(path, _)| path.clone()).chain(own).collect();
        let ending = format!(".{}", text.rsplit('.').next().unwrap_or_default());
        let root = format!("{}.", text.split('.').next().unwrap_or_default());
        let siblings: Vec<_> = paths.iter().filter_map(|path| path.strip_prefix(&root)).collect();
        let sibling = text
            .strip_prefix(&root)
            .and_then(|name| closest_name(name, &siblings))
            .map(|name| format!("{root}{name}"));
        let meant = sibling.or_else(|| paths.iter().find(|path| path.ends_with(&ending)).cloned());
        match meant.or_else(|| closest_name(text, &paths).filter(|_| siblings.is_empty()).cloned())
        {
            _ if root == "recent." && siblings.is_empty() => {
                flaw.help("`window:` at the top says how many sessions are recent")
            }
            Some(meant) => flaw.help(format_args!("did you mean `{meant}`?")),
            None if siblings.is_empty() => flaw,
            None => flaw.help(format_args!("under `{root}` there are {}", quoted_list(siblings))),
        }
    }

    /// Each place costs a search of the file, so there is a limit.
    pub fn warn(&mut self, flaw: impl FnOnce(&Self) -> ConfigError) {
        if self.warnings.len() < crate::protocol::lint::MAX_WARNINGS {
            self.warnings.push(flaw(self).into_warning());
        }
    }

    /// Its index among the settings.
    pub fn variable(&mut self, name: &str, place: &ConfigPlace) -> Result<usize> {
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
            self.variables.push(PlacedText { text: name.into(), place: place.clone() });
            self.variables.len() - 1
        });
        Ok(Setting::COUNT + index)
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
        let gathered = RefCell::new((self, Vec::<PropertyPath>::new(), None));
        let formula = Formula::compile(expr, &|name, at| {
            let (names, paths, flaw) = &mut *gathered.borrow_mut();
            if let Some(index) = paths.iter().position(|path| &*path.text == name) {
                return Ok(Resolved::Input(index));
            }
            paths.push(names.resolve(name, place).map_err(|found| {
                *flaw = Some(found);
                at.problem("")
            })?);
            Ok(Resolved::Input(paths.len() - 1))
        });
        let (_, paths, flaw) = gathered.into_inner();
        match formula {
            Ok(formula) if formula.uses_previous() => {
                Err(place.error("`previous` is for paradigms").help("keep the value under `user`"))
            }
            Ok(formula) => Ok(Expression { text: expr.source.to_string(), formula, paths }),
            Err(problem) => Err(flaw.unwrap_or_else(|| place.error(problem.summary()))),
        }
    }
}

pub fn parse_expression<'t>(text: &'t str, place: &ConfigPlace) -> Result<Expr<'t>> {
    expr::parse(Fragment::new(text).trimmed()).map_err(|problem| place.error(problem.summary()))
}
