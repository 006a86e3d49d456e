//! A journal as tables. They are streamed from its records, and no script is run.

mod pycontrol;
mod steps;
mod tables;
mod timeline;

use std::io::{self, Write};

use super::journal::SessionEvent;
use super::{SessionFolder, SessionSetup, SessionWatcher};
use crate::base::format::pluralize;
use crate::lang::config::{ConfigError, Result};
use tables::{TableLayout, TableWriter};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ExportTable {
    Steps,
    Trials,
    Events,
    Timeline,
    PyControl,
}

/// A journal that is read once for each pass.
pub struct SessionExport {
    table: ExportTable,
    folder: SessionFolder,
    layout: TableLayout,
    /// What is left out.
    pub warnings: Vec<ConfigError>,
}

impl SessionExport {
    pub fn new(folder: &SessionFolder, table: ExportTable) -> Result<Self> {
        let mut watcher = SessionWatcher::open(folder)?;
        let (mut layout, mut unknown) = (TableLayout::default(), 0);
        // The records are exported even if their script no longer compiles.
        if let Ok(setup) = SessionSetup::new(watcher.header.clone(), None) {
            layout.add_script(setup.run());
        }
        let read = watcher.read_new(|record| {
            unknown += usize::from(record.event == SessionEvent::Unknown);
            layout.add_record(record);
            Ok(())
        });
        let error = |message: &str| ConfigError::new(folder.journal().to_string_lossy(), message);
        if table == ExportTable::Trials && !layout.has_trials() {
            return Err(error("it has no trials yet; they come from a `@paradigm`, or a protocol"));
        }
        let mut left_out = Vec::from_iter(read.err());
        if !watcher.status.is_live && watcher.reader.into_tail()?.1.is_some() {
            left_out.push(error("its last line is torn"));
        }
        if unknown > 0 {
            let records = pluralize(unknown, "record");
            left_out.push(error(&format!("it has {records} of an unknown type")));
        }
        let warnings = left_out.into_iter().map(|it| it.help("that is left out").into_warning());
        Ok(Self { table, folder: folder.clone(), layout, warnings: warnings.collect() })
    }

    /// Whether someone changed a parameter or asked for a reminder.
    pub fn was_steered(&self) -> bool {
        self.layout.was_steered
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let SessionWatcher { header, mut reader, .. } =
            SessionWatcher::open(&self.folder).map_err(|error| io::Error::other(error.message))?;
        let delimiter = if self.table == ExportTable::PyControl { b'\t' } else { b',' };
        let csv = csv::WriterBuilder::new().delimiter(delimiter).from_writer(out as &mut dyn Write);
        let mut writer = TableWriter { csv, header: &header, layout: &self.layout };
        // Only as far as the first pass read, since a live session may have new columns by now.
        let mut read_error = None;
        let next = |_| reader.next().map_err(|error| read_error = Some(error)).ok()?;
        let records = (0..self.layout.records).map_while(next);
        match self.table {
            ExportTable::Steps => writer.write_steps(records),
            ExportTable::Trials => writer.write_trials(records),
            ExportTable::Events => writer.write_events(records),
            ExportTable::Timeline => writer.write_timeline(records),
            ExportTable::PyControl => writer.write_pycontrol(records),
        }?;
        read_error.map_or_else(|| writer.csv.flush(), |error| Err(io::Error::other(error)))
    }
}
