//! The bundled timed tasks, and the notation that came with them, on given responses.

use crate::lab::Lab;

/// The lines and notes of a replay, each with its time. `responses` reads `1 press, 2.5 lick`.
fn replay(script: &str, settings: &str, responses: &str) -> Vec<(f64, String)> {
    let lab = Lab::with(script);
    let rows = responses.replace(", ", "\n").replace(' ', ",");
    lab.write("r.csv", format!("time_s,response\n{rows}"));
    let sets: String = settings.split_whitespace().map(|it| format!(" --set {it}")).collect();
    let ran = lab.succeeds(&format!("replay a.txt --responses r.csv --seed 1{sets}"));
    assert!(!ran.err.contains("warning"), "{}", ran.err);
    let row = |line: &str| {
        let cells: Vec<_> = line.split(',').collect();
        let name = match cells[1..4] {
            ["phase" | "response", ..] => return None,
            ["end", ..] => "end".into(),
            [_, name, ""] => name.into(),
            _ => format!("{}={}", cells[2], cells[3]),
        };
        Some((cells[0].parse().unwrap(), name))
    };
    ran.out.lines().skip(1).filter_map(row).collect()
}

fn times(rows: &[(f64, String)], name: &str) -> Vec<f64> {
    rows.iter().filter(|row| row.1 == name).map(|row| row.0).collect()
}

fn names(rows: &[(f64, String)]) -> String {
    rows.iter().map(|row| &*row.1).collect::<Vec<_>>().join(" ")
}

/// One a second, from 1 s on.
fn steady(behavior: &str, count: usize) -> String {
    (1..=count).map(|second| format!("{second} {behavior}")).collect::<Vec<_>>().join(", ")
}

fn sorted_gaps(times: &[f64]) -> Vec<f64> {
    let starts = [0.0].into_iter().chain(times.iter().copied());
    let mut gaps: Vec<_> = times.iter().zip(starts).map(|(end, start)| end - start).collect();
    gaps.sort_by(f64::total_cmp);
    gaps
}

macro_rules! example {
    ($name:literal) => {
        include_str!(concat!("../../scripts/", $name, ".txt"))
    };
}

#[test]
fn a_fixed_ratio_pays_every_fifth_press_and_none_made_while_it_pays() {
    let presses = steady("press", 12).replace("5 press", "5 press, 5.2 press");
    let rows = replay(example!("fixed-ratio"), "", &presses);
    assert_eq!((times(&rows, "REWARD"), times(&rows, "end")), (vec![5.0, 10.0], vec![1800.0]));
    assert_eq!(times(&replay(example!("fixed-ratio"), "pellets=2", &presses), "end"), [10.5]);
}

#[test]
fn a_variable_ratio_uses_each_price_once_in_five_pellets() {
    let rows = replay(example!("variable-ratio"), "", &steady("press", 50));
    assert_eq!(sorted_gaps(&times(&rows, "REWARD")), [2.0, 6.0, 10.0, 14.0, 18.0]);
}

#[test]
fn a_progressive_ratio_rises_until_the_rat_gives_up() {
    let rows = replay(example!("progressive-ratio"), "", &steady("press", 30));
    assert_eq!(times(&rows, "REWARD"), [2.0, 8.0, 18.0]);
    assert_eq!((times(&rows, "ratio=10"), times(&rows, "end")), (vec![18.0], vec![318.0]));
}

#[test]
fn a_fixed_interval_pays_the_first_press_after_it() {
    let rows =
        replay(example!("fixed-interval"), "interval=10s session=1min", &steady("press", 35));
    assert_eq!((times(&rows, "REWARD"), times(&rows, "end")), (vec![10.0, 21.0, 32.0], vec![60.0]));
}

#[test]
fn a_variable_interval_varies_about_its_mean() {
    let rewards =
        times(&replay(example!("variable-interval"), "", &steady("press", 400)), "REWARD");
    let gaps = sorted_gaps(&rewards[..12]);
    // Each wait is followed by less than a second to the next press, and half a second of food.
    assert!((360.0..378.0).contains(&rewards[11]) && gaps[0] < 4.0 && gaps[11] > 100.0, "{gaps:?}");
}

#[test]
fn low_rates_pay_a_pause_that_only_a_press_breaks() {
    let responses = "4 press, 13.9 press, 20 entry, 23.9 press, 24.1 press, 34 press, 50 press";
    assert_eq!(times(&replay(example!("low-rates"), "", responses), "REWARD"), [23.9, 50.0]);
}

#[test]
fn entries_are_counted_and_do_not_move_the_food() {
    let [idle, busy] = ["9999 entry".into(), steady("entry", 400)]
        .map(|entries| replay(example!("pavlovian"), "trials=5", &entries));
    assert_eq!(times(&idle, "FOOD"), times(&busy, "FOOD"));
    assert_eq!((times(&idle, "during=0").len(), times(&idle, "end")), (5, vec![302.5]));
    assert_eq!([times(&busy, "before=10").len(), times(&busy, "during=10").len()], [5, 5]);
}

#[test]
fn five_choice_tells_its_four_outcomes_apart() {
    let outcomes = |responses: &str| names(&replay(example!("five-choice"), "trials=1", responses));
    assert_eq!(outcomes("4.9 poke1"), "ITI PREMATURE end");
    let late = outcomes("10 poke1");
    let lit =
        (1..=5).find(|hole| late == format!("ITI CUE led{hole}=1 HOLD OMISSION end")).unwrap();
    for hole in 1..=5 {
        let outcome = if hole == lit { "CORRECT" } else { "INCORRECT" };
        let found = outcomes(&format!("8 poke{hole}, 9 entry"));
        assert_eq!(found, format!("ITI CUE led{lit}=1 HOLD {outcome} end"));
    }
}

#[test]
fn the_sides_swap_after_a_run_of_better_choices() {
    let trial = |index: usize, side| format!("{0} poke, {0}.5 {side}", 1 + 5 * index);
    let mut found = ["left", "right"].map(|side| {
        let responses: Vec<_> = (0..6).map(|index| trial(index, side)).collect();
        let settings = "rich=1 lean=0 criterion=3";
        let rows = replay(example!("prob-reversal"), settings, &responses.join(", "));
        (times(&rows, "REWARD"), times(&rows, "reversal"))
    });
    found.sort_by_key(|(rewards, _)| rewards.len());
    assert_eq!(found, [(vec![], vec![]), (vec![1.5, 6.5, 11.5], vec![13.7])]);
}

#[test]
fn units_lists_bags_and_notes_work_in_an_untimed_phase_and_its_paradigm() {
    let script = "mechanism = sr\nbehaviors = press\nstimulus_elements = lever\nalpha_v = 100ms
        @variables base = 1
        @paradigm trial:A
        level = draw([1, 2, 3])
        word = ['a', 'b'][1]
        gap = [250ms, base][word == 'b']
        @phase p stop: A > 3
        A lever[[1, 2][0]]
          | note(level), k = draw([4, 5, 6]), H
        H note(k), note('a | b') | j = [1h, gap][-1], note(j), A
        @run p";
    let rows = replay(script, "base=1.5min", &steady("press", 4));
    for once in ["level=1", "level=2", "level=3", "k=4", "k=5", "k=6"] {
        assert_eq!(times(&rows, once).len(), 1, "{once} in {}", names(&rows));
    }
    assert_eq!([times(&rows, "a | b"), times(&rows, "j=90")], [[1.0, 2.0, 3.0]; 2]);
}
