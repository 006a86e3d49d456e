use serde_json::{Value, json};

use super::{event, plan, rig_after, trial};
use crate::lab::mousegym::{Entry, LogTopic, SafeText};

fn report(kind: u32, target: &str, event_type: u32, data: Value) -> Entry {
    event(kind, json!({"targetId": target, "eventType": event_type, "data": data}))
}

fn loaded(version: u32) -> Entry {
    report(5811, "steps-id", 10, json!({"versionId": version, "phaseIds": ["near-id", "far-id"]}))
}

fn attempt(phase: &str, attempt: u32) -> Entry {
    report(5851, phase, 10, json!({"attempt": attempt}))
}

#[test]
fn a_late_joiner_knows_each_counter_from_its_next_change() {
    let rig = rig_after([report(5851, "far-id", 20, json!({"trialCount": 5}))]);
    let phase = rig.training.phase.as_ref().unwrap();
    assert_eq!((phase.counters, phase.attempt), ([Some(5.0), None, None, None, None, None], None));
    let reports =
        plan().condition_reports(2, &rig).map(|it| it.map(|it| (it.truth, it.value, it.distance)));
    assert_eq!(reports[0], Some((None, "unknown".into(), String::new())));
    assert_eq!(reports[1], Some((Some(false), "5".into(), "1 to go".into())));
}

#[test]
fn a_flag_is_kept_for_its_phase_and_is_false_only_if_no_change_was_missed() {
    let flags = |entries: &[Entry]| rig_after(entries.to_vec()).training.flags();
    let raised = report(5821, "near-id", 40, json!({"wouldAdvance": true}));
    assert_eq!(flags(&[attempt("near-id", 2)]), [None; 2]);
    assert_eq!(flags(&[attempt("near-id", 1)]), [Some(false); 2]);
    let there_and_back =
        [loaded(1), attempt("near-id", 1), raised, attempt("far-id", 1), attempt("near-id", 2)];
    assert_eq!(flags(&there_and_back), [Some(true), Some(false)]);
    let after_gap = [&there_and_back[..], &[Entry::Gap, attempt("near-id", 3)]].concat();
    assert_eq!(flags(&after_gap), [None; 2]);
}

#[test]
fn a_resumed_attempt_has_counters_that_are_unknown_and_not_zero() {
    let resumed = report(5821, "near-id", 10, json!({"attempt": 3, "reason": "resume"}));
    let summary = rig_after([loaded(1), resumed]).to_json(&[]);
    assert_eq!(summary["attempt"], 3);
    assert_eq!(summary["progress"]["trial_count"], Value::Null);
}

#[test]
fn a_plan_file_that_is_not_the_rigs_is_reported() {
    let mismatch = |entries: &[Entry]| {
        rig_after(entries.to_vec()).training.plan_mismatch().map(|it| it.to_string())
    };
    assert_eq!(mismatch(&[loaded(1), attempt("near-id", 1)]), None);
    assert_eq!(mismatch(&[loaded(2)]).unwrap(), "The rig runs version 2, and the file is 1.");
    let other = mismatch(&[attempt("other", 1)]);
    assert_eq!(other.unwrap(), "The rig runs another plan than Three steps.");
}

#[test]
fn an_analysis_that_comes_late_counts_for_its_own_trial() {
    let rig = rig_after([trial(1301, 1), trial(1311, 1), trial(1301, 2), trial(1720, 1)]);
    let lines: Vec<_> = rig.log.newest_first().take(2).map(|line| &*line.text).collect();
    assert_eq!(lines[0], "Trial 1: 4 reaches, 1 successful, 1 pellet eaten");
    assert_eq!(lines[1], "Trial 1: to be analysed later");
    assert_eq!(rig.success_rate(9).recent, Some(0.25));
}

#[test]
fn time_without_a_connection_is_not_time_without_trials() {
    let mut rig = rig_after([]);
    let down = Entry::Down { reason: SafeText::new("") };
    let entries = [(1.0, trial(1301, 1)), (10.0, down), (20.0, Entry::Gap), (24.0, trial(1301, 2))];
    for (at, entry) in entries {
        rig.apply(at, &entry);
    }
    assert_eq!(rig.trial_rate(9).cells, [Some(12.0), Some(0.0), None, None, Some(15.0)]);
}

#[test]
fn the_state_stops_growing_and_keeps_the_alerts_in_its_log() {
    let mut rig = rig_after([event(101, json!({}))]);
    let mut grow = |numbers: std::ops::Range<u64>| {
        for number in numbers {
            let phase = number.to_string();
            let entries = [
                trial(1301, number),
                trial(1311, number),
                event(number as u32, Value::Null),
                event(6001, json!({"detectorId": number, "isActive": false})),
                report(5821, &phase, 10, json!({"attempt": 1})),
                attempt(&phase, 1),
            ];
            for entry in entries {
                rig.apply(number as f64 * 5.0, &entry);
            }
        }
    };
    grow(10_000..15_500);
    let growth = allocation_counter::measure(|| grow(15_500..17_000)).bytes_current;
    assert!(growth < 2000, "{growth} bytes");
    assert!(rig.log.newest_first().any(|line| line.topic == LogTopic::Alert));
}

#[test]
fn a_filter_takes_phrases() {
    let mut rig = rig_after([]);
    rig.log.write(0.0, LogTopic::Trial, "Trial 102: 10 successful");
    let passes = |filter| rig.log.newest_first().next().unwrap().matches(filter);
    assert!(passes("0 successful") && passes("trial \"10 succ") && passes("-\"0 successful\" -"));
    assert!(!passes("\"0 successful\"") && !passes("-\"10 successful\""));
}
