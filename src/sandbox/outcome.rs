//! The facts of one run. Nothing here judges them.

use std::time::Duration;

#[derive(Debug, Clone)]
pub(crate) struct Outcome {
    pub ending: Ending,
    /// At most the output limit.
    pub stdout: Vec<u8>,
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
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Ending {
    Exited(i32),
    Signalled(i32),
    /// The sandbox ended the command, or it died of a limit.
    Exceeded(Limit),
    /// The program could not be executed.
    NotStarted(std::io::ErrorKind),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Limit {
    Cpu,
    Wall,
    Memory,
    Output,
    Disk,
    Processes,
    OpenFiles,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Collected {
    File {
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
        }
    }
}

impl Limit {
    /// In the order of their declaration.
    pub(super) const ALL: [Self; 7] = [
        Self::Cpu,
        Self::Wall,
        Self::Memory,
        Self::Output,
        Self::Disk,
        Self::Processes,
        Self::OpenFiles,
    ];
}
