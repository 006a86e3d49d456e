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

fn total(lab: &Lab, counter: &str) -> Value {
    status(lab)[0]["totals"][counter].clone()
}

#[test]
fn a_log_that_grows_is_counted_once_and_another_overlap_needs_skip() {
    let lab = lab();
    let log = |rows: u32| {
        let rows: String = (1..=rows).map(|row| format!("{row},1\n")).collect();
        format!("duration_s,pellets_consumed\n{rows}")
    };
    lab.write("t.csv", log(2));
    assert!(lab.succeeds(SAVE).err.contains("m1 is a new animal"));
    lab.write("t.csv", log(12));
    assert!(lab.succeeds(SAVE).err.contains("left out 2 rows saved before, and counted 10 rows"));
    for edited in [log(13).replace("\n1,1", "\n1,0"), log(13).replace("12,1", "12,0"), log(8)] {
        lab.write("t.csv", edited);
        lab.fails(SAVE, 1, "an edited copy of 12 rows");
    }
    lab.write("t.csv", log(12));
    lab.fails(SAVE, 1, "add --skip 0");
    assert_eq!(total(&lab, "pellets_consumed"), 12);
    lab.succeeds(&format!("{SAVE} --skip 0"));
    lab.succeeds(&format!("{SAVE} --skip 11"));
    lab.fails(&format!("{SAVE} --skip 13"), 1, "has only 12 rows");
    assert_eq!(total(&lab, "pellets_consumed"), 25);
}

#[test]
fn a_replay_takes_its_times_from_the_table_and_names_what_it_does_not_read() {
    let lab = lab();
    let dated = "date,duration_s,pellets_consumed,reslt\n2024-03-01,5,2,\n2024-03-04 09:30,60,2,\n";
    for (from, to, message) in [
        ("2024-03-04", "9024-03-04", "t.csv:3:1: error: `date`: 9024-03-04 09:30 has not come"),
        ("2024-03-04", "2024-02-04", "before the row above"),
        ("2024-03-01", "01/03/2024", "the year first"),
        ("pellets_", "pelets_", "`pellets_consumed` is missing; is it `pelets_consumed`?"),
    ] {
        lab.write("t.csv", dated.replace(from, to));
        lab.fails(SAVE, 1, message);
    }
    lab.write("t.csv", dated);
    let told = lab.succeeds(SAVE).err;
    assert!(told.contains("1:34: warning: the column `reslt` is not read; did you mean `result`?"));
    let times = [0, 1].map(|index| status(&lab)[0]["transitions"][index]["time"].clone());
    assert_eq!(times, ["2024-03-01T00:00:00.000Z", "2024-03-04T09:31:00.000Z"]);

    for (head, day) in [("duration_s", 1), ("duration_s", 2), ("start_s,duration_s", 3)] {
        let start = if day == 3 { "0," } else { "" };
        lab.write("t.csv", format!("{head},pellets_consumed\n{start}900000,{day}\n"));
        assert!(lab.succeeds(SAVE).err.contains("dated now"));
        let updated: jiff::Timestamp =
            status(&lab)[0]["updated"].as_str().unwrap().parse().unwrap();
        assert!(updated <= jiff::Timestamp::now(), "it is in the future");
    }
}

#[test]
fn adopting_says_what_it_changed() {
    let lab = lab();
    let own = |text: &str| PROTOCOL.replace("(food)}", &format!("(food), {text}}}"));
    let settings = |y: &str| format!("id: two, settings: {{pellet_y: {y}}}");
    lab.write("p.yaml", own("presses: count(press)").replace("id: two", &settings("3")));
    lab.write("t.csv", "duration_s,pellets_consumed,presses\n5,3,7\n");
    lab.succeeds(SAVE);
    let edited = own("rests: count(rest)").replace("id: two", &settings("4"));
    lab.write("p.yaml", edited.replace("id: one", "id: first"));
    assert!(lab.succeeds("protocol status p.yaml").out.contains("outdated"));
    insta::assert_snapshot!(lab.succeeds("protocol adopt p.yaml --animal m1").out, @"
    the counter presses is dropped; it was 7
    the counter rests is new, at 0
    pellet_y was 3, and is 4
    the phase one is gone, with its counts
    ");
}

#[test]
fn an_animals_details_have_the_settings_that_are_not_the_defaults() {
    let lab = lab();
    lab.write(
        "p.yaml",
        PROTOCOL.replace("id: two", "id: two, settings: {pellet_uncover_delay: 0}"),
    );
    lab.succeeds("protocol move p.yaml --animal mouse1 --to two");
    let told = lab.succeeds("protocol move p.yaml --animal Mouse1 --to two").err;
    assert!(told.starts_with("Mouse1 is a new animal in data; there is also mouse1\n"), "{told}");
    assert!(!lab.succeeds("protocol move p.yaml --animal mouse1 --to two").err.contains("new"));
    let details = lab.succeeds("protocol status --animal mouse1").out;
    assert!(details.contains("  settings          pellet_uncover_delay 0\n"), "{details}");
    assert!(details.contains("s ago\n"), "{details}");
}

#[test]
fn a_file_of_the_other_kind_is_sent_to_its_command() {
    let lab = lab();
    for command in ["run p.yaml", "sweep p.yaml --vary a=1,2 --out grid"] {
        lab.fails(command, 1, "`phasestep protocol simulate p.yaml`");
    }
    for command in ["protocol check a.txt", "protocol simulate a.txt"] {
        lab.fails(command, 1, "`phasestep check a.txt`");
    }
    lab.write("p.yaml", "id: p\nsession: trial\nphases: [{id: a, variables: {pw: 1}}]");
    lab.fails("check p.yaml", 1, "its task is the bundled reaching.txt");
}

#[test]
fn a_forecast_says_when_its_plot_and_its_table_differ() {
    let lab = lab();
    let simulate = |more: &str| {
        let ran = lab.succeeds(&format!("protocol simulate p.yaml --sessions 99 --seed 1 {more}"));
        ran.out.replace('\n', " ")
    };
    assert!(!simulate("").contains("first passes"));
    let relapsing = PROTOCOL.replace(">= 3", ">= 3 and progress.phase_attempts == 1");
    lab.write("p.yaml", relapsing.replace("id: two", "id: two, fall_back: true"));
    assert!(simulate("").contains("The plot counts first passes"));
    let first = &serde_json::from_str::<Value>(&simulate("--json")).unwrap()["phases"][0];
    assert_eq!([&first["passed"], &first["passed_once"]], [0, 200]);
}

#[test]
fn python_is_checked_without_being_run_and_reaches_the_scripts_variables() {
    let lab = lab();
    let with = |code: &str| {
        lab.write("p.yaml", PROTOCOL.replace("advance: progress.pellets_consumed >= 3", code))
    };
    let check = "protocol check p.yaml --allow-python";
    with(r#"advance: {python: "x = 1\nif x result = 2"}"#);
    lab.fails(
        check,
        1,
        "p.yaml:7:23: error: this Python cannot be read: SyntaxError in its line 2",
    );
    with(r#"advance: {python: "open('ran', 'w'); reslt = True"}"#);
    assert!(lab.succeeds(check).err.contains("never sets `result`") && !lab.path("ran").exists());
    with("advance: {python: variables.meal > 1}");
    lab.fails(check, 1, "no variable `meal`; did you mean `meals`?");

    let replay = "protocol replay p.yaml --trials t.csv --json --allow-python";
    with(
        "actions: [python: variables.meals += 1], advance: {python: result = variables.meals > 22}",
    );
    assert!(lab.succeeds(check).err.contains("no mistakes found"));
    let second: Value =
        serde_json::from_str(lab.succeeds(replay).out.lines().nth(1).unwrap()).unwrap();
    assert_eq!(second["transition"], "advance");
    for (code, hint) in [("user.n", "are dictionaries"), ("progress.trials_count", "did you mean")]
    {
        with(&format!("advance: {{python: {code}}}"));
        assert!(lab.succeeds(replay).err.contains(hint), "{code}");
    }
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
fn a_second_writer_an_unknown_phase_and_an_id_that_is_a_path_are_refused() {
    let lab = lab();
    lab.succeeds(SAVE);
    let lock = std::fs::File::open(lab.path("data/animals/m1/lock")).unwrap();
    lock.lock().unwrap();
    lab.fails("protocol move p.yaml --animal m1 --to 1", 1, "m1 is in use");
    lab.fails(
        "protocol move p.yaml --animal m2 --to twoo",
        1,
        "no phase `twoo`; did you mean `two`?",
    );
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

#[test]
fn a_forecast_has_active_time_only_for_a_timed_script() {
    let lab = lab();
    assert!(!lab.succeeds("protocol simulate p.yaml --animals 2 --csv").out.contains("active"));
    lab.write(
        "a.txt",
        "mechanism = sr\nbehaviors = press\nstimulus_elements = lever, food\nalpha_v = 0
@phase free timed stop: after(1h)
WAIT lever | after(29s): PAY
PAY food | after(1s): WAIT
@run free",
    );
    assert!(lab.succeeds("protocol check p.yaml").err.contains("no mistakes found"));
    let told =
        lab.succeeds("protocol simulate p.yaml --animals 2 --out out").out.replace('\n', " ");
    assert!(told.contains("503 trials and 5 days, with 4h11m of active time"), "{told}");
    let animals = lab.read("out/animals.csv");
    let last_cells: Vec<_> = animals.lines().map(|row| row.rsplit(',').next().unwrap()).collect();
    assert_eq!(last_cells, ["active_s", "90", "15000", "90", "15000"]);
    assert!(lab.read("out/phases.csv").contains(",passed_once,active_s_p10,"));
}
