//! Keeps in touch with a rig through any fault, and reports all that happens as entries.

pub(super) mod guard;
mod sockets;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use tokio::sync::{Notify, mpsc};
use tokio::time::{Instant, sleep, sleep_until, timeout};

use super::address::Address;
use super::entry::{Entry, Outcome};
use super::wire::{self, Command, Text, names};
use crate::base::{time, user};
use sockets::{Failure, Requester, Subscription};

const POLL_EVERY: Duration = Duration::from_secs(1);
/// Short, since a rig says some things only once, just after its launch.
const RETRY_AFTER: Duration = Duration::from_millis(200);
/// A peer that drops every connection must not set off a storm of alerts.
const LEAST_BETWEEN_CONNECTIONS: Duration = Duration::from_secs(2);

/// An entry, with the index of its rig and the time of its arrival.
pub struct Report(pub usize, pub f64, pub Entry);

pub struct Link<T> {
    rig: usize,
    address: Address,
    reports: mpsc::Sender<T>,
    /// Counts events and connections, after which a status may be out of date.
    changes: AtomicU64,
    poll_now: Notify,
}

impl<T: From<Report>> Link<T> {
    pub fn new(rig: usize, address: Address, reports: mpsc::Sender<T>) -> Self {
        Self { rig, address, reports, changes: AtomicU64::new(0), poll_now: Notify::new() }
    }

    /// It never ends.
    pub async fn run(&self, silence: Duration) {
        tokio::join!(self.listen(silence), self.poll());
    }

    /// Sends a command once, on a connection of its own, so that it waits for no other request.
    pub async fn command(&self, command: Command) {
        let outcome = match self.requester().await {
            Err(reason) => Outcome::NotSent { reason },
            Ok(mut requester) => match requester.ask(|nonce| command.request(nonce)).await {
                Ok(reply) => Outcome::Answered { result: reply.result, error: reply.error },
                Err(Failure::Silence(reason) | Failure::Nonsense(reason)) => {
                    Outcome::Unanswered { reason }
                }
            },
        };
        self.report(Entry::Command { command, user: Text::new(user::name()), outcome }).await;
        self.poll_now.notify_one();
    }

    async fn listen(&self, silence: Duration) {
        let mut subscription = self.subscribe().await;
        let mut since = Instant::now();
        self.connected(Entry::Connected).await;
        loop {
            let heard = match timeout(silence, subscription.next()).await {
                Ok(heard) => heard,
                Err(_) => self.outlast_silence(&mut subscription, silence).await,
            };
            match heard {
                Some(entry) => self.report(entry).await,
                None => {
                    drop(subscription);
                    let reason = Text::new("the connection ended");
                    self.report(Entry::Down { reason }).await;
                    sleep_until(since + LEAST_BETWEEN_CONNECTIONS).await;
                    (subscription, since) = (self.subscribe().await, Instant::now());
                    self.connected(Entry::Gap).await;
                }
            }
        }
    }

    /// A rig that hangs will speak again on the old connection, and then nothing is lost. One that
    /// lost its power never closes that connection, and speaks only on a new one.
    async fn outlast_silence(&self, old: &mut Subscription, silence: Duration) -> Option<Entry> {
        self.report(Entry::Silent { seconds: silence.as_secs_f64() }).await;
        let anew = async {
            loop {
                sleep(RETRY_AFTER).await;
                if let Ok(mut new) = self.subscription().await
                    && let Ok(Some(entry)) = timeout(silence, new.next()).await
                {
                    // Both may have been sent this, and the old one has the better claim.
                    sleep(RETRY_AFTER).await;
                    return (new, entry);
                }
            }
        };
        tokio::select! {
            biased;
            heard = old.next() => heard,
            (new, entry) = anew => {
                *old = new;
                self.connected(Entry::Gap).await;
                Some(entry)
            }
        }
    }

    /// Tries until it succeeds. Each reason for failing is reported once in a row.
    async fn subscribe(&self) -> Subscription {
        let mut reported = None;
        loop {
            match self.subscription().await {
                Ok(subscription) => return subscription,
                Err(reason) if reported.as_ref() == Some(&reason) => {}
                Err(reason) => {
                    reported = Some(reason.clone());
                    self.report(Entry::Down { reason }).await;
                }
            }
            sleep(RETRY_AFTER).await;
        }
    }

    async fn connected(&self, entry: Entry) {
        self.report(entry).await;
        self.poll_now.notify_one();
    }

    /// An answer is reported only if it could tell something new, which keeps a night's recording small.
    async fn poll(&self) {
        let (mut requester, mut reported) = (None, None);
        loop {
            let before = self.changes.load(Relaxed);
            let news = match self.status(&mut requester).await {
                Ok(data) => {
                    let overtaken = self.changes.load(Relaxed) != before;
                    (Entry::Status { data, overtaken }, before)
                }
                Err(reason) => (Entry::NoStatus { reason }, 0),
            };
            if reported.as_ref() != Some(&news) {
                self.report(news.0.clone()).await;
                reported = Some(news);
            }
            let _ = timeout(POLL_EVERY, self.poll_now.notified()).await;
        }
    }

    async fn status(&self, kept: &mut Option<Requester>) -> Result<serde_json::Value, Text> {
        let mut requester = match kept.take() {
            Some(requester) => requester,
            None => self.requester().await?,
        };
        let reply = match requester.ask(wire::status_request).await {
            Ok(reply) => reply,
            Err(Failure::Silence(reason)) => return Err(reason),
            Err(Failure::Nonsense(reason)) => {
                self.report(Entry::Skipped { reason: reason.clone() }).await;
                return Err(reason);
            }
        };
        *kept = Some(requester);
        match reply.result {
            wire::SUCCESS => Ok(reply.data),
            other => Err(Text::new(format!("the rig answers: {}", names::result(other)))),
        }
    }

    async fn subscription(&self) -> Result<Subscription, Text> {
        Subscription::open(&self.address.host, self.address.event_port).await
    }

    async fn requester(&self) -> Result<Requester, Text> {
        Requester::open(&self.address.host, self.address.command_port).await
    }

    /// It waits while the receiver is behind, so that a flood cannot fill the memory.
    async fn report(&self, entry: Entry) {
        if let Entry::Connected | Entry::Gap | Entry::Message { topic: wire::EVENT, .. } = entry {
            self.changes.fetch_add(1, Relaxed);
        }
        let _ = self.reports.send(Report(self.rig, time::now(), entry).into()).await;
    }
}
