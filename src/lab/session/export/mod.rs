//! A journal as tables. They are made from its facts alone, and streamed.

mod pycontrol;
mod tables;

use std::io::{self, Write};

use super::journal::SessionEvent;
use super::{Record, SessionFolder, SessionWatcher};
use crate::base::format::pluralize;
use crate::lang::config::{ConfigError, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ExportTable {
    Steps,
    Trials,
    Events,
    PyControl,
}

/// A journal that is read once for each pass.
pub struct SessionExport {
    table: ExportTable,
    folder: SessionFolder,
    layout: tables::TableLayout,
    /// What is left out.
    pub warnings: Vec<ConfigError>,
}

impl SessionExport {
    pub fn new(folder: &SessionFolder, table: ExportTable) -> Result<Self> {
        let (mut survey, mut watcher, mut unknown) =
            (tables::TableLayout::default(), SessionWatcher::open(folder)?, 0);
        let read = watcher.read_new(|record| {
            unknown += usize::from(record.event == SessionEvent::Unknown);
            survey.add_record(record);
            Ok(())
        });
        if table == ExportTable::Trials && !survey.has_trials() {
            let message = "it has no trials yet; they come from a `@paradigm`, or a protocol";
            return Err(ConfigError::new(folder.journal().display().to_string(), message));
        }
        let whole = |message| ConfigError::new(folder.journal().display().to_string(), message);
        let is_torn = !watcher.status.is_live && watcher.reader.into_tail()?.1.is_some();
        let left_out = [
            read.err(),
            is_torn.then(|| whole("its last line is torn".into())),
            (unknown > 0).then(|| {
                whole(format!("it has {} of an unknown type", pluralize(unknown, "record")))
            }),
        ];
        let warning = |flaw: ConfigError| flaw.help("that is left out").into_warning();
        let warnings = left_out.into_iter().flatten().map(warning).collect();
        Ok(Self { table, folder: folder.clone(), layout: survey, warnings })
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let watcher =
            SessionWatcher::open(&self.folder).map_err(|flaw| io::Error::other(flaw.message))?;
        let delimiter = if self.table == ExportTable::PyControl { b'\t' } else { b',' };
        let mut rows = TableWriter(csv::WriterBuilder::new().delimiter(delimiter).from_writer(out));
        let SessionWatcher { header, mut reader, .. } = watcher;
        // As far as the survey saw, since a live session may have new columns by now.
        let records =
            std::iter::from_fn(|| reader.next().transpose()).flatten().take(self.layout.records);
        match self.table {
            ExportTable::Steps => tables::write_steps(&header, &self.layout, records, &mut rows),
            ExportTable::Trials => tables::write_trials(&header, &self.layout, records, &mut rows),
            ExportTable::Events => tables::write_events(&header, records, &mut rows),
            ExportTable::PyControl => pycontrol::write(&header, &self.layout, records, &mut rows),
        }?;
        rows.0.flush()
    }
}

struct TableWriter<'a>(csv::Writer<&'a mut dyn Write>);

impl TableWriter<'_> {
    /// A closed pipe stays recognisable.
    fn write<T: AsRef<[u8]>>(&mut self, cells: impl IntoIterator<Item = T>) -> io::Result<()> {
        self.0.write_record(cells).map_err(|error| match error.into_kind() {
            csv::ErrorKind::Io(error) => error,
            other => io::Error::other(format!("{other:?}")),
        })
    }
}

/// The record's own `type`.
fn record_type(record: &Record) -> String {
    let fact = serde_json::to_value(&record.event).unwrap_or_default();
    fact["type"].as_str().unwrap_or_default().into()
}
