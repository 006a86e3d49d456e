//! What a rig, a disk or the system can do to a session.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use super::rig::Cable;
use super::*;
use crate::pty::BINARY;

#[test]
fn noise_and_stray_responses_are_journalled_and_never_count() {
    let room =
        Room::with(&LEVER.replace("alpha_v", "response_requirements = press:lever\nalpha_v"));
    let mut rig = room.start("");
    rig.gets("SHOW 1 lever:1").sends(&[
        b"\xff\xfe\x00junk\n\nDID\nDID one press\nDID 1\n",
        &[b'x'; 100_000],
        b"\n",
    ]);
    rig.says("DID 1 fly")
        .says("DID 0 press")
        .says("DID 99999999999999999999 press")
        .says("NOTE door open");
    rig.sends(&[b"DI", b"D 1 pre", b"ss\r\nDID 1 press\nDID 2 rest\n"]).gets("SHOW 2 food:1");
    rig.says("DID 1 rest")
        .says("DID 2 press")
        .says(&"DID 2 rest\n".repeat(500))
        .gets("SHOW 3 lever:1");
    wait_until(|| room.records("ignored").len() == 505);
    assert_eq!(room.table("steps", &["step", "response"]), ["1 press", "2 rest", "3 "]);
    let whys: Vec<_> = room.records("ignored")[..6]
        .iter()
        .map(|it| it["why"].as_str().unwrap().to_string())
        .collect();
    assert_eq!(
        whys,
        [
            "the script has no such behavior",
            "that step has not been shown",
            "that step is over",
            "that step has not been shown",
            "that step is over",
            "`response_requirements` rules it out"
        ]
    );
    assert_eq!(room.records("ignored")[0]["reason"], "unknown_behavior");
    assert_eq!(room.records("garbage").len(), 6);
    assert_eq!(
        (&room.records("note")[0]["text"], &room.session()["state"]),
        (&"door open".into(), &"running".into())
    );
}

#[test]
fn a_flood_is_counted_and_the_response_in_it_is_not_lost() {
    let room = Room::with(LEVER);
    let mut rig = room.start("");
    rig.gets("SHOW 1 lever:1")
        .says(&"?\n".repeat(200_000))
        .says("DID 1 press")
        .gets("SHOW 2 food:1");
    room.lab.succeeds("session stop m1");
    let left_out: u64 = room.records("flood").iter().map(|it| it["lines"].as_u64().unwrap()).sum();
    assert!(left_out > 0);
    assert_eq!(left_out + room.records("garbage").len() as u64, 200_000);
}

#[test]
fn a_lost_link_pauses_and_is_tried_again_with_every_parameter() {
    let room = Room::with(TONES);
    let mut rig = room.start("");
    rig.answers("press");
    rig.skips_to("SHOW 2");
    drop(rig);
    room.becomes("disconnected");
    assert!(room.session()["alarm"].as_str().unwrap().starts_with("no link to the rig"));
    let mut rig = room.accept();
    rig.gets("SET go_probability 1")
        .gets("SET level 40")
        .gets("SET number 3")
        .gets("SHOW 3 tone:40");
    assert_eq!(room.table("steps", &["response", "closed_by", "cut_short"])[1], "rest link True");
    assert_eq!(room.session()["state"], "running");

    // A rig that starts again without dropping the line knows no parameters either.
    rig.says("READY box").says("DID 3 press").gets("SET go_probability 1");
}

#[test]
fn a_rig_that_freezes_is_noticed() {
    let room = Room::with(LEVER);
    let mut rig = room.start("");
    rig.gets("SHOW 1 lever:1").falls_silent();
    rig.gets("OFF");
    room.becomes("disconnected");
    assert_eq!(room.records("lost")[0]["why"], "no answer for 3 s");
    room.accept().gets("SHOW 2 lever:1");
}

#[test]
fn a_fault_or_a_person_pauses_with_the_outputs_off_until_someone_resumes() {
    let room = Room::with(LEVER);
    let mut rig = room.start("");
    rig.gets("SHOW 1 lever:1").says("FAULT feeder jammed").gets("OFF").says("DID 1 press");
    room.becomes("paused");
    assert_eq!(room.session()["alarm"], "fault: feeder jammed");
    drop(rig);
    let mut rig = room.accept();
    rig.gets("OFF");
    room.becomes("paused");
    room.lab.succeeds("session resume m1");
    rig.gets("SHOW 2 lever:1");
    room.lab.succeeds("session pause m1");
    rig.gets("OFF");
    assert_eq!(
        (&room.session()["state"], &room.session()["alarm"]),
        (&"paused".into(), &Value::Null)
    );
    assert_eq!(room.table("steps", &["response", "closed_by"]), ["rest pause", "rest pause"]);
}

#[test]
fn sigterm_switches_off_and_leaves_a_session_to_resume_but_a_hangup_changes_nothing() {
    let room = Room::with(LEVER);
    let mut rig = room.start("");
    room.signal(Signal::SIGHUP);
    rig.answers("press");
    rig.gets("SHOW 2 food:1");
    room.signal(Signal::SIGTERM);
    rig.gets("OFF");
    room.becomes("interrupted");
    room.lab.fails("session pause m1", 1, "session resume");
    room.greeting("session resume m1").gets("SHOW 3 lever:1");
}

#[test]
fn stopping_a_killed_session_switches_the_rig_off() {
    let room = Room::with(LEVER);
    let mut rig = room.start("");
    rig.gets("SHOW 1 lever:1");
    room.kill();
    room.greeting("session stop m1").gets("OFF");
    assert_eq!(
        (&room.session()["state"], &room.session()["steps"]),
        (&"finished".into(), &1.into())
    );
}

/// A limit on the size of files fails a write in the middle, as a full disk does.
#[test]
fn a_journal_that_cannot_be_written_pauses_and_no_step_goes_unrecorded() {
    let room = Room::with(LEVER);
    let line = format!(
        "ulimit -S -f 40 && exec '{BINARY}' session start a.txt --rig rig.yaml --animal m1 --data data"
    );
    let mut shell = Command::new("sh");
    shell.args(["-c", &line]).current_dir(room.lab.path("")).env("TMPDIR", room.lab.path(""));
    // The limit would also hold for a log file that the tests write to, and kill it at a warning.
    let mut start = shell.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    let (mut rig, mut shown) = (room.accept(), 0);
    assert!(start.wait().unwrap().success());
    while rig.next().unwrap() != "OFF" {
        shown += 1;
        rig.says(&format!("DID {shown} press"));
    }
    room.becomes("paused");
    assert!(room.session()["alarm"].as_str().unwrap().contains("cannot be written"));
    assert_eq!(room.records("show").len(), shown);
    room.lab.succeeds(&format!("session note m1 {}", "x".repeat(500)));
    room.lab.fails("session resume m1", 1, "stays paused");
    room.lab.fails("session stop m1", 1, "stays paused");

    let pid = room.session()["pid"].to_string();
    let freed = Command::new("prlimit").args(["--pid", &pid, "--fsize=unlimited"]).status();
    assert!(freed.expect("this test needs prlimit").success());
    room.lab.succeeds("session resume m1");
    assert!(rig.skips_to("SHOW").starts_with(&format!("SHOW {} ", shown + 1)));
    assert!(room.table("steps", &["response"])[..shown].iter().all(|it| it == "press"));
    assert_eq!((room.records("fault").len(), room.records("note").len()), (1, 1));
}

#[test]
fn steps_that_a_frozen_rig_may_not_have_shown_are_marked() {
    let room = Room::rigged(TONES, "step: 700ms");
    let mut rig = room.start("");
    rig.falls_silent();
    room.becomes("disconnected");
    let trials = room.table("trials", &["score", "cut_short"]);
    assert_eq!(trials.last().unwrap(), "MISS True");
    assert_eq!(room.export("steps")[trials.len() - 1]["closed_by"], "timeout");
    assert!(
        room.lab
            .succeeds("session export m1 --format pycontrol")
            .out
            .contains(r#"""cut_short"":true"#)
    );
}

#[test]
fn a_held_stimulus_that_is_cut_off_after_its_response_is_marked() {
    let room = Room::rigged(LEVER, "step: 1h\nhold: {food: 1h}");
    let mut rig = room.start("");
    let mut feed = |count| {
        rig.answers_times(2, "press");
        wait_until(|| room.records("response").len() == count);
    };
    feed(2);
    room.lab.succeeds("session pause m1");
    room.lab.succeeds("session resume m1");
    feed(4);
    room.kill();
    room.greeting("session stop m1");
    assert_eq!(
        room.table("steps", &["closed_by", "cut_short"]),
        ["animal False", "animal True"].repeat(2)
    );
}

#[test]
fn a_response_that_waited_out_a_stall_of_the_process_does_not_count() {
    let room = Room::rigged(LEVER, "step: 1h");
    let (mut rig, pid) =
        (room.start(""), Pid::from_raw(room.session()["pid"].as_i64().unwrap() as i32));
    rig.answers("press");
    rig.gets("SHOW 2 food:1");
    kill(pid, Signal::SIGSTOP).unwrap();
    std::thread::sleep(std::time::Duration::from_millis(2200));
    rig.says("DID 2 press");
    kill(pid, Signal::SIGCONT).unwrap();
    rig.skips_to("SHOW 3");
    assert_eq!(room.table("steps", &["response", "closed_by", "cut_short"])[1], "rest stall True");
}

#[test]
fn a_fault_outlasts_a_kill_and_a_misspelt_behavior_is_an_alarm() {
    let room = Room::with(LEVER);
    let mut rig = room.start("");
    rig.gets("SHOW 1 lever:1").says("FAULT no water").gets("OFF");
    wait_until(|| room.records("fault").len() == 1);
    room.kill();
    let mut rig = room.greeting("session resume m1");
    rig.gets("OFF");
    room.becomes("paused");
    room.lab.succeeds("session resume m1");
    rig.gets("SHOW 2 lever:1").says("DID 2 Press");
    wait_until(|| {
        room.session()["alarm"] == "the rig sends `Press`, and the script has no such behavior"
    });
    rig.says("DID 2 press").gets("SHOW 3 food:1");
    assert_eq!(room.session()["alarm"], Value::Null);
}

#[test]
fn a_serial_rig_that_is_unplugged_is_found_again_under_its_name() {
    let room = Room::wired(LEVER, "serial:box", "step: 1h");
    let plug_in = || {
        let cable = Cable::new();
        let _ = std::fs::remove_file(room.lab.path("box"));
        std::os::unix::fs::symlink(&cable.path, room.lab.path("box")).unwrap();
        cable
    };
    let mut cable = plug_in();
    let start = "session start a.txt --rig rig.yaml --animal m1";
    let mut start = room.lab.command(start).stdout(Stdio::null()).spawn().unwrap();
    let mut lines = BufReader::new(cable.end.try_clone().unwrap()).lines().map(Result::unwrap);
    assert_eq!(lines.next().unwrap(), "HELLO 1");
    cable.end.write_all(b"READY box\n").unwrap();
    assert!(lines.any(|line| line == "SHOW 1 lever:1") && start.wait().unwrap().success());
    std::fs::remove_file(room.lab.path("box")).unwrap();
    drop((lines, cable));
    room.becomes("disconnected");
    let cable = plug_in();
    let mut rig = Rig::on(cable.end.try_clone().unwrap());
    rig.gets("HELLO 1").says("READY box").skips_to("SHOW 2 lever:1");
    assert_eq!(room.table("steps", &["closed_by"])[0], "link");
}
