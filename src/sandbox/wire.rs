//! The messages between the grader and a worker. Both are the same binary, so nothing is versioned.

use std::ffi::{OsStr, OsString};
use std::io::{self, BufReader, ErrorKind, IoSlice, Read};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustix::io::retry_on_intr;
use rustix::net::{SendAncillaryBuffer, SendAncillaryMessage};

use super::{
    Collected, Ending, Folder, InputFile, Limit, Limits, Outcome, Randomness, Request, Stdin, os,
};

/// One end of a socket that carries whole messages.
pub(super) struct Channel(BufReader<UnixStream>);

impl Channel {
    pub fn new(stream: UnixStream) -> Self {
        Self(BufReader::new(stream))
    }

    pub fn send(&mut self, message: &impl Put) -> io::Result<()> {
        let mut frame = Vec::with_capacity(512);
        frame.extend([0; 8]);
        message.put(&mut frame);
        let length = frame.len() as u64 - 8;
        frame[..8].copy_from_slice(&length.to_ne_bytes());
        let mut rest = &frame[..];
        while !rest.is_empty() {
            rest = &rest[retry_on_intr(|| rustix::net::send(&self, rest, os::SEND_FLAGS))?..];
        }
        Ok(())
    }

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

/// Sends one byte with up to three descriptors.
pub(super) fn send_descriptors(
    socket: &UnixStream,
    word: u8,
    fds: &[BorrowedFd],
) -> io::Result<()> {
    let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(3))];
    let mut control = SendAncillaryBuffer::new(&mut space);
    control.push(SendAncillaryMessage::ScmRights(fds));
    let word = [word];
    let word = [IoSlice::new(&word)];
    retry_on_intr(|| rustix::net::sendmsg(socket, &word, &mut control, os::SEND_FLAGS))?;
    Ok(())
}

/// A request as the worker sees it. A dialogue's steps stay with the grader.
pub(super) struct Job<'a> {
    pub argv: Vec<OsString>,
    pub env: Vec<(&'a str, &'a str)>,
    pub folder: Folder<'a>,
    pub files: Vec<InputFile<'a>>,
    /// `None` for a dialogue.
    pub stdin: Option<&'a [u8]>,
    pub is_piped: bool,
    pub collect: Vec<&'a str>,
    pub collect_written: Vec<&'a str>,
    pub readable: Vec<PathBuf>,
    /// The groups that may read `readable` in the user layer.
    pub groups: Vec<u32>,
    pub limits: Limits,
    pub randomness: Randomness,
}

/// What a worker says.
pub(super) enum Report<'a> {
    Ready,
    /// New output of a dialogue. The worker waits for a [`Typed`].
    Printed(&'a [u8]),
    Done(Outcome),
    /// The worker ends after this.
    Failed(&'a str),
}

/// The keys to type, and whether they are the last.
pub(super) type Typed<'a> = (&'a [u8], bool);

pub(super) trait Put {
    fn put(&self, out: &mut Vec<u8>);
}

pub(super) trait Take<'a>: Sized {
    fn take(input: &mut &'a [u8]) -> Option<Self>;
}

pub(super) fn decode<'a, T: Take<'a>>(mut message: &'a [u8]) -> io::Result<T> {
    take(&mut message).ok_or_else(|| io::Error::other("a message was damaged"))
}

fn take<'a, T: Take<'a>>(input: &mut &'a [u8]) -> Option<T> {
    T::take(input)
}

/// Sends a type as another, simpler one.
macro_rules! via {
    ($life:lifetime, $type:ty, $simple:ty, |$from:ident| $to:expr, |$back:pat_param| $made:expr) => {
        impl<$life> Put for $type {
            fn put(&self, out: &mut Vec<u8>) {
                let $from = self;
                $to.put(out);
            }
        }

        impl<$life> Take<$life> for $type {
            fn take(input: &mut &$life [u8]) -> Option<Self> {
                let $back: $simple = take(input)?;
                Some($made)
            }
        }
    };
}

impl Put for u64 {
    fn put(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.to_ne_bytes());
    }
}

impl Take<'_> for u64 {
    fn take(input: &mut &[u8]) -> Option<Self> {
        Some(Self::from_ne_bytes(input.split_off(..8)?.try_into().ok()?))
    }
}

impl Put for &[u8] {
    fn put(&self, out: &mut Vec<u8>) {
        (self.len() as u64).put(out);
        out.extend_from_slice(self);
    }
}

impl<'a> Take<'a> for &'a [u8] {
    fn take(input: &mut &'a [u8]) -> Option<Self> {
        let length = u64::take(input)? as usize;
        input.split_off(..length)
    }
}

impl<A: Put, B: Put> Put for (A, B) {
    fn put(&self, out: &mut Vec<u8>) {
        self.0.put(out);
        self.1.put(out);
    }
}

impl<'a, A: Take<'a>, B: Take<'a>> Take<'a> for (A, B) {
    fn take(input: &mut &'a [u8]) -> Option<Self> {
        Some((take(input)?, take(input)?))
    }
}

fn put_list<T: Put>(items: &[T], out: &mut Vec<u8>) {
    (items.len() as u64).put(out);
    items.iter().for_each(|item| item.put(out));
}

fn take_list<'a, T: Take<'a>>(input: &mut &'a [u8]) -> Option<Vec<T>> {
    (0..u64::take(input)?).map(|_| take(input)).collect()
}

via!('a, u32, u64, |number| u64::from(*number), |number| number as u32);
via!('a, bool, u64, |flag| u64::from(*flag), |number| number != 0);
via!('a, Duration, (u64, u32), |time| (time.as_secs(), time.subsec_nanos()),
    |(seconds, nanos)| Duration::new(seconds, nanos));
via!('a, &'a str, &[u8], |text| text.as_bytes(), |bytes| str::from_utf8(bytes).ok()?);
via!('a, String, &str, |text| text.as_str(), |text| text.to_owned());
via!('a, &'a Path, &[u8], |path| path.as_os_str().as_bytes(),
    |bytes| Path::new(OsStr::from_bytes(bytes)));
via!('a, PathBuf, &Path, |path| path.as_path(), |path| path.to_owned());
via!('a, OsString, &[u8], |text| text.as_bytes(), |bytes| OsString::from_vec(bytes.to_vec()));
via!('a, InputFile<'a>, (&str, (&[u8], u32)), |file| (file.name, (file.content, file.mode)),
    |(name, (content, mode))| InputFile { name, content, mode });
via!('a, Limit, u64, |limit| (*limit as u64), |index| *Limit::ALL.get(index as usize)?);
via!('a, Folder<'a>, (bool, &Path),
    |folder| (matches!(folder, Folder::Kept(_)), folder.path()),
    |(kept, path)| if kept { Folder::Kept(path) } else { Folder::Fresh(path) });

via!('a, Randomness, (u32, u32),
|randomness| match *randomness {
    Randomness::Fixed => (0_u32, 0_u32),
    Randomness::System => (1, 0),
    Randomness::Varied(number) => (2, number.into()),
},
|(tag, number)| match tag {
    0 => Randomness::Fixed,
    1 => Randomness::System,
    _ => Randomness::Varied(number as u8),
});

impl Put for Limits {
    fn put(&self, out: &mut Vec<u8>) {
        (self.cpu, self.wall).put(out);
        [self.memory, self.output, self.disk].iter().for_each(|bytes| bytes.put(out));
        (self.processes, self.open_files).put(out);
    }
}

impl Take<'_> for Limits {
    fn take(input: &mut &[u8]) -> Option<Self> {
        Some(Self {
            cpu: take(input)?,
            wall: take(input)?,
            memory: take(input)?,
            output: take(input)?,
            disk: take(input)?,
            processes: take(input)?,
            open_files: take(input)?,
        })
    }
}

/// A request and its groups, which arrive as a [`Job`].
pub(super) struct Order<'a>(pub &'a Request<'a>, pub &'a [u32]);

impl Put for Order<'_> {
    fn put(&self, out: &mut Vec<u8>) {
        let Self(request, groups) = self;
        put_list(request.argv, out);
        put_list(request.env, out);
        request.folder.put(out);
        put_list(request.files, out);
        match request.stdin {
            Stdin::Bytes(bytes) | Stdin::Piped(bytes) => put_list(&[bytes], out),
            Stdin::Dialogue(_) => put_list::<&[u8]>(&[], out),
        }
        matches!(request.stdin, Stdin::Piped(_)).put(out);
        put_list(request.collect, out);
        put_list(request.collect_written, out);
        put_list(request.readable, out);
        put_list(groups, out);
        request.limits.put(out);
        request.randomness.put(out);
    }
}

impl<'a> Take<'a> for Job<'a> {
    fn take(input: &mut &'a [u8]) -> Option<Self> {
        Some(Self {
            argv: take_list(input)?,
            env: take_list(input)?,
            folder: take(input)?,
            files: take_list(input)?,
            stdin: take_list(input)?.pop(),
            is_piped: take(input)?,
            collect: take_list(input)?,
            collect_written: take_list(input)?,
            readable: take_list(input)?,
            groups: take_list(input)?,
            limits: take(input)?,
            randomness: take(input)?,
        })
    }
}

/// The causes that `Ending::NotStarted` tells apart.
const NOT_STARTED: [ErrorKind; 5] = [
    ErrorKind::Other,
    ErrorKind::NotFound,
    ErrorKind::PermissionDenied,
    ErrorKind::InvalidData,
    ErrorKind::ArgumentListTooLong,
];

via!('a, Ending, (u32, u32),
|ending| match *ending {
    Ending::Exited(code) => (0_u32, code as u32),
    Ending::Signalled(signal) => (1, signal as u32),
    Ending::Exceeded(limit) => (2, limit as u32),
    Ending::NotStarted(kind) => {
        (3, NOT_STARTED.iter().position(|known| *known == kind).unwrap_or(0) as u32)
    }
},
|(tag, number)| match tag {
    0 => Ending::Exited(number as i32),
    1 => Ending::Signalled(number as i32),
    2 => Ending::Exceeded(*Limit::ALL.get(number as usize)?),
    _ => Ending::NotStarted(*NOT_STARTED.get(number as usize)?),
});
via!('a, Collected, (u32, (&[u8], u32)),
|file| match file {
    Collected::File { content, mode } => (0_u32, (&content[..], *mode)),
    Collected::Missing => (1, (&[][..], 0)),
    Collected::NotRegular => (2, (&[][..], 0)),
},
|(tag, (content, mode))| match tag {
    0 => Collected::File { content: content.to_vec(), mode },
    1 => Collected::Missing,
    _ => Collected::NotRegular,
});

impl Put for Report<'_> {
    fn put(&self, out: &mut Vec<u8>) {
        match self {
            Self::Ready => 0_u32.put(out),
            Self::Printed(bytes) => (1_u32, *bytes).put(out),
            Self::Failed(cause) => (2_u32, *cause).put(out),
            Self::Done(outcome) => {
                3_u32.put(out);
                outcome.ending.put(out);
                (&outcome.stdout[..], &outcome.stderr[..]).put(out);
                put_list(&outcome.files, out);
                put_list(&outcome.written, out);
                (outcome.time, outcome.peak_memory).put(out);
                put_list(outcome.limit_hit.as_slice(), out);
            }
        }
    }
}

impl<'a> Take<'a> for Report<'a> {
    fn take(input: &mut &'a [u8]) -> Option<Self> {
        Some(match u32::take(input)? {
            0 => Self::Ready,
            1 => Self::Printed(take(input)?),
            2 => Self::Failed(take(input)?),
            _ => Self::Done(Outcome {
                ending: take(input)?,
                stdout: take::<&[u8]>(input)?.to_vec(),
                stderr: take::<&[u8]>(input)?.to_vec(),
                files: take_list(input)?,
                written: take_list(input)?,
                time: take(input)?,
                peak_memory: take(input)?,
                limit_hit: take_list(input)?.pop(),
                steps_done: 0,
            }),
        })
    }
}
