//! Timed phases in a session.

use super::*;

const RATIO: &str = "@phase task timed stop: food == 2
WAIT lever | press and count_line(press) >= 3: PAY
PAY food, light | after(50ms): note('paid'), WAIT";

const GO_NOGO: &str = "@paradigm trial:TRIAL yes:tone->press
go_probability = 1
level = 40
volume = 1 / (level - 7 + (time() == 0))
@phase task timed stop: after(1h)
TRIAL lever | rest: LISTEN | press: TRIAL
LISTEN tone[level] | press: TRIAL";

const PROTOCOL: &str = "id: p
version: 1
script: a.txt
session: trial
counters:
  pellets_consumed: count(food)
phases:
  - id: one
    advance: progress.pellets_consumed >= 1
  - id: two
    advance: progress.pellets_consumed >= 100
";

#[test]
fn every_response_counts_whatever_its_step_and_is_in_every_export() {
    let room = Room::timed(RATIO);
    let mut rig = room.start("");
    rig.gets_step(1, "lever:1").says("DID 1 press 5000001\nDID 0 rest\nDID 99 press\nDID 1 fly");
    rig.says("DID 1 press 7000000").gets_step(2, "food:1 light:1").gets_step(3, "lever:1");
    rig.says("DID 1 press\nDID 1 press\nDID 1 press").skips_to("OFF");
    room.becomes("finished");

    let columns = ["line", "response", "closed_by", "n_press", "n_rest", "rig_time_s"];
    assert_eq!(
        room.table("steps", &columns),
        [
            "WAIT press animal 3 1 7.000000",
            "PAY  timeout 0 0 ",
            "WAIT press animal 3 0 ",
            "PAY  timeout 0 0 "
        ]
    );
    assert_eq!(room.table("steps", &["duration_s"])[1], "0.050000");
    assert!(room.table("timeline", &["name", "rig_time_s"]).contains(&"press 5.000001".into()));
    assert_eq!((room.timeline("response").len(), room.timeline("note").len()), (7, 1));
    let pycontrol = room.lab.succeeds("session export m1 --format pycontrol").out;
    assert_eq!(pycontrol.matches("\tevent\tinput\t").count(), 7);
    assert!(pycontrol.contains("fly_ignored") && pycontrol.contains("print\ttask\tpaid"));
    assert_eq!(room.session()["steps"], 4);
    room.assert_timeline_replays();
}

#[test]
fn lateness_does_not_add_up() {
    let room = Room::timed("@phase task timed stop: A == 200\nA light | after(1ms): A");
    room.start("").rest();
    room.becomes("finished");
    assert!(room.timeline("line").iter().map(|it| it.1).eq((0..200).map(|it| it * 1000)));
    assert_eq!(room.timeline("end"), [(String::new(), 200_000)]);
}

#[test]
fn changes_and_blinks_reach_the_rig_and_a_once_element_is_given_once() {
    let room = Room::timed(
        "@phase task timed stop: B == 1
A light[blink(20ms)], food[after(50ms)], tone[2 * after(90ms)] | press: B
B lever | after(1ms): A",
    );
    let (mut rig, mut lines) = (room.start(""), Vec::<String>::new());
    for expected in ["SHOW 1 light:1 tone:2", "SHOW 1 tone:2", "SHOW 1 light:1 tone:2"] {
        lines.push(rig.next().unwrap());
        while lines.last().unwrap() != expected {
            lines.push(rig.next().unwrap());
        }
    }
    lines.extend(rig.says("DID 1 press").rest());
    assert_eq!(lines[0], "SHOW 1 light:1");
    assert_eq!(lines.iter().filter(|it| it.contains("food")).count(), 1);
    room.becomes("finished");
    assert_eq!(room.timeline("intensity")[1..], [("food".into(), 50_000), ("tone".into(), 90_000)]);
    room.assert_timeline_replays();
}

#[test]
fn a_burst_past_the_limit_on_other_lines_is_counted_whole() {
    let room =
        Room::timed("@phase task timed stop: B == 1\nA lever | rest: B\nB light | after(1ms): A");
    let mut rig = room.start("");
    rig.gets_step(1, "lever:1").sends(&["DID 1 press\n".repeat(25_000).as_bytes()]);
    rig.says("DID 1 rest").rest();
    room.becomes("finished");
    assert_eq!(room.table("steps", &["n_press"]), ["25000", "0"]);
}

#[test]
fn timed_and_untimed_phases_share_a_run_and_a_clock() {
    let script = format!(
        "{TIMED}@phase first stop: A == 2\nA lever | A
@phase second timed stop: after(30ms)\nB light | press: B
@phase third stop: C == 2\nC tone | C\n@run first, second, third\n"
    );
    let room = Room::rigged(&script, "step: 1h\nonce: []");
    let mut rig = room.start("");
    rig.gets_step(1, "lever:1").says("DID 1 press").gets_step(2, "lever:1").says("DID 2 rest");
    rig.gets_step(3, "light:1").gets_step(4, "tone:1");
    room.kill();
    let mut rig = room.greeting("session resume m1");
    rig.gets_step(4, "tone:1").says("DID 4 press").gets_step(5, "tone:1").says("DID 5 rest").rest();
    room.becomes("finished");
    assert_eq!(room.table("steps", &["response"]), ["press", "rest", "", "press", "rest"]);
    let lines = room.timeline("line");
    assert_eq!(lines[3].1 - lines[2].1, 30_000);
    room.assert_timeline_replays();
    room.lab.terminal("session attach m1", &[]).sees("step 5").sees("finished");
}

#[test]
fn an_untimed_sessions_timeline_replays_with_its_pauses_and_its_stop() {
    let room = Room::rigged(LEVER, "step: 1h\nhold: {food: 1h}");
    let mut rig = room.start("");
    rig.answers_times(2, "press");
    wait_until(|| room.records("response").len() == 2);
    room.lab.succeeds("session pause m1");
    room.lab.succeeds("session resume m1");
    rig.skips_to("SHOW 3");
    room.lab.succeeds("session stop m1");
    assert_eq!(
        room.table("timeline", &["kind"]).join(" "),
        "phase line response line response pause resume line response stop"
    );
    room.assert_timeline_replays();
}

#[test]
fn trials_have_their_times_and_can_be_changed_and_a_failed_moment_is_tried_again() {
    let room = Room::timed(GO_NOGO);
    let mut rig = room.start("");
    rig.gets_step(1, "lever:1").says("DID 1 press").gets_step(2, "lever:1").says("DID 2 rest");
    rig.gets_step(3, "tone:40");
    room.lab.succeeds("session set m1 level=7");
    rig.says("DID 3 press").skips_to("OFF");
    room.becomes("paused");
    room.lab.succeeds("session set m1 level=8");
    room.lab.succeeds("session remind m1");
    room.lab.succeeds("session resume m1");
    assert_eq!(rig.skips_to("SET level"), "SET level 8");
    rig.gets_step(4, "lever:1").says("DID 4 rest").gets_step(5, "tone:8");
    room.kill();
    let mut rig = room.greeting("session resume m1");
    assert_eq!(rig.skips_to("SET level"), "SET level 8");
    rig.gets_step(5, "tone:8");
    room.lab.succeeds("session stop m1");

    assert_eq!(
        room.table("trials", &["ttype", "score"]),
        ["GO ABORT", "GO HIT", "GO_REMIND ABORT"]
    );
    let (hit, responses) = (&room.export("trials")[1], room.timeline("response"));
    let times = ["start_s", "onset_s", "latency_s"].map(|column| micros(&hit[column]));
    assert_eq!(times, [responses[0].1, responses[1].1, responses[2].1 - responses[1].1]);
    room.lab.terminal("session attach m1", &[]).sees("step 5").sees("tone[8]");
}

#[test]
fn a_protocol_counts_the_scripts_time_which_stands_still_for_python() {
    let room = Room::timed(
        "@phase task timed stop: after(400ms, run)
TRIAL lever | after(100ms): PAY
PAY food | after(50ms): TRIAL",
    );
    let python = "advance:\n      python: |\n        import time\n        time.sleep(0.2)\n        result = False";
    room.lab.write(
        "p.yaml",
        PROTOCOL.replace("advance: progress.pellets_consumed >= 1\n", &format!("{python}\n")),
    );
    room.start("--protocol p.yaml --allow-python --python-timeout 60s").rest();
    room.becomes("finished");
    let shows = room.records("show");
    let [third, fourth] = [2, 3].map(|index| shows[index]["t"].as_f64().unwrap());
    // Had the clock run on, the fourth would have been overdue.
    assert!(fourth - shows[0]["t"].as_f64().unwrap() >= 0.45 && fourth - third >= 0.1, "{shows:?}");
    let progress: Value = serde_json::from_str(&room.lab.read("data/animals/m1/p.1.json")).unwrap();
    assert_eq!(progress["totals"]["pellets_consumed"], 2.0);
    assert_eq!(progress["totals"]["time_in_training"], 0.4);
    room.lab.terminal("session attach m1", &[]).sees("step 5").sees("finished");
}

#[test]
fn a_protocol_counts_a_reward_once_through_a_kill_and_a_stop() {
    let room = Room::timed(
        "@phase task timed stop: after(1h)\nTRIAL lever | press: PAY\nPAY food, light | rest: TRIAL",
    );
    room.lab.write("p.yaml", PROTOCOL);
    let mut rig = room.start("--protocol p.yaml");
    rig.gets_step(1, "lever:1").says("DID 1 press\nDID 2 rest\nDID 3 press");
    rig.gets_step(4, "food:1 light:1");
    room.kill();
    room.greeting("session stop m1");
    let progress: Value = serde_json::from_str(&room.lab.read("data/animals/m1/p.1.json")).unwrap();
    assert_eq!(
        (&progress["totals"]["pellets_consumed"], &progress["phase"]),
        (&2.into(), &"two".into())
    );
}

#[test]
fn an_endless_loop_ends_the_session_before_it_empties_the_feeder() {
    let room = Room::timed("@phase task timed stop: after(1h)\nA food | after(0): A");
    let lines = room.start("").rest();
    assert!(lines.iter().filter(|it| it.contains("food")).count() < 10);
    room.becomes("finished");
    assert!(room.timeline("stop")[0].0.contains("a million moments"));
}

#[test]
fn a_breakpoint_pauses_a_timed_phase_once_its_reward_is_given() {
    let room = Room::timed(&RATIO.replace("after(50ms)", "rest"));
    let mut rig = room.start("");
    let mut terminal = room.lab.terminal("session attach m1", &[]);
    terminal.sees("step 1").types(":break PAY\r").sees("breakpoint 1");
    terminal.types(":on-break pause\r").sees("now pauses");
    rig.says("DID 1 press\nDID 1 press\nDID 1 press")
        .gets_step(2, "food:1 light:1")
        .skips_to("OFF");
    terminal.sees("breakpoint at PAY in task, in step 2").types("P");
    rig.gets("SHOW 2 light:1").says("DID 2 rest").gets_step(3, "lever:1");
    terminal.sees("step 3");
}

#[test]
fn a_breakpoint_on_time_is_hit_between_two_moments() {
    let room = Room::timed(&RATIO.replace("after(50ms)", "rest"));
    let mut rig = room.start("");
    let mut terminal = room.lab.terminal("session attach m1", &[]);
    terminal
        .sees("step 1")
        .types(":break-when since(press) > 0.2 and count(press) > 0\r")
        .sees("breakpoint 1");
    wait_until(|| !room.records("breakpoints").is_empty());
    rig.says("DID 1 press");
    wait_until(|| !room.records("break").is_empty());
}

#[test]
fn the_virtual_animal_responds_in_time() {
    let lab = Lab::with(&format!("{TIMED}rate = press: 30, default: 0\n{RATIO}\n@run task\n"));
    let room = Room { lab, listener: None };
    room.lab.succeeds("session start a.txt --rig virtual --animal m1 --foreground");
    let responses = room.timeline("response");
    assert!(responses.len() >= 6 && responses.iter().all(|it| it.0 == "press"), "{responses:?}");
    room.assert_timeline_replays();
}
