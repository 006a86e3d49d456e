//! Timed sessions in made-up time: the state, its journal and the timeline, without a runner.

use std::sync::Arc;

use proptest::prelude::*;

use super::journal::{CloseCause, JournalWriter, SessionEvent};
use super::state::{PendingStep, SessionState};
use super::*;
use crate::analysis::timeline::{Responses, TimelineRow, replay};
use crate::base::duration::{Micros, to_seconds};
use crate::sim::subject::Subject;
use crate::testing::{arbitrary_timed_scripts, seeded_config};

#[derive(Clone, Debug)]
enum Input {
    Response(&'static str, Option<Micros>),
    /// Before or after the deadlines of its instant.
    Pause {
        is_early: bool,
    },
}

struct FakeSession {
    state: SessionState,
    records: Vec<Record>,
}

impl FakeSession {
    fn record(&mut self, event: SessionEvent) {
        let record = Record { event, t: 0.0, clock: Some(self.state.clock) };
        self.state.apply(&record).unwrap();
        self.records.push(record);
    }

    fn commit(&mut self, pending: PendingStep, last: Option<SessionEvent>) {
        let (events, clock) = (pending.events.iter().cloned().chain(last), self.state.clock);
        self.records.extend(events.map(|event| Record { event, t: 0.0, clock: Some(clock) }));
        self.state.commit(pending, to_seconds(clock));
    }

    fn take_step(&mut self) {
        let pending = self.state.prepare_step(to_seconds(self.state.clock)).unwrap();
        let last = pending.closing_event().or((!pending.is_unrecorded()).then(|| end(true)));
        self.commit(pending, last);
    }

    /// Takes the moments before `limit`.
    fn go_to(&mut self, time: Micros, limit: Micros) {
        while let Some(at) = self.state.next_moment().filter(|at| *at < limit) {
            self.state.clock = at;
            self.take_step();
        }
        self.state.clock = time;
    }

    fn run(setup: &Arc<SessionSetup>, inputs: &[(Micros, Input)]) -> Self {
        let mut session =
            Self { state: SessionState::new(Arc::clone(setup)).unwrap(), records: vec![] };
        session.take_step();
        for (wait, input) in inputs {
            let time = session.state.clock + wait;
            session.go_to(
                time,
                time + Micros::from(!matches!(input, Input::Pause { is_early: true })),
            );
            let step = session.state.step();
            match *input {
                _ if session.state.has_ended => return session,
                Input::Response(name, rig_time) => session.record(SessionEvent::TimedResponse {
                    step,
                    response: name.into(),
                    rig_time,
                }),
                Input::Pause { .. } => {
                    session.record(SessionEvent::ClockStopped { cause: CloseCause::Link });
                    session.record(SessionEvent::ClockStarted { step });
                }
            }
            session.go_to(time, time + 1);
        }
        session.go_to(session.state.clock, session.state.clock + 1);
        if !session.state.has_ended {
            session.commit(session.state.prepare_stop(), Some(end(false)));
        }
        session
    }
}

fn end(is_by_script: bool) -> SessionEvent {
    let (why, phase) = ("done".into(), String::new());
    SessionEvent::End { why, is_by_script, has_failed: false, is_discarded: false, steps: 0, phase }
}

fn setup(script: String, seed: u64) -> Arc<SessionSetup> {
    let mut header = JournalHeader::new("m1".into());
    header.add_script_clock();
    (header.script, header.seed) = ("a.txt".into(), seed);
    header.files.insert("a.txt".into(), script);
    (header.rig.name, header.rig.text) =
        ("rig.yaml".into(), "connect: virtual\nonce: [food]".into());
    Arc::new(SessionSetup::new(header, None).unwrap())
}

fn exported_timeline(header: &JournalHeader, records: &[Record]) -> String {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut out) = (folder.path().join("journal.jsonl"), vec![]);
    JournalWriter::create(&path, header).unwrap().commit(records).unwrap();
    let export =
        SessionExport::new(&SessionFolder::from_journal(&path).unwrap(), ExportTable::Timeline);
    export.unwrap().write(&mut out).unwrap();
    String::from_utf8(out).unwrap()
}

fn replayed_timeline(setup: &SessionSetup, timeline: &str) -> String {
    let (run, mut table) = (setup.run(), csv::Writer::from_writer(vec![]));
    let responses = Responses::parse("timeline.csv", timeline, &run.names.behaviors).unwrap();
    let subject = Subject::new(run, setup.script.program.seeding.stream(0, 0), u64::MAX);
    table.write_record(TimelineRow::COLUMNS).unwrap();
    replay(run, subject, &responses, |row| Ok(table.write_record(row.cells())?)).unwrap();
    String::from_utf8(table.into_inner().unwrap()).unwrap()
}

/// Round waits make ties with the scripts' deadlines.
fn inputs() -> impl Strategy<Value = Vec<(Micros, Input)>> {
    let wait = prop_oneof![Just(0), (1..8_u64).prop_map(|it| it * 250_000), 0..3_000_000_u64];
    let response = (prop::sample::select(&["press", "lick"][..]), prop::option::of(0..1_u64 << 40));
    let input = prop_oneof![
        4 => response.prop_map(|(name, rig_time)| Input::Response(name, rig_time)),
        1 => any::<bool>().prop_map(|is_early| Input::Pause { is_early }),
    ];
    prop::collection::vec((wait, input), 0..130)
}

proptest! {
    #![proptest_config(seeded_config(96))]

    #[test]
    fn a_sessions_timeline_replays_to_itself(script in arbitrary_timed_scripts(), seed in 0..1000_u64, inputs in inputs()) {
        let setup = setup(script, seed);
        let timeline = exported_timeline(&setup.header, &FakeSession::run(&setup, &inputs).records);
        prop_assert_eq!(replayed_timeline(&setup, &timeline), timeline);
    }

    #[test]
    fn a_timed_journal_leads_to_the_state_that_wrote_it(script in arbitrary_timed_scripts(), seed in 0..1000_u64, inputs in inputs()) {
        let setup = setup(script, seed);
        let (session, mut state) = (FakeSession::run(&setup, &inputs), SessionState::new(setup).unwrap());
        for record in &session.records {
            state.apply(record).unwrap();
        }
        prop_assert!(state.has_ended);
        prop_assert_eq!(format!("{:?}", state.subject), format!("{:?}", session.state.subject));
    }
}
