//! What each event and status does to a rig.

use std::array;
use std::collections::BTreeMap;

use serde_json::Value;

use super::counts::insert_bounded;
use super::log::LogTopic;
use super::rig::{ConnectionState, Emergency, MouseGymRig};
use crate::base::format::pluralize;
use crate::lab::mousegym::wire::{
    self, AUTO_CLAMP, AnimalStatus, Devices, MouseGymEvent, MouseGymStatus, SWITCHES, SafeText,
    Sensor, TrialEvent, TrialKey, names,
};

impl MouseGymRig {
    pub(super) fn apply_message(&mut self, at: f64, topic: u32, body: &Value) {
        (self.last_message_at, self.has_answered) = (Some(at), true);
        if let ConnectionState::Silent(_) = self.connection {
            self.connection = ConnectionState::Live;
            self.log.write(at, LogTopic::Link, "The rig is heard again");
        }
        let mut counted_kind = None;
        if [wire::EMERGENCY, wire::EVENT].contains(&topic) {
            let kind = MouseGymEvent::kind(body);
            counted_kind = kind.as_ref().ok().copied().filter(|_| topic == wire::EVENT);
            match kind.and_then(|kind| MouseGymEvent::decode(kind, &body["context"])) {
                Ok(event) => self.apply_event(at, body["when"].as_f64().unwrap_or(at), event),
                Err(error) => self.skip(at, error),
            }
        }
        self.message_counts.count(topic, counted_kind);
    }

    /// `when` is by the rig's clock.
    fn apply_event(&mut self, at: f64, when: f64, event: MouseGymEvent) {
        match event {
            // Each comes twice, on two topics.
            MouseGymEvent::Stopped { .. } if self.has_confirmed_stop() => {}
            MouseGymEvent::Stopped { reason, alarms } => {
                let mut causes = vec![reason.to_string()];
                causes.extend(alarms.into_iter().map(names::alarm));
                let reason = SafeText::new(causes.join("; "));
                self.log.write(at, LogTopic::Alert, format!("Emergency stop: {reason}"));
                self.emergency = Emergency::Stopped { reason, is_unconfirmed: false };
            }
            MouseGymEvent::Resumed { reason } => {
                if std::mem::replace(&mut self.emergency, Emergency::None) != Emergency::None {
                    self.log.write(at, LogTopic::Alert, format!("Resumed: {reason}"));
                }
            }
            MouseGymEvent::Launched { version } => {
                self.reset_for_launch();
                (self.connection, self.emergency) = (ConnectionState::Live, Emergency::None);
                self.is_watched_from_start = true;
                let version = version.map(|it| format!(", version {it}")).unwrap_or_default();
                self.log.write(at, LogTopic::Link, format!("The rig's program started{version}"));
            }
            MouseGymEvent::Terminating { reason } => {
                self.log.write(at, LogTopic::Alert, format!("The rig's program ended: {reason}"));
                self.connection = ConnectionState::Ended(reason);
            }
            MouseGymEvent::ApplicationMode(mode) => {
                self.application_mode = Some(mode);
                let line = format!("Mode: {}", names::application_mode(mode));
                self.log.write(at, LogTopic::Rig, line);
            }
            MouseGymEvent::TrainingMode(mode) => {
                self.training_mode = Some(mode);
                let line = format!("Training: {}", names::training_mode(mode));
                self.log.write(at, LogTopic::Rig, line);
            }
            MouseGymEvent::Status(status) => self.apply_status(at, *status, false),
            MouseGymEvent::Paused(is_paused) => {
                let line = if is_paused { "Training paused" } else { "Training goes on" };
                self.log.write(at, LogTopic::Rig, line);
            }
            MouseGymEvent::InTunnel(is_in) => {
                self.is_in_tunnel = Some(is_in);
                let act = if is_in { "entered" } else { "left" };
                self.log.write(at, LogTopic::Rig, format!("The animal {act} the tunnel"));
            }
            MouseGymEvent::SessionEnded { trials, failed } => {
                let trials = trials.map(|it| format!(" after {}", pluralize(it as usize, "trial")));
                let failed =
                    failed.filter(|it| *it > 0).map(|it| format!("; {it} failed analysis"));
                let [trials, failed] = [trials, failed].map(Option::unwrap_or_default);
                self.log.write(at, LogTopic::Rig, format!("The session ended{trials}{failed}"));
            }
            MouseGymEvent::Trial(key, event) => self.apply_trial_event(at, when, key, event),
            MouseGymEvent::AutoClamp(is_on) => self.set_switch(at, AUTO_CLAMP, Some(is_on)),
            MouseGymEvent::Count { is_today, index, count } => {
                if let Some(animal) = self.animal.get_or_insert(Some(AnimalStatus::default())) {
                    let counts = if is_today { &mut animal.today } else { &mut animal.total };
                    counts[index] = Some(count);
                }
            }
            MouseGymEvent::NewDay(date) => {
                if let Some(Some(animal)) = &mut self.animal {
                    animal.today = [None; 4];
                }
                let date = date.map(|date| format!(": {date}")).unwrap_or_default();
                self.log.write(at, LogTopic::Rig, format!("A new day{date}"));
            }
            MouseGymEvent::Detector(detector) => self.set_detector(at, detector),
            MouseGymEvent::Alarm(alarm) => self.set_alarm(at, alarm),
            MouseGymEvent::AnimalSelected(animal) => self.set_animal(at, animal),
            // It may be of an animal that is not in the rig.
            MouseGymEvent::AnimalUpdated(animal) => {
                if self.animal.iter().flatten().any(|it| it.id.is_some() && it.id == animal.id) {
                    self.set_animal(at, Some(animal));
                }
            }
            MouseGymEvent::Plan(event) => {
                if let Some((topic, line)) = self.training.apply(event, self.ended_trial) {
                    self.log.write(at, topic, line);
                }
            }
            MouseGymEvent::Other => {}
        }
    }

    fn apply_trial_event(&mut self, at: f64, when: f64, key: TrialKey, event: TrialEvent) {
        let is_logged = matches!(event, TrialEvent::Ended(_) | TrialEvent::Analysed { .. });
        match event {
            TrialEvent::Started => {
                self.trial_rate.count_trial();
                (self.trial, self.is_in_tunnel) = (Some(key.number), Some(true));
                (self.waiting_since, self.overdue) = (Some(at), None);
                if !self.has_confirmed_stop() {
                    self.emergency = Emergency::None;
                }
            }
            TrialEvent::Ended(_) => self.ended_trial = Some(key.number),
            _ => {}
        }
        self.trial.get_or_insert(key.number);
        let animal = self.animal_name().cloned();
        let trial = self.trials.apply(when, key, event, animal.as_ref());
        if is_logged && trial.result.is_some() {
            self.log.write(at, LogTopic::Trial, trial.describe());
        }
    }

    /// A status that was overtaken may be older than the events, so it only fills in unknown values.
    pub(super) fn apply_status(&mut self, at: f64, status: MouseGymStatus, is_overtaken: bool) {
        fn pick<T>(known: Option<T>, polled: Option<T>, is_overtaken: bool) -> Option<T> {
            if is_overtaken { known.or(polled) } else { polled.or(known) }
        }
        self.application_mode = pick(self.application_mode, status.application_mode, is_overtaken);
        self.training_mode = pick(self.training_mode, status.training_mode, is_overtaken);
        self.trial = pick(self.trial, status.trial, is_overtaken);
        match (status.animal, &self.animal) {
            (Some(Some(mut new)), Some(Some(old))) if old.id.is_none() || old.id == new.id => {
                new.today = array::from_fn(|it| pick(old.today[it], new.today[it], is_overtaken));
                new.total = array::from_fn(|it| pick(old.total[it], new.total[it], is_overtaken));
                self.set_animal(at, Some(new));
            }
            (Some(new), old) if old.is_none() || !is_overtaken => self.set_animal(at, new),
            _ => {}
        }
        let usable = |polled: Option<Vec<Sensor>>, known: &mut Option<BTreeMap<_, _>>| {
            let Some(mut polled) = polled else { return vec![] };
            let known = known.get_or_insert_default();
            polled.retain(|it| !is_overtaken || !known.contains_key(&it.id));
            polled
        };
        for alarm in usable(status.alarms, &mut self.alarms) {
            self.set_alarm(at, alarm);
        }
        for detector in usable(status.detectors, &mut self.detectors) {
            self.set_detector(at, detector);
        }
        for (index, polled) in status.devices.switches.into_iter().enumerate() {
            let is_stale = is_overtaken && index == AUTO_CLAMP;
            let is_on = pick(self.devices.switches[index], polled, is_stale);
            self.set_switch(at, index, is_on);
        }
        self.devices = Devices { switches: self.devices.switches, ..status.devices };
    }

    fn set_animal(&mut self, at: f64, animal: Option<AnimalStatus>) {
        let before = self.animal_name().cloned();
        let was_known = before.is_some() || self.animal == Some(None);
        self.animal = Some(animal);
        if !was_known || self.animal_name() != before.as_ref() {
            let line = format!("Animal: {}", self.animal_name().map_or("none", |name| name));
            self.log.write(at, LogTopic::Rig, line);
        }
    }

    fn set_alarm(&mut self, at: f64, alarm: Sensor) {
        let alarms = self.alarms.get_or_insert_default();
        let was_raised = alarms.get(&alarm.id).is_some_and(Sensor::is_raised);
        insert_bounded(alarms, alarm.id, alarm);
        if alarm.is_raised() != was_raised {
            let state = if was_raised { "Alarm over" } else { "Alarm" };
            self.log.write(at, LogTopic::Alert, format!("{state}: {}", names::alarm(alarm.id)));
        }
    }

    fn set_detector(&mut self, at: f64, detector: Sensor) {
        let detectors = self.detectors.get_or_insert_default();
        let was_active = detectors.get(&detector.id).is_some_and(|it| it.is_active);
        insert_bounded(detectors, detector.id, detector);
        if detector.is_active != was_active {
            let state = if was_active { "Clear" } else { "Detected" };
            self.log.write(at, LogTopic::Rig, format!("{state}: {}", names::detector(detector.id)));
        }
    }

    fn set_switch(&mut self, at: f64, index: usize, is_on: Option<bool>) {
        let was_on = std::mem::replace(&mut self.devices.switches[index], is_on);
        if let Some((_, is_on)) = was_on.zip(is_on).filter(|(was_on, is_on)| was_on != is_on) {
            let state = if is_on { "on" } else { "off" };
            let line = format!("Switched {state}: {}", SWITCHES[index].name);
            self.log.write(at, LogTopic::Rig, line);
        }
    }
}
