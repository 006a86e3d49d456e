//! A limit on the size of frames.
//!
//! The zeromq crate reserves whatever length a frame declares, so nine bytes from a rig could end
//! the process. Its sockets therefore connect to a loopback port that takes one connection, and
//! this relay passes on only frames within the limit.

use std::io;
use std::net::Ipv4Addr;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader, BufWriter};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinHandle;

/// A status is 4 KiB.
pub const MAX_FRAME_BYTES: u64 = 1 << 20;
/// It replaces a frame that was larger. No JSON starts with this byte.
pub const OVERSIZED: &[u8] = b"\xff oversized";
/// A longer frame is not read to its end: the connection is closed.
const MAX_SKIPPED_BYTES: u64 = 1 << 28;
/// A valid message has two.
const MAX_FRAMES: u32 = 4;

const GREETING_BYTES: usize = 64;
const MORE_FLAG: u8 = 1;
const LONG_FLAG: u8 = 2;

/// It relays until it is dropped, or either end closes.
pub struct FrameLimiter {
    pub endpoint: String,
    relay: JoinHandle<()>,
}

impl FrameLimiter {
    pub async fn start(rig: TcpStream) -> io::Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
        let endpoint = format!("tcp://{}", listener.local_addr()?);
        let relay = tokio::spawn(async { relay(listener, rig).await.unwrap_or_default() });
        Ok(Self { endpoint, relay })
    }
}

impl Drop for FrameLimiter {
    fn drop(&mut self) {
        self.relay.abort();
    }
}

async fn relay(listener: TcpListener, mut rig: TcpStream) -> io::Result<()> {
    let (mut socket, _) = listener.accept().await?;
    drop(listener);
    rig.set_nodelay(true)?;
    socket.set_nodelay(true)?;
    let ((from_rig, mut to_rig), (mut from_socket, to_socket)) = (rig.split(), socket.split());
    tokio::select! {
        ended = copy_frames(from_rig, to_socket) => ended,
        ended = tokio::io::copy(&mut from_socket, &mut to_rig) => ended.map(drop),
    }
}

/// Copies a ZMTP 3 stream.
pub async fn copy_frames(
    from: impl AsyncRead + Unpin,
    to: impl AsyncWrite + Unpin,
) -> io::Result<()> {
    let (mut from, mut to) = (BufReader::with_capacity(1 << 16, from), BufWriter::new(to));
    let mut bytes = vec![0; GREETING_BYTES];
    from.read_exact(&mut bytes).await?;
    to.write_all(&bytes).await?;
    let mut frames = 0;
    loop {
        if !has_whole_frame(from.buffer()) {
            to.flush().await?;
        }
        let flags = from.read_u8().await?;
        let length = match flags & LONG_FLAG {
            0 => from.read_u8().await?.into(),
            _ => from.read_u64().await?,
        };
        frames = if flags & MORE_FLAG == 0 { 0 } else { MAX_FRAMES.min(frames + 1) };
        let is_kept = frames < MAX_FRAMES;
        if length <= MAX_FRAME_BYTES {
            bytes.resize(length as usize, 0);
            from.read_exact(&mut bytes).await?;
            if is_kept {
                write_frame(&mut to, flags, &bytes).await?;
            }
            continue;
        } else if length > MAX_SKIPPED_BYTES {
            write_frame(&mut to, 0, OVERSIZED).await?;
            return to.flush().await;
        } else if is_kept {
            write_frame(&mut to, flags, OVERSIZED).await?;
        }
        to.flush().await?;
        tokio::io::copy(&mut (&mut from).take(length), &mut tokio::io::sink()).await?;
    }
}

fn has_whole_frame(bytes: &[u8]) -> bool {
    match bytes {
        [flags, length, body @ ..] if flags & LONG_FLAG == 0 => body.len() >= usize::from(*length),
        [_, rest @ ..] => rest
            .split_first_chunk()
            .is_some_and(|(length, body)| body.len() as u64 >= u64::from_be_bytes(*length)),
        [] => false,
    }
}

async fn write_frame(to: &mut (impl AsyncWrite + Unpin), flags: u8, body: &[u8]) -> io::Result<()> {
    match u8::try_from(body.len()) {
        Ok(length) => to.write_all(&[flags & !LONG_FLAG, length]).await?,
        Err(_) => {
            to.write_u8(flags | LONG_FLAG).await?;
            to.write_u64(body.len() as u64).await?;
        }
    }
    to.write_all(body).await
}
