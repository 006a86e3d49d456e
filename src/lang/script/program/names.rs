//! The names that a script declares.

use std::collections::{BTreeMap, HashMap};

use crate::base::format::short_number;

/// An index into [`Names::elements`].
pub type Element = usize;
/// An index into [`Names::behaviors`].
pub type Behavior = usize;

/// A stimulus element at an intensity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cue {
    pub element: Element,
    pub intensity: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Names {
    pub elements: NameList,
    pub behaviors: NameList,
    /// What the brace notation called a name that is no identifier.
    pub(in crate::lang::script) spellings: HashMap<String, String>,
}

impl Names {
    /// The name as exported histories write it.
    pub fn spelling<'a>(&'a self, name: &'a str) -> &'a str {
        self.spellings.get(name).map_or(name, String::as_str)
    }

    /// A stimulus as a script writes it: `tone[0.5],light`.
    pub fn stimulus(&self, cues: &[Cue]) -> String {
        let cues = cues.iter().map(|cue| match cue.intensity {
            1.0 => self.elements[cue.element].to_string(),
            other => format!("{}[{}]", &self.elements[cue.element], short_number(other)),
        });
        cues.collect::<Vec<_>>().join(",")
    }
}

/// Distinct names in the order of their declaration.
#[derive(Clone, Debug, Default)]
pub struct NameList {
    names: Vec<String>,
    indices: HashMap<String, usize>,
}

impl NameList {
    /// The index of `name`, which is added if it is new.
    pub fn add(&mut self, name: &str) -> usize {
        *self.indices.entry(name.into()).or_insert_with(|| {
            self.names.push(name.into());
            self.names.len() - 1
        })
    }

    pub fn index(&self, name: &str) -> Option<usize> {
        self.indices.get(name).copied()
    }

    pub fn has(&self, name: &str) -> bool {
        self.indices.contains_key(name)
    }

    pub fn len(&self) -> usize {
        self.names.len()
    }

    pub fn is_empty(&self) -> bool {
        self.names.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(String::as_str)
    }
}

impl std::ops::Index<usize> for NameList {
    type Output = str;

    fn index(&self, index: usize) -> &str {
        &self.names[index]
    }
}

pub type Globals = BTreeMap<String, Global>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Global {
    pub value: f64,
    /// Whether Python would hold it as an int, which shows in labels: `e[2]`, not `e[2.0]`.
    pub is_int: bool,
    /// Its place among [`super::Layout::variable_slots`], if a protocol sets it.
    pub protocol_index: Option<usize>,
}
