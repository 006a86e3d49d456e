//! Script and responses in, timeline out.

use proptest::prelude::*;

use super::*;
use crate::base::duration::exact_seconds;
use crate::lang::script::Script;
use crate::testing::{
    TIMED_PREAMBLE, arbitrary_timed_scripts, compile, compile_files, compile_valid, diagnostics,
    first_subject, seeded_config,
};

fn replay_table(script: &Script, table: &str) -> (Vec<[String; 7]>, Option<String>) {
    let run = &script.program.runs[0];
    let responses = Responses::parse("test.csv", table, &run.names.behaviors).unwrap();
    let mut rows = Vec::new();
    let outcome = replay(run, first_subject(script, 3_000_000), &responses, |row| {
        rows.push(row.cells());
        Ok(())
    });
    let failure = outcome.err().map(|error| match error {
        ReplayError::Script(problem, at) => format!("{}: {}", exact_seconds(at), problem.message),
        ReplayError::Output(error) => panic!("{error}"),
    });
    (rows, failure)
}

/// `responses` reads `1 press, 2.5 lick`. The result leaves out phases and responses.
fn timeline(phases: &str, responses: &str) -> String {
    let script = compile_valid(&format!("{TIMED_PREAMBLE}{phases}"));
    let table = format!("time_s,response\n{}", responses.replace(", ", "\n").replace(' ', ","));
    let (rows, failure) = replay_table(&script, &table);
    let shown = rows.iter().filter(|row| row[1] != "phase" && row[1] != "response");
    let text = |[time, kind, name, value, ..]: &[String; 7]| match (&**kind, &**value) {
        ("end", _) => format!("{time} end"),
        (_, "") => format!("{time} {name}"),
        _ => format!("{time} {name}={value}"),
    };
    failure.unwrap_or_else(|| shown.map(text).collect::<Vec<_>>().join(", "))
}

fn phase(stop: &str, lines: &str, responses: &str) -> String {
    timeline(&format!("@phase p timed stop: {stop}\n{lines}\n@run p"), responses)
}

const PAY: &str = "PAY food | after(500ms): A";

#[test]
fn an_interval_pays_the_first_press_after_it_and_counts_all() {
    let lines = format!("A lever | press and after(10s): note(count(press)), PAY\n{PAY}");
    assert_eq!(
        phase("food >= 1", &lines, "1 press, 9.999999 press, 10 press, 10.2 press"),
        "0 A, 10 count(press)=3, 10 PAY, 10.5 end"
    );
}

#[test]
fn another_behavior_does_not_restart_the_wait_of_a_low_rate_schedule() {
    let lines = format!("A lever | press and after(3s, press): PAY\n{PAY}");
    assert_eq!(
        phase("after(9s)", &lines, "2 press, 4 lick, 5 press, 7.9 press"),
        "0 A, 5 PAY, 5.5 A, 9 end"
    );
}

#[test]
fn a_deadline_comes_before_a_response_at_the_same_time() {
    let lines = "A lever | press: B | after(2s): C\nB light | after(1s): A\nC tone | press: B";
    assert_eq!(phase("B >= 1", lines, "2 press"), "0 A, 2 C, 2 B, 3 end");
}

#[test]
fn a_time_limit_cuts_a_reward_short_and_a_press_does_not() {
    let lines = format!("A lever | press: PAY\n{PAY}");
    assert_eq!(phase("food >= 1", &lines, "1 press, 1.1 press"), "0 A, 1 PAY, 1.5 end");
    assert_eq!(phase("after(1.2s)", &lines, "1 press"), "0 A, 1 PAY, 1.2 end");
}

#[test]
fn the_stop_is_tested_before_the_actions_of_the_case() {
    let lines = "START k = 0 | A\nA lever | press: k = k + 1, A";
    assert_eq!(phase("k >= 2", lines, "1 press, 2 press, 3 press"), "0 A, 1 A, 2 A, 3 end");
}

#[test]
fn an_action_that_turns_a_timer_true_makes_a_deadline_at_once() {
    let lines = "START gap = 1min | A\nA lever | after(gap): B | press: gap = 1\nB light";
    assert_eq!(phase("after(9s)", lines, "0.5 press"), "0 A, 1 B, 9 end");
    assert_eq!(phase("after(9s)", lines, "4 press"), "0 A, 4 B, 9 end");
    assert_eq!(phase("after(gap)", lines, "4 press"), "0 A, 4 end");
}

#[test]
fn the_cases_of_the_star_come_first_and_a_child_can_replace_them() {
    let phases = "@phase one timed stop: after(3s)
        * | lick: B
        A lever | lick or press: A
        B light | after(500ms): A
        @phase two(one) stop: after(3s)
        @phase three(one) stop: after(3s)
        * | press: B
        @run one, two, three";
    assert_eq!(
        timeline(phases, "1 lick, 4 lick, 7 lick, 8 press"),
        "0 A, 1 B, 1.5 A, 3 A, 4 B, 4.5 A, 6 A, 7 A, 8 B, 8.5 A, 9 end"
    );
}

#[test]
fn a_help_line_sees_the_response_and_takes_no_time() {
    let lines = "A lever | press or lick or after(5s): H
        H note(since()) | press: B | A
        B light";
    assert_eq!(
        phase("after(9s)", lines, "1 lick, 7 press"),
        "0 A, 1 since()=0, 1 A, 6 since()=0, 6 A, 7 since()=0, 7 B, 9 end"
    );
}

#[test]
fn a_streak_outlasts_its_moment() {
    let lines = "A lever | after(5s): note(streak(press)), note(press), B\nB light";
    assert_eq!(
        phase("after(6s)", lines, "1 press, 2 lick, 3 press, 4 press"),
        "0 A, 5 streak(press)=2, 5 press=0, 5 B, 6 end"
    );
}

#[test]
fn an_element_is_counted_and_timed_when_it_comes_on() {
    let lines = "A tone[not after(3s)], food[after(2s)], light[0]
        | after(4s): note(count(food)), note(since(food)), note(count(light)), A";
    assert_eq!(
        phase("A >= 2", lines, ""),
        "0 A, 0 tone=1, 2 food=1, 3 tone=0, 4 count(food)=1, 4 since(food)=2, 4 count(light)=0, \
         4 A, 4 tone=1, 6 food=1, 7 tone=0, 8 end"
    );
}

#[test]
fn a_blink_counts_from_the_phase_and_makes_no_moment() {
    let phases = "@phase p timed stop: after(9s)
        A lever | after(1.25s): B
        B light[blink(1s)], tone[not blink(1s)]
        @run p";
    let script = compile_valid(&format!("{TIMED_PREAMBLE}{phases}"));
    let (run, mut subject) = (&script.program.runs[0], first_subject(&script, 100));
    while subject.world.step() < 2 {
        subject.step(run, None, &mut ()).unwrap();
    }
    subject.take_deadline(run, &mut ()).unwrap();
    let world = &subject.world;
    let levels = |at| world.outputs_at(run, at).map(|cue| cue.intensity).collect::<Vec<_>>();
    assert_eq!((levels(1_250_000), levels(2_000_000)), (vec![0.0, 1.0], vec![1.0, 0.0]));
    assert_eq!(world.next_blink(run, 1_250_000), Some(2_000_000));
    assert_eq!((world.next_deadline(), world.onsets(run).count()), (Some(9_000_000), 2));
}

#[test]
fn no_response_is_carried_between_timed_and_untimed_phases() {
    let phases = "@phase steps stop: A >= 2
        A lever | A
        @phase free timed stop: B >= 1 and press >= 1
        H note(count(press)) | B
        B light | press: B
        @phase last stop: C >= 1
        H note(count(press)) | C
        C tone | C
        @phase clock timed stop: after(10s, run)
        H note(time()) | D
        D food
        @run steps, free, last, clock";
    assert_eq!(
        timeline(phases, "1 press, 2 press, 3 press, 4.5 lick"),
        "0 A, 1 A, 2 count(press)=0, 2 B, 3 count(press)=0, 3 C, 4.5 time()=4.5, 4.5 D, 10 end"
    );
}

#[test]
fn a_bag_gives_every_item_before_any_again() {
    let found = phase("A > 30", "A lever | after(1s): note(draw([1, 2, 3])), A", "");
    let drawn: Vec<_> = found.split(", ").filter_map(|row| row.split_once("])=")).collect();
    let mut rounds: Vec<Vec<_>> =
        drawn.chunks(3).map(|round| round.iter().map(|it| it.1).collect()).collect();
    assert!(rounds.len() == 10 && rounds.iter().any(|round| *round != rounds[0]));
    for round in &mut rounds {
        round.sort_unstable();
        assert_eq!(*round, ["1", "2", "3"]);
    }
}

#[test]
fn twelve_intervals_of_fleshler_and_hoffman_take_twelve_times_their_mean() {
    let lines = "H gap = draw(fleshler_hoffman(30s, 12)) | A\nA lever | after(gap): H";
    let found = phase("A >= 12", lines, "");
    let end: f64 = found.rsplit(", ").next().unwrap().trim_end_matches(" end").parse().unwrap();
    assert!((end - 360.0).abs() < 1e-4, "{found}");
    // The longest is the mean times 1 + ln 12.
    let lines = "A lever | after(fleshler_hoffman(30s, 12)[-1]): A";
    assert_eq!(phase("A >= 1", lines, ""), "0 A, 104.547199 end");
}

#[test]
fn a_run_fails_where_time_cannot_go_on() {
    let stuck = phase("after(9s)", "A lever | press: B\nB light | after(0): B", "2 press");
    assert_eq!(stuck, "2: a million moments have passed at 2 s, and the last is on `B`");
    let lines = "H gap = 1 | A\nA lever | press: gap = gap - 3 | lick and after(gap): A";
    assert_eq!(
        phase("after(9s)", lines, "2 press"),
        "2: a time cannot be negative, but this is -2"
    );
}

#[test]
fn mistakes_with_time_are_errors() {
    for (timed, case, expected) in [
        ("", "after(1s)", "[after(1s)] `after` can be used only in a timed phase"),
        ("", "since() > 1", "[since()] `since` can be used only in a timed phase"),
        ("timed", "after(uniform(1, 2))", "[uniform(1, 2)] this time is computed again"),
        ("timed", "after(draw([1, 2]))", "[draw([1, 2])] this time is computed again"),
        ("timed", "after(-1s)", "[-1s] a time cannot be negative"),
        ("timed", "after(press)", "[press] `press` is a behavior, and not a time"),
        ("timed", "after(1s, pres)", "[pres] `pres` is not a stimulus element"),
        ("timed", "after(5 s)", "[s] expected `)`, found `s`; a time is written with no space"),
        ("timed", "blink(1s) == 1", "[blink(1s)] `blink` can be used only in an intensity"),
    ] {
        let phase = format!("@phase p {timed} stop: A > 3\nA lever | {case}: A | A\n@run p");
        let found = diagnostics(&compile(&format!("{TIMED_PREAMBLE}{phase}")));
        let is_expected = |it: &String| it.starts_with(&format!("error {expected}"));
        assert!(found.iter().any(is_expected), "{found:?}");
    }
}

#[test]
fn a_script_keeps_its_own_use_of_the_new_words() {
    let text = format!(
        "{TIMED_PREAMBLE}@variables after = 2, draw = 1
        @paradigm trial:note
        rate = 7
        @phase timed timed stop: note >= 2
        note lever | after(after + rate): run(draw)
        run tone | after(1s, run): note
        @run timed"
    );
    let script = compile_files(&[("test.txt", &text)], &["rate=3"]);
    let (rows, _) = replay_table(&script, "time_s,response");
    let times: Vec<_> = rows.iter().map(|row| &*row[0]).collect();
    assert_eq!(times, ["0", "0", "5", "6", "11"]);
    assert_eq!(script.program.runs[0].learning.timed.rates, [0.5, 0.1]);
}

#[test]
fn a_wrong_table_is_named_with_its_place() {
    let script =
        compile_valid(&format!("{TIMED_PREAMBLE}@phase p timed stop: A > 1\nA lever\n@run p"));
    let behaviors = &script.program.runs[0].names.behaviors;
    for (table, expected) in [
        ("", "t:1:1: error: expected the columns `time_s` and `response`"),
        ("time_s,response\n1,pres", "t:2:3: error: the script has no behavior `pres`; did you"),
        ("time_s,response\n2,press\n1,press", "t:3:1: error: this time is earlier than the 2"),
        ("time_s,response\n-1,press", "t:2:1: error: expected the seconds since the run began"),
        ("time_s,response\n1,5,press", "t:2:5: error: this row has more cells than the header"),
        ("time_s,response\n1", "t:2:2: error: this row names no response"),
        ("time_s,kind,name\n1,respons,press", "t:2:3: error: a timeline has no rows of the kind"),
    ] {
        let found = Responses::parse("t", table, behaviors).err().unwrap().to_string();
        assert!(found.starts_with(expected), "{found}");
    }
    let semicolons = Responses::parse("t", "Response;Time_s\npress;1,5", behaviors).unwrap();
    assert_eq!(semicolons.0[0].time, 1_500_000);
}

proptest! {
    #![proptest_config(seeded_config(200))]

    #[test]
    fn a_simulated_timeline_replays_to_itself(text in arbitrary_timed_scripts()) {
        let script = compile_valid(&text);
        let (run, mut subject) = (&script.program.runs[0], first_subject(&script, 100_000));
        let mut recorder = TimelineRecorder::new(run);
        while subject.step(run, None, &mut recorder).unwrap() {}
        recorder.add(RowKind::End, "", None);
        let rows: Vec<_> = recorder.rows.iter().map(TimelineRow::cells).collect();
        let mut table = csv::Writer::from_writer(vec![]);
        table.write_record(TimelineRow::COLUMNS).unwrap();
        for row in &rows {
            table.write_record(row).unwrap();
        }
        let table = String::from_utf8(table.into_inner().unwrap()).unwrap();
        prop_assert_eq!(replay_table(&script, &table), (rows, None));
    }
}

/// Each line of the chart of a replay, as `label: x/y ...`.
fn chart_lines(
    lines: &str,
    table: &str,
    chart: impl Fn(&crate::lang::script::Run, &[TimelineRow]) -> TimelineChart,
) -> Vec<String> {
    let text = format!("{TIMED_PREAMBLE}@phase p timed stop: after(9s)\n{lines}\n@run p");
    let script = compile_valid(&text);
    let (run, mut rows) = (&script.program.runs[0], Vec::new());
    let responses = Responses::parse("test.csv", table, &run.names.behaviors).unwrap();
    let keep = |row| {
        rows.push(row);
        Ok(())
    };
    replay(run, first_subject(&script, 1000), &responses, keep).unwrap();
    let describe = |line: &crate::analysis::ChartLine| {
        let points: Vec<_> = line.points().map(|[x, y]| format!("{x}/{y}")).collect();
        format!("{}: {}", line.label, points.join(" "))
    };
    chart(run, &rows).panel().lines.iter().map(describe).collect()
}

#[test]
fn a_timeline_gives_a_record_and_a_raster_with_the_rewards_that_were_given() {
    let lines = "A lever | count_line(press) == 2: B\nB light, food[count(B) == 2] | after(1s): A";
    let table = "time_s,response\n1,press\n2,press\n4,press\n4.5,press\n7,press";
    assert_eq!(
        chart_lines(lines, table, |run, rows| TimelineChart::record(run, rows, 0)),
        ["press: 0/0 1/1 2/2 4/3 4.5/4 7/5 9/5", "food: 4.5/4"]
    );
    let raster = |run: &_, rows: &[TimelineRow]| {
        TimelineChart::raster(run, rows, TimelineChart::default_align(run, rows)).unwrap()
    };
    assert_eq!(
        chart_lines(lines, table, raster),
        ["press: 1/1 2/1 1/2 1.5/2 1.5/3", "food: 1.5/2"]
    );
}
