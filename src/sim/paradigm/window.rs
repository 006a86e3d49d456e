//! Scoring a trial of a timed phase, where any number of responses can fall into its window.
//!
//! Times are from the start of the run. The methods that return a `bool` say whether the trial's
//! values changed.

use super::{ParadigmState, Window, WindowState};
use crate::base::duration::Micros;
use crate::lang::script::{Behavior, Cue};

impl ParadigmState {
    /// Notes a stimulus, on arrival or when it changes.
    pub fn record_stimulus(&mut self, stimulus: &[Cue], at: Micros) -> bool {
        let Some((element, _)) = self.trial.paradigm.yes else { return false };
        let Some(window) = self.running_window() else { return false };
        let is_shown = stimulus.iter().any(|cue| cue.element == element && cue.intensity != 0.0);
        window.state = if is_shown { WindowState::Open } else { WindowState::Closed };
        let is_onset = is_shown && window.onset.is_none();
        if is_onset {
            window.onset = Some(at);
            self.trial.was_asked = true;
            self.set_answer(false);
        }
        is_onset
    }

    pub fn record_timed_response(&mut self, response: Behavior, at: Micros) -> bool {
        let is_yes = self.trial.paradigm.yes.is_some_and(|(_, yes)| yes == response);
        let Some(window) = self.running_window() else { return false };
        let is_first_yes = is_yes && window.state == WindowState::Open && window.latency.is_none();
        if is_first_yes {
            window.latency = window.onset.map(|onset| at - onset);
            self.set_answer(true);
        }
        is_first_yes
    }

    /// The script is about to go on to a line without the element, or to the next trial.
    pub fn close_window(&mut self) {
        if let Some(window) = self.running_window() {
            window.state = WindowState::Closed;
        }
    }

    /// The phase stops.
    pub fn end_window(&mut self) -> bool {
        let Some(window) = self.running_window() else { return false };
        let is_cut_short = window.state == WindowState::Open && window.latency.is_none();
        window.state = if is_cut_short { WindowState::CutShort } else { WindowState::Ended };
        if is_cut_short {
            self.set_answer(false);
        }
        is_cut_short
    }

    fn running_window(&mut self) -> Option<&mut Window> {
        let window = self.trial.window.as_mut()?;
        matches!(window.state, WindowState::Closed | WindowState::Open).then_some(window)
    }
}
