//! The files of a build's folder as they lie on disk, and what kind of file each is.

use std::fs::File;
use std::io::Read;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use super::shell::{Calls, is_among, is_shell};

const MOST_FILES: usize = 20_000;
const MOST_SCRIPTS: usize = 64;
const SCRIPT_BYTES_READ: u64 = 256 << 10;

pub(crate) struct Listing {
    pub folder: PathBuf,
    /// Relative to the folder, in order.
    pub files: Vec<PathBuf>,
}

impl Listing {
    pub fn of(folder: &Path) -> Self {
        let entries = walkdir::WalkDir::new(folder).sort_by_file_name().into_iter().flatten();
        let files = entries.filter(|entry| entry.file_type().is_file()).take(MOST_FILES);
        let files = files.filter_map(|file| Some(file.path().strip_prefix(folder).ok()?.into()));
        Self { folder: folder.into(), files: files.collect() }
    }

    /// The files, in any folder, whose name is the last part of `path`.
    pub fn named<'a>(&'a self, path: &'a str) -> impl Iterator<Item = &'a PathBuf> {
        self.files.iter().filter(move |file| file.file_name() == Path::new(path).file_name())
    }

    pub fn has_any_ending(&self, endings: &str) -> bool {
        self.files.iter().any(|file| has_ending(file, endings))
    }

    pub fn is_executable(&self, file: &Path) -> bool {
        self.folder.join(file).metadata().is_ok_and(|it| it.permissions().mode() & 0o100 != 0)
    }

    pub fn is_native(&self, file: &Path) -> bool {
        is_native(&self.folder.join(file))
    }

    /// The program that the file's `#!` line names.
    pub fn interpreter(&self, file: &Path) -> Option<String> {
        interpreter_of(&self.folder.join(file))
    }

    /// The path and text of each script and Makefile.
    pub fn scripts(&self) -> Vec<(&Path, String)> {
        let mut scripts = Vec::new();
        for file in &self.files {
            let path = self.folder.join(file);
            if is_script(file, &start_of(&path, 256)) && scripts.len() < MOST_SCRIPTS {
                let text = String::from_utf8_lossy(&start_of(&path, SCRIPT_BYTES_READ)).into();
                scripts.push((file.as_path(), text));
            }
        }
        scripts
    }
}

/// `endings` are separated by spaces.
pub(crate) fn has_ending(path: &Path, endings: &str) -> bool {
    path.extension().is_some_and(|ending| is_among(endings, &ending.to_string_lossy()))
}

/// Whether it is machine code, in Linux's format or in that of macOS.
pub(crate) fn is_native(path: &Path) -> bool {
    let magic = start_of(path, 4);
    magic == object::elf::ELFMAG || magic == object::macho::MH_MAGIC_64.to_le_bytes()
}

pub(crate) fn interpreter_of(script: &Path) -> Option<String> {
    interpreter(&start_of(script, 256))
}

fn start_of(path: &Path, length: u64) -> Vec<u8> {
    let mut start = Vec::new();
    // A file that cannot be read is of no kind.
    let _ = File::open(path).and_then(|file| file.take(length).read_to_end(&mut start));
    start
}

/// It is the word after `env`, where the line has that. A carriage return is part of the name.
pub(super) fn interpreter(content: &[u8]) -> Option<String> {
    let line = content.strip_prefix(b"#!")?.split(|byte| *byte == b'\n').next()?;
    let line = String::from_utf8_lossy(line);
    let mut words = line.split([' ', '\t']).filter(|word| !word.is_empty());
    words.find(|word| !word.ends_with("/env") && !word.starts_with('-')).map(String::from)
}

fn is_makefile(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.contains("makefile") || has_ending(path, "mk")
}

/// Whether it is a file that can name tools.
pub(crate) fn is_script(path: &Path, content: &[u8]) -> bool {
    content.starts_with(b"#!") || is_makefile(path) || has_ending(path, "sh bash py pl cmake")
}

/// What a Makefile or a shell script starts. Of other scripts only the interpreter is known.
pub(crate) fn calls_in(path: &Path, text: &str) -> Calls {
    let interpreter = interpreter(text.as_bytes());
    let mut calls = if is_makefile(path) {
        Calls::of_makefile(text)
    } else if has_ending(path, "sh bash") || interpreter.as_deref().is_some_and(is_shell) {
        Calls::of_script(text)
    } else {
        Calls::default()
    };
    calls.tools.extend(interpreter);
    calls
}
