use std::path::Path;

use proptest::prelude::*;

use super::journal::{Cause, Fact, Reader, Shown, Writer};
use super::*;
use crate::testing::seeded;

fn fact() -> impl Strategy<Value = Fact> {
    let show =
        (any::<u64>(), any::<String>(), -1e300..1e300).prop_map(|(step, name, intensity)| {
            Fact::Show(Shown {
                step,
                phase: name.clone(),
                line: "A".into(),
                stimulus: vec![(name, intensity)],
                trial: Some(step).filter(|it| it % 2 == 0),
                protocol_phase: None,
                locals: Default::default(),
            })
        });
    let response =
        (any::<u64>(), any::<Option<String>>(), 0.0..1e6).prop_map(|(step, response, lasted)| {
            Fact::Response { step, response, cause: Cause::Animal, lasted }
        });
    let note = "(?s).*".prop_map(|text| Fact::Note { by: "a\nb".into(), text });
    let set = any::<String>()
        .prop_map(|text| Fact::Set { values: [(text.clone(), text.into())].into_iter().collect() });
    prop_oneof![show, response, note, set]
}

fn records() -> impl Strategy<Value = Vec<Record>> {
    proptest::collection::vec((fact(), -1e3..1e18).prop_map(|(fact, t)| Record { fact, t }), 0..12)
}

/// The journal's bytes, and how many of them are its header.
fn written(path: &Path, records: &[Record]) -> (Vec<u8>, usize) {
    std::fs::write(path, format!("{}\n", serde_json::json!(Header::new("m1".into())))).unwrap();
    let header = path.metadata().unwrap().len();
    Writer::open(path, header).unwrap().commit(records).unwrap();
    (std::fs::read(path).unwrap(), header as usize)
}

fn rest(reader: &mut Reader) -> Vec<Record> {
    std::iter::from_fn(|| reader.next().unwrap()).collect()
}

/// Without those at the end that lead in to nothing.
fn counting(records: &[Record]) -> &[Record] {
    &records[..records.iter().rposition(|it| !it.fact.leads_in()).map_or(0, |last| last + 1)]
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn a_journal_cut_anywhere_gives_its_whole_records_and_later_the_rest(records in records(), cut in any::<prop::sample::Index>()) {
        let file = tempfile::NamedTempFile::new().unwrap();
        let (bytes, header) = written(file.path(), &records);
        let cut = header + cut.index(bytes.len() - header + 1);
        std::fs::write(file.path(), &bytes[..cut]).unwrap();
        let mut reader = Reader::open(file.path()).unwrap().1;
        let (early, whole) = (rest(&mut reader), bytes[header..cut].iter().filter(|it| **it == b'\n').count());
        prop_assert_eq!(&early[..], counting(&records[..whole]));
        std::fs::write(file.path(), &bytes).unwrap();
        prop_assert_eq!(&[early, rest(&mut reader)].concat()[..], counting(&records));
    }

    #[test]
    fn a_changed_byte_costs_an_export_at_most_two_steps(records in records(), at in any::<prop::sample::Index>(), byte in any::<u8>()) {
        let file = tempfile::NamedTempFile::new().unwrap();
        let (mut bytes, header) = written(file.path(), &records);
        prop_assume!(bytes.len() > header);
        let at = header + at.index(bytes.len() - header);
        bytes[at] = byte;
        std::fs::write(file.path(), &bytes).unwrap();
        let folder = Folder::of_journal(file.path()).unwrap();
        let [steps, ..] = [Table::Steps, Table::Events, Table::PyControl].map(|table| {
            let mut out = vec![];
            Export::new(&folder, table).unwrap().write(&mut out).unwrap();
            csv::Reader::from_reader(&out[..]).records().count()
        });
        prop_assert!(steps + 2 >= records.iter().filter(|it| matches!(it.fact, Fact::Show(_))).count());
    }
}

#[test]
fn a_record_of_an_unknown_type_is_passed_over() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let more = br#"{"type":"weather","t":1,"rain":true}
{"type":"pause","by":"a","t":2,"mood":3}
"#;
    std::fs::write(file.path(), [&written(file.path(), &[]).0[..], more].concat()).unwrap();
    let facts: Vec<_> =
        rest(&mut Reader::open(file.path()).unwrap().1).into_iter().map(|it| it.fact).collect();
    assert_eq!(facts, [Fact::Unknown, Fact::Pause { by: "a".into() }]);
}
