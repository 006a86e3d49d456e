//! The table that `phasestep replay` reads and writes, in the script's time.

use std::io;

use super::tables::TableWriter;
use crate::analysis::timeline::{RowKind, TimelineRow};
use crate::base::duration::{Micros, to_micros};
use crate::lab::session::journal::{CloseCause, Record, SessionEvent};

struct TimelineWriter<'w, 'a> {
    table: &'w mut TableWriter<'a>,
    now: Micros,
    phase: String,
    step: u64,
    is_timed: bool,
    is_paused: bool,
    /// The pauses and resumptions of this instant. A pause can fall between two moments of one
    /// instant, and a replay takes both first.
    held: Vec<(RowKind, &'static str)>,
}

impl TableWriter<'_> {
    pub fn write_timeline(&mut self, records: impl Iterator<Item = Record>) -> io::Result<()> {
        self.write(TimelineRow::COLUMNS)?;
        let mut writer = TimelineWriter {
            table: self,
            now: 0,
            phase: String::new(),
            step: 0,
            is_timed: false,
            is_paused: false,
            held: vec![],
        };
        // Without a script clock, the run began with the first step's records.
        let mut start = None;
        for Record { event, t, clock } in records {
            if event.is_provisional() || matches!(event, SessionEvent::Show(_)) {
                start.get_or_insert(t);
            }
            let time = clock.unwrap_or_else(|| to_micros(t - start.unwrap_or(t)));
            writer.add_event(&event, time)?;
        }
        writer.write_held()
    }
}

impl TimelineWriter<'_, '_> {
    fn add_event(&mut self, event: &SessionEvent, time: Micros) -> io::Result<()> {
        let has_clock = self.table.header.has_script_clock();
        match event {
            SessionEvent::Phase { name } => self.begin_phase(name, time),
            SessionEvent::Show(shown) => {
                if shown.phase != self.phase {
                    self.begin_phase(&shown.phase, time)?;
                }
                self.go_on_to(time)?;
                (self.step, self.is_timed) = (shown.step, shown.is_timed);
                self.write(RowKind::Line, &shown.line, None, None)?;
                for (element, intensity) in shown.stimulus.iter().filter(|it| it.1 != 0.0) {
                    if self.table.layout.is_computed(shown, element) {
                        self.write(RowKind::Intensity, element, Some(*intensity), None)?;
                    }
                }
                Ok(())
            }
            SessionEvent::Intensity { changes, .. } => {
                self.go_on_to(time)?;
                for (element, intensity) in changes {
                    self.write(RowKind::Intensity, element, Some(*intensity), None)?;
                }
                Ok(())
            }
            SessionEvent::Noted { text, value } => {
                self.go_on_to(time)?;
                self.write(RowKind::Note, text, *value, None)
            }
            SessionEvent::TimedResponse { response, rig_time, .. } => {
                self.add_response(response, time, *rig_time)
            }
            SessionEvent::Response { response, cause, rig_time, .. } => {
                if let Some(response) = response {
                    self.add_response(response, time, *rig_time)?;
                }
                if cause.cuts_short() { self.pause(*cause, time) } else { Ok(()) }
            }
            SessionEvent::ClockStopped { cause } => self.pause(*cause, time),
            SessionEvent::Cut { cause, .. } if !has_clock => self.pause(*cause, time),
            SessionEvent::Pause { .. } | SessionEvent::Fault { .. } if !has_clock => {
                self.pause(CloseCause::Pause, time)
            }
            SessionEvent::ClockStarted { .. } => self.go_on_to(time),
            SessionEvent::End { is_by_script: true, has_failed: false, .. } => {
                self.go_on_to(time)?;
                self.held.clear();
                self.write(RowKind::End, "", None, None)
            }
            SessionEvent::End { why, .. } => {
                self.held.pop_if(|last| *last == (RowKind::Pause, CloseCause::Stop.name()));
                self.write_held()?;
                self.now = self.now.max(time);
                self.write(RowKind::Stop, why, None, None)
            }
            _ => Ok(()),
        }
    }

    fn begin_phase(&mut self, name: &str, time: Micros) -> io::Result<()> {
        self.go_on_to(time)?;
        self.phase = name.into();
        self.write(RowKind::Phase, name, None, None)
    }

    fn add_response(
        &mut self,
        name: &str,
        time: Micros,
        rig_time: Option<Micros>,
    ) -> io::Result<()> {
        self.go_on_to(time)?;
        self.write_held()?;
        self.write(RowKind::Response, name, None, rig_time)
    }

    fn pause(&mut self, cause: CloseCause, time: Micros) -> io::Result<()> {
        if !self.is_paused && self.step > 0 {
            self.go_on_to(time)?;
            self.is_paused = true;
            self.held.push((RowKind::Pause, cause.name()));
        }
        Ok(())
    }

    /// For something that happens at `time`, and so ends a pause.
    fn go_on_to(&mut self, time: Micros) -> io::Result<()> {
        if time > self.now {
            self.write_held()?;
            self.now = time;
        }
        if std::mem::take(&mut self.is_paused) {
            self.held.push((RowKind::Resume, ""));
        }
        if self.is_timed { Ok(()) } else { self.write_held() }
    }

    fn write_held(&mut self) -> io::Result<()> {
        for (kind, reason) in std::mem::take(&mut self.held) {
            self.write(kind, reason, None, None)?;
        }
        Ok(())
    }

    fn write(
        &mut self,
        kind: RowKind,
        name: &str,
        value: Option<f64>,
        rig_time: Option<Micros>,
    ) -> io::Result<()> {
        let (time, phase, step) = (self.now, &*self.phase, self.step);
        self.table.write(
            TimelineRow { time, kind, name: name.into(), value, phase, step, rig_time }.cells(),
        )
    }
}
