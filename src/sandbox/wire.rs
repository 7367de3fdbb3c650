//! The messages between the grader and a worker, encoded with postcard. Both are the same binary,
//! so nothing is versioned.
//!
//! Every byte string is marked `serde_bytes`. Without that, serde would handle it byte by byte.

use std::ffi::OsString;
use std::io::{self, BufReader, IoSlice, Read};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::net::UnixStream;
use std::path::PathBuf;

use rustix::io::retry_on_intr;
use rustix::net::{SendAncillaryBuffer, SendAncillaryMessage};
use serde::{Deserialize, Serialize};

use super::{Folder, InputFile, Limits, Outcome, Randomness, Request, Stdin, encoding, os};

/// A request as the worker sees it.
#[derive(Serialize, Deserialize)]
pub(super) struct Job<'a> {
    #[serde(with = "encoding::os_strings")]
    pub argv: Vec<OsString>,
    pub env: Vec<(&'a str, &'a str)>,
    pub folder: Folder<'a>,
    pub files: Vec<InputFile<'a>>,
    /// `None` for a dialogue, whose steps stay with the grader.
    #[serde(borrow, with = "serde_bytes")]
    pub stdin: Option<&'a [u8]>,
    pub is_piped: bool,
    pub collect: Vec<&'a str>,
    pub collect_written: Vec<&'a str>,
    #[serde(with = "encoding::os_strings")]
    pub readable: Vec<PathBuf>,
    /// The groups that may read `readable` in the user layer.
    pub groups: Vec<u32>,
    pub limits: Limits,
    pub randomness: Randomness,
}

impl<'a> Job<'a> {
    pub fn new(request: &Request<'a>, groups: Vec<u32>) -> Self {
        Self {
            argv: request.argv.to_vec(),
            env: request.env.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect(),
            folder: request.folder,
            files: request.files.to_vec(),
            stdin: match request.stdin {
                Stdin::Bytes(bytes) | Stdin::Piped(bytes) => Some(bytes),
                Stdin::Dialogue(_) => None,
            },
            is_piped: matches!(request.stdin, Stdin::Piped(_)),
            collect: request.collect.iter().map(String::as_str).collect(),
            collect_written: request.collect_written.iter().map(String::as_str).collect(),
            readable: request.readable.to_vec(),
            groups,
            limits: request.limits,
            randomness: request.randomness,
        }
    }

    pub fn is_dialogue(&self) -> bool {
        self.stdin.is_none()
    }
}

#[derive(Serialize, Deserialize)]
pub(super) enum WorkerMessage<'a> {
    Ready,
    /// New output of a dialogue. The worker waits for [`Keystrokes`].
    Printed(#[serde(with = "serde_bytes")] &'a [u8]),
    Done(Outcome),
    /// The worker ends after this.
    Failed(&'a str),
}

/// The grader's answer to [`WorkerMessage::Printed`].
#[derive(Serialize, Deserialize)]
pub(super) struct Keystrokes<'a> {
    #[serde(with = "serde_bytes")]
    pub keys: &'a [u8],
    /// Whether the end of input follows.
    pub are_last: bool,
}

/// One end of a socket that carries whole messages, each after its length.
pub(super) struct Channel(BufReader<UnixStream>);

impl Channel {
    pub fn new(stream: UnixStream) -> Self {
        Self(BufReader::new(stream))
    }

    pub fn send(&mut self, message: &impl Serialize) -> io::Result<()> {
        let body = postcard::to_allocvec(message).map_err(io::Error::other)?;
        let length = (body.len() as u64).to_ne_bytes();
        // In one piece, so that the other side is woken only once.
        let frame = [&length[..], &body].concat();
        let mut rest = &frame[..];
        while !rest.is_empty() {
            let sent = retry_on_intr(|| rustix::net::send(&self, rest, os::SEND_FLAGS))?;
            rest = &rest[sent..];
        }
        Ok(())
    }

    /// Gives the bytes for [`decode`], whose result borrows from them.
    pub fn receive(&mut self) -> io::Result<Vec<u8>> {
        let mut length = [0; 8];
        self.0.read_exact(&mut length)?;
        let mut message = vec![0; u64::from_ne_bytes(length) as usize];
        self.0.read_exact(&mut message)?;
        Ok(message)
    }
}

impl AsFd for Channel {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.get_ref().as_fd()
    }
}

pub(super) fn decode<'a, T: Deserialize<'a>>(message: &'a [u8]) -> io::Result<T> {
    postcard::from_bytes(message).map_err(|_| io::Error::other("a message was damaged"))
}

/// Sends one byte, and a descriptor with it.
pub(super) fn send_descriptor(socket: &UnixStream, byte: u8, fd: BorrowedFd) -> io::Result<()> {
    let (bytes, fds) = ([byte], [fd]);
    let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))];
    let mut control = SendAncillaryBuffer::new(&mut space);
    control.push(SendAncillaryMessage::ScmRights(&fds));
    let buffers = [IoSlice::new(&bytes)];
    retry_on_intr(|| rustix::net::sendmsg(socket, &buffers, &mut control, os::SEND_FLAGS))?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::os::unix::ffi::OsStringExt;

    use super::*;

    #[test]
    fn arguments_and_paths_need_not_be_utf8() {
        let word = OsString::from_vec(b"caf\xe9".to_vec());
        let (argv, paths) = ([word.clone()], [PathBuf::from(word)]);
        let request = Request {
            readable: &paths,
            stdin: Stdin::Piped(b"\xff\0"),
            ..Request::plain(&argv, Folder::Kept(&paths[0]))
        };
        let (ours, theirs) = UnixStream::pair().unwrap();
        Channel::new(ours).send(&Job::new(&request, Vec::new())).unwrap();
        let message = Channel::new(theirs).receive().unwrap();

        let job: Job = decode(&message).unwrap();
        assert_eq!(job.argv, argv);
        assert_eq!(job.readable, paths);
        assert!(matches!(job.folder, Folder::Kept(path) if path == paths[0]));
        assert_eq!((job.stdin, job.is_piped), (Some(&b"\xff\0"[..]), true));
        assert!(decode::<Job>(&message[..message.len() - 1]).is_err());
    }
}
