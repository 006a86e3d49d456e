//! Watching a lab. One thread serves the sockets, one updates the overview, and one reads the local
//! sessions, so neither a slow disk nor a frozen terminal holds up an emergency stop.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use tokio::sync::mpsc::{self, Sender, UnboundedReceiver, UnboundedSender};
use tokio::task::JoinSet;

use super::alert::Alert;
use super::hook::AlertHook;
use super::lab_file::ListedRig;
use super::snapshot::{Overview, SessionScan};
use super::updater::{OverviewUpdate, OverviewUpdater, SharedOverview};
use crate::base::time;
use crate::lab::mousegym::{
    Entry, LinkReport, MouseGymCommand, MouseGymLink, MouseGymRig, Recorder, SafeText,
};
use crate::lab::session::SessionList;
use crate::protocol::Protocol;

const MAX_QUEUED_UPDATES: usize = 64;
const TICK: Duration = Duration::from_millis(250);
const SESSION_SCAN_INTERVAL: Duration = Duration::from_secs(1);

pub struct MonitorOptions {
    /// Each with its plan.
    pub rigs: Vec<(ListedRig, Option<Arc<Protocol>>)>,
    /// The folder of the local sessions, if they are watched too.
    pub data_folder: Option<PathBuf>,
    pub recorder: Option<Recorder>,
    pub on_alert: Option<String>,
    pub may_control: bool,
}

pub struct Monitor {
    overview: SharedOverview,
    commands: UnboundedSender<(usize, MouseGymCommand)>,
    threads: [JoinHandle<()>; 2],
    may_control: bool,
    is_recording: bool,
}

impl Monitor {
    /// `notify` is called for each new alert, on another thread. It must not wait for anything.
    pub fn start(
        options: MonitorOptions,
        notify: impl Fn(&Alert) + Send + 'static,
    ) -> io::Result<Self> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let MonitorOptions { rigs, data_folder, recorder, on_alert, may_control } = options;
        let (listings, plans): (Vec<ListedRig>, Vec<_>) = rigs.into_iter().unzip();
        let names = listings.iter().map(|it| SafeText::new(&it.name));
        let rigs = names.zip(plans).map(|(name, plan)| Arc::new(MouseGymRig::new(name, plan)));
        let overview = SharedOverview::new(Overview::from_rigs(rigs.collect()));
        let (updates, queued_updates) = mpsc::channel(MAX_QUEUED_UPDATES);
        // What was wrong with a session before the monitor started is shown, and raises no alert.
        if let Some(mut list) = data_folder.as_deref().map(SessionList::new) {
            overview.lock().set_sessions(SessionScan::read(&mut list));
            let updates = updates.clone();
            let mut scan = move || OverviewUpdate::Sessions(SessionScan::read(&mut list));
            thread::spawn(move || {
                while updates.blocking_send(scan()).is_ok() {
                    thread::sleep(SESSION_SCAN_INTERVAL);
                }
            });
        }
        let is_recording = recorder.is_some();
        let updater = OverviewUpdater {
            overview: overview.clone(),
            recorder,
            hook: on_alert.as_deref().map(AlertHook::new),
            notify: Box::new(notify),
            no_trial_for: listings.iter().map(|it| it.limits.no_trial_for).collect(),
        };
        let (commands, queued_commands) = mpsc::unbounded_channel();
        let links = thread::spawn(move || {
            runtime.block_on(run_links(listings, updates, queued_commands));
            // A name server that does not answer is not waited for.
            runtime.shutdown_background();
        });
        let threads = [links, thread::spawn(move || updater.run(queued_updates))];
        Ok(Self { overview, commands, threads, may_control, is_recording })
    }

    pub fn overview(&self) -> Overview {
        self.overview.lock().clone()
    }

    pub fn may_control(&self) -> bool {
        self.may_control
    }

    pub fn is_recording(&self) -> bool {
        self.is_recording
    }

    /// The outcome goes to the rig's log. Nothing is sent unless control is allowed.
    pub fn send_command(&self, rig: usize, command: MouseGymCommand) {
        if self.may_control {
            let _ = self.commands.send((rig, command));
        }
    }

    pub fn acknowledge(&self) {
        self.overview.lock().unacknowledged.clear();
    }

    /// Waits for the commands that are under way, and for the recording to reach the disk.
    pub fn finish(self) -> Overview {
        drop(self.commands);
        for thread in self.threads {
            let _ = thread.join();
        }
        self.overview.lock().clone()
    }
}

async fn run_links(
    listings: Vec<ListedRig>,
    updates: Sender<OverviewUpdate>,
    mut queued_commands: UnboundedReceiver<(usize, MouseGymCommand)>,
) {
    let (mut links, mut watching, mut commands) = (vec![], JoinSet::new(), JoinSet::new());
    for (index, listing) in listings.into_iter().enumerate() {
        let entry = Entry::Watching { address: SafeText::new(listing.address.to_string()) };
        let _ = updates.send(LinkReport(index, time::now(), entry).into()).await;
        let link = Arc::new(MouseGymLink::new(index, listing.address, updates.clone()));
        links.push(link.clone());
        watching.spawn(async move { link.run(listing.limits.silence()).await });
    }
    let ticks = updates.clone();
    watching.spawn(async move {
        while ticks.send(OverviewUpdate::Tick).await.is_ok() {
            tokio::time::sleep(TICK).await;
        }
    });
    while let Some((rig, command)) = queued_commands.recv().await {
        let link = links[rig].clone();
        commands.spawn(async move { link.send_command(command).await });
        while commands.try_join_next().is_some() {}
    }
    commands.join_all().await;
    watching.shutdown().await;
    let _ = updates.send(OverviewUpdate::End).await;
}
