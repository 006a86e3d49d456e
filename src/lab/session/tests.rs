use std::path::Path;

use proptest::prelude::*;

use super::journal::{CloseCause, JournalReader, JournalWriter, SessionEvent, ShownStep};
use super::*;
use crate::testing::seeded_config;

fn event() -> impl Strategy<Value = SessionEvent> {
    let show =
        (any::<u64>(), any::<String>(), -1e300..1e300).prop_map(|(step, name, intensity)| {
            SessionEvent::Show(ShownStep {
                step,
                phase: name.clone(),
                line: "A".into(),
                stimulus: vec![(name, intensity)],
                is_timed: step % 3 == 0,
                trial: Some(step).filter(|it| it % 2 == 0),
                protocol_phase: None,
                locals: Default::default(),
            })
        });
    let response =
        (any::<u64>(), any::<Option<String>>(), 0.0..1e6).prop_map(|(step, response, lasted)| {
            SessionEvent::Response {
                step,
                response,
                cause: CloseCause::Animal,
                lasted,
                rig_time: None,
            }
        });
    let note = "(?s).*".prop_map(|text| SessionEvent::Note { by: "a\nb".into(), text });
    let set = any::<String>().prop_map(|text| SessionEvent::Set {
        values: [(text.clone(), text.into())].into_iter().collect(),
    });
    let timed = any::<(u64, String, Option<u64>)>().prop_map(|(step, response, rig_time)| {
        SessionEvent::TimedResponse { step, response, rig_time }
    });
    prop_oneof![show, response, timed, note, set]
}

fn records() -> impl Strategy<Value = Vec<Record>> {
    let record = (event(), -1e3..1e18, any::<Option<u64>>()).prop_map(|(event, t, clock)| Record {
        event,
        t,
        clock,
    });
    proptest::collection::vec(record, 0..12)
}

/// The journal's bytes, and how many of them are its header.
fn write_journal(path: &Path, records: &[Record]) -> (Vec<u8>, usize) {
    std::fs::write(path, format!("{}\n", serde_json::json!(JournalHeader::new("m1".into()))))
        .unwrap();
    let header = path.metadata().unwrap().len();
    JournalWriter::open(path, header).unwrap().commit(records).unwrap();
    (std::fs::read(path).unwrap(), header as usize)
}

fn read_rest(reader: &mut JournalReader) -> Vec<Record> {
    let records = std::iter::from_fn(|| reader.next().unwrap()).collect();
    assert_eq!(reader.damage, None);
    records
}

/// Without the provisional records at the end.
fn committed(records: &[Record]) -> &[Record] {
    &records[..records.iter().rposition(|it| !it.event.is_provisional()).map_or(0, |last| last + 1)]
}

proptest! {
    #![proptest_config(seeded_config(128))]

    #[test]
    fn a_journal_cut_anywhere_gives_its_whole_records_and_later_the_rest(records in records(), cut in any::<prop::sample::Index>()) {
        let file = tempfile::NamedTempFile::new().unwrap();
        let (bytes, header) = write_journal(file.path(), &records);
        let cut = header + cut.index(bytes.len() - header + 1);
        std::fs::write(file.path(), &bytes[..cut]).unwrap();
        let mut reader = JournalReader::open(file.path()).unwrap().1;
        let (early, whole) = (read_rest(&mut reader), bytes[header..cut].iter().filter(|it| **it == b'\n').count());
        prop_assert_eq!(&early[..], committed(&records[..whole]));
        std::fs::write(file.path(), &bytes).unwrap();
        prop_assert_eq!(&[early, read_rest(&mut reader)].concat()[..], committed(&records));
    }

    #[test]
    fn a_changed_byte_costs_an_export_at_most_two_steps(records in records(), at in any::<prop::sample::Index>(), byte in any::<u8>()) {
        let file = tempfile::NamedTempFile::new().unwrap();
        let (mut bytes, header) = write_journal(file.path(), &records);
        prop_assume!(bytes.len() > header);
        let at = header + at.index(bytes.len() - header);
        bytes[at] = byte;
        std::fs::write(file.path(), &bytes).unwrap();
        let folder = SessionFolder::from_journal(file.path()).unwrap();
        let [steps, ..] = [ExportTable::Steps, ExportTable::Events, ExportTable::Timeline, ExportTable::PyControl].map(|table| {
            let mut out = vec![];
            SessionExport::new(&folder, table).unwrap().write(&mut out).unwrap();
            csv::Reader::from_reader(&out[..]).records().count()
        });
        prop_assert!(steps + 2 >= records.iter().filter(|it| matches!(it.event, SessionEvent::Show(_))).count());
    }
}

/// Reads `lines` as the records of a journal.
fn read_lines(lines: &[&str]) -> Vec<Record> {
    let file = tempfile::NamedTempFile::new().unwrap();
    let (header, _) = write_journal(file.path(), &[]);
    std::fs::write(file.path(), [&header, lines.join("\n").as_bytes(), b"\n"].concat()).unwrap();
    read_rest(&mut JournalReader::open(file.path()).unwrap().1)
}

#[test]
fn a_record_of_an_unknown_type_is_passed_over() {
    let records = read_lines(&[
        r#"{"type":"weather","t":1,"rain":true}"#,
        r#"{"type":"pause","by":"a","t":2,"mood":3}"#,
    ]);
    let events: Vec<_> = records.into_iter().map(|it| it.event).collect();
    assert_eq!(events, [SessionEvent::Unknown, SessionEvent::Pause { by: "a".into() }]);
}

#[test]
fn an_unknown_behavior_is_an_alarm_in_old_and_new_journals() {
    for (keys, is_alarm) in [
        (r#""why":"the script has no such behavior""#, true),
        (r#""why":"that step is over""#, false),
        (r#""why":"reworded","reason":"unknown_behavior""#, true),
        (r#""why":"reworded","reason":"from_a_later_version""#, false),
    ] {
        let line = format!(r#"{{"type":"ignored","step":1,"response":"fly",{keys},"t":1}}"#);
        let mut status = SessionStatus::default();
        status.is_live = true;
        status.apply(read_lines(&[&line]).remove(0));
        assert_eq!(status.alarm().is_some(), is_alarm, "{keys}");
    }
}
