//! The views, modes and panes of the workbench.

use ratatui::layout::Rect;

#[derive(Clone, Copy, PartialEq)]
pub enum View {
    Debugger,
    Plots,
    Protocol,
    Rig,
    Trials,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Commands,
    Editing,
    /// Digits answer the stimulus.
    Playing,
}

/// What the last frame put where, for scrolling and for the mouse.
#[derive(Default)]
pub struct FrameLayout {
    pub panes: Vec<(Pane, Rect)>,
    /// How many rows each pane could scroll by.
    pub overflow: [usize; Pane::COUNT],
    pub page_overflow: usize,
    /// The Script pane's first row and first cell in view, and the width of its gutter.
    pub top: usize,
    pub left: usize,
    pub gutter: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pane {
    Script,
    Now,
    Values,
    Counters,
    Locals,
    History,
    Phases,
    Conditions,
    Progress,
    Transitions,
    Rig,
    Shadow,
    Steps,
    Events,
    Parameters,
    Trials,
    Scores,
    Psychometric,
    Track,
}

impl Pane {
    pub const COUNT: usize = Self::Track as usize + 1;
}

impl View {
    /// In the order of Tab.
    pub fn panes(self) -> &'static [Pane] {
        use Pane::*;
        match self {
            Self::Protocol => &[Conditions, Phases, Progress, Transitions],
            Self::Rig => &[Events, Rig, Shadow, Steps],
            Self::Trials => &[Parameters, Trials, Scores, Psychometric, Track],
            Self::Debugger | Self::Plots => &[Script, Now, Values, Counters, Locals, History],
        }
    }
}

/// `index` moved by `by` places round a ring of `count`.
pub fn cycle_index(index: usize, by: isize, count: usize) -> usize {
    (index as isize + by).rem_euclid(count.max(1) as isize) as usize
}
