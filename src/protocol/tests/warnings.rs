use super::*;

#[track_caller]
fn warns(text: &str, expected: &[&str]) {
    let found: Vec<_> = lint(&try_read(text).unwrap()).into_iter().map(|it| it.message).collect();
    assert!(
        found.len() == expected.len()
            && found.iter().zip(expected).all(|(found, part)| found.contains(part)),
        "{found:#?}"
    );
}

#[test]
fn a_dead_end_and_the_phases_after_it_are_named() {
    warns(
        &yaml("- id: a\n- {id: b, advance: true}\n- id: c"),
        &[
            "`a` cannot be left: it has no advance",
            "`b` cannot be reached",
            "`c` cannot be reached",
        ],
    );
    warns(&yaml("- {id: a, advance: true, fall_back: true}\n- id: b"), &["none to fall back to"]);
}

#[test]
fn a_condition_that_is_never_true_says_why() {
    for (condition, why) in [
        ("progress.successful_reaches / progress.total_reaches >= 80", "lies from 0 to 1"),
        ("progress.trial_count > 10 and progress.trial_count < 5", "its parts exclude each other"),
        ("recent.trial_count >= 4", "lies from 0 to 3"),
        ("user.n > 0", "`user.n` stays 0"),
        ("settings.pellet_uncover_delay > 1", "stays 1"),
    ] {
        warns(&yaml(&format!("- id: a\n  advance: {condition}")), &[why]);
    }
    let undefined =
        "script: a.txt\n".to_string() + &yaml("- {id: a, advance: progress.pellets_consumed > 0}");
    warns(&undefined, &["`pellets_consumed` stays 0"]);
}

#[test]
fn mouse_gyms_oddities_are_found_where_they_have_an_effect() {
    let ramp = |distance| {
        action(
            "ReachDistanceBasicAction",
            json!({"increment": 0.4, "distance": distance, "pelletDelta": 1}),
        )
    };
    let placed = json!({"sendY": 11.5, "trialActions": [ramp(0.5)]});
    warns(
        &plan(json!([placed, {"trialActions": [ramp(1.2)]}])),
        &["never completes: from y = 12, rounding stalls it"],
    );
    warns(&plan(json!([placed, {"trialActions": [ramp(1.25)]}])), &[]);
    warns(
        &plan(json!([{"advancePredicate": at_least("time_in_training", 9.0)}])),
        &["time is counted twice"],
    );
    warns(&plan(json!([{"sessionActions": [ramp(1.0)]}])), &["`sessionActions` is an old key"]);
    warns(
        &plan(json!([{"advancePredicate": at_least("pellets", 9.0)}])),
        &["is not a known path", "never has a value"],
    );
    let (enough, mut few) = (at_least("pellets_consumed", 9.0), at_least("pellets_consumed", 3.0));
    warns(
        &plan(json!([placed, {"advancePredicate": enough, "fallbackPredicate": few}])),
        &["true at once"],
    );
    few["properties"]["comparisonType"] = json!("LT");
    warns(&plan(json!([placed, {"advancePredicate": enough, "fallbackPredicate": few}])), &[]);
}

#[test]
fn a_share_that_one_trial_can_decide_needs_a_guard() {
    let share = "recent.pellets_consumed / recent.trial_count >= 0.6";
    let advance = |condition: &str| yaml(&format!("- id: a\n  advance: {condition}"));
    for (condition, guard) in [
        (share, "`recent.trial_count == 3`"),
        ("recent.pellets_consumed < 2", "`recent.trial_count == 3`"),
        (&format!("progress.trial_count >= 9 or {share}"), "`recent.trial_count == 3`"),
        (&format!("progress.trial_count >= 1 and {share}"), "`recent.trial_count == 3`"),
        ("progress.pellets_consumed / progress.trial_count > 0.6", "`progress.trial_count >= N`"),
    ] {
        warns(&advance(condition), &[guard]);
    }
    for condition in [
        "recent.pellets_consumed >= 2",
        "recent.pellets_consumed > 0",
        &format!("recent.trial_count == 3 and {share}"),
        &format!("20 <= progress.pellets_consumed and {share}"),
        &format!("not (progress.trial_count < 5) and {share}"),
        &format!("{{in_a_row: 3, of: {share}}}"),
        &format!("{share}\n  actions: [magnet: {{start: 0, increment: 1, end: 2, every: 5}}]"),
    ] {
        warns(&advance(condition), &[]);
    }
}

#[test]
fn equality_with_a_count_that_can_jump_is_pointed_out() {
    let advance = |condition: &str| yaml(&format!("- id: a\n  advance: {condition}"));
    let by_trials = advance("progress.trial_count == 50");
    warns(&advance("user.paw == 'left' and 50 == progress.pellets_consumed"), &["can jump past"]);
    warns(&by_trials.replace("session: trial", "session: run"), &["`trial_count`, which can jump"]);
    warns(&by_trials, &[]);
    warns(&advance("progress.pellets_consumed == 0 or session.pellets_consumed == 2"), &[]);
}
