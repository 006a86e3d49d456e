use super::*;

/// A board and its clock, in milliseconds.
struct Bench {
    board: FirmataBoard,
    start: Instant,
    now: u64,
    /// Like `20 release` and `40 valve 0`.
    log: Vec<String>,
    is_valve_open: bool,
}

impl Bench {
    fn new(is_timed: bool) -> Self {
        let text = BOARD.replace("poke:", "release: {pin: 7, edge: off}, poke:");
        let (board, start) = (ready_board_of(&text, is_timed), Instant::now());
        let mut bench = Self { board, start, now: 0, log: vec![], is_valve_open: false };
        bench.show(1, &[]).log.clear();
        bench
    }

    fn instant(&self) -> Instant {
        self.start + Duration::from_millis(self.now)
    }

    fn note(&mut self, outbox: Outbox) -> &mut Self {
        for event in outbox.events {
            self.log.push(match event {
                RigEvent::Response { behavior, .. } => format!("{} {behavior}", self.now),
                RigEvent::ResponseWhileOff(behavior) => format!("{} ({behavior})", self.now),
                RigEvent::Level { pin, is_active } => format!("{} pin {pin} {is_active}", self.now),
                other => format!("{} {other:?}", self.now),
            });
        }
        for port in outbox.bytes.chunks(3).filter(|it| it[0] == 0x91) {
            let level = port[1] >> 3 & 1;
            if std::mem::replace(&mut self.is_valve_open, level == 1) != (level == 1) {
                self.log.push(format!("{} valve {level}", self.now));
            }
        }
        self
    }

    /// It ticks only when the board asks for it.
    fn at(&mut self, millis: u64) -> &mut Self {
        let end = self.start + Duration::from_millis(millis);
        while let Some(due) = self.board.next_deadline().filter(|due| *due <= end) {
            let mut outbox = Outbox::default();
            self.now = (due - self.start).as_millis() as u64;
            self.board.tick(due, &mut outbox);
            self.note(outbox);
        }
        self.now = millis;
        self
    }

    fn show(&mut self, step: u64, elements: &[&str]) -> &mut Self {
        let now = self.instant();
        let outbox = show(&mut self.board, step, elements, now);
        self.note(outbox)
    }

    fn off(&mut self) -> &mut Self {
        let now = self.instant();
        let bytes = sent(&mut self.board, &RigCommand::Off, now);
        self.note(Outbox { bytes, events: vec![] })
    }

    fn lever(&mut self, level: u8) -> &mut Self {
        let now = self.instant();
        let events = receive(&mut self.board, [&[0x90, 0, level][..]], now);
        self.note(Outbox { bytes: vec![], events })
    }

    fn restore(&mut self, is_pressed: bool) -> &mut Self {
        self.board.restore_levels(&[(7, is_pressed), (8, false)].into());
        self
    }
}

#[test]
fn a_pulse_runs_its_length_and_writes_keep_the_pull_ups() {
    let (mut board, now) = (ready_board(), Instant::now());
    let ports = |high: u8| vec![0x90, 0, 0, 0x91, high | 1, 0];
    assert_eq!(show(&mut board, 1, &["light", "valve"], now).bytes, ports(0b11000));
    assert_eq!(show(&mut board, 2, &[], now).bytes, ports(0b01000));
    let (end, mut outbox) = (now + Duration::from_millis(40), Outbox::default());
    assert_eq!(board.next_deadline(), Some(end));
    board.tick(end, &mut outbox);
    assert_eq!((outbox.bytes, board.next_deadline()), (ports(0), None));
    show(&mut board, 3, &["valve"], now);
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
        matches!(events[..], [.., RigEvent::Response { .. }])
    });
    assert_eq!(presses.map(|it| it.0).collect::<Vec<_>>(), [0, 260]);
    let poke = receive(&mut board, [&[0x91, 1, 0, 0xe0, 5, 5, 0x91, 0, 0][..]], start);
    assert_eq!(poke, [RigEvent::Response { step: None, behavior: "poke".into(), rig_time: None }]);
    let restart = receive(&mut board, [&[0xf0, 0x79, 2, 5, 0xf7][..]], start);
    assert_eq!(restart, [RigEvent::Disconnected(LinkError::BoardRestarted)]);
}

#[test]
fn rewards_in_quick_succession_are_each_given_whole() {
    let mut bench = Bench::new(true);
    bench
        .show(2, &["valve"])
        .show(3, &[])
        .at(10)
        .show(4, &["valve"])
        .show(4, &["valve"])
        .show(4, &[]);
    bench.at(130).show(5, &["valve"]).at(1000);
    let expected =
        ["0 valve 1", "40 valve 0", "80 valve 1", "120 valve 0", "160 valve 1", "200 valve 0"];
    assert_eq!(bench.log, expected);
}

#[test]
fn off_drops_the_pulses_that_wait() {
    let mut bench = Bench::new(true);
    bench.show(2, &["valve"]).show(3, &["valve"]).at(10).off().restore(false).show(3, &[]).at(1000);
    assert_eq!(bench.log, ["0 valve 1", "10 valve 0"]);
}

#[test]
fn without_once_an_untimed_pulse_starts_anew() {
    let mut bench = Bench::new(false);
    bench.show(2, &["valve"]).at(10).show(3, &["valve"]).at(1000);
    assert_eq!(bench.log, ["0 valve 1", "50 valve 0"]);
}

#[test]
fn a_tap_shorter_than_the_debounce_has_both_edges_and_is_no_pulse() {
    let mut bench = Bench::new(true);
    bench.lever(1).at(2).lever(0);
    assert!(!bench.board.is_pulsing());
    assert_eq!(bench.at(1000).log, ["0 press", "22 release"]);
}

#[test]
fn only_the_level_at_the_end_of_a_pause_is_a_response() {
    let mut bench = Bench::new(true);
    bench.off().lever(1).at(100).lever(0).at(200).restore(false).show(1, &[]);
    bench.off().lever(1).at(300).restore(false).show(1, &[]).show(1, &[]);
    assert_eq!(bench.log, ["0 (press)", "120 (release)", "200 (press)", "300 press"]);

    let mut untimed = Bench::new(false);
    assert_eq!(untimed.off().lever(1).at(100).restore(false).show(2, &[]).log, ["0 press"]);
}

#[test]
fn a_level_that_the_script_never_saw_or_the_board_never_told_is_no_response() {
    let mut bench = Bench::new(true);
    assert!(bench.off().restore(true).show(1, &[]).log.is_empty());
    let mut bench = Bench::new(true);
    assert_eq!(
        bench.off().lever(1).show(1, &[]).log,
        ["0 (press)", "0 pin 7 true", "0 pin 8 false"]
    );
}

proptest! {
    #![proptest_config(seeded_config(256))]

    #[test]
    fn edges_alternate_and_end_at_the_true_level(gaps in proptest::collection::vec(0..45_u64, 1..30)) {
        let mut bench = Bench::new(true);
        for (index, gap) in gaps.iter().enumerate() {
            bench.at(bench.now + gap).lever(u8::from(index % 2 == 0));
        }
        bench.at(bench.now + 20);
        let presses = 1 + gaps.iter().step_by(2).skip(1).filter(|open| **open >= 20).count();
        let expected = ["press", "release"].into_iter().cycle().take(2 * presses - gaps.len() % 2);
        prop_assert!(bench.log.iter().map(|it| it.split_once(' ').unwrap().1).eq(expected));
    }
}
