//! Watching a lab. One thread serves the sockets, one keeps the board, and one reads the local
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
use crate::lab::mousegym::entry::Entry;
use crate::lab::mousegym::link::{LinkReport, MouseGymLink};
use crate::lab::mousegym::recording::Recorder;
use crate::lab::mousegym::state::MouseGymRig;
use crate::lab::mousegym::wire::{MouseGymCommand, SafeText};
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
    /// `announce` is called for each new alert, on another thread. It must not wait for anything.
    pub fn start(
        setup: MonitorOptions,
        announce: impl Fn(&Alert) + Send + 'static,
    ) -> io::Result<Self> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let (listings, plans): (Vec<ListedRig>, Vec<_>) = setup.rigs.into_iter().unzip();
        let rigs = listings
            .iter()
            .zip(plans)
            .map(|(it, plan)| MouseGymRig::new(SafeText::new(&it.name), plan));
        let mut board = Overview { rigs: rigs.map(Arc::new).collect(), ..Overview::default() };
        let (notes, inbox) = mpsc::channel(MAX_QUEUED_UPDATES);
        // What was wrong with a session before the monitor started is shown, and calls nobody.
        if let Some(mut roster) = setup.data_folder.as_deref().map(SessionList::new) {
            board.set_sessions(SessionScan::read(&mut roster));
            let notes = notes.clone();
            thread::spawn(move || {
                while notes
                    .blocking_send(OverviewUpdate::Sessions(SessionScan::read(&mut roster)))
                    .is_ok()
                {
                    thread::sleep(SESSION_SCAN_INTERVAL);
                }
            });
        }
        let (board, is_recorded) = (SharedOverview::new(board), setup.recorder.is_some());
        let keeper = OverviewUpdater {
            overview: board.clone(),
            recorder: setup.recorder,
            hook: setup.on_alert.as_deref().map(AlertHook::new),
            notify: Box::new(announce),
            no_trial_for: listings.iter().map(|it| it.limits.no_trial_for).collect(),
        };
        let (commands, orders) = mpsc::unbounded_channel();
        let serving = thread::spawn(move || {
            runtime.block_on(run_links(listings, notes, orders));
            // A name server that does not answer is not waited for.
            runtime.shutdown_background();
        });
        let threads = [serving, thread::spawn(move || keeper.run(inbox))];
        Ok(Self {
            overview: board,
            commands,
            threads,
            may_control: setup.may_control,
            is_recording: is_recorded,
        })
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

    /// What came of it goes to the rig's log. Without leave to control, nothing is sent.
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
        self.threads.into_iter().for_each(|thread| drop(thread.join()));
        self.overview.lock().clone()
    }
}

async fn run_links(
    listings: Vec<ListedRig>,
    notes: Sender<OverviewUpdate>,
    mut orders: UnboundedReceiver<(usize, MouseGymCommand)>,
) {
    let (mut links, mut watching, mut commands) = (vec![], JoinSet::new(), JoinSet::new());
    for (index, listing) in listings.into_iter().enumerate() {
        let entry = Entry::Watching { address: SafeText::new(listing.address.to_string()) };
        let _ = notes.send(LinkReport(index, time::now(), entry).into()).await;
        let link = Arc::new(MouseGymLink::new(index, listing.address, notes.clone()));
        links.push(link.clone());
        watching.spawn(async move { link.run(listing.limits.silence()).await });
    }
    let ticks = notes.clone();
    watching.spawn(async move {
        while ticks.send(OverviewUpdate::Tick).await.is_ok() {
            tokio::time::sleep(TICK).await;
        }
    });
    while let Some((rig, command)) = orders.recv().await {
        let link = links[rig].clone();
        commands.spawn(async move { link.send_command(command).await });
        while commands.try_join_next().is_some() {}
    }
    commands.join_all().await;
    watching.shutdown().await;
    let _ = notes.send(OverviewUpdate::End).await;
}
