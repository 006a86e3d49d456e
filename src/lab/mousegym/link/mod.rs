//! The connection to a rig. It reconnects after any fault, and reports all that happens as entries.

pub(super) mod frame_limiter;
mod sockets;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use serde_json::Value;
use tokio::sync::{Notify, mpsc};
use tokio::time::{Instant, sleep, sleep_until, timeout};

use super::address::MouseGymAddress;
use super::entry::{CommandOutcome, Entry};
use super::wire::{self, MouseGymCommand, Reply, SafeText};
use crate::base::{time, user};
use sockets::{LinkError, Requester, Subscription};

const POLL_INTERVAL: Duration = Duration::from_secs(1);
/// Short, since a rig says some things only once, just after its launch.
const RETRY_DELAY: Duration = Duration::from_millis(200);
/// A peer that drops every connection must not set off a flood of alerts.
const MIN_RECONNECT_INTERVAL: Duration = Duration::from_secs(2);

/// An entry, with the index of its rig and the time of its arrival.
pub struct LinkReport(pub usize, pub f64, pub Entry);

pub struct MouseGymLink<T> {
    rig: usize,
    address: MouseGymAddress,
    reports: mpsc::Sender<T>,
    /// Counts events and connections, after which a status may be out of date.
    changes: AtomicU64,
    poll_now: Notify,
}

impl<T: From<LinkReport>> MouseGymLink<T> {
    pub fn new(rig: usize, address: MouseGymAddress, reports: mpsc::Sender<T>) -> Self {
        Self { rig, address, reports, changes: AtomicU64::new(0), poll_now: Notify::new() }
    }

    /// It never ends.
    pub async fn run(&self, silence: Duration) {
        tokio::join!(self.listen(silence), self.poll());
    }

    /// Sends a command once, on a connection of its own, so that it waits for no other request.
    pub async fn send_command(&self, command: MouseGymCommand) {
        let outcome = match Requester::open(&self.address).await {
            Err(error) => CommandOutcome::NotSent { reason: error.reason() },
            Ok(mut requester) => match requester.request(|nonce| command.to_request(nonce)).await {
                Ok(reply) => CommandOutcome::Answered { result: reply.result, error: reply.error },
                Err(error) => CommandOutcome::Unanswered { reason: error.reason() },
            },
        };
        self.report(Entry::Command { command, user: SafeText::new(user::name()), outcome }).await;
    }

    async fn listen(&self, silence: Duration) {
        let mut subscription = self.subscribe().await;
        let mut since = Instant::now();
        self.report(Entry::Connected).await;
        loop {
            let received = match timeout(silence, subscription.next()).await {
                Ok(received) => received,
                Err(_) => self.wait_out_silence(&mut subscription, silence).await,
            };
            if let Some(entry) = received {
                self.report(entry).await;
                continue;
            }
            drop(subscription);
            self.report(Entry::Down { reason: SafeText::new("the connection ended") }).await;
            sleep_until(since + MIN_RECONNECT_INTERVAL).await;
            (subscription, since) = (self.subscribe().await, Instant::now());
            self.report(Entry::Gap).await;
        }
    }

    /// A rig that hangs will publish again on the old connection, and then nothing is lost. One that
    /// lost its power never closes that connection, and publishes only on a new one.
    async fn wait_out_silence(&self, old: &mut Subscription, silence: Duration) -> Option<Entry> {
        self.report(Entry::Silent { seconds: silence.as_secs_f64() }).await;
        let reconnect = async {
            loop {
                sleep(RETRY_DELAY).await;
                if let Ok(mut new) = Subscription::open(&self.address).await
                    && let Ok(Some(entry)) = timeout(silence, new.next()).await
                {
                    // Both may have been sent this, and the old one is preferred, since it has no gap.
                    sleep(RETRY_DELAY).await;
                    return (new, entry);
                }
            }
        };
        tokio::select! {
            biased;
            received = old.next() => received,
            (new, entry) = reconnect => {
                *old = new;
                self.report(Entry::Gap).await;
                Some(entry)
            }
        }
    }

    /// Tries until it succeeds. Each reason for failing is reported once in a row.
    async fn subscribe(&self) -> Subscription {
        let mut reported = None;
        loop {
            match Subscription::open(&self.address).await.map_err(|error| error.reason()) {
                Ok(subscription) => return subscription,
                Err(reason) if reported.as_ref() == Some(&reason) => {}
                Err(reason) => {
                    reported = Some(reason.clone());
                    self.report(Entry::Down { reason }).await;
                }
            }
            sleep(RETRY_DELAY).await;
        }
    }

    /// An answer is reported only if it could tell something new, which keeps a night's recording small.
    async fn poll(&self) {
        let (mut requester, mut reported) = (None, None);
        loop {
            let before = self.changes.load(Relaxed);
            let answer = match self.request_status(&mut requester).await {
                Ok(data) => {
                    let overtaken = self.changes.load(Relaxed) != before;
                    (Entry::Status { data, overtaken }, before)
                }
                Err(error) => (Entry::NoStatus { reason: error.reason() }, 0),
            };
            if reported.as_ref() != Some(&answer) {
                self.report(answer.0.clone()).await;
                reported = Some(answer);
            }
            let _ = timeout(POLL_INTERVAL, self.poll_now.notified()).await;
        }
    }

    /// The connection is kept for the next request only if this one got a valid reply.
    async fn request_status(&self, kept: &mut Option<Requester>) -> Result<Value, LinkError> {
        let mut requester = match kept.take() {
            Some(requester) => requester,
            None => Requester::open(&self.address).await?,
        };
        let reply = requester.request(wire::status_request).await;
        if let Err(error @ LinkError::BadReply(_)) = &reply {
            self.report(Entry::Skipped { reason: error.reason() }).await;
        }
        let Reply { result, data, .. } = reply?;
        *kept = Some(requester);
        if result == wire::SUCCESS { Ok(data) } else { Err(LinkError::Refused { result }) }
    }

    /// It waits while the receiver is behind, so that a flood cannot fill the memory.
    async fn report(&self, entry: Entry) {
        if let Entry::Connected | Entry::Gap | Entry::Message { topic: wire::EVENT, .. } = entry {
            self.changes.fetch_add(1, Relaxed);
        }
        let needs_status = matches!(entry, Entry::Connected | Entry::Gap | Entry::Command { .. });
        let _ = self.reports.send(LinkReport(self.rig, time::now(), entry).into()).await;
        if needs_status {
            self.poll_now.notify_one();
        }
    }
}
