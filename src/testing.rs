//! Test helpers for several modules: they compile a script, and give its diagnostics or series.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::analysis::{self, Batch, BatchControl, BatchError, BatchResults};
use crate::lang::script::{CompileOptions, Script, Severity, SourceFile};
use crate::sim::subject::Subject;

/// Five lines that most fixtures start with.
pub const PREAMBLE: &str = "mechanism = sr
behaviors = press, rest
stimulus_elements = lever, food, tone
alpha_v = 0.5
u = food:4, default:0
";

/// The lines that fixtures with timed phases start with.
pub const TIMED_PREAMBLE: &str = "mechanism = sr
behaviors = press, lick
stimulus_elements = lever, light, tone, food
alpha_v = 0.05
alpha_w = 0.05
u = food:10, default:0
rate = press:0.5, default:0.1
";

/// Seven lines before a paradigm, for a listener who says yes half of the time at a level of 40.
pub const LISTENER_PREAMBLE: &str = "mechanism = sr
behaviors = lick, wait
stimulus_elements = poke, window, tone
alpha_v = 0
start_v = tone->lick:0.2, window->lick:-8, default:0
@variables trials = 60
@paradigm trial:TRIAL yes:window->lick
";

/// What follows the paradigm. The tone's intensity is `level`.
pub const LISTENER_PHASE: &str = "
@phase test stop: TRIAL>trials
TRIAL poke | LISTEN
LISTEN window, tone[level] | TRIAL
@run test
";

/// Property tests try the same cases every time.
pub fn seeded_config(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// The first file is the script, and can include the others.
pub fn compile_files(files: &[(&str, &str)], settings: &[&str]) -> Script {
    let file = |name: &str| {
        let found = files.iter().find(|(known, _)| *known == name);
        let text = found.ok_or_else(|| std::io::Error::other("no such file"))?.1.into();
        Ok(SourceFile { name: name.into(), identity: name.into(), text, guessed_encoding: None })
    };
    let settings = settings.iter().map(|it| it.to_string()).collect();
    let options = CompileOptions { seed: 1, settings, ..CompileOptions::default() };
    Script::compile(file(files[0].0).unwrap(), &|_, name| file(name), &options)
}

pub fn compile(text: &str) -> Script {
    compile_files(&[("test.txt", text)], &[])
}

pub fn compile_valid(text: &str) -> Script {
    let script = compile(text);
    assert!(!script.has_errors(), "{:#?}", diagnostics(&script));
    script
}

/// Each as `error [underlined text] message; help`.
pub fn diagnostics(script: &Script) -> Vec<String> {
    let describe = |it: &crate::lang::script::Diagnostic| {
        let (line, covered) = script.source.line(it.place);
        let word = if it.severity == Severity::Error { "error" } else { "warning" };
        format!("{word} [{}] {}", &line[covered], it.summary())
    };
    script.diagnostics.iter().map(describe).collect()
}

pub fn run_batch(script: &Script, threads: usize) -> Result<BatchResults, BatchError> {
    let (program, control) = (&script.program, &BatchControl::default());
    Batch { program, max_steps: 100_000, threads, control }.run(None)
}

/// The text of the script's first export.
pub fn exported(text: &str) -> String {
    let (script, folder) = (compile_valid(text), tempfile::tempdir().unwrap());
    let mut outputs = analysis::Outputs::new(&script.program, folder.path()).unwrap();
    let (program, control) = (&script.program, &BatchControl::default());
    let batch = Batch { program, max_steps: 1_000_000, threads: 2, control };
    let results = batch.run(Some(&mut outputs)).unwrap();
    std::fs::read_to_string(&outputs.commit(&results).unwrap()[0]).unwrap()
}

/// Every plotted line, with its label.
pub fn plotted_lines(script: &Script) -> Vec<(String, Vec<f64>)> {
    let results = run_batch(script, 1).unwrap();
    let charts = analysis::charts(&script.program, &results);
    let lines = charts.iter().flat_map(|chart| &chart.panels).flat_map(|panel| &panel.lines);
    lines.map(|line| (line.label.clone(), line.y.to_vec())).collect()
}

pub fn first_subject(script: &Script, max_steps: u64) -> Subject {
    Subject::new(&script.program.runs[0], script.program.seeding.stream(0, 0), max_steps)
}

pub fn assert_close(found: &[f64], expected: &[f64]) {
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() < 1e-12 || a.is_nan() && b.is_nan();
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_close),
        "{found:?} is not {expected:?}"
    );
}

/// Scripts that mix every mechanism with every kind of phase logic, plain and not.
pub fn arbitrary_scripts() -> impl Strategy<Value = String> {
    let pick = |choices: &'static [&'static str]| prop::sample::select(choices);
    let line = || {
        let stimulus = pick(&[
            "lever",
            "lever",
            "food",
            "tone",
            "lever, tone",
            "tone, food",
            "tone[x/2], food",
            "lever[0.5]",
            "x=x+1",
        ]);
        let logic = pick(&[
            "A",
            "B",
            "C",
            "@omit_learn, A",
            "ASKS: B | C",
            "ASKS: @omit_learn, A | B",
            "A(0.3), B(0.2) | C",
            "count(lever)>2: count_reset(lever), B | A",
            "x=rand(0, 2), x==1: A | C",
            "count_line()>=2: A | B",
            "count_line(rest)>1 or streak(press)==2: C | A",
            "B(1/(x+2)) | A",
        ]);
        (stimulus, logic)
    };
    let learner = (
        pick(&["sr", "ql", "sarsa", "es", "ac", "ga", "rw"]),
        pick(&[
            "",
            "",
            "trace = 0.4",
            "weigh_intensity = on",
            "response_requirements = press:lever",
            "beta = 200",
        ]),
        pick(&["", "random_seed = 5"]),
        pick(&["A==30", "A>=20 or C>25"]),
    );
    (learner, line(), line(), line()).prop_map(|((mechanism, extra, seed, stop), a, b, c)| {
        // Every line can return to A, which always shows a stimulus, so every script stops.
        let lines = [("A", a), ("B", b), ("C", c)].map(|(label, (stimulus, logic))| {
            let stimulus = if label == "A" && stimulus.contains('=') { "lever" } else { stimulus };
            let asks = if stimulus.contains('=') || mechanism == "rw" { "x>1" } else { "press" };
            let needs_exit = label != "A" && !logic.ends_with('A') && (label == "C" || logic.contains('B'));
            format!("{label} {stimulus} | {}{}", if needs_exit { "A(0.5) | " } else { "" }, logic.replace("ASKS", asks))
        });
        format!(
            "{PREAMBLE}mechanism = {mechanism}\n{extra}\n{seed}\nn_subjects = 3\nalpha_v = 0.2\nalpha_w = 0.1\nalpha_vss = 0.2\n\
             @phase one stop: {stop}\nSTART x=1 | A\n{}\n@phase two(one) stop: A==10\nC food | A\n@run one, two\n",
            lines.join("\n")
        )
    })
}

/// Timed scripts that mix every mechanism with every kind of case. Each stops within a minute.
pub fn arbitrary_timed_scripts() -> impl Strategy<Value = String> {
    let pick = |choices: &'static [&'static str]| prop::sample::select(choices);
    let line = || {
        let stimulus = pick(&[
            "lever",
            "food",
            "lever, tone[k % 2]",
            "tone, food[after(300ms)]",
            "light[blink(250ms)], lever",
        ]);
        let case = pick(&[
            "press: A",
            "lick: H",
            "press and after(1s, press): B",
            "press and count_line(press) >= 3: C",
            "after(gap): note(gap), H",
            "after(2s): A(0.3), B(0.4)",
            "lick: k = k + 1, gap = 0.2 + since(press) % 2",
            "[press, lick][k % 2]: @omit_learn, C",
            "after(1s) and after(500ms, food): count_reset(press), B",
        ]);
        (stimulus, prop::collection::vec(case, 1..4))
            .prop_map(|(stimulus, cases)| format!("{stimulus} | {}", cases.join("\n  | ")))
    };
    let learner = (
        pick(&["sr", "ql", "sarsa", "es", "ac", "ga"]),
        pick(&["", "trace = 0.4", "sense_of_time = reward", "random_seed = 5"]),
        pick(&["", "* | lick and count(lick) % 3 == 0: H", "* | after(7s, H): H"]),
    );
    (learner, line(), line(), line()).prop_map(|((mechanism, extra, star), a, b, c)| {
        format!(
            "{TIMED_PREAMBLE}mechanism = {mechanism}\n{extra}\n\
             @phase one timed stop: after(40s) or food >= 9\nSTART k = 0, gap = 1 | A\n{star}\n\
             A {a}\nB {b}\nC {c}\nH gap = draw([0.5, 1, 3]) | press: B | A\n\
             @phase two(one) stop: after(1min, run)\n@run one, two\n"
        )
    })
}
