//! One connection to one port. Neither kind is used again after a fault.

use std::pin::Pin;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Duration;

use tokio::net::TcpStream;
use tokio::time::timeout;
use zeromq::{ReqSocket, Socket, SocketEvent, SocketRecv, SocketSend, SubSocket, ZmqMessage};

use super::frame_limiter::{FrameLimiter, MAX_FRAME_BYTES, OVERSIZED};
use crate::base::files;
use crate::lab::mousegym::entry::Entry;
use crate::lab::mousegym::wire::{self, Decoded, Reply, SafeText};

/// For a connection, and again for a reply. A rig takes about 50 ms.
const TIMEOUT: Duration = Duration::from_secs(5);

pub struct Subscription {
    socket: SubSocket,
    /// A SUB socket reports a lost peer only here.
    closed: Pin<Box<dyn Future<Output = ()> + Send>>,
    _limiter: FrameLimiter,
}

pub struct Requester {
    socket: ReqSocket,
    _limiter: FrameLimiter,
}

pub enum Failure {
    Silence(SafeText),
    Nonsense(SafeText),
}

impl Subscription {
    pub async fn open(host: &str, port: u16) -> Result<Self, SafeText> {
        let mut socket = SubSocket::new();
        socket.subscribe("").await.map_err(|error| SafeText::new(error.to_string()))?;
        let mut events = socket.monitor();
        let _guard = connect(&mut socket, host, port, "event").await?;
        let closed =
            Box::pin(
                async move { while let Ok(SocketEvent::Connected(..)) = events.recv().await {} },
            );
        Ok(Self { socket, closed, _limiter: _guard })
    }

    /// `None` is the last, when the connection has ended. Cancelling it loses nothing.
    pub async fn next(&mut self) -> Option<Entry> {
        let message = tokio::select! {
            biased;
            message = self.socket.recv() => message.ok()?,
            () = &mut self.closed => return None,
        };
        Some(match frames(message).and_then(|frames| wire::decode_message(&frames)) {
            Ok((topic, body)) => Entry::Message { topic, body },
            Err(reason) => Entry::Skipped { reason },
        })
    }
}

impl Requester {
    pub async fn open(host: &str, port: u16) -> Result<Self, SafeText> {
        let mut socket = ReqSocket::new();
        let _guard = connect(&mut socket, host, port, "command").await?;
        Ok(Self { socket, _limiter: _guard })
    }

    /// `request` makes the text from a nonce.
    pub async fn request(&mut self, request: impl FnOnce(u32) -> String) -> Result<Reply, Failure> {
        static REQUESTS: AtomicU32 = AtomicU32::new(0);
        let nonce = REQUESTS.fetch_add(1, Relaxed) % i32::MAX as u32 + 1;
        let exchange = async {
            self.socket.send(request(nonce).into()).await?;
            self.socket.recv().await
        };
        let silence = |why: &str| Failure::Silence(SafeText::new(why));
        let reply = timeout(TIMEOUT, exchange)
            .await
            .map_err(|_| silence(&format!("no reply within {} s", TIMEOUT.as_secs())))?
            .map_err(|_| silence("the connection ended before a reply"))?;
        frames(reply).and_then(|frames| Reply::decode(&frames, nonce)).map_err(Failure::Nonsense)
    }
}

async fn connect(
    socket: &mut impl Socket,
    host: &str,
    port: u16,
    role: &str,
) -> Result<FrameLimiter, SafeText> {
    let attempt = async {
        let at_port = |error| format!("port {port}: {}", files::io_reason(&error).to_lowercase());
        let rig = TcpStream::connect((host, port)).await.map_err(at_port)?;
        let guard = FrameLimiter::start(rig).await.map_err(at_port)?;
        let greeted = socket.connect(&guard.endpoint).await;
        greeted
            .map(|()| guard)
            .map_err(|_| format!("port {port} is open, but is no rig's {role} port"))
    };
    let outcome = timeout(TIMEOUT, attempt).await;
    outcome.unwrap_or_else(|_| Err(format!("port {port} does not answer"))).map_err(SafeText::new)
}

fn frames(message: ZmqMessage) -> Decoded<Vec<impl AsRef<[u8]>>> {
    match message.iter().any(|frame| frame == OVERSIZED) {
        true => Err(SafeText::new(format!("it is larger than {} MiB", MAX_FRAME_BYTES >> 20))),
        false => Ok(message.into_vec()),
    }
}
