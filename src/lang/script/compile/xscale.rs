//! The value of `xscale`, and the events that it and some plots name.

use super::probe;
use super::state::Compiler;
use crate::base::duration::{MAX_TIME, Micros, to_micros};
use crate::base::format::short_number;
use crate::lang::expr::{Fragment, Result};
use crate::lang::script::{EventPattern, XScale};

const MIN_BIN: Micros = 1000;

impl Compiler<'_, '_> {
    pub(super) fn scale(&mut self, value: Fragment) -> Result<XScale> {
        match (self.event_pattern(value), value.bracketed('(', ')')) {
            (Ok(EventPattern::Label(label)), _) => Ok(XScale::Label(label)),
            _ if &*value == "all" => Ok(XScale::All),
            (Ok(EventPattern::Chain(chain)), _) => Ok(XScale::Chain(chain)),
            _ if &*value == "time" => Ok(XScale::Time(None)),
            (_, Some((name, bin))) if &*name == "time" => {
                Ok(XScale::Time(bin.non_empty().map(|bin| self.bin(bin)).transpose()?))
            }
            (_, Some((name, arguments))) if &*name == "since" => self.since(arguments),
            (Err(problem), _) if problem.help.is_none() => Err(problem.suggest(&value, ["time"])),
            (Err(problem), _) => Err(problem),
        }
    }

    /// A line's label, or else a chain.
    pub(super) fn event_pattern(&self, text: Fragment) -> Result<EventPattern> {
        let labels = || self.phases.iter().flat_map(|phase| phase.labels.iter());
        if labels().any(|label| label == text.text()) {
            return Ok(EventPattern::Label(text.to_string()));
        }
        probe::chain(text, &self.program.names).map(EventPattern::Chain).map_err(|problem| {
            if problem.help.is_some() { problem } else { problem.suggest(&text, labels()) }
        })
    }

    /// `EVENT` or `EVENT, BIN`. The event can have commas of its own, as in `tone,light`.
    fn since(&mut self, arguments: Fragment) -> Result<XScale> {
        match (self.event_pattern(arguments), &arguments.split_outer(|c| c == ',')[..]) {
            (Ok(event), _) => Ok(XScale::Since(event, None)),
            (_, &[first, ref middle @ .., bin]) => {
                let event = self.event_pattern(first.through(*middle.last().unwrap_or(&first)))?;
                Ok(XScale::Since(event, Some(self.bin(bin)?)))
            }
            (Err(problem), _) => {
                Err(problem.or_help("it reads `since(tone)` or `since(tone, 2s)`"))
            }
        }
    }

    fn bin(&mut self, text: Fragment) -> Result<Micros> {
        let seconds = self.eval_number(text);
        let seconds = seconds.map_err(|it| it.or_help("a bin is a time, such as `10s`"))?;
        if (MIN_BIN..=MAX_TIME).contains(&to_micros(seconds)) {
            return Ok(to_micros(seconds));
        }
        let seconds = short_number(seconds);
        Err(text.problem(format!("a bin lasts from 1 ms to 285 years, and cannot be {seconds} s")))
    }
}
