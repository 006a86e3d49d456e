use super::*;

fn with_action(action: Value) -> String {
    plan(json!([{"sendY": 12, "trialActions": [action]}, {}]))
}

fn magnet(start: u32, end: u32) -> Value {
    action(
        "HeadMagnetIntensityAction",
        json!({"start": start, "increment": 10, "end": end, "pellet_delta": 1}),
    )
}

#[test]
fn advancing_wins_and_the_last_phase_then_stays() {
    let both = json!({"advancePredicate": at_least("trial_count", 1.0), "fallbackPredicate": at_least("trial_count", 1.0)});
    assert_eq!(phases(&plan(json!([both, both, both])), "0000"), "2333");
}

#[test]
fn time_is_counted_twice() {
    assert_eq!(
        phases(&plan(json!([{"advancePredicate": at_least("time_in_training", 40.0)}, {}])), "00"),
        "12"
    );
}

#[test]
fn a_step_takes_one_more_pellet_than_its_delta() {
    assert_eq!(
        settings(&with_action(magnet(0, 20)), "1111", Setting::MAGNET),
        [0.0, 10.0, 10.0, 20.0]
    );
}

#[test]
fn a_reach_ramp_stalls_on_rounding() {
    let ramp = |distance| {
        with_action(action(
            "ReachDistanceBasicAction",
            json!({"increment": 2, "distance": distance, "pelletDelta": 0}),
        ))
    };
    assert_eq!([phases(&ramp(1.25), "1111"), phases(&ramp(1.2), "1111")], ["2222", "1111"]);
}

#[test]
fn a_staircase_counts_from_its_last_move() {
    let stairs = json!({"increment": 1, "distance": 3, "zIncrement": 0.5, "maxY": 99,
        "nextPredicate": at_least("pellets_consumed", 2.0), "previousPredicate": at_least("trial_count", 3.0)});
    let text = with_action(action("ReachDistanceMultiAction", stairs));
    assert_eq!(settings(&text, "1111000", Setting::Y), [12.0, 13.0, 13.0, 14.0, 14.0, 14.0, 13.0]);
}

#[test]
fn a_scan_ends_on_the_later_of_its_best_places() {
    let text = with_action(action(
        "ScanInLineAction",
        json!({"y": 1, "z": 2, "xLocations": [4, 5, 6], "trialsPerLocation": 1}),
    ));
    assert_eq!(settings(&text, "110", Setting::X), [5.0, 6.0, 5.0]);
}

#[test]
fn a_sequence_and_a_repeat_run_their_parts_in_turn() {
    let sequence =
        action("CompoundTrainingAction", json!({"actions": [magnet(0, 10), magnet(50, 60)]}));
    assert_eq!(settings(&with_action(sequence), "222", Setting::MAGNET), [50.0, 60.0, 60.0]);
    let values = json!({"value": 0, "increment": 7.5, "valueRange": [10, 20], "repeat": false});
    let repeat = json!({"action": magnet(0, 10), "propertyPath": "algorithm.auto_clamp_no_activity_release_delay",
        "valueProvider": typed("value_provider", "IncrementedFloatValueProvider", values)});
    let text = with_action(action("RepeatedTrainingAction", repeat));
    assert_eq!(settings(&text, "022", Setting::RELEASE_DELAY), [10.0, 17.5, 25.0]);
    assert_eq!(phases(&text, "222"), "112");
}

#[test]
fn a_shuffled_share_rounds_halves_to_even_in_every_pass() {
    let shuffle = json!({"propertyPath": "algorithm.head_fixation_enabled", "value": true, "count": 5, "percentage": 0.5});
    let drawn = settings(
        &with_action(action("ShuffledPropertyEnabledAction", shuffle)),
        &"0".repeat(54),
        Setting::CLAMP,
    );
    assert!(drawn[4..].chunks(5).all(|pass| pass.iter().sum::<f64>() == 2.0));
    assert!(drawn[4..].chunks(5).any(|pass| pass != &drawn[4..9]));
}

#[test]
fn the_result_of_the_analysis_decides_how_far_a_trial_counts() {
    let mut training =
        start(&plan(json!([{"advancePredicate": at_least("trial_count", 1.0)}, {}])));
    let outcomes = [AnalysisStatus::Unanalysed, AnalysisStatus::Failed, AnalysisStatus::Succeeded]
        .map(|status| {
            let outcome = training.finish_session(
                &SessionResult { status, counts: vec![1.0; 7], ..SessionResult::default() },
                &NoPython,
            );
            (outcome.would_advance, outcome.transition)
        });
    assert_eq!(outcomes, [(false, None), (true, None), (true, Some(TransitionKind::Advance))]);
}

#[test]
fn a_faulty_plan_is_refused_at_its_key() {
    for (phase, expected) in [
        (
            json!({"trialActions": [action("MagnetAction", json!({}))]}),
            "`MagnetAction` is not known here",
        ),
        (
            json!({"trialActions": [typed("os", "TrainingAction", json!({}))]}),
            "`autotrainer.training.os` is not known",
        ),
        (
            json!({"trialActions": [action("HeadMagnetIntensityAction", json!({"start": 1}))]}),
            "`increment` is missing",
        ),
        (json!({"sendX": "5"}), "p:7:7: error: `sendX` must be a number"),
        (json!({"phaseRef": "x"}), "cannot read phases/x.json"),
        (
            json!({"phaseRef": "x", "planId": "y"}),
            "no *.json beside this file has the planId \"y\"",
        ),
    ] {
        let found = try_read(&plan(json!([phase]))).unwrap_err().to_string();
        assert!(found.contains(expected), "{found}");
    }
}

#[test]
fn a_table_of_trials_reads_the_same_from_a_spreadsheet() {
    let protocol = try_read(&plan(json!([{}]))).unwrap();
    let header = TRIAL_COLUMNS.join(",");
    let read = |text: &str| match TrialsFile::parse("t", text, &protocol, 0.0) {
        Ok(it) => Ok(it.rows.into_iter().map(|row| (row.label, row.session)).collect::<Vec<_>>()),
        Err(error) => Err(error.to_string()),
    };
    let plain = read(&format!("{header}\n7,0,2.5,analysis_failed,1,1,3,1,tongue:eaten:1;right_hand:eaten:4;right_hand:eaten:2")).unwrap();
    assert_eq!(
        (plain[0].0, plain[0].1.reach_delays, plain[0].1.status),
        (7.0, Some([4.0, 2.0]), AnalysisStatus::Failed)
    );
    let saved = format!(
        "Day 1\n\n{}\n7;0;2,5;analysis_failed;1;1;3;1;\"tongue:eaten:1;right_hand:eaten:4;right_hand:eaten:2\"\n;;",
        header.to_uppercase().replace(',', ";")
    );
    assert_eq!(read(&saved), Ok(plain));
    let error = read(&format!("{header}\n1,0,2,analysis_failed,1,x,1,1,")).unwrap_err();
    assert_eq!(
        error,
        "t:2:25: error: `pellets_consumed`: expected a whole number from 0 up, found `x`"
    );
    assert!(read("trial,duration_s\n1,2").unwrap_err().contains("the column `result` is missing"));
}
