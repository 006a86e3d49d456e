//! The trials of a recording, as the table that `protocol replay` reads.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;
use std::sync::Arc;

use super::read::{Played, Reader, Scene};
use crate::keyed::{Checked, Flaw};
use crate::monitor::state::Trial;
use crate::monitor::wire::{Reach, Text, TrialKey};
use crate::protocol::TRIAL_COLUMNS;
use crate::words::counted;

const RESULTS: [&str; 4] =
    ["analysis_succeeded", "analysis_failed", "capture_only", "analysis_delayed"];
const METHODS: [&str; 4] = ["right_hand", "left_hand", "tongue", "none"];
const OUTCOMES: [&str; 5] = ["eaten", "grabbed", "dropped", "missed", "stalled"];
const MOST_WARNINGS: usize = 10;

pub struct Export {
    pub csv: String,
    /// Of what is missing from it.
    pub warnings: Vec<Flaw>,
}

/// The trials of one animal on one rig, or of whichever it was before the rig had named it.
#[derive(Default)]
struct Table {
    /// Each row's start by the rig's clock, and its cells after `start_s`.
    rows: Vec<(f64, String)>,
    /// A trial that spans a gap is heard as two.
    partial: Vec<TrialKey>,
}

impl Export {
    /// The rig and the animal can be left out where the recording has only one.
    pub fn of(path: &Path, rig: Option<&str>, animal: Option<&str>) -> Checked<Self> {
        let (mut reader, mut scene) = (Reader::open(path)?, Scene::default());
        let mut tables = BTreeMap::<(usize, Option<Text>), Table>::new();
        let mut add = |rig: usize, trial: &Trial| {
            let table = tables.entry((rig, trial.animal.clone())).or_default();
            match row(trial) {
                Some(row) => table.rows.push(row),
                None if table.partial.last() == Some(&trial.key) => {}
                None => table.partial.push(trial.key.clone()),
            }
        };
        let mut warnings = vec![];
        while let Some(played) = reader.play(&mut scene)? {
            match played {
                Played::Entry(index, _) => {
                    let oldest = Arc::make_mut(&mut scene.rigs[index]).trials.take_oldest_if_full();
                    oldest.into_iter().for_each(|trial| add(index, &trial));
                }
                Played::Damaged(flaw) if warnings.len() < MOST_WARNINGS => warnings.push(flaw),
                Played::Damaged(_) | Played::Blank => {}
            }
        }
        for (index, rig) in scene.rigs.iter().enumerate() {
            rig.trials.oldest_first().for_each(|trial| add(index, trial));
        }

        let flaw = |message: String| Flaw::new(path.display().to_string(), message);
        let names: Vec<_> = scene.rigs.iter().map(|rig| &*rig.name).collect();
        let index = choose(&names, rig, "rig", flaw)?;
        let index = index.ok_or_else(|| flaw("nothing was recorded in it".into()))?;
        tables.retain(|key, _| key.0 == index);
        let animals: Vec<_> = tables.keys().filter_map(|key| key.1.as_deref()).collect();
        let chosen = choose(&animals, animal, "animal", flaw)?.map(|index| animals[index]);
        let (mut rows, mut partial, mut nameless) = (vec![], 0, 0);
        for ((_, name), table) in &tables {
            if name.as_deref() == chosen || name.is_none() && animals.len() == 1 {
                rows.extend(&table.rows);
                partial += table.partial.len();
            } else if name.is_none() {
                nameless += table.rows.len();
            }
        }
        let missing = [
            (scene.rigs[index].gaps as usize, "gap", "in the recording; trials may be missing"),
            (partial, "trial", "left out, for being heard only in part"),
            (nameless, "trial", "left out, for want of the animal's name"),
        ];
        warnings.extend(missing.into_iter().filter(|it| it.0 > 0).map(|(count, what, why)| Flaw {
            is_error: false,
            ..flaw(format!("{} {why}", counted(count, what)))
        }));
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut csv = TRIAL_COLUMNS.join(",") + "\n";
        for (index, (start, cells)) in rows.iter().enumerate() {
            let _ = writeln!(csv, "{},{:.3},{cells}", index + 1, start - rows[0].0);
        }
        Ok(Self { csv, warnings })
    }
}

fn choose(
    names: &[&str],
    wanted: Option<&str>,
    what: &str,
    flaw: impl Fn(String) -> Flaw,
) -> Checked<Option<usize>> {
    match wanted {
        Some(wanted) => names
            .iter()
            .position(|it| *it == wanted)
            .map(Some)
            .ok_or_else(|| flaw(format!("it has no {what} `{wanted}`")).suggest(wanted, names)),
        None if names.len() > 1 => {
            let names = crate::expr::listed(names);
            Err(flaw(format!("it has the {what}s {names}; choose one with --{what}")))
        }
        None => Ok((!names.is_empty()).then_some(0)),
    }
}

/// Only words of the table's own get into it, so no cell needs quotes.
fn row(trial: &Trial) -> Option<(f64, String)> {
    let (start, end) = trial.started.zip(trial.capture_ended)?;
    let result = trial.result.as_deref().filter(|result| RESULTS.contains(result))?;
    let [consumed, reaches, successful] =
        trial.analysis.or((result != RESULTS[0]).then_some([0; 3]))?;
    let events: Vec<_> = trial.reaches.iter().filter_map(reach).collect();
    let (duration, presented, events) = ((end - start).max(0.0), trial.presented, events.join(";"));
    Some((
        start,
        format!("{duration:.6},{result},{presented},{consumed},{reaches},{successful},{events}"),
    ))
}

/// One without a delay can meet no condition, and is in the trial's counts all the same.
fn reach(reach: &Reach) -> Option<String> {
    let method = reach.method.as_deref().filter(|it| METHODS.contains(it)).unwrap_or("other");
    let outcome = reach.outcome.as_deref().filter(|it| OUTCOMES.contains(it)).unwrap_or("none");
    Some(format!("{method}:{outcome}:{}", reach.delay?))
}
