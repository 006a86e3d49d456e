use super::assert_problems;
use crate::testing::{PREAMBLE, compile, diagnostics};

fn phase(stop: &str, lines: &str) -> String {
    format!("@phase p stop: {stop}\n{lines}\n@run p")
}

fn assert_warns(cases: &[(&str, &str, &str)]) {
    for (stop, lines, expected) in cases {
        assert_problems(&[(&phase(stop, lines), &format!("warning {expected}"))]);
    }
}

#[test]
fn lines_and_cases_that_lead_nowhere() {
    assert_warns(&[
        ("A==9", "A lever | A\nB food | A", "[B] nothing leads to the line `B`"),
        ("A==9", "A lever | A | A", "[A] this case is never tried"),
        ("A==9", "A lever | press: A | press: A | A", "[press] this case is never taken"),
        (
            "A==9",
            "A lever | press: A",
            "[press: A] the line `A` has no way out after the response `rest`",
        ),
        ("A==9", "A lever | A(0.9)", "[A(0.9)] the line `A` has no way out with probability 0.1"),
        (
            "A==9",
            "A lever | count(press)<3: A",
            "[count(press)<3: A] the line `A` has no way out when no condition holds",
        ),
        (
            "A==1",
            "A lever | B\nB | C\nC | B",
            "[B] the help lines `B` and `C` never lead to a stimulus",
        ),
        (
            "A==9",
            "A lever | press==3: A | A",
            "[press==3] `press` is true or false here, not a count; write `count(press)`",
        ),
        ("A==9", "A lever, tone, lever | A", "[lever] `lever` is named twice"),
    ]);
}

#[test]
fn locals_that_are_read_before_they_are_set() {
    assert_warns(&[
        ("A==9", "A lever | x=x+1, A", "[x] `x` is read before it is set"),
        (
            "A==9",
            "A lever | press: x=1, B | B\nB food[x] | A",
            "[x] `x` can be read before it is set",
        ),
        ("x>3", "A lever | x=4, A", "[x] `x` can be read before it is set"),
    ]);
}

#[test]
fn stop_conditions_that_fail() {
    assert_warns(&[
        (
            "food==9",
            "A lever | A",
            "[food==9] the phase `p` never stops: `food` never occurs in it",
        ),
        (
            "S==9",
            "S | A\nA lever | A",
            "[S==9] the phase `p` never stops: the count of `S` cannot pass 1",
        ),
        ("A==2.5", "A lever | A", "[A==2.5] the phase `p` never stops: a count is never 2.5"),
        (
            "A>9",
            "A lever | count_reset(A), A",
            "[A>9] the phase `p` never stops: `count_reset(A)` keeps",
        ),
        (
            "x==9",
            "S x=0 | A\nA lever | x=1, A",
            "[x==9] the phase `p` never stops: `x` is never given such a value",
        ),
        (
            "x==9",
            "S x=0 | A\nA lever | x=x+2, A",
            "[x==9] this `==` can be jumped over: in steps of 2, `x` comes to 10",
        ),
        (
            "x==1",
            "S x=0 | A\nA lever | x=x+0.1, A",
            "[x==1] this `==` can be jumped over: in steps of 0.1",
        ),
        (
            "A==9 and press>5",
            "A lever | A",
            "[A==9] this `==` can be jumped over: `A` may count on",
        ),
        (
            "lever+press==9",
            "A lever | A",
            "[lever+press==9] this `==` can be jumped over: one step can add 2",
        ),
    ]);
}

#[test]
fn correct_scripts_get_no_warning() {
    for (stop, lines) in [
        ("food==9 or A==5", "A lever | A"),
        ("press+rest==9", "A lever | A"),
        ("x==10", "S x=0 | A\nA lever | x=x+2, A"),
        ("A==9", "A lever | press: A | rest: A"),
        ("A==9", "A lever | A(0.5), B(0.5) | A\nB food | A"),
        ("A==9", "A lever | count(press)<3: A | count(press)>=3: A"),
        ("A==9", "A lever | count(A)==1: x=0, A | x=x+1, A"),
        ("A==9", "S seen=0 | A\nA lever | seen==1 and x>2: A | seen=1, x=3, A"),
        ("food==9", "A lever | press: B | A\nB food | count_reset(press), A"),
    ] {
        assert_eq!(
            diagnostics(&compile(&format!("{PREAMBLE}{}", phase(stop, lines)))),
            [""; 0],
            "{lines}"
        );
    }
}

#[test]
fn where_the_manuals_promise_something_else() {
    assert_warns(&[
        (
            "A==9",
            "A lever | count_line(press)==3: A | A # in a row",
            "[count_line(press)] this counts every such response",
        ),
        ("A==9", "A lever | B>2: A | B\nB food | A", "[B] this is `count(B)`"),
        (
            "A==9",
            "A lever | @omit_learn, press: A | A",
            "[@omit_learn] this `@omit_learn` holds only if",
        ),
    ]);
    let ga = "mechanism = ga\nalpha_w = 1\n";
    assert_problems(&[
        (
            &format!("{ga}{}", phase("A==9", "A lever[2] | A")),
            "warning [lever[2]] `ga` learns as if this intensity were 1",
        ),
        (
            &format!("mechanism = ga\n{}", phase("A==9", "A lever | A")),
            "warning [@run] `alpha_w` is not set, so it is 1",
        ),
        (
            "@variables x=2\n@phase p stop: A==9\nA lever[x] | A\nx = 3\n@run p",
            "warning [x] `x` stays 2",
        ),
        (
            "@phase training stop: A==9\nA lever | A\n@run trainnig",
            "warning [trainnig] `trainnig` is no phase",
        ),
        ("@figure {'colour': 'red'}", "warning [colour] the option `colour` is unknown here"),
        ("@figure {'facecolor': 'reddish'}", "warning ['reddish'] `facecolor` cannot be 'reddish'"),
    ]);
    assert!(
        compile(&format!(
            "{PREAMBLE}{ga}weigh_intensity = off\n{}",
            phase("A==9", "A lever[2] | A")
        ))
        .diagnostics
        .is_empty()
    );
}

#[test]
fn a_correction_gets_one_line_but_only_in_a_seeded_script() {
    let plain = phase("A==9", "A lever | A");
    for (name, text) in [
        ("q-learning", format!("mechanism = ql\n{plain}")),
        ("live-probability", phase("A==9", "S x=0 | A\nA lever | x=1-x, A(x) | S")),
        ("live-intensity", phase("A==9", "S x=0 | A\nA lever[x] | x=1-x, A")),
        ("help-line-omit", phase("A==9", "A lever | H\nH @omit_learn | A")),
        ("traced-w", format!("mechanism = ga\nalpha_w = 1\ntrace = 0.5\n{plain}\n@wplot lever")),
        ("expression-list", format!("{plain}\n@plot n(lever) + n(food); n(tone)")),
    ] {
        assert_eq!(diagnostics(&compile(&format!("{PREAMBLE}{text}"))), [""; 0]);
        let script = compile(&format!("random_seed = 1\n{PREAMBLE}{text}"));
        let shown: Vec<_> = script.diagnostics.iter().map(|it| it.render(&script.source)).collect();
        assert!(
            matches!(&shown[..], [line] if line.contains(name) && !line.contains('\n')),
            "{shown:?}"
        );
    }
}
