//! The trials of a recording, as the table that `protocol replay` reads.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;
use std::sync::Arc;

use super::read::{PlaybackState, PlayedLine, RecordingReader};
use crate::base::format::{pluralize, quoted_list};
use crate::lab::mousegym::state::MouseGymTrial;
use crate::lab::mousegym::wire::{Reach, SafeText, TrialKey};
use crate::lang::config::{ConfigError, Result};
use crate::protocol::TRIAL_COLUMNS;

const RESULTS: [&str; 4] =
    ["analysis_succeeded", "analysis_failed", "capture_only", "analysis_delayed"];
const METHODS: [&str; 4] = ["right_hand", "left_hand", "tongue", "none"];
const OUTCOMES: [&str; 5] = ["eaten", "grabbed", "dropped", "missed", "stalled"];
const MAX_WARNINGS: usize = 10;

pub struct TrialExport {
    pub csv: String,
    /// About the trials that are missing from it.
    pub warnings: Vec<ConfigError>,
}

/// The trials of one animal on one rig, or of whichever it was before the rig had named it.
#[derive(Default)]
struct TrialTable {
    /// Each row's start by the rig's clock, its cells after `start_s`, and the rig's number for it.
    rows: Vec<(f64, String, u64)>,
    /// A trial that spans a gap is received as two.
    partial: Vec<TrialKey>,
}

impl TrialExport {
    /// The rig and the animal can be left out where the recording has only one.
    pub fn read(path: &Path, rig: Option<&str>, animal: Option<&str>) -> Result<Self> {
        let (mut reader, mut state) = (RecordingReader::open(path)?, PlaybackState::default());
        let mut tables = BTreeMap::<(usize, Option<SafeText>), TrialTable>::new();
        let mut add = |rig: usize, trial: &MouseGymTrial| {
            let table = tables.entry((rig, trial.animal.clone())).or_default();
            match csv_row(trial) {
                Some((start, cells)) => table.rows.push((start, cells, trial.key.number)),
                None if table.partial.last() == Some(&trial.key) => {}
                None => table.partial.push(trial.key.clone()),
            }
        };
        let mut warnings = vec![];
        while let Some(played) = reader.play_line(&mut state)? {
            match played {
                PlayedLine::Entry(index, _) => {
                    let oldest = Arc::make_mut(&mut state.rigs[index]).trials.take_oldest_if_full();
                    if let Some(trial) = oldest {
                        add(index, &trial);
                    }
                }
                PlayedLine::Damaged(error) if warnings.len() < MAX_WARNINGS => warnings.push(error),
                PlayedLine::Damaged(_) | PlayedLine::Blank => {}
            }
        }
        for (index, rig) in state.rigs.iter().enumerate() {
            for trial in rig.trials.oldest_first() {
                add(index, trial);
            }
        }

        let error = |message: String| ConfigError::new(path.display().to_string(), message);
        let names: Vec<_> = state.rigs.iter().map(|rig| &*rig.name).collect();
        let index = choose(&names, rig, "rig", error)?;
        let index = index.ok_or_else(|| error("nothing was recorded in it".into()))?;
        tables.retain(|key, _| key.0 == index);
        let animals: Vec<_> = tables.keys().filter_map(|key| key.1.as_deref()).collect();
        let chosen = choose(&animals, animal, "animal", error)?.map(|index| animals[index]);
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
            (state.rigs[index].gaps as usize, "gap", "in the recording; trials may be missing"),
            (partial, "trial", "left out, as only partly recorded"),
            (nameless, "trial", "left out, as the animal's name is unknown"),
        ];
        for (count, what, why) in missing.into_iter().filter(|it| it.0 > 0) {
            warnings.push(error(format!("{} {why}", pluralize(count, what))).into_warning());
        }
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        let numbers: Vec<_> = rows.iter().map(|row| row.2).collect();
        warnings.extend(numbering_warnings(&numbers).map(|message| error(message).into_warning()));
        let mut csv = TRIAL_COLUMNS.join(",") + "\n";
        for (index, (start, cells, _)) in rows.iter().enumerate() {
            let _ = writeln!(csv, "{},{:.3},{cells}", index + 1, start - rows[0].0);
        }
        Ok(Self { csv, warnings })
    }
}

/// Where the rows do not follow the rig's own numbers from 1.
fn numbering_warnings(numbers: &[u64]) -> impl Iterator<Item = String> {
    let start = match numbers.first() {
        None => Some("it has no whole trial of this rig".into()),
        Some(first @ 2..) => Some(format!(
            "row 1 is the rig's trial {first}; a replay starts in the first phase, unless it has --progress"
        )),
        Some(_) => None,
    };
    let pairs = (2..).zip(numbers.windows(2));
    let jumps = pairs.filter(|(_, pair)| pair[1] != pair[0].wrapping_add(1));
    let jumps = jumps.map(|(row, pair)| match pair[1] > pair[0] {
        true => format!("at row {row}, the rig's trials jump from {} to {}", pair[0], pair[1]),
        false => format!("at row {row}, the rig's trials start again, as after a restart"),
    });
    start.into_iter().chain(jumps.take(MAX_WARNINGS))
}

fn choose(
    names: &[&str],
    wanted: Option<&str>,
    what: &str,
    error: impl Fn(String) -> ConfigError,
) -> Result<Option<usize>> {
    match (wanted, names.iter().position(|it| Some(*it) == wanted)) {
        (Some(_), Some(index)) => Ok(Some(index)),
        (Some(name), None) => Err(error(format!("it has no {what} `{name}`")).suggest(name, names)),
        (None, _) if names.len() > 1 => {
            let names = quoted_list(names);
            Err(error(format!("it has the {what}s {names}; choose one with --{what}")))
        }
        (None, _) => Ok((!names.is_empty()).then_some(0)),
    }
}

/// Only numbers and the words above get into a row, so no cell needs quotes.
fn csv_row(trial: &MouseGymTrial) -> Option<(f64, String)> {
    let (start, end) = trial.started.zip(trial.capture_ended)?;
    let result = trial.result.as_deref().filter(|result| RESULTS.contains(result))?;
    let [consumed, reaches, successful] =
        trial.analysis.or((result != RESULTS[0]).then_some([0; 3]))?;
    let events: Vec<_> = trial.reaches.iter().filter_map(format_reach).collect();
    let (duration, presented, events) = ((end - start).max(0.0), trial.presented, events.join(";"));
    let counts = format!("{presented},{consumed},{reaches},{successful}");
    Some((start, format!("{duration:.6},{result},{counts},{events}")))
}

/// A reach without a delay can meet no condition, so it is only in the trial's counts.
fn format_reach(reach: &Reach) -> Option<String> {
    let method = reach.method.as_deref().filter(|it| METHODS.contains(it)).unwrap_or("other");
    let outcome = reach.outcome.as_deref().filter(|it| OUTCOMES.contains(it)).unwrap_or("none");
    Some(format!("{method}:{outcome}:{}", reach.delay?))
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_late_start_a_jump_and_a_restart_are_each_named() {
        let found: Vec<_> = super::numbering_warnings(&[28, 29, 35, 1]).collect();
        assert!(found[0].starts_with("row 1 is the rig's trial 28"));
        assert_eq!(found[1], "at row 3, the rig's trials jump from 29 to 35");
        assert!(found[2].starts_with("at row 4, the rig's trials start again"));
        assert_eq!(super::numbering_warnings(&[1, 2, 3]).count(), 0);
    }
}
