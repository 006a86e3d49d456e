//! What the simulated animal does in timed phases.

use crate::base::duration::{Micros, SECOND, to_seconds};
use crate::base::random::Stream;
use crate::lang::expr::EvalObserver;
use crate::lang::script::Behavior;
use crate::sim::engine::{EngineEvent, MomentCause, Observer};
use crate::sim::learner::LearningObserver;
use crate::sim::subject::Subject;
use crate::testing::{TIMED_PREAMBLE, compile_valid, first_subject};

const MECHANISMS: [&str; 6] = ["sr", "ql", "sarsa", "es", "ac", "ga"];
const SUBJECTS: usize = 8;
const PRESS: Behavior = 0;
const LICK: Behavior = 1;

/// Each response with its time, and the time since its visit began.
#[derive(Default)]
struct Log {
    responses: Vec<(Behavior, Micros, Micros)>,
    visit_start: Micros,
}

impl EvalObserver for Log {}
impl LearningObserver for Log {}

impl Observer for Log {
    fn event(&mut self, event: EngineEvent, _: &mut [f64]) {
        match event {
            EngineEvent::MomentBegan { at, cause: MomentCause::Arrival, .. } => {
                self.visit_start = at
            }
            EngineEvent::MomentBegan { at, cause: MomentCause::Response(behavior), .. } => {
                self.responses.push((behavior, at, at - self.visit_start));
            }
            _ => {}
        }
    }
}

impl Log {
    fn of(mechanism: &str, rest: &str) -> Self {
        let script = compile_valid(&format!("{TIMED_PREAMBLE}mechanism = {mechanism}\n{rest}"));
        let (run, mut log) = (&script.program.runs[0], Self::default());
        for index in 0..SUBJECTS {
            let mut subject = Subject::new(run, Stream::for_subject(1, 0, index), 10_000_000);
            while subject.step(run, None, &mut log).unwrap() {}
            assert!(!subject.learner.has_diverged());
        }
        log
    }

    /// One subject's responses a second, from one minute of the run to another.
    fn rate(&self, behavior: Behavior, [from, to]: [u64; 2]) -> f64 {
        let span = from * 60 * SECOND..to * 60 * SECOND;
        let count = self.responses.iter().filter(|it| it.0 == behavior && span.contains(&it.1));
        count.count() as f64 / SUBJECTS as f64 / to_seconds(span.end - span.start)
    }
}

#[test]
fn before_any_learning_it_responds_at_its_rates() {
    for (rates, expected) in [("", [0.5, 0.1]), ("rate = press:6, default:1", [6.0, 1.0])] {
        let log =
            Log::of("ga", &format!("{rates}\n@phase p timed stop: after(1h)\nA lever\n@run p"));
        for (behavior, expected) in [PRESS, LICK].into_iter().zip(expected) {
            let found = log.rate(behavior, [0, 60]);
            assert!((found / expected - 1.0).abs() < 0.05, "{found} is not {expected}");
        }
    }
}

#[test]
fn it_responds_more_with_reward_and_less_in_extinction() {
    let phases = "rate = 0.1
        @phase reward timed stop: after(30min)
        A lever | press: PAY(0.3)
        PAY food | after(500ms): A
        @phase extinction timed stop: after(30min)
        A lever
        @run reward, extinction";
    for mechanism in MECHANISMS {
        let log = Log::of(mechanism, phases);
        let [trained, extinct] = [[20, 30], [50, 60]].map(|minutes| log.rate(PRESS, minutes));
        let report = format!("{mechanism}: {trained}, then {extinct}");
        assert!(trained > 0.5, "{report}");
        // The critic soon expects nothing, and without a cost no error is left to undo a habit.
        if mechanism != "ac" {
            assert!(extinct < trained / 2.0 && log.rate(LICK, [20, 30]) < 0.2, "{report}");
        }
    }
}

#[test]
fn it_prefers_the_richer_of_two_interval_schedules() {
    for (mechanism, means) in MECHANISMS.into_iter().flat_map(|it| [(it, [5, 40]), (it, [40, 5])]) {
        let phases = format!(
            "rate = 0.2
            @phase p timed stop: after(1h)
            START one = 1, two = 1 | A
            A lever | press and after(one, ONE): ONE | lick and after(two, TWO): TWO
            ONE one = draw(fleshler_hoffman({}, 10)) | PAY
            TWO two = draw(fleshler_hoffman({}, 10)) | PAY
            PAY food | after(500ms): A
            @run p",
            means[0], means[1]
        );
        let log = Log::of(mechanism, &phases);
        let [press, lick] = [PRESS, LICK].map(|behavior| log.rate(behavior, [30, 60]));
        let ratio = if means[0] < means[1] { press / lick } else { lick / press };
        assert!(ratio > 1.5, "{mechanism} on {means:?}: {press} and {lick}");
    }
}

#[test]
fn with_a_sense_of_time_it_speeds_up_through_a_fixed_interval() {
    let thirds = |mechanism, sense: &str| {
        let phases = format!(
            "rate = 0.2\nsense_of_time = {sense}
            @phase p timed stop: after(2h)
            A lever | press and after(15s): PAY
            PAY food | after(100ms): A
            @run p"
        );
        let log = Log::of(mechanism, &phases);
        let late = || log.responses.iter().filter(|it| it.0 == PRESS && it.1 > 3600 * SECOND);
        [0, 1, 2].map(|third| late().filter(|it| it.2 / (5 * SECOND) == third).count() as f64)
    };
    // `ql` values waiting as if the best response came at once, and `ac` responds all the time.
    let mechanisms = MECHANISMS.into_iter().filter(|it| !["ql", "ac"].contains(it));
    for (mechanism, sense) in mechanisms.zip(["reward", "visit"].into_iter().cycle()) {
        let [first, second, last] = thirds(mechanism, sense);
        assert!(last > 2.0 * first && last > second, "{mechanism}: {first}, {second}, {last}");
    }
    let [first, _, last] = thirds("sr", "off");
    assert!(last < first, "{first}, {last}");
}

#[test]
fn it_gives_only_the_responses_that_a_shown_element_allows() {
    let phases = "response_requirements = press: lever
        @phase p timed stop: after(10min)
        A light, lever[after(5min)]
        @run p";
    let log = Log::of("sr", phases);
    assert!(log.rate(PRESS, [0, 5]) == 0.0 && log.rate(PRESS, [5, 10]) > 0.4);
    assert!(log.rate(LICK, [0, 5]) > 0.05);
}

#[test]
fn it_needs_no_behavior_for_doing_nothing() {
    let phases = "response_requirements = press: lever, lick: lever
        @phase p timed stop: after(10min)
        A light | after(5min): B
        B lever
        @run p";
    let log = Log::of("es", phases);
    assert!(log.rate(PRESS, [0, 5]) == 0.0 && log.rate(PRESS, [5, 10]) > 0.4);
}

#[test]
fn under_rescorla_wagner_it_learns_what_comes_on_within_a_visit() {
    let script = compile_valid(&format!(
        "{TIMED_PREAMBLE}mechanism = rw\nalpha_vss = 0.5\nlambda = food:1, default:0
        @phase p timed stop: after(10s)\nA tone, food[after(9s)]\n@run p"
    ));
    let (run, mut subject) = (&script.program.runs[0], first_subject(&script, 100));
    assert!(subject.run_to_end(run, &|| false).unwrap());
    assert_eq!(subject.learner.v()[run.learning.cell(2, 3)], 0.5);
}

#[test]
fn a_run_that_cannot_end_fails() {
    for (rest, max_steps, expected) in [
        ("rate = 0", 100, "the line `A` waits for ever: it has no deadline left"),
        ("", 100, "the phase `p` has not stopped at the limit of 100 moments: food is 0"),
    ] {
        let phases = "@phase p timed stop: food > 0\nA lever\n@run p";
        let script = compile_valid(&format!("{TIMED_PREAMBLE}{rest}\n{phases}"));
        let outcome =
            first_subject(&script, max_steps).run_to_end(&script.program.runs[0], &|| false);
        assert_eq!(outcome.unwrap_err().message, expected);
    }
}

#[test]
fn a_moment_allocates_nothing() {
    let script = compile_valid(&format!(
        "{TIMED_PREAMBLE}mechanism = es\ntrace = 0.5\nsense_of_time = reward
        @phase p timed stop: after(1h)
        H gap = draw(fleshler_hoffman(3s, 8)) | A
        * | lick: note('lick')
        A lever, light[blink(1s)] | press and after(gap): PAY
        PAY tone, food[after(100ms)] | after(500ms): H
        @run p"
    ));
    let (run, mut subject) = (&script.program.runs[0], first_subject(&script, 1_000_000));
    subject.step(run, None, &mut ()).unwrap();
    let counted =
        allocation_counter::measure(|| assert!(subject.run_to_end(run, &|| false).unwrap()));
    assert!(counted.count_total == 0 && subject.world.step() > 500);
}
