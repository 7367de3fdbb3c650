//! Decides when a command that comes again and again is loaded once and rewound, and runs it so.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Seek};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::streams::{InputBuffer, Streams};
use crate::sandbox::process::ChildBell;
use crate::sandbox::wire::Job;
use crate::sandbox::{Ending, Folder, Limits, Outcome, Randomness, Rewindable, stays_inside};

/// Loading costs about as much as this many starts.
const STARTS_BEFORE_LOADING: u32 = 3;
/// A program that was rewound this often has paid for its loading.
const WORTH_LOADING: u32 = 8;
/// A program that takes longer gains little.
const QUICK: Duration = Duration::from_millis(10);
/// How long a rewound case may take before it is started anew, where its limits are kept.
const PATIENCE: Duration = Duration::from_millis(30);

/// A worker's run of equal commands.
#[derive(Default)]
pub(super) struct Repeats {
    identity: Option<Identity>,
    /// The last usual starts in a row that ended quickly and by themselves.
    quick_starts: u32,
    /// The last program was worth loading, so this one is loaded at once.
    is_eager: bool,
    /// Loading did not pay, and the next usual start shows why.
    is_on_trial: bool,
    has_given_up: bool,
    loaded: Option<Loaded>,
}

/// All of a command but its input and its time.
#[derive(PartialEq)]
struct Identity {
    folder: PathBuf,
    /// Tells the folder from a later one of the same name.
    made: [i64; 3],
    argv: Vec<OsString>,
    limits: Limits,
    randomness: Randomness,
}

pub(super) struct Loaded {
    program: Rewindable,
    streams: Streams,
    /// Shares its position with the program's stdin.
    stdin: File,
    cases: u32,
}

impl Repeats {
    /// Ends a program that was loaded for another command. Says whether to load one for this.
    pub fn begin(&mut self, job: &Job) -> bool {
        let identity = Identity::of(job);
        if identity != self.identity {
            // A build between two programs says nothing of them.
            let is_eager = match (&self.identity, &self.loaded) {
                (None, _) => self.is_eager,
                (_, loaded) => loaded.as_ref().is_some_and(|it| it.cases >= WORTH_LOADING),
            };
            *self = Self { identity, is_eager, ..Self::default() };
        }
        let is_due = self.is_eager || self.quick_starts >= STARTS_BEFORE_LOADING;
        self.identity.is_some() && self.loaded.is_none() && is_due && !self.has_given_up
    }

    pub fn accept(&mut self, loaded: io::Result<Loaded>) {
        (self.is_eager, self.quick_starts, self.has_given_up) = (false, 0, loaded.is_err());
        self.loaded = loaded.ok();
    }

    /// `None` if the command has to be started. No loaded program is left then.
    pub fn run(&mut self, job: &Job, input: &InputBuffer, bell: &ChildBell) -> Option<Outcome> {
        let loaded = self.loaded.as_mut()?;
        let outcome = loaded.run(job, input, bell).ok().flatten();
        if outcome.is_none() {
            self.is_on_trial = loaded.cases < WORTH_LOADING;
            self.loaded = None;
        }
        outcome
    }

    /// Takes note of a usual start.
    pub fn learn(&mut self, outcome: &Outcome) {
        let is_quick = matches!(outcome.ending, Ending::Exited(_)) && outcome.time < QUICK;
        self.quick_starts = if is_quick { self.quick_starts.saturating_add(1) } else { 0 };
        // Then it was no crash or hang that stopped it, but a call that its other cases make too.
        self.has_given_up |= std::mem::take(&mut self.is_on_trial) && is_quick;
    }
}

impl Identity {
    /// `None` for a command that cannot be rewound.
    fn of(job: &Job) -> Option<Self> {
        let Folder::Fresh(folder) = job.folder else { return None };
        let program = Path::new(job.argv.first()?);
        let is_own = program.components().count() > 1 && stays_inside(program);
        let collects = !job.collect.is_empty() || !job.collect_written.is_empty();
        let has_files = collects || !job.files.is_empty() || !job.readable.is_empty();
        if !is_own || has_files || !job.env.is_empty() || job.stdin.is_none() || job.is_piped {
            return None;
        }
        if matches!(job.randomness, Randomness::Varied(_)) {
            return None;
        }
        let found = fs::metadata(folder).ok()?;
        Some(Self {
            folder: folder.into(),
            made: [found.ino() as i64, found.mtime(), found.mtime_nsec()],
            argv: job.argv.clone(),
            limits: Limits { cpu: Duration::ZERO, wall: Duration::ZERO, ..job.limits },
            randomness: job.randomness,
        })
    }
}

impl Loaded {
    pub fn new(program: Rewindable, streams: Streams, stdin: File) -> Self {
        Self { program, streams, stdin, cases: 0 }
    }

    /// `None` for a case that passes a limit, which only a usual start reports.
    fn run(
        &mut self,
        job: &Job,
        input: &InputBuffer,
        bell: &ChildBell,
    ) -> io::Result<Option<Outcome>> {
        input.fill(job.stdin.unwrap_or_default())?;
        self.stdin.rewind()?;
        let (code, time) = self.program.run(PATIENCE, bell)?;
        if time > job.limits.cpu.min(job.limits.wall) || !self.streams.read() {
            return Ok(None);
        }
        self.cases = self.cases.saturating_add(1);
        let (stdout, stderr) = self.streams.take_output();
        Ok(Some(Outcome { stdout, stderr, time, ..Outcome::bare(Ending::Exited(code), 0) }))
    }
}
