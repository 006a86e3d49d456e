//! Taking typed values out of a tree.

use std::cell::RefCell;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use serde_json::{Map, Value};

use super::{ConfigError, ConfigFile, ConfigPlace, PathSegment, Result, Syntax};
use crate::base::files::missing_space_hint;
use crate::base::format::closest_name;
use crate::lang::expr::Datum;
use crate::lang::expr::seconds;

#[derive(Clone)]
pub struct Field<'a> {
    pub value: &'a Value,
    pub place: ConfigPlace,
}

/// A mapping that remembers which keys were asked for.
pub struct Mapping<'a> {
    map: &'a Map<String, Value>,
    pub place: ConfigPlace,
    requested: RefCell<Vec<&'static str>>,
}

impl ConfigFile {
    pub fn root(self: &Arc<Self>) -> Field<'_> {
        Field { value: &self.root, place: ConfigPlace { tree: Arc::clone(self), path: vec![] } }
    }
}

impl ConfigPlace {
    pub fn field(&self) -> Field<'_> {
        let value = self.path.iter().fold(&self.tree.root, |value, step| match step {
            PathSegment::Key(key) => &value[key],
            PathSegment::Item(index) => &value[index],
        });
        Field { value, place: self.clone() }
    }

    fn child_key(&self, key: &str) -> Self {
        self.child(PathSegment::Key(key.into()))
    }
}

impl<'a> Field<'a> {
    pub fn error(&self, message: impl Into<String>) -> ConfigError {
        self.place.error(message)
    }

    /// "`step` must be a time, not a list"
    pub fn expected(&self, expected: &str) -> ConfigError {
        let found = match self.value {
            Value::Null => "nothing".into(),
            Value::Array(_) => "a list".into(),
            Value::Object(_) => "a mapping".into(),
            Value::String(text) => format!("the text '{text:.40}'"),
            other => other.to_string(),
        };
        let what = match &self.place.path[..] {
            [] => "the file".into(),
            [.., PathSegment::Key(key)] => format!("`{key}`"),
            [.., PathSegment::Key(key), PathSegment::Item(_)] => format!("an item of `{key}`"),
            _ => "this item".into(),
        };
        self.error(format!("{what} must be {expected}, not {found}"))
    }

    pub fn mapping(&self) -> Result<Mapping<'a>> {
        let is_yaml = self.place.tree.syntax == Syntax::Yaml;
        let hint = |text: &str| missing_space_hint(text).filter(|_| is_yaml);
        let Some(map) = self.value.as_object() else {
            return Err(match self.value.as_str().and_then(hint) {
                Some(advice) => self.error(advice),
                None => self.expected("a mapping of keys to values"),
            });
        };
        let mut bare = map.iter().filter(|(_, value)| value.is_null());
        if let Some((key, advice)) = bare.find_map(|(key, _)| Some((key, hint(key)?))) {
            return Err(self.place.child_key(key).error(advice));
        }
        Ok(Mapping { map, place: self.place.clone(), requested: RefCell::default() })
    }

    pub fn items(&self) -> Result<Vec<Self>> {
        let items = self.value.as_array().ok_or_else(|| self.expected("a list"))?;
        let item =
            |(index, value)| Self { value, place: self.place.child(PathSegment::Item(index)) };
        Ok(items.iter().enumerate().map(item).collect())
    }

    pub fn map_items<T>(&self, read: impl FnMut(&Self) -> Result<T>) -> Result<Vec<T>> {
        self.items()?.iter().map(read).collect()
    }

    /// For a mapping whose keys the user names.
    pub fn entries(&self) -> Result<Vec<(&'a str, Self)>> {
        let object = self.mapping()?;
        Ok(object.map.iter().map(|(key, value)| (&**key, object.field(key, value))).collect())
    }

    pub fn to_map(&self) -> Result<Map<String, Value>> {
        Ok(self.mapping()?.map.clone())
    }

    pub fn text(&self) -> Result<&'a str> {
        self.value.as_str().ok_or_else(|| self.expected("text"))
    }

    /// Text, or a number that stands for its digits, as in `id: 3`.
    pub fn text_or_number(&self) -> Result<String> {
        match self.value {
            Value::Number(number) => Ok(number.to_string()),
            _ => self.text().map(String::from),
        }
    }

    /// Text or a number, where `1.0` is the same as `1`.
    pub fn version(&self) -> Result<String> {
        self.value.as_f64().map_or_else(|| self.text_or_number(), |number| Ok(number.to_string()))
    }

    pub fn number(&self) -> Result<f64> {
        self.value.as_f64().ok_or_else(|| match self.value.as_str() {
            Some(text) if text.replace(',', ".").parse::<f64>().is_ok() => {
                self.expected("a number").help("write it without quotes, and decimals with a point")
            }
            Some(text) if seconds(text).is_some() => {
                self.expected("a number").help("units work only in a script; write a plain number")
            }
            _ => self.expected("a number"),
        })
    }

    pub fn integer(&self, range: std::ops::RangeInclusive<u64>) -> Result<u64> {
        let whole = self.value.as_f64().filter(|it| it.fract() == 0.0 && *it >= 0.0);
        let number = self.value.as_u64().or(whole.map(|it| it as u64));
        number.filter(|it| range.contains(it)).ok_or_else(|| match range.end() {
            &u64::MAX => self.expected(&format!("a whole number from {}", range.start())),
            last => self.expected(&format!("a whole number from {} to {last}", range.start())),
        })
    }

    pub fn boolean(&self) -> Result<bool> {
        match self.value.as_str().map(str::to_lowercase).as_deref() {
            Some("yes" | "on") if self.place.tree.syntax == Syntax::Yaml => Ok(true),
            Some("no" | "off") if self.place.tree.syntax == Syntax::Yaml => Ok(false),
            _ => self.value.as_bool().ok_or_else(|| self.expected("true or false")),
        }
    }

    pub fn number_or_bool(&self) -> Result<Datum> {
        match self.value.as_f64() {
            Some(number) => Ok(Datum::Number(number)),
            None => self.boolean().map(Datum::Bool).or_else(|_| self.number().map(Datum::Number)),
        }
    }

    /// `2s`, `40ms` or `1.5 min`. A bare number could be in any of these.
    pub fn duration(&self) -> Result<Duration> {
        const LONGEST: Duration = Duration::from_secs(7 * 86_400);
        let read = self.value.as_str().and_then(|text| humantime::parse_duration(text).ok());
        read.filter(|it| !it.is_zero() && *it <= LONGEST).ok_or_else(|| {
            self.expected("a time with its unit, such as 40ms, 2s or 30m, above 0 and up to a week")
        })
    }

    pub fn one_of<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T> {
        let word = self.text()?;
        choices.iter().find(|(name, _)| *name == word).map(|(_, it)| *it).ok_or_else(|| {
            let names = choices.iter().map(|(name, _)| name);
            self.error(format!("`{word}` is not known here")).suggest(word, names)
        })
    }
}

impl<'a> Mapping<'a> {
    /// Null counts as absent. In JSON, `send_x` also finds `sendX`.
    pub fn get(&self, key: &'static str) -> Option<Field<'a>> {
        self.get_nullable(key).filter(|field| !field.value.is_null())
    }

    /// For a mapping that was left out, in this place.
    pub fn to_empty(&self) -> Self {
        static EMPTY: LazyLock<Map<String, Value>> = LazyLock::new(Map::new);
        Self { map: &EMPTY, place: self.place.clone(), requested: RefCell::default() }
    }

    /// Even if it is null.
    pub fn get_nullable(&self, key: &'static str) -> Option<Field<'a>> {
        self.requested.borrow_mut().push(key);
        let in_camel_case = || self.map.get_key_value(&self.key_spelling(key));
        let (key, value) = self.map.get_key_value(key).or_else(in_camel_case)?;
        Some(self.field(key, value))
    }

    pub fn require(&self, key: &'static str) -> Result<Field<'a>> {
        self.get_nullable(key).ok_or_else(|| {
            let key = self.key_spelling(key);
            match closest_name(&key, self.unrequested()) {
                Some(typo) => {
                    let message = format!("`{typo}` is not a key here; did you mean `{key}`?");
                    self.place.child_key(typo).error(message)
                }
                None => self.place.error(format!("`{key}` is missing here")),
            }
        })
    }

    pub fn optional<T>(
        &self,
        key: &'static str,
        read: impl FnOnce(&Field<'a>) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).as_ref().map(read).transpose()
    }

    /// Call it once every key that is allowed has been asked for.
    pub fn reject_unknown(&self) -> Result<()> {
        self.allow_only(&self.requested.borrow())
    }

    pub fn allow_only(&self, known: &[&str]) -> Result<()> {
        let Some(key) = self.map.keys().find(|key| !known.contains(&key.as_str())) else {
            return Ok(());
        };
        let place = self.place.child_key(key);
        Err(place.error(format!("`{key}` is not a key here")).suggest(key, known))
    }

    fn unrequested(&self) -> Vec<&'a String> {
        let asked: Vec<_> =
            self.requested.borrow().iter().map(|key| self.key_spelling(key)).collect();
        self.map.keys().filter(|key| !asked.contains(&self.key_spelling(key))).collect()
    }

    fn key_spelling(&self, key: &str) -> String {
        if self.place.tree.syntax == Syntax::Yaml {
            return key.into();
        }
        let mut words = key.split('_');
        let first = words.next().unwrap_or_default().to_string();
        words.fold(first, |all, word| {
            let mut letters = word.chars();
            all + &letters.next().map(|c| c.to_uppercase().to_string()).unwrap_or_default()
                + letters.as_str()
        })
    }

    fn field(&self, key: &str, value: &'a Value) -> Field<'a> {
        Field { value, place: self.place.child_key(key) }
    }
}
