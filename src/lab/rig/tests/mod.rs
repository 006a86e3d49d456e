mod board;
mod file;
mod link;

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

fn show(device: &mut dyn Device, step: u64, elements: &[&str], now: Instant) -> Outbox {
    let stimulus: Vec<_> = elements.iter().map(|it| (it.to_string(), 1.0)).collect();
    let presentation = Presentation { step, stimulus: &stimulus, given: &[], learner: None };
    let mut outbox = Outbox::default();
    device.send(&RigCommand::Show(presentation), now, &mut outbox);
    outbox
}

fn ready_board() -> FirmataBoard {
    ready_board_of(BOARD, false)
}

fn ready_board_of(text: &str, is_timed: bool) -> FirmataBoard {
    let mut board = FirmataBoard::new(&parse(text).unwrap(), is_timed);
    let states =
        [(8, 0), (7, 0), (11, 1), (12, 1)].map(|(pin, mode)| [0xf0, 0x6e, pin, mode, 0, 0xf7]);
    let greeting = [&[0xf9, 2, 5][..], &[0xf0, 0x79, 2, 5, 0xf7], states.as_flattened()];
    let events = receive(&mut board, greeting, Instant::now());
    assert_eq!(events, [RigEvent::Ready("Firmata 2.5".into())]);
    board
}

#[test]
fn an_overlong_line_is_one_piece_of_garbage() {
    let line = format!("NOTE {}\nPONG\n", "x".repeat(10 * MAX_LINE_BYTES));
    let events = receive(&mut LineDevice::default(), [line.as_bytes()], Instant::now());
    assert!(matches!(&events[..], [RigEvent::Garbage(text), RigEvent::Pong] if text.len() == 200));
}

#[test]
fn a_response_can_carry_the_rigs_clock() {
    let read =
        |line: &str| receive(&mut LineDevice::default(), [line.as_bytes(), b"\n"], Instant::now());
    let press =
        |rig_time| [RigEvent::Response { step: Some(12), behavior: "press".into(), rig_time }];
    assert_eq!(read("DID 12 press"), press(None));
    assert_eq!(read("DID 12\tpress  5000000000"), press(Some(5_000_000_000)));
    for wrong in
        ["DID 12 press 1.5", "DID 12 press -1", "DID 12 press 1 2", "DID 12 press lick", "DID 12"]
    {
        assert_eq!(read(wrong), [RigEvent::Garbage(wrong.into())]);
    }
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
