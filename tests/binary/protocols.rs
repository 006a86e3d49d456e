//! `phasestep protocol`

use serde_json::{Value, json};

use crate::lab::{LEVER, Lab};

const PROTOCOL: &str = "id: p
script: a.txt
session: trial
counters: {pellets_consumed: count(food)}
user: {n: 0}
phases:
- {id: one, advance: progress.pellets_consumed >= 3}
- {id: two, advance: progress.pellets_consumed >= 500}
";

fn lab() -> Lab {
    let lab = Lab::with(LEVER);
    lab.write("p.yaml", PROTOCOL);
    lab.write("t.csv", "duration_s,pellets_consumed\n5,2\n5,2\n5,1\n");
    lab
}

fn status(lab: &Lab) -> Value {
    serde_json::from_str(&lab.succeeds("protocol status --json").out).unwrap()
}

const SAVE: &str = "protocol replay p.yaml --trials t.csv --animal m1 --save";

#[test]
fn trials_are_added_to_progress_only_when_asked_and_only_once() {
    let lab = lab();
    let told = lab.succeeds("protocol replay p.yaml --trials t.csv --animal m1").out;
    assert!(told.starts_with("trial 2: advanced from one to two: pellets_consumed 4"), "{told}");
    assert_eq!(status(&lab), json!([]));
    lab.succeeds(SAVE);
    let saved = lab.files("data");
    lab.fails(SAVE, 1, "already in this animal's progress");
    lab.write("t.csv", "duration_s,pellets_consumed\n5,2\n5,lots\n");
    lab.fails(SAVE, 1, "t.csv:3:3: error: `pellets_consumed`");
    assert_eq!(lab.files("data"), saved);
    assert!(
        lab.succeeds("protocol status")
            .out
            .contains("m1      p         2/2 two        1       1      5s     0  training")
    );
}

#[test]
fn an_edited_protocol_needs_a_choice_and_the_old_history_stays() {
    let lab = lab();
    lab.succeeds(SAVE);
    let first = lab.read("data/animals/m1/p.1.json");
    lab.write("p.yaml", PROTOCOL.replace("500", "400"));
    lab.fails(
        "protocol move p.yaml --animal m1 --to one",
        1,
        "phasestep protocol adopt p.yaml --animal m1",
    );
    lab.succeeds("protocol adopt p.yaml --animal m1");
    lab.succeeds("protocol move p.yaml --animal m1 --to one --why 'sore paw'");
    lab.succeeds("protocol move p.yaml --animal m1 --to 2 --new-history");
    assert_eq!(lab.read("data/animals/m1/p.1.json"), first);
    let all = status(&lab);
    let column =
        |key: &str| all.as_array().unwrap().iter().map(|it| it[key].clone()).collect::<Value>();
    assert_eq!(
        [column("state"), column("attempt")],
        [json!(["earlier", "earlier", "training"]), json!([1, 2, 1])]
    );
    assert!(all[1]["transitions"][3]["note"].as_str().unwrap().ends_with(": sore paw"));
}

#[test]
fn a_second_writer_and_an_id_that_is_a_path_are_refused() {
    let lab = lab();
    lab.succeeds(SAVE);
    let lock = std::fs::File::open(lab.path("data/animals/m1/lock")).unwrap();
    lock.lock().unwrap();
    lab.fails("protocol move p.yaml --animal m1 --to 1", 1, "m1 is in use");
    lab.fails("protocol move p.yaml --animal ../m1 --to 1", 2, "an animal's id");
}

#[test]
fn a_forecast_is_the_same_on_any_number_of_threads_and_has_its_caveat() {
    let lab = lab();
    let simulate = |more: &str| {
        lab.succeeds(&format!("protocol simulate p.yaml --seed 1 --sessions 100 {more}"))
    };
    assert_eq!(simulate("--threads 1 --csv").out, simulate("--threads 2 --csv").out);
    let ran = simulate("--out forecast");
    assert!(
        ran.out.contains("only as good as the learner's parameters")
            && ran.err.contains("--subject=1")
    );
    assert_eq!(
        lab.names("forecast"),
        ["animals.csv", "forecast.png", "forecast.svg", "phases.csv"]
    );
    assert!(lab.read("forecast/phases.csv").contains("\n2,two,two,200,0,200,1,0,,"));
}

#[test]
fn python_runs_only_when_allowed_and_within_its_time() {
    let lab = lab();
    let with = |code: &str| {
        lab.write("p.yaml", PROTOCOL.replace("advance: progress.pellets_consumed >= 3", code))
    };
    let replay = "protocol replay p.yaml --trials t.csv --json";
    with(
        r#"actions: [python: "open('ran', 'w'); user['n'] += 1; settings.pellet_y = 4; print('hello')"], advance: {python: "user['n'] > 2"}"#,
    );
    lab.fails(replay, 1, "the phase `one` has Python code");
    assert!(
        lab.succeeds("protocol check p.yaml").err.contains("--allow-python")
            && !lab.path("ran").exists()
    );

    let ran = lab.succeeds(&format!("{replay} --allow-python"));
    let rows: Vec<Value> =
        ran.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(
        json!([rows[0]["pellet_y"], rows[0]["transition"], rows[1]["transition"]]),
        json!([4, null, "advance"])
    );
    with("advance: {python: 1 / 0}");
    assert!(
        lab.succeeds(&format!("{replay} --allow-python"))
            .err
            .contains("ZeroDivisionError in its line 1: division by zero (4 times)")
    );
    with("advance: {python: 'while True: pass'}");
    lab.fails(&format!("{SAVE} --allow-python --python-timeout 50ms"), 1, "no answer within 50ms");
    assert_eq!(status(&lab), json!([]));
}

#[test]
fn a_plan_borrows_phases_from_its_folder_and_gets_the_reaching_task() {
    let lab = lab();
    let phase = |id: &str| json!({"phaseId": id, "name": id, "description": "", "isPelletDeliveryEnabled": true});
    let plan = |id: &str, phases: Value| {
        json!({"planId": id, "name": id, "description": "", "phases": phases}).to_string()
    };
    let mut first = phase("first");
    first["trialActions"] = json!([{"type": "ReachDistanceBasicAction", "module": "autotrainer.training.training_action", "properties": {"increment": 1, "distance": 2, "pelletDelta": 3}}]);
    std::fs::create_dir(lab.path("phases")).unwrap();
    lab.write("phases/last.json", json!({"phase": phase("last")}).to_string());
    lab.write("a.json", "{broken");
    lab.write("b.json", plan("lender", json!([first, {"phaseRef": "last"}])));
    lab.write("c.json", plan("own", json!([{"phaseRef": "first", "planId": "lender"}, {"phaseRef": "last", "planId": "lender"}])));
    let forecast: Value =
        serde_json::from_str(&lab.succeeds("protocol simulate c.json --json").out).unwrap();
    assert_eq!(json!([forecast["complete"], forecast["phases"][1]["name"]]), json!([200, "last"]));
    lab.write("b.json", plan("lender", json!([{"phaseRef": "first", "planId": "own"}])));
    lab.fails("protocol check c.json", 1, "in a circle");
}
