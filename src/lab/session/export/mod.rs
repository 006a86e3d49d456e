//! A journal as tables. They are made from its facts alone, and streamed.

mod pycontrol;
mod tables;

use std::io::{self, Write};

use super::journal::Fact;
use super::{Folder, Record, Watcher};
use crate::base::format::counted;
use crate::lang::config::{Checked, Flaw};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Table {
    Steps,
    Trials,
    Events,
    PyControl,
}

/// A journal that is read once for each pass.
pub struct Export {
    table: Table,
    folder: Folder,
    survey: tables::Survey,
    /// What is left out.
    pub warnings: Vec<Flaw>,
}

impl Export {
    pub fn new(folder: &Folder, table: Table) -> Checked<Self> {
        let (mut survey, mut watcher, mut unknown) =
            (tables::Survey::default(), Watcher::open(folder)?, 0);
        let read = watcher.look(|record| {
            unknown += usize::from(record.fact == Fact::Unknown);
            survey.take(record);
            Ok(())
        });
        if table == Table::Trials && !survey.has_trials() {
            let message = "it has no trials yet; they come from a `@paradigm`, or a protocol";
            return Err(Flaw::new(folder.journal().display().to_string(), message));
        }
        let whole = |message| Flaw::new(folder.journal().display().to_string(), message);
        let is_torn = !watcher.status.is_live && watcher.reader.end()?.1.is_some();
        let left_out = [
            read.err(),
            is_torn.then(|| whole("its last line is torn".into())),
            (unknown > 0).then(|| {
                whole(format!("it has {} of an unknown type", counted(unknown, "record")))
            }),
        ];
        let warning = |flaw: Flaw| flaw.help("that is left out").into_warning();
        let warnings = left_out.into_iter().flatten().map(warning).collect();
        Ok(Self { table, folder: folder.clone(), survey, warnings })
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let watcher = Watcher::open(&self.folder).map_err(|flaw| io::Error::other(flaw.message))?;
        let delimiter = if self.table == Table::PyControl { b'\t' } else { b',' };
        let mut rows = Rows(csv::WriterBuilder::new().delimiter(delimiter).from_writer(out));
        let Watcher { header, mut reader, .. } = watcher;
        // As far as the survey saw, since a live session may have new columns by now.
        let records =
            std::iter::from_fn(|| reader.next().transpose()).flatten().take(self.survey.records);
        match self.table {
            Table::Steps => tables::steps(&header, &self.survey, records, &mut rows),
            Table::Trials => tables::trials(&header, &self.survey, records, &mut rows),
            Table::Events => tables::events(&header, records, &mut rows),
            Table::PyControl => pycontrol::write(&header, &self.survey, records, &mut rows),
        }?;
        rows.0.flush()
    }
}

struct Rows<'a>(csv::Writer<&'a mut dyn Write>);

impl Rows<'_> {
    /// A closed pipe stays recognisable.
    fn write<T: AsRef<[u8]>>(&mut self, cells: impl IntoIterator<Item = T>) -> io::Result<()> {
        self.0.write_record(cells).map_err(|error| match error.into_kind() {
            csv::ErrorKind::Io(error) => error,
            other => io::Error::other(format!("{other:?}")),
        })
    }
}

/// The record's own `type`.
fn kind(record: &Record) -> String {
    let fact = serde_json::to_value(&record.fact).unwrap_or_default();
    fact["type"].as_str().unwrap_or_default().into()
}
