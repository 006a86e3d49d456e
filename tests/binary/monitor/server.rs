//! A rig's two ZeroMQ sockets on loopback. The monitor's benchmark uses this too.

use std::error::Error;
use std::net::TcpListener;
use std::sync::atomic::{AtomicBool, AtomicU16, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

use serde_json::{Value, json};
use tokio::runtime::{Builder, Handle};
use tokio::sync::oneshot;
use zeromq::{RepSocket, Socket, SocketRecv, SocketSend, XPubSocket, ZmqMessage};

use super::mouse::Mouse;

/// For a hang; it says nothing about speed.
const TIMEOUT: Duration = Duration::from_secs(60);

pub type TestResult<T = ()> = Result<T, Box<dyn Error>>;

pub struct Server {
    /// Unlike PUB, it tells when someone has subscribed, and waits for a slow subscriber.
    publisher: Option<XPubSocket>,
    command_port: Arc<CommandPort>,
    runtime: Handle,
    thread: Option<(oneshot::Sender<()>, JoinHandle<()>)>,
}

#[derive(Default)]
struct CommandPort {
    status: Mutex<Value>,
    /// Every request but those for the status.
    commands: Mutex<Vec<Value>>,
    drops_commands: AtomicBool,
}

/// The first of two free ports. They are below those that the system hands out, so that they are
/// still free when a rig restarts.
pub fn free_ports() -> u16 {
    static NEXT: AtomicU16 = AtomicU16::new(0);
    let is_free = |port| TcpListener::bind(("127.0.0.1", port)).is_ok();
    loop {
        let port = 10_000 + (std::process::id() % 150) as u16 * 100 + NEXT.fetch_add(2, SeqCst);
        if is_free(port) && is_free(port + 1) {
            return port;
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Server {
    pub fn start(port: u16, mouse: &Mouse) -> TestResult<Self> {
        let runtime = Builder::new_current_thread().enable_all().build()?;
        let command_port =
            Arc::new(CommandPort { status: mouse.status().into(), ..CommandPort::default() });
        let (mut publisher, mut replier) = (XPubSocket::new(), RepSocket::new());
        runtime.block_on(replier.bind(&format!("tcp://127.0.0.1:{}", port + 1)))?;
        runtime.block_on(publisher.bind(&format!("tcp://127.0.0.1:{port}")))?;
        runtime.spawn(answer(replier, command_port.clone()));
        let (handle, (stop, stopped)) = (runtime.handle().clone(), oneshot::channel());
        let thread = std::thread::spawn(move || runtime.block_on(stopped).unwrap_or_default());
        Ok(Self {
            publisher: Some(publisher),
            command_port,
            runtime: handle,
            thread: Some((stop, thread)),
        })
    }

    pub fn awaits_subscriber(&mut self) -> TestResult<&mut Self> {
        let publisher = self.publisher.as_mut().ok_or("it has stopped")?;
        self.runtime
            .block_on(async { tokio::time::timeout(TIMEOUT, publisher.recv()).await })??;
        Ok(self)
    }

    /// All that the mouse has done since the last time.
    pub fn publishes(&mut self, mouse: &mut Mouse) -> TestResult<&mut Self> {
        *lock(&self.command_port.status) = mouse.status();
        for event in mouse.events.drain(..) {
            let topics: &[u32] =
                if event["kind"].as_u64() <= Some(102) { &[2001, 4001] } else { &[4001] };
            for topic in topics {
                self.sends(&[&topic.to_le_bytes(), event.to_string().as_bytes()])?;
            }
        }
        Ok(self)
    }

    pub fn sends_heartbeat(&mut self, identifier: &str) -> TestResult<&mut Self> {
        self.sends(&[
            &1001_u32.to_le_bytes(),
            json!({"identifier": identifier}).to_string().as_bytes(),
        ])
    }

    pub fn sends(&mut self, frames: &[&[u8]]) -> TestResult<&mut Self> {
        let mut message = ZmqMessage::from(frames[0].to_vec());
        for frame in &frames[1..] {
            message.push_back(frame.to_vec().into());
        }
        self.runtime.block_on(self.publisher.as_mut().ok_or("it has stopped")?.send(message))?;
        Ok(self)
    }

    /// Each without its nonce.
    pub fn commands(&self) -> Vec<Value> {
        lock(&self.command_port.commands).clone()
    }

    /// From now on they get no reply.
    pub fn drops_commands(&self) {
        self.command_port.drops_commands.store(true, SeqCst);
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let context = self.runtime.enter();
        self.publisher = None;
        drop(context);
        if let Some((stop, thread)) = self.thread.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}

async fn answer(mut socket: RepSocket, command_port: Arc<CommandPort>) {
    loop {
        let Ok(message) = socket.recv().await else { continue };
        let mut request: Value = serde_json::from_slice(&message.into_vec()[0]).unwrap_or_default();
        let nonce = request.as_object_mut().and_then(|request| request.remove("nonce"));
        let mut reply = json!({"nonce": nonce, "command": request["command"], "result": 100});
        if request["command"] == 400 {
            reply["data"] = lock(&command_port.status).clone();
        } else {
            lock(&command_port.commands).push(request);
            if command_port.drops_commands.load(SeqCst) {
                continue;
            }
        }
        let _ = socket.send(reply.to_string().into()).await;
    }
}
