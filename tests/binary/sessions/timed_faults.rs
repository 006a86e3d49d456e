//! The script's clock stands still through every fault, and the same step goes on.

use std::time::Duration;

use super::*;

/// The reward's visit lasts until the rig says `rest`.
const REWARD: &str = "@phase task timed stop: after(1h)
WAIT lever | press: PAY
PAY food, light | rest: WAIT";

const DOWN_TIME: Duration = Duration::from_millis(100);

/// With the reward given.
fn start(room: &Room) -> Rig {
    let mut rig = room.start("");
    rig.gets_step(1, "lever:1").says("DID 1 press").gets_step(2, "food:1 light:1");
    rig
}

fn clock(record: &Value) -> u64 {
    record["clock_us"].as_u64().unwrap()
}

#[track_caller]
fn assert_goes_on(room: &Room, mut rig: Rig, cause: &str) {
    rig.gets_step(2, "light:1").says("DID 2 rest").gets_step(3, "lever:1");
    room.lab.succeeds("session stop m1");
    let [stops, starts] = ["clock_stopped", "clock_started"].map(|kind| room.records(kind));
    assert!(starts.iter().zip(&stops).all(|(start, stop)| clock(start) == clock(stop)));
    assert!(room.timeline("pause").iter().any(|it| it.0 == cause), "{stops:?}");
    assert_eq!(room.table("steps", &["response", "cut_short"])[1], "rest True");
    assert_eq!(room.timeline("response").len(), 2);
    room.assert_timeline_replays();
}

#[test]
fn a_pause_holds_the_visit_and_what_comes_meanwhile_does_not_count() {
    let room = Room::timed(REWARD);
    let mut rig = start(&room);
    room.lab.succeeds("session pause m1");
    rig.skips_to("OFF");
    rig.says("DID 2 rest");
    wait_until(|| room.records("ignored").iter().any(|it| it["reason"] == "clock_stopped"));
    room.lab.succeeds("session resume m1");
    assert_goes_on(&room, rig, "pause");
}

#[test]
fn a_lost_link_holds_the_visit() {
    let room = Room::timed(REWARD);
    drop(start(&room));
    assert_goes_on(&room, room.accept(), "link");
}

#[test]
fn a_rig_that_restarts_on_an_open_link_is_shown_the_visit_again() {
    let room = Room::timed(REWARD);
    let mut rig = start(&room);
    rig.says("READY again");
    assert_goes_on(&room, rig, "link");
}

#[test]
fn the_time_in_which_a_rig_was_silent_is_taken_back() {
    let room = Room::timed(REWARD);
    let mut silent = start(&room);
    silent.falls_silent();
    assert_goes_on(&room, room.accept(), "link");
    let lost = clock(&room.records("lost")[0]);
    let stalled = room.timeline("pause").iter().any(|it| it.0 == "stall");
    assert!(stalled || room.records("clock").iter().any(|it| clock(it) > lost + 1_000_000));
}

#[test]
fn a_suspend_holds_the_visit_however_short_it_is() {
    let room = Room::timed(REWARD);
    let rig = start(&room);
    let pid = Pid::from_raw(room.session()["pid"].as_i64().unwrap() as i32);
    kill(pid, Signal::SIGSTOP).unwrap();
    std::thread::sleep(DOWN_TIME);
    kill(pid, Signal::SIGCONT).unwrap();
    assert_goes_on(&room, rig, "stall");
}

#[test]
fn a_kill_keeps_most_of_a_long_wait_and_adds_nothing_to_it() {
    let room = Room::timed(REWARD);
    let _rig = start(&room);
    wait_until(|| room.records("clock").len() >= 2);
    room.kill();
    let reached = room.lab.read(&room.journal_name());
    let reached = clock(&serde_json::from_str(reached.lines().last().unwrap()).unwrap());
    let rig = room.greeting("session resume m1");
    assert!(reached >= 2_000_000 && clock(&room.records("begin")[1]) == reached);
    assert_goes_on(&room, rig, "crash");
}

#[test]
fn a_reward_whose_record_was_torn_is_not_given_again_in_a_timed_phase() {
    for script in [REWARD.into(), REWARD.replace("press: PAY", "after(300ms): PAY")] {
        let room = Room::timed(&script);
        let _rig = start(&room);
        room.kill();
        let whole = room.lab.read(&room.journal_name());
        let torn = whole.find("\"line\":\"PAY\"").unwrap();
        room.lab.write(&room.journal_name(), &whole[..torn]);
        assert_eq!(room.greeting("session resume m1").skips_to("SHOW"), "SHOW 2 light:1");
    }
}

#[test]
fn with_once_an_untimed_step_goes_on_and_no_response_is_made_up() {
    let script = LEVER.replace("PAY food", "PAY food, lever");
    let room = Room::rigged(&script, "step: 1h\nonce: [food]");
    let mut rig = room.start("");
    rig.gets_step(1, "lever:1").says("DID 1 press").gets_step(2, "food:1 lever:1");
    room.lab.succeeds("session pause m1");
    rig.says("DID 2 press");
    wait_until(|| !room.records("ignored").is_empty());
    room.lab.succeeds("session resume m1");
    rig.gets_step(2, "lever:1");
    room.kill();
    let mut rig = room.greeting("session resume m1");
    rig.gets_step(2, "lever:1").says("DID 2 press").gets_step(3, "lever:1");
    room.lab.succeeds("session stop m1");
    assert_eq!(
        room.table("steps", &["response", "closed_by", "cut_short"])[1..],
        ["press animal True", " stop True"]
    );
    room.assert_timeline_replays();
}

#[test]
fn with_once_a_hold_runs_its_length_on_the_scripts_clock() {
    let room = Room::rigged(LEVER, "step: 1h\nhold: {food: 1500ms}\nonce: [food]");
    let mut rig = room.start("");
    rig.gets_step(1, "lever:1").says("DID 1 press").gets_step(2, "food:1").says("DID 2 rest");
    drop(rig);
    room.accept().gets_step(3, "lever:1");
    let lines = room.timeline("line");
    assert!(lines[2].1 - lines[1].1 >= 1_500_000);
}

#[test]
fn without_once_the_start_says_what_a_pause_can_cost() {
    let check = "session start a.txt --rig rig.yaml --animal m1 --check";
    let warning = Room::with(LEVER).lab.succeeds(check).err;
    assert!(warning.contains("as `rest`") && warning.contains("once: [pellet]"), "{warning}");
    let calm = Room::rigged(LEVER, "step: 1h\nonce: []").lab.succeeds(check).err;
    assert!(!calm.contains("warning"), "{calm}");
}
