//! A timed paradigm and the times of licks in, trials out.

use super::{Scores, Trial};
use crate::base::duration::{exact_seconds, to_micros};
use crate::lang::examples;
use crate::sim::engine::{Outcome, World};
use crate::testing::{TIMED_PREAMBLE, compile_valid, first_subject, plotted_lines};

/// Without a lick a trial lasts 10 s, and has its tone from 2 s to 4 s.
const TASK: &str = "TRIAL light | lick: PAUSE | after(2s): TONE
TONE tone | after(2s): PAUSE
PAUSE lever | after(6s): TRIAL";

const ALL_GO: &str = "go_probability = 1";

fn script_text(paradigm: &str, stop: &str, lines: &str) -> String {
    let run = if lines.contains("@run") { "" } else { "@run task" };
    format!(
        "{TIMED_PREAMBLE}@paradigm trial:TRIAL yes:tone->lick\n{paradigm}
@phase task timed stop: {stop}\n{lines}\n{run}\n"
    )
}

/// `before` is called before each moment.
fn run_with(text: &str, licks: &[f64], mut before: impl FnMut(&mut World)) -> Vec<Trial> {
    let script = compile_valid(text);
    let (run, mut subject, mut log) =
        (&script.program.runs[0], first_subject(&script, 9999), vec![]);
    let (world, stream) = (&mut subject.world, &mut subject.stream);
    let mut licks = licks.iter().map(|at| to_micros(*at)).peekable();
    world.advance(run, None, stream, &mut log).unwrap();
    loop {
        before(world);
        let outcome = match licks.next_if(|at| world.next_deadline().is_none_or(|it| it > *at)) {
            Some(at) => world.take_response(run, 1, at, stream, &mut log),
            None => world.take_deadline(run, stream, &mut log),
        };
        if outcome.unwrap() == Outcome::Ended {
            return log;
        }
    }
}

fn run(paradigm: &str, stop: &str, lines: &str, licks: &[f64]) -> Vec<Trial> {
    run_with(&script_text(paradigm, stop, lines), licks, |_| {})
}

/// Each trial's score, onset and latency.
fn summary(log: &[Trial]) -> String {
    let one = |trial: &Trial| {
        let times = trial.times().into_iter().flatten().map(exact_seconds);
        [trial.labels()[1].into()].into_iter().chain(times).collect::<Vec<_>>().join(" ")
    };
    log.iter().map(one).collect::<Vec<_>>().join(", ")
}

fn column(log: &[Trial], name: &str) -> String {
    log.iter().map(|trial| trial.value(name).unwrap().to_string()).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_yes_is_the_first_such_response_while_the_element_is_shown() {
    // A deadline comes before a response with the same time, at either end of the window.
    let log = run(ALL_GO, "after(29s)", TASK, &[2.25, 3.0, 14.0, 22.0]);
    assert_eq!(summary(&log), "HIT 2 0.25, MISS 12, HIT 22 0");
    assert_eq!(column(&log, "time()"), "0 10 20");
    let log = run("go_probability = 0", "after(19s)", TASK, &[3.0, 5.0]);
    assert_eq!(summary(&log), "FA 2 1, CR 12");
}

#[test]
fn the_window_follows_an_intensity_within_a_visit() {
    let lines = "TRIAL light, tone[after(2s) and not after(4s)] | after(10s): TRIAL";
    let log = run(ALL_GO, "after(19s)", lines, &[1.0, 5.0, 13.0]);
    assert_eq!(summary(&log), "MISS 2, HIT 12 1");
    let lines = "TRIAL light, tone[trial - 1] | after(10s): TRIAL";
    assert_eq!(summary(&run(ALL_GO, "after(19s)", lines, &[1.0, 11.0])), "ABORT, HIT 10 1");
}

#[test]
fn the_response_that_brings_the_element_on_is_no_answer_to_it() {
    let lines = "TRIAL light | lick: TONE\nTONE tone | after(2s): TRIAL";
    assert_eq!(summary(&run(ALL_GO, "after(9s)", lines, &[1.0])), "MISS 1");
}

#[test]
fn phase_lines_see_the_score_so_far() {
    let lines = "TRIAL light | score == 'ABORT' and after(1s): TONE
TONE tone | score == 'HIT' and yes: PAY | score == 'MISS' and after(2s): TRIAL
PAY food | after(1s): TRIAL";
    assert_eq!(summary(&run(ALL_GO, "food == 1", lines, &[4.5])), "MISS 1, HIT 4 0.5");
}

#[test]
fn an_abort_leaves_no_trace_in_the_next_trial() {
    let paradigm = "go_probability = 0
run = c_nogo
last = score
was_fa = fa
stair = previous(stair, 0) + 1
@rove exact_order
level
10
20
30";
    let log = run(paradigm, "after(43s)", TASK, &[1.0, 10.0, 18.0]);
    assert_eq!(summary(&log), "ABORT, FA 9 1, ABORT, CR 26, CR 36");
    for (name, values) in [
        ("trial", "1 2 3 4 5"),
        ("level", "10 10 20 20 30"),
        ("run", "0 0 1 1 2"),
        ("last", "  FA FA CR"),
        ("was_fa", "False False True True False"),
        ("stair", "1 1 2 2 3"),
    ] {
        assert_eq!(column(&log, name), values, "{name}");
    }
}

#[test]
fn a_repeat_and_a_reminder_outlast_an_abort() {
    let paradigm = "go_probability = 0 if trial == 1 else 1\nrepeat_fa = True";
    let log = run(paradigm, "after(36s)", TASK, &[3.0, 11.0]);
    assert_eq!(column(&log, "ttype"), "NOGO NOGO_REPEAT NOGO_REPEAT GO");
    let table = "go_probability = 1\n@rove exact_order\nkind level\ngo 1\ngo 2\nremind 9";
    assert_eq!(column(&run(table, "after(26s)", TASK, &[1.0]), "level"), "9 9 1");
    let mut is_asked_for = false;
    let log = run_with(&script_text(ALL_GO, "after(36s)", TASK), &[11.0], |world| {
        if !std::mem::replace(&mut is_asked_for, true) {
            world.trials_mut().unwrap().request_reminder();
        }
    });
    assert_eq!(column(&log, "ttype"), "GO GO_REMIND GO_REMIND GO");
}

#[test]
fn aborts_use_up_no_row_of_a_shuffled_set_and_are_in_no_rate() {
    let paradigm = "go_probability = 1\n@rove shuffled_set\nlevel\n1\n2\n3\n4";
    // Every other trial is aborted.
    let licks: Vec<_> = (0..20).map(|pair| f64::from(17 * pair + 1)).collect();
    let log = run(paradigm, "after(339s)", TASK, &licks);
    let mut scores = Scores::new(&log[0].paradigm, None);
    for trial in &log {
        scores.add(trial);
    }
    let trials: Vec<_> = scores.settings().iter().map(|it| it.go.trials).collect();
    assert_eq!((log.len(), trials), (40, vec![5; 4]));
}

#[test]
fn a_track_does_not_fit_an_abort() {
    let paradigm = "go_probability = 1\n@track level\nlevel = sweetpoint\nml_fa_rate = [0]
ml_midpoint = arange(0, 101, 1)\nml_slope = [0.5]";
    let with_aborts = run(paradigm, "after(43s)", TASK, &[1.0, 10.0, 18.0]);
    let scored: Vec<_> = with_aborts.into_iter().filter(|it| !it.is_aborted()).collect();
    assert_eq!(
        column(&scored, "level"),
        column(&run(paradigm, "after(29s)", TASK, &[3.0]), "level")
    );
}

#[test]
fn a_window_that_the_stop_cuts_short_is_not_a_miss() {
    for (stop, licks, expected) in [
        ("after(11s)", &[][..], "MISS 2"),
        ("after(13s)", &[], "MISS 2, ABORT 12"),
        ("after(13s)", &[12.5], "MISS 2, HIT 12 0.5"),
        ("after(15s)", &[], "MISS 2, MISS 12"),
        // This stop is tested as the window ends.
        ("tone == 2", &[], "MISS 2, MISS 12"),
        ("TRIAL > 2", &[], "MISS 2, MISS 12"),
    ] {
        assert_eq!(summary(&run(ALL_GO, stop, TASK, licks)), expected, "{stop}");
    }
}

#[test]
fn a_window_can_span_lines() {
    let lines = "TRIAL tone | after(1s): MIDDLE
MIDDLE | LATE
LATE tone, light | after(1s): OVER
OVER | TRIAL";
    for (stop, expected) in [
        ("TRIAL == 2", "MISS 0, ABORT 2"),
        ("MIDDLE == 2", "MISS 0, ABORT 2"),
        ("LATE == 2", "MISS 0, MISS 2"),
        ("OVER == 2", "MISS 0, MISS 2"),
    ] {
        assert_eq!(summary(&run(ALL_GO, stop, lines, &[])), expected, "{stop}");
    }
    assert_eq!(summary(&run(ALL_GO, "OVER == 1", lines, &[1.5])), "HIT 0 1.5");
}

#[test]
fn a_trial_ends_with_its_phase() {
    let lines = format!(
        "{TASK}\n@phase next(task) stop: after(9s)\n@phase free timed stop: after(1s)
FREE tone | after(5s): FREE\n@run task, free, next"
    );
    let log =
        run("go_probability = 1\n@rove exact_order\nlevel\n1\n2", "after(3s)", &lines, &[3.5]);
    assert_eq!((summary(&log), column(&log, "level")), ("ABORT 2, MISS 6".into(), "1 1".into()));
}

#[test]
fn a_stop_from_outside_cuts_the_window_short() {
    let script = compile_valid(&script_text(ALL_GO, "after(1h)", TASK));
    let (run, mut subject) = (&script.program.runs[0], first_subject(&script, 99));
    let (world, stream) = (&mut subject.world, &mut subject.stream);
    world.advance(run, None, stream, &mut ()).unwrap();
    while world.step() < 2 {
        world.take_deadline(run, stream, &mut ()).unwrap();
    }
    let score = |world: &World| world.trials().unwrap().current().unwrap().labels()[1];
    assert_eq!(score(world), "MISS");
    world.stop_trial(run);
    assert_eq!(score(world), "ABORT");
}

#[test]
fn a_plot_of_trials_leaves_the_aborts_out() {
    let lines = "TRIAL light | trial % 2 == 1 and after(1s): TRIAL | after(2s): TONE
TONE tone | after(1s): TRIAL\n@run task\n@tplot trial";
    let plotted = plotted_lines(&compile_valid(&script_text(ALL_GO, "tone == 3", lines)));
    assert_eq!(plotted[0].1[1..], [2.0, 4.0, 6.0]);
}

#[test]
fn the_bundled_animal_learns_to_discriminate_and_to_wait() {
    let script = compile_valid(examples::find("go-nogo.txt").unwrap().text);
    let (mut subject, mut log) = (first_subject(&script, 1 << 20), Vec::<Trial>::new());
    while subject.step(&script.program.runs[0], None, &mut log).unwrap() {}
    let count = |trials: &[Trial], scores: &[&str]| {
        trials.iter().filter(|trial| scores.contains(&trial.labels()[1])).count()
    };
    let (early, late) = (&log[..80], &log[log.len() - 80..]);
    assert!(count(late, &["HIT", "CR"]) > 5 * count(late, &["MISS", "FA"]));
    assert!(count(early, &["HIT", "CR"]) < 3 * count(early, &["MISS", "FA"]));
    assert!(count(late, &["ABORT"]) < count(early, &["ABORT"]));
}
