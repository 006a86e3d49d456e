use proptest::prelude::*;
use tempfile::NamedTempFile;

use super::{any_entries, fixture, stored_entries};
use crate::lab::mousegym::{
    Entry, MouseGymRig, Playback, PlaybackStop, Recorder, SafeText, TrialExport,
};
use crate::testing::seeded_config;

/// The entries take turns between two rigs. Returns those as a live monitor would have had them.
fn record(entries: &[Entry]) -> (NamedTempFile, Vec<MouseGymRig>) {
    let file = NamedTempFile::new().unwrap();
    let mut recorder = Recorder::open(file.path()).unwrap();
    let mut rigs = ["a", "b"].map(|name| MouseGymRig::new(SafeText::new(name), None));
    for (index, entry) in entries.iter().enumerate() {
        let (rig, at) = (&mut rigs[index % 2], 1.8e9 + index as f64 * 0.123);
        recorder.write(&rig.name, at, entry).unwrap();
        rig.apply(at, entry);
    }
    recorder.flush().unwrap();
    (file, rigs.into_iter().take(entries.len()).collect())
}

fn seen(playback: &Playback) -> String {
    format!("{:?}", playback.rigs())
}

proptest! {
    #![proptest_config(seeded_config(16))]

    #[test]
    fn a_recording_plays_back_to_the_state_that_was_seen_live(entries in any_entries(700)) {
        let (file, live) = record(&entries);
        let mut playback = Playback::open(file.path(), None).unwrap();
        playback.step(None, PlaybackStop::End, true).unwrap();
        prop_assert!(playback.damage.is_none());
        prop_assert_eq!(seen(&playback), format!("{live:?}"));
    }

    #[test]
    fn going_back_shows_what_going_forward_did(entries in any_entries(700)) {
        let (file, _) = record(&entries);
        let mut playback = Playback::open(file.path(), None).unwrap();
        let mut stops = vec![];
        while playback.step(None, PlaybackStop::Alert, true).unwrap() {
            stops.push(seen(&playback));
        }
        for stop in stops.iter().rev().skip(1) {
            prop_assert!(playback.step(None, PlaybackStop::Alert, false).unwrap());
            prop_assert_eq!(&seen(&playback), stop);
        }
    }

    #[test]
    fn a_recording_cut_off_anywhere_exports_the_trials_before_the_cut(share in 0.05..1.0) {
        let (whole, file) = (fixture("monitor-recording-v1.jsonl"), NamedTempFile::new().unwrap());
        let bytes = std::fs::read(&whole).unwrap();
        let kept = &bytes[..(bytes.len() as f64 * share) as usize];
        std::fs::write(&file, kept).unwrap();
        let [all, some] = [&*whole, file.path()].map(|path| TrialExport::read(path, None, None).unwrap().csv);
        let lines = kept.split_inclusive(|byte| *byte == b'\n').map(String::from_utf8_lossy);
        let ended = lines.filter(|line| line.contains("\"kind\":1311") && line.ends_with('\n')).count();
        prop_assert!(all.starts_with(&some));
        prop_assert_eq!(some.lines().count(), 1 + ended);
    }
}

#[test]
fn the_stored_recording_has_every_type_of_entry_and_no_line_that_is_not_read() {
    let types: std::collections::HashSet<_> =
        stored_entries().iter().map(std::mem::discriminant).collect();
    assert_eq!(types.len(), 12);
    assert!(Playback::open(&fixture("monitor-recording-v1.jsonl"), None).unwrap().damage.is_none());
}

#[test]
fn a_trial_across_a_gap_is_left_out_of_the_export() {
    let mut entries = stored_entries();
    let is_capture_end =
        |it: &Entry| matches!(it, Entry::Message { body, .. } if body["kind"] == 1305);
    entries.insert(entries.iter().position(is_capture_end).unwrap(), Entry::Gap);
    let twice: Vec<_> = entries.into_iter().flat_map(|entry| [entry.clone(), entry]).collect();
    let (file, _) = record(&twice);
    let error = TrialExport::read(file.path(), None, None).err().unwrap();
    assert!(error.to_string().contains("choose one with --rig"));
    let export = TrialExport::read(file.path(), Some("b"), None).unwrap();
    assert_eq!(export.csv.lines().count(), 12);
    assert_eq!(export.warnings[1].message, "1 trial left out, as only partly recorded");
}
