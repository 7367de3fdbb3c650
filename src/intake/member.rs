//! A file in a folder or an archive that has been listed but not read.

use std::fs;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use zip::ZipArchive;
use zip::result::ZipError;

#[derive(Clone)]
pub(super) struct Member {
    /// Relative, without `..`.
    pub path: PathBuf,
    /// As the listing states it, which an archive may do falsely.
    pub size: u64,
    pub executable: bool,
    pub body: Body,
}

#[derive(Clone)]
pub(super) enum Body {
    Disk(PathBuf),
    Zip(ZipMember),
    Span(Span),
    /// A link, with its target as seen from the link's folder.
    Link(PathBuf),
    /// A pipe, a socket or a device.
    Special,
}

impl Member {
    pub fn is_file(&self) -> bool {
        !matches!(self.body, Body::Link(_) | Body::Special)
    }

    pub fn with_reader<T>(
        &self,
        read: impl FnOnce(&mut dyn Read) -> io::Result<T>,
    ) -> io::Result<T> {
        match &self.body {
            Body::Disk(path) => read(&mut open_regular(path)?),
            Body::Zip(member) => member.with_reader(read),
            Body::Span(span) => read(&mut span.clone()),
            Body::Link(_) | Body::Special => Err(not_regular()),
        }
    }

    /// The first `most` bytes, or all if there are fewer.
    pub fn read(&self, most: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(self.size.min(most) as usize);
        self.with_reader(|reader| reader.take(most).read_to_end(&mut bytes))?;
        Ok(bytes)
    }

    /// Enough of the start to tell what kind of file it is.
    pub fn head(&self) -> io::Result<Vec<u8>> {
        self.read(1024)
    }

    /// The content in a form that can be read at any place.
    pub fn span(&self, scratch: &Path) -> io::Result<Span> {
        match &self.body {
            Body::Disk(path) => Span::of_file(open_regular(path)?),
            Body::Span(span) => Ok(span.clone()),
            // One byte more lets the reader reach the end, where it verifies the checksum.
            _ => self.with_reader(|from| Span::spool(from, self.size.saturating_add(1), scratch)),
        }
    }
}

/// One file of a zip whose directory is read once and shared.
#[derive(Clone)]
pub(super) struct ZipMember {
    pub zip: ZipArchive<Span>,
    pub index: usize,
}

impl ZipMember {
    pub fn with_reader<T>(
        &self,
        read: impl FnOnce(&mut dyn Read) -> io::Result<T>,
    ) -> io::Result<T> {
        let mut zip = self.zip.clone();
        let mut file = zip.by_index(self.index).map_err(|cause| match cause {
            ZipError::CompressionMethodNotSupported(_) => io::Error::other(
                "the zip's compression method is not supported; zip it again with Deflate",
            ),
            other => io::Error::other(format!("the zip is corrupt ({other})")),
        })?;
        read(&mut file)
    }
}

/// Opens a file without following a link or waiting on a pipe, whatever it was when it was listed.
pub(super) fn open_regular(path: &Path) -> io::Result<fs::File> {
    let flags = libc::O_NOFOLLOW | libc::O_NONBLOCK;
    let file = fs::OpenOptions::new().read(true).custom_flags(flags).open(path)?;
    if file.metadata()?.is_file() { Ok(file) } else { Err(not_regular()) }
}

fn not_regular() -> io::Error {
    io::Error::other("it is not a regular file")
}

/// A stretch of bytes. Each clone has its own position, so threads can share one open file.
#[derive(Clone)]
pub(super) struct Span {
    store: Arc<Store>,
    start: u64,
    length: u64,
    position: u64,
}

enum Store {
    Memory(Vec<u8>),
    File(fs::File),
}

impl Span {
    fn new(store: Store, length: u64) -> Self {
        Self { store: Arc::new(store), start: 0, length, position: 0 }
    }

    pub fn of_file(file: fs::File) -> io::Result<Self> {
        let length = file.metadata()?.len();
        Ok(Self::new(Store::File(file), length))
    }

    /// Copies at most `most` bytes: into memory if they are few, else into a file without a name.
    pub fn spool(from: &mut dyn Read, most: u64, scratch: &Path) -> io::Result<Self> {
        const IN_MEMORY: u64 = 4 << 20;
        let mut from = from.take(most);
        let mut start = Vec::new();
        let length = from.by_ref().take(IN_MEMORY).read_to_end(&mut start)? as u64;
        if length < IN_MEMORY {
            return Ok(Self::new(Store::Memory(start), length));
        }
        fs::create_dir_all(scratch)?;
        let mut file = tempfile::tempfile_in(scratch)?;
        file.write_all(&start)?;
        io::copy(&mut from, &mut file)?;
        Self::of_file(file)
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    /// A stretch of this one, if it lies wholly inside.
    pub fn part(&self, start: u64, length: u64) -> Option<Self> {
        (start.checked_add(length)? <= self.length).then(|| Self {
            store: Arc::clone(&self.store),
            start: self.start + start,
            length,
            position: 0,
        })
    }

    /// `length` bytes from `start` on, or as many as there are.
    pub fn bytes_at(&self, start: u64, length: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        Self { position: start, ..self.clone() }.take(length).read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}

impl Read for Span {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = self.length.saturating_sub(self.position).min(buffer.len() as u64) as usize;
        if wanted == 0 {
            return Ok(0);
        }
        let offset = self.start + self.position;
        let read = match &*self.store {
            Store::Memory(bytes) => (&bytes[offset as usize..]).read(&mut buffer[..wanted])?,
            Store::File(file) => file.read_at(&mut buffer[..wanted], offset)?,
        };
        self.position += read as u64;
        Ok(read)
    }
}

impl Seek for Span {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.length.checked_add_signed(step),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
