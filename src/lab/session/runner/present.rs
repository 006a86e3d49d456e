//! What the rig is sent: the stimulus, and the parameters that it does not have yet.

use super::SessionRunner;
use crate::lab::rig::{Presentation, RigCommand};
use crate::lab::session::journal::SessionEvent;
use crate::lab::session::state::rig_parameters;
use crate::lang::expr::Datum;
use crate::protocol::driver::ProtocolDriver;
use crate::sim::subject::Subject;

#[derive(Default)]
pub(super) struct UnsentParameters(Vec<(String, Datum)>);

impl UnsentParameters {
    pub fn event(&self) -> Option<SessionEvent> {
        let values = self.0.iter().map(|(name, value)| (name.clone(), value.to_json())).collect();
        (!self.0.is_empty()).then_some(SessionEvent::Set { values })
    }
}

impl SessionRunner {
    pub(super) fn unsent_parameters(
        &self,
        subject: &Subject,
        driver: Option<&ProtocolDriver>,
    ) -> UnsentParameters {
        let all = rig_parameters(subject, driver, |name| self.sent_parameters.contains_key(name));
        let changed = all.filter(|(name, value)| self.sent_parameters.get(*name) != Some(value));
        UnsentParameters(changed.map(|(name, value)| (name.into(), value.clone())).collect())
    }

    pub(super) fn send_parameters(&mut self, parameters: UnsentParameters) {
        for (name, value) in parameters.0 {
            self.link.send(&RigCommand::Set(&name, &value));
            self.sent_parameters.insert(name, value);
        }
    }

    /// Sends the current stimulus. Only one that `is_new` gives `once` elements.
    pub(super) fn present(&mut self, is_new: bool) {
        let (state, stimulus) = (&self.state, &self.state.outputs(is_new));
        let (step, run) = (state.step(), state.setup.run());
        let learner = Some((&state.subject, run)).filter(|_| state.awaits_response);
        let shown = state.subject.world.stimulus(run).iter().filter(|cue| cue.intensity != 0.0);
        let shown = shown.map(|cue| &run.names.elements[cue.element]);
        let given = &shown.filter(|name| state.setup.rig.is_once(name)).collect::<Vec<_>>();
        self.link.send(&RigCommand::Show(Presentation { step, stimulus, given, learner }));
        self.link.flush();
        self.next_blink = None;
        if state.is_timed() {
            self.next_blink = state.subject.world.next_blink(run, state.clock);
            if stimulus.iter().any(|(name, _)| state.setup.rig.is_once(name)) {
                self.given_at = Some(state.clock);
            }
        }
    }
}
