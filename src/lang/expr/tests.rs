//! Expressions: their values, their draws and their mistakes.

use proptest::prelude::*;

use super::*;
use crate::base::format::{python_float, short_number};
use crate::base::random::Stream;

/// `x` is 3, `y` is -0.5, and `z` is not set.
const SLOTS: [f64; 3] = [3.0, -0.5, f64::NAN];

struct Xyz;

impl Scope for Xyz {
    fn name(&mut self, name: Fragment) -> Result<Code> {
        let slot = ["x", "y", "z"].iter().position(|known| *known == name.text());
        slot.map(|slot| Code::Read(slot, name.span())).ok_or_else(|| name.problem("unknown"))
    }
}

fn code(text: &str) -> Result<Code> {
    compile(&parse(Fragment::new(text))?, &mut Xyz).into_result()
}

fn value(text: &str) -> Result<f64> {
    code(text)?.eval(&SLOTS, &mut Stream::python("7"), &mut ())
}

#[test]
fn operators_follow_python() {
    for (text, expected) in [
        ("1 + 2 * 3", 7.0),
        ("-2**2", -4.0),
        ("2**3**2", 512.0),
        ("2**-1", 0.5),
        ("7 // 2 + -7 // 2", -1.0),
        ("-7 % 3", 2.0),
        ("1_000 + .5 + 1. + 1e-1", 1001.6),
        ("1 < x <= 3", 1.0),
        ("1 < x < 3", 0.0),
        ("x = 3 and y >= -1", 1.0),
        ("not x == 3 or False", 0.0),
        ("10 if x > 5 else 20 if y else 30", 20.0),
        ("x in (1, 3)", 1.0),
        ("x not in [1, 3]", 0.0),
        ("x == 3 or z > 0", 1.0),
        ("round(2.5) + round(3.5) + round(2.675, 2)", 8.67),
        ("log(8, 2) + max(1, x, 2) + min([4, 5])", 10.0),
    ] {
        assert_eq!(value(text), Ok(expected), "{text}");
    }
}

#[test]
fn random_functions_draw_as_cpython_does() {
    // Each after random.seed("7").
    assert_eq!(value("rand(1, 1000)"), Ok(730.0));
    assert_eq!(value("choice(10, 20, 30, 40, 50)"), Ok(50.0));
    assert_eq!(value("choice([10, 20, 30], [5, 1, 1])"), Ok(10.0));
    assert_eq!(value("choice(10, 20, 30, [5, 1, 1])"), Ok(10.0));
}

#[test]
fn a_mistake_is_named_and_underlined() {
    for (text, underlined, message) in [
        ("1 +", "1 +", "expected a number or a name after `1 +`"),
        ("2 ^ 3", "^", "expected an operator, found `^`"),
        ("2 * (x + 1", "(", "this bracket is never closed"),
        ("1 + x / (x - 3)", "x / (x - 3)", "division by zero"),
        ("z + 1", "z", "this local variable is read before it is set"),
        ("sqrt(y)", "sqrt(y)", "this function has no value at -0.5"),
        ("rand(1.5, 2)", "rand(1.5, 2)", "`rand` takes whole numbers, not 1.5"),
        ("choice(1, 2, [1])", "choice(1, 2, [1])", "2 values have 1 weights"),
        ("choice([], [])", "choice([], [])", "`choice` takes at least one value, not 0"),
        ("sqr(2)", "sqr", "there is no function `sqr` here"),
    ] {
        let problem = value(text).unwrap_err();
        assert_eq!((&text[problem.span.range()], &*problem.message), (underlined, message));
    }
}

#[test]
fn depth_is_limited() {
    for text in ["(".repeat(100_000), "-".repeat(100_000), "1+".repeat(100_000) + "1"] {
        assert!(value(&text).unwrap_err().message.contains("more than"));
    }
}

#[test]
fn numbers_are_written_as_python_writes_them() {
    for (value, expected) in [
        (1.0, "1.0"),
        (0.0001, "0.0001"),
        (0.000015, "1.5e-05"),
        (1e15, "1000000000000000.0"),
        (-1e16, "-1e+16"),
        (f64::NAN, "nan"),
    ] {
        let mut text = String::new();
        python_float(value, &mut text);
        assert_eq!(text, expected);
    }
    let short = [0.123456, 12.5, 1e6, 0.99999].map(short_number);
    assert_eq!(short, ["0.1235", "12.5", "1000000", "1"]);
}

fn expressions() -> impl Strategy<Value = String> {
    let leaf = prop::sample::select(vec!["x", "y", "z", "0", "3", "-0.5", "rand(0, 3)"]);
    leaf.prop_map(String::from).prop_recursive(4, 24, 2, |inner| {
        let operators = "+ - * / // % ** < <= == != > >= and or".split(' ').collect::<Vec<_>>();
        (inner.clone(), prop::sample::select(operators), inner)
            .prop_map(|(left, operator, right)| format!("({left} {operator} {right})"))
    })
}

proptest! {
    #![proptest_config(crate::testing::seeded_config(500))]

    #[test]
    fn simplifying_changes_neither_values_nor_draws(text in expressions()) {
        let code = code(&text).unwrap();
        let outcome = |code: &Code| {
            let mut stream = Stream::for_script(1);
            (code.eval(&SLOTS, &mut stream, &mut ()), stream)
        };
        prop_assert_eq!(outcome(&code), outcome(&code.simplified()));
    }

    #[test]
    fn code_and_formulas_agree_on_every_expression(text in expressions()) {
        let text = text.replace('z', "x");
        let input = |name: &str, _: Fragment| Ok(Resolved::Input(usize::from(name == "y")));
        let formula = Formula::compile(&parse(Fragment::new(&text)).unwrap(), &input).unwrap();
        let (current, stream) = (&[SLOTS[0], SLOTS[1]].map(Datum::Number), &mut Stream::python("7"));
        let in_trial = formula.eval(&mut FormulaInputs { current, previous: &[], stream });
        prop_assert_eq!(in_trial.ok().and_then(|it| it.as_number()), value(&text).ok());
    }

    #[test]
    fn spaces_and_outer_brackets_change_nothing(text in expressions()) {
        let respaced = format!("(( {} ))", text.replace(' ', "   ").replace('(', "( "));
        prop_assert_eq!(value(&respaced).ok(), value(&text).ok());
    }

    #[test]
    fn any_text_gives_a_number_or_a_problem(text in r"[xyzvé0-9e_.,()\[\]<>=*/+ -]{0,16}") {
        match value(&text) {
            Ok(value) => prop_assert!(value.is_finite()),
            Err(problem) => prop_assert!(text.get(problem.span.range()).is_some()),
        }
    }
}
