use super::*;
use crate::testing::{TIMED_PREAMBLE, compile_valid};

const TIMED: &str = "@phase a timed stop: after(1h)\nA lever | press: B\nB food | after(1): A\n";
const UNTIMED: &str = "@phase b stop: food == 9\nA lever | press: B | A\nB food | A\n";
const TCP: &str = "connect: tcp://127.0.0.1:7000\n";

fn bind(rig: &str, phases: &str) -> std::result::Result<BoundRig, String> {
    let script = compile_valid(&format!("{TIMED_PREAMBLE}{TIMED}{UNTIMED}@run {phases}"));
    let bound = parse(rig).and_then(|file| BoundRig::new(file, &script.program.runs[0]));
    bound.map_err(|error| error.to_string())
}

#[track_caller]
fn refuses(rig: &str, phases: &str, place: &str, message: &str) {
    let error = bind(rig, phases).err().unwrap();
    assert!(
        error.starts_with(&format!("r.yaml:{place}: error")) && error.contains(message),
        "{error}"
    );
}

#[test]
fn addresses_are_read_with_their_usual_speeds() {
    let address = |text: &str| parse(&format!("connect: {text}\nstep: 1s")).map(|it| it.address);
    assert_eq!(address("serial:/dev/a"), Ok(RigAddress::Serial("/dev/a".into(), 115_200)));
    assert_eq!(address("firmata:uno"), Ok(RigAddress::Firmata("/lab/uno".into(), 57_600)));
    assert_eq!(address("serial:///dev/a?baud=9600"), Ok(RigAddress::Serial("/dev/a".into(), 9600)));
    assert_eq!(address("tcp://[::1]:7"), Ok(RigAddress::Tcp("[::1]:7".into())));
    for wrong in
        ["tcp://host", "tcp://:7", "tcp://a:0", "serial:a?speed=1", "serial:a?baud=0", "/dev/a"]
    {
        let message = address(wrong).unwrap_err().to_string();
        assert!(message.starts_with("r.yaml:1:1: error"), "{wrong}");
    }
}

#[test]
fn wrong_wiring_is_refused_at_its_place() {
    let refusal = |from, to| parse(&BOARD.replace(from, to)).err().unwrap().to_string();
    assert_eq!(refusal("pin: 7", "pin: 12"), "r.yaml:4:10: error: pin 12 is `light` already");
    assert!(refusal("pin: 7", "pin: 1").contains("serial line"));
    assert!(refusal("pull_up", "pullup").contains("did you mean `pull_up`?"));
    assert!(refusal("firmata:", "serial:").contains("only a `firmata:` rig has `outputs`"));
}

#[test]
fn only_an_untimed_phase_needs_a_step_and_only_a_timed_one_needs_once() {
    refuses(TCP, "a", "1:1", "`once: []`");
    assert!(bind(&format!("{TCP}once: []"), "a").unwrap().has_once());
    assert!(bind(&format!("{TCP}once: []\nno_response: rest\nhold: {{water: 1s}}"), "a").is_ok());
    refuses(&format!("{TCP}once: []"), "a, b", "1:1", "the phase `b` is not timed");
    refuses(&format!("{TCP}once: []\nstep: 1s"), "a, b", "1:1", "`no_response` is missing");
    assert!(!bind(&format!("{TCP}step: 1s\nno_response: lick"), "b").unwrap().has_once());
}

#[test]
fn a_pulse_is_once_without_the_key() {
    let rig = "connect: firmata:uno\noutputs: {food: {pin: 4, pulse: 9ms}, lever: {pin: 5}}";
    let rig = bind(rig, "a").unwrap();
    assert_eq!((rig.is_once("food"), rig.is_once("lever"), rig.has_once()), (true, false, false));
}

#[test]
fn the_names_of_once_and_always_are_checked() {
    refuses(&format!("{TCP}once:\n  - tone\n  - fod"), "a", "4:5", "did you mean `food`?");
    refuses(&format!("{TCP}once: food"), "a", "2:1", "write `[food]`");
    refuses(&format!("{TCP}once: [food, food]"), "a", "2:14", "in this list already");
    refuses(&format!("{TCP}once: []\nalways: [house light]"), "a", "3:10", "one name");
    refuses(&format!("{TCP}once: [food]\nalways: [food]"), "a", "3:10", "cannot be always on");
    let board = "connect: firmata:uno\noutputs: {house: {pin: 4}}\n";
    assert!(bind(&format!("{board}always: [house]"), "a").is_ok());
    refuses(&format!("{board}always: [hous]"), "a", "3:10", "did you mean `house`?");
    refuses(board, "a", "2:11", "no stimulus element `house`");
    let shadowed = bind(&format!("{TCP}once: []\nalways: [lever]"), "a").unwrap();
    assert!(
        shadowed.file.warnings[0].to_string().contains("`lever` is an element of the script too")
    );
}

#[test]
fn two_inputs_on_a_pin_share_its_switch() {
    let board = |lick| {
        format!(
            "connect: firmata:uno\ninputs:\n  press: {{pin: 7, pull_up: true}}\n  lick: {{pin: 7, {lick}}}"
        )
    };
    let inputs = bind(&board("edge: off, debounce: 5ms"), "a").unwrap().file.inputs;
    assert!(inputs.iter().all(|it| it.pull_up && it.debounce == Duration::from_millis(5)));
    refuses(&board("edge: on"), "a", "4:3", "one of them with `edge: off`");
    refuses(&board("edge: of"), "a", "4:18", "did you mean `o");
    refuses(&board("edge: off, pull_up: false"), "a", "4:29", "with another `pull_up`");
}

#[test]
fn a_reward_that_a_pause_would_repeat_is_warned_of() {
    let warnings = |once| bind(&format!("{TCP}once: {once}"), "a").unwrap().file.warnings;
    assert!(warnings("[]")[0].message.ends_with("write `once: [food]`"));
    assert_eq!(warnings("[food]"), []);
}
