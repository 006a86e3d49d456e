use proptest::prelude::*;

use super::*;
use crate::testing::seeded_config;

const PHASES: &str = "- id: a
  settings: {pellet_y: 12}
  actions: [reach_distance: {start: 0, increment: 0.1, end: 0.3, every: 2}, set: {user.n: user.n + 1}]
- id: b
  advance: {in_a_row: 2, of: recent.pellets_consumed >= 4}
  fall_back: recent.trial_count == 3 and recent.pellets_consumed < 2
- id: c";

fn file(training: &Training) -> Arc<ConfigFile> {
    tree(&training.to_json(&CountedSources::default()).to_string()).unwrap()
}

fn after(text: &str, trials: &str) -> Training {
    let mut training = start(text);
    run_trials(&mut training, trials, |_| ());
    training
}

proptest! {
    #![proptest_config(seeded_config(100))]

    #[test]
    fn saving_and_restoring_at_any_point_changes_nothing(before in "[012]{0,20}", later in "[012]{0,20}") {
        let text = yaml(PHASES);
        let mut restored = new_training(&text).restore(&file(&after(&text, &before)).root(), &NoPython).unwrap();
        run_trials(&mut restored, &later, |_| ());
        prop_assert_eq!(restored.to_json(&CountedSources::default()), after(&text, &(before + &later)).to_json(&CountedSources::default()));
    }
}

#[test]
fn progress_under_another_version_is_refused_until_it_is_carried_over() {
    let saved = file(&after(&yaml(PHASES), "22"));
    let restore = |text: &str| {
        new_training(text).restore(&saved.root(), &NoPython).map(drop).map_err(|it| it.message)
    };
    assert_eq!(
        restore(&yaml(&PHASES.replace("- id: c", "- {name: Last, description: Words, id: c}"))),
        Ok(())
    );
    assert!(
        restore(&format!("version: 2\n{}", yaml(PHASES)))
            .unwrap_err()
            .contains("version 1 of the protocol, and this is version 2")
    );
    let edited = yaml(&PHASES.replace("pellet_y: 12", "pellet_y: 20"));
    assert!(restore(&edited).unwrap_err().contains("has been edited since"));

    let carried = new_training(&edited).carry_over(&saved.root(), "by me", &NoPython).unwrap();
    assert_eq!((carried.state.trials(), carried.state.setting(Setting::Y)), (2.0, 20.2));
    assert_eq!(carried.transitions.unwrap().last().unwrap().kind, TransitionKind::CarryOver);
}

#[test]
fn mouse_gyms_progress_resumes_without_a_new_attempt() {
    let ramp = action(
        "HeadMagnetIntensityAction",
        json!({"start": 0, "increment": 10, "end": 90, "pelletDelta": 0}),
    );
    let text = plan(json!([{"sendY": 3, "trialActions": [ramp]}]));
    let mut saved = json!({"planId": "other", "currentPhaseId": "P1", "progress": [{
        "phaseId": "P1", "trialCount": 5, "pelletsPresented": 5, "pelletsConsumed": 4, "successfulReaches": 4,
        "totalReaches": 6, "timeInTraining": 50.0, "phaseAttempts": 2, "pelletStartLocation": [1, 2, 3],
        "actionContext": [{"currentIntensity": 40, "increment_start_pellet_count": 4}],
    }]});
    let restore = |saved: &Value| {
        new_training(&text).restore(&tree(&saved.to_string()).unwrap().root(), &NoPython)
    };
    let mut training = restore(&saved).unwrap();
    trial(&mut training, 1);
    let state = &training.state;
    assert_eq!(
        (
            state.record().attempts,
            state.trials(),
            state.pellet_position(),
            state.setting(Setting::MAGNET)
        ),
        (2, 6.0, [1.0, 2.0, 3.0], 50.0)
    );
    saved["versionId"] = json!(0.0);
    assert!(restore(&saved).is_ok());
    saved["versionId"] = json!(1);
    assert!(restore(&saved).err().unwrap().message.contains("out of date"));
}
