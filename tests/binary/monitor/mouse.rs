//! What a rig publishes as a mouse works through `monitor-plan.json`, and the true state after it.

use serde_json::{Value, json};

const PLAN: &str = "steps-id";
const PHASES: [&str; 3] = ["near-id", "middle-id", "far-id"];
const COUNTS: [&str; 4] = ["pelletsPresented", "pelletsConsumed", "reaches", "successfulReaches"];
const EARLIER: [u64; 4] = [100, 60, 150, 50];

pub struct Mouse {
    pub name: String,
    /// Those that have yet to be published.
    pub events: Vec<Value>,
    random: u64,
    clock: f64,
    phase: usize,
    attempts: [u64; 3],
    flags: [[bool; 2]; 3],
    /// Trials, and then the four counts, of this attempt.
    progress: [u64; 5],
    today: [u64; 4],
    trials: u64,
    transitions: Vec<Value>,
    is_stopped: bool,
    is_door_open: bool,
}

impl Mouse {
    pub fn new(seed: u64) -> Self {
        Self {
            name: format!("m{seed}"),
            events: vec![],
            random: seed,
            clock: 1.8e9,
            phase: 0,
            attempts: [0; 3],
            flags: [[false; 2]; 3],
            progress: [0; 5],
            today: [0; 4],
            trials: 0,
            transitions: vec![],
            is_stopped: false,
            is_door_open: false,
        }
    }

    pub fn post(&mut self, kind: u32, context: Value) -> &mut Self {
        self.events
            .push(json!({"kind": kind, "when": self.clock, "context": context, "repeat": 0}));
        self
    }

    fn report(&mut self, kind: u32, target: &str, event_type: u32, data: Value) {
        self.post(kind, json!({"targetId": target, "eventType": event_type, "data": data}));
    }

    pub fn launches(&mut self) -> &mut Self {
        self.post(201, json!({"version": "1.0"}));
        self.post(7003, self.animal());
        self.post(5101, json!({"trainingPlanId": PLAN}));
        self.report(
            5811,
            PLAN,
            10,
            json!({"versionId": 1, "name": "Three steps", "phaseIds": PHASES}),
        );
        self.enter(0, "initial");
        self.post(601, self.status())
    }

    pub fn does_trials(&mut self, trials: usize) -> &mut Self {
        for _ in 0..trials {
            self.trial();
        }
        self
    }

    pub fn is_stopped(&mut self, is_stopped: bool) -> &mut Self {
        self.is_stopped = is_stopped;
        self.post(
            if is_stopped { 101 } else { 102 },
            json!({"reason": "button", "activeAlarms": []}),
        )
    }

    pub fn has_door_open(&mut self, is_open: bool) -> &mut Self {
        self.is_door_open = is_open;
        self.post(6501, self.alarm())
    }

    fn trial(&mut self) {
        self.random = self.random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        let (eaten, misses) = (u64::from(self.random >> 60 < 9), (self.random >> 50) & 1);
        self.trials += 1;
        self.progress[0] += 1;
        let (phase, number) = (PHASES[self.phase], self.trials);
        let key =
            |more: &str, value: Value| json!({"sessionId": "s", "trialId": number, more: value});
        self.post(1301, key("reason", json!("pellet ready")));
        self.report(5851, phase, 20, json!({"trialCount": self.progress[0]}));
        self.report(5801, PLAN, 30, json!({"phaseId": phase}));
        self.post(1901, key("batchId", Value::Null)).count(0, 1);
        self.clock += 4.0;
        self.post(1305, key("batchId", Value::Null));
        self.report(5851, phase, 50, json!({"timeInTraining": self.time()}));
        let outcomes =
            ["missed"].repeat(misses as usize).into_iter().chain(["eaten"].repeat(eaten as usize));
        let reach = |outcome| json!({"method": "right_hand", "outcome": outcome, "delaySincePresented": 1.5});
        let analysis = json!({"foodConsumed": eaten, "successfulReaches": eaten, "totalReaches": eaten + misses});
        self.post(1720, key("responseData", analysis));
        self.post(1911, key("trialReachEvents", outcomes.map(reach).collect()));
        for (index, change) in [(1, eaten), (2, eaten + misses), (3, eaten)] {
            self.count(index, change);
        }
        self.post(1311, key("result", json!("analysis_succeeded")));
        match self.check() {
            [true, _] if self.phase < 2 => self.enter(self.phase + 1, "advance"),
            [false, true] => self.enter(self.phase - 1, "fallback"),
            _ => {}
        }
        self.clock += 6.0;
    }

    fn count(&mut self, index: usize, change: u64) {
        if change > 0 {
            self.today[index] += change;
            self.progress[index + 1] += change;
            self.post([1800, 1802, 1803, 1804][index], json!({"count": self.total()[index]}));
            self.post(1812 + index as u32, json!({"count": self.today[index]}));
            let name = if index == 2 { "totalReaches" } else { COUNTS[index] };
            let data = json!({"name": name, "value": self.progress[index + 1]});
            self.report(5851, PHASES[self.phase], 30, data);
        }
    }

    fn check(&mut self) -> [bool; 2] {
        let flags = [self.progress[2] >= 4, self.phase > 0 && self.progress[0] >= 6];
        for (index, key) in ["wouldAdvance", "wouldFallback"].into_iter().enumerate() {
            if flags[index] != self.flags[self.phase][index] {
                self.report(
                    5821,
                    PHASES[self.phase],
                    40 + 10 * index as u32,
                    json!({key: flags[index]}),
                );
            }
        }
        self.flags[self.phase] = flags;
        flags
    }

    fn enter(&mut self, phase: usize, reason: &str) {
        let (old, new) = (PHASES[self.phase], PHASES[phase]);
        (self.phase, self.progress) = (phase, [0; 5]);
        self.attempts[phase] += 1;
        self.report(5851, new, 10, json!({"attempt": self.attempts[phase]}));
        self.report(5821, new, 10, json!({"attempt": self.attempts[phase], "reason": "enter"}));
        self.check();
        self.report(
            5811,
            PLAN,
            40,
            json!({"oldPhaseId": old, "newPhaseId": new, "reason": reason}),
        );
        if reason != "initial" {
            self.report(5821, old, 20, json!({"phaseId": old}));
            self.transitions
                .push(json!({"trial": self.trials, "transition": reason, "phase_id": new}));
        }
    }

    /// A rig counts each second twice.
    fn time(&self) -> f64 {
        self.progress[0] as f64 * 8.0
    }

    fn total(&self) -> [u64; 4] {
        std::array::from_fn(|index| EARLIER[index] + self.today[index])
    }

    fn animal(&self) -> Value {
        let [day, total] = [self.today, self.total()].map(|counts| named(COUNTS, counts));
        json!({"identifier": "a", "name": self.name, "reachStatusDay": day, "reachStatusTotal": total})
    }

    fn alarm(&self) -> Value {
        json!({"alarmId": 101, "isActive": self.is_door_open, "isEnabled": true})
    }

    pub fn status(&self) -> Value {
        json!({
            "applicationMode": 300,
            "trainingMode": 300,
            "animal": self.animal(),
            "project": {"trialId": self.trials},
            "alarms": [self.alarm()],
            "detectors": [{"detectorId": 101, "isActive": false, "isEnabled": true}],
            "pelletDevice": {"dcsSendX": -5, "dcsSendY": 10 + 2 * self.phase, "dcsSendZ": 0, "dcsX": null},
            "tunnelDevice": {"magnetIntensity": 20.0, "isGateOpen": true, "isFanOn": false},
            "behavior": {"isLiveAnalysisEnabled": true, "isPelletDeliveryEnabled": true},
        })
    }

    pub fn expected_state(&self) -> Value {
        let names = ["pellets_presented", "pellets_consumed", "reaches", "successful_reaches"];
        let [trials, presented, consumed, reaches, successful] = self.progress;
        json!({
            "animal": self.name,
            "plan_id": PLAN,
            "phase_id": PHASES[self.phase],
            "attempt": self.attempts[self.phase],
            "would_advance": self.flags[self.phase][0],
            "would_fallback": self.flags[self.phase][1],
            "progress": {
                "trial_count": trials,
                "pellets_presented": presented,
                "pellets_consumed": consumed,
                "successful_reaches": successful,
                "total_reaches": reaches,
                "time_in_training": self.time(),
            },
            "trials": self.trials,
            "day_counts": named(names, self.today),
            "total_counts": named(names, self.total()),
            "transitions": self.transitions,
            "emergency_stopped": self.is_stopped,
            "active_alarms": if self.is_door_open { json!([101]) } else { json!([]) },
        })
    }
}

fn named(names: [&str; 4], counts: [u64; 4]) -> Value {
    names.into_iter().zip(counts).collect()
}
