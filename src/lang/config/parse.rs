//! Text to a tree, with a limit on its size and no key given twice.

use std::cell::Cell;
use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value};

use crate::base::files::{self, SyntaxError};

/// Counted after aliases are written out, so that a few lines of them cannot fill the memory.
const MAX_YAML_VALUES: usize = 500_000;
/// An animal's progress is JSON, and grows.
const MAX_JSON_VALUES: usize = 3_000_000;
/// Text counts as one more value for so many bytes.
const BYTES_PER_VALUE: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Syntax {
    Yaml,
    Json,
}

impl Syntax {
    /// By the file's extension, or else by its first character.
    pub fn detect(name: &str, text: &str) -> Self {
        let name = name.to_lowercase();
        let is_yaml = name.ends_with(".yaml") || name.ends_with(".yml");
        let is_json = name.ends_with(".json") || text.trim_start().starts_with('{');
        if is_json && !is_yaml { Self::Json } else { Self::Yaml }
    }
}

pub fn parse(text: &str, syntax: Syntax) -> Result<Value, SyntaxError> {
    let limit = if syntax == Syntax::Yaml { MAX_YAML_VALUES } else { MAX_JSON_VALUES };
    deserialize(text, syntax, ValueBuilder { counted: &Cell::new(0), limit })
        .map_err(|error| SyntaxError { message: reword(&error.message), ..error })
}

pub fn deserialize<'t, S: DeserializeSeed<'t>>(
    text: &'t str,
    syntax: Syntax,
    seed: S,
) -> Result<S::Value, SyntaxError> {
    if syntax == Syntax::Yaml {
        return files::read_yaml(text, seed);
    }
    let mut reader = serde_json::Deserializer::from_str(text);
    let whole = seed.deserialize(&mut reader).and_then(|value| reader.end().map(|()| value));
    whole.map_err(|error| {
        let (line, column) = (error.line().max(1), error.column().max(1));
        let rest = text.lines().nth(line - 1).and_then(|it| it.get(column - 1..));
        let position = format!(" at line {} column {}", error.line(), error.column());
        let message = match rest.and_then(non_json_hint) {
            Some(hint) if error.is_syntax() => hint.into(),
            _ => error.to_string().replace(&position, ""),
        };
        SyntaxError { line, column, message }
    })
}

/// The parsers' own terms in plainer words. They keep these kinds of error private and offer only
/// the text. Nothing but the wording depends on it.
fn reword(message: &str) -> String {
    if message == "expected value" {
        return "expected a value: text in double quotes, a number, `[` or `{`".into();
    }
    let message = message.replace("EOF while", "the file ends while");
    message.replace("recursion limit exceeded", "this is nested more than 128 deep")
}

/// What Python and JavaScript allow and JSON does not, by the text at which reading stopped.
fn non_json_hint(rest: &str) -> Option<&'static str> {
    let known: [(&[&str], &str); 4] = [
        (&["//", "/*", "#"], "JSON has no comments; put the remark in `description`, or remove it"),
        (&["NaN", "Infinity"], "JSON has no `NaN` and no `Infinity`; write a number, or `null`"),
        (&["True", "False", "None"], "JSON spells these `true`, `false` and `null`"),
        (&["'"], "JSON's text is in double quotes"),
    ];
    known.iter().find(|(starts, _)| starts.iter().any(|it| rest.starts_with(it))).map(|it| it.1)
}

#[derive(Clone, Copy)]
struct ValueBuilder<'a> {
    counted: &'a Cell<usize>,
    limit: usize,
}

impl ValueBuilder<'_> {
    fn count<E: de::Error>(self, bytes: usize) -> Result<(), E> {
        self.counted.update(|counted| counted + 1 + bytes / BYTES_PER_VALUE);
        match self.counted.get() > self.limit {
            true => Err(E::custom(format!("the file has more than {} values in all", self.limit))),
            false => Ok(()),
        }
    }

    fn leaf<E: de::Error>(self, value: impl Into<Value>) -> Result<Value, E> {
        let value = value.into();
        self.count(value.as_str().map_or(0, str::len)).map(|()| value)
    }
}

impl<'t> DeserializeSeed<'t> for ValueBuilder<'_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'t>>(self, reader: D) -> Result<Value, D::Error> {
        reader.deserialize_any(self)
    }
}

impl<'t> Visitor<'t> for ValueBuilder<'_> {
    type Value = Value;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a plain value, without a `!` tag")
    }

    fn visit_unit<E: de::Error>(self) -> Result<Value, E> {
        self.leaf(())
    }

    fn visit_none<E: de::Error>(self) -> Result<Value, E> {
        self.leaf(())
    }

    fn visit_bool<E: de::Error>(self, truth: bool) -> Result<Value, E> {
        self.leaf(truth)
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Value, E> {
        self.leaf(number)
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Value, E> {
        self.leaf(number)
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Value, E> {
        let not_finite = || E::custom("a number must be finite");
        if number.is_finite() { self.leaf(number) } else { Err(not_finite()) }
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Value, E> {
        self.leaf(text)
    }

    fn visit_seq<A: SeqAccess<'t>>(self, mut items: A) -> Result<Value, A::Error> {
        self.count(0)?;
        std::iter::from_fn(|| items.next_element_seed(self).transpose()).collect()
    }

    fn visit_map<A: MapAccess<'t>>(self, mut entries: A) -> Result<Value, A::Error> {
        self.count(0)?;
        let mut map = Map::new();
        while let Some(key) = entries.next_key_seed(UniqueKey(&map))? {
            self.count(key.len())?;
            map.insert(key, entries.next_value_seed(self)?);
        }
        // YAML's `<<: *anchor` fills in the keys that are not given.
        if let Some(Value::Object(shared)) = map.get("<<").cloned() {
            map.shift_remove("<<");
            for (key, value) in shared {
                map.entry(key).or_insert(value);
            }
        }
        Ok(map.into())
    }
}

struct UniqueKey<'a>(&'a Map<String, Value>);

impl<'t> DeserializeSeed<'t> for UniqueKey<'_> {
    type Value = String;

    fn deserialize<D: Deserializer<'t>>(self, reader: D) -> Result<String, D::Error> {
        reader.deserialize_str(self)
    }
}

impl Visitor<'_> for UniqueKey<'_> {
    type Value = String;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a name as the key")
    }

    fn visit_str<E: de::Error>(self, key: &str) -> Result<String, E> {
        match self.0.contains_key(key) {
            true => Err(E::custom(format!("`{key}` is given twice"))),
            false => Ok(key.into()),
        }
    }
}
