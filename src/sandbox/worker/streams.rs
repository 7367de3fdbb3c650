//! A command's stdin, stdout and stderr.
//!
//! Stdin is a regular file, so that it can be measured and rewound and never blocks the grader;
//! within a pipeline it is a full pipe. The other two are pipes. In a dialogue a pseudo-terminal is
//! all three, since Python and shells print their prompts on stderr.

use std::collections::VecDeque;
use std::fs::{File, Permissions};
use std::io::{self, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::fs::{FileExt, MetadataExt, PermissionsExt, fchown};

use rustix::buffer::spare_capacity;
use rustix::event::{PollFd, PollFlags};
use rustix::fs::{Mode, OFlags};
use rustix::io::{Errno, FdFlags};
use rustix::pty::{self, OpenptFlags};
use rustix::termios::{self, InputModes, LocalModes, OutputModes, SpecialCodeIndex};

use crate::sandbox::os;
use crate::sandbox::wire::{Channel, Job, Keystrokes, WorkerMessage, decode};

const END_OF_INPUT: u8 = 0x04;

/// A terminal drops what does not fit in its line buffer, so longer lines go in parts.
const LONGEST_LINE: usize = 1000;

/// The file behind stdin, used again for every command.
pub(super) struct InputBuffer(File);

impl InputBuffer {
    pub fn new(owner: Option<u32>) -> io::Result<Self> {
        let file = os::anonymous_file()?;
        fchown(&file, owner, owner)?;
        Ok(Self(file))
    }

    fn open_with(&self, bytes: &[u8]) -> io::Result<OwnedFd> {
        self.fill(bytes)?;
        os::reopen_for_reading(&self.0)
    }

    pub fn fill(&self, bytes: &[u8]) -> io::Result<()> {
        let found = self.0.metadata()?;
        if found.mode() & 0o7777 != 0o644 {
            self.0.set_permissions(Permissions::from_mode(0o644))?;
        }
        self.0.write_all_at(bytes, 0)?;
        if found.len() > bytes.len() as u64 {
            self.0.set_len(bytes.len() as u64)?;
        }
        Ok(())
    }
}

/// The reading end, and then the writing end.
fn pipe() -> io::Result<(OwnedFd, OwnedFd)> {
    let (reader, writer) = io::pipe()?;
    Ok((reader.into(), writer.into()))
}

/// Fails if the bytes do not fit, since nothing may be left to write while the command runs.
fn filled_pipe(bytes: &[u8], owner: Option<u32>) -> io::Result<OwnedFd> {
    let (reader, mut writer) = io::pipe()?;
    rustix::io::ioctl_fionbio(&writer, true)?;
    writer.write_all(bytes)?;
    fchown(&reader, owner, owner)?;
    Ok(reader.into())
}

pub(super) struct Streams {
    stdout: Capture,
    stderr: Capture,
    keyboard: Option<Keyboard>,
}

struct Capture {
    /// `None` once every writer has closed it.
    source: Option<OwnedFd>,
    bytes: Vec<u8>,
    limit: usize,
}

#[derive(Default)]
struct Keyboard {
    /// How much of stdout the grader has seen, once it has been asked at all.
    shown: Option<usize>,
    pending: VecDeque<u8>,
    line_length: usize,
    finished: bool,
}

impl Streams {
    /// Also returns the command's ends.
    pub fn open(
        job: &Job,
        input: &InputBuffer,
        owner: Option<u32>,
    ) -> io::Result<(Self, [OwnedFd; 3])> {
        let (our_out, out) = if job.is_dialogue() { terminal()? } else { pipe()? };
        let (our_err, err) = pipe()?;
        let (stdin, err) = match job.stdin {
            Some(bytes) if job.is_piped => {
                (filled_pipe(bytes, owner).or_else(|_| input.open_with(bytes))?, err)
            }
            Some(bytes) => (input.open_with(bytes)?, err),
            None => (out.try_clone()?, out.try_clone()?),
        };
        if owner.is_some() {
            fchown(&out, owner, owner)?;
            fchown(&err, owner, owner)?;
        }
        let limit = usize::try_from(job.limits.output).unwrap_or(usize::MAX);
        let (stdout, stderr) = (Capture::new(our_out, limit)?, Capture::new(our_err, limit)?);
        let keyboard = job.is_dialogue().then(Keyboard::default);
        Ok((Self { stdout, stderr, keyboard }, [stdin, out, err]))
    }

    pub fn poll_fds(&self) -> impl Iterator<Item = PollFd<'_>> {
        let typing = self.keyboard.as_ref().is_some_and(|keyboard| !keyboard.pending.is_empty());
        let out = if typing { PollFlags::IN | PollFlags::OUT } else { PollFlags::IN };
        [(&self.stdout, out), (&self.stderr, PollFlags::IN)]
            .into_iter()
            .filter_map(|(capture, flags)| Some(PollFd::new(capture.source.as_ref()?, flags)))
    }

    /// Takes what has been printed. Returns whether it is still within the limit.
    pub fn read(&mut self) -> bool {
        let stdout_fits = self.stdout.read();
        let stderr_fits = self.stderr.read();
        stdout_fits && stderr_fits
    }

    /// Whether the command may be waiting for the worker to take its output.
    pub fn has_unread_output(&self) -> bool {
        let mut sources = [&self.stdout, &self.stderr].into_iter().flat_map(|it| &it.source);
        sources.any(|source| rustix::io::ioctl_fionread(source).is_ok_and(|unread| unread > 2048))
    }

    pub fn is_dialogue(&self) -> bool {
        self.keyboard.is_some()
    }

    /// Shows the grader a dialogue's new output, and types what it answers.
    pub fn exchange_dialogue(&mut self, grader: &mut Channel) -> io::Result<()> {
        let Some(keyboard) = &mut self.keyboard else { return Ok(()) };
        let printed = &self.stdout.bytes;
        if !keyboard.finished && keyboard.shown != Some(printed.len()) {
            grader.send(&WorkerMessage::Printed(&printed[keyboard.shown.unwrap_or(0)..]))?;
            keyboard.shown = Some(printed.len());
            keyboard.queue(decode(&grader.receive()?)?);
        }
        if let Some(terminal) = &self.stdout.source {
            keyboard.type_into(terminal);
        }
        Ok(())
    }

    pub fn take_output(&mut self) -> (Vec<u8>, Vec<u8>) {
        self.stdout.bytes.truncate(self.stdout.limit);
        self.stderr.bytes.truncate(self.stderr.limit);
        (std::mem::take(&mut self.stdout.bytes), std::mem::take(&mut self.stderr.bytes))
    }
}

impl Capture {
    fn new(source: OwnedFd, limit: usize) -> io::Result<Self> {
        rustix::io::ioctl_fionbio(&source, true)?;
        Ok(Self { source: Some(source), bytes: Vec::new(), limit })
    }

    fn read(&mut self) -> bool {
        while let Some(source) = &self.source
            && self.bytes.len() <= self.limit
        {
            self.bytes.reserve(4096);
            match rustix::io::read(source, spare_capacity(&mut self.bytes)) {
                Err(Errno::AGAIN) => break,
                Err(Errno::INTR) | Ok(1..) => {}
                Ok(0) | Err(_) => self.source = None,
            }
        }
        self.bytes.len() <= self.limit
    }
}

impl Keyboard {
    fn queue(&mut self, keystrokes: Keystrokes) {
        for &key in keystrokes.keys {
            if self.line_length == LONGEST_LINE {
                self.pending.push_back(END_OF_INPUT);
                self.line_length = 0;
            }
            self.pending.push_back(key);
            self.line_length = if key == b'\n' { 0 } else { self.line_length + 1 };
        }
        self.finished = keystrokes.are_last;
    }

    fn type_into(&mut self, terminal: impl AsFd) {
        if let Ok(count) = rustix::io::write(&terminal, self.pending.make_contiguous()) {
            self.pending.drain(..count);
        }
        // On a terminal the end of input lasts for one read, so it is typed again and again.
        if self.finished && self.pending.is_empty() {
            let _ = rustix::io::write(&terminal, &[END_OF_INPUT; 32]);
        }
    }
}

/// Returns the worker's side and the command's of a terminal that changes no byte.
fn terminal() -> io::Result<(OwnedFd, OwnedFd)> {
    let ours = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY)?;
    rustix::io::fcntl_setfd(&ours, FdFlags::CLOEXEC)?;
    pty::grantpt(&ours)?;
    pty::unlockpt(&ours)?;
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
    let theirs = rustix::fs::open(pty::ptsname(&ours, Vec::new())?, flags, Mode::empty())?;
    let mut modes = termios::tcgetattr(&theirs)?;
    modes.input_modes = InputModes::empty();
    modes.output_modes = OutputModes::empty();
    modes.local_modes = LocalModes::ICANON;
    modes.special_codes[SpecialCodeIndex::VERASE] = libc::_POSIX_VDISABLE;
    modes.special_codes[SpecialCodeIndex::VKILL] = libc::_POSIX_VDISABLE;
    termios::tcsetattr(&theirs, termios::OptionalActions::Now, &modes)?;
    let size = termios::Winsize { ws_row: 24, ws_col: 80, ws_xpixel: 0, ws_ypixel: 0 };
    termios::tcsetwinsize(&theirs, size)?;
    Ok((ours, theirs))
}
