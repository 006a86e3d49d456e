mod timed;

use super::*;
use crate::analysis::{BatchControl, Cohort, Forecast};
use crate::lang::config::Result;
use crate::lang::load::FileSource;
use crate::lang::script::{CompileOptions, Script, SourceFile};
use crate::protocol::python::NoPython;

/// The animal always presses.
const SCRIPT: &str = "mechanism = sr
behaviors = press, rest
stimulus_elements = lever, food, tone
alpha_v = 0
response_requirements = rest:tone
@variables ratio = 1
@phase work stop: TRIAL>3
TRIAL n=0 | WAIT
WAIT lever | n=n+1, n>=ratio: PAY | WAIT
PAY food | TRIAL
@phase free stop: food==5
TRIAL food | TRIAL
";

fn bind(script: &str, protocol: &str) -> Result<(Script, Arc<BoundProtocol>)> {
    let file = |name: &str, text: &str| SourceFile {
        name: name.into(),
        text: text.into(),
        ..SourceFile::default()
    };
    let protocol = FileSource::Disk
        .protocol(file("p.yaml", &format!("id: p\nscript: s\n{protocol}")))?
        .protocol;
    let script = FileSource::Disk.compile(
        file("s", script),
        &CompileOptions { protocol: Some(steering(&protocol)), ..CompileOptions::default() },
    );
    if let Some(error) = script.errors().next() {
        return Err(protocol.place.error(error.summary()));
    }
    BoundProtocol::new(&protocol, &script.program, Arc::new(NoPython)).map(|bound| (script, bound))
}

fn cohort<T>(
    script: &str,
    protocol: &str,
    session_limit: u64,
    look: impl FnOnce(&Cohort) -> T,
) -> T {
    let (script, bound) = bind(script, protocol).unwrap();
    look(&Cohort {
        program: &script.program,
        protocol: &bound,
        animals: 3,
        max_sessions: session_limit,
        seed: 1,
        max_steps: 10_000,
        control: &BatchControl::default(),
    })
}

/// The first letter of each stimulus, with `|` between days; and the training at the end.
fn train(script: &str, protocol: &str, session_limit: u64) -> (String, Training) {
    cohort(script, protocol, session_limit, |cohort| {
        let (run, (mut subject, mut driver), mut trace) =
            (&cohort.program.runs[0], cohort.animal(0), String::new());
        while subject
            .step(
                run,
                None,
                &mut DrivenObserver { inner: &mut (), driver: Some(&mut driver), timing: None },
            )
            .unwrap()
        {
            trace += &"|".repeat(driver.day() as usize - 1 - trace.matches('|').count());
            trace += &run.names.stimulus(subject.world.stimulus(run))[..1];
        }
        (trace, driver.training)
    })
}

const RAMP: &str = "counters: {pellets_consumed: count(food), presses: n(lever->press)}
phases:
- {id: a, script_phase: work, actions: [ramp: {path: variables.ratio, start: 1, increment: 1, end: 2, every: 2}]}
- {id: b, script_phase: free, advance: progress.trial_count >= 2}";

#[test]
fn after_each_trial_the_protocol_sets_variables_and_changes_the_phase() {
    let (trace, training) = train(SCRIPT, &format!("session: trial\n{RAMP}"), 99);
    assert_eq!(trace, "lflfllf|llfff");
    assert!(training.is_complete);
    assert_eq!(training.totals, [6.0, 0.0, 6.0, 0.0, 0.0, 12.0, 6.0, 6.0]);
}

#[test]
fn when_a_session_is_a_run_nothing_changes_within_one() {
    let (trace, training) = train(SCRIPT, &format!("session: run\n{RAMP}"), 99);
    assert_eq!(trace, "lflflf|llfllfllf|fffff");
    assert_eq!((training.sessions(), training.state.now), (3, 2.0 * DAY + 5.0));
}

/// The totals of trials, levers and presses in one day of these phases.
fn day_of(phases: &str, session: &str) -> [f64; 3] {
    let script = format!("{}{phases}", SCRIPT.split("@phase").next().unwrap());
    let (end, session_limit) = if session == "run" { ("false", 1) } else { ("animal.id == ''", 6) };
    let protocol = format!(
        "session: {session}\ntrial: TRIAL\ncounters: {{levers: count(lever), presses: n(lever->press)}}
phases: [{{id: a, advance: {end}}}]"
    );
    let totals = train(&script, &protocol, session_limit).1.totals;
    [totals[Counter::TRIALS], totals[7], totals[8]]
}

#[test]
fn a_trial_that_a_stop_cuts_short_is_left_out_with_its_events() {
    let one = "@phase a stop: TRIAL>3\nTRIAL lever | press: PAY | TRIAL\nPAY food | TRIAL\n";
    assert_eq!(day_of(&format!("{one}@run a"), "run"), [3.0; 3]);
    for second in [one.replace("phase a", "phase b"), "@phase b(a)\nSTART tone | TRIAL\n".into()] {
        let both = format!("{one}{second}@run a, b(stop: TRIAL>3)");
        assert_eq!([day_of(&both, "run"), day_of(&both, "trial")], [[6.0; 3]; 2], "{second}");
    }
}

#[test]
fn a_trial_is_whole_if_it_has_left_its_first_line_or_has_no_other() {
    for phase in ["food==3\nTRIAL lever | PAY\nPAY food | TRIAL", "TRIAL==3\nTRIAL lever | TRIAL"] {
        let phases = format!("@phase a stop: {phase}\n@phase b stop: {phase}\n@run a, b");
        assert_eq!(day_of(&phases, "run"), [6.0; 3], "{phase}");
    }
}

#[test]
fn a_go_no_go_trial_is_whole_once_its_question_is_asked() {
    let paradigm = "@paradigm trial:TRIAL yes:lever->press\ngo_probability = 1\n";
    let lines = "TRIAL tone | WAIT\nWAIT tone | ASK\nASK lever | TRIAL\n@run a, a";
    for (stop, trials) in [("WAIT==3", 4.0), ("ASK==3", 6.0)] {
        let phases = format!("{paradigm}@phase a stop: {stop}\n{lines}");
        assert_eq!(day_of(&phases, "run"), [trials; 3], "{stop}");
    }
}

#[test]
fn a_paradigm_reads_the_protocols_variables_and_gives_it_scores() {
    let script = "mechanism = sr\nbehaviors = lick\nstimulus_elements = tone\nalpha_v = 0\n@variables go_share = 0
@paradigm trial:TRIAL yes:tone->lick\ngo_probability = go_share\n@phase p stop: trial>50\nTRIAL tone | TRIAL\n@run p";
    let protocol = "session: trial\ncounters: {hits: count(HIT), false_alarms: count(FA)}
phases: [{id: a, advance: progress.false_alarms == 3}, {id: b, variables: {go_share: 1}, advance: progress.hits == 2}]";
    assert_eq!(train(script, protocol, 99).1.totals[7..], [2.0, 3.0]);
}

#[test]
fn a_forecast_counts_trials_fall_backs_and_the_stuck() {
    let protocol = "session: trial\nphases:
- {id: a, script_phase: work, advance: progress.trial_count == 4}
- {id: b, script_phase: work, advance: progress.phase_attempts == 2, fall_back: progress.trial_count == 2}
- {id: c, script_phase: work, advance: progress.trial_count == 99}";
    let forecast: Forecast = cohort(SCRIPT, protocol, 50, |cohort| cohort.run().unwrap());
    let figures = [0, 1, 2]
        .map(|phase| forecast.phase(phase))
        .map(|it| (it.trials.map(|it| it.median()), it.fall_backs, it.stuck));
    assert_eq!(figures, [(Some(8.0), 0.0, 0), (Some(3.0), 1.0, 0), (None, 0.0, 3)]);
}

#[test]
fn what_does_not_fit_the_script_is_refused_by_name() {
    let phase =
        |keys: &str| format!("session: trial\nphases: [{{id: a, script_phase: work, {keys}}}]");
    for (script, protocol, expected) in [
        (
            SCRIPT.into(),
            phase("variables: {ration: 2}"),
            "no variable `ration`; did you mean `ratio`?",
        ),
        (SCRIPT.into(), phase("") + "\ncounters: {n: count(fod)}", "did you mean `food`?"),
        (SCRIPT.into(), phase("") + "\ntrial: TRAIL", "did you mean `TRIAL`?"),
        (format!("{SCRIPT}@run free"), phase("").replace("work", "wrk"), "did you mean `work`?"),
        (
            SCRIPT.replace("PAY food | TRIAL", "PAY food | WAIT"),
            phase(""),
            "leads back to the start of a trial",
        ),
        (
            SCRIPT.replace("@phase work", "u = food:ratio, default:0\n@phase work"),
            phase("variables: {ratio: 2}"),
            "the protocol changes `ratio`",
        ),
    ] {
        let found = bind(&script, &protocol).err().unwrap().message;
        assert!(found.contains(expected), "{found}");
    }
}

#[test]
fn a_variable_that_the_script_does_not_read_is_pointed_out() {
    let warnings = |script: &str, protocol: &str| -> Vec<String> {
        let bound = bind(script, &format!("session: trial\n{protocol}")).unwrap().1;
        bound.warnings.iter().map(|it| it.message.split(',').next().unwrap().into()).collect()
    };
    assert_eq!(warnings(SCRIPT, RAMP), [""; 0]);
    let swapped = RAMP.replace("a, script_phase: work", "a, script_phase: free");
    assert_eq!(
        warnings(SCRIPT, &swapped.replace("b, script_phase: free", "b, script_phase: work")),
        ["the script's phase `free` never reads `ratio`"]
    );
    assert_eq!(
        warnings(&SCRIPT.replace("n>=ratio", "n>=2"), RAMP),
        ["the script never reads `ratio`"]
    );
}
