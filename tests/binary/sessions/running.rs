//! Sessions in which nothing goes wrong, and the checks before them.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::UnixStream;
use std::process::{Command, Stdio};

use super::rig::{Cable, Rig};
use super::*;

#[test]
fn a_session_runs_to_its_end_and_exports_its_steps() {
    let room = Room::with(LEVER);
    let mut rig = room.start("--set meals=2");
    rig.gets("SHOW 1 lever:1").says("DID 1 rest").gets("SHOW 2 lever:1").says("DID 2 press");
    rig.gets("SHOW 3 food:1");
    let session = room.session();
    assert_eq!(
        (&session["state"], &session["steps"], &session["animal"]),
        (&"running".into(), &3.into(), &"m1".into())
    );
    rig.says("DID 3 rest").gets("SHOW 4 lever:1").says("DID 4 press");
    rig.gets("SHOW 5 food:1").says("DID 5 rest").gets("OFF");
    room.becomes("finished");
    assert_eq!(
        room.table("steps", &["step", "phase", "line", "stimulus", "response", "closed_by"])[1..3],
        ["2 train WAIT lever press animal", "3 train PAY food rest animal"]
    );
    let times: Vec<f64> =
        room.export("steps").iter().map(|it| it["time_s"].parse().unwrap()).collect();
    assert!(times.len() == 5 && times.is_sorted());
    room.lab.fails("session resume m1", 1, "is finished");
    room.lab.succeeds("session note m1 weighs 24 g");
    assert_eq!(
        (&room.records("note")[0]["text"], &room.session()["state"]),
        (&"weighs 24 g".into(), &"finished".into())
    );
    room.lab.fails("session export m1 --format trials", 1, "no trials");

    // The journal needs no other file.
    let journal = room.lab.read(&room.journal_name());
    let elsewhere = Lab::with("");
    elsewhere.write("copy.jsonl", journal);
    assert_eq!(
        elsewhere.succeeds("session export copy.jsonl").out,
        room.lab.succeeds("session export m1").out
    );
}

#[test]
fn silence_is_no_response_and_a_hold_outlasts_the_response() {
    let room = Room::rigged(LEVER, "step: 20ms");
    room.start("").gets("SHOW 1 lever:1").gets("SHOW 2 lever:1");
    assert_eq!(
        room.table("steps", &["response", "closed_by", "cut_short"])[0],
        "rest timeout False"
    );

    let room = Room::rigged(
        &LEVER.replace("meals:", "eating:0.3, meals:"),
        "step: 1h\nhold: {food: eating}",
    );
    let mut rig = room.start("");
    rig.answers("press");
    rig.gets("SHOW 2 food:1").gets("SHOW 3 lever:1").says("DID 3 press\nDID 4 press");
    rig.gets("SHOW 4 food:1").says("DID 4 press").gets("SHOW 5 lever:1");
    let times: Vec<f64> =
        room.export("steps").iter().map(|it| it["time_s"].parse().unwrap()).collect();
    assert!(times[2] - times[1] >= 0.3 && times[4] - times[3] >= 0.3, "{times:?}");
}

#[test]
fn parameters_are_sent_when_they_change_and_changes_wait_for_the_next_trial() {
    let room = Room::with(TONES);
    let mut rig = room.start("");
    rig.gets("SET go_probability 1")
        .gets("SET level 40")
        .gets("SET number 1")
        .gets("SHOW 1 tone:40");
    room.lab.fails("session set m1 levl=3", 1, "did you mean `level`?");
    room.lab.fails("session set m1 level=50 'number=1 +'", 1, "error");
    room.lab.fails("session set m1 'level=1\nTRIAL tone | TRIAL'", 1, "more than one line");
    room.lab.fails("session set m1 level", 2, "NAME=VALUE");
    rig.says("DID 1 press").gets("SET number 2").gets("SHOW 2 tone:40");
    let said = room.lab.succeeds("session set m1 level=50.5 number=7").err;
    assert!(
        said.contains("level from 40 to 50.5; number from trial to 7, from trial 3 on"),
        "{said}"
    );
    rig.says("DID 2 rest").gets("SET level 50.5").gets("SET number 7").gets("SHOW 3 tone:50.5");
    room.lab.succeeds("session revert m1");
    room.lab.succeeds("session remind m1");
    rig.says("DID 3 press").gets("SET level 40").gets("SET number 4").gets("SHOW 4 tone:40");
    room.lab.fails("session revert m1", 1, "no change to revert");
    room.lab.succeeds("session stop m1");
    assert_eq!(
        room.table("trials", &["trial", "ttype", "score", "level", "cut_short"]),
        [
            "1 GO HIT 40 False",
            "2 GO MISS 40 False",
            "3 GO HIT 50.5 False",
            "4 GO_REMIND MISS 40 True"
        ]
    );
    assert!(room.records("change").iter().all(|it| it["by"].is_string()));
}

#[test]
fn a_parameter_from_the_command_line_can_change_and_a_failing_one_pauses_until_it_is_mended() {
    let room = Room::with(TONES);
    let mut rig = room.start("--set level=7");
    assert_eq!(rig.skips_to("SHOW"), "SHOW 1 tone:7");
    room.lab.succeeds("session set m1 'level=1/(trial-2)'");
    rig.says("DID 1 press").gets("OFF");
    room.becomes("paused");
    assert!(room.session()["alarm"].as_str().unwrap().contains("zero"), "{}", room.session());
    room.lab.fails("session resume m1", 1, "it has paused again");
    room.lab.succeeds("session set m1 level=9");
    room.lab.succeeds("session resume m1");
    assert_eq!(rig.skips_to("SHOW"), "SHOW 2 tone:9");
}

#[test]
fn a_script_that_fails_for_good_ends_with_the_outputs_off() {
    let room =
        Room::with(&LEVER.replace("PAY food | WAIT", "PAY food | x=1/(count(food)-1), WAIT"));
    let mut rig = room.start("");
    rig.answers("press");
    rig.answers("rest");
    rig.gets("OFF");
    room.becomes("finished");
    assert!(room.records("end")[0]["why"].as_str().unwrap().contains("failed at a.txt:9:"));
}

#[test]
fn text_can_neither_break_a_line_nor_escape_nor_be_a_formula() {
    let room = Room::with(&TONES.replace("number = trial", "word = '=a\u{2028}OFF\u{85}b'"));
    room.lab.fails("session start a.txt --rig rig.yaml --animal ../m1", 2, "an animal's id");
    room.lab.fails("session stop ../../x", 1, "there is no session");
    let mut rig = room.start("");
    assert_eq!(rig.skips_to("SET word"), "SET word =a OFF b");
    rig.says("NOTE \x1b[2J").answers("press");
    rig.skips_to("SHOW 2");
    rig.says("FAULT \x1b]0;title\x07").skips_to("OFF");
    room.becomes("paused");
    assert!(room.export("trials")[0]["word"].starts_with("'=a"));
    for command in ["list", "export m1 --format events", "export m1 --format pycontrol"] {
        let ran = room.lab.succeeds(&format!("session {command}"));
        assert!(!(ran.out + &ran.err).contains('\x1b'));
    }
}

#[test]
fn everything_is_checked_before_a_session_is_made() {
    let room = Room::with(LEVER);
    let (start, good) =
        ("session start a.txt --rig rig.yaml --animal m1", room.lab.read("rig.yaml"));
    for (from, to, message) in [
        (
            "rest",
            "rset",
            "rig.yaml:2:1: error: the script has no behavior `rset`; did you mean `rest`?",
        ),
        ("no_response: rest", "", "`no_response` is missing"),
        ("1h", "2", "rig.yaml:3:1: error: `step` must be a time with its unit"),
        ("step:", "stpe:", "did you mean `step`?"),
        ("1h", "1h\nhold: {fod: 1s}", "did you mean `food`?"),
        ("1h", "1h\nhold: {food: meal}", "did you mean `meals`?"),
        ("1h", "1h\nversion: 2", "later version"),
        ("tcp:", "tpc:", "no kind of rig"),
        ("tcp://", "", "write `tcp://127.0.0.1:"),
    ] {
        room.lab.write("rig.yaml", good.replace(from, to));
        room.lab.fails(start, 1, message);
    }
    room.lab.write("rig.yaml", "connect: serial:missing\nstep: 1s\nno_response: rest");
    room.lab.fails(start, 1, "cannot reach serial:");
    room.lab.succeeds(&format!("{start} --check"));
    room.lab.fails(&start.replace("a.txt", "rig.yaml"), 1, "goes after --protocol");
    room.lab.write("a.txt", LEVER.replace("PAY |", "PAI |"));
    room.lab.fails(start, 1, "PAI");
    assert!(room.sessions().is_empty());
}

#[test]
fn a_rig_and_an_animal_are_in_one_session_at_a_time() {
    let room = Room::with(LEVER);
    let mut rig = room.start("");
    room.lab.fails("session start a.txt --rig virtual --animal m1", 1, "the animal m1 is in use");
    room.lab.write("same.yaml", room.lab.read("rig.yaml").replace("127.0.0.1", "localhost"));
    room.lab.fails(
        "session start a.txt --rig same.yaml --animal m2 --data other",
        1,
        "in use by a session of the animal m1",
    );
    room.lab.fails("rig test rig.yaml", 1, "in use");
    room.lab.succeeds("session stop m1");
    rig.skips_to("OFF");
    room.start("").gets("SHOW 1 lever:1");
    assert_eq!(room.sessions().len(), 2);
}

#[test]
fn the_control_socket_is_its_owners_and_no_caller_holds_up_the_rig() {
    let room = Room::with(LEVER);
    let mut rig = room.start("");
    let control = room.lab.path(&room.journal_name()).with_file_name("control");
    for path in [control.clone(), control.join("socket")] {
        assert_eq!(path.metadata().unwrap().permissions().mode() & 0o077, 0);
    }
    let call = || UnixStream::connect(control.join("socket")).unwrap();
    let (mut stalled, mut garbled) = (call(), call());
    stalled.write_all(b"[\"half").unwrap();
    garbled.write_all(b"nonsense\n").unwrap();
    assert!(BufReader::new(garbled).lines().next().unwrap().unwrap().contains("does not know"));
    room.lab.succeeds("session note m1 still here");
    rig.answers("press");
    rig.gets("SHOW 2 food:1");
    assert_eq!(room.records("note")[0]["text"], "still here");
}

/// A session can outlive an upgrade, and its journal outlives both.
#[test]
fn requests_replies_and_stored_breakpoints_keep_their_json() {
    let room = Room::with(LEVER);
    let _rig = room.start("");
    let path = room.lab.path(&room.journal_name()).with_file_name("control/socket");
    let ask = |request: &str| {
        let mut socket = UnixStream::connect(&path).unwrap();
        writeln!(socket, r#"["ann",{request}]"#).unwrap();
        BufReader::new(socket).lines().next().unwrap().unwrap()
    };
    assert_eq!(ask(r#"{"note":"hello"}"#), r#"{"Ok":"noted"}"#);
    assert_eq!(ask(r#""revert""#), r#"{"Err":"there is no change to revert"}"#);
    let breakpoints = serde_json::json!([
        {"kind": "line", "phase": "train", "label": "PAY", "condition": null, "hit": "2"},
        {"kind": "change", "expression": "meals"},
        {"kind": "when", "condition": "meals > 1"},
        {"kind": "transition"},
    ]);
    let request = format!(r#"{{"breakpoints":{{"breakpoints":{breakpoints},"pauses":false}}}}"#);
    assert_eq!(ask(&request), r#"{"Ok":""}"#);
    assert_eq!(room.records("breakpoints")[0]["breakpoints"], breakpoints);
}

#[test]
fn a_long_data_path_works() {
    let (lab, data) = (Lab::with(LEVER), "d".repeat(150));
    lab.succeeds(&format!("session start a.txt --rig virtual --animal m1 --data {data}"));
    lab.succeeds(&format!("session stop m1 --data {data}"));
    assert!(lab.succeeds(&format!("session list --data {data}")).out.contains("finished"));
}

#[test]
fn the_virtual_animal_learns_and_the_foreground_prints_the_end() {
    let room = Room::wired(LEVER, "virtual", "step: 10ms");
    let ran = room.lab.succeeds(
        "session start a.txt --rig rig.yaml --animal m1 --set meals=60 --seed 1 --foreground",
    );
    assert!(ran.err.contains("finished: the script came to its end"), "{}", ran.err);
    assert_eq!(ran.out.trim(), room.session()["id"]);
    let steps = room.table("steps", &["line", "response"]);
    let choices: Vec<_> = steps.iter().filter(|it| it.starts_with("WAIT")).collect();
    assert!(choices.iter().rev().take(30).filter(|it| it.ends_with("press")).count() >= 25);
}

#[test]
fn a_serial_rig_that_misses_the_first_greeting_is_greeted_again() {
    let cable = Cable::new();
    let room = Room::wired(LEVER, &format!("serial:{}?baud=9600", cable.path), "step: 1h");
    let mut rig = Rig::on(cable.end.try_clone().unwrap());
    let mut start = room
        .lab
        .command("session start a.txt --rig rig.yaml --animal m1")
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    rig.gets("HELLO 1").sends(&[b"\xf0\x00boot\r\n"]).gets("HELLO 1").sends(&[b"READY box\r\n"]);
    assert!(start.wait().unwrap().success());
    rig.skips_to("SHOW 1 lever:1");
    rig.sends(&[b"DID 1 pr", b"ess\r\n"]).gets("SHOW 2 food:1");
    room.kill();
    let mut resume = room.lab.command("session resume m1").stdout(Stdio::null()).spawn().unwrap();
    rig.gets("HELLO 1").says("READY box").skips_to("SHOW 3 lever:1");
    assert!(resume.wait().unwrap().success());
    room.lab.succeeds("session stop m1");
    rig.gets("OFF");
}

#[test]
fn the_python_example_is_a_rig() {
    let lab = Lab::with("");
    lab.succeeds("example rig-server.py");
    let mut command = Command::new("python3");
    command.arg(lab.path("rig-server.py")).arg("0").stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut server = command.spawn().expect("this test needs python3");
    let mut lines = BufReader::new(server.stdout.take().unwrap()).lines().map(Result::unwrap);
    let port: String = lines.next().unwrap().chars().filter(char::is_ascii_digit).take(5).collect();
    let room = Room::wired(LEVER, &format!("tcp://127.0.0.1:{port}"), "step: 1h");
    let started = room.lab.run("session start a.txt --rig rig.yaml --animal m1");
    let _ = writeln!(
        server.stdin.as_ref().unwrap(),
        "{}",
        lines.next().filter(|it| it.contains("lever")).map_or("", |_| "press")
    );
    let second = lines.next();
    server.kill().unwrap();
    server.wait().unwrap();
    assert_eq!((started.status, second.unwrap().trim()), (0, "step 2: {'food': 1.0}"));
}

#[test]
fn the_bundled_rig_files_fit_the_bundled_script() {
    let lab = Lab::with("");
    lab.succeeds("example lever.txt");
    for name in ["rig-arduino.yaml", "rig-tcp.yaml"] {
        lab.succeeds(&format!("example {name}"));
        let text = lab
            .read(name)
            .replace("firmata:/dev/ttyACM0", "virtual")
            .replace("tcp://127.0.0.1:7000", "virtual");
        lab.write(name, text);
        let ran = lab.succeeds(&format!("session start lever.txt --rig {name} --animal m1"));
        lab.succeeds("session stop m1");
        assert_eq!(ran.err, "");
    }
}
