//! From one stimulus to the next.

use std::io;
use std::time::Instant;

use super::{Pace, Runner, Stimulus, micros};
use crate::lab::rig::{Order, Showing};
use crate::lab::session::journal::{Cause, Fact, Record};
use crate::lab::session::standing::{Stride, Stumble};
use crate::lang::expr::Datum;
use crate::lang::script::Behavior;

impl Runner {
    /// Ends a stimulus whose time is up, and shows the next if the session is going.
    pub(super) fn keep_time(&mut self) {
        if self.stimulus.take_if(|it| it.ends <= Instant::now()).is_some() {
            self.close_step(Cause::Timeout);
        }
        if self.stimulus.is_some() || self.standing.has_ended {
            return;
        }
        // Python can take seconds, and a valve must not wait for it.
        let has_python =
            self.standing.setup.protocol.as_ref().is_some_and(|it| !it.protocol.python.is_empty());
        match self.pace {
            Pace::Going if self.link.is_ready() && !(has_python && self.link.is_pulsing()) => {
                self.show_next()
            }
            Pace::Pausing if !self.link.is_pulsing() => {
                self.link.send(&Order::Off);
                self.pace = Pace::Paused;
            }
            _ => {}
        }
    }

    /// A step is in the journal before the rig hears of it.
    fn show_next(&mut self) {
        let (at, setup) = (self.now(), self.standing.setup.clone());
        let stride = match self.standing.stride(at) {
            Ok(stride) => stride,
            Err(stumble) => return self.stumble(stumble, at),
        };
        let Some(shown) = stride.shown.clone() else {
            let _ = self.end(stride, "the script came to its end".into(), at, true);
            return;
        };
        // The time that Python took is no stall.
        self.awake = Instant::now();
        let hold = match setup.rig.hold(&stride.subject.world, setup.run()) {
            Ok(hold) => hold,
            Err(text) => return self.stumble(Stumble { text, is_curable: true }, at),
        };
        let changed = stride
            .parameters(|name| self.sent.contains_key(name))
            .filter(|(name, value)| self.sent.get(*name) != Some(value));
        let changed: Vec<(String, Datum)> =
            changed.map(|(name, it)| (name.into(), it.clone())).collect();
        let values = changed.iter().map(|(name, value)| (name.clone(), value.to_json())).collect();
        let set = (!changed.is_empty()).then_some(Fact::Set { values });
        let (step, stimulus) = (shown.step, shown.stimulus.clone());
        if self.commit(stride, set.into_iter().chain([Fact::Show(shown)]), at).is_err() {
            return;
        }
        changed.iter().for_each(|(name, value)| self.link.send(&Order::Set(name, value)));
        let learner = Some((&self.standing.subject, setup.run()));
        self.link.send(&Order::Show(Showing { step, stimulus: &stimulus, learner }));
        self.link.flush();
        self.stimulus =
            Some(Stimulus { ends: Instant::now() + hold.unwrap_or(setup.rig.file.step), hold });
        self.sent.extend(changed);
    }

    /// Records the next step without showing it.
    pub(super) fn pass_over_next(&mut self) {
        let at = self.now();
        if let Ok(stride) = self.standing.stride(at)
            && let Some(shown) = stride.shown.clone()
        {
            let _ = self.commit(stride, [Fact::Show(shown)].into_iter(), at);
        }
    }

    /// Closes the journal's last step, which a replay that met damage has not come to.
    pub(super) fn pass_over_damage(&mut self, step: u64, is_waiting: bool) {
        let setup = &self.standing.setup;
        let response = setup.rig.no_response.map(|it| setup.run().names.behaviors[it].into());
        if is_waiting {
            let fact = Fact::Response { step, response, cause: Cause::Crash, lasted: 0.0 };
            self.journal.add(&Record { fact, t: self.now() });
        }
        (self.standing.is_open, self.unreplayed) =
            (false, step.saturating_sub(self.standing.step()));
    }

    /// Takes a stride, if it can be recorded.
    fn commit(
        &mut self,
        mut stride: Stride,
        last: impl Iterator<Item = Fact>,
        t: f64,
    ) -> io::Result<()> {
        let replies = Some(self.standing.setup.take_replies()).filter(|it| !it.is_empty());
        let facts = replies.map(|replies| Fact::Python { replies }).into_iter();
        let facts = facts.chain(std::mem::take(&mut stride.facts)).chain(last);
        let records: Vec<_> = facts.map(|fact| Record { fact, t }).collect();
        self.journal.commit(&records).inspect_err(|error| self.cannot_write(error))?;
        self.standing.adopt(stride, t);
        Ok(())
    }

    fn stumble(&mut self, Stumble { text, is_curable }: Stumble, at: f64) {
        self.standing.setup.take_replies();
        if is_curable {
            return self.fault(text);
        }
        if self.end(self.standing.halt(), format!("the script failed at {text}"), at, true).is_ok()
        {
            self.failure = Some(text);
        }
    }

    pub(super) fn stop(&mut self, by: &str, discards: bool) -> io::Result<()> {
        self.cut(Cause::Stop);
        self.own_up();
        self.is_discarded = discards;
        let stride = if discards { self.standing.stand_still() } else { self.standing.halt() };
        self.end(stride, format!("stopped by {by}"), self.now(), false)
            .inspect_err(|_| self.is_discarded = false)
    }

    fn end(&mut self, stride: Stride, why: String, at: f64, is_by_script: bool) -> io::Result<()> {
        let own = self.standing.phase_name();
        let phase = stride.coach.as_ref().map_or(own, |coach| &coach.training.phase().name).into();
        let end = Fact::End {
            why,
            is_by_script,
            is_discarded: self.is_discarded,
            steps: self.standing.step() + self.unreplayed,
            phase,
        };
        self.commit(stride, [end].into_iter(), at)
    }

    /// With `no_response`, if the step has none yet.
    pub(super) fn close_step(&mut self, cause: Cause) {
        if self.standing.is_open {
            self.respond(self.standing.setup.rig.no_response, cause);
        }
    }

    pub(super) fn respond(&mut self, behavior: Option<Behavior>, cause: Cause) {
        let (step, setup) = (self.standing.step(), &self.standing.setup);
        let response = behavior.map(|it| setup.run().names.behaviors[it].into());
        self.stimulus.take_if(|it| it.hold.is_none());
        let lasted = match self.stimulus.and_then(|it| it.hold) {
            Some(hold) => hold.as_secs_f64(),
            // The time until the resumption was no time in training.
            None if cause == Cause::Crash => 0.0,
            None => micros(self.now() - self.standing.shown_at),
        };
        self.record(Fact::Response { step, response, cause, lasted });
        if let Some(text) = self.standing.take_hit().map(|hit| hit.to_string()) {
            let pauses = self.standing.pauses_on_break;
            self.record(Fact::Break { step, text, pauses });
            if pauses && self.pace == Pace::Going {
                self.pace = Pace::Pausing;
            }
        }
    }
}
