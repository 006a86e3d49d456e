use proptest::prelude::*;

use super::*;
use crate::testing::seeded_config;

fn two(first: &str) -> String {
    yaml(&format!("- id: a\n  {}\n- id: b", first.replace('\n', "\n  ")))
}

#[test]
fn falling_back_is_tested_before_advancing() {
    let text = yaml(
        "- {id: a, advance: true}\n- {id: b, advance: true, fall_back: session.pellets_consumed == 0}\n- id: c",
    );
    assert_eq!(phases(&text, "0001"), "2123");
}

#[test]
fn actions_run_on_entry_and_before_the_conditions() {
    let text = two("actions: [set: {user.n: user.n + 1}]\nadvance: user.n >= 3");
    assert_eq!(start(&text).state.user_dictionary()["n"], 1);
    assert_eq!(phases(&text, "000"), "122");
}

#[test]
fn every_kind_of_condition_moves_the_animal_when_it_should() {
    for (condition, trials, expected) in [
        ("{number: {path: progress.pellets_consumed, is: '>', value: 1}}", "101", "112"),
        ("{string: {path: user.paw, value: left}}", "0", "2"),
        ("{string: {path: animal.id, is: '!=', value: m1}}", "0", "1"),
        (
            "{any: [false, {all: [progress.trial_count >= 2, {not: session.pellets_consumed > 0}]}]}",
            "010",
            "112",
        ),
        ("{in_a_row: 2, of: session.pellets_consumed > 0}", "1011", "1112"),
        ("recent.pellets_consumed >= 3", "1101110", "1111122"),
        ("progress.trial_count / progress.pellets_consumed >= 0", "001", "112"),
        ("progress.time_in_training >= 30", "000", "112"),
        ("progress.calendar_time >= 120", "000", "122"),
        ("1 < progress.trial_count < 3 and user.paw in ['left']", "00", "12"),
    ] {
        assert_eq!(phases(&two(&format!("advance: {condition}")), trials), expected, "{condition}");
    }
}

#[test]
fn a_ramp_takes_one_step_a_session_and_ends_after_the_count_at_its_last_value() {
    let text = two("actions: [magnet: {start: 10, increment: 15, end: 30, every: 2}]");
    assert_eq!(settings(&text, "119011", Setting::MAGNET), [10.0, 25.0, 30.0, 30.0, 30.0, 30.0]);
    assert_eq!(phases(&text, "119011"), "111112");
}

#[test]
fn a_reach_ramp_is_an_offset_and_does_not_stall() {
    let text = two(
        "settings: {pellet_y: 12}\nactions: [reach_distance: {start: 0.4, increment: 0.4, end: 1.2, every: 1}]",
    );
    assert_eq!(settings(&text, "111", Setting::Y), [12.8, 13.2, 13.2]);
    assert_eq!(phases(&text, "111"), "112");
}

#[test]
fn has_progress_and_is_complete_decide_what_a_phase_waits_for() {
    let ramp = "magnet: {start: 0, increment: 1, end: 9, every: 1}";
    assert_eq!(
        phases(&two(&format!("advance: true\nactions: [{{{ramp}, has_progress: false}}]")), "1"),
        "2"
    );
    let counting = "actions: [{set: {user.n: user.n + 1}, when: session.pellets_consumed > 0, is_complete: user.n == 2}]";
    assert_eq!(phases(&two(counting), "101"), "112");
}

#[test]
fn settings_go_back_to_their_defaults_but_devices_stay() {
    let mut training = start(&two(
        "advance: true\nsettings: {pellet_cover_enabled: yes, baseline_intensity: 20, pellet_x: -5}",
    ));
    assert_eq!(training.settings()["pellet_cover_enabled"], true);
    trial(&mut training, 0);
    let settings = training.settings();
    assert_eq!(
        json!([
            settings["pellet_cover_enabled"],
            settings["magnet_intensity"],
            settings["pellet_x"]
        ]),
        json!([false, 20, -5])
    );
    assert!(training.is_complete);
}

#[test]
fn a_transition_keeps_the_values_that_caused_it() {
    let mut training = start(&two("advance: progress.pellets_consumed >= 2"));
    run_trials(&mut training, "102", |_| ());
    let last = training.transitions.iter().flatten().last().unwrap();
    assert_eq!(last.describe(|id| id), "advanced from a to b: pellets_consumed 3, trial_count 3");
    assert_eq!((last.time, last.session), (180.0, 3));
}

#[test]
fn a_set_without_a_value_is_skipped_and_reported() {
    let mut training = start(&two("actions: [set: {user.n: 6 / session.pellets_consumed}]"));
    run_trials(&mut training, "20", |_| ());
    assert_eq!(training.state.user_dictionary()["n"], 3);
    assert_eq!(
        training.state.faults[0].to_config_error().to_string(),
        "p:7:19: warning: `user.n` was not set: division by zero (2 times)"
    );
}

#[test]
fn a_mistake_is_named_with_its_place() {
    for (phase, expected) in [
        ("advnce: true", "p:7:3: error: `advnce` is not a key here; did you mean `advance`?"),
        ("advance: progress.pelets_consumed > 1", "did you mean `progress.pellets_consumed`?"),
        ("advance: trial_count > 1", "did you mean `progress.trial_count`?"),
        ("advance: user.m > 1", "`m` has no first value under `user:`"),
        ("advance: progress.trial_count", "is a number; compare it"),
        ("advance: toss(0.5)", "cannot draw at random"),
        ("advance: progress.trial_count == 'many'", "are a number and text"),
        ("advance: [true]", "put several under `all:` or `any:`"),
        ("settings: {magnet: 3}", "`magnet` is not a key here"),
        ("actions: [set: {session.trial_count: 1}]", "can only be read"),
        (
            "actions: [magnet: {start: 0, increment: -1, end: 5, every: 1}]",
            "never lead from 0 to 5",
        ),
        ("actions: [{set: {}, has_progress: true}]", "needs `is_complete`"),
        ("name: x\nname: y", "p:8:3: error: phases[0]: `name` is given twice"),
    ] {
        let found = try_read(&two(phase)).unwrap_err().to_string();
        assert!(found.contains(expected), "{phase}: {found}");
    }
    assert!(try_read(&yaml("- id: a\n- id: a")).unwrap_err().message.contains("the same id"));
}

#[test]
fn a_report_gives_the_distance_to_each_threshold() {
    let mut training =
        start(&two("advance: progress.trial_count >= 5 or progress.pellets_consumed < 1"));
    run_trials(&mut training, "21", |_| ());
    let [report, _] = training.protocol.condition_reports(0, &training.state);
    let parts: Vec<_> = report
        .unwrap()
        .parts
        .iter()
        .map(|it| format!("{}: {}, {}", it.text, it.value, it.distance))
        .collect();
    assert_eq!(parts, ["trial_count >= 5: 2, 3 to go", "pellets_consumed < 1: 3, 2 above"]);
}

#[test]
fn no_flag_is_shown_before_an_attempts_first_session() {
    let mut training = start(&yaml(
        "- {id: a, advance: true}\n- {id: b, fall_back: session.pellets_consumed < 1, advance: false}",
    ));
    assert_eq!(run_trials(&mut training, "11", Training::readiness), [[None; 2], [Some(false); 2]]);
}

#[test]
fn python_gets_the_variables_that_it_spells_out() {
    let code = "variables.a += context.variables.b.real  # variables.c\n\
                x = 'it\\'s variables.d' + '''\n' variables.e''' + my_variables.f + str(variables.g)";
    let code = json!(format!("{code}; print(f'variables.h {{variables.i:.1f}}')"));
    let protocol = try_read(&two(&format!("actions: [python: {code}]"))).unwrap();
    assert!(protocol.variables.iter().map(|it| &it.text).eq(["a", "b", "g", "i"]));
}

fn conditions() -> impl Strategy<Value = String> {
    let path = prop::sample::select(
        &[
            "progress.trial_count",
            "recent.pellets_consumed",
            "progress.trial_count / progress.pellets_consumed",
        ][..],
    );
    let leaf = (path, prop::sample::select(&["<", "<=", "==", "!=", ">=", ">"][..]), -1..5)
        .prop_map(|(path, is, value)| format!("{path} {is} {value}"));
    leaf.prop_recursive(4, 16, 2, |inner| {
        let join = prop::sample::select(&["and", "or", "and not", "or not"][..]);
        (inner.clone(), join, inner)
            .prop_map(|(left, join, right)| format!("({left}) {join} ({right})"))
    })
}

proptest! {
    #![proptest_config(seeded_config(300))]

    #[test]
    fn the_view_and_the_check_agree_with_what_happens(condition in conditions(), trials in "[012]{1,8}") {
        let mut training = start(&yaml(&format!("- id: a\n  advance: {condition}")));
        let is_never_true = lint(&training.protocol).iter().any(|it| it.message.contains("never true"));
        for (shown, decided) in run_trials(&mut training, &trials, |it| (it.protocol.condition_reports(0, &it.state), it.would_advance)) {
            prop_assert_eq!(shown[0].as_ref().unwrap().truth, Some(decided));
            prop_assert!(!(decided && is_never_true));
        }
    }
}
