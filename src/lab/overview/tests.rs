use std::time::Duration;

use serde_json::json;

use super::{Alert, AlertKind, read_lab_file};
use crate::lab::mousegym::tests::{
    CommandOutcome, any_entries, event, fixture, plan, rig_after, status, trial,
};
use crate::lab::mousegym::{Entry, MouseGymAddress, MouseGymCommand, MouseGymRig, SafeText};

#[test]
fn a_rig_takes_what_it_does_not_set_from_the_top_of_the_file() {
    let rigs = read_lab_file(&fixture("monitor-lab-v1.yaml")).unwrap();
    let [plain, left] = &rigs[..] else { panic!() };
    let ports = [plain, left].map(|it| (&*it.name, it.address.event_port, it.address.command_port));
    assert_eq!(ports, [("localhost", 5556, 5557), ("left", 15556, 15600)]);
    assert_eq!(left.plan, Some(fixture("monitor-plan.json")));
    let limits = [plain, left].map(|it| (it.limits.silence().as_secs(), it.limits.no_trial_for));
    assert_eq!(limits, [(15, Some(Duration::from_mins(30))), (40, Some(Duration::from_hours(2)))]);
}

#[test]
fn a_mistake_in_a_lab_file_has_its_place() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for (text, message) in [
        ("rigs:\n- hots: localhost", ":2:3: error: `hots` is not a key here; did you mean `host`?"),
        ("rigs:\n- localhost:x", ":2:3: error: `x` is not a port"),
        (
            "rigs:\n- localhost\n- localhost:5557",
            ":3:3: error: `localhost:5557` has a port of `localhost`",
        ),
        ("rigs: []\nno_trial_for: 30", ":2:1: error: `no_trial_for` must be a time with its unit"),
        ("rigs: []\nplan: lost.json", ":2:1: error: there is no file"),
        ("rigs: []\non_alert: ls", ":2:1: error: `on_alert` is not a key here"),
    ] {
        std::fs::write(&file, text).unwrap();
        let error = read_lab_file(file.path()).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn addresses_are_shown_as_they_are_read() {
    for text in ["localhost", "127.0.0.1:7000", "::1", "[::1]:7000"] {
        assert_eq!(text.parse::<MouseGymAddress>().unwrap().to_string(), text);
    }
    for text in ["", ":7000", "a b", "localhost:", "localhost:0", "localhost:65535", "a:b:c"] {
        assert!(text.parse::<MouseGymAddress>().is_err(), "{text}");
    }
}

fn kinds(rig: &MouseGymRig) -> Vec<AlertKind> {
    Alert::from_rig(rig).iter().map(|alert| alert.kind).collect()
}

#[test]
fn a_status_that_events_overtook_only_fills_in() {
    let events =
        [event(1814, json!({"count": 9})), event(6501, json!({"alarmId": 101, "isActive": true}))];
    let mut rig = rig_after(events.into_iter().chain([status(8, false, true)]));
    let today = |rig: &MouseGymRig| rig.animal.clone().flatten().unwrap().today;
    assert_eq!(today(&rig), [None, Some(2), Some(9), None]);
    assert_eq!(kinds(&rig), [AlertKind::Alarm]);
    rig.apply(0.0, &status(12, false, false));
    assert_eq!((today(&rig)[2], kinds(&rig)), (Some(12), vec![]));
}

#[test]
fn an_emergency_stop_outlasts_a_gap_until_a_trial_starts() {
    let mut rig = rig_after([event(101, json!(7)), trial(1301, 1), Entry::Gap]);
    let alert = Alert::from_rig(&rig)[0].to_string();
    assert!(alert.starts_with("EMERGENCY STOP: no reason given (as last heard"));
    rig.apply(0.0, &trial(1301, 9));
    assert_eq!(kinds(&rig), []);
}

#[test]
fn a_disabled_alarm_raises_no_alert_and_an_unknown_one_does() {
    let alarm = |id, on| event(6501, json!({"alarmId": id, "isActive": true, "isEnabled": on}));
    let alerts = Alert::from_rig(&rig_after([alarm(101, false), alarm(999, true)]));
    assert_eq!(alerts.iter().map(ToString::to_string).collect::<Vec<_>>(), ["ALARM: alarm 999"]);
}

#[test]
fn a_stop_that_failed_is_the_most_severe_alert_until_the_rig_stops() {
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

proptest::proptest! {
    #![proptest_config(crate::testing::seeded_config(48))]

    #[test]
    fn no_entries_in_any_order_get_a_control_character_through(entries in any_entries(200), step in -9.0..1e4) {
        let mut rig = MouseGymRig::new(SafeText::new("r"), Some(plan()));
        for (index, entry) in entries.iter().enumerate() {
            rig.apply(index as f64 * step, entry);
        }
        let log: String = rig.log.newest_first().map(|line| &*line.text).collect();
        let alerts: Vec<_> = Alert::from_rig(&rig).iter().map(Alert::to_string).collect();
        let all = log + &rig.to_json(&alerts).to_string();
        let has_escape = all.contains(|c: char| c.is_control() || c == '\u{202e}') || all.contains("\\u001b");
        assert!(!has_escape);
        let trends = [rig.success_rate(20), rig.trial_rate(20)];
        assert!(trends.iter().flat_map(|it| &it.cells).flatten().all(|it| it.is_finite()));
    }
}
