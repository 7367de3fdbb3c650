//! The facts of one run. Nothing here judges them.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::encoding;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub ending: Ending,
    /// At most the output limit.
    #[serde(with = "serde_bytes")]
    pub stdout: Vec<u8>,
    #[serde(with = "serde_bytes")]
    pub stderr: Vec<u8>,
    /// One entry for each name in `Request::collect`.
    pub files: Vec<Collected>,
    /// The files for `Request::collect_written`, by name.
    pub written: Vec<(String, Collected)>,
    /// The larger of processor time and elapsed time, as the limits count them.
    pub time: Duration,
    pub peak_memory: u64,
    /// A limit that the command ran into and survived. It may explain a failure.
    pub limit_hit: Option<Limit>,
    /// How many steps of a dialogue were sent.
    pub steps_done: usize,
    pub start: Start,
}

/// How the command came to run. Only the log tells of it, since the results are the same.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Start {
    NewProcess,
    /// In the process of an earlier command, with its memory and registers restored.
    Rewound,
    /// In a new process, after rewinding was tried.
    FellBack(Fallback),
}

/// Why a command could not be rewound. None of these is a fault of the command.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Fallback {
    /// It made the call of this number, whose effects could not be undone.
    SystemCall(u64),
    Signal(i32),
    TooSlow,
    TooMuchMemory,
    /// A rewound case is not sampled, so it must be unable to reach the limit.
    NearMemoryLimit,
    /// Only a new process reports a limit.
    OverLimit,
    /// The system refused a step, or the process was not in the state that was expected.
    Unsupported,
}

impl From<std::io::Error> for Fallback {
    fn from(cause: std::io::Error) -> Self {
        match cause.kind() {
            std::io::ErrorKind::TimedOut => Self::TooSlow,
            _ => Self::Unsupported,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Ending {
    Exited(i32),
    Signalled(i32),
    /// The sandbox ended the command, or it died of a limit.
    Exceeded(Limit),
    /// The program could not be executed.
    NotStarted(#[serde(with = "encoding::error_kind")] std::io::ErrorKind),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Limit {
    Cpu,
    Wall,
    Memory,
    Output,
    Disk,
    Processes,
    OpenFiles,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Collected {
    File {
        #[serde(with = "serde_bytes")]
        content: Vec<u8>,
        mode: u32,
    },
    Missing,
    /// A link, folder, pipe or device, which is never followed or opened.
    NotRegular,
}

impl Outcome {
    /// A run of which nothing is known but its ending.
    pub(super) fn bare(ending: Ending, files: usize) -> Self {
        Self {
            ending,
            stdout: Vec::new(),
            stderr: Vec::new(),
            files: vec![Collected::Missing; files],
            written: Vec::new(),
            time: Duration::ZERO,
            peak_memory: 0,
            limit_hit: None,
            steps_done: 0,
            start: Start::NewProcess,
        }
    }
}
