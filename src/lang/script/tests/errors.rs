use proptest::prelude::*;

use super::assert_problems;
use crate::testing::{PREAMBLE, arbitrary_scripts, compile, diagnostics, seeded_config};

#[test]
fn parameters() {
    assert_problems(&[
        (
            "alpah_w = 1",
            "error [alpah_w] `alpah_w` is not a parameter or a variable; did you mean `alpha_w`?",
        ),
        ("beta =", "error [beta] `beta` has no value"),
        (
            "beta = 0,5",
            "error [,] expected an operator, found `,`; decimals are written with a point",
        ),
        (
            "beta = alpha_v",
            "error [alpha_v] `alpha_v` is not defined; expressions cannot read parameters",
        ),
        ("discount = 2", "error [2] `discount` lies from 0 to 1"),
        ("n_subjects = 2.5", "error [2.5] `n_subjects` is a whole number"),
        ("mechanism = td", "error [td] there is no mechanism `td`"),
        ("bind_trials = yes", "error [yes] expected `on` or `off`"),
        (
            "u = fod:1, default:0",
            "error [fod] `fod` is not a stimulus element; did you mean `food`?",
        ),
        ("u = food:1", "error [u] `u` has no value for `lever`"),
        ("u = default:1, default:2", "error [default] the default is given twice"),
        (
            "start_v = press->lever:1, default:0",
            "error [press] `press` is a behavior, but a stimulus element belongs",
        ),
        ("behaviors = a", "error [behaviors] `behaviors` can be set only once"),
        (
            "response_requirements = press:lever, rest:lever",
            "error [response_requirements] no behavior can answer `food` and `tone`",
        ),
        ("random_seed = 1\nrandom_seed = 2", "error [2] `random_seed` can be set only once"),
        ("@variables beta = 1", "error [beta] `beta` is a parameter"),
        ("@variables lever = 1", "error [lever] `lever` is already a stimulus element"),
        ("@vplto lever", "error [@vplto] there is no command `@vplto`; did you mean `@vplot`?"),
        ("###\nbeta = 1", "error [###] this block comment has no closing"),
    ]);
}

#[test]
fn phase_lines() {
    for (line, expected) in [
        (
            "TRIAL levr | TRIAL",
            "error [levr] `levr` is not a stimulus element; did you mean `lever`?",
        ),
        ("TRIAL lever tone | TRIAL", "error [lever tone] the elements of a compound need commas"),
        (
            "TRIAL lever | TRAIL",
            "error [TRAIL] this phase has no line `TRAIL`; did you mean `TRIAL`?",
        ),
        (
            "TRIAL lever | pres: TRIAL | TRIAL",
            "error [pres] `pres` is not defined; did you mean `press`?",
        ),
        (
            "TRIAL lever | tone==2: TRIAL | TRIAL",
            "error [tone] the stimulus element `tone` has no value here; to count it, write `count(tone)`",
        ),
        (
            "TRIAL lever | count(tone): TRIAL | TRIAL",
            "error [count(tone)] `count(tone)` is a number",
        ),
        ("TRIAL lever | press | TRIAL", "error [press] this condition leads nowhere"),
        ("TRIAL lever", "error [TRIAL lever] this phase line has no `|`"),
        ("TRIAL lever | TRIAL, x=1", "error [x=1] this action comes after the go-to"),
        (
            "TRIAL lever | press: x=1 | TRIAL",
            "error [press: x=1] this case does not say which line",
        ),
        ("TRIAL lever | TRIAL(2)", "error [2] a probability lies from 0 to 1"),
        (
            "A lever | A(0.6), B(0.6)\nB food | A",
            "error [A(0.6), B(0.6)] these probabilities add up to 1.2",
        ),
        (
            "A | press: A | A",
            "error [press] `press` cannot be tested: a help line shows no stimulus",
        ),
        (
            "A lever | count_reset(B), A",
            "error [B] `B` is not a stimulus element, a behavior or a line label",
        ),
        ("A lever | n=1, A", "error [n] a phase cannot change the global variable `n`"),
        ("A lever | A\nA food | A", "error [A] this phase already has a line `A`"),
    ] {
        assert_problems(&[(
            &format!("@variables n=3\n@phase p stop: lever==n\n{line}\n@run p"),
            expected,
        )]);
    }
}

#[test]
fn runs_and_plots() {
    for (text, expected) in [
        ("@run training, tset", "error [tset] no phase above is named `tset`"),
        ("@run a training\n@run a training", "error [a] there is already a run labelled `a`"),
        ("@phase q\nA lever | A\n@run q", "error [q] the phase `q` has no stop condition"),
        ("@vplot lever->press", "error [@vplot] there is no `@run` above"),
        ("@run training\n@wplot lever", "error [lever] the mechanism `sr` has no w"),
        ("@run training\n@vplot lever", "error [lever] expected `element->behavior`"),
        ("@run training\n@vexport lever->press", "error [@vexport] this export has no file"),
        (
            "@run training\n@plot n(lever) * v(lever->press)",
            "error [n(lever) * v(lever->press)] `n` cannot be mixed",
        ),
        ("@run training\nsubject = 2\n@nplot lever", "error [2] there is no subject 2"),
        ("@run training\nphases = test\n@nplot lever", "error [test] the run has no phase `test`"),
        (
            "@run training\n@nplot lever {'color' 'red'}",
            "error [{'color' 'red'}] cannot read these options",
        ),
        ("@subplot 223\n@subplot 225", "error [225] a grid of 2 by 2 has no panel 5"),
        ("@figure(1,1)\n@panel\n@panel", "error [@panel] the figure's grid of 1 by 1 is full"),
    ] {
        assert_problems(&[(
            &format!("@phase training stop: lever==3\nA lever | A\n{text}"),
            expected,
        )]);
    }
}

#[test]
fn all_errors_come_at_once_in_the_order_of_the_text() {
    let script = compile(&format!(
        "{PREAMBLE}@phase p stop: fod==3\nA lever | pres: B | CC\nB food | A\nbeta = x\n@run p\n@vplot a->press"
    ));
    let places: Vec<_> = script.errors().map(|error| script.source.position(error.place)).collect();
    assert_eq!(
        places,
        ["test.txt:6:16", "test.txt:7:11", "test.txt:7:21", "test.txt:9:8", "test.txt:11:8"]
    );
}

#[test]
fn a_mistake_on_an_unreachable_line_is_only_a_warning() {
    let script = compile(&format!(
        "{PREAMBLE}@phase p stop: A==3\nA lever | A\nB food | x>1: A | B\n@run p"
    ));
    assert_eq!(
        diagnostics(&script),
        ["warning [B] nothing leads to the line `B`", "warning [x] `x` is not defined"]
    );
}

#[test]
fn an_error_is_shown_with_its_place_underlined() {
    let script = compile("behaviors = åka, vila\n\tbehavior_cost = åka:1, vial:2");
    let shown =
        anstream::adapter::strip_str(&script.diagnostics[0].render(&script.source)).to_string();
    insta::assert_snapshot!(shown, @"
    error: `vial` is not a behavior
     --> test.txt:2:25
      |
    2 |     behavior_cost = åka:1, vial:2
      |                            ^^^^
      |
      = help: did you mean `vila`?
    ");
}

#[test]
fn elements_cannot_come_after_a_run() {
    let text = "mechanism = sr\nbehaviors = b\nalpha_v = 1\n@phase p stop: e==1\nA e | A\n@run p
stimulus_elements = e\n@pplot e->b";
    assert!(diagnostics(&compile(text)).iter().any(|it| it.contains("before the first `@run`")));
}

proptest! {
    #![proptest_config(seeded_config(600))]

    #[test]
    fn a_damaged_script_gives_diagnostics_that_can_be_shown(
        text in prop_oneof![arbitrary_scripts(), Just(super::legacy::GUIDE.to_string()), Just(super::legacy::BRACES.to_string())],
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..12usize, r#"[ \n|,:=(){}\[\]'"@#;*é→>-]{0,2}"#), 1..6),
    ) {
        let mut chars: Vec<_> = text.chars().collect();
        for (at, removed, inserted) in edits {
            let at = at.index(chars.len());
            chars.splice(at..(at + removed).min(chars.len()), inserted.chars());
        }
        let script = compile(&chars.into_iter().collect::<String>());
        for diagnostic in &script.diagnostics {
            prop_assert!(diagnostic.render(&script.source).contains("test.txt:"));
        }
    }
}
