//! The workbench on a session.

use super::*;

#[test]
fn two_terminals_follow_a_session_and_either_steers_it() {
    let room = Room::with(TONES);
    let mut rig = room.start("");
    let [mut first, mut second] = [(); 2].map(|()| room.lab.terminal("session attach m1", &[]));
    first.sees("step 1").sees("waiting for a response");
    rig.answers_times(3, "press");
    rig.skips_to("SHOW 4");

    // One looks at the past while the animal goes on.
    first.sees("step 4").types("NN").sees("step 2 of 4").sees("tone[40] → press");
    rig.says("DID 4 rest").skips_to("SHOW 5");
    first.sees("step 2 of 5").types("L").sees("waiting for a response");

    first.types(":change level = 55\r").sees("pending").types("A").sees("from trial 6 on");
    second.sees("step 5").types("4").sees("changed level").sees("up, tcp://");
    second.sees("TRIAL → press").sees("0.75").sees("0.50");
    rig.says("DID 5 press").gets("SET level 55");
    second.types("U").sees("reverted level").types("!").sees("trial 7 will be a reminder");
    rig.answers("press");
    rig.gets("SET level 40").skips_to("SHOW 7");

    second.types("athirsty\r").sees("notes: thirsty").types("P").sees("outputs off");
    rig.gets("OFF");
    first.sees("paused").types("P").sees("running");
    rig.skips_to("SHOW 8");
    first.types("r").sees("is for a simulation").types(":force press\r").sees("`:force` is for");
    first.types("1e\x07TRIAL\r\x1b[F(0.5)\x1b").sees("only the paradigm can change");
    first.types("q");
    assert!(first.child.wait().unwrap().success());
    second.types("X").sees("for good?").types("y").sees("finished");
    rig.skips_to("OFF");

    let mut later = room.lab.terminal(&room.journal_name(), &[]);
    later
        .sees("finished")
        .types(":goto 6\r")
        .sees("tone[55] → press")
        .types("e")
        .sees("as the session ran it");
}

#[test]
fn a_breakpoint_alerts_or_pauses_even_after_its_terminal_is_closed() {
    let room = Room::with(LEVER);
    let mut rig = room.start("");
    let mut terminal = room.lab.terminal("session attach m1", &[]);
    terminal.sees("step 1").types(":break PAY\r").sees("breakpoint 1");
    rig.answers_times(3, "press");
    terminal
        .sees("breakpoint at PAY in train, in step 2")
        .types(":on-break pause\r")
        .sees("now pauses");
    assert!(terminal.received.contains(&7));
    drop(terminal);
    rig.gets("SHOW 4 food:1").says("DID 4 rest").gets("OFF");
    room.becomes("paused");
    room.lab
        .terminal("session attach m1", &[])
        .sees("●")
        .sees("in step 4: paused; P resumes")
        .types("P")
        .sees("running");
    rig.gets("SHOW 5 lever:1");
}

#[test]
fn trouble_is_on_the_screen_in_every_view() {
    let room = Room::with(LEVER);
    let mut rig = room.start("");
    let mut terminal = room.lab.terminal("session attach m1", &[]);
    rig.gets("SHOW 1 lever:1").says("\x1b[2Jnoise");
    terminal.sees("step 1").types("4").sees("[2Jnoise").types("1");
    drop(rig);
    terminal.sees("disconnected").sees("no link to the rig");
    let _unanswered = room.listener.as_ref().unwrap().accept().unwrap();
    room.kill();
    terminal.sees("interrupted").sees("session resume");
    let mut rig = room.greeting("session resume m1");
    rig.gets("SHOW 2 lever:1");
    terminal.sees("running").sees("step 2");
}

#[test]
fn closing_the_terminal_or_stalling_it_changes_nothing() {
    let room = Room::with(LEVER);
    let start = "session start a.txt --rig rig.yaml --animal m1 --attach";
    let (mut terminal, mut rig) = (
        room.lab.terminal(start, &[("TMPDIR", room.lab.path("").to_str().unwrap())]),
        room.accept(),
    );
    terminal.sees("step 1");
    let viewer = Pid::from_raw(terminal.child.process_id().unwrap() as i32);
    kill(viewer, Signal::SIGSTOP).unwrap();
    rig.answers_times(1000, "rest");
    kill(viewer, Signal::SIGCONT).unwrap();
    terminal.sees("step 1001");
    nix::sys::signal::killpg(viewer, Signal::SIGKILL).unwrap();
    drop(terminal);
    rig.answers("press");
    rig.gets("SHOW 1002 food:1");
}

#[test]
fn a_timed_session_shows_its_clock_running_and_why_a_press_did_not_pay() {
    let room = Room::timed(
        "@phase task timed stop: after(1h)
WAIT lever | press and count_line(press) >= 3: PAY
PAY food | after(10min): WAIT",
    );
    let mut rig = room.start("");
    let mut terminal = room.lab.terminal("session attach m1", &[]);
    rig.skips_to("SHOW 1");
    rig.says("DID 1 press");
    terminal.sees("step 1").types("1").sees("press: 1 of 3");
    rig.says("DID 1 press\nDID 1 press").skips_to("SHOW 2");
    // Nothing happens on the rig from here on.
    terminal.sees("PAY: food").sees("after(10min) in 9:5");
    terminal.types("X").sees("for good?").types("y").sees("finished");
}
