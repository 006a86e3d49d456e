//! Each mechanism against values worked out from its equation.

use super::ValueReader;
use crate::lang::script::{Cue, LearnerValue};
use crate::testing::{assert_close, compile_valid, first_subject};

/// The subject sees `first`, presses, sees `second`, and rests.
fn values_after(parameters: &str, first: &str, second: &str, values: &[LearnerValue]) -> Vec<f64> {
    let script = compile_valid(&format!(
        "behaviors = press, rest
         stimulus_elements = lever, food, tone
         start_v = lever->press:1, food->press:2, food->rest:-1, tone->press:0.5, tone->rest:3, default:0
         start_w = lever:0.5, food:3, default:1
         alpha_v = 0.1
         alpha_w = 0.2
         u = food:10, default:0
         behavior_cost = press:1, default:0
         discount = 0.5
         {parameters}
         @phase p stop: B==1
         A {first} | B
         B {second} | A
         @run p"
    ));
    let (run, mut subject) = (&script.program.runs[0], first_subject(&script, 9));
    for response in [0, 1] {
        assert_eq!(subject.step(run, Some(response), &mut ()), Ok(true));
    }
    let read = |value| ValueReader::new(value, &run.learning).read(&subject.learner, &run.learning);
    values.iter().map(read).collect()
}

const V: LearnerValue = LearnerValue::V(0, 0);
const W: LearnerValue = LearnerValue::W(0);
const V_TONE: LearnerValue = LearnerValue::V(2, 0);

fn logistic(x: f64) -> f64 {
    1.0 / (1.0 + (-x).exp())
}

#[test]
fn stimulus_response() {
    assert_close(
        &values_after("mechanism = sr", "lever", "food", &[V]),
        &[1.0 + 0.1 * (10.0 - 1.0 - 1.0)],
    );
}

#[test]
fn stimulus_response_shares_its_error_by_intensity() {
    let error = 10.0 * 0.5 - 1.0 - (1.0 + 0.5 * 2.0);
    let found = values_after("mechanism = sr", "lever, tone[2]", "food[0.5]", &[V, V_TONE]);
    assert_close(&found, &[1.0 + 0.1 * error, 0.5 + 0.1 * error * 2.0]);
}

#[test]
fn q_learning_takes_the_best_behavior_for_the_whole_compound() {
    let best = f64::max(2.0 + 0.5, -1.0 + 3.0);
    assert_close(
        &values_after("mechanism = ql", "lever", "food, tone", &[V]),
        &[1.0 + 0.1 * (10.0 + 0.5 * best - 1.0 - 1.0)],
    );
    let only_rest = "mechanism = ql\nresponse_requirements = press:lever";
    assert_close(
        &values_after(only_rest, "lever", "food", &[V]),
        &[1.0 + 0.1 * (10.0 - 0.5 - 1.0 - 1.0)],
    );
}

#[test]
fn sarsa_takes_the_response_that_is_given() {
    assert_close(
        &values_after("mechanism = sarsa", "lever", "food", &[V]),
        &[1.0 + 0.1 * (10.0 - 0.5 - 1.0 - 1.0)],
    );
}

#[test]
fn expected_sarsa_takes_the_mean_over_responses() {
    let mean = 2.0 * logistic(3.0) - logistic(-3.0);
    assert_close(
        &values_after("mechanism = es", "lever", "food", &[V]),
        &[1.0 + 0.1 * (10.0 + 0.5 * mean - 1.0 - 1.0)],
    );
}

#[test]
fn actor_critic_scales_v_by_beta_and_one_minus_the_probability() {
    let delta = 10.0 + 0.5 * 3.0 - 1.0 - 0.5;
    let found = values_after("mechanism = ac\nbeta = 2", "lever", "food", &[V, W]);
    assert_close(&found, &[1.0 + 0.1 * delta * 2.0 * (1.0 - logistic(2.0)), 0.5 + 0.2 * delta]);
}

#[test]
fn a_learning_moves_v_and_w_toward_one_target() {
    let target = 10.0 + 0.5 * 3.0 - 1.0;
    assert_close(
        &values_after("mechanism = ga", "lever", "food", &[V, W]),
        &[1.0 + 0.1 * (target - 1.0), 0.5 + 0.2 * (target - 0.5)],
    );
}

#[test]
fn rescorla_wagner_cues_share_one_error() {
    let parameters =
        "mechanism = rw\nalpha_vss = 0.25\nlambda = food:4, default:0\nstart_vss = 0.5";
    let found = values_after(
        parameters,
        "lever, tone",
        "food",
        &[LearnerValue::Vss(0, 1), LearnerValue::Vss(2, 1), LearnerValue::Vss(0, 2)],
    );
    assert_close(
        &found,
        &[0.5 + 0.25 * (4.0 - 1.0), 0.5 + 0.25 * (4.0 - 1.0), 0.5 + 0.25 * (0.0 - 1.0)],
    );
}

#[test]
fn intensity_counts_in_learning_only_when_asked_for() {
    for (mechanism, next_value) in
        [("ga", 3.0), ("ql", 2.0), ("sarsa", -1.0), ("es", 2.0 * logistic(9.0) - logistic(-9.0))]
    {
        let [plain, ignored] = [("lever", "food"), ("lever[2]", "food[3]")]
            .map(|(a, b)| values_after(&format!("mechanism = {mechanism}"), a, b, &[V]));
        assert_eq!(plain, ignored);
        let weighed = values_after(
            &format!("mechanism = {mechanism}\nweigh_intensity = on"),
            "lever[2]",
            "food[3]",
            &[V],
        );
        assert_close(&weighed, &[1.0 + 0.1 * 2.0 * (30.0 + 0.5 * 3.0 * next_value - 1.0 - 2.0)]);
    }
    let critic = values_after("mechanism = ac\nweigh_intensity = on", "lever[2]", "food[3]", &[W]);
    assert_close(&critic, &[0.5 + 0.2 * 2.0 * (30.0 + 0.5 * 9.0 - 1.0 - 1.0)]);
    let rescorla_wagner = values_after(
        "mechanism = rw\nalpha_vss = 0.25\nlambda = 4\nweigh_intensity = on",
        "lever[2]",
        "food[3]",
        &[LearnerValue::Vss(0, 1)],
    );
    assert_close(&rescorla_wagner, &[0.25 * 2.0 * 12.0]);
}

#[test]
fn a_trace_lets_an_earlier_element_learn_in_every_mechanism() {
    for mechanism in ["sr", "ql", "sarsa", "es", "ac", "ga"] {
        let script = compile_valid(&format!(
            "mechanism = {mechanism}\nbehaviors = press, rest\nstimulus_elements = tone, lever, food\ntrace = 0.25
             alpha_v = 0.5\nalpha_w = 0.5\nu = food:8, default:0
             @phase p stop: food==1\nA tone | B\nB lever | C\nC food | A\n@run p"
        ));
        let (run, mut subject) = (&script.program.runs[0], first_subject(&script, 9));
        while subject.step(run, Some(0), &mut ()).unwrap() {}
        let one_minus_p = if mechanism == "ac" { 0.5 } else { 1.0 };
        assert_close(
            &subject.learner.v()[..3],
            &[0.5 * 8.0 * 0.25 * one_minus_p, 0.5 * 8.0 * one_minus_p, 0.0],
        );
    }
}

#[test]
fn the_decision_rule_sums_beta_v_intensity_and_mu() {
    let cues = vec![Cue { element: 1, intensity: 0.5 }, Cue { element: 2, intensity: 1.0 }];
    let found = values_after(
        "mechanism = sr\nbeta = 2\nmu = tone->press:0.3, default:0",
        "lever",
        "food",
        &[LearnerValue::P(cues, 0)],
    );
    assert_close(&found, &[logistic((2.0 * 2.0 * 0.5 + 2.0 * 0.5 + 0.3) - (-1.0 + 2.0 * 3.0))]);
}

#[test]
fn extreme_values_neither_overflow_nor_underflow() {
    for offset in [-1e6, -900.0, -229.5, 229.5, 900.0, 1e6] {
        for cues in ["lever", "lever, food, tone"] {
            let script = compile_valid(&format!(
                "mechanism = sr\nbehaviors = press, rest\nstimulus_elements = lever, food, tone\nalpha_v = 0
                 start_v = lever->press:{offset}+1, default:{offset}\n@phase p stop: A==4000\nA {cues} | A\n@run p
                 @pplot {cues}->press\n@nplot press"
            ));
            let lines = crate::testing::plotted_lines(&script);
            assert_close(&lines[0].1[..1], &[logistic(1.0)]);
            assert!(
                (lines[1].1.last().unwrap() / 4000.0 - logistic(1.0)).abs() < 0.03,
                "{offset} {cues}"
            );
        }
    }
}
