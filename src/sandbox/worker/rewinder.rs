//! Decides when a command that comes again and again is loaded once and rewound, and runs it so.

use std::ffi::OsString;
use std::fs::File;
use std::io::Seek;

use std::path::{Path, PathBuf};
use std::time::Duration;

use super::streams::{InputBuffer, Streams};
use super::working_folder::FolderVersion;
use crate::sandbox::process::SigchldPipe;
use crate::sandbox::wire::Job;
use crate::sandbox::{
    Ending, Fallback, Folder, Limits, Outcome, Randomness, Rewindable, Start, stays_inside,
};

/// Loading costs about as much as this many starts.
const STARTS_BEFORE_LOADING: u32 = 3;
/// A program that was rewound this often has saved more time than its loading took.
const BREAK_EVEN_CASES: u32 = 8;
/// A program that takes longer gains little.
const QUICK_RUN: Duration = Duration::from_millis(10);
/// A rewound case that takes longer is run again in a new process, where its limits are kept.
const REWOUND_CASE_TIMEOUT: Duration = Duration::from_millis(30);

/// What a worker knows of the command that it has been running again and again.
#[derive(Default)]
pub(super) struct Rewinder {
    /// `None` if the command cannot be rewound.
    command: Option<CommandKey>,
    /// How many of its last new processes in a row exited quickly.
    quick_starts: u32,
    /// The program before it was worth loading, so this one is loaded without waiting.
    load_at_once: bool,
    /// It fell back before it broke even. The run in a new process that follows shows why.
    fell_back_early: bool,
    has_given_up: bool,
    loaded: Option<LoadedProgram>,
}

/// All of a command but its input and its time limits.
#[derive(PartialEq)]
struct CommandKey {
    folder: PathBuf,
    folder_version: FolderVersion,
    argv: Vec<OsString>,
    limits: Limits,
    randomness: Randomness,
}

pub(super) struct LoadedProgram {
    program: Rewindable,
    streams: Streams,
    /// Shares its position with the program's stdin.
    stdin: File,
    cases: u32,
}

impl Rewinder {
    /// If this is another command than the last, ends the program that was loaded for that.
    pub fn switch_to(&mut self, job: &Job) {
        let command = CommandKey::of(job);
        if command == self.command {
            return;
        }
        let load_at_once = if self.command.is_some() {
            self.loaded.as_ref().is_some_and(|loaded| loaded.cases >= BREAK_EVEN_CASES)
        } else {
            // A build between two programs says nothing of them.
            self.load_at_once
        };
        *self = Self { command, load_at_once, ..Self::default() };
    }

    pub fn should_load(&self) -> bool {
        let is_due = self.load_at_once || self.quick_starts >= STARTS_BEFORE_LOADING;
        self.command.is_some() && self.loaded.is_none() && is_due && !self.has_given_up
    }

    /// Passes an error on. Loading is then not tried again for this command.
    pub fn set_loaded(&mut self, loaded: Result<LoadedProgram, Fallback>) -> Result<(), Fallback> {
        self.load_at_once = false;
        self.quick_starts = 0;
        self.has_given_up = loaded.is_err();
        self.loaded = Some(loaded?);
        Ok(())
    }

    /// `None` if no program is loaded. None is left loaded after an error.
    pub fn run(
        &mut self,
        job: &Job,
        input: &InputBuffer,
        sigchld: &SigchldPipe,
    ) -> Result<Option<Outcome>, Fallback> {
        let Some(loaded) = &mut self.loaded else { return Ok(None) };
        let outcome = loaded.run(job, input, sigchld);
        if outcome.is_err() {
            self.fell_back_early = loaded.cases < BREAK_EVEN_CASES;
            self.loaded = None;
        }
        outcome.map(Some)
    }

    /// Takes note of a run in a new process.
    pub fn record_start(&mut self, outcome: &Outcome) {
        let is_quick = matches!(outcome.ending, Ending::Exited(_)) && outcome.time < QUICK_RUN;
        self.quick_starts = if is_quick { self.quick_starts.saturating_add(1) } else { 0 };
        if self.fell_back_early && is_quick {
            // No crash or hang stopped it, but a system call, which its other cases will make too.
            self.has_given_up = true;
        }
        self.fell_back_early = false;
    }
}

impl CommandKey {
    /// `None` for a command that cannot be rewound.
    fn of(job: &Job) -> Option<Self> {
        let Folder::Fresh(folder) = job.folder else { return None };
        let program = Path::new(job.argv.first()?);
        let is_in_folder = program.components().count() > 1 && stays_inside(program);
        let collects = !job.collect.is_empty() || !job.collect_written.is_empty();
        let has_files = collects || !job.files.is_empty() || !job.readable.is_empty();
        if !is_in_folder || has_files || !job.env.is_empty() || job.is_dialogue() || job.is_piped {
            return None;
        }
        if matches!(job.randomness, Randomness::Varied(_)) {
            return None;
        }
        Some(Self {
            folder: folder.into(),
            folder_version: FolderVersion::of(folder).ok()?,
            argv: job.argv.clone(),
            limits: Limits { cpu: Duration::ZERO, wall: Duration::ZERO, ..job.limits },
            randomness: job.randomness,
        })
    }
}

impl LoadedProgram {
    pub fn new(program: Rewindable, streams: Streams, stdin: File) -> Self {
        Self { program, streams, stdin, cases: 0 }
    }

    fn run(
        &mut self,
        job: &Job,
        input: &InputBuffer,
        sigchld: &SigchldPipe,
    ) -> Result<Outcome, Fallback> {
        input.fill(job.stdin.unwrap_or_default())?;
        self.stdin.rewind()?;
        let (code, time) = self.program.run(REWOUND_CASE_TIMEOUT, sigchld)?;
        if time > job.limits.cpu.min(job.limits.wall) || !self.streams.read() {
            return Err(Fallback::OverLimit);
        }
        self.cases = self.cases.saturating_add(1);
        let (stdout, stderr) = self.streams.take_output();
        Ok(Outcome {
            stdout,
            stderr,
            time,
            start: Start::Rewound,
            ..Outcome::bare(Ending::Exited(code), 0)
        })
    }
}
