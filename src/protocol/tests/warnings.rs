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
fn a_dead_end_and_all_that_lies_behind_it_are_named() {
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
fn mouse_gyms_oddities_are_found_where_they_bite() {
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
