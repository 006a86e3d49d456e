use nix::sys::signal::Signal;

use crate::lab::{LEVER, Lab, wait_until};

#[test]
fn check_gives_every_error_with_its_place_and_writes_nothing() {
    let lab = Lab::with(LEVER);
    lab.succeeds("check a.txt");
    lab.write(
        "b.txt",
        LEVER.replace("press: PAY", "pres: PAY").replace("food | WAIT", "food | WAIF"),
    );
    let ran = lab.fails("check b.txt a.txt", 1, "did you mean `press`?");
    assert!(ran.err.find("b.txt:9:14").unwrap() < ran.err.find("b.txt:10:12").unwrap());
    assert_eq!(lab.names(""), ["a.txt", "b.txt"]);
}

#[test]
fn wrong_usage_is_status_2_and_a_missing_file_is_1() {
    let lab = Lab::with(LEVER);
    lab.fails("run", 2, "FILE");
    lab.fails("run a.txt --set alpha_v", 2, "NAME=VALUE");
    lab.fails("run a.txt --threads 0", 2, "--threads");
    lab.fails("run b.txt", 1, "b.txt");
    lab.fails("run a.txt --set alfa_v=1", 1, "did you mean `alpha_v`?");
}

#[test]
fn run_prints_its_plots_as_text_or_as_data() {
    let lab = Lab::with(LEVER);
    assert!(lab.succeeds("run a.txt").out.contains("v(lever->press)"));
    let ran = lab.succeeds(
        "run a.txt --json --set n_subjects=1 --set meals=2 --set start_v=lever->rest:-99,default:0",
    );
    let json: serde_json::Value = serde_json::from_str(&ran.out).unwrap();
    assert_eq!(
        json["figures"][0]["panels"][0]["lines"][0]["y"],
        serde_json::json!([0.0, 0.4, 0.4, 0.76]),
        "{json}"
    );
}

#[test]
fn out_gets_the_exports_and_every_figure() {
    let lab = Lab::with(LEVER);
    lab.succeeds("run a.txt --out new/results");
    let files = lab.files("new/results");
    assert_eq!(files.keys().collect::<Vec<_>>(), ["a-1.png", "a-1.svg", "v.csv"]);
    assert!(image::load_from_memory(&files["a-1.png"]).unwrap().width() >= 640);
    assert!(lab.read("new/results/a-1.svg").contains("v(lever-&gt;press)"));
}

#[test]
fn a_seed_gives_the_same_bytes_with_any_number_of_threads() {
    let lab = Lab::with(&format!(
        "{LEVER}subject = all\n@hexport h.csv\n@stepexport v(lever->press) steps.csv"
    ));
    let files = |options: &str| {
        lab.succeeds(&format!("run a.txt --set n_subjects=150 --out out {options}"));
        lab.files("out")
    };
    let one = files("--seed 5 --threads 1");
    assert!(one == files("--seed 5 --threads 2") && one == files("--seed 5 --threads 7"));
    assert!(one["v.csv"] != files("--seed 6")["v.csv"]);
}

#[test]
fn an_unseeded_run_says_how_to_repeat_it() {
    let lab = Lab::with(LEVER);
    let ran = lab.succeeds("run a.txt");
    let (first, seed) =
        (lab.read("v.csv"), ran.err.split("--seed ").nth(1).unwrap().lines().next().unwrap());
    lab.succeeds(&format!("run a.txt --seed {seed}"));
    assert_eq!(lab.read("v.csv"), first);
}

#[test]
fn a_failed_run_leaves_earlier_results_and_says_how_to_see_the_failure() {
    let lab = Lab::with(&format!("{LEVER}@stepexport steps.csv"));
    lab.succeeds("run a.txt");
    let before = lab.files("");
    let ran = lab.fails("run a.txt --seed 1 --max-steps 30", 1, "--max-steps");
    assert!(
        ran.err.contains("phasestep a.txt --seed=1") && ran.err.contains("--subject=1"),
        "{}",
        ran.err
    );
    assert!(lab.files("") == before);
}

#[test]
fn an_interrupted_run_leaves_earlier_results() {
    let lab = Lab::with(&format!("{LEVER}@stepexport steps.csv"));
    lab.succeeds("run a.txt");
    let before = lab.files("");
    let mut terminal = lab.terminal("run a.txt --set n_subjects=1000000 --set meals=100", &[]);
    wait_until(|| std::fs::read_dir(lab.path("")).unwrap().count() > before.len());
    assert_eq!(terminal.signal(Signal::SIGINT).sees("interrupted").ends(), 1);
    assert!(lab.files("") == before);
}

#[test]
fn no_output_can_replace_the_script() {
    for output in
        ["@hexport a.txt", "@figure filename: a.txt {'format': 'png'}\n@vplot lever->press"]
    {
        let script = format!("{LEVER}{output}");
        let lab = Lab::with(&script);
        lab.fails("run a.txt", 1, "would replace the script");
        assert_eq!(lab.read("a.txt"), script);
    }
}

#[test]
fn two_outputs_with_one_name_get_a_warning() {
    let figure = "@figure filename: a.png\n@vplot lever->press\n";
    let ran =
        Lab::with(&format!("{LEVER}@hexport v.csv\n{figure}{figure}")).succeeds("check a.txt");
    assert!(ran.err.contains("writes to `v.csv`") && ran.err.contains("writes to `a.png`"));
}

#[test]
fn a_script_gives_the_same_numbers_however_it_was_saved() {
    let text = format!("# Råttor\n{LEVER}");
    let lab = Lab::with(&text);
    let numbers = || lab.succeeds("run a.txt --seed 1 --json").out;
    let expected = numbers();
    let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let windows = encoding_rs::WINDOWS_1252.encode(&text.replace('\n', "\r\n")).0.into_owned();
    let pasted = text.replace("->", "→").replace(' ', "\u{a0}").replace('\n', "\r").into_bytes();
    for bytes in [utf16, windows, pasted] {
        lab.write("a.txt", bytes);
        assert_eq!(numbers(), expected);
    }
}

#[test]
fn trials_and_scores_are_exported_and_plotted() {
    let lab = Lab::with(
        "n_subjects = 2
mechanism = sr
behaviors = lick, wait
stimulus_elements = window, tone
alpha_v = 0
start_v = tone->lick:10, window->lick:-100, default:0
@paradigm trial:TRIAL yes:window->lick
go_probability = trial % 2
pair = [level, word]
@rove exact_order from t.csv
@phase test stop: TRIAL==4
TRIAL window, tone[level] | TRIAL
@run test
subject = 2
@texport trials.csv
@psyexport scores.csv
@tplot level
@psyplot level",
    );
    lab.write("t.csv", "\u{feff}kind;level;word\r\ngo;20,5;=a\r\n;;\r\nnogo;0;b\r\n");
    let json: serde_json::Value =
        serde_json::from_str(&lab.succeeds("run a.txt --json").out).unwrap();
    insta::assert_snapshot!(lab.read("trials.csv"), @r#"
    subject,trial,ttype,score,go_probability,pair,level,word
    2,1,GO,HIT,1,"[20.5, =a]",20.5,"'=a"
    2,2,NOGO,CR,0,"[0, b]",0,"b"
    2,3,GO,HIT,1,"[20.5, =a]",20.5,"'=a"
    2,4,NOGO,CR,0,"[0, b]",0,"b"
    "#);
    let header = "subject,level,word,go_trials,hits,hit_rate,nogo_trials,false_alarms,false_alarm_rate,d_prime";
    assert!(
        lab.read("scores.csv")
            .starts_with(&format!("{header}\n2,20.5,\"'=a\",2,2,1,2,0,0,1.348979500392"))
    );
    let line = |figure: usize| &json["figures"][figure]["panels"][0]["lines"][0];
    assert_eq!(line(0)["y"], serde_json::json!([null, 20.5, 0.0, 20.5, 0.0]));
    assert_eq!(
        [&line(1)["x"], &line(1)["y"]],
        [&serde_json::json!([20.5]), &serde_json::json!([1.0])]
    );
}

#[test]
fn a_guessed_encoding_gets_a_warning_only_where_it_matters() {
    let lab = Lab::with("");
    for (text, warns) in
        [(format!("# Råttor\n{LEVER}"), false), (LEVER.replace("rest", "råtta"), true)]
    {
        lab.write("a.txt", encoding_rs::WINDOWS_1252.encode(&text).0);
        assert_eq!(
            lab.succeeds("check a.txt").err.contains("if `råtta` is not what you wrote"),
            warns
        );
    }
}

#[test]
fn the_trials_of_a_timed_run_are_exported_with_their_times() {
    let lab = Lab::with(
        "mechanism = sr\nbehaviors = lick\nstimulus_elements = spout, tone\nalpha_v = 0\nrate = 20
@paradigm trial:TRIAL yes:tone->lick
go_probability = 1
@phase steps stop: tone == 1
TRIAL tone | TRIAL
@phase task timed stop: after(5s)
TRIAL spout | trial == 2 and after(1s): TRIAL | after(1.5s): TONE
TONE tone | after(2s): TRIAL
@run steps, task
@texport trials.csv",
    );
    lab.succeeds("run a.txt --seed 1");
    let table = lab.read("trials.csv");
    let (rest, latency) = table.trim_end().rsplit_once(',').unwrap();
    insta::assert_snapshot!(rest, @r"
    subject,trial,ttype,score,go_probability,start_s,onset_s,latency_s
    1,1,GO,HIT,1,0,,
    1,2,GO,ABORT,1,1,,
    1,3,GO,HIT,1,2,3.5
    ");
    assert!((0.0..0.5).contains(&latency.parse::<f64>().unwrap()));
}
