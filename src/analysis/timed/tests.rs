//! Script in, series or export out.

use std::sync::atomic::Ordering::Relaxed;

use proptest::prelude::*;

use crate::analysis::timeline::{Responses, TimelineRow, replay};
use crate::analysis::{
    Batch, BatchControl, BatchError, TextPlot, charts, image, step_at, write_json,
};
use crate::lang::script::{ImageFormat, Script};
use crate::sim::subject::Subject;
use crate::testing::{
    PREAMBLE, TIMED_PREAMBLE, arbitrary_scripts, arbitrary_timed_scripts, assert_close, compile,
    compile_valid, diagnostics, exported, first_subject, plotted_lines, run_batch, seeded_config,
};

const NAN: f64 = f64::NAN;

/// Nothing depends on the animal. Tones begin at 2, 8 and 14 s, and food comes 3 s into the
/// first and the third. The second phase begins at 12 s, and the run ends at 18 s.
const PAVLOV: &str = "@phase one timed stop: after(12s)
T | A
A lever | after(2s): B
B tone, food[count(B) == 1 and after(3s)] | after(4s): T
@phase two(one) stop: after(6s)
@run one, two
";

const RATIO: &str = "@phase p timed stop: food >= 20
A lever | count_line(press) >= 3: B
B food | after(500ms): A
@run p
";

fn script(phases: &str, commands: &str) -> Script {
    compile_valid(&format!("{TIMED_PREAMBLE}{phases}{commands}"))
}

fn series(phases: &str, commands: &str) -> Vec<f64> {
    plotted_lines(&script(phases, commands)).remove(0).1
}

/// Each line of the first panel, as `legend entry: x/y ...`.
fn points(phases: &str, commands: &str) -> Vec<String> {
    let script = script(phases, commands);
    let results = run_batch(&script, 1).unwrap();
    let describe = |line: &crate::analysis::ChartLine| {
        let points: Vec<_> = line.points().map(|[x, y]| format!("{x}/{y}")).collect();
        format!("{}: {}", line.legend_entry.as_deref().unwrap_or_default(), points.join(" "))
    };
    charts(&script.program, &results)[0].panels[0].lines.iter().map(describe).collect()
}

/// The time, kind and name of each row of the first subject.
fn timeline(phases: &str) -> Vec<(f64, String, String)> {
    let table = exported(&format!("{TIMED_PREAMBLE}{phases}@timeexport t.csv"));
    let row = |line: &str| {
        let cells: Vec<_> = line.split(',').collect();
        (cells[0].parse().unwrap(), cells[1].into(), cells[2].into())
    };
    table.lines().skip(1).map(row).collect()
}

fn times_of(name: &str, rows: &[(f64, String, String)]) -> Vec<f64> {
    rows.iter().filter(|row| row.2 == name).map(|row| row.0).collect()
}

#[test]
fn every_response_counts_and_a_chain_ends_in_a_stimulus_only_when_that_comes_on() {
    let rows = timeline(RATIO);
    let presses = times_of("press", &rows).len() as f64;
    assert!(presses > 60.0, "some presses should fall within a reward");
    for (chain, total) in [
        ("press", presses),
        ("lever->press", 60.0),
        ("food->press", presses - 60.0),
        ("lever", 20.0),
        ("press->food", 20.0),
        ("lever->press->food", 20.0),
    ] {
        for scale in ["all", "time", "time(7s)"] {
            let counts = series(RATIO, &format!("xscale = {scale}\n@nplot {chain}"));
            assert_eq!(counts.last(), Some(&total), "{chain} by {scale}");
        }
    }
    let by_press = series(RATIO, "xscale = press\n@nplot press");
    assert_eq!(by_press, (0..presses as usize).map(|it| it as f64).collect::<Vec<_>>());
    assert_eq!(series(RATIO, "xscale = press\n@vplot lever->press").len(), by_press.len() + 1);
}

#[test]
fn an_element_counts_when_it_comes_on_and_not_at_intensity_zero() {
    for (commands, expected) in [
        ("@nplot food", &[0.0, 1.0, 1.0, 1.0, 1.0, 2.0][..]),
        ("@nplot tone", &[0.0, 1.0, 1.0, 2.0, 2.0, 3.0]),
        ("cumulative = off\nmatch = exact\n@nplot tone,food", &[0.0, 1.0, 0.0, 0.0, 0.0, 1.0]),
        ("xscale = T\n@nplot food", &[0.0, 1.0, 1.0]),
        ("xscale = food\n@nplot tone", &[1.0, 3.0]),
        ("phases = two\n@nplot food", &[0.0, 1.0]),
    ] {
        assert_eq!(series(PAVLOV, commands), expected, "{commands}");
    }
}

#[test]
fn a_point_in_time_covers_what_came_before_it() {
    for (commands, expected) in [
        ("xscale = time(4s)\n@nplot tone", "n(tone): 0/0 4/1 8/1 12/2 16/3 20/3"),
        ("xscale = time(6s)\n@nplot food", "n(food): 0/0 6/1 12/1 18/2"),
        ("xscale = time(2.5s)\nphases = two\n@nplot tone", "n(tone): 0/0 2.5/1 5/1 7.5/1"),
        ("xscale = time(5s)\nphases = one\n@nplot tone", "n(tone): 0/0 5/1 10/2 15/2"),
    ] {
        assert_eq!(points(PAVLOV, commands), [expected]);
    }
    let marks = &run_batch(&script(PAVLOV, "xscale = time\n@nplot tone"), 1).unwrap().series[0];
    assert_eq!(marks.phase_marks, [("one".into(), 0.0), ("two".into(), 12.0)]);
    assert_eq!(marks.x[0][..3], [0.0, 0.1, 0.2]);
}

#[test]
fn a_rate_is_by_the_second_and_a_sliver_of_a_bin_takes_in_the_one_before() {
    let rates =
        |bin| series(PAVLOV, &format!("xscale = time({bin})\ncumulative = off\n@nplot tone"));
    assert_close(&rates("10s"), &[NAN, 0.2, 1.0 / 8.0]);
    assert_close(&rates("8s"), &[NAN, 1.0 / 8.0, 2.0 / 8.0, 2.0 / 10.0]);
    assert_close(&rates("1h"), &[NAN, 3.0 / 18.0]);
    assert_eq!(
        exported(&format!(
            "{TIMED_PREAMBLE}{PAVLOV}xscale = time(10s)\ncumulative = off\nsubject = 1\n@nexport tone n.csv"
        )),
        "\"x\",\"n(tone)/s\"\r\n0,\"\"\r\n10,0.2\r\n20,0.125\r\n"
    );
}

#[test]
fn counts_since_an_event_are_pooled_over_its_intervals() {
    // The intervals from a tone last 6, 6 and 4 s.
    let since = |bin, more| series(PAVLOV, &format!("xscale = since(tone, {bin})\n{more}"));
    assert_close(&since("2s", "cumulative = off\n@nplot food"), &[NAN, 0.0, 2.0 / 6.0, 0.0]);
    assert_close(&since("2s", "cumulative = off\n@nplot tone"), &[NAN, 0.0, 0.0, 2.0 / 4.0]);
    assert_close(&since("2s", "@nplot food"), &[0.0, 0.0, 2.0 / 3.0, 2.0 / 3.0]);
    assert_close(&since("2s", "phases = two\n@nplot food"), &[0.0, 0.0, 1.0]);
    assert_close(&since("5.5s", "cumulative = off\n@nplot tone"), &[NAN, 0.0, 2.0 / 16.0]);
    assert_close(&series(PAVLOV, "xscale = since(tone,food, 10s)\n@nplot lever"), &[0.0, 1.0, 1.0]);
    let by_default = run_batch(&script(PAVLOV, "xscale = since(T)\n@nplot food"), 1).unwrap();
    assert_eq!(by_default.series[0].x[0][1], 0.05);
    let too_fine = "@phase p timed stop: after(1h)\nA lever\n@run p\nxscale = since(A, 1ms)\n";
    assert!(run_batch(&script(too_fine, "@nplot press"), 1).is_err());
}

#[test]
fn a_raster_is_not_squeezed_by_one_long_row_and_a_record_fits_its_limits() {
    let phases = "@phase p timed stop: after(200s)\nA lever | after(1s): B
        B tone, food[after(170s)] | count(B) < 12 and after(1s): A\n@run p\n";
    let panel = |commands| {
        let script = script(phases, commands);
        let results = run_batch(&script, 1).unwrap();
        let panel = &charts(&script.program, &results)[0].panels[0];
        (panel.ranges(0.0), panel.x_notes(None))
    };
    assert_eq!(
        panel("@rasterplot tone; food {'align': 'A'}"),
        ([[0.0, 1.0], [12.5, 0.5]], " (1 long trial cut short)".into())
    );
    let zoomed = panel("@panel 111 {'xlim': [4, 8]}\n@recordplot tone");
    assert_eq!(zoomed.0, [[4.0, 8.0], [2.0, 5.0]]);
}

#[test]
fn a_value_in_time_follows_the_learning_between_moments() {
    let phases = "mechanism = ga\nstart_w = 5\nrate = 0\n@phase p timed stop: after(1min)\nA lever\n@run p\n";
    let values = series(phases, "xscale = time(10s)\n@wplot lever");
    assert_eq!((values.len(), values[0]), (7, 5.0));
    assert!(values.is_sorted_by(|a, b| a > b), "{values:?}");
    assert_eq!(series(phases, "xscale = time(7s)\n@wplot lever").last(), values.last());
}

#[test]
fn an_untimed_step_takes_one_second() {
    let phases = "@phase p stop: food == 30\nA lever | press: B | A\nB food | A\n@run p\n";
    let by_step = series(phases, "@vplot lever->press");
    let by_time = series(phases, "xscale = time(1s)\n@vplot lever->press");
    assert_eq!(by_time[1..], by_step);
    for chain in ["press", "food", "lever->press->food", "press->food->lick", "lick->lever"] {
        let total = |scale| series(phases, &format!("xscale = {scale}\n@nplot {chain}")).pop();
        assert_eq!(total("time"), total("all"), "{chain}");
    }
}

#[test]
fn a_probability_in_a_timed_phase_is_the_share_of_the_responses() {
    let phases = "alpha_v = 0\nstart_v = lever->lick: 1, default: 0
        @phase p timed stop: after(1h)\nA lever\n@run p\nxscale = time(1h)\n";
    let share = 0.5 / (0.5 + 0.1 * 1f64.exp());
    assert_close(&series(phases, "@pplot lever->press"), &[share; 2]);
    let counted = series(phases, "@plot n(press) / (n(press) + n(lick))")[1];
    assert!((counted - share).abs() < 0.03, "{counted}");

    let mixed = "alpha_v = 0\n@phase a stop: A == 2\nA lever | A
        @phase b timed stop: after(1s)\nA lever\n@run a, b\n";
    assert_close(&series(mixed, "@pplot lever->press"), &[0.5, 0.5, 5.0 / 6.0]);
    assert_close(&series(mixed, "xscale = time\nphases = a\n@pplot lever->press"), &[0.5; 3]);
}

#[test]
fn a_record_has_a_step_for_each_response_and_a_mark_for_each_reward() {
    assert_eq!(
        points(PAVLOV, "@recordplot tone; A"),
        ["tone: 0/0 2/1 8/2 14/3 18/3", "A: 0/0 0/1 6/2 12/3 18/3", "food: 5/1 17/3", ": 5/1 17/3"]
    );
    assert_eq!(
        points(PAVLOV, "phases = two\n@recordplot food {'marks': 'T'}"),
        ["food: 0/0 5/1 6/1", "T: 0/0"]
    );
    let (rows, script) = (timeline(RATIO), script(RATIO, "@recordplot press"));
    let results = run_batch(&script, 1).unwrap().series;
    assert_eq!(results[0].x[0][1..results[0].x[0].len() - 1], times_of("press", &rows));
    assert_eq!(results[1].x[0], times_of("B", &rows));
}

#[test]
fn a_raster_has_a_row_for_each_trial() {
    assert_eq!(
        points(PAVLOV, "@rasterplot tone; food {'align': 'T'}"),
        ["tone: 2/1 2/2 2/3", "food: 5/1 5/3"]
    );
    assert_eq!(
        points(PAVLOV, "@rasterplot food; A {'align': 'tone', 'before': '3s'}"),
        ["food: 3/1 -3/2 3/3", "A: -2/1 4/1 -2/2 4/2 -2/3"]
    );
    let with_paradigm = format!("n_subjects = 2\n@paradigm trial:T\nlevel = 1\n{PAVLOV}");
    assert_eq!(points(&with_paradigm, "@rasterplot food"), ["food, subject 1: 5/1 5/3"]);
    assert_eq!(series(&with_paradigm, "@tplot level")[1..3], [1.0; 2]);
}

#[test]
fn records_and_rasters_are_drawn_as_text_as_images_and_as_json() {
    let script = script(PAVLOV, "@recordplot tone\n@rasterplot lick; press; food {'align': 'T'}");
    let results = run_batch(&script, 1).unwrap();
    let (charts, mut text) = (charts(&script.program, &results), String::new());
    for chart in &charts {
        for row in TextPlot::new(&chart.panels[0], 40, 10, true).rows {
            text += row.iter().map(|(c, _)| c).collect::<String>().trim_end();
            text.push('\n');
        }
        let svg = String::from_utf8(image(chart, ImageFormat::Svg).unwrap()).unwrap();
        assert!(svg.contains("seconds") && svg.contains("food"));
    }
    insta::assert_snapshot!(text);
    let mut json = Vec::new();
    write_json("a", None, &charts, &mut json).unwrap();
    let json: serde_json::Value = serde_json::from_slice(&json).unwrap();
    let [record, raster] = [0, 1].map(|figure| &json["figures"][figure]["panels"][0]);
    assert_eq!(
        record["lines"][1],
        serde_json::json!({"label": "food", "x": [5.0, 17.0], "y": [1.0, 3.0], "kind": "marks"})
    );
    assert_eq!((&raster["trials"], &raster["lines"][0]["kind"]), (&3.into(), &"raster".into()));
}

#[test]
fn a_point_leads_to_its_step() {
    for (commands, x, step) in [
        ("@nplot tone", 3, 4),
        ("xscale = food\n@nplot tone", 1, 6),
        ("xscale = time(1s)\n@nplot tone", 9, 4),
        ("@recordplot tone", 2, 4),
        ("@rasterplot food {'align': 'T'}", 1, 6),
    ] {
        let script = script(PAVLOV, commands);
        let found = step_at(&script.program, 0, first_subject(&script, 999), x);
        assert_eq!(found, Ok(step), "{commands}");
    }
}

#[test]
fn histories_and_step_tables_have_a_row_for_each_stimulus_and_each_response() {
    let export = |command| exported(&format!("{TIMED_PREAMBLE}{PAVLOV}{command} a.csv"));
    let (rows, steps, history) = (timeline(PAVLOV), export("@stepexport"), export("@hexport"));
    assert!(steps.starts_with("run,subject,step,phase,line,stimulus,response,time_s\n"));
    assert!(steps.contains("\"run1\",1,2,one,\"B\",\"tone,food\",,5\n"), "{steps}");
    let presses = steps.lines().filter_map(|line| line.split_once(",press,")?.1.parse().ok());
    assert_eq!(presses.collect::<Vec<f64>>(), times_of("press", &rows));
    let responses = rows.iter().filter(|row| row.1 == "response").count();
    assert!(responses > 6);
    assert_eq!([steps.lines().count(), history.lines().count()], [1 + 6 + 2 + responses; 2]);
    assert_eq!(history.matches("press").count(), times_of("press", &rows).len());
}

#[test]
fn mistakes_in_plots_of_time_have_their_place() {
    for (commands, expected) in [
        ("xscale = time(0)", "error [0] a bin lasts from 1 ms"),
        ("xscale = time(wide)", "error [wide]"),
        ("xscale = since()", "error [(] a stimulus element or a behavior is missing here"),
        ("xscale = since(ton, 1s)", "error [ton] `ton` is not a stimulus element"),
        ("xscale = since(T)\n@vplot lever->press", "error [lever->press] only counts can be shown"),
        (
            "xscale = tiem",
            "error [tiem] `tiem` is not a stimulus element or a behavior; did you mean `time`",
        ),
        ("@recordplot", "error [@recordplot] `@recordplot` needs something to show"),
        ("@recordplot press {'marks': 'fod'}", "error [fod]"),
        ("@recordplot press {'align': 'T'}", "warning [align] the option `align` is unknown here"),
        ("@rasterplot press", "error [@rasterplot] this raster needs an event to start each row"),
        ("@rasterplot press {'align': 'T', 'before': -1}", "error [-1] a time cannot be negative"),
        (
            "subject = all\n@rasterplot press {'align': 'T'}",
            "error [@rasterplot] `@rasterplot` shows one",
        ),
        ("subject = 2\n@timeexport t.csv", "error [2] there is no subject 2"),
        ("phases = two, one\n@nplot press", "warning [@nplot press] `phases` cannot reorder"),
        (
            "response_requirements = press: lever\n@run again one\n@pplot tone->lick",
            "warning [tone->lick] in a timed phase this is always 1",
        ),
    ] {
        let found = diagnostics(&compile(&format!("{TIMED_PREAMBLE}{PAVLOV}{commands}")));
        assert!(found.iter().any(|it| it.starts_with(expected)), "{commands}: {found:?}");
    }
}

#[test]
fn a_scripts_own_time_keeps_its_meaning() {
    let text =
        format!("{PREAMBLE}@phase p stop: time == 3\ntime lever | B\nB food | time\n@run p\n");
    let counts =
        |scale| plotted_lines(&compile_valid(&format!("{text}xscale = {scale}\n@nplot food")));
    assert_eq!(counts("time")[0].1, [0.0, 1.0, 2.0]);
    assert_eq!(counts("time(5s)")[0].1, [0.0, 2.0]);
}

#[test]
fn a_run_that_never_stops_is_found_out_and_too_many_bins_are_refused() {
    let failure = |stop, bin| {
        let phases = format!("@phase p timed stop: {stop}\nA lever\n@run p\n");
        match run_batch(&script(&phases, &format!("xscale = time({bin})\n@nplot press")), 1) {
            Err(BatchError::Subject { problem, .. }) => problem.message,
            other => panic!("{other:?}"),
        }
    };
    assert!(failure("food > 0", "1ms").contains("has not stopped at the limit of 100000 moments"));
    assert_eq!(failure("after(1h)", "1ms"), "this axis has more than 1000000 bins");
}

#[test]
fn a_visit_that_never_ends_can_be_cancelled() {
    let script = script("rate = 1e-9\n@phase p timed stop: food > 0\nA lever\n@run p\n", "");
    let (run, asked) = (&script.program.runs[0], std::cell::Cell::new(0));
    let is_cancelled = || asked.replace(asked.get() + 1) == 10;
    assert_eq!(first_subject(&script, u64::MAX).run_to_end(run, &is_cancelled), Ok(false));

    let control = BatchControl::default();
    let batch =
        Batch { program: &script.program, max_steps: u64::MAX, threads: 1, control: &control };
    std::thread::scope(|scope| {
        let running = scope.spawn(|| batch.run(None));
        std::thread::sleep(std::time::Duration::from_millis(20));
        control.cancelled.store(true, Relaxed);
        assert!(matches!(running.join().unwrap(), Err(BatchError::Cancelled)));
    });
}

/// Replays the last subject of a `@timeexport`, and compares the rows.
fn check_export_replays(text: &str) -> Result<(), TestCaseError> {
    let (script, table) = (compile_valid(text), exported(&format!("{text}@timeexport t.csv")));
    let (run, mut rows) = (&script.program.runs[0], Vec::new());
    let (responses, _) =
        Responses::parse_subject("t", &table, &run.names.behaviors, Some(run.subjects)).unwrap();
    let subject = Subject::from_index(&script.program, 0, run.subjects - 1, 1 << 20, &|| false);
    let keep = |row: TimelineRow| {
        rows.push(format!("{},{}", row.cells().join(","), run.subjects));
        Ok(())
    };
    prop_assert_eq!(replay(run, subject.unwrap().unwrap(), &responses, keep).unwrap(), 0);
    let own = table.lines().filter(|line| line.ends_with(&format!(",{}", run.subjects)));
    prop_assert_eq!(rows, own.collect::<Vec<_>>());
    Ok(())
}

#[test]
fn a_timeline_of_timed_and_untimed_phases_replays_to_itself() {
    let phases = "n_subjects = 2\n@phase u stop: A == 5\nA lever | press: B(0.5) | A\nB food | A
        @phase t timed stop: after(7.3s)\nA lever | press: B(0.5)\nB food | after(1s): A\n@run u, t, u, t, u\n";
    check_export_replays(&format!("{TIMED_PREAMBLE}{phases}")).unwrap();
}

proptest! {
    #![proptest_config(seeded_config(40))]

    #[test]
    fn an_exported_timeline_replays_to_itself(text in arbitrary_timed_scripts()) {
        check_export_replays(&format!("n_subjects = 2\n{text}"))?;
    }

    #[test]
    fn an_exported_timeline_of_untimed_steps_replays_to_itself(text in arbitrary_scripts()) {
        check_export_replays(&text)?;
    }

    #[test]
    fn plotting_against_time_changes_no_other_number(
        text in prop_oneof![arbitrary_scripts(), arbitrary_timed_scripts()]
    ) {
        let text = format!("n_subjects = 3\n{text}spread = sd\n@nplot food\n");
        let bits = |more: &str, threads| {
            let results = run_batch(&compile_valid(&format!("{text}{more}")), threads).unwrap();
            format!("{:?} {}", results.series[0], results.steps)
        };
        prop_assert_eq!(bits("", 1), bits("xscale = time(700ms)\n@nplot food\n@recordplot food", 3));
    }
}
