//! Reads the date of a clone's last commit from its files.
//!
//! Running `git` would obey the clone's configuration, which can name commands.

use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use flate2::read::ZlibDecoder;
use jiff::Timestamp;

use super::member::{self, Span};
use crate::base::blob;

const OBJECT_BYTES: u64 = 1 << 20;
/// Git's own default for the longest chain of deltas.
const DELTA_DEPTH: usize = 50;

/// The committer's date at `HEAD`, if the folder, given by its real path, is a readable clone.
pub(super) fn last_commit(folder: &Path) -> Option<Timestamp> {
    let repository = Repository(folder.join(".git"));
    let hash = repository.head()?;
    let commit = repository.loose(&hash).or_else(|| repository.packed(&hash))?;
    let commit = String::from_utf8_lossy(&commit);
    let mut header = commit.lines().take_while(|line| !line.is_empty());
    let seconds = header.find(|line| line.starts_with("committer "))?.rsplit(' ').nth(1)?;
    Timestamp::from_second(seconds.parse().ok()?).ok()
}

struct Repository(PathBuf);

impl Repository {
    /// Opens a file of the repository, if no link or `..` is on the way to it.
    fn open(&self, name: impl AsRef<Path>) -> Option<Span> {
        let path = self.0.join(name);
        let is_inside = path.starts_with(&self.0) && path.canonicalize().ok()? == path;
        Span::of_file(is_inside.then(|| member::open_regular(&path))?.ok()?).ok()
    }

    fn text(&self, name: &str) -> Option<String> {
        let bytes = self.open(name)?.bytes_at(0, OBJECT_BYTES).ok()?;
        Some(String::from_utf8_lossy(&bytes).trim().to_owned())
    }

    fn head(&self) -> Option<Vec<u8>> {
        let head = self.text("HEAD")?;
        let hex = match head.strip_prefix("ref: ") {
            None => head,
            Some(branch) => self.text(branch).or_else(|| {
                let packed = self.text("packed-refs")?;
                let mut pairs = packed.lines().filter_map(|line| line.split_once(' '));
                Some(pairs.find(|(_, name)| *name == branch)?.0.to_owned())
            })?,
        };
        blob::from_hex(&hex).ok().filter(|hash| matches!(hash.len(), 20 | 32))
    }

    fn loose(&self, hash: &[u8]) -> Option<Vec<u8>> {
        let hex = blob::to_hex(hash).replace(' ', "");
        inflate(self.open(format!("objects/{}/{}", &hex[..2], &hex[2..]))?)
    }

    fn packed(&self, hash: &[u8]) -> Option<Vec<u8>> {
        let listing = std::fs::read_dir(self.0.join("objects/pack")).ok()?;
        let paths = listing.take(1000).flatten().map(|entry| entry.path());
        paths.filter(|path| path.extension().is_some_and(|ending| ending == "idx")).find_map(
            |path| {
                let (index, data) = (self.open(&path)?, self.open(path.with_extension("pack"))?);
                let pack = Pack { index, data, hash_bytes: hash.len() as u64 };
                pack.object_at(pack.offset_of(hash)?, DELTA_DEPTH)
            },
        )
    }
}

/// A pack file and its index, which is in version 2.
struct Pack {
    index: Span,
    data: Span,
    hash_bytes: u64,
}

impl Pack {
    fn word_at(&self, offset: u64) -> Option<u64> {
        Some(u32::from_be_bytes(self.index.bytes_at(offset, 4).ok()?.try_into().ok()?).into())
    }

    /// The index holds 256 running counts, then the sorted hashes, their checksums and offsets.
    fn offset_of(&self, hash: &[u8]) -> Option<u64> {
        const HASHES: u64 = 8 + 256 * 4;
        let count = self.word_at(HASHES - 4)?;
        let (mut low, mut high) = (0, count);
        while low < high {
            let middle = low.midpoint(high);
            let here =
                self.index.bytes_at(HASHES + middle * self.hash_bytes, self.hash_bytes).ok()?;
            match here[..].cmp(hash) {
                std::cmp::Ordering::Less => low = middle + 1,
                std::cmp::Ordering::Greater => high = middle,
                std::cmp::Ordering::Equal => {
                    let offset =
                        self.word_at(HASHES + count * (self.hash_bytes + 4) + middle * 4)?;
                    // The top bit marks an offset past 2 GiB, which no submission reaches.
                    return (offset < 1 << 31).then_some(offset);
                }
            }
        }
        None
    }

    fn object_at(&self, offset: u64, deltas_left: usize) -> Option<Vec<u8>> {
        let mut reader = BufReader::new(self.data.clone());
        reader.seek(SeekFrom::Start(offset)).ok()?;
        let kind = groups(&mut reader)?[0] >> 4;
        let base = match kind {
            1 => return inflate(reader),
            6 => {
                let add = |sum: u64, group| ((sum + 1) << 7) | group;
                let back = groups(&mut reader)?.into_iter().map(u64::from).reduce(add)?;
                offset.checked_sub(back)?
            }
            7 => {
                let mut hash = vec![0; self.hash_bytes as usize];
                reader.read_exact(&mut hash).ok()?;
                self.offset_of(&hash)?
            }
            _ => return None,
        };
        apply_delta(&self.object_at(base, deltas_left.checked_sub(1)?)?, &inflate(reader)?)
    }
}

fn byte(reader: &mut impl Read) -> Option<u8> {
    let mut byte = [0];
    reader.read_exact(&mut byte).ok().map(|()| byte[0])
}

/// The seven-bit groups of a number whose top bits say that more follows.
fn groups(reader: &mut impl Read) -> Option<Vec<u8>> {
    let mut groups = Vec::new();
    while groups.len() < 8 {
        let byte = byte(reader)?;
        groups.push(byte & 0x7f);
        if byte < 0x80 {
            return Some(groups);
        }
    }
    None
}

fn inflate(packed: impl Read) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    ZlibDecoder::new(packed).take(OBJECT_BYTES).read_to_end(&mut bytes).ok()?;
    Some(bytes)
}

/// A delta is two sizes, then steps that either insert bytes or copy them from the base.
fn apply_delta(base: &[u8], mut delta: &[u8]) -> Option<Vec<u8>> {
    groups(&mut delta)?;
    groups(&mut delta)?;
    let mut object = Vec::new();
    while let Some(step) = byte(&mut delta).filter(|_| object.len() as u64 <= OBJECT_BYTES) {
        if step < 0x80 {
            object.extend(delta.split_off(..usize::from(step))?);
            continue;
        }
        let mut fields = [0; 8];
        for bit in (0..7).filter(|bit| step >> bit & 1 == 1) {
            fields[bit] = byte(&mut delta)?;
        }
        let fields = u64::from_le_bytes(fields);
        let (start, length) = ((fields & 0xffff_ffff) as usize, (fields >> 32) as usize);
        object.extend(base.get(start..)?.get(..if length == 0 { 0x10000 } else { length })?);
    }
    Some(object)
}
