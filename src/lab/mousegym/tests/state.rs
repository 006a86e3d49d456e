use serde_json::{Value, json};

use super::{event, plan};
use crate::lab::mousegym::entry::{CommandOutcome, Entry};
use crate::lab::mousegym::{LogTopic, MouseGymCommand, MouseGymRig, SafeText};
use crate::lab::overview::AlertKind;

fn rig_after(entries: impl IntoIterator<Item = Entry>) -> MouseGymRig {
    let mut rig = MouseGymRig::new(SafeText::new("r"), Some(plan()));
    [Entry::Connected].into_iter().chain(entries).for_each(|entry| rig.apply(0.0, &entry));
    rig
}

fn report(kind: u32, target: &str, event_type: u32, data: Value) -> Entry {
    event(kind, json!({"targetId": target, "eventType": event_type, "data": data}))
}

fn loaded(version: u32) -> Entry {
    report(5811, "steps-id", 10, json!({"versionId": version, "phaseIds": ["near-id", "far-id"]}))
}

fn attempt(phase: &str, attempt: u32) -> Entry {
    report(5851, phase, 10, json!({"attempt": attempt}))
}

fn trial(kind: u32, number: u64) -> Entry {
    let counts = json!({"foodConsumed": 1, "totalReaches": 4, "successfulReaches": 1});
    event(kind, json!({"trialId": number, "result": "analysis_delayed", "responseData": counts}))
}

fn status(reaches: u64, is_alarm_active: bool, overtaken: bool) -> Entry {
    let animal =
        json!({"identifier": "a", "reachStatusDay": {"reaches": reaches, "pelletsConsumed": 2}});
    let alarms = json!([{"alarmId": 101, "isActive": is_alarm_active}]);
    Entry::Status { data: json!({"animal": animal, "alarms": alarms}), overtaken }
}

fn kinds(rig: &MouseGymRig) -> Vec<AlertKind> {
    rig.alerts().iter().map(|alert| alert.kind).collect()
}

#[test]
fn a_late_joiner_knows_each_counter_from_its_next_change() {
    let rig = rig_after([report(5851, "far-id", 20, json!({"trialCount": 5}))]);
    let phase = rig.training.phase.as_ref().unwrap();
    assert_eq!((phase.counters, phase.attempt), ([Some(5.0), None, None, None, None, None], None));
    let verdicts =
        plan().condition_reports(2, &rig).map(|it| it.map(|it| (it.truth, it.value, it.distance)));
    assert_eq!(verdicts[0], Some((None, "unknown".into(), String::new())));
    assert_eq!(verdicts[1], Some((Some(false), "5".into(), "1 to go".into())));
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
    let summary = rig_after([loaded(1), resumed]).to_json();
    assert_eq!(
        (&summary["attempt"], &summary["progress"]["trial_count"]),
        (&json!(3), &Value::Null)
    );
}

#[test]
fn a_status_that_events_overtook_only_fills_in() {
    let news =
        [event(1814, json!({"count": 9})), event(6501, json!({"alarmId": 101, "isActive": true}))];
    let mut rig = rig_after(news.into_iter().chain([status(8, false, true)]));
    let today = |rig: &MouseGymRig| rig.animal.clone().flatten().unwrap().today;
    assert_eq!(
        (today(&rig), kinds(&rig)),
        ([None, Some(2), Some(9), None], vec![AlertKind::Alarm])
    );
    rig.apply(0.0, &status(12, false, false));
    assert_eq!((today(&rig)[2], kinds(&rig)), (Some(12), vec![]));
}

#[test]
fn an_emergency_stop_outlasts_a_gap_until_a_trial_starts() {
    let mut rig = rig_after([event(101, json!(7)), trial(1301, 1), Entry::Gap]);
    assert!(
        rig.alerts()[0].to_string().starts_with("EMERGENCY STOP: no reason given (as last heard")
    );
    rig.apply(0.0, &trial(1301, 9));
    assert_eq!(kinds(&rig), []);
}

#[test]
fn a_disabled_alarm_calls_nobody_and_an_unknown_one_does() {
    let alarm = |id, on| event(6501, json!({"alarmId": id, "isActive": true, "isEnabled": on}));
    let alerts = rig_after([alarm(101, false), alarm(999, true)]).alerts();
    assert_eq!(alerts.iter().map(ToString::to_string).collect::<Vec<_>>(), ["ALARM: alarm 999"]);
}

#[test]
fn a_plan_file_that_is_not_the_rigs_is_doubted() {
    let doubt = |entries: &[Entry]| rig_after(entries.to_vec()).training.plan_mismatch();
    assert_eq!(doubt(&[loaded(1), attempt("near-id", 1)]), None);
    assert_eq!(doubt(&[loaded(2)]).unwrap(), "The rig runs version 2, and the file is 1.");
    assert_eq!(
        doubt(&[attempt("other", 1)]).unwrap(),
        "The rig runs another plan than Three steps."
    );
}

#[test]
fn an_analysis_that_comes_late_counts_for_its_own_trial() {
    let rig = rig_after([trial(1301, 1), trial(1311, 1), trial(1301, 2), trial(1720, 1)]);
    let lines: Vec<_> = rig.log.newest_first().take(2).map(|line| &*line.text).collect();
    assert_eq!(
        lines,
        ["Trial 1: 4 reaches, 1 successful, 1 pellet eaten", "Trial 1: to be analysed later"]
    );
    assert_eq!(rig.success_rate(9).recent, Some(0.25));
}

#[test]
fn time_without_a_connection_is_not_time_without_trials() {
    let mut rig = rig_after([]);
    let down = Entry::Down { reason: SafeText::new("") };
    let entries = [(1.0, trial(1301, 1)), (10.0, down), (20.0, Entry::Gap), (24.0, trial(1301, 2))];
    entries.iter().for_each(|(at, entry)| rig.apply(*at, entry));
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
            entries.iter().for_each(|entry| rig.apply(number as f64 * 5.0, entry));
        }
    };
    grow(10_000..15_500);
    let growth = allocation_counter::measure(|| grow(15_500..17_000)).bytes_current;
    assert!(growth < 2000, "{growth} bytes");
    assert!(rig.log.newest_first().any(|line| line.topic == LogTopic::Alert));
}

#[test]
fn a_stop_that_failed_is_the_gravest_alert_until_the_rig_stops() {
    let outcome = CommandOutcome::NotSent { reason: SafeText::new("refused") };
    let failed =
        Entry::Command { command: MouseGymCommand::Stop, user: SafeText::new("a"), outcome };
    let mut rig = rig_after([failed, status(1, true, false), trial(1301, 1)]);
    assert_eq!(kinds(&rig), [AlertKind::NotStopped, AlertKind::Alarm]);
    rig.apply(1.0, &event(101, json!({"reason": "button"})));
    assert_eq!(kinds(&rig), [AlertKind::Emergency, AlertKind::Alarm]);
}

#[test]
fn a_command_port_that_stays_dead_is_an_alert() {
    let mut rig = rig_after([Entry::NoStatus { reason: SafeText::new("refused") }]);
    rig.apply(1.0, &trial(1301, 1));
    assert_eq!(kinds(&rig), []);
    rig.apply(6.0, &trial(1301, 2));
    assert_eq!(kinds(&rig), [AlertKind::NoCommands]);
    rig.apply(7.0, &status(1, false, false));
    assert_eq!(kinds(&rig), []);
}

#[test]
fn a_filter_takes_phrases() {
    let mut rig = rig_after([]);
    rig.log.write(0.0, LogTopic::Trial, "Trial 102: 10 successful");
    let passes = |filter| rig.log.newest_first().next().unwrap().matches(filter);
    assert!(passes("0 successful") && passes("trial \"10 succ") && passes("-\"0 successful\" -"));
    assert!(!passes("\"0 successful\"") && !passes("-\"10 successful\""));
}
