//! Protocols over timed phases.

use proptest::prelude::*;

use super::{bind, cohort, train};
use crate::analysis::timeline::{RowKind, TimelineRecorder};
use crate::analysis::{BatchControl, Cohort};
use crate::base::duration::{Micros, SECOND, to_micros, to_seconds};
use crate::lang::examples;
use crate::protocol::driver::{DAY, DrivenObserver, ProtocolDriver, StepTiming};
use crate::protocol::{Counter, Training};
use crate::sim::engine::{MAX_STEPS, Outcome};
use crate::testing::{arbitrary_timed_scripts, seeded_config};

/// The simulated animal does nothing.
const PREAMBLE: &str = "mechanism = sr
behaviors = press
stimulus_elements = lever, food, tone
alpha_v = 0
rate = 0
@variables wait = 4
";

/// Each trial has 4 s of the lever and 1 s of food.
const FREE_FOOD: &str = "TRIAL lever | after(wait): PAY\nPAY food | after(1s): TRIAL\n";

const COUNTERS: &str =
    "counters: {food: count(food), presses: count(press), on_lever: n(lever->press)}";

/// Trials, sessions and seconds, and then the protocol's own counters.
fn totals(training: &Training) -> Vec<f64> {
    let usual = [Counter::TRIALS, Counter::SESSIONS, Counter::TIME].map(|it| training.totals[it]);
    [&usual, &training.totals[Counter::NAMES.len()..]].concat()
}

/// One run of a real animal, which the operator stops at `stop` if it lasts that long. The
/// session's own clock is `ahead` of the script's.
fn live(phases: &str, protocol: &str, presses: &[f64], stop: f64, ahead: f64) -> Training {
    let protocol = format!("{protocol}\nphases: [{{id: a, advance: false}}]");
    cohort(&format!("{PREAMBLE}{phases}@run a"), &protocol, 1, |cohort| {
        let (run, (mut subject, simulated)) = (&cohort.program.runs[0], cohort.animal(0));
        let mut driver = ProtocolDriver::new(cohort.protocol, simulated.training);
        let (world, stream) = (&mut subject.world, &mut subject.stream);
        let mut presses = presses.iter().map(|at| to_micros(*at)).peekable();
        let observer =
            &mut DrivenObserver { inner: &mut (), driver: Some(&mut driver), timing: None };
        world.advance(run, None, stream, observer).unwrap();
        loop {
            let deadline = world.next_deadline().unwrap_or(Micros::MAX);
            let press = presses.next_if(|at| *at < deadline);
            let at = press.unwrap_or(deadline);
            if at > to_micros(stop) {
                driver.interrupt_timed(world, run, to_micros(stop));
                return driver.training;
            }
            let timing = Some(StepTiming { time: to_seconds(at) + ahead, duration: 0.0 });
            let observer =
                &mut DrivenObserver { inner: &mut (), driver: Some(&mut driver), timing };
            let outcome = match press {
                Some(at) => world.take_response(run, 0, at, stream, observer),
                None => world.take_deadline(run, stream, observer),
            };
            if outcome.unwrap() == Outcome::Ended {
                return driver.training;
            }
        }
    })
}

#[test]
fn active_time_is_the_scripts_clock_whatever_the_step() {
    let script = format!("{PREAMBLE}@phase a timed stop: after(1min)\n{FREE_FOOD}@run a");
    for step in ["", "step: 9s"] {
        let protocol = format!(
            "session: run\n{step}\nphases: [{{id: a, advance: progress.time_in_training >= 3min}}]"
        );
        assert!(bind(&script, &protocol).unwrap().1.all_warnings().is_empty());
        let training = train(&script, &protocol, 9).1;
        assert_eq!(
            (totals(&training), training.state.now),
            (vec![36.0, 3.0, 180.0], 2.0 * DAY + 60.0)
        );
    }
}

#[test]
fn many_small_waits_add_up_exactly() {
    let script =
        format!("{PREAMBLE}@phase a timed stop: after(100s)\nA lever | after(0.1s): A\n@run a");
    let training = train(&script, "session: run\nphases: [{id: a, advance: false}]", 1).1;
    assert_eq!(training.totals[Counter::TIME], 100.0);
}

#[test]
fn every_response_counts_and_a_pause_does_not() {
    let phases = format!("@phase a timed stop: after(9.5s)\n{FREE_FOOD}");
    let presses = [1.0, 1.0, 2.0, 4.5, 6.0];
    let training = live(&phases, &format!("session: run\n{COUNTERS}"), &presses, 99.0, 600.0);
    assert_eq!(
        (totals(&training), training.state.now),
        (vec![2.0, 1.0, 9.5, 2.0, 5.0, 4.0], 609.5)
    );
}

#[test]
fn an_element_counts_when_it_comes_on_and_not_at_intensity_zero() {
    let phases = "@phase a timed stop: after(14s)
TRIAL tone, lever[after(2s)], food[after(3s) and TRIAL != 2] | after(5s): TRIAL\n";
    let training = live(phases, &format!("session: run\n{COUNTERS}"), &[1.0, 2.0, 6.0], 99.0, 0.0);
    assert_eq!(totals(&training)[3..], [2.0, 3.0, 1.0]);
}

#[test]
fn a_reward_counts_even_in_a_trial_that_is_cut_short() {
    let phases = "@phase a timed stop: after(10.5s)
TRIAL food | after(1s): WAIT\nWAIT lever | after(4s): TRIAL\n";
    for (unit, sessions) in [("run", 1.0), ("trial", 2.0)] {
        let training = live(phases, &format!("session: {unit}\n{COUNTERS}"), &[10.2], 99.0, 0.0);
        assert_eq!(totals(&training), [2.0, sessions, 10.5, 3.0, 1.0, 0.0], "{unit}");
        assert_eq!(training.state.record().counts, training.totals);
    }
}

#[test]
fn a_stop_by_the_operator_counts_the_time_up_to_it() {
    let phases = format!("@phase a timed stop: after(1h)\n{FREE_FOOD}");
    for (unit, stop, expected) in [
        ("run", 12.5, [2.0, 1.0, 12.5, 2.0, 1.0, 1.0]),
        ("trial", 12.5, [2.0, 2.0, 12.5, 2.0, 1.0, 1.0]),
        ("trial", 14.5, [3.0, 3.0, 14.5, 3.0, 1.0, 1.0]),
        ("run", 3.0, [0.0, 0.0, 3.0, 0.0, 1.0, 1.0]),
    ] {
        let training = live(&phases, &format!("session: {unit}\n{COUNTERS}"), &[1.0], stop, 0.0);
        assert_eq!(totals(&training), expected, "{unit} {stop}");
    }
}

const GO_NOGO: &str = "@paradigm trial:TRIAL yes:tone->press\ngo_probability = 1
@phase a timed stop: after(20s)
TRIAL lever | press: TRIAL | after(2s): TONE\nTONE tone | after(3s): TRIAL\n";

#[test]
fn an_abort_is_no_trial_and_has_no_score() {
    let counters = "counters: {hits: count(HIT), misses: count(MISS), aborts: count(ABORT)}";
    // An abort, a hit, a miss, an abort, a miss, and a window that is cut short.
    for (unit, sessions) in [("run", 1.0), ("trial", 3.0)] {
        let protocol = format!("session: {unit}\n{counters}");
        for (stop, seconds) in [(99.0, 20.0), (19.5, 19.5)] {
            let training = live(GO_NOGO, &protocol, &[1.0, 4.0, 12.0], stop, 0.0);
            assert_eq!(totals(&training), [3.0, sessions, seconds, 1.0, 2.0, 2.0], "{unit} {stop}");
        }
    }
}

#[test]
fn an_animal_that_never_finishes_a_trial_is_stuck() {
    let script = format!("{PREAMBLE}{}@run a", GO_NOGO.replace("after(20s)", "after(1s)"));
    let protocol = "session: trial\nphases: [{id: a, advance: progress.trial_count >= 1}]";
    let forecast = cohort(&script, protocol, 2000, |cohort| cohort.run().unwrap());
    assert_eq!((forecast.phase(0).stuck, forecast.faults[0].occurrences), (3, 3));
}

#[test]
fn a_limit_on_the_run_survives_a_change_of_phase_and_starts_again_each_day() {
    let protocol = "session: trial\nphases:
- {id: a, script_phase: a, advance: progress.trial_count >= 2}
- {id: b, script_phase: b, advance: progress.trial_count >= 4}";
    for (limit, trace) in [("after(19.5s, run)", "lflftftf|tftf"), ("after(19.5s)", "lflftftftftf")]
    {
        let second = FREE_FOOD.replace("lever", "tone");
        let script = format!(
            "{PREAMBLE}@phase a timed stop: {limit}\n{FREE_FOOD}@phase b timed stop: {limit}\n{second}"
        );
        assert_eq!(train(&script, protocol, 99).0, trace, "{limit}");
    }
}

#[test]
fn a_variable_that_the_protocol_changes_moves_the_timers() {
    let protocol = "session: trial\nphases:
- {id: a, script_phase: a, actions: [ramp: {path: variables.wait, start: 1, increment: 1, end: 3, every: 1, of: trial_count}]}";
    let script = format!("{PREAMBLE}@phase a timed stop: after(1h)\n{FREE_FOOD}");
    assert!(bind(&script, protocol).unwrap().1.warnings.is_empty());
    assert_eq!(totals(&train(&script, protocol, 99).1), [3.0, 3.0, 2.0 + 3.0 + 4.0]);
    // The limit is 2.5 s at first, and has grown to 7.5 s by the time that it comes.
    let fixed = FREE_FOOD.replace("wait", "1s");
    let script = format!("{PREAMBLE}@phase a timed stop: after(2.5 * wait)\n{fixed}");
    assert!(bind(&script, protocol).unwrap().1.warnings.is_empty());
    assert_eq!(train(&script, protocol, 99).0, "lflflf");
}

#[test]
fn timed_and_untimed_phases_can_be_mixed() {
    let script = format!(
        "{PREAMBLE}@phase steps stop: tone == 3\nTRIAL tone | TRIAL
@phase clock timed stop: after(20.5s, run)\n{FREE_FOOD}@run steps, clock"
    );
    let protocol = |unit: &str| {
        format!("session: {unit}\nstep: 2s\n{COUNTERS}\nphases: [{{id: a, advance: false}}]")
    };
    for (unit, sessions) in [("run", 2), ("trial", 12)] {
        let (trace, training) = train(&script, &protocol(unit), sessions);
        assert_eq!(trace, "tttlflflf|tttlflflf");
        assert_eq!(totals(&training), [12.0, sessions as f64, 41.0, 6.0, 6.0, 0.0], "{unit}");
    }
    let protocol = "session: trial\nstep: 2s\nphases:
- {id: a, script_phase: clock, advance: progress.trial_count >= 1}
- {id: b, script_phase: steps, advance: progress.trial_count >= 2}
- {id: c, script_phase: clock, advance: progress.trial_count >= 3}";
    let (trace, training) = train(&script, protocol, 99);
    assert_eq!((&*trace, totals(&training)), ("lfttlflfl|lf", vec![6.0, 6.0, 25.5]));
}

#[test]
fn a_forecast_has_the_times_and_the_days_and_each_run_its_own_limit() {
    let protocol = "session: run\nphases:
- {id: a, script_phase: a, advance: progress.session_count >= 2}
- {id: b, script_phase: a, advance: progress.session_count >= 28}";
    // All the runs have four times as many steps as the limit allows.
    let script = format!("{PREAMBLE}@phase a timed stop: after(1h)\n{FREE_FOOD}");
    let forecast = cohort(&script, protocol, 99, |cohort| cohort.run().unwrap());
    let hours = [0, 1].map(|phase| forecast.phase(phase).active_seconds.unwrap().median() / 3600.0);
    assert_eq!((hours, forecast.outcomes[0].days), ([2.0, 28.0], 30.0));
    let endless = script.replace("after(1h)", "after(10h)");
    assert!(cohort(&endless, protocol, 99, |cohort| cohort.run().is_err()));
}

#[test]
fn a_run_can_last_for_days() {
    let script =
        format!("{PREAMBLE}@phase a timed stop: after(99h)\nA food | after(10h): A\n@run a");
    let protocol = "session: trial\nphases: [{id: a, advance: progress.trial_count >= 5}]";
    let outcome = cohort(&script, protocol, 99, |cohort| cohort.run().unwrap()).outcomes.remove(0);
    assert_eq!((outcome.days, to_micros(outcome.active_seconds)), (3.0, 50 * 3600 * SECOND));
}

#[test]
fn the_bundled_protocol_takes_one_to_three_weeks() {
    let [script, protocol] =
        ["lever-shaping.txt", "lever-shaping.yaml"].map(|it| examples::find(it).unwrap().text);
    let (script, bound) =
        bind(script, &protocol[protocol.find("session: run").unwrap()..]).unwrap();
    let cohort = Cohort {
        program: &script.program,
        protocol: &bound,
        animals: 4,
        max_sessions: 21,
        seed: 1,
        max_steps: MAX_STEPS,
        control: &BatchControl::default(),
    };
    for animal in cohort.run().unwrap().outcomes {
        assert!(animal.is_complete && animal.days >= 7.0, "{}", animal.days);
    }
}

proptest! {
    #![proptest_config(seeded_config(100))]

    #[test]
    fn a_protocol_loses_no_response_and_no_time(script in arbitrary_timed_scripts(), by_trial: bool) {
        let unit = if by_trial { "trial" } else { "run" };
        let protocol = format!(
            "session: {unit}\ntrial: A\ncounters: {{responses: count(press) + count(lick)}}
phases: [{{id: a, advance: false}}]"
        );
        let (totals, responses, end) = cohort(&script, &protocol, 1, |cohort| {
            let (run, (mut subject, simulated)) = (&cohort.program.runs[0], cohort.animal(0));
            let mut driver = ProtocolDriver::new(cohort.protocol, simulated.training);
            let mut recorder = TimelineRecorder::new(run);
            let mut observer =
                DrivenObserver { inner: &mut recorder, driver: Some(&mut driver), timing: None };
            while subject.step(run, None, &mut observer).unwrap() {}
            let responses = recorder.rows.iter().filter(|row| row.kind == RowKind::Response);
            (totals(&driver.training), responses.count(), recorder.now)
        });
        prop_assert_eq!((to_micros(totals[2]), totals[3]), (end, responses as f64));
    }
}
