//! Breakpoints, watches and bookmarks.

use super::Workbench;
use crate::debugger::{Breakpoint, StopCondition, Watch, anchors};
use crate::tui::editor::Editor;
use crate::tui::error::{CommandError, Outcome};

impl Workbench {
    /// `[LINE] [if CONDITION] [hit N]`. With neither of the last two, it clears one that is there.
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

    pub fn add_breakpoint(&mut self, breakpoint: Breakpoint, replaced: Option<usize>) -> Outcome {
        let debugger = self.debugger()?;
        let aside = match breakpoint.compile(debugger.script(), debugger.run())? {
            StopCondition::Line { lines, .. } if lines.is_empty() => {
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
        let position = self.debugger()?.scene().position;
        let mut free = (1..)
            .map(|number| format!("m{number}"))
            .filter(|name| self.bookmarks.iter().all(|it| it.0 != *name));
        let name = if name.is_empty() { free.next().unwrap_or_default() } else { name.into() };
        let step = position.step;
        self.notify(format!("bookmark {name} at step {step}; `:goto {name}` or ' returns here"))?;
        self.bookmarks.retain(|(known, _)| *known != name);
        self.bookmarks
            .insert(self.bookmarks.partition_point(|(_, at)| *at <= position), (name, position));
        Ok(())
    }

    pub fn next_bookmark(&mut self) -> Outcome {
        let here = self.debugger()?.scene().position;
        let next =
            self.bookmarks.iter().find(|(_, position)| *position > here).or(self.bookmarks.first());
        let (name, position) = next.cloned().ok_or(CommandError::NoBookmarks)?;
        self.notify(format!("bookmark {name}"))?;
        self.move_to(position)
    }
}
