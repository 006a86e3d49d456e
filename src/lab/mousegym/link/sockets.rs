//! One connection to one port. Neither kind is used again after a fault.

use std::io;
use std::pin::Pin;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Duration;

use tokio::net::TcpStream;
use tokio::time::timeout;
use zeromq::{ReqSocket, Socket, SocketEvent, SocketRecv, SocketSend, SubSocket, ZmqError};

use super::frame_limiter::{FrameLimiter, MAX_FRAME_BYTES, OVERSIZED};
use crate::base::files::io_reason;
use crate::lab::mousegym::wire::{self, DecodeError, Decoded, Reply, SafeText, names};
use crate::lab::mousegym::{Entry, MouseGymAddress};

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

/// Recordings store the text of these.
#[derive(Debug, thiserror::Error)]
pub enum LinkError {
    #[error("port {port}: {}", io_reason(source).to_lowercase())]
    Connect { port: u16, source: io::Error },
    #[error("port {port} does not answer")]
    ConnectTimeout { port: u16 },
    #[error("port {port} is open, but is no rig's {role} port")]
    Handshake { port: u16, role: &'static str, source: ZmqError },
    #[error(transparent)]
    Subscribe(ZmqError),
    #[error("no reply within {} s", TIMEOUT.as_secs())]
    ReplyTimeout,
    #[error("the connection ended before a reply")]
    Closed(#[source] ZmqError),
    #[error(transparent)]
    BadReply(#[from] DecodeError),
    #[error("the rig answers: {}", names::command_result(*result))]
    Refused { result: i64 },
}

impl LinkError {
    pub fn reason(&self) -> SafeText {
        SafeText::new(self.to_string())
    }
}

impl Subscription {
    pub async fn open(address: &MouseGymAddress) -> Result<Self, LinkError> {
        let mut socket = SubSocket::new();
        socket.subscribe("").await.map_err(LinkError::Subscribe)?;
        let mut events = socket.monitor();
        let _limiter = connect(&mut socket, &address.host, address.event_port, "event").await?;
        let closed =
            async move { while let Ok(SocketEvent::Connected(..)) = events.recv().await {} };
        Ok(Self { socket, closed: Box::pin(closed), _limiter })
    }

    /// Returns `None` once the connection has ended. Cancelling it loses nothing.
    pub async fn next(&mut self) -> Option<Entry> {
        let message = tokio::select! {
            biased;
            message = self.socket.recv() => message.ok()?,
            () = &mut self.closed => return None,
        };
        Some(match frames(message).and_then(|frames| wire::decode_message(&frames)) {
            Ok((topic, body)) => Entry::Message { topic, body },
            Err(error) => Entry::Skipped { reason: SafeText::new(error.to_string()) },
        })
    }
}

impl Requester {
    pub async fn open(address: &MouseGymAddress) -> Result<Self, LinkError> {
        let mut socket = ReqSocket::new();
        let _limiter = connect(&mut socket, &address.host, address.command_port, "command").await?;
        Ok(Self { socket, _limiter })
    }

    /// `text` makes the request from a nonce.
    pub async fn request(&mut self, text: impl FnOnce(u32) -> String) -> Result<Reply, LinkError> {
        static REQUESTS: AtomicU32 = AtomicU32::new(0);
        let nonce = REQUESTS.fetch_add(1, Relaxed) % i32::MAX as u32 + 1;
        let exchange = async {
            self.socket.send(text(nonce).into()).await?;
            self.socket.recv().await
        };
        let reply = timeout(TIMEOUT, exchange).await.map_err(|_| LinkError::ReplyTimeout)?;
        Ok(Reply::decode(&frames(reply.map_err(LinkError::Closed)?)?, nonce)?)
    }
}

async fn connect(
    socket: &mut impl Socket,
    host: &str,
    port: u16,
    role: &'static str,
) -> Result<FrameLimiter, LinkError> {
    let attempt = async {
        let failed = |source| LinkError::Connect { port, source };
        let rig = TcpStream::connect((host, port)).await.map_err(failed)?;
        let limiter = FrameLimiter::start(rig).await.map_err(failed)?;
        let handshake = socket.connect(&limiter.endpoint).await;
        handshake.map(|()| limiter).map_err(|source| LinkError::Handshake { port, role, source })
    };
    timeout(TIMEOUT, attempt).await.unwrap_or(Err(LinkError::ConnectTimeout { port }))
}

fn frames(message: zeromq::ZmqMessage) -> Decoded<Vec<impl AsRef<[u8]>>> {
    if message.iter().any(|frame| frame == OVERSIZED) {
        return Err(DecodeError::Oversized { limit_mib: MAX_FRAME_BYTES >> 20 });
    }
    Ok(message.into_vec())
}
