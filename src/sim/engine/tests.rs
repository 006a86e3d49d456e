//! Phases and responses in, labels of the stimuli out.

use crate::lang::expr::Result;
use crate::testing::{PREAMBLE, compile_valid, first_subject};

/// `responses` has `p` for press and `r` for rest, and repeats. `!` marks omitted learning.
fn try_trace(phases: &str, responses: &str) -> Result<String> {
    let script = compile_valid(&format!("{PREAMBLE}{phases}\n@run"));
    let (run, mut subject) = (&script.program.runs[0], first_subject(&script, 50));
    let (mut responses, mut labels) = (responses.chars().cycle(), Vec::new());
    while subject.step(run, responses.next().map(|c| usize::from(c == 'r')), &mut ())? {
        let is_omitted = subject.world.omission().is_some() && subject.world.step() > 1;
        let mark = if is_omitted { "!" } else { "" };
        labels.push(format!("{mark}{}", run.lines[subject.world.line()].label));
    }
    Ok(labels.join(" "))
}

fn trace(phases: &str, responses: &str) -> String {
    try_trace(phases, responses).unwrap()
}

fn failure(phases: &str, responses: &str) -> String {
    try_trace(phases, responses).unwrap_err().message
}

#[test]
fn the_first_true_case_is_taken() {
    assert_eq!(
        trace("@phase p stop: food==2\nA lever | press: B | A\nB food | A", "rrprp"),
        "A A A B A B"
    );
}

#[test]
fn count_accumulates_until_it_is_reset() {
    let phases =
        "@phase p stop: B==2\nA lever | count(press)>=2: B | A\nB food | count_reset(press), A";
    assert_eq!(trace(phases, "prp"), "A A A B A A A B");
}

#[test]
fn count_line_counts_since_the_line_was_entered_and_streak_only_those_in_a_row() {
    let phases = |test: &str| format!("@phase p stop: B==1\nA lever | {test}: B | A\nB food | A");
    assert_eq!(trace(&phases("count_line(press)==2"), "prpp"), "A A A B");
    assert_eq!(trace(&phases("streak(press)==2"), "prpp"), "A A A A B");
    for visits in ["count_line()==2", "count_line(A)==2", "count_line(lever)==2", "A==2"] {
        assert_eq!(trace(&phases(visits).replace("B==1", "B==2"), "p"), "A A B A A B");
    }
}

#[test]
fn a_help_line_resets_count_line() {
    assert_eq!(
        trace("@phase p stop: A==3\nA lever | count_line()==2: B | H\nH | A\nB food | A", "p"),
        "A A A"
    );
}

#[test]
fn another_lines_label_is_its_count() {
    assert_eq!(
        trace("@phase p stop: C==1\nA lever | B>=2: C | B\nB tone | A\nC food | A", "p"),
        "A B A B A C"
    );
}

#[test]
fn actions_before_a_condition_run_even_if_it_is_false() {
    let phases = "@phase p stop: B==1\nS x=0, y=0 | A\nA lever | x=x+1, x==3: y=x, B | y=y+1 | y==9: B | A\nB food | A";
    assert_eq!(trace(phases, "p"), "A A A B");
}

#[test]
fn a_stop_is_tested_after_a_help_line_but_not_before_the_first_stimulus() {
    assert_eq!(
        trace("@phase p stop: x==2\nS x=2 | T\nT x=0 | A\nA lever | H\nH x=x+1 | A", "p"),
        "A A"
    );
}

#[test]
fn a_phases_last_response_counts_in_the_next() {
    assert_eq!(
        trace("@phase a stop: A==1\nA lever | A\n@phase b stop: press==3\nB tone | B", "p"),
        "A !B B"
    );
}

#[test]
fn a_child_phase_keeps_the_lines_that_it_does_not_restate() {
    let phases = "@phase a stop: B==1\nA lever | B\nB food | A\n@phase b(a) stop: C==1\nB tone | C\nC food | A";
    assert_eq!(trace(phases, "p"), "A B !A B C");
}

#[test]
fn learning_is_omitted_by_the_action_wherever_it_stands() {
    for (line, help) in [
        ("@omit_learn, H", "| A"),
        ("H", "| @omit_learn, A"),
        ("H", "@omit_learn | A"),
        ("@omit_learn | H", "| A"),
    ] {
        assert_eq!(
            trace(&format!("@phase p stop: A==2\nA lever | B\nB food | {line}\nH {help}"), "p"),
            "A B !A"
        );
    }
}

#[test]
fn omit_learn_applies_only_if_its_own_case_is_taken() {
    assert_eq!(trace("@phase p stop: A==3\nA lever | @omit_learn, press: A | A", "pr"), "A !A A");
}

#[test]
fn new_trial_starts_the_phase_and_omits_learning_unless_trials_are_bound() {
    let phases = "@phase p stop: B==2\nB food | new_trial\nnew_trial lever | B";
    assert_eq!(trace(phases, "p"), "new_trial B !new_trial B");
    assert_eq!(trace(&format!("bind_trials = on\n{phases}"), "p"), "new_trial B new_trial B");
}

#[test]
fn probabilities_and_intensities_are_evaluated_at_every_use() {
    assert_eq!(
        trace(
            "@phase p stop: A==3\nS x=1 | A\nA lever | x=1-x, B(x) | C\nB food | A\nC tone | A",
            "p"
        ),
        "A C A B A"
    );
    let script = compile_valid(&format!(
        "{PREAMBLE}@phase p stop: A==3\nS x=0 | A\nA lever[x] | x=x+1, A\n@run p"
    ));
    let (run, mut subject) = (&script.program.runs[0], first_subject(&script, 9));
    let step = || {
        subject.step(run, None, &mut ()).unwrap().then(|| subject.world.stimulus(run)[0].intensity)
    };
    assert_eq!(std::iter::from_fn(step).collect::<Vec<_>>(), [0.0, 1.0, 2.0]);
}

#[test]
fn go_tos_are_drawn_with_their_probabilities() {
    let script = compile_valid(&format!(
        "{PREAMBLE}@phase p stop: S==20000\nS | A(0.2), B(0.5) | C\nA lever | S\nB food | S\nC tone | S\n@run p\n@nplot lever; food; tone"
    ));
    for ((_, counts), expected) in
        crate::testing::plotted_lines(&script).iter().zip([0.2, 0.5, 0.3])
    {
        assert!((counts.last().unwrap() / 20000.0 - expected).abs() < 0.01);
    }
}

#[test]
fn a_run_that_fails_says_how() {
    for (lines, message) in [
        ("A lever | press: A", "no case of the line `A` was taken after the response `rest`"),
        (
            "A lever | B\nB | C\nC | B",
            "the help lines `B` and `C` loop without ever showing a stimulus",
        ),
        ("A lever | A", "the phase `p` has not stopped at the limit of 50 steps: food is 0"),
        ("S x=0.7 | A\nA lever | A(x), S(x)", "these probabilities add up to 1.4, more than 1"),
        ("S x=-1 | A\nA lever | A(x) | S", "a probability lies from 0 to 1, but this is -1"),
        ("A lever | x=x+1, A", "this local variable is read before it is set"),
    ] {
        assert_eq!(failure(&format!("@phase p stop: food==1\n{lines}"), "pr"), message);
    }
}

proptest::proptest! {
    #![proptest_config(crate::testing::seeded_config(100))]

    #[test]
    fn a_step_allocates_nothing(text in crate::testing::arbitrary_scripts()) {
        let script = compile_valid(&text);
        let mut subject = first_subject(&script, 100_000);
        let steps = || assert_eq!(subject.run_to_end(&script.program.runs[0], &|| false), Ok(true));
        proptest::prop_assert_eq!(allocation_counter::measure(steps).count_total, 0);
    }
}
