//! A script and some moves in, the scene out.

mod timed;

use proptest::prelude::*;

use super::Direction::{Back, Forward};
use super::*;
use crate::analysis::{Batch, BatchControl, Outputs};
use crate::testing::{
    LISTENER_PHASE, LISTENER_PREAMBLE, PREAMBLE, arbitrary_scripts, compile_valid, seeded_config,
};

const RATIO: &str = "@phase p stop: food==2000
START n=0 | WAIT
WAIT lever | press: n=n+1, CHECK | WAIT
CHECK | n>=2: PAY(0.9) | WAIT
PAY food | @omit_learn, START
@run p";

fn open(text: &str, subject: usize) -> Debugger {
    let script = Arc::new(compile_valid(text));
    let start =
        Subject::from_index(&script.program, 0, subject, 100_000, &|| false).unwrap().unwrap();
    Debugger::new(script, 0, subject, start)
}

fn ratio() -> Debugger {
    open(&format!("{PREAMBLE}{RATIO}"), 0)
}

impl Debugger {
    fn finish_seek(&mut self) -> SeekResult {
        std::iter::repeat_with(|| self.work()).flatten().next().unwrap()
    }

    fn jump(&mut self, position: Position) {
        self.go_to(Target::Position(position));
        self.finish_seek();
    }

    fn find(&mut self, direction: Direction, stop: StopCondition) -> (SeekResult, Position) {
        self.search(direction, vec![stop]);
        (self.finish_seek(), self.scene.position)
    }

    fn watch(&self, text: &str) -> Watch {
        Watch::new(text, self.run()).unwrap()
    }

    fn value(&self, text: &str) -> Option<f64> {
        self.watch(text).value(&self.scene, self.run())
    }

    fn highlighted(&self) -> &str {
        self.scene.highlight.map_or("-", |span| self.script().source.text(span))
    }

    fn notes(&self) -> String {
        self.scene.notes.iter().map(|note| format!("{}\n", note.text)).collect()
    }

    /// Everything that a pane could show.
    fn visible_state(&self) -> String {
        let (scene, reader) = (&self.scene, ValueReader::V(0));
        let Scene { position, highlight, slots, slots_before, visits, notes, history, .. } = scene;
        let trend = scene.trend(&reader, &self.run().learning);
        let values = (scene.learner().v(), scene.learner().w(), scene.last_change(&reader), trend);
        format!("{:?}", (position, highlight, slots, slots_before, visits, notes, history, values))
    }
}

#[test]
fn a_step_is_one_action_or_condition_through_help_lines_too() {
    let mut debugger = ratio();
    debugger.force("press").unwrap();
    let mut step = |direction| {
        debugger.step_operation(direction);
        debugger.highlighted().to_string()
    };
    let forward = [(); 11].map(|()| step(Forward));
    assert_eq!(
        forward,
        ["START", "n=0", "WAIT", "-", "press", "n=n+1", "CHECK", "CHECK", "n>=2", "WAIT", "-"]
    );
    assert!(forward.iter().rev().skip(1).all(|expected| step(Back) == *expected));
}

#[test]
fn the_notes_give_conditions_draws_probabilities_and_the_update_with_their_numbers() {
    let mut debugger = ratio();
    for _ in 0..2 {
        debugger.force("press").unwrap();
        debugger.step_stimulus(Forward);
    }
    insta::assert_snapshot!("a_response", debugger.notes());
    debugger.step_stimulus(Forward);
    insta::assert_snapshot!("a_draw", debugger.notes());
    debugger.step_stimulus(Forward);
    assert!(debugger.notes().ends_with("learning omitted: @omit_learn was on the way here\n"));
}

#[test]
fn a_breakpoint_has_the_same_hits_in_both_directions() {
    let mut debugger = ratio();
    let pay = |debugger: &mut Debugger, direction, hits| {
        let condition = Some(debugger.watch("n>2"));
        debugger
            .find(direction, StopCondition::Line { lines: vec![3], cases: vec![], condition, hits })
    };
    let all: Vec<_> = (0..120).map(|_| pay(&mut debugger, Forward, None).1).collect();
    assert!(debugger.value("n").unwrap() > 2.0 && all[119].tick > 3000);
    for expected in all.iter().rev().skip(1) {
        assert_eq!(pay(&mut debugger, Back, None), (SeekResult::Stopped(0), *expected));
    }
    assert_eq!(pay(&mut debugger, Back, None), (SeekResult::StartOrEnd, Position::START));

    assert_eq!(pay(&mut debugger, Forward, Some(7..=u64::MAX)).1, all[6]);
    assert_eq!(pay(&mut debugger, Forward, Some(7..=u64::MAX)).1, all[7]);
    assert_eq!(pay(&mut debugger, Forward, Some(7..=7)).0, SeekResult::StartOrEnd);
    assert_eq!(pay(&mut debugger, Back, Some(7..=7)).1, all[6]);
}

#[test]
fn going_back_finds_where_a_value_was_last_set() {
    let mut debugger = ratio();
    debugger.jump(Position::END);
    debugger.find(Back, StopCondition::Change(debugger.watch("n")));
    assert_eq!(debugger.highlighted(), "n=n+1");
    let third_food = StopCondition::BecomesTrue(debugger.watch("count(food)==3"));
    let (_, position) = debugger.find(Back, third_food);
    assert!(position.tick < 50 && debugger.value("food") == Some(3.0) && debugger.scene.line == 3);
    let (_, position) =
        debugger.find(Back, StopCondition::Change(debugger.watch("v(lever->press)")));
    assert_eq!(debugger.scene.last_change(&ValueReader::V(0)).unwrap().0, position.tick);
}

#[test]
fn an_alteration_holds_from_its_place_on_and_can_be_dropped() {
    let mut debugger = ratio();
    let states = |debugger: &mut Debugger| {
        [2000, 2500, 5000].map(|step| {
            debugger.jump(Position::at(step));
            debugger.visible_state()
        })
    };
    let original = states(&mut debugger);
    debugger.jump(Position::at_operation(2048, 1));
    debugger.set("n = n - 50").unwrap();
    debugger.set("v(lever->rest) = 2 + 1").unwrap();
    assert!(debugger.is_altered() && debugger.value("n").unwrap() < -40.0);
    assert_eq!(debugger.value("v(lever->rest)"), Some(3.0));
    debugger.step_operation(Back);
    assert!(debugger.value("n").unwrap() >= 0.0);

    let altered = states(&mut debugger);
    assert!(altered[0] == original[0] && altered[1] != original[1]);
    assert!(altered == states(&mut debugger));
    debugger.drop_alterations();
    assert!(states(&mut debugger) == original && !debugger.is_altered());
    assert!(debugger.set("lever = 1").is_err() && debugger.set("p(lever->press) = 1").is_err());
    assert!(debugger.force("fly").is_err());
}

#[test]
fn an_error_stops_on_its_text_with_the_state_in_view() {
    let text =
        format!("{PREAMBLE}@phase p stop: A==9\nS x=3 | A\nA lever | x=x-1, y=6/x, A\n@run p");
    let mut debugger = open(&text, 0);
    debugger.jump(Position::END);
    let Some(Ending::Failed(problem)) = &debugger.scene.ending else { panic!("it did not fail") };
    assert_eq!((&*problem.message, debugger.highlighted()), ("division by zero", "6/x"));
    assert_eq!((debugger.value("x"), debugger.value("y")), (Some(0.0), Some(6.0)));
    debugger.step_operation(Back);
    debugger.set("x = 0.5").unwrap();
    debugger.jump(Position::END);
    assert_eq!(debugger.scene.ending, Some(Ending::Finished));
}

proptest! {
    #![proptest_config(seeded_config(150))]

    /// The batch takes shortcuts, and the debugger explains every step: they must agree to the bit.
    #[test]
    fn stepping_gives_the_history_and_values_of_the_batch_run(text in arbitrary_scripts()) {
        let value = if text.contains("= rw") { "vss(lever->food)" } else { "v(lever->press)" };
        let text = format!("{text}subject = 3\n@stepexport {value} steps.csv");
        let (mut debugger, folder) = (open(&text, 2), tempfile::tempdir().unwrap());
        let script = Arc::clone(debugger.script());
        let mut outputs = Outputs::new(&script.program, folder.path()).unwrap();
        let results = Batch { program: &script.program, max_steps: 100_000, threads: 2, control: &BatchControl::default() }.run(Some(&mut outputs)).unwrap();
        let (run, path) = (&script.program.runs[0], outputs.commit(&results).unwrap().remove(0));
        let mut frame = debugger.timeline.replay(0);
        for row in csv::Reader::from_path(path).unwrap().records().flatten() {
            prop_assert_eq!(debugger.timeline.advance(&mut frame, Some(&mut ())), Ok(tick::Progress::Advanced));
            let response = frame.subject.response.map_or("", |it| &run.names.behaviors[it]);
            let mut watch = debugger.watch(value);
            watch.read_learner(0, &frame.subject.learner, run);
            let stepped = (&*run.lines[frame.subject.world.line()].label, response, watch.evaluate(0, &[]));
            prop_assert_eq!(stepped, (&row[4], &row[6], row[8].parse().ok()));
        }
        debugger.jump(Position::END);
        prop_assert_eq!((debugger.scene.position.tick, &debugger.scene.ending), (frame.step(), &Some(Ending::Finished)));
    }

    #[test]
    fn going_back_and_forward_again_changes_nothing(text in arbitrary_scripts(), moves in prop::collection::vec((0..8u8, 0..3000u64), 1..20)) {
        let text = text.replace("A==30", "A==1500");
        let mut debugger = open(&text, 0);
        for (kind, step) in moves {
            let direction = if kind % 2 == 0 { Forward } else { Back };
            match kind / 2 {
                0 => debugger.step_operation(direction),
                1 => debugger.step_stimulus(direction),
                2 => debugger.jump(Position::at(step)),
                _ => _ = debugger.find(direction, StopCondition::PhaseEnd),
            }
        }
        let (position, visible_state) = (debugger.scene.position, debugger.visible_state());
        let mut direct = open(&text, 0);
        direct.jump(position);
        prop_assert_eq!(&direct.visible_state(), &visible_state);
        if position != Position::START {
            debugger.step_operation(Back);
            debugger.step_operation(Forward);
            prop_assert_eq!(&debugger.visible_state(), &visible_state);
        }
    }
}

/// Trials begin on a help line or on a stimulus. The gain tells which version is in effect.
fn paradigm(on_help_line: bool, gain: u64) -> String {
    let phase = match on_help_line {
        true => LISTENER_PHASE
            .replace("TRIAL poke | LISTEN", "TRIAL n=0 | n=n+1, POKE\nPOKE poke | LISTEN"),
        false => LISTENER_PHASE.into(),
    };
    let added = if gain % 2 == 1 { "extra = gain\n" } else { "" };
    format!(
        "{LISTENER_PREAMBLE}{added}gain = {gain}\ngo_probability = 0.5\nrepeat_fa = True\n@rove shuffled_set\nkind level\ngo 35\ngo 45\nnogo 30{phase}"
    )
}

proptest! {
    #![proptest_config(seeded_config(60))]

    /// Guards against two known faults of rig software: a trial that is stored twice, and a request
    /// that changes the trial under way.
    #[test]
    fn reminders_and_changes_at_any_moment_alter_no_trial_and_lose_none(
        on_help_line: bool,
        requests in prop::collection::vec((0..25usize, any::<bool>()), 1..8),
    ) {
        let mut debugger = open(&paradigm(on_help_line, 0), 0);
        let records = |debugger: &Debugger| debugger.trial_log().trials.iter().map(|it| (it.number, it.step, it.values.clone())).collect::<Vec<_>>();
        let current = |debugger: &Debugger| debugger.scene.trials().unwrap().current().map(|it| it.values.clone());
        let (mut reminders, mut gains) = (Vec::new(), vec![(0, 0)]);
        for (gain, (operations, is_reminder)) in (1..).zip(requests) {
            for _ in 0..operations {
                debugger.step_operation(Forward);
            }
            let before = (records(&debugger), current(&debugger), debugger.scene.position);
            if is_reminder {
                reminders.push(debugger.remind().unwrap());
            } else {
                prop_assert!(debugger.try_swap_script(&Arc::new(compile_valid(&paradigm(on_help_line, gain)))));
                gains.push((debugger.apply("someone".into(), std::time::UNIX_EPOCH, false).unwrap(), gain));
            }
            prop_assert_eq!((records(&debugger), current(&debugger), debugger.scene.position), before);
        }
        debugger.jump(Position::END);
        let whole = records(&debugger);
        prop_assert_eq!(whole.len(), 60);
        for (number, trial) in (1..).zip(&debugger.trial_log().trials) {
            // Steps are the one clock, and every trial has its two.
            prop_assert_eq!((trial.number, trial.step, trial.value("time()").unwrap().to_slot()), (number, 2 * number - 2, trial.step as f64));
            prop_assert_eq!(trial.labels()[0] == "GO_REMIND", reminders.contains(&number));
            let gain = gains.iter().rfind(|(from, _)| *from <= number).unwrap().1;
            prop_assert_eq!((trial.value("gain").unwrap().to_slot(), trial.value("extra").is_some()), (gain as f64, gain % 2 == 1));
        }
        let history = debugger.scene.history.iter().filter(|past| past.stimulus.len() == 2);
        prop_assert!(history.map(|past| past.response == Some(0)).eq(debugger.trial_log().trials.iter().map(|it| it.is_yes())));

        debugger.jump(Position::at(41));
        prop_assert_eq!(&records(&debugger)[..], &whole[..20]);
        debugger.jump(Position::END);
        prop_assert_eq!(records(&debugger), whole);
    }
}

#[test]
fn a_table_and_a_track_keep_their_place_through_a_change_of_something_else() {
    let text = |grid: &str| {
        format!(
            "{LISTENER_PREAMBLE}go_probability = 1\n@rove shuffled_set\nlevel\n20\n35\n45\n60\n@track level\nml_fa_rate = 0\nml_slope = 0.2\nml_midpoint = {grid}{LISTENER_PHASE}"
        )
    };
    let (coarse, fine) = (text("[0, 90]"), text("arange(20, 60, 1)"));
    let (mut changed, mut straight) = (open(&coarse, 0), open(&fine, 0));
    changed.jump(Position::at(43));
    assert!(changed.try_swap_script(&Arc::new(compile_valid(&fine))));
    assert_eq!(changed.apply("someone".into(), std::time::UNIX_EPOCH, false), Ok(23));
    let later = |debugger: &mut Debugger| {
        debugger.jump(Position::END);
        let log = debugger.trial_log();
        log.trials.iter().skip(22).map(|trial| trial.values.clone()).collect::<Vec<_>>()
    };
    assert_eq!(later(&mut changed), later(&mut straight));
}
