//! Saving an action's variables in a progress file, and restoring them. Each action lists them once,
//! under Mouse-GYM's names, for both directions.

use serde_json::{Map, Value};

use crate::lang::config::{Field, Mapping, Result};
use crate::lang::expr::Datum;

pub enum Archive<'a> {
    Saving(Map<String, Value>),
    Restoring(Mapping<'a>),
}

impl<'a> Archive<'a> {
    /// The object that `persist` fills.
    pub fn save(persist: impl FnOnce(&mut Self) -> Result<()>) -> Value {
        let mut archive = Self::Saving(Map::new());
        match (persist(&mut archive), archive) {
            (Ok(()), Self::Saving(map)) => map.into(),
            _ => Value::Null,
        }
    }

    /// When saving, stores `saved` under the key. When restoring, gives the key's field. If the key
    /// is absent, the variable is left as it is.
    pub fn entry(&mut self, key: &'static str, saved: impl FnOnce() -> Value) -> Option<Field<'a>> {
        match self {
            Self::Saving(map) => map.insert(key.into(), saved()).and(None),
            Self::Restoring(object) => object.get(key),
        }
    }

    pub fn number(&mut self, key: &'static str, number: &mut f64) -> Result<()> {
        if let Some(field) = self.entry(key, || Datum::Number(*number).to_json()) {
            *number = field.number()?;
        }
        Ok(())
    }

    pub fn boolean(&mut self, key: &'static str, truth: &mut bool) -> Result<()> {
        if let Some(field) = self.entry(key, || (*truth).into()) {
            *truth = field.boolean()?;
        }
        Ok(())
    }

    /// An index below `count`, or 0.
    pub fn index(&mut self, key: &'static str, index: &mut usize, count: usize) -> Result<()> {
        if let Some(field) = self.entry(key, || (*index).into()) {
            *index = field.integer(0..=count.saturating_sub(1) as u64)? as usize;
        }
        Ok(())
    }

    /// An empty list stands for a list of zeros.
    pub fn numbers(&mut self, key: &'static str, numbers: &mut Vec<f64>) -> Result<()> {
        let Some(field) = self.entry(key, || numbers.clone().into()) else { return Ok(()) };
        match field.map_items(Field::number)? {
            read if read.len() == numbers.len() => *numbers = read,
            read if read.is_empty() => {}
            _ => return Err(field.expected(&format!("{} numbers", numbers.len()))),
        }
        Ok(())
    }

    /// The variables of a part, in an object of their own.
    pub fn nested(
        &mut self,
        key: &'static str,
        mut persist: impl FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let Some(field) = self.entry(key, || Self::save(&mut persist)) else { return Ok(()) };
        persist(&mut Self::Restoring(field.mapping()?))
    }
}
