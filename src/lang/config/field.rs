//! Taking typed values out of a tree.

use std::cell::RefCell;
use std::sync::LazyLock;
use std::time::Duration;

use serde_json::{Map, Value};

use super::{Checked, Flaw, Place, Step, Syntax};
use crate::base::files::respaced;
use crate::lang::expr::Datum;

#[derive(Clone)]
pub struct Field<'a> {
    pub value: &'a Value,
    pub place: Place,
}

/// A mapping that remembers which keys were asked for.
pub struct Object<'a> {
    map: &'a Map<String, Value>,
    pub place: Place,
    asked: RefCell<Vec<&'static str>>,
}

impl<'a> Field<'a> {
    pub(super) fn new(value: &'a Value, place: Place) -> Self {
        Self { value, place }
    }

    pub fn error(&self, message: impl Into<String>) -> Flaw {
        self.place.error(message)
    }

    /// "`step` must be a time, not a list"
    pub fn not(&self, expected: &str) -> Flaw {
        let found = match self.value {
            Value::Null => "nothing".into(),
            Value::Array(_) => "a list".into(),
            Value::Object(_) => "a mapping".into(),
            Value::String(text) => {
                format!("the text '{}'", text.chars().take(40).collect::<String>())
            }
            other => other.to_string(),
        };
        let what = match &self.place.path[..] {
            [] => "the file".into(),
            [.., Step::Key(key)] => format!("`{key}`"),
            [.., Step::Key(key), Step::Item(_)] => format!("an item of `{key}`"),
            _ => "this item".into(),
        };
        self.error(format!("{what} must be {expected}, not {found}"))
    }

    pub fn object(&self) -> Checked<Object<'a>> {
        let slip = |text: &str| respaced(text).filter(|_| self.place.tree.syntax == Syntax::Yaml);
        let map =
            self.value.as_object().ok_or_else(|| match self.value.as_str().and_then(slip) {
                Some(advice) => self.error(advice),
                None => self.not("a mapping of keys to values"),
            })?;
        let mut bare = map.iter().filter(|(_, value)| value.is_null());
        if let Some((key, advice)) = bare.find_map(|(key, _)| Some((key, slip(key)?))) {
            return Err(self.place.below(Step::Key(key.clone())).error(advice));
        }
        Ok(Object { map, place: self.place.clone(), asked: RefCell::default() })
    }

    pub fn items(&self) -> Checked<Vec<Self>> {
        let items = self.value.as_array().ok_or_else(|| self.not("a list"))?;
        let item = |(index, value)| Self::new(value, self.place.below(Step::Item(index)));
        Ok(items.iter().enumerate().map(item).collect())
    }

    pub fn each<T>(&self, read: impl FnMut(&Self) -> Checked<T>) -> Checked<Vec<T>> {
        self.items()?.iter().map(read).collect()
    }

    /// For a mapping whose keys the user names.
    pub fn entries(&self) -> Checked<Vec<(&'a str, Self)>> {
        let object = self.object()?;
        Ok(object.map.iter().map(|(key, value)| (&**key, object.field(key, value))).collect())
    }

    pub fn dictionary(&self) -> Checked<Map<String, Value>> {
        Ok(self.object()?.map.clone())
    }

    pub fn text(&self) -> Checked<&'a str> {
        self.value.as_str().ok_or_else(|| self.not("text"))
    }

    /// Text, or a number that stands for its digits, as in `id: 3`.
    pub fn word(&self) -> Checked<String> {
        match self.value {
            Value::Number(number) => Ok(number.to_string()),
            _ => self.text().map(String::from),
        }
    }

    /// A word, but that `1.0` is `1`.
    pub fn version(&self) -> Checked<String> {
        self.value.as_f64().map_or_else(|| self.word(), |number| Ok(number.to_string()))
    }

    pub fn number(&self) -> Checked<f64> {
        self.value.as_f64().ok_or_else(|| match self.value.as_str() {
            Some(text) if text.replace(',', ".").parse::<f64>().is_ok() => {
                self.not("a number").help("write it without quotes, and decimals with a point")
            }
            _ => self.not("a number"),
        })
    }

    pub fn whole(&self, range: std::ops::RangeInclusive<u64>) -> Checked<u64> {
        let whole = self.value.as_f64().filter(|it| it.fract() == 0.0 && *it >= 0.0);
        let number = self.value.as_u64().or(whole.map(|it| it as u64));
        number.filter(|it| range.contains(it)).ok_or_else(|| match range.end() {
            &u64::MAX => self.not(&format!("a whole number from {}", range.start())),
            last => self.not(&format!("a whole number from {} to {last}", range.start())),
        })
    }

    pub fn truth(&self) -> Checked<bool> {
        match self.value.as_str().map(str::to_lowercase).as_deref() {
            Some("yes" | "on") if self.place.tree.syntax == Syntax::Yaml => Ok(true),
            Some("no" | "off") if self.place.tree.syntax == Syntax::Yaml => Ok(false),
            _ => self.value.as_bool().ok_or_else(|| self.not("true or false")),
        }
    }

    pub fn number_or_truth(&self) -> Checked<Datum> {
        match self.value.as_f64() {
            Some(number) => Ok(Datum::Number(number)),
            None => self.truth().map(Datum::Bool).or_else(|_| self.number().map(Datum::Number)),
        }
    }

    /// `2s`, `40ms` or `1.5 min`. A bare number could be in any of these.
    pub fn duration(&self) -> Checked<Duration> {
        const LONGEST: Duration = Duration::from_secs(7 * 86_400);
        let read = self.value.as_str().and_then(|text| humantime::parse_duration(text).ok());
        read.filter(|it| !it.is_zero() && *it <= LONGEST).ok_or_else(|| {
            self.not("a time with its unit, such as 40ms, 2s or 30m, above 0 and up to a week")
        })
    }

    pub fn one_of<T: Copy>(&self, choices: &[(&str, T)]) -> Checked<T> {
        let word = self.text()?;
        choices.iter().find(|(name, _)| *name == word).map(|(_, it)| *it).ok_or_else(|| {
            let names = choices.iter().map(|(name, _)| name);
            self.error(format!("`{word}` is not known here")).suggest(word, names)
        })
    }
}

impl<'a> Object<'a> {
    /// Null counts as absent. In JSON, `send_x` also finds `sendX`.
    pub fn get(&self, key: &'static str) -> Option<Field<'a>> {
        self.present(key).filter(|field| !field.value.is_null())
    }

    /// For a mapping that was left out, in this place.
    pub fn emptied(&self) -> Self {
        static EMPTY: LazyLock<Map<String, Value>> = LazyLock::new(Map::new);
        Self { map: &EMPTY, place: self.place.clone(), asked: RefCell::default() }
    }

    /// Even if it is null.
    pub fn present(&self, key: &'static str) -> Option<Field<'a>> {
        self.asked.borrow_mut().push(key);
        let in_camel_case = || self.map.get_key_value(&self.spelt(key));
        let (key, value) = self.map.get_key_value(key).or_else(in_camel_case)?;
        Some(self.field(key, value))
    }

    pub fn need(&self, key: &'static str) -> Checked<Field<'a>> {
        self.present(key).ok_or_else(|| {
            let key = self.spelt(key);
            match crate::base::format::closest(&key, self.unasked()) {
                Some(slip) => (self.place.below(Step::Key(slip.clone())))
                    .error(format!("`{slip}` is not a key here; did you mean `{key}`?")),
                None => self.place.error(format!("`{key}` is missing here")),
            }
        })
    }

    pub fn maybe<T>(
        &self,
        key: &'static str,
        read: impl FnOnce(&Field<'a>) -> Checked<T>,
    ) -> Checked<Option<T>> {
        self.get(key).as_ref().map(read).transpose()
    }

    /// Call it once every key that is allowed has been asked for.
    pub fn refuse_others(&self) -> Checked<()> {
        self.only(&self.asked.borrow())
    }

    pub fn only(&self, known: &[&str]) -> Checked<()> {
        let Some(key) = self.map.keys().find(|key| !known.contains(&key.as_str())) else {
            return Ok(());
        };
        let place = self.place.below(Step::Key(key.clone()));
        Err(place.error(format!("`{key}` is not a key here")).suggest(key, known))
    }

    fn unasked(&self) -> Vec<&'a String> {
        let asked: Vec<_> = self.asked.borrow().iter().map(|key| self.spelt(key)).collect();
        self.map.keys().filter(|key| !asked.contains(&self.spelt(key))).collect()
    }

    fn spelt(&self, key: &str) -> String {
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
        Field::new(value, self.place.below(Step::Key(key.into())))
    }
}
