//! The live monitor in a pseudo-terminal.

use serde_json::{Value, json};

use super::{lab, rig};
use crate::lab::{LEVER, wait_until};
use crate::pty::Terminal;

fn quits(mut terminal: Terminal) -> Vec<u8> {
    terminal.types("q");
    while terminal.receive(std::time::Duration::from_secs(60)) {}
    assert!(terminal.child.wait().unwrap().success());
    std::mem::take(&mut terminal.received)
}

#[test]
fn an_alert_has_a_banner_and_the_bell_and_stays_until_it_is_acknowledged() {
    let (lab, (mut server, mut mouse, host)) = (lab(), rig(1));
    let mut terminal =
        lab.terminal(&format!("monitor {host} --plan plan.json --silent-for 1h"), &[]);
    terminal.sees("phase     unknown");
    server.awaits_subscriber().unwrap().publishes(mouse.launches().does_trials(2)).unwrap();
    terminal
        .sees("phase     Near")
        .sees("Trial 2: ")
        .types("2")
        .sees("pellets_consumed >= 4")
        .sees("to go");
    assert!(!terminal.received.contains(&7));
    server.publishes(mouse.has_door_open(true)).unwrap();
    terminal.sees("ALARM: external doors");
    while !terminal.received.contains(&7) {
        assert!(terminal.receive(std::time::Duration::from_secs(60)), "the bell never rang");
    }
    server.publishes(mouse.has_door_open(false)).unwrap();
    terminal.sees("Over: external doors").sees("a clears").types("a");
    while terminal.parser.screen().contents().contains("a clears") {
        assert!(terminal.receive(std::time::Duration::from_secs(60)));
    }
    drop(server);
    terminal.sees("DOWN: ");
}

#[test]
fn without_control_no_key_sends_a_command() {
    let (lab, (server, _, host)) = (lab(), rig(1));
    let mut terminal = lab.terminal(&format!("monitor {host}"), &[]);
    terminal.sees("answered").types("!").sees("only watches").types("ry4\ry").sees("Switches");
    quits(terminal);
    assert_eq!(server.commands(), [] as [Value; 0]);
}

#[test]
fn with_control_a_stop_is_one_key_and_all_else_asks_first() {
    let (lab, (server, _, host)) = (lab(), rig(1));
    let mut terminal = lab.terminal(&format!("monitor {host} --control --record day.jsonl"), &[]);
    terminal.sees("answered").types("\x1b[200~!ry\x1b[201~");
    terminal.types("r").sees("Resume 127").types("\r").sees("Nothing was sent");
    terminal.types("/door!").sees(": emergency stop, by");
    terminal.types("r").sees("Resume 127").types("y").sees(": resume, by");
    terminal.types("4j\r").sees("Switch pellet delivery off").types("y").sees("delivery off, by");
    quits(terminal);
    let switch = json!({"command": 1010, "data": {"enabled": false}});
    assert_eq!(server.commands(), [json!({"command": 200}), json!({"command": 210}), switch]);
    assert_eq!(lab.read("day.jsonl").matches("\"type\":\"command\"").count(), 3);
}

#[test]
fn a_command_that_gets_no_reply_is_not_sent_again() {
    let (lab, (server, _, host)) = (lab(), rig(1));
    server.drops_commands();
    let mut terminal = lab.terminal(&format!("monitor {host} --control"), &[]);
    terminal
        .sees("answered")
        .types("!")
        .sees("NOT CONFIRMED")
        .sees("NOT STOPPED: it has not confirmed");
    quits(terminal);
    assert_eq!(server.commands(), [json!({"command": 200})]);
}

#[test]
fn a_rigs_text_sends_no_escapes_and_an_ascii_screen_stays_ascii() {
    let (lab, (mut server, mut mouse, host)) = (lab(), rig(1));
    mouse.name = "é\u{1b}]0;title\u{7}\u{9b}5m".into();
    let mut terminal =
        lab.terminal(&format!("monitor {host} --ascii --silent-for 1h"), &[("NO_COLOR", "1")]);
    server.awaits_subscriber().unwrap().publishes(mouse.launches().does_trials(12)).unwrap();
    terminal.sees("??]0;title??5m").sees("Trial 12");
    terminal.types("2").sees("Phases").types("4").sees("Switches").types("\x1b").sees("Activity");
    let received = quits(terminal);
    assert!(received.is_ascii() && !received.contains(&7));
    assert!(!received.windows(2).any(|pair| pair == b"\x1b]"));
    assert!(!String::from_utf8(received).unwrap().contains("38;"));
}

#[test]
fn the_usual_lab_file_gives_an_overview_from_which_enter_opens_a_rig() {
    let (lab, mut rigs) = (lab(), [1, 2].map(rig));
    std::fs::create_dir_all(lab.path(".config/phasestep")).unwrap();
    let [left, right] = rigs.each_ref().map(|rig| &rig.2);
    let text = format!(
        "plan: ../../plan.json\nrigs:\n- {{name: left, host: '{left}'}}\n- {{name: right, host: '{right}'}}"
    );
    lab.write(".config/phasestep/lab.yaml", text);
    let mut terminal = lab.terminal("monitor --control", &[]);
    for (server, mouse, _) in &mut rigs {
        let is_second = mouse.name == "m2";
        mouse.launches().does_trials(3).has_door_open(is_second);
        server.awaits_subscriber().unwrap().publishes(mouse).unwrap();
    }
    terminal.sees("2 rigs").sees("1/3 Near").sees("3 trials").sees("right  ALARM: external doors");
    terminal.types("j\r").sees("right  m2  trial 3").types("!");
    wait_until(|| rigs[1].0.commands().len() == 1);
    assert!(rigs[0].0.commands().is_empty());
}

#[test]
fn alone_it_shows_the_local_sessions_and_enter_opens_one() {
    let lab = lab();
    let mut terminal = lab.terminal("monitor", &[]);
    terminal.sees("There are no local sessions").types("\r1!j").sees("There are no local sessions");
    lab.write("a.txt", LEVER.replace("meals:20", "meals:2"));
    lab.write("rig.yaml", "connect: virtual\nstep: 10ms\nno_response: rest\n");
    lab.succeeds("session start a.txt --rig rig.yaml --animal rat7 --foreground");
    terminal.sees("1 local session").sees("rat7").sees(" finished ").types("\r").sees("Script");
    terminal.types("q").sees("Rig or session");
    quits(terminal);
}
