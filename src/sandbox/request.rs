//! What to run, and under which limits.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::encoding;

/// One command. It starts in a private, writable working folder that shows `folder` and `files`.
#[derive(Debug, Clone)]
pub(crate) struct Request<'a> {
    /// The program and its arguments. A name without `/` is looked up on the sandbox's `PATH`.
    pub argv: &'a [OsString],
    /// Added to the sandbox's small, fixed environment.
    pub env: &'a [(String, String)],
    pub folder: Folder<'a>,
    /// Placed in the working folder, over whatever has the same name.
    pub files: &'a [InputFile<'a>],
    pub stdin: Stdin<'a>,
    /// Files of the working folder to read back once the command has ended.
    pub collect: &'a [String],
    /// Patterns. The files that fit one, and that the command made or changed, are read back too.
    pub collect_written: &'a [String],
    /// Further files or folders that this command alone may read and run, at their own paths.
    pub readable: &'a [PathBuf],
    pub limits: Limits,
    pub randomness: Randomness,
}

/// What a command gets of the things that usually differ from run to run, as far as the layer
/// can arrange it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Randomness {
    /// The same addresses, process id and random bytes every time.
    #[default]
    Fixed,
    /// The same addresses and process id, and the system's random bytes.
    System,
    /// Random addresses and bytes. The process id and `time()` are ahead by this number.
    Varied(u8),
}

/// What the working folder holds at the start.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Folder<'a> {
    /// The contents of this folder, which the caller never changes again. Nothing that the
    /// command does reaches it or a later command.
    Fresh(#[serde(borrow, with = "encoding::path")] &'a Path),
    /// The contents of this folder, which afterwards holds what the command left: a build.
    /// Only folders and regular files are kept, so that the caller can read them safely.
    Kept(#[serde(borrow, with = "encoding::path")] &'a Path),
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct InputFile<'a> {
    /// A relative path without `..`.
    pub name: &'a str,
    #[serde(with = "serde_bytes")]
    pub content: &'a [u8],
    pub mode: u32,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Stdin<'a> {
    /// Like `Bytes`, but in a pipe if they fit into one.
    Piped(&'a [u8]),
    /// These bytes, then end of input.
    Bytes(&'a [u8]),
    /// A pseudo-terminal without echo or CRLF translation is all three streams. After the last
    /// step the command sees end of input.
    Dialogue(&'a [Step]),
}

/// One turn of a dialogue.
#[derive(Debug, Clone)]
pub(crate) struct Step {
    /// Must match what was printed since the previous match before `send` is typed.
    pub wait_for: Option<regex::bytes::Regex>,
    pub send: Vec<u8>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Limits {
    /// Processor time of the command and all that it starts.
    pub cpu: Duration,
    /// Elapsed time, not counting time spent waiting for a busy processor.
    pub wall: Duration,
    /// Bytes of memory in use. Address space that is only reserved does not count.
    pub memory: u64,
    /// Bytes of stdout, of stderr and of each collected file.
    pub output: u64,
    /// Bytes written to the working and temporary folders.
    pub disk: u64,
    /// Processes and threads alive at once.
    pub processes: u32,
    pub open_files: u32,
}

impl<'a> Request<'a> {
    /// No input, and limits that any short, trusted command stays within.
    pub(super) fn plain(argv: &'a [OsString], folder: Folder<'a>) -> Self {
        let limits = Limits {
            cpu: Duration::from_secs(20),
            wall: Duration::from_secs(20),
            memory: 1 << 30,
            output: 1 << 20,
            disk: 64 << 20,
            processes: 128,
            open_files: 256,
        };
        Self {
            argv,
            env: &[],
            folder,
            files: &[],
            stdin: Stdin::Bytes(b""),
            collect: &[],
            collect_written: &[],
            readable: &[],
            limits,
            randomness: Randomness::System,
        }
    }
}

impl<'a> Folder<'a> {
    pub(super) fn path(self) -> &'a Path {
        match self {
            Self::Fresh(path) | Self::Kept(path) => path,
        }
    }
}
