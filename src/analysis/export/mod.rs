//! The files that a script writes. All are staged, and appear only once everything has succeeded.

mod history;
mod series;
mod steps;
mod timeline;
mod trials;

use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::SpooledTempFile;

use super::tally::BatchResults;
use super::timed::{Event, EventKind};
use super::timeline::TimelineRow;
use crate::base::duration::Micros;
use crate::base::files::{self, StagedFile};
use crate::lang::expr::{Problem, Result, Span};
use crate::lang::script::{Behavior, ExportContent, Program, Run, SeriesView, Subjects};
use crate::sim::paradigm::{Scores, Trial};
use crate::sim::subject::Subject;

/// Rows are gathered in blocks of this size, and a chunk goes to disk after a few of them.
const BLOCK_BYTES: usize = 1 << 16;

pub struct Outputs<'p> {
    program: &'p Program,
    folder: PathBuf,
    /// First one for each export, then the images.
    files: Vec<Output>,
}

struct Output {
    path: PathBuf,
    span: Span,
    staged: StagedFile,
    histories: Option<history::HistorySpool>,
}

/// Writes a row for each step of a run.
pub struct RowWriter<'p> {
    export: usize,
    folder: PathBuf,
    rows: Rows<'p>,
}

enum Rows<'p> {
    History(history::HistoryRows<'p>),
    Steps(steps::StepRows<'p>),
    Timeline(Subjects),
    Trials(&'p Run, &'p SeriesView),
    Scores(&'p Run, &'p SeriesView, Option<&'p str>),
}

/// A writer's rows for some consecutive subjects.
pub struct Chunk {
    export: usize,
    block: String,
    spool: io::Result<SpooledTempFile>,
    spooled: u64,
    /// The offset at which each subject ends.
    ends: Vec<u64>,
    /// Those of the current subject, for `@psyexport`.
    scores: Option<Scores>,
}

impl<'p> Outputs<'p> {
    /// Opens every export now, so that a faulty path is found before the work is done.
    pub fn new(program: &'p Program, folder: &Path) -> Result<Self> {
        let mut outputs = Self { program, folder: folder.into(), files: vec![] };
        let paradigm = |view: &SeriesView| program.runs[view.run].paradigm.as_deref();
        for export in &program.exports {
            let header = match &export.content {
                ExportContent::Series(_) | ExportContent::History(_) => None,
                ExportContent::Steps(table) => Some(steps::header(program, table)),
                ExportContent::Trials(view) => trials::trials_header(&program.runs[view.run]),
                ExportContent::Timeline(..) => Some(timeline::header()),
                ExportContent::Scores(view, against) => {
                    let scores = paradigm(view).map(|it| Scores::new(it, against.as_deref()));
                    Some(trials::scores_header(&scores.unwrap_or_default()))
                }
            };
            outputs.stage(&export.file, export.span)?.try_write(|output| {
                if let ExportContent::History(_) = export.content {
                    output.histories = Some(history::HistorySpool::new(output.staged.folder())?);
                }
                output.staged.write_all(header.unwrap_or_default().as_bytes())
            })?;
        }
        Ok(outputs)
    }

    fn stage(&mut self, file: &str, span: Span) -> Result<&mut Output> {
        let path = self.folder.join(file);
        let staged = StagedFile::new(&path).map_err(|error| write_error(&path, span, &error))?;
        Ok(self.files.push_mut(Output { path, span, staged, histories: None }))
    }

    pub(super) fn row_writers(&self, run: usize) -> Vec<RowWriter<'p>> {
        let writer = |(export, content): (usize, &'p ExportContent)| {
            let rows = match content {
                ExportContent::History(of) if *of == run => {
                    Rows::History(history::HistoryRows::new(&self.program.runs[run]))
                }
                ExportContent::Steps(table) if table.runs.contains(&run) => {
                    Rows::Steps(steps::StepRows::new(self.program, table, run))
                }
                ExportContent::Timeline(of, subjects) if *of == run => Rows::Timeline(*subjects),
                ExportContent::Trials(view) if view.run == run => {
                    Rows::Trials(&self.program.runs[run], view)
                }
                ExportContent::Scores(view, against) if view.run == run => {
                    Rows::Scores(&self.program.runs[run], view, against.as_deref())
                }
                _ => return None,
            };
            Some(RowWriter { export, folder: self.files[export].staged.folder().into(), rows })
        };
        let contents = self.program.exports.iter().map(|export| &export.content);
        contents.enumerate().filter_map(writer).collect()
    }

    pub(super) fn append(&mut self, chunks: Vec<Chunk>) -> Result<()> {
        for chunk in chunks {
            self.files[chunk.export].try_write(|output| {
                let mut spool = chunk.spool?;
                spool.rewind()?;
                let mut rows = io::Read::chain(spool, chunk.block.as_bytes());
                match &mut output.histories {
                    Some(histories) => histories.append(&mut rows, &chunk.ends),
                    None => io::copy(&mut rows, &mut output.staged).map(drop),
                }
            })?;
        }
        Ok(())
    }

    pub fn add_image(&mut self, file: &str, span: Span, bytes: io::Result<Vec<u8>>) -> Result<()> {
        self.stage(file, span)?.try_write(|output| output.staged.write_all(&bytes?))
    }

    /// Writes what is left, then puts every file in its place. Returns their paths.
    pub fn commit(mut self, results: &BatchResults) -> Result<Vec<PathBuf>> {
        for (export, output) in self.program.exports.iter().zip(&mut self.files) {
            output.try_write(|output| match (&export.content, output.histories.take()) {
                (ExportContent::Series(ids), _) => {
                    series::write(self.program, ids, results, &mut output.staged)
                }
                (_, Some(histories)) => histories.write(&mut output.staged),
                _ => Ok(()),
            })?;
        }
        for output in &mut self.files {
            output.try_write(|output| output.staged.flush())?;
        }
        let commit = |Output { path, span, staged, .. }| match staged.commit() {
            Ok(()) => Ok(path),
            Err(error) => Err(write_error(&path, span, &error)),
        };
        self.files.into_iter().map(commit).collect()
    }
}

impl Output {
    fn try_write(&mut self, work: impl FnOnce(&mut Self) -> io::Result<()>) -> Result<()> {
        work(self).map_err(|error| write_error(&self.path, self.span, &error))
    }
}

fn write_error(path: &Path, span: Span, error: &io::Error) -> Box<Problem> {
    Problem::new(span, format!("cannot write `{}`: {}", path.display(), files::io_reason(error)))
}

impl RowWriter<'_> {
    pub fn new_chunk(&self) -> Chunk {
        let spool = Ok(SpooledTempFile::new_in(16 * BLOCK_BYTES, &self.folder));
        let (export, block) = (self.export, String::new());
        Chunk { export, block, spool, spooled: 0, ends: vec![], scores: None }
    }

    pub fn wants_trials(&self) -> bool {
        matches!(self.rows, Rows::Trials(..) | Rows::Scores(..))
    }

    pub fn write_trial(&self, trial: &Trial, number: usize, chunk: &mut Chunk) {
        match self.rows {
            Rows::Trials(run, view) | Rows::Scores(run, view, _)
                if !view.subjects.includes(number) || !view.shows(&run.phases[trial.phase]) => {}
            Rows::Trials(run, _) => trials::push_trial_row(run, trial, number, &mut chunk.block),
            Rows::Scores(.., against) => {
                chunk.scores.get_or_insert_with(|| Scores::new(&trial.paradigm, against)).add(trial)
            }
            _ => {}
        }
        chunk.spool_if_full();
    }

    #[inline(never)]
    pub fn write_step(&self, subject: &Subject, number: usize, chunk: &mut Chunk) {
        self.write_row(subject, subject.response, None, number, chunk);
    }

    /// In a run with a timed phase. A timed stimulus has a row of its own, and so has each
    /// response to it. An untimed step has one row for both.
    pub fn write_event(&self, event: &Event, subject: &Subject, number: usize, chunk: &mut Chunk) {
        let response = match event.kind {
            EventKind::Response(response) => Some(response),
            EventKind::Visit(_) | EventKind::Change if subject.response.is_none() => None,
            _ => return,
        };
        self.write_row(subject, response, Some(event.time), number, chunk);
    }

    #[inline]
    fn write_row(
        &self,
        subject: &Subject,
        response: Option<Behavior>,
        time: Option<Micros>,
        number: usize,
        chunk: &mut Chunk,
    ) {
        match &self.rows {
            Rows::History(rows) => rows.write(subject, response, &mut chunk.block),
            Rows::Steps(rows) => rows.write(subject, response, time, number, &mut chunk.block),
            _ => {}
        }
        chunk.spool_if_full();
    }

    pub fn wants_timeline(&self, number: usize) -> bool {
        matches!(self.rows, Rows::Timeline(subjects) if subjects.includes(number))
    }

    pub fn write_timeline_row(&self, row: &TimelineRow, number: usize, chunk: &mut Chunk) {
        if self.wants_timeline(number) {
            timeline::push_row(row, number, &mut chunk.block);
            chunk.spool_if_full();
        }
    }
}

impl Chunk {
    /// The bytes of its rows.
    pub fn len(&self) -> u64 {
        self.spooled + self.block.len() as u64
    }

    #[inline]
    fn spool_if_full(&mut self) {
        if self.block.len() >= BLOCK_BYTES {
            if let Ok(spool) = &mut self.spool
                && let Err(error) = spool.write_all(self.block.as_bytes())
            {
                self.spool = Err(error);
            }
            self.spooled += self.block.len() as u64;
            self.block.clear();
        }
    }

    pub fn end_subject(&mut self, number: usize) {
        if let Some(scores) = self.scores.take() {
            trials::push_score_rows(&scores, number, &mut self.block);
        }
        self.ends.push(self.len());
    }
}

/// Appends a quoted cell. The `csv` crate would quote by content, where these formats quote by type.
fn push_quoted(text: &str, out: &mut String) {
    out.push('"');
    out.push_str(&files::escape_formula(text).replace('"', "\"\""));
    out.push('"');
}
