use std::path::Path;
use std::time::{Duration, Instant};

use proptest::prelude::*;

use super::firmata::FirmataBoard;
use super::line_protocol::{LineDevice, MAX_LINE_BYTES};
use super::*;
use crate::lang::config::Result;
use crate::testing::seeded_config;

const BOARD: &str = "connect: firmata:uno
step: 1s
outputs: {light: {pin: 12}, valve: {pin: 11, pulse: 40ms}}
inputs: {press: {pin: 7, debounce: 20ms}, poke: {pin: 8, pull_up: true}}
";

fn parse(text: &str) -> Result<RigFile> {
    RigFile::parse("r.yaml", text, Path::new("/lab"))
}

fn receive<'a>(
    device: &mut dyn Device,
    pieces: impl IntoIterator<Item = &'a [u8]>,
    now: Instant,
) -> Vec<RigEvent> {
    let mut outbox = Outbox::default();
    for piece in pieces {
        device.receive(piece, now, &mut outbox);
    }
    outbox.events
}

fn sent(device: &mut dyn Device, command: &RigCommand, now: Instant) -> Vec<u8> {
    let mut outbox = Outbox::default();
    device.send(command, now, &mut outbox);
    outbox.bytes
}

fn show(device: &mut dyn Device, elements: &[&str], now: Instant) -> Vec<u8> {
    let stimulus: Vec<_> = elements.iter().map(|it| (it.to_string(), 1.0)).collect();
    let presentation = Presentation { step: 1, stimulus: &stimulus, learner: None };
    sent(device, &RigCommand::Show(presentation), now)
}

fn ready_board() -> FirmataBoard {
    let mut board = FirmataBoard::new(&parse(BOARD).unwrap());
    let states =
        [(8, 0), (7, 0), (11, 1), (12, 1)].map(|(pin, mode)| [0xf0, 0x6e, pin, mode, 0, 0xf7]);
    let greeting = [&[0xf9, 2, 5][..], &[0xf0, 0x79, 2, 5, 0xf7], states.as_flattened()];
    let events = receive(&mut board, greeting, Instant::now());
    assert_eq!(events, [RigEvent::Ready("Firmata 2.5".into())]);
    board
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
fn a_pulse_runs_its_length_and_writes_keep_the_pull_ups() {
    let (mut board, now) = (ready_board(), Instant::now());
    let ports = |high: u8| vec![0x90, 0, 0, 0x91, high | 1, 0];
    assert_eq!(show(&mut board, &["light", "valve"], now), ports(0b11000));
    assert_eq!(show(&mut board, &[], now), ports(0b01000));
    let (end, mut outbox) = (now + Duration::from_millis(40), Outbox::default());
    assert_eq!(board.next_deadline(), Some(end));
    board.tick(end, &mut outbox);
    assert_eq!((outbox.bytes, board.next_deadline()), (ports(0), None));
    show(&mut board, &["valve"], now);
    assert_eq!(sent(&mut board, &RigCommand::Off, now), ports(0));
}

#[test]
fn a_bouncing_switch_is_one_response_and_a_restart_is_noticed() {
    let (mut board, start) = (ready_board(), Instant::now());
    let edges =
        [(0, 1), (1, 0), (3, 1), (200, 0), (202, 1), (204, 0), (223, 1), (230, 0), (260, 1)];
    let presses = edges.into_iter().filter(|(millis, level)| {
        let events =
            receive(&mut board, [&[0x90, 0, *level][..]], start + Duration::from_millis(*millis));
        matches!(events[..], [RigEvent::Response { .. }])
    });
    assert_eq!(presses.map(|it| it.0).collect::<Vec<_>>(), [0, 260]);
    let poke = receive(&mut board, [&[0x91, 1, 0, 0xe0, 5, 5, 0x91, 0, 0][..]], start);
    assert_eq!(poke, [RigEvent::Response { step: None, behavior: "poke".into(), rig_time: None }]);
    let restart = receive(&mut board, [&[0xf0, 0x79, 2, 5, 0xf7][..]], start);
    assert_eq!(restart, [RigEvent::Disconnected(LinkError::BoardRestarted)]);
}

#[test]
fn an_overlong_line_is_one_piece_of_garbage() {
    let line = format!("NOTE {}\nPONG\n", "x".repeat(10 * MAX_LINE_BYTES));
    let events = receive(&mut LineDevice::default(), [line.as_bytes()], Instant::now());
    assert!(matches!(&events[..], [RigEvent::Garbage(text), RigEvent::Pong] if text.len() == 200));
}

fn noise() -> impl Strategy<Value = Vec<u8>> {
    let words = ["DID ", "READY ", "NOTE ", "FAULT ", "PONG", "1 ", "press", "\n", "\r\n", "é"];
    let word = proptest::sample::select(words.to_vec()).prop_map(|it| it.as_bytes().to_vec());
    let byte = prop_oneof![
        any::<u8>(),
        proptest::sample::select(vec![0xf0, 0xf7, 0xf9, 0x90, 0x6e, 0x79, 7, 0, 1])
    ];
    proptest::collection::vec(prop_oneof![word, byte.prop_map(|it| vec![it])], 0..60)
        .prop_map(|it| it.concat())
}

proptest! {
    #![proptest_config(seeded_config(256))]

    #[test]
    fn how_bytes_are_split_does_not_matter(bytes in noise(), size in 1..9_usize) {
        let now = Instant::now();
        let devices: [fn() -> Box<dyn Device>; 2] = [|| Box::new(LineDevice::default()), || Box::new(ready_board())];
        for device in devices {
            prop_assert_eq!(receive(&mut *device(), bytes.chunks(size), now), receive(&mut *device(), [&bytes[..]], now));
        }
    }

    #[test]
    fn noise_costs_no_later_message(bytes in noise()) {
        let now = Instant::now();
        let events = receive(&mut LineDevice::default(), [&bytes[..], b"\nDID 3 press\n"], now);
        prop_assert_eq!(events.last(), Some(&RigEvent::Response { step: Some(3), behavior: "press".into(), rig_time: None }));
        prop_assert_eq!(receive(&mut ready_board(), [&bytes[..], &[0xf9, 2, 5]], now).pop(), Some(RigEvent::Pong));
    }

    #[test]
    fn no_text_makes_a_second_line(text in any::<String>(), breaks in "[\n\r\u{85}\u{2028}\x0b]") {
        let value = Datum::List([Datum::Text(format!("{text}{breaks}OFF").into())].into());
        let line = String::from_utf8(sent(&mut LineDevice::default(), &RigCommand::Set("a", &value), Instant::now())).unwrap();
        prop_assert!(!line.strip_suffix('\n').unwrap().contains(&breaks));
    }
}
