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
use super::board::{Board, Look};
use super::hook::Hook;
use super::keeper::{Keeper, Note, SharedBoard};
use super::lab::Listing;
use crate::base::time;
use crate::lab::mousegym::entry::Entry;
use crate::lab::mousegym::link::{Link, Report};
use crate::lab::mousegym::recording::Recorder;
use crate::lab::mousegym::state::Rig;
use crate::lab::mousegym::wire::{Command, Text};
use crate::lab::session::Roster;
use crate::protocol::Protocol;

const MOST_WAITING_NOTES: usize = 64;
const TICK: Duration = Duration::from_millis(250);
const LOOK_AT_SESSIONS_EVERY: Duration = Duration::from_secs(1);

pub struct Setup {
    /// Each with its plan.
    pub rigs: Vec<(Listing, Option<Arc<Protocol>>)>,
    /// The folder of the local sessions, if they are watched too.
    pub data: Option<PathBuf>,
    pub recorder: Option<Recorder>,
    pub on_alert: Option<String>,
    pub may_control: bool,
}

pub struct Watch {
    board: SharedBoard,
    commands: UnboundedSender<(usize, Command)>,
    threads: [JoinHandle<()>; 2],
    may_control: bool,
    is_recorded: bool,
}

impl Watch {
    /// `announce` is called for each new alert, on another thread. It must not wait for anything.
    pub fn start(setup: Setup, announce: impl Fn(&Alert) + Send + 'static) -> io::Result<Self> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let (listings, plans): (Vec<Listing>, Vec<_>) = setup.rigs.into_iter().unzip();
        let rigs = listings.iter().zip(plans).map(|(it, plan)| Rig::new(Text::new(&it.name), plan));
        let mut board = Board { rigs: rigs.map(Arc::new).collect(), ..Board::default() };
        let (notes, inbox) = mpsc::channel(MOST_WAITING_NOTES);
        // What was wrong with a session before the monitor started is shown, and calls nobody.
        if let Some(mut roster) = setup.data.as_deref().map(Roster::new) {
            board.set_sessions(Look::at(&mut roster));
            let notes = notes.clone();
            thread::spawn(move || {
                while notes.blocking_send(Note::Sessions(Look::at(&mut roster))).is_ok() {
                    thread::sleep(LOOK_AT_SESSIONS_EVERY);
                }
            });
        }
        let (board, is_recorded) = (SharedBoard::new(board), setup.recorder.is_some());
        let keeper = Keeper {
            board: board.clone(),
            recorder: setup.recorder,
            hook: setup.on_alert.as_deref().map(Hook::new),
            announce: Box::new(announce),
            no_trial_for: listings.iter().map(|it| it.limits.no_trial_for).collect(),
        };
        let (commands, orders) = mpsc::unbounded_channel();
        let serving = thread::spawn(move || {
            runtime.block_on(serve(listings, notes, orders));
            // A name server that does not answer is not waited for.
            runtime.shutdown_background();
        });
        let threads = [serving, thread::spawn(move || keeper.run(inbox))];
        Ok(Self { board, commands, threads, may_control: setup.may_control, is_recorded })
    }

    pub fn board(&self) -> Board {
        self.board.lock().clone()
    }

    pub fn may_control(&self) -> bool {
        self.may_control
    }

    pub fn is_recorded(&self) -> bool {
        self.is_recorded
    }

    /// What came of it goes to the rig's log. Without leave to control, nothing is sent.
    pub fn command(&self, rig: usize, command: Command) {
        if self.may_control {
            let _ = self.commands.send((rig, command));
        }
    }

    pub fn acknowledge(&self) {
        self.board.lock().unseen.clear();
    }

    /// Waits for the commands that are under way, and for the recording to reach the disk.
    pub fn finish(self) -> Board {
        drop(self.commands);
        self.threads.into_iter().for_each(|thread| drop(thread.join()));
        self.board.lock().clone()
    }
}

async fn serve(
    listings: Vec<Listing>,
    notes: Sender<Note>,
    mut orders: UnboundedReceiver<(usize, Command)>,
) {
    let (mut links, mut watching, mut commands) = (vec![], JoinSet::new(), JoinSet::new());
    for (index, listing) in listings.into_iter().enumerate() {
        let entry = Entry::Watching { address: Text::new(listing.address.to_string()) };
        let _ = notes.send(Report(index, time::now(), entry).into()).await;
        let link = Arc::new(Link::new(index, listing.address, notes.clone()));
        links.push(link.clone());
        watching.spawn(async move { link.run(listing.limits.silence()).await });
    }
    let ticks = notes.clone();
    watching.spawn(async move {
        while ticks.send(Note::Tick).await.is_ok() {
            tokio::time::sleep(TICK).await;
        }
    });
    while let Some((rig, command)) = orders.recv().await {
        let link = links[rig].clone();
        commands.spawn(async move { link.command(command).await });
        while commands.try_join_next().is_some() {}
    }
    commands.join_all().await;
    watching.shutdown().await;
    let _ = notes.send(Note::End).await;
}
