//! Paradigm in, trials out.

use super::*;
use crate::lang::expr::EvalObserver;
use crate::sim::engine::Observer;
use crate::sim::learner::LearningObserver;
use crate::sim::subject::Subject;
use crate::testing::{
    LISTENER_PHASE, LISTENER_PREAMBLE, assert_close, compile_valid, first_subject, plotted_lines,
};

impl EvalObserver for Vec<Trial> {}
impl LearningObserver for Vec<Trial> {}

impl Observer for Vec<Trial> {
    fn trial_ended(&mut self, trial: &Trial) {
        self.push(trial.clone());
    }
}

fn script_text(paradigm: &str, count: usize) -> String {
    let lacks = |name: &str, line: &'static str| if paradigm.contains(name) { "" } else { line };
    let usual =
        [lacks("level", "level = 40\n"), lacks("go_probability", "go_probability = 1\n")].concat();
    format!(
        "{}{usual}{paradigm}{LISTENER_PHASE}",
        LISTENER_PREAMBLE.replace("60", &count.to_string())
    )
}

/// `before` is called before each step.
fn run_trials(
    text: &str,
    mut before: impl FnMut(&mut Subject) -> Option<Behavior>,
) -> Result<Vec<Trial>> {
    let script = compile_valid(text);
    let (mut subject, mut log) = (first_subject(&script, 1 << 20), Vec::new());
    loop {
        let forced = before(&mut subject);
        if !subject.step(&script.program.runs[0], forced, &mut log)? {
            return Ok(log);
        }
    }
}

fn run(paradigm: &str, count: usize) -> Vec<Trial> {
    run_trials(&script_text(paradigm, count), |_| None).unwrap()
}

/// `y` and `n` are the answers in turn. `Y` and `N` also ask for a reminder during that trial.
fn run_with_answers(paradigm: &str, answers: &str) -> Vec<Trial> {
    let answer = |subject: &mut Subject| {
        let step = subject.world.step() as usize;
        let answer = answers.chars().nth(step / 2).unwrap_or('n');
        if answer.is_uppercase() && step % 2 == 1 {
            subject.world.trials_mut().unwrap().request_reminder();
        }
        Some(usize::from(answer.eq_ignore_ascii_case(&'n')))
    };
    run_trials(&script_text(paradigm, answers.len()), answer).unwrap()
}

fn column(log: &[Trial], name: &str) -> String {
    log.iter().map(|trial| trial.value(name).unwrap().to_string()).collect::<Vec<_>>().join(" ")
}

fn numbers(log: &[Trial], name: &str) -> Vec<f64> {
    log.iter().map(|trial| trial.value(name).unwrap().as_number().unwrap()).collect()
}

fn scores_of(log: &[Trial]) -> Scores {
    let mut scores = Scores::new(&log[0].paradigm, None);
    for trial in log {
        scores.add(trial);
    }
    scores
}

fn fraction(log: &[Trial], name: &str, value: f64) -> f64 {
    numbers(log, name).iter().filter(|it| **it == value).count() as f64 / log.len() as f64
}

#[test]
fn expressions_have_the_values_that_python_gives() {
    for (expression, value) in [
        ("1 if 2 > 1 else 1/0", "1"),
        ("not 7 % 2 != 1 and 7 // 2 == 3", "True"),
        ("arange(0, 1, 0.25)", "[0, 0.25, 0.5, 0.75]"),
        ("len(arange(1, 1.3, 0.1))", "3"),
        ("arange(3, 0, -1)[-1] + [5, 6][0]", "6"),
        ("sum([1, 2, level]) + min([3, 4]) + max(1, 2)", "48"),
        ("abs(-2) + int(2.7) + round(2.5) + clip(9, 0, 5)", "11"),
        ("'a b' if level in [30, 40] else \"c\"", "a b"),
        ("choice([('noise', 2)])", "[noise, 2]"),
        ("choice(['a', 'b'], [0, 1])", "b"),
        ("[toss(0), toss(1), randint(3, 4)]", "[False, True, 3]"),
        (
            "[h_uniform(2, 3, 6), h_uniform(3, 3, 6), h_uniform(5, 3, 6), h_uniform(6, 3, 6)]",
            "[0, 0.3333, 1, 1]",
        ),
        ("ttype == GO and ttype != 'NOGO'", "True"),
        ("[1,\n2]", "[1, 2]"),
    ] {
        let log = run(&format!("level = 40\nx = {expression}"), 1);
        assert_eq!(column(&log, "x"), value, "{expression}");
    }
    assert_eq!(column(&run("x = [trial, time()]", 3), "x"), "[1, 0] [2, 2] [3, 4]");
}

#[test]
fn draws_have_their_ranges_and_means() {
    let log =
        run("a = uniform(0.2, 0.4)\nb = exponential(3)\nc = randint(1, 4)\nd = toss(0.3)", 4000);
    for (name, low, high, mean) in
        [("a", 0.2, 0.4, 0.3), ("b", 0.0, 99.0, 3.0), ("c", 1.0, 3.0, 2.0), ("d", 0.0, 1.0, 0.3)]
    {
        let values = numbers(&log, name);
        assert!(values.iter().all(|value| (low..=high).contains(value)));
        assert!((values.iter().sum::<f64>() / 4000.0 / mean - 1.0).abs() < 0.07, "{name}");
    }
}

#[test]
fn each_value_is_computed_once_after_what_it_reads_whatever_the_order_of_lines() {
    let lines =
        ["gap = width - pitch", "width = pitch", "pitch = uniform(1, 2)", "other = uniform(0, 1)"];
    let backwards: Vec<_> = lines.into_iter().rev().collect();
    let (log, reversed) = (run(&lines.join("\n"), 20), run(&backwards.join("\n"), 20));
    assert_eq!(numbers(&log, "gap"), [0.0; 20]);
    assert_eq!(numbers(&log, "pitch"), numbers(&reversed, "pitch"));
    assert_ne!(numbers(&log, "pitch")[0], numbers(&log, "pitch")[1]);
}

#[test]
fn the_fixed_orders_cycle_with_their_repeats_and_columns_in_lockstep() {
    let table = |order| {
        run(&format!("@rove {order}\nlevel word repeats\n20 b 1\n30 a 2\n10 c 1\n99 z 0"), 6)
    };
    assert_eq!(column(&table("ascending"), "level"), "10 20 30 30 10 20");
    assert_eq!(column(&table("descending"), "level"), "30 30 20 10 30 30");
    assert_eq!(column(&table("exact_order"), "level"), "20 30 30 10 20 30");
    assert_eq!(column(&table("exact_order"), "word"), "b a a c b a");
}

#[test]
fn a_shuffled_set_is_used_up_before_it_repeats_and_pseudorandom_is_not() {
    let table = |order| run(&format!("@rove {order}\nlevel repeats\n1 1\n2 3\n3 1"), 3000);
    let sums = |log: &[Trial]| {
        log.chunks(5).map(|set| fraction(set, "level", 2.0)).filter(|it| *it == 0.6).count()
    };
    let (shuffled, drawn) = (table("shuffled_set"), table("pseudorandom"));
    assert_eq!(sums(&shuffled), 600);
    assert!(sums(&drawn) < 300 && (fraction(&drawn, "level", 2.0) - 0.6).abs() < 0.03);
    let firsts: Vec<_> = shuffled.iter().step_by(5).cloned().collect();
    assert!((fraction(&firsts, "level", 1.0) - 0.2).abs() < 0.05);
}

#[test]
fn a_second_table_gives_blocks_of_fifty_trials() {
    let log = run(
        "go_probability = 0.5\n@rove shuffled_set\nkind level\ngo 30\ngo 50\nnogo 0\n@rove ascending\nduration repeats\n0.2 50\n0.1 50",
        150,
    );
    assert_eq!(numbers(&log, "duration"), [[0.1; 50], [0.2; 50], [0.1; 50]].concat());
    assert!(
        log.chunks(50)
            .all(|block| fraction(block, "level", 30.0) > 0.0
                && fraction(block, "level", 50.0) > 0.0)
    );
}

#[test]
fn only_a_trial_of_its_kind_uses_up_a_row_and_the_first_is_a_reminder() {
    let table = "go_probability = 1 - trial % 2\n@rove exact_order\nkind level\ngo 1\nnogo 7\ngo 2\nremind 9\nnogo 8\ngo 3";
    let log = run_with_answers(table, "yyYyyyyyy");
    assert_eq!(column(&log, "level"), "9 1 7 9 8 2 7 3 8");
    assert_eq!(column(&log[..4], "ttype"), "GO_REMIND GO NOGO GO_REMIND");
    let without_rows = run_with_answers(
        "go_probability = trial != 2\n@rove exact_order\nkind level\ngo 1\ngo 2",
        "yYyy",
    );
    assert_eq!(column(&without_rows, "level"), "1 1 1 2");
}

#[test]
fn trials_are_scored_and_the_next_sees_the_last() {
    let log = run_with_answers("go_probability = trial <= 3\nseen = score", "yynnnyn");
    assert_eq!(column(&log, "score"), "HIT HIT MISS CR CR FA CR");
    assert_eq!(column(&log, "seen"), " HIT HIT MISS CR CR FA");
    for (name, values) in [
        ("hit", [0, 1, 1, 0, 0, 0, 0]),
        ("miss", [0, 0, 0, 1, 0, 0, 0]),
        ("cr", [0, 0, 0, 0, 1, 1, 0]),
        ("fa", [0, 0, 0, 0, 0, 0, 1]),
        ("c_hit", [0, 1, 2, 0, 0, 0, 0]),
        ("c_miss", [0, 0, 0, 1, 0, 0, 0]),
        ("c_cr", [0, 0, 0, 0, 1, 2, 0]),
        ("c_fa", [0, 0, 0, 0, 0, 0, 1]),
        ("c_go", [0, 1, 2, 3, 0, 0, 0]),
        ("c_nogo", [0, 0, 0, 0, 1, 2, 3]),
    ] {
        assert_eq!(numbers(&log, name), values.map(f64::from), "{name}");
    }
}

#[test]
fn a_false_alarm_is_repeated_if_asked_for_even_after_a_reminder() {
    let paradigm = |repeats| {
        format!(
            "go_probability = trial > 1\nrepeat_fa = {repeats}\n@rove exact_order\nkind level\ngo 5\nnogo 1\nnogo 2"
        )
    };
    let log = run_with_answers(&paradigm("True"), "yYynn");
    assert_eq!(column(&log, "ttype"), "NOGO NOGO_REPEAT GO_REMIND NOGO_REPEAT GO");
    assert_eq!(column(&log, "level"), "1 1 5 1 5");
    assert_eq!(column(&run_with_answers(&paradigm("False"), "yy"), "ttype"), "NOGO GO");
}

#[test]
fn h_uniform_gives_runs_of_three_four_and_five_equally_often() {
    let mut log = run("go_probability = h_uniform(c_nogo, 3, 6)", 30_000);
    log.retain(|trial| trial.kind == Some(TrialKind::Go));
    let shares = [3.0, 4.0, 5.0].map(|length| fraction(&log, "c_nogo", length));
    assert!(shares.iter().all(|share| (share - 1.0 / 3.0).abs() < 0.02), "{shares:?}");
    assert_close(&[shares.iter().sum()], &[1.0]);
}

#[test]
fn a_staircase_follows_the_answers() {
    let log = run_with_answers(
        "level = previous(level, 50) + (-5 if hit else 10 if miss else 0)",
        "yynyy",
    );
    assert_eq!(column(&log, "level"), "50 45 40 50 45");
}

const TRACK: &str = "level = sweetpoint if go else 0\ngo_probability = 0.8\n@track level\n\
    ml_fa_rate = [0, 0.1, 0.2]\nml_midpoint = arange(20, 101, 1)\nml_slope = [0.1, 0.2, 0.4]\nx = percent_correct(0.75)";

#[test]
fn a_track_starts_in_the_middle_and_finds_the_listeners_threshold() {
    let first = &run(TRACK, 1)[..];
    let start = ["fit_fa_rate", "fit_midpoint", "fit_slope", "sweetpoint", "x"]
        .map(|name| numbers(first, name)[0]);
    assert_close(
        &start,
        &[
            0.1,
            60.0,
            0.2,
            60.0 + ((1.0 + 1.8f64.sqrt()) / 2.0).ln() / 0.2,
            60.0 + (0.65f64 / 0.25).ln() / 0.2,
        ],
    );

    let script = compile_valid(&format!(
        "n_subjects = 12\n{}subject = all\n@tplot fit_midpoint",
        script_text(TRACK, 250)
    ));
    let ends: Vec<_> = plotted_lines(&script).iter().map(|(_, y)| y[250]).collect();
    assert!(ends.iter().all(|end| (end - 40.0).abs() <= 4.0), "{ends:?}");
    assert!((ends.iter().sum::<f64>() / 12.0 - 40.0).abs() < 1.0, "{ends:?}");
}

#[test]
fn the_fit_is_the_most_likely_curve_even_where_products_would_underflow() {
    let log = run(
        &TRACK.replace("sweetpoint if", "uniform(20, 60) if").replace("20, 101, 1", "30, 50, 2"),
        3000,
    );
    let (last, earlier) = log.split_last().unwrap();
    let likelihood = |[a, m, k]: &[f64; 3]| {
        let p = |trial: &Trial| {
            a + (1.0 - a) / (1.0 + (-k * (trial.value("level").unwrap().to_slot() - m)).exp())
        };
        earlier
            .iter()
            .map(|trial| if trial.is_yes() { p(trial) } else { 1.0 - p(trial) }.ln())
            .sum::<f64>()
    };
    let [rates, midpoints, slopes] = &last.paradigm.track.as_ref().unwrap().grids;
    let curves = rates
        .iter()
        .flat_map(|a| midpoints.iter().flat_map(move |m| slopes.iter().map(move |k| [*a, *m, *k])));
    let best =
        curves.map(|curve| (likelihood(&curve), curve)).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
    assert!(best.0 < f64::MIN_POSITIVE.ln());
    assert_eq!(
        ["fit_fa_rate", "fit_midpoint", "fit_slope"]
            .map(|name| last.value(name).unwrap().to_slot()),
        best.1
    );
    assert_eq!(best.1, [0.0, 40.0, 0.2]);
}

#[test]
fn the_changed_values_are_all_at_first_and_then_those_that_differ() {
    let mut reported = Vec::new();
    let report = |subject: &mut Subject| {
        let trials = subject.world.trials().unwrap();
        let names = trials.changed_parameters().map(|id| trials.paradigm().name(id));
        reported.push(names.collect::<Vec<_>>().join(" "));
        None
    };
    run_trials(&script_text("go_probability = 1\nlevel = trial // 2\nword = 'a'", 2), report)
        .unwrap();
    assert_eq!(
        reported,
        ["", "go_probability level word", "go_probability level word", "level", "level", ""]
    );
}

#[test]
fn only_a_last_trial_whose_yes_element_was_not_shown_is_left_out() {
    let count = |from: &str, to: &str| {
        run_trials(&script_text("", 3).replace(from, to), |_| None).unwrap().len()
    };
    assert_eq!(count("TRIAL>trials", "TRIAL==4"), 3);
    assert_eq!(count("TRIAL>trials", "LISTEN==4"), 4);
    assert_eq!(count("poke | LISTEN", "poke | trial==2: TRIAL | LISTEN"), 3);
    assert_eq!(count(" yes:window->lick", ""), 4);
}

#[test]
fn trials_continue_across_phases_and_phase_lines_read_numbers_and_text() {
    let phases = "@phase a stop: poke==2\nTRIAL | word=='x' and go: X | word in ['y', 'z']: Y | TRIAL\nX poke | TRIAL\nY poke, window | TRIAL\n\
        @phase b stop: trial==4\nWAIT tone[level] | TRIAL\nTRIAL window | TRIAL\n@run a, b";
    let log = run_trials(
        &format!(
            "{LISTENER_PREAMBLE}go_probability = 1\nlevel = 1\n@rove exact_order\nword\nx\ny\n{phases}"
        ),
        |_| None,
    )
    .unwrap();
    let seen: Vec<_> =
        log.iter().map(|trial| (trial.number, trial.phase, trial.step, trial.was_asked)).collect();
    assert_eq!(seen, [(1, 0, 0, false), (2, 0, 1, true), (3, 1, 3, true), (4, 1, 4, true)]);
}

#[test]
fn a_failure_names_the_parameter_and_the_trial() {
    let failure = |text: String| run_trials(&text, |_| None).unwrap_err().message;
    assert_eq!(
        failure(script_text("x = 1/(3 - trial)", 5)),
        "`x` has no value in trial 3: division by zero"
    );
    assert_eq!(
        failure(script_text("go_probability = trial/2", 5)),
        "`go_probability` lies from 0 to 1, and cannot be 1.5"
    );
    assert_eq!(
        failure(script_text("x = [previous(x, 0)]", 9)),
        "`x` has no value in trial 5: a list can hold at most 100000 values, 4 lists deep"
    );
    assert_eq!(failure(script_text("level = 'loud'", 5)), "this is text, and not a number");
    assert_eq!(
        failure(script_text("", 5).replace("TRIAL poke", "FIRST tone[level] | TRIAL\nTRIAL poke")),
        "this is read before the first trial"
    );
}

#[test]
fn scores_leave_out_reminders_pair_like_settings_and_correct_zero_and_one() {
    let table = "go_probability = trial <= 9\n@rove exact_order\nkind level masker\nremind 9 a\ngo 5 a\ngo 5 b\nnogo 0 a\nnogo 0 b";
    let log = run_with_answers(table, "nyyynyyynynnnnnnn");
    let scores = scores_of(&log);
    let rates =
        scores.settings().into_iter().flat_map(|it| [it.go.rate(), it.nogo.rate(), it.d_prime()]);
    // z(7/8) = 1.150349380376008 and z(3/4) = 0.674489750196082
    assert_close(
        &rates.flatten().collect::<Vec<_>>(),
        &[1.0, 0.25, 1.824_839_130_572_09, 0.5, 0.0, 1.150_349_380_376_008],
    );
    let curves = scores.curves("level");
    assert_eq!(
        curves.iter().map(|it| (&*it.label, it.x[0], it.y[0])).collect::<Vec<_>>(),
        [("masker a", 5.0, 1.0), ("masker b", 5.0, 0.5)]
    );
}

#[test]
fn a_trial_without_a_track_or_a_computed_list_allocates_nothing() {
    let script = compile_valid(&script_text(
        "go_probability = 0.5\nx = choice(['a', 'b'])\n@rove shuffled_set\nlevel\n30\n50",
        200,
    ));
    let mut subject = first_subject(&script, 1000);
    let steps = || assert_eq!(subject.run_to_end(&script.program.runs[0], &|| false), Ok(true));
    assert_eq!(allocation_counter::measure(steps).count_total, 0);
}

#[test]
fn false_alarms_count_only_in_their_own_block() {
    let log = run_with_answers(
        "go_probability = trial != 2\nlevel = go\n@rove ascending\nblock repeats\n1 2\n2 2",
        "yyyy",
    );
    let scores = scores_of(&log);
    assert_eq!(
        scores.settings().iter().map(|it| it.nogo.rate()).collect::<Vec<_>>(),
        [Some(1.0), None]
    );
}
