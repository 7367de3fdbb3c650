//! Lists what a zip, a tar or a gzip file holds. The content decides the format, not the name.

use std::ffi::OsStr;
use std::fmt::Display;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use zip::ZipArchive;

use super::limits::Budget;
use super::member::{Body, Member, Span, ZipMember};
use super::{Unreadable, names};

/// The folder name that takes the place of `..` in a member's path.
pub(super) const ABOVE: &str = "_above";

enum Format {
    Zip,
    Tar,
    Gzip,
    Unsupported(&'static str),
}

fn format_of(head: &[u8]) -> Option<Format> {
    Some(match head {
        _ if head.get(257..262) == Some(b"ustar") => Format::Tar,
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Format::Zip,
        [0x1f, 0x8b, 8, ..] => Format::Gzip,
        [b'R', b'a', b'r', b'!', 0x1a, 7, ..] => Format::Unsupported("RAR"),
        [b'7', b'z', 0xbc, 0xaf, ..] => Format::Unsupported("7z"),
        [0xfd, b'7', b'z', b'X', b'Z', ..] => Format::Unsupported("xz"),
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => Format::Unsupported("bzip2"),
        [0x28, 0xb5, 0x2f, 0xfd, ..] => Format::Unsupported("Zstandard"),
        _ => return None,
    })
}

/// Whether a file is an archive or claims to be one. Office files and libraries are zips too.
pub(super) fn is_archive(path: &Path, head: &[u8]) -> bool {
    const WHOLE: [&str; 12] =
        ["docx", "xlsx", "pptx", "odt", "ods", "odp", "pages", "epub", "jar", "war", "whl", "npz"];
    names::has_archive_ending(path)
        || (format_of(head).is_some() && !WHOLE.contains(&names::ending(path).as_str()))
}

/// Why an archive gave no files.
pub(super) enum Refusal {
    /// Corrupt, encrypted or in an unsupported format.
    Broken(Unreadable),
    PastLimit(Unreadable),
}

impl From<Refusal> for Unreadable {
    fn from(refusal: Refusal) -> Self {
        let (Refusal::Broken(unreadable) | Refusal::PastLimit(unreadable)) = refusal;
        unreadable
    }
}

/// The members of `archive`, without its folders.
pub(super) fn list(
    archive: &Member,
    budget: &mut Budget,
    scratch: &Path,
) -> Result<Vec<Member>, Refusal> {
    let mut lister = Lister { path: &archive.path, budget, scratch };
    if matches!(archive.body, Body::Zip(_)) {
        lister.budget.spend_bytes(archive.size).map_err(Refusal::PastLimit)?;
    }
    let span = archive.span(scratch).map_err(|cause| lister.unreadable(cause))?;
    match lister.format(&span)? {
        Some(Format::Zip) => lister.zip(span),
        Some(Format::Tar) => lister.tar(&span),
        Some(Format::Gzip) => lister.gzip(span),
        Some(Format::Unsupported(format)) => Err(lister.broken(format!(
            "is in the {format} format, which is not supported; use a zip, tar or tar.gz file"
        ))),
        None if span.length() == 0 => Err(lister.broken("is an empty file")),
        // The oldest tars have no signature, and a zip may follow other data.
        None if names::ending(&archive.path) == "tar" => lister.tar(&span),
        None => lister.zip(span),
    }
}

struct Lister<'a> {
    path: &'a Path,
    budget: &'a mut Budget,
    scratch: &'a Path,
}

impl Lister<'_> {
    fn broken(&self, how: impl Display) -> Refusal {
        Refusal::Broken(Unreadable::new(format!("`{}` {how}", names::shown(self.path))))
    }

    fn corrupt(&self, cause: impl Display) -> Refusal {
        // The cause may quote bytes of the archive.
        let cause: String = names::shown(cause.to_string()).chars().take(100).collect();
        self.broken(format!("is corrupt, cut short or no archive at all ({cause})"))
    }

    fn unreadable(&self, cause: io::Error) -> Refusal {
        Refusal::Broken(Unreadable::file(self.path, cause))
    }

    fn format(&self, span: &Span) -> Result<Option<Format>, Refusal> {
        Ok(format_of(&span.bytes_at(0, 512).map_err(|cause| self.unreadable(cause))?))
    }

    fn zip(&mut self, span: Span) -> Result<Vec<Member>, Refusal> {
        let zip = ZipArchive::new(span).map_err(|cause| self.corrupt(cause))?;
        self.budget.spend_entries(zip.len()).map_err(Refusal::PastLimit)?;
        let mut members = Vec::new();
        for index in 0..zip.len() {
            let entry = zip.by_index_data(index).map_err(|cause| self.corrupt(cause))?;
            let name = entry.name().map_err(|cause| self.corrupt(cause))?.replace('\\', "/");
            if entry.encrypted() {
                return Err(self.broken("is protected by a password; use a zip without one"));
            }
            let Some(path) = confined(name.as_bytes()) else { continue };
            let mut member = Member {
                path,
                size: entry.size(),
                executable: entry.unix_mode().is_some_and(|mode| mode & 0o100 != 0),
                body: Body::Zip(ZipMember { zip: zip.clone(), index }),
            };
            if entry.is_symlink() {
                let target = member.head().unwrap_or_default();
                member.body = Body::Link(OsStr::from_bytes(&target).into());
            }
            members.push(member);
        }
        Ok(members)
    }

    fn tar(&mut self, span: &Span) -> Result<Vec<Member>, Refusal> {
        self.check_tar_headers(span)?;
        let mut tar = tar::Archive::new(span.clone());
        let mut members = Vec::new();
        for entry in tar.entries_with_seek().map_err(|cause| self.corrupt(cause))? {
            let entry = entry.map_err(|cause| self.corrupt(cause))?;
            let Some(path) = confined(&entry.path_bytes()) else { continue };
            let target = entry.link_name_bytes().unwrap_or_default();
            let body = match entry.header().entry_type() {
                tar::EntryType::Directory | tar::EntryType::XGlobalHeader => continue,
                tar::EntryType::Regular | tar::EntryType::Continuous => {
                    let content = span.part(entry.raw_file_position(), entry.size());
                    Body::Span(content.ok_or_else(|| self.corrupt("it ends inside a file"))?)
                }
                tar::EntryType::Symlink => Body::Link(OsStr::from_bytes(&target).into()),
                // A hard link names its target from the top of the archive.
                tar::EntryType::Link => {
                    let top: PathBuf = path.iter().skip(1).map(|_| "..").collect();
                    Body::Link(top.join(OsStr::from_bytes(&target)))
                }
                _ => Body::Special,
            };
            let executable = entry.header().mode().is_ok_and(|mode| mode & 0o100 != 0);
            members.push(Member { path, size: entry.size(), executable, body });
        }
        Ok(members)
    }

    /// Counts the entries, and refuses the long names that the tar reader would load whole.
    fn check_tar_headers(&mut self, span: &Span) -> Result<(), Refusal> {
        let mut tar = tar::Archive::new(span.clone());
        for entry in tar.entries_with_seek().map_err(|cause| self.corrupt(cause))?.raw(true) {
            let entry = entry.map_err(|cause| self.corrupt(cause))?;
            self.budget.spend_entries(1).map_err(Refusal::PastLimit)?;
            let kind = entry.header().entry_type();
            let is_header =
                kind.is_gnu_longname() || kind.is_gnu_longlink() || kind.is_pax_local_extensions();
            if is_header && entry.size() > 1 << 20 {
                return Err(self.corrupt("a header is larger than 1 MiB"));
            }
        }
        Ok(())
    }

    fn gzip(&mut self, packed: Span) -> Result<Vec<Member>, Refusal> {
        let left = self.budget.bytes_left();
        if let Some(stated) = size_of_gzip_bomb(&packed).filter(|stated| *stated > left) {
            self.budget.spend_bytes(stated).map_err(Refusal::PastLimit)?;
        }
        let span = Span::spool(&mut flate2::read::GzDecoder::new(packed), left + 1, self.scratch)
            .map_err(|cause| match cause.raw_os_error() {
            Some(_) => self.unreadable(cause),
            None => self.corrupt(cause),
        })?;
        self.budget.spend_bytes(span.length()).map_err(Refusal::PastLimit)?;
        if matches!(self.format(&span)?, Some(Format::Tar)) {
            return self.tar(&span);
        }
        let path = self.path.file_stem().unwrap_or_default().into();
        Ok(vec![Member { path, size: span.length(), executable: false, body: Body::Span(span) }])
    }
}

/// The size that a gzip file states in its last bytes, if it shows extreme compression.
/// A file that was cut short ends in arbitrary bytes, which seldom fall in this range.
fn size_of_gzip_bomb(packed: &Span) -> Option<u64> {
    let last = packed.bytes_at(packed.length().checked_sub(4)?, 4).ok()?;
    let stated = u64::from(u32::from_le_bytes(last.try_into().ok()?));
    (100..=1032).contains(&(stated / packed.length())).then_some(stated)
}

/// A member's name as a path that stays inside the archive, or nothing for a folder.
pub(super) fn confined(name: &[u8]) -> Option<PathBuf> {
    let is_separator = |byte: &u8| matches!(byte, b'/' | b'\\');
    let name = name.split(|byte| *byte == 0).next()?;
    if name.last().is_none_or(is_separator) {
        return None;
    }
    let path: PathBuf = name
        .split(is_separator)
        .filter(|part| !matches!(part, [] | [b'.'] | [b'A'..=b'Z', b':']))
        .map(|part| if part == b".." { OsStr::new(ABOVE) } else { OsStr::from_bytes(part) })
        .collect();
    path.file_name().is_some().then_some(path)
}
