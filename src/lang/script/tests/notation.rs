use crate::lang::script::{Color, Dash, ImageFormat, Marker, Mechanism};
use crate::testing::{PREAMBLE, compile_valid, plotted_lines};

const RUN: &str = "@phase p stop: lever==3\nA lever | A\n@run p\n";

#[test]
fn tables_take_wildcards_defaults_variables_and_several_lines() {
    let script = compile_valid(&format!(
        "{PREAMBLE}@variables a = 2,\n b: a*3\nSTART_V : *->press:a, # all three\n  food->*:b,\n default:-1\nBeta=max(a, 1)\n{RUN}"
    ));
    let learning = &script.program.runs[0].learning;
    assert_eq!(learning.start_v, [2.0, 6.0, 2.0, 0.0, -1.0, 6.0, -1.0, 0.0]);
    assert_eq!(learning.beta[0], 2.0);
}

#[test]
fn each_run_has_the_parameters_and_variables_as_they_stand() {
    let script = compile_valid(&format!(
        "{PREAMBLE}@variables n=2\n@phase p stop: lever==n\nA lever | A\n@run p\nn = 4\nmechanism = QLearning\n@run longer p
         @run\n p(stop: (lever>=1))\n p runlabel: both of them
         @vplot lever->press {{'runlabel': 'run1'}}\nrunlabel = longer\n@vplot lever->press\nrunlabel: both of them\n@vplot lever->press"
    ));
    assert_eq!(plotted_lines(&script).iter().map(|(_, y)| y.len()).collect::<Vec<_>>(), [2, 4, 5]);
    assert_eq!(script.program.runs[1].learning.mechanism, Mechanism::QLearning);
}

#[test]
fn feasible_behaviors_follow_the_order_of_the_elements() {
    let script = compile_valid(&format!(
        "{PREAMBLE}response_requirements = press:[lever], rest:[food, tone]\n@phase p stop: A==1\nA tone, lever | B\nB food | A\n@run p"
    ));
    let feasible: Vec<_> =
        script.program.runs[0].lines.iter().map(|line| &line.feasible[..]).collect();
    assert_eq!(feasible, [&[1, 0][..], &[1]]);
}

#[test]
fn comments_and_typography_change_nothing() {
    let plain = format!("{PREAMBLE}{RUN}@vplot lever->press {{'label': 'the rat’s #1'}}");
    let typed = format!(
        "###\n@run nothing\n###\n{}",
        plain.replace("->", " → ").replace(" = ", "\u{a0}=\t").replace("'label'", "‘label’")
    );
    assert_eq!(plotted_lines(&compile_valid(&typed)), plotted_lines(&compile_valid(&plain)));
    assert_eq!(plotted_lines(&compile_valid(&plain))[0].0, "the rat’s #1");
}

#[test]
fn an_added_parameters_name_is_still_free_for_a_variable() {
    let script = compile_valid(&format!(
        "{PREAMBLE}@variables spread = 1\nspread = 3\nbeta = spread\n{RUN}"
    ));
    assert_eq!(script.program.runs[0].learning.beta[0], 3.0);
}

#[test]
fn labels_are_learning_simulators() {
    let script = compile_valid(&format!(
        "{PREAMBLE}@variables x=2, y=2.0\n{RUN}@vplot lever -> *\n@pplot lever[x], tone[y], food[1/2]->press\n@nplot lever -> press
         @plot 2 * v(lever->press);\nsubject = all\n@nplot food\n@nplot food {{'label': ''}}"
    ));
    let labels: Vec<_> = plotted_lines(&script).into_iter().map(|(label, _)| label).collect();
    let expected = [
        "v(lever->press)",
        "v(lever->rest)",
        "p(lever[2],tone[2.0],food[0.5]->press)",
        "n(lever -> press)",
        "2 * v(lever->press)",
        "n(food) subject 1",
        "subject 1",
    ];
    assert_eq!(labels, expected);
}

#[test]
fn figures_panels_and_styles() {
    let script = compile_valid(&format!(
        "{PREAMBLE}{RUN}title = Fallback\n@figure(1,2) A → B {{'figsize': (8, 3)}} filename: out {{'dpi': 50}}\n@panel\n@subplot Right {{'ylim': [0, None]}}
         @nplot lever {{'color': '#ff8000', 'ls': '--', 'marker': 's', 'linewidth': 3}}\n@legend {{'loc': 'lower right'}}\n@figure\n@subplot (2,2,3) Third"
    ));
    let [first, second] = &script.program.figures[..] else { panic!() };
    assert_eq!((&*first.title, first.inches, first.dpi), ("A → B", Some([8.0, 3.0]), Some(50.0)));
    assert_eq!(first.file, Some(("out.png".into(), ImageFormat::Png)));
    let (right, style) = (&first.panels[1], &first.panels[1].curves[0].style);
    assert_eq!((right.cell.index, &*right.title, right.y.limits), (1, "Right", [Some(0.0), None]));
    assert_eq!(
        (style.color, style.marker, style.width),
        (Some(Color::hex(0xff8000)), Some(Marker::Polygon(4, 45)), Some(3.0))
    );
    assert_eq!(
        (&style.dash, right.legend.as_ref().unwrap().anchor),
        (&Dash::Pattern(vec![3.7, 1.6]), Some([1.0, 1.0]))
    );
    assert_eq!(
        (&*second.title, &*second.panels[0].title, second.panels[0].cell.index),
        ("Fallback", "Third", 2)
    );
}

proptest::proptest! {
    #![proptest_config(crate::testing::seeded_config(100))]

    #[test]
    fn comments_spacing_and_typography_change_no_number(
        text in crate::testing::arbitrary_scripts(),
        changes in proptest::sample::subsequence(
            vec![(" ", "\u{a0}\t"), ("\n", "  # why\n\n"), ("|", " | "), ("->", "→"), (">=", "≥"), ("lever", "उत्तोलक")],
            1..=6,
        ),
    ) {
        let text = text + "@vplot lever->press\n@nplot lever\n";
        let text = if text.contains("= rw") { text.replace("@vplot lever->press", "") } else { text };
        let retyped = changes.iter().fold(text.clone(), |text, (from, to)| text.replace(from, to));
        let numbers = |text: &str| -> Vec<_> {
            let lines = crate::testing::plotted_lines(&crate::testing::compile_valid(text));
            lines.into_iter().map(|(_, y)| y).collect()
        };
        proptest::prop_assert_eq!(numbers(&retyped), numbers(&text));
    }
}
