//! Sessions under a protocol.

use super::*;

const PROTOCOL: &str = "id: p
version: 1
name: Pressing
script: a.txt
session: trial
counters:
  pellets_consumed: count(food)
phases:
  - id: one
    name: One
    advance: progress.pellets_consumed >= 3
  - id: two
    name: Two
    advance: progress.pellets_consumed >= 100
";

fn room(protocol: &str) -> Room {
    let room = Room::with(LEVER);
    room.lab.write("p.yaml", protocol);
    room
}

/// From a lever to the next.
fn feed(rig: &mut Rig, meals: usize) {
    rig.answers_times(2 * meals, "press");
}

fn progress(room: &Room) -> Value {
    serde_json::from_str(&room.lab.read("data/animals/m1/p.1.json")).unwrap()
}

#[test]
fn progress_is_counted_once_through_kills_and_goes_on_in_the_next_session() {
    let room = room(PROTOCOL);
    let mut rig = room.start("--protocol p.yaml");
    for _ in 0..2 {
        feed(&mut rig, 2);
        rig.skips_to("SHOW");
        room.kill();
        room.lab.fails(
            "session start a.txt --rig rig.yaml --animal m1 --protocol p.yaml",
            1,
            "has not ended",
        );
        rig = room.greeting("session resume m1");
    }
    rig.skips_to("SHOW");
    room.lab.succeeds("session stop m1");
    room.lab.succeeds("session stop m1");
    let after = progress(&room);
    assert_eq!((&after["totals"]["pellets_consumed"], &after["phase"]), (&4.into(), &"two".into()));
    assert_eq!(after["open_session"], Value::Null);
    assert_eq!(
        room.records("transition")[0]["text"],
        "advanced from One to Two: pellets_consumed 3, trial_count 4"
    );
    assert_eq!(
        room.table("trials", &["protocol_phase", "pellets_consumed"])[2..5],
        ["one 0", "one 1", "two 1"]
    );

    let mut rig = room.start("--protocol p.yaml");
    feed(&mut rig, 1);
    rig.skips_to("SHOW");
    assert_eq!(room.session()["phase"], "Two");
    room.kill();
    room.greeting("session stop m1");
    assert_eq!(progress(&room)["totals"]["pellets_consumed"], 5);
}

#[test]
fn a_kill_between_the_journals_end_and_the_progress_loses_nothing() {
    let room = room(&PROTOCOL.replace("session: trial", "session: run"));
    let mut rig = room.start("--protocol p.yaml");
    let open = room.lab.read("data/animals/m1/p.1.json");
    feed(&mut rig, 3);
    rig.skips_to("SHOW");
    room.lab.succeeds("session stop m1");
    let counted = progress(&room);
    assert_eq!(
        (&counted["totals"]["pellets_consumed"], &counted["phase"]),
        (&3.into(), &"two".into())
    );
    room.lab.write("data/animals/m1/p.1.json", open);
    room.lab.succeeds("session stop m1");
    assert_eq!(progress(&room), counted);
}

#[test]
fn pythons_answers_are_in_the_journal_and_it_runs_only_when_allowed() {
    let python = "advance:\n      python: |\n        import random\n        user['luck'] = random.random()\n        result = False";
    let room = room(&PROTOCOL.replace("advance: progress.pellets_consumed >= 3", python));
    room.lab.fails(
        "session start a.txt --rig rig.yaml --animal m1 --protocol p.yaml",
        1,
        "--allow-python",
    );
    std::process::Command::new("python3")
        .arg("--version")
        .output()
        .expect("this test needs python3");
    room.lab.write(
        "broken.yaml",
        room.lab.read("p.yaml").replace(
            "advance: progress.pellets_consumed >= 100",
            "advance: {python: 'result = ('}",
        ),
    );
    room.lab.fails("session start a.txt --rig rig.yaml --animal m1 --protocol broken.yaml --allow-python --check", 1, "broken.yaml:18:");
    let mut rig = room.start("--protocol p.yaml --allow-python --python-timeout 60s");
    feed(&mut rig, 2);
    rig.skips_to("SHOW");
    room.signal(Signal::SIGTERM);
    room.becomes("interrupted");
    let luck = progress(&room)["user"]["luck"].clone();
    room.lab.fails("session resume m1", 1, "--allow-python");
    room.greeting("session stop m1 --allow-python");
    assert!(luck.is_f64() && luck == progress(&room)["user"]["luck"]);
    room.lab.terminal("session attach m1", &[]).sees("step 5").sees("finished");
}

#[test]
fn a_session_without_a_trial_or_a_discarded_one_leaves_the_animal_where_it_was() {
    let daily = PROTOCOL.replace("session: trial", "session: run");
    let room =
        room(&daily.replace("progress.pellets_consumed >= 3", "progress.session_count >= 1"));
    let mut rig = room.start("--protocol p.yaml");
    rig.gets("SHOW 1 lever:1");
    assert!(room.lab.succeeds("session stop m1").err.contains("m1 is in the phase One."));
    let before = progress(&room);
    assert_eq!(before["totals"]["session_count"], 0);

    let mut rig = room.start("--protocol p.yaml");
    feed(&mut rig, 3);
    rig.skips_to("SHOW");
    room.lab.succeeds("session stop m1 --discard");
    room.lab.succeeds("session stop m1");
    assert_eq!((progress(&room), room.export("steps").len()), (before, 7));
}

#[test]
fn a_stop_counts_the_same_trials_as_the_export_has() {
    let room = room(&PROTOCOL.replace("count(food)", "count(press)"));
    room.lab.write("a.txt", TONES);
    let mut rig = room.start("--protocol p.yaml");
    rig.answers("press");
    rig.skips_to("SHOW 2");
    room.lab.succeeds("session stop m1");
    assert_eq!(
        (room.export("trials").len(), &progress(&room)["totals"]["trial_count"]),
        (2, &2.into())
    );
}
