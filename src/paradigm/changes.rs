//! How two versions of a paradigm differ, in words.

use crate::script::{Origin, Paradigm, RowKind};

#[derive(Clone, Debug, PartialEq)]
pub struct Change {
    pub name: String,
    /// `None` where one version lacks it.
    pub old: Option<String>,
    pub new: Option<String>,
}

pub fn changes(old: &Paradigm, new: &Paradigm) -> Vec<Change> {
    let (mut old, new): (std::collections::BTreeMap<_, _>, _) =
        (entries(old).into_iter().collect(), entries(new));
    let pair = |(name, text)| Change { old: old.remove(&name), name, new: Some(text) };
    let mut changes: Vec<_> =
        new.into_iter().map(pair).filter(|change| change.old != change.new).collect();
    changes.extend(old.into_iter().map(|(name, text)| Change { name, old: Some(text), new: None }));
    changes
}

fn entries(paradigm: &Paradigm) -> Vec<(String, String)> {
    let mut entries = Vec::new();
    for id in paradigm.parameter_ids() {
        if let Origin::Formula(_, text) = &paradigm.parameter(id).origin {
            entries.push((paradigm.name(id).into(), text.clone()));
        }
    }
    for table in &paradigm.tables {
        let names: Vec<_> = table.columns.iter().map(|id| paradigm.name(*id)).collect();
        entries.push((
            format!("@rove {}", names[0]),
            format!("{} of {}", table.order.name(), names.join(", ")),
        ));
        for (number, row) in (1..).zip(&table.rows) {
            let kind = row.kind.map(|kind| RowKind::NAMES[kind as usize].0.to_string());
            let repeats = (row.repeats != 1).then(|| format!("×{}", row.repeats));
            let cells: Vec<_> = kind
                .into_iter()
                .chain(row.values.iter().map(|value| format!("{value:#}")))
                .chain(repeats)
                .collect();
            entries.push((format!("{} row {number}", names[0]), cells.join(" ")));
        }
    }
    entries.extend(
        paradigm
            .track
            .as_ref()
            .map(|track| ("@track".into(), paradigm.name(track.parameter).into())),
    );
    entries
}
