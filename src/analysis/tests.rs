use proptest::prelude::*;

use super::*;
use crate::lang::script::{ImageFormat, Script};
use crate::testing::{
    PREAMBLE, arbitrary_scripts, assert_close, compile_valid, exported, first_subject,
    plotted_lines, run_batch, seeded_config,
};

const NAN: f64 = f64::NAN;

/// One behavior, so nothing is random. The history is a b a b | a,c c a,c c, and v(a->r) is
/// 0 4 4 6 6 3 3 1.5 after these eight steps.
const DETERMINISTIC: &str = "mechanism = sr
behaviors = r
stimulus_elements = a, b, c
alpha_v = a->r:0.5, default:0
u = b:8, default:0
@phase one stop: b==2
H | A
A a | B
B b | H
@phase two stop: C==2
H | A
A a, c | C
C c | H
@run one, two
";

fn series(commands: &str) -> Vec<f64> {
    plotted_lines(&compile_valid(&format!("{DETERMINISTIC}{commands}"))).remove(0).1
}

#[test]
fn xscale_picks_the_values_after_its_matches() {
    for (settings, expected) in [
        ("", &[0.0, 4.0, 4.0, 6.0, 6.0, 3.0, 3.0, 1.5][..]),
        ("xscale = a", &[0.0, 4.0, 6.0, 3.0]),
        ("xscale = a\nxscale_match = exact", &[0.0, 4.0]),
        ("xscale = c,a", &[0.0, 6.0, 3.0]),
        ("xscale = b", &[0.0, 4.0, 6.0]),
        ("xscale = a->r->c", &[0.0, 3.0, 1.5]),
        ("xscale = r->b", &[0.0, 6.0]),
        ("xscale = H", &[0.0, 4.0, 6.0, 3.0]),
        ("xscale = A", &[0.0, 0.0, 4.0, 6.0, 3.0]),
    ] {
        assert_eq!(series(&format!("{settings}\n@vplot a->r")), expected, "{settings}");
    }
}

#[test]
fn phases_keeps_learning_simulators_offsets() {
    for (settings, expected) in [
        ("phases = one", &[0.0, 4.0, 4.0, 6.0][..]),
        ("phases = two", &[6.0, 6.0, 3.0, 3.0, 1.5]),
        ("phases = two, one", &[6.0, 6.0, 3.0, 3.0, 1.5, 0.0, 4.0, 4.0, 6.0]),
        ("phases = two\nxscale = C", &[6.0, 6.0, 3.0]),
        ("phases = one\nxscale = A", &[0.0, 4.0, 6.0]),
    ] {
        assert_eq!(series(&format!("{settings}\n@vplot a->r")), expected, "{settings}");
    }
}

#[test]
fn n_counts_chains_at_each_position_or_between_matches() {
    for (commands, expected) in [
        ("phases = one\n@nplot b", &[0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 2.0, 2.0][..]),
        ("phases = one\ncumulative = off\n@nplot r->b", &[0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0]),
        ("xscale = a\n@nplot c", &[0.0, 0.0, 0.0, 2.0]),
        ("xscale = a\nmatch = exact\n@nplot c", &[0.0, 0.0, 0.0, 1.0]),
        ("xscale = b\ncumulative = off\n@nplot r", &[1.0, 2.0]),
        ("xscale = C\n@nplot a", &[3.0, 4.0]),
    ] {
        assert_eq!(series(commands), expected, "{commands}");
    }
}

#[test]
fn an_element_at_intensity_zero_is_not_in_the_history() {
    let text = format!(
        "{PREAMBLE}@phase p stop: A==4\nS x=0 | A\nA lever, tone[x] | x=1-x, A\n@run p\nxscale = lever\n@nplot tone"
    );
    assert_eq!(plotted_lines(&compile_valid(&text))[0].1, [0.0, 0.0, 1.0, 1.0]);
}

#[test]
fn a_formula_has_gaps_where_it_has_no_value_and_fails_if_it_never_has_one() {
    assert_close(&series("xscale = a\n@plot v(a->r) / n(b)"), &[NAN, 4.0, 3.0, 1.5]);
    assert_close(&series("xscale = b\n@plot v(a->r) + n(a)"), &[5.0, 8.0]);
    let script = compile_valid(&format!("{DETERMINISTIC}@plot n(a) / 0"));
    assert!(matches!(run_batch(&script, 1), Err(BatchError::Output(_))));
}

fn stochastic(commands: &str) -> Script {
    compile_valid(&format!(
        "{PREAMBLE}n_subjects = 7\n@phase p stop: food==4\nA lever | press: B | A\nB food | A\n@run p\n{commands}"
    ))
}

#[test]
fn an_average_and_its_spread_are_over_the_subjects_that_reach_each_point() {
    let script = stochastic(
        "@vplot lever->press {'subject': 'all'}\nspread = sd\n@vplot lever->press\nspread = sem\n@vplot lever->press\nspread = ci95\n@vplot lever->press",
    );
    let results = run_batch(&script, 1).unwrap().series;
    assert!(results[0].lines.iter().any(|line| line.len() < results[1].lines[0].len()));
    for x in 0..results[1].lines[0].len() {
        let values: Vec<_> = results[0].lines.iter().filter_map(|line| line.get(x)).collect();
        let (count, mean) =
            (values.len() as f64, values.iter().copied().sum::<f64>() / values.len() as f64);
        let deviation =
            (values.iter().map(|y| (*y - mean).powi(2)).sum::<f64>() / (count - 1.0)).sqrt();
        let [sd, sem, ci] = [1, 2, 3].map(|index| results[index].spread.as_ref().unwrap()[x]);
        assert_close(
            &[results[1].lines[0][x], sd, sem],
            &[mean, deviation, deviation / count.sqrt()],
        );
        assert!(count < 7.0 || (ci - 2.4469 * sem).abs() < 1e-4);
    }
}

#[test]
fn a_formula_applies_to_the_averages_or_to_each_subject() {
    let found = plotted_lines(&stochastic(
        "@vplot lever->press\n@plot v(lever->press)**2\nsubject = 3\n@vplot lever->press\nsubject = all\n@plot v(lever->press)**2",
    ));
    let squared = |index: usize| found[index].1.iter().map(|y| y * y).collect::<Vec<_>>();
    assert_close(&found[1].1, &squared(0));
    assert_close(&found[5].1, &squared(2));
}

#[test]
fn phases_are_marked_at_their_first_point() {
    for (commands, x) in [
        ("@vplot a->r", 4.0),
        ("@nplot a", 8.0),
        ("xscale = a\n@vplot a->r", 2.0),
        ("xscale = b\n@vplot a->r", 3.0),
    ] {
        let results = run_batch(&compile_valid(&format!("{DETERMINISTIC}{commands}")), 1).unwrap();
        assert_eq!(
            results.series[0].phase_marks,
            [("one".into(), 0.0), ("two".into(), x)],
            "{commands}"
        );
    }
}

#[test]
fn step_at_gives_the_step_of_a_point() {
    for (commands, x, step) in [
        ("@vplot a->r", 3, 4),
        ("xscale = a\n@vplot a->r", 2, 5),
        ("@nplot a", 7, 4),
        ("xscale = b\n@nplot a", 1, 4),
    ] {
        let script = compile_valid(&format!("{DETERMINISTIC}{commands}"));
        assert_eq!(
            step_at(&script.program, 0, first_subject(&script, 99), x),
            Ok(step),
            "{commands}"
        );
    }
}

#[test]
fn values_that_diverge_get_a_warning() {
    let text = format!("{PREAMBLE}alpha_v = 3\n@phase p stop: A==500\nA food | A\n@run p");
    let results = run_batch(&compile_valid(&text), 1).unwrap();
    assert_eq!(results.warnings[0].message, "the values of subject 1 diverge in this run");
}

#[test]
fn series_are_exported_in_learning_simulators_layout() {
    let export =
        |commands| exported(&format!("n_subjects = 2\n{DETERMINISTIC}xscale = b\n{commands}"));
    assert_eq!(
        export("@vexport a->r; b -> r v.csv"),
        "\"x\",\"v(a->r)\",\"v(b->r)\"\r\n0,0.0,0.0\r\n1,4.0,0.0\r\n2,6.0,0.0\r\n"
    );
    assert_eq!(
        export("subject = all\n@nexport a -> r n.csv"),
        "\"x\",\"n(a->r) subject 1\",\"n(a->r) subject 2\"\r\n0,1,1\r\n1,2,2\r\n"
    );
    assert_eq!(
        export("filename = f.csv\nspread = sd\n@export 1 / (n(a) - 1)"),
        "\"x\",\"1 / (n(a) - 1)\",\"1 / (n(a) - 1) sd\"\r\n0,\"\",\"\"\r\n1,1.0,0.0\r\n"
    );
}

#[test]
fn a_history_has_the_subjects_side_by_side_however_long_they_are() {
    assert!(exported(&format!("{DETERMINISTIC}@hexport h.csv")).ends_with("3,\"b\",\"r\"\r\n4,\"('a', 'c')\",\"r\"\r\n5,\"c\",\"r\"\r\n6,\"('a', 'c')\",\"r\"\r\n7,\"c\",\"r\"\r\n"));

    let long = format!(
        "{PREAMBLE}n_subjects = 3\nalpha_v = 0\n@phase p stop: food==30000\nA lever | press: B | A\nB food | A\n@run p\n"
    );
    let (history, steps) =
        (exported(&format!("{long}@hexport h.csv")), exported(&format!("{long}@stepexport s.csv")));
    for subject in 0..3 {
        let cells = |line: &str, first: usize| {
            line.split(',')
                .skip(first)
                .take(2)
                .map(|it| it.trim_matches('"'))
                .collect::<Vec<_>>()
                .join(" ")
        };
        let wide = history
            .lines()
            .skip(1)
            .map(|line| cells(line, 1 + 2 * subject))
            .filter(|it| !it.trim().is_empty());
        let tidy = steps
            .lines()
            .filter(|line| line.starts_with(&format!("\"run1\",{},", subject + 1)))
            .map(|line| cells(line, 5));
        assert!(wide.eq(tidy));
    }
}

#[test]
fn a_step_table_has_a_row_for_each_step_of_each_run() {
    let text = "mechanism = sr\nbehaviors = r\nstimulus_elements = a, b\nalpha_v = 0.5\nalpha_w = 0.5\nu = b:8, default:0
        @phase p stop: b==1\nA a | step=0.25, B\nB a[step], b | A\n@run first p\nmechanism = ga\n@run second p
        @stepexport v(a->r); 2*w(a) steps.csv";
    insta::assert_snapshot!(exported(text), @r#"
    run,subject,step,phase,line,stimulus,response,local_step,"v(a->r)","2*w(a)"
    "first",1,1,p,"A","a",r,,0,
    "first",1,2,p,"B","a[0.25],b",r,0.25,4,
    "second",1,1,p,"A","a",r,,0,0
    "second",1,2,p,"B","a[0.25],b",r,0.25,4,8
    "#);
}

#[test]
fn a_text_plot_has_axes_phases_and_tagged_lines() {
    let script = compile_valid(&format!("{DETERMINISTIC}@vplot a->r; b->r"));
    let results = run_batch(&script, 1).unwrap();
    let plot = TextPlot::new(&charts(&script.program, &results)[0].panels[0], 32, 11, true);
    let rows = plot
        .rows
        .iter()
        .map(|row| row.iter().map(|(c, _)| c).collect::<String>().trim_end().to_string());
    insta::assert_snapshot!(rows.collect::<Vec<_>>().join("\n"));
}

#[test]
fn an_image_has_its_size_colours_and_text() {
    let script = compile_valid(&format!(
        "{DETERMINISTIC}@figure <b> & co {{'figsize': (4, 3), 'dpi': 50, 'facecolor': 'yellow'}}\n@vplot a->r {{'color': 'red', 'lw': 6}}"
    ));
    let results = run_batch(&script, 1).unwrap();
    let chart = &charts(&script.program, &results)[0];
    let png =
        ::image::load_from_memory(&image(chart, ImageFormat::Png).unwrap()).unwrap().into_rgb8();
    assert_eq!((png.dimensions(), png[(1, 1)].0), ((200, 150), [255, 255, 0]));
    assert!(png.pixels().filter(|pixel| pixel.0 == [255, 0, 0]).count() > 200);
    let svg = String::from_utf8(image(chart, ImageFormat::Svg).unwrap()).unwrap();
    assert!(
        svg.contains("&lt;b&gt; &amp; co")
            && svg.contains("stroke=\"#FF0000\"")
            && svg.contains("width=\"288.0pt\"")
    );
    assert!(image(chart, ImageFormat::Pdf).unwrap().starts_with(b"%PDF"));
}

proptest! {
    #![proptest_config(seeded_config(40))]

    #[test]
    fn threads_do_not_change_a_single_bit(text in arbitrary_scripts()) {
        let text = text.replace("n_subjects = 3", "n_subjects = 300") + "spread = sd\n@nplot lever->press\nxscale = A\n@nplot food";
        let bits = |threads| format!("{:?}", run_batch(&compile_valid(&text), threads).unwrap().series);
        prop_assert_eq!(bits(1), bits(4));
    }
}

#[test]
fn one_value_from_two_runs_is_labelled_with_each_run() {
    let plot = |run| format!("@vplot lever->press {{'runlabel': '{run}'}}\n");
    let runs = "@phase p stop: A==2\nA lever | A\n@run few p\n@run many p";
    let script = compile_valid(&format!("{PREAMBLE}{runs}\n{}{}", plot("few"), plot("many")));
    let results = run_batch(&script, 1).unwrap();
    let charts = charts(&script.program, &results);
    let labels: Vec<_> =
        charts[0].panels[0].lines.iter().flat_map(|line| line.legend_entry.clone()).collect();
    assert_eq!(labels, ["v(lever->press), few", "v(lever->press), many"]);
}
