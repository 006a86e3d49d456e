//! Breakpoints, watches and bookmarks.

use super::Workbench;
use super::state::Bookmark;
use crate::base::duration::exact_seconds;
use crate::debugger::{
    Breakpoint, StopCondition, Target, Watch, anchors, format_clock, parse_time,
};
use crate::tui::editor::Editor;
use crate::tui::error::{CommandError, Outcome};

impl Workbench {
    /// `[LINE|TIME] [if CONDITION] [hit N]`. With neither of the last two, it clears one that is there.
    pub fn set_breakpoint(&mut self, argument: &str) -> Outcome {
        let mut rest = format!(" {argument}");
        // A local can be named `hit` too.
        let is_count = |text: &str| text.trim().starts_with(|c: char| c.is_ascii_digit());
        let hit_at =
            rest.rfind(" hit ").filter(|at| is_count(&rest[at + 5..]) || !rest.contains(" if "));
        let hit = hit_at.map(|at| rest.split_off(at)[" hit ".len()..].trim().to_string());
        let condition =
            rest.find(" if ").map(|at| rest.split_off(at)[" if ".len()..].trim().to_string());
        let (text, line, here) = (self.shown_text(), rest.trim(), self.cursor.1);
        let is_label = anchors(text).iter().flatten().any(|(_, label)| *label == line);
        if let Some(time) = parse_time(line).filter(|_| !is_label) {
            return match (condition, hit) {
                (None, None) => self.toggle_time_breakpoint(&exact_seconds(time)),
                _ => Err(CommandError::TimeBreakpointUsage),
            };
        }
        let row = if line.is_empty() { here } else { Editor::find_row(text, line, here)? };
        let anchor = anchors(text).get(row).copied().flatten();
        let (phase, label) = anchor.ok_or(CommandError::BreakpointNeedsLine)?;
        let breakpoint =
            Breakpoint::Line { phase: phase.into(), label: label.into(), condition, hit };
        let earlier = self.marks.breakpoints.iter().position(|earlier| earlier.is_at(anchor));
        match earlier {
            Some(index) if breakpoint.is_plain() => {
                self.delete_breakpoint(&(index + 1).to_string())
            }
            _ => self.add_breakpoint(breakpoint, earlier),
        }
    }

    fn toggle_time_breakpoint(&mut self, seconds: &str) -> Outcome {
        let breakpoint = Breakpoint::When { condition: format!("time() >= {seconds}s") };
        match self.marks.breakpoints.iter().position(|earlier| *earlier == breakpoint) {
            Some(index) => self.delete_breakpoint(&(index + 1).to_string()),
            None => self.add_breakpoint(breakpoint, None),
        }
    }

    pub fn add_breakpoint(&mut self, breakpoint: Breakpoint, replaced: Option<usize>) -> Outcome {
        let debugger = self.debugger()?;
        let aside = match breakpoint.compile(debugger.script(), debugger.run())? {
            StopCondition::Line { lines, cases, .. } if lines.is_empty() && cases.is_empty() => {
                "; this run does not use that line"
            }
            _ => "",
        };
        let index = replaced.unwrap_or(self.marks.breakpoints.len());
        self.notify(format!("breakpoint {}, {breakpoint}{aside}", index + 1))?;
        self.marks.breakpoints.splice(index..index + usize::from(replaced.is_some()), [breakpoint]);
        self.breakpoint_rows.clear();
        self.save_marks()
    }

    pub fn delete_breakpoint(&mut self, which: &str) -> Outcome {
        let count = self.marks.breakpoints.len();
        let range = match which.parse::<usize>() {
            _ if which == "all" => 0..count,
            Ok(number) if (1..=count).contains(&number) => number - 1..number,
            _ => return Err(CommandError::UnknownBreakpoint(which.into())),
        };
        let deleted: Vec<_> =
            self.marks.breakpoints.drain(range).map(|it| it.to_string()).collect();
        self.notify(match &deleted[..] {
            [one] => format!("cleared the breakpoint {one}"),
            all => format!("cleared {} breakpoints", all.len()),
        })?;
        self.breakpoint_rows.clear();
        self.save_marks()
    }

    pub fn watch(&mut self, expression: &str) -> Outcome {
        Watch::new(expression, self.debugger()?.run())?;
        self.marks.watches.retain(|watched| watched != expression);
        self.marks.watches.push(expression.into());
        self.save_marks()
    }

    pub fn unwatch(&mut self, expression: &str) -> Outcome {
        let count = self.marks.watches.len();
        self.marks.watches.retain(|watched| {
            expression != "all" && watched.replace(' ', "") != expression.replace(' ', "")
        });
        if self.marks.watches.len() == count {
            Err(CommandError::NotWatched(expression.into()))
        } else {
            self.save_marks()
        }
    }

    pub(super) fn save_marks(&self) -> Outcome {
        if self.live.is_some() {
            return self.send_breakpoints(&self.marks.breakpoints);
        }
        let outcome = self.launch.store.save_marks(&self.document.saved.identity, &self.marks);
        outcome.map_err(CommandError::SaveMarks)
    }

    pub fn set_bookmark(&mut self, name: &str) -> Outcome {
        if name.parse::<u64>().is_ok() {
            return Err(CommandError::NumericBookmark);
        }
        let scene = self.debugger()?.scene();
        let clock = scene.time_in_run().map(|time| format!(", {}", format_clock(time)));
        let (position, place) =
            (scene.position, format!("step {}{}", scene.step, clock.unwrap_or_default()));
        let mut free = (1..)
            .map(|number| format!("m{number}"))
            .filter(|name| self.bookmarks.iter().all(|it| it.name != *name));
        let name = if name.is_empty() { free.next().unwrap_or_default() } else { name.into() };
        self.notify(format!("bookmark {name} at {place}; `:goto {name}` or ' returns here"))?;
        self.bookmarks.retain(|known| known.name != name);
        let index = self.bookmarks.partition_point(|it| it.position <= position);
        self.bookmarks.insert(index, Bookmark { name, position, place });
        Ok(())
    }

    pub fn next_bookmark(&mut self) -> Outcome {
        let here = self.debugger()?.scene().position;
        let next = self.bookmarks.iter().find(|it| it.position > here).or(self.bookmarks.first());
        let Bookmark { name, position, .. } = next.ok_or(CommandError::NoBookmarks)?;
        let target = Target::Position(*position);
        self.notify(format!("bookmark {name}"))?;
        self.move_to(target)
    }
}
