//! Timed phases: a script and some moves in, the scene out.

use super::*;
use crate::base::duration::{SECOND, exact_seconds};
use crate::protocol::driver::StepTiming;
use crate::sim::engine::Outcome;
use crate::testing::{TIMED_PREAMBLE, arbitrary_timed_scripts};

const LOW_RATES: &str = "@phase p timed stop: after(1h)
LEVER lever | press and after(10s, press): PAY
PAY food | after(500ms): LEVER
@run p";

/// Untimed, timed, and untimed again.
const MIXED: &str = "@phase before stop: light==2
A light | A
@phase work timed stop: food>=1
B lever | count_line(press) >= 2: C
C food | after(1s): B
@phase last stop: tone==2
D tone | D
@run before, work, last";

fn timed(phases: &str) -> Debugger {
    open(&format!("{TIMED_PREAMBLE}{phases}"), 0)
}

/// At the first stimulus, with the simulated animal silent.
fn played(phases: &str) -> Debugger {
    let mut debugger = timed(phases);
    debugger.step_stimulus(Forward);
    debugger.take_over();
    debugger
}

impl Debugger {
    fn settle(&mut self) {
        if self.is_seeking() {
            self.finish_seek();
        }
    }

    fn wait_until(&mut self, seconds: f64) -> &mut Self {
        self.go_to_time((seconds * 1e6).round() as Micros).unwrap();
        self.settle();
        self
    }

    /// The notes after a response at this time.
    fn responds_at(&mut self, seconds: f64, behavior: &str) -> String {
        self.wait_until(seconds).respond(behavior).unwrap();
        self.notes()
    }

    fn seconds(&self) -> f64 {
        self.scene.time.unwrap() as f64 / 1e6
    }

    fn timed_state(&self) -> String {
        let events: Vec<_> = self.events().iter().map(|it| it.time).collect();
        let Raster { responses, elements } = self.raster(0);
        format!("{} {:?}", self.visible_state(), (self.scene.time, events, responses, elements))
    }
}

#[track_caller]
fn assert_has(notes: &str, line: &str) {
    assert!(notes.lines().any(|it| it == line), "no `{line}` in\n{notes}");
}

#[test]
fn a_response_that_comes_too_soon_is_told_how_long_it_needed() {
    let mut debugger = played(LOW_RATES);
    assert_has(&debugger.responds_at(3.0, "press"), "press: 3 s into the phase, needs 10 s");
    let notes = debugger.responds_at(7.2, "press");
    assert_has(&notes, "press: 4.2 s since the last, needs 10 s");
    assert_has(&notes, "stays on LEVER");
    assert_has(&debugger.wait_until(9.0).notes(), "after(10s, press) in 8.2 s");
    assert!(!debugger.responds_at(10.0, "lick").contains("needs"));
    assert_has(
        &debugger.responds_at(17.199_999, "press"),
        "press: 9.9 s since the last, needs 10 s",
    );
    assert_has(&debugger.responds_at(27.199_999, "press"), "PAY: food");
    assert_has(&debugger.wait_until(27.8).notes(), "stop: after(1h) in 59:33");
}

#[test]
fn each_kind_of_condition_has_its_reason() {
    for (case, reason) in [
        ("count_line(press) >= 5", "press: 1 of 5"),
        ("press and streak(press) == 2", "press: 1 of 2"),
        ("press and after(4s)", "press: 2 s on A, needs 4 s"),
        ("press and after(4s, light)", "press: 2 s since light, needs 4 s"),
        ("press and since() < 1.5", "press: 2 s on A, needs under 1.5 s"),
        ("press and n >= 3 and after(3s, run)", "press: n is 1 of 3; 2 s into the run, needs 3 s"),
        ("press and count(press) % 4 == 0", "press: count(press) % 4 is 1, needs 0"),
        ("[press, lick][n]", "press: needs lick"),
    ] {
        let phase =
            format!("@phase p timed stop: after(9s)\nS n = 1 | A\nA light | {case}: A\n@run p");
        assert_has(&played(&phase).responds_at(2.0, "press"), reason);
    }
}

#[test]
fn a_deadline_is_named_whether_it_is_of_the_line_of_the_star_or_of_the_stop() {
    let mut debugger = played(
        "@phase p timed stop: after(5s) and count(press) > 0\nS next = 2 | A
         * | after(next, run): next = next + 20\nA light, tone[after(1s)] | after(30s): A\n@run p",
    );
    assert_has(&debugger.notes(), "* after(next, run) in 2 s");
    let mut seen = String::new();
    for _ in 0..6 {
        debugger.step_tick(Forward);
        seen += &debugger.notes();
    }
    for line in [
        "arrival at 0:00.000",
        "after(1s) came at 0:01.000",
        "tone comes on",
        "after(next, run) came at 0:02.000",
        "the stop's after(5s) came at 0:05.000",
    ] {
        assert_has(&seen, line);
    }
}

#[test]
fn a_condition_on_time_stops_at_its_own_microsecond_in_both_directions() {
    for (condition, micros) in [
        ("time() >= 90s", 90_000_000),
        ("time() > 90s", 90_000_001),
        ("time() == 90s", 90_000_000),
        ("90 <= time() < 90.001", 90_000_000),
        ("after(90s, run)", 90_000_000),
        ("2 * time() >= 180", 90_000_000),
    ] {
        let mut debugger = timed(LOW_RATES);
        let stop = |debugger: &Debugger| StopCondition::BecomesTrue(debugger.watch(condition));
        let (_, position) = debugger.find(Forward, stop(&debugger));
        assert_eq!(debugger.scene.time, Some(micros), "{condition}");
        debugger.wait_until(200.0);
        assert_eq!(debugger.find(Back, stop(&debugger)).1, position, "{condition}");
    }
    let mut debugger = played(LOW_RATES);
    debugger.responds_at(3.0, "press");
    debugger.find(Forward, StopCondition::BecomesTrue(debugger.watch("since(press) >= 4.5")));
    assert_eq!((debugger.seconds(), debugger.value("since(press)")), (7.5, Some(4.5)));
}

#[test]
fn a_local_that_is_set_between_moments_moves_its_deadline_but_not_into_the_past() {
    let phase = "@phase p timed stop: after(1min)\nS gap = 30 | A\nA light | after(gap): B\nB tone | press: A\n@run p";
    for (gap, due) in [(12, 12.0), (3, 10.0)] {
        let mut debugger = played(phase);
        debugger.wait_until(10.0).set(&format!("gap = {gap}")).unwrap();
        debugger.step_stimulus(Forward);
        debugger.settle();
        assert_eq!((debugger.scene.step, debugger.seconds()), (2, due));
        assert_eq!(debugger.wait_until(9.0).value("gap"), Some(30.0));
    }
    let refused = played(phase).wait_until(10.0).set("gap = -1");
    assert!(matches!(refused, Err(DebuggerError::Expression(_))));
}

#[test]
fn a_forced_response_waits_for_the_deadlines_of_its_instant() {
    let mut debugger = timed(LOW_RATES);
    debugger.force("lick").unwrap();
    for _ in 0..3 {
        debugger.step_tick(Forward);
    }
    assert_has(&debugger.notes(), "lick at 0:00.000, from you");
    assert!(matches!(debugger.force("fly"), Err(DebuggerError::UnknownBehavior { .. })));
}

#[test]
fn the_simulated_animal_is_silent_only_while_it_is_played() {
    let mut debugger = played(LOW_RATES);
    debugger.run_clock(100 * SECOND, vec![]);
    debugger.wait_until(20.0).hand_back();
    assert_eq!(debugger.wait_until(100.0).value("count(press)"), Some(0.0));
    assert!(debugger.wait_until(200.0).value("count(press)") > Some(0.0));
}

#[test]
fn a_visit_of_thousands_of_moments_is_one_step() {
    let mut debugger = timed(
        "@phase p timed stop: after(3h)\nA lever | after(2h): B\nB light | after(2h): A\n@run p",
    );
    for _ in 0..2 {
        debugger.step_stimulus(Forward);
        debugger.settle();
    }
    assert!(debugger.scene.position.tick > 3000);
    assert_eq!((debugger.scene.step, debugger.seconds()), (2, 7200.0));
    debugger.step_tick(Back);
    assert!(debugger.scene.step == 1 && debugger.seconds() > 7100.0);
    debugger.step_stimulus(Back);
    assert_eq!(debugger.scene.position, Position::at(1));
    debugger.go_to_time(5 * 3600 * SECOND).unwrap();
    assert_eq!((debugger.finish_seek(), debugger.seconds()), (SeekResult::StartOrEnd, 10_800.0));
}

#[test]
fn a_recording_can_grow_through_timed_and_untimed_phases() {
    let script = Arc::new(compile_valid(&format!("{TIMED_PREAMBLE}{MIXED}")));
    let start = Subject::from_index(&script.program, 0, 0, 1000, &|| false).unwrap().unwrap();
    let mut debugger =
        Debugger::with_drivers(script, 0, 0, (start, None), Some(RecordedSession::default()));
    let step = |number, time, response: Option<Behavior>| RecordedStep {
        number,
        timing: StepTiming { time, duration: 1.0 },
        is_closed: response.is_some(),
        response,
    };
    let press = |seconds| RecordedResponse { at: seconds * SECOND, behavior: 0 };
    let mut extend = |steps, responses, clock, finished_at| {
        debugger.extend_recording(RecordedSession {
            steps,
            responses,
            clock: clock * SECOND,
            finished_at,
        });
        debugger.refresh(true);
        let scene = &debugger.scene;
        (
            scene.step,
            debugger.seconds(),
            scene.awaits_response,
            scene.ending == Some(Ending::Finished),
        )
    };
    let untimed = vec![step(1, 0.0, Some(1)), step(2, 2.0, None)];
    assert_eq!(extend(untimed, vec![], 0, None), (2, 2.0, true, false));
    let into_timed = vec![step(2, 2.0, Some(0)), step(3, 5.0, None)];
    assert_eq!(extend(into_timed, vec![press(6)], 8, None), (3, 8.0, false, false));
    assert_eq!(extend(vec![], vec![press(9)], 9, None), (4, 9.0, false, false));
    assert_eq!(extend(vec![step(5, 10.0, None)], vec![], 10, None), (5, 10.0, true, false));
    let last = vec![step(5, 10.0, Some(1)), step(6, 11.0, Some(1))];
    assert_eq!(extend(last, vec![], 10, Some(12.0)), (6, 11.0, false, true));
    assert_eq!(debugger.wait_until(7.0).value("since(press)"), Some(1.0));
}

proptest! {
    #![proptest_config(seeded_config(60))]

    #[test]
    fn stepping_by_moments_gives_the_timeline_and_the_values_of_the_batch_run(text in arbitrary_timed_scripts()) {
        let text = format!("{text}@timeexport timeline.csv");
        let (mut debugger, folder) = (open(&text, 0), tempfile::tempdir().unwrap());
        let script = Arc::clone(debugger.script());
        let (run, mut outputs) = (&script.program.runs[0], Outputs::new(&script.program, folder.path()).unwrap());
        let results = Batch { program: &script.program, max_steps: 100_000, threads: 1, control: &BatchControl::default() }.run(Some(&mut outputs)).unwrap();
        let mut table = csv::Reader::from_path(outputs.commit(&results).unwrap().remove(0)).unwrap();
        let column = table.headers().unwrap().iter().position(|it| it == "time_s").unwrap();
        let rows = table.records().flatten().filter(|row| ["line", "response"].contains(&&row[column + 1]));
        let exported: Vec<_> = rows.map(|row| (row[column].to_string(), row[column + 2].to_string())).collect();

        let (mut frame, mut batch) = (debugger.timeline.replay(0), debugger.timeline.replay(0).subject);
        let mut stepped = vec![];
        loop {
            let progress = debugger.timeline.advance(&mut frame, Some(&mut ())).unwrap();
            let time = exact_seconds(frame.time());
            stepped.extend(frame.timed_response().map(|it| (time.clone(), run.names.behaviors[it].to_string())));
            if progress != tick::Progress::Advanced {
                break;
            } else if frame.visit_tick == frame.tick {
                stepped.push((time, run.lines[frame.subject.world.line()].label.clone()));
            }
        }
        prop_assert_eq!(stepped, exported);
        batch.run_to_end(run, &|| false).unwrap();
        let bits = |it: &Subject| [it.learner.v(), it.learner.w(), it.world.slots()].concat().iter().map(|it| it.to_bits()).collect::<Vec<_>>();
        prop_assert_eq!(bits(&frame.subject), bits(&batch));
        debugger.jump(Position::END);
        prop_assert_eq!((debugger.scene.time, &debugger.scene.ending), (Some(batch.world.now()), &Some(Ending::Finished)));
    }

    #[test]
    fn stepping_back_and_forth_by_every_kind_of_step_changes_nothing(text in arbitrary_timed_scripts(), moves in prop::collection::vec((0..12u8, 0..61 * SECOND), 1..12)) {
        let mut debugger = open(&text, 0);
        for (kind, time) in moves {
            let direction = if kind % 2 == 0 { Forward } else { Back };
            match kind / 2 {
                0 => debugger.step_operation(direction),
                1 => debugger.step_tick(direction),
                2 => debugger.step_stimulus(direction),
                3 => debugger.go_to_time(time).unwrap(),
                4 => debugger.search(direction, vec![StopCondition::BecomesTrue(debugger.watch("since(press) > 1"))]),
                _ => debugger.search(direction, vec![StopCondition::PhaseEnd]),
            }
            debugger.settle();
            debugger.events();
        }
        let (position, state) = (debugger.scene.position, debugger.timed_state());
        let mut direct = open(&text, 0);
        direct.jump(position);
        prop_assert_eq!(&direct.timed_state(), &state);

        let steps: [fn(&mut Debugger, Direction); 3] = [Debugger::step_operation, Debugger::step_tick, Debugger::step_stimulus];
        for step in steps {
            // Each kind of step has its own places, so the first one only gets to one of those.
            step(&mut debugger, Back);
            let (position, state) = (debugger.scene.position, debugger.timed_state());
            for direction in [Forward, Back] {
                step(&mut debugger, direction);
                debugger.settle();
            }
            prop_assert_eq!((debugger.scene.position, debugger.timed_state()), (position, state));
        }
    }

    /// Stopping the clock between moments, as an alteration does, must not disturb the animal.
    #[test]
    fn an_alteration_to_the_same_value_at_any_time_changes_nothing(text in arbitrary_timed_scripts(), time in 0..40 * SECOND) {
        let end = |debugger: &mut Debugger| {
            debugger.jump(Position::END);
            format!("{:?}", (debugger.scene.position, &debugger.scene.slots, debugger.scene.learner().v(), &debugger.scene.history))
        };
        let mut debugger = open(&text, 0);
        let original = end(&mut debugger);
        debugger.go_to_time(time).unwrap();
        debugger.settle();
        debugger.set("gap = gap").unwrap();
        debugger.set("v(lever->press) = v(lever->press)").unwrap();
        prop_assert_eq!(end(&mut debugger), original);
    }

    #[test]
    fn a_recording_of_a_simulated_animals_responses_takes_its_course(text in arbitrary_timed_scripts()) {
        let mut simulated = open(&text, 0);
        let (script, start) = (Arc::clone(simulated.script()), simulated.timeline.replay(0).subject);
        let (run, mut subject) = (&script.program.runs[0], start.clone());
        subject.step(run, None, &mut ()).unwrap();
        let first = RecordedStep { number: 1, timing: StepTiming::default(), is_closed: false, response: None };
        let mut recording = RecordedSession { steps: vec![first], ..RecordedSession::default() };
        loop {
            let until = subject.world.next_deadline().unwrap();
            let next = subject.clone().next_response(run, until, &mut ());
            recording.responses.extend(next.map(|(behavior, at)| RecordedResponse { at, behavior }));
            if subject.simulate_moment(run, None, &mut ()).unwrap() == Outcome::Ended {
                break;
            }
        }
        recording.clock = subject.world.now();
        let mut recorded = Debugger::with_drivers(Arc::clone(&script), 0, 0, (start, None), Some(recording));
        let [simulated, recorded] = [&mut simulated, &mut recorded].map(|debugger| {
            debugger.jump(Position::END);
            let Scene { position, time, slots, history, ending, .. } = &debugger.scene;
            format!("{:?}", (position, time, slots, history, ending))
        });
        prop_assert_eq!(recorded, simulated);
    }
}
