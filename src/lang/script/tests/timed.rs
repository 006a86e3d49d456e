//! Warnings and hints about timed phases.

use super::assert_problems;
use crate::testing::{PREAMBLE, compile, diagnostics};

const PAY: &str = "PAY food | after(1s): A";

/// `PAY` is added if a line goes there and none has that label.
fn phase(stop: &str, lines: &str) -> String {
    let pay = if lines.contains("PAY") && !lines.contains("\nPAY") { PAY } else { "" };
    format!("@phase p timed stop: {stop}\n{lines}\n{pay}\n@run p")
}

fn assert_warns(stop: &str, expected: &str, scripts: &[&str]) {
    for lines in scripts {
        let found = diagnostics(&compile(&format!("{PREAMBLE}{}", phase(stop, lines))));
        assert!(
            matches!(&found[..], [only] if only.starts_with("warning") && only.contains(expected)),
            "{stop}\n{lines}\ngave {found:#?}\nnot {expected}"
        );
    }
}

fn assert_silent(text: &str) {
    assert_eq!(diagnostics(&compile(&format!("{PREAMBLE}{text}"))), [""; 0], "{text}");
}

#[test]
fn a_stimulus_that_is_left_on_arrival() {
    let warns = |expected, scripts| assert_warns("after(1h)", expected, scripts);
    warns("or `after(0): A` if that is meant", &["A lever | press: PAY\nPAY food | A"]);
    warns("no condition; leave it out", &["A lever | press: PAY | A"]);
    warns(
        "a line can be left on arrival",
        &["A lever | press: PAY\n* | count(rest) % 5 == 0: PAY"],
    );
    warns("no condition", &["A lever | PAY(0.1)"]);
    warns(
        "the line `A` can be left on arrival, before any response",
        &[
            "A lever | count(press) % 5 == 0: PAY",
            "A lever | 0 == count_line(press) % 5: PAY",
            "S k = 5 | A\nA lever | not count(press) % k: PAY",
            "S tone | after(1s): A\nA lever | count(press) in [0, 5, 10]: PAY",
            "A lever | streak(press) < 3: PAY",
            "A lever | count(press) >= 5 * count(food): PAY",
            "A lever | since() < 2: PAY",
            "A lever | not after(2s): PAY",
            "A lever | press or toss(0.1): PAY",
        ],
    );
    warns(
        "this still holds on coming back, so the line `A` is then left on arrival",
        &[
            "A lever | count(press) >= 5: PAY",
            "A lever | count(press) > 0 and count(press) % 5 == 0: PAY",
            "A lever | count(press) == 5: PAY\nPAY food | rest: A",
            "S k = 0 | A\nA lever | press: k = k + 1 | k >= 5: PAY",
            "A lever | count_line(press) >= 5: A",
            "A lever | after(10s, press): PAY",
        ],
    );
}

#[test]
fn a_go_to_of_the_star_that_holds_again() {
    assert_warns(
        "after(1h)",
        "so `*` takes it for ever",
        &[
            "A lever | press: PAY\n* | count(rest) >= 3: PAY",
            "A lever\n* | after(0): A",
            "A lever | press: PAY\n* | after(1min, run): H\nH | PAY",
            "A lever | press: PAY\n* | count_line(rest) >= 3: PAY",
            "S owed = 0 | A\nA lever | press: owed = 1\n* | owed > 0: PAY",
        ],
    );
}

#[test]
fn a_line_that_cannot_be_left() {
    let scripts = ["A lever | press: B\nB food", "A lever | press: B\nB food | press: note('x')"];
    assert_warns("after(1h)", "[B] the line `B` cannot be left", &scripts);
    assert_warns("after(1h)", "so it cannot be left", &["A lever | rest: B\nB tone | rest: B"]);
    assert_warns("B >= 1", "that far go-to", &["A lever | rest: B\nB tone | after(1h): B"]);
    assert_warns("press >= 9", "only a go-to tests this stop", &["A lever"]);
    assert_warns("after(1h)", "only to itself", &["A lever | press: B\nB food | after(1s): B"]);
    let lines = phase("after(1h)", "A lever | press: B\nB food | press: A");
    assert_problems(&[(
        &format!("response_requirements = press: lever\n{lines}"),
        "warning [B] the line `B` cannot be left by a response that is possible on it",
    )]);
}

#[test]
fn an_action_that_runs_at_every_moment() {
    assert_warns(
        "after(1h)",
        "[k = k + 1] this action runs at every moment",
        &[
            "S k = 0 | A\nA lever | k = k + 1 | press: PAY",
            "S k = 0 | A\nA lever | k = k + 1, press: PAY",
            "S k = 0 | A\nA lever | press: PAY\n* | k = k + 1",
        ],
    );
    assert_warns(
        "after(1h)",
        "this action runs again at every moment",
        &[
            "S k = 0 | A\nA lever | after(5s): k = k + 1 | after(9s): PAY",
            "A lever | count_line(press) >= 5: note('five') | rest: PAY",
        ],
    );
}

#[test]
fn a_negated_response() {
    assert_warns(
        "after(1h)",
        "`press` is false on arrival and at every deadline",
        &[
            "A lever | not press: PAY",
            "A lever | after(5s) and not press: PAY",
            "A lever | after(5s) and press == 0: PAY",
            "A lever | not (press or rest) and after(5s): PAY",
            "S k = 0 | A\nA lever | not [press, rest][k]: PAY",
            "A lever | rest: PAY\n* | not press: note('other')",
        ],
    );
}

#[test]
fn a_clock_that_is_used_as_a_timeout() {
    assert_warns(
        "after(1h)",
        "makes no deadline",
        &[
            "A lever | since() > 5: PAY",
            "A lever | press or 5 <= since(): PAY",
            "A lever | not since(press) < 5: PAY",
            "S t = time() | A\nA lever | time() - t >= 5: S",
            "A lever | 5 - since() < 0: PAY",
            "A lever | 2 < since() < 5: PAY",
        ],
    );
    assert_warns("time() > 1h or food > 9", "write `after(T, run)`", &["A lever | press: PAY"]);
    assert_warns("since(press) > 60", "write `after(T, press)`", &["A lever | press: PAY"]);
    assert_warns("after(1h)", "computed on arrival", &["A lever, tone[since() > 2] | press: PAY"]);
    assert_warns(
        "after(1h)",
        "a help line takes no time",
        &["A lever | press: H\nH | after(5s): A"],
    );
}

#[test]
fn a_stop_on_a_count_that_only_a_far_go_to_tests() {
    assert_warns(
        "press >= 100 or after(1h)",
        "[press] `press` can count far past this: on `A`",
        &[
            "A lever",
            "A lever | after(10min): PAY",
            "A lever | press and after(1min): PAY",
            "A lever | count_line(rest) >= 5: PAY",
        ],
    );
    let lines = "S k = 0 | A\nA lever | press: k = k + 1 | after(5min): PAY";
    assert_warns("20 < k", "such as `press and k >= ...: A`", &[lines]);
}

#[test]
fn the_general_warnings_know_of_moments() {
    let stays = "can be jumped over: `press` can count on while the subject stays on `PAY`";
    for stop in ["press == 9", "after(1h) or press == 9", "press + rest == 9"] {
        assert_warns(stop, stays, &["A lever | press or rest: PAY"]);
    }
    let counts = "S k = 0 | A\nA lever | press: k = k + 1 | after(5s): PAY";
    assert_warns("k == 9", "`k` can count on while the subject stays on `A`", &[counts]);
    assert_warns("tone >= 9", "`tone` never occurs", &["A lever, tone[0] | press: PAY"]);
    let warns = |expected, scripts| assert_warns("after(1h)", expected, scripts);
    warns("those of `*` first", &["A lever | press: A\n* | press: PAY"]);
    warns("one response at most", &["A lever | press: PAY\n* | press and rest: A"]);
    warns(
        "never taken; the line is left before, at `after(5s)`",
        &[
            "A lever | after(5s): A | after(9s): PAY",
            "A lever | press and after(5s): PAY | after(5s): A",
        ],
    );
    warns("reached without a response", &["A lever | press or after(5s): H\nH | press: PAY"]);
    warns(
        "[k] `k` can be read before it is set",
        &[
            "A lever | press: k = since() | after(5s): note(k), PAY",
            "A lever | after(k): H\nH k = 1 | A",
        ],
    );
}

#[test]
fn correct_timed_scripts_get_no_warning() {
    for (stop, lines) in [
        ("after(1h)", "A lever"),
        ("after(1h)", "A lever | count_line(press) >= 5: PAY"),
        ("after(1h)", "A lever | press and count(press) % 5 == 0: PAY"),
        ("after(1h)", "A lever | count(press) >= 5: count_reset(press), PAY"),
        (
            "after(1h)",
            "A lever | count(press) >= 5: PAY\nPAY food | after(1s): count_reset(press), A",
        ),
        ("after(1h)", "A lever | count(press) >= 5 * (count(food) + 1): PAY"),
        ("after(1h)", "S owed = 1 | A\nA lever | owed > 0: owed = owed - 1, PAY | press: owed = 2"),
        ("after(1h)", "A lever | press: PAY\nPAY food | after(0): A"),
        ("after(1h)", "A lever | after(10s) and after(10s, press): PAY"),
        (
            "after(1h)",
            "A lever | after(2s, press): PAY\nPAY food | after(1s): B\nB tone | after(3s): A",
        ),
        ("after(1h)", "A lever | press: B\nB tone | after(1s, press): A"),
        ("after(1h)", "A lever | press and since() > 5: PAY | after(9s) and time() > 60: A"),
        ("after(1h)", "A lever | count_line(press) >= 9 and since() >= 5: PAY"),
        ("after(1h)", "A lever | rest and not press: PAY"),
        (
            "after(1h)",
            "A lever | press or after(5s): H\nH | not press: A | since(food) > 9: PAY | A",
        ),
        ("after(1h)", "A lever | press: H\nH | press: PAY"),
        ("after(1h)", "S k = 0 | A\nA lever | after(5s): k = 1 | press and k == 1: k = 0, PAY"),
        ("after(1h)", "S k = 0 | A\nA lever | after(5s): k = k + 1 | after(5s): PAY"),
        (
            "after(1h)",
            "S t = 5 | A\nA lever | press: PAY\n* | after(t, S): t = t + 5, note('tick')",
        ),
        ("after(1h)", "A lever | after(0): k = 1 | press: note(k), PAY"),
        ("after(1h)", "A lever | press: k = 1 | count_line(press) >= 3: note(k), PAY"),
        ("after(1h)", "A lever | @omit_learn | press: PAY"),
        ("after(1h)", "A lever | press: A\n* | rest: PAY | after(1min, PAY): PAY | after(9min): A"),
        ("after(1h)", "A lever | press and B > 2: PAY | rest: B\nB tone | after(1s): A"),
        ("after(5s, B) and B > 0", "A lever | press: B\nB tone"),
        ("B >= 1", "A lever | press: A\n* | after(1min, run): B\nB tone"),
        ("press >= 100", "A lever | count_line(press) >= 5: PAY\nPAY food | rest: A"),
        ("press >= 100", "A lever | after(10s): PAY"),
        ("press >= 100", "A lever | after(10min): PAY | press and count(press) >= 100: A"),
        ("press >= 100", "A lever | after(10min): PAY\n* | count(press) >= 100: A"),
        ("press == 100", "A lever | press: A"),
        ("after(1h)", "A lever | press: B\nB tone | after(1h): B"),
        ("B >= 1", "A lever | press: B\nB food | after(0): B"),
        ("food == 9", "A lever | press: PAY"),
        (
            "tone >= 2",
            "A lever, tone[after(1s) and not after(2s) or after(3s)] | after(4s): B\nB lever | after(1s): B",
        ),
    ] {
        assert_silent(&phase(stop, lines));
    }
    let switches = phase("after(1h)", "A lever[blink(1s)], tone[after(2s)], food[0] | press: A");
    assert_silent(&format!("random_seed = 1\nmechanism = ql\n{switches}"));
}

#[test]
fn hints_for_a_phase_that_is_not_timed() {
    let untimed = |lines: &str| format!("@phase p stop: A == 9\n{lines}\n@run p");
    let found = |text: &str| diagnostics(&compile(&format!("{PREAMBLE}{text}"))).join("\n");
    for (text, expected) in [
        (untimed("A lever | A\n* | press: A"), "`*` stands for every line only in a timed phase"),
        (untimed("* | press: A\nA lever | A"), "`*` stands for every line only in a timed phase"),
        (untimed("A lever | press: k = 1 | A"), "only in a `timed` phase can the subject stay"),
        (untimed("A lever"), "only in a `timed` phase can it have no case"),
        (untimed("timed\nA lever | A"), "write `@phase NAME timed stop: ...`"),
        (untimed("A lever | A") + " timed", "write `@phase NAME timed stop: ...`"),
    ] {
        assert!(found(&text).contains(expected), "{text}\ngave {}", found(&text));
    }
    assert_silent(&untimed("A lever | *\n* | A"));
    let misplaced = "error [timed] `timed` stands by itself, between the phase's name and `stop:`";
    assert_problems(&[
        ("@phase p stop: after(1h) timed\nA lever\n@run p", misplaced),
        ("@phase p stop: after(1h), timed\nA lever\n@run p", misplaced),
        ("@phase p timed, stop: after(1h)\nA lever\n@run p", misplaced),
        ("@phase timed p stop: after(1h)\nA lever", misplaced),
    ]);
}

#[test]
fn hints_for_the_animals_parameters_and_for_after() {
    let timed = phase("after(1h)", "A lever | press: PAY");
    let with = |case: &str| phase("after(1h)", &format!("A lever | {case}: PAY"));
    assert_problems(&[
        (
            "rate = 0.2\n@phase p stop: A == 9\nA lever | A\n@run p",
            "warning [rate] `rate` has no effect without a timed phase",
        ),
        (
            &format!("@paradigm trial:A\nrate = 0.2\n{timed}"),
            "warning [rate] this `rate` belongs to the paradigm, where nothing reads it",
        ),
        (&format!("@variables rate = 0.2\n{timed}"), "warning [rate] this makes `rate` a variable"),
        (
            &with("after(press, 5s)"),
            "error [after(press, 5s)] `after` takes the time first, and then the event; write `after(5s, press)`",
        ),
        (&with("after(PAY)"), "error [PAY] `PAY` is an event, and not a time"),
        (&with("since(5s)"), "error [since(5s)] `since` takes the name of an event"),
        (
            &with("5"),
            "error [5] `5` is a number, but a condition is true or false; to wait, write `after(5)`",
        ),
    ]);
    assert_silent(&format!("@variables rate = 2\n{}", with("after(1 / rate)")));
}

#[test]
fn older_notations_leave_timed_scripts_and_notes_alone() {
    let timed = phase("after(1h)", "A lever\n  | press = 1: note('random(1) | 5: x'), PAY");
    for above in ["u: food:4, default:0", "@variables x: 1", "subjects: 2"] {
        let script =
            compile(&format!("{PREAMBLE}{above}\nrate: 0.25\nsense_of_time: visit\n{timed}"));
        assert_eq!(diagnostics(&script), [""; 0], "{above}");
        assert_eq!(script.program.runs[0].learning.timed.rates, [0.25; 2]);
        assert!(script.source.fragment().contains("| press = 1: note('random(1) | 5: x')"));
    }
    let note = "note('random(1) | 5: @new_trial')";
    let lines = format!("A lever\n | press = 1: {note}, A\n | A");
    let script = compile(&format!("{PREAMBLE}@phase p stop: A == 9\n{lines}\n@run p"));
    assert!(script.diagnostics.is_empty() && script.source.fragment().contains(&lines));
}

#[test]
fn times_in_the_habits_of_other_systems() {
    let warns = |expected, scripts| assert_warns("after(10min)", expected, scripts);
    warns("for milliseconds, write `3000ms`", &["A lever | press: PAY | after(3000): A"]);
    let drawn = |call| format!("S gap = {call} | A\nA lever | after(gap): S");
    let (whole, fraction) = (drawn("rand(1s, 3s)"), drawn("rand(500ms, 3s)"));
    assert_warns("after(1h)", "only whole seconds; `uniform(1s, 3s)` draws", &[&whole]);
    assert_warns("after(1h)", "takes whole numbers, not 0.5; `uniform(500ms, 3s)`", &[&fraction]);
    warns("`count_line(press)` counts only since", &["A lever | count(press) >= 2: PAY"]);
    assert_silent(&phase("after(10min)", &drawn("rand(1, 3)")));
    assert_silent(&phase("after(10min)", "A lever | press: PAY | after(1h): A"));
    for (action, help) in [
        ("k += 1", "write it out, as in `k = k + 1`"),
        ("k = 4*second", "a time is written as in 250ms"),
        ("k = random(1, 2)", "`uniform(a, b)` draws any number"),
    ] {
        let script = phase("after(1h)", &format!("S {action} | A\nA lever | press: S"));
        let found = diagnostics(&compile(&format!("{PREAMBLE}{script}")));
        assert!(found[0].contains(help), "{found:?}");
    }
}

#[test]
fn a_window_that_only_go_trials_open() {
    let script = |yes| {
        let lines = "A lever | after(1s): B\nB food, tone[go] | after(1s): A";
        let paradigm = format!("@paradigm trial:A yes:{yes}->press\ngo_probability = 0.5");
        format!("{paradigm}\n{}", phase("after(1h)", lines))
    };
    let found = diagnostics(&compile(&format!("{PREAMBLE}{}", script("tone"))));
    assert!(found[0].starts_with("warning [go] no-go trials never show `tone`"), "{found:?}");
    assert_silent(&script("food"));
}
