//! An action's variables on their way into a progress file, or out of one. Each action lists them
//! once, under Mouse-GYM's names, for both directions.

use serde_json::{Map, Value};

use crate::lang::config::{Field, Mapping, Result};
use crate::lang::expr::Datum;

pub enum Archive<'a> {
    Saving(Map<String, Value>),
    Restoring(Mapping<'a>),
}

pub trait Persist {
    fn persist(&mut self, ledger: &mut Archive) -> Result<()>;

    fn to_json(&mut self) -> Value {
        let mut ledger = Archive::Saving(Map::new());
        match (self.persist(&mut ledger), ledger) {
            (Ok(()), Archive::Saving(map)) => map.into(),
            _ => Value::Null,
        }
    }

    fn restore(&mut self, field: &Field) -> Result<()> {
        self.persist(&mut Archive::Restoring(field.mapping()?))
    }
}

impl<'a> Archive<'a> {
    pub fn is_restoring(&self) -> bool {
        matches!(self, Self::Restoring(_))
    }

    /// A key that is absent leaves the variable as it is.
    pub fn entry<T>(
        &mut self,
        key: &'static str,
        variable: &mut T,
        save: impl FnOnce(&mut T) -> Value,
        restore: impl FnOnce(&mut T, &Field<'a>) -> Result<()>,
    ) -> Result<()> {
        match self {
            Self::Saving(map) => _ = map.insert(key.into(), save(variable)),
            Self::Restoring(object) => {
                _ = object.optional(key, |field| restore(variable, field))?
            }
        }
        Ok(())
    }

    pub fn number(&mut self, key: &'static str, number: &mut f64) -> Result<()> {
        self.entry(
            key,
            number,
            |it| Datum::Number(*it).to_json(),
            |it, field| field.number().map(|read| *it = read),
        )
    }

    pub fn boolean(&mut self, key: &'static str, truth: &mut bool) -> Result<()> {
        self.entry(
            key,
            truth,
            |it| (*it).into(),
            |it, field| field.boolean().map(|read| *it = read),
        )
    }

    /// One below `count`, or 0.
    pub fn index(&mut self, key: &'static str, index: &mut usize, count: usize) -> Result<()> {
        let last = count.saturating_sub(1) as u64;
        self.entry(
            key,
            index,
            |it| (*it).into(),
            |it, field| field.integer(0..=last).map(|read| *it = read as usize),
        )
    }

    /// An empty list stands for one of zeros.
    pub fn numbers(&mut self, key: &'static str, numbers: &mut Vec<f64>) -> Result<()> {
        self.entry(
            key,
            numbers,
            |it| it.clone().into(),
            |it, field| match field.map_items(Field::number)? {
                read if read.len() == it.len() || read.is_empty() => {
                    it.iter_mut().zip(read).for_each(|(number, read)| *number = read);
                    Ok(())
                }
                _ => Err(field.expected(&format!("{} numbers", it.len()))),
            },
        )
    }

    pub fn list<T: Persist>(&mut self, key: &'static str, parts: &mut Vec<T>) -> Result<()> {
        self.entry(
            key,
            parts,
            |parts| parts.iter_mut().map(Persist::to_json).collect(),
            |parts, field| restore_all(parts, field),
        )
    }
}

pub fn restore_all<T: Persist>(parts: &mut [T], field: &Field) -> Result<()> {
    let items = field.items()?;
    if items.len() != parts.len() {
        return Err(field.error(format!(
            "the protocol has {} actions here, and this file {}",
            parts.len(),
            items.len()
        )));
    }
    parts.iter_mut().zip(&items).try_for_each(|(part, item)| part.restore(item))
}
