//! How two versions of a paradigm differ, as text for the user.

use std::collections::BTreeMap;

use crate::lang::script::{Paradigm, ParamSource, RoveTable, RowKind};

#[derive(Clone, Debug, PartialEq)]
pub struct ParadigmChange {
    pub name: String,
    /// `None` where one version lacks it.
    pub old: Option<String>,
    pub new: Option<String>,
}

pub fn changes(old: &Paradigm, new: &Paradigm) -> Vec<ParadigmChange> {
    let mut old = BTreeMap::from_iter(entries(old));
    let mut changes = Vec::new();
    for (name, lines) in entries(new) {
        compare(&name, &old.remove(&name).unwrap_or_default(), &lines, &mut changes);
    }
    for (name, lines) in &old {
        compare(name, lines, &[], &mut changes);
    }
    changes
}

/// Skips the lines that match at the start and at the end, so that an inserted row is one change.
fn compare(name: &str, old: &[String], new: &[String], changes: &mut Vec<ParadigmChange>) {
    let start = old.iter().zip(new).take_while(|(a, b)| a == b).count();
    let (old, new) = (&old[start..], &new[start..]);
    let end = old.iter().rev().zip(new.iter().rev()).take_while(|(a, b)| a == b).count();
    let (old, new) = (&old[..old.len() - end], &new[..new.len() - end]);
    let change = |index| ParadigmChange {
        name: match start + index {
            0 => name.into(),
            row => format!("{name}, row {row}"),
        },
        old: old.get(index).cloned(),
        new: new.get(index).cloned(),
    };
    changes.extend((0..old.len().max(new.len())).map(change).filter(|it| it.old != it.new));
}

/// A parameter has one line. A table has one for its order and columns, then one for each row.
fn entries(paradigm: &Paradigm) -> Vec<(String, Vec<String>)> {
    let formulas = paradigm.parameter_ids().filter_map(|id| match &paradigm.parameter(id).source {
        ParamSource::Formula(_, text) => Some((paradigm.name(id).into(), vec![text.clone()])),
        ParamSource::Column(_) | ParamSource::Variable(_) => None,
    });
    let table = |table: &RoveTable| {
        let names: Vec<_> = table.columns.iter().map(|id| paradigm.name(*id)).collect();
        let rows = table.rows.iter().map(|row| {
            let kind = row.kind.map(|kind| RowKind::NAMES[kind as usize].0.to_string());
            let repeats = (row.repeats != 1).then(|| format!("×{}", row.repeats));
            let values = row.values.iter().map(|value| format!("{value:#}"));
            kind.into_iter().chain(values).chain(repeats).collect::<Vec<_>>().join(" ")
        });
        let head = format!("{} of {}", table.order.name(), names.join(", "));
        (format!("table of {}", names[0]), [head].into_iter().chain(rows).collect())
    };
    let track =
        paradigm.track.iter().map(|it| ("@track".into(), vec![paradigm.name(it.parameter).into()]));
    formulas.chain(paradigm.tables.iter().map(table)).chain(track).collect()
}
