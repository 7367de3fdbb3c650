//! `[submission] archive`: the file that students hand in.

use crate::base::keys::problem::{At, Checked};

pub(crate) const ENDINGS: &str = "end its name in `.zip`, `.tar`, `.tar.gz` or `.tgz`";

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Format {
    Zip,
    Tar,
    TarGz,
}

impl Format {
    /// The format that a file name's ending stands for.
    pub fn of(name: &str) -> Option<Self> {
        let endings = [
            (".zip", Self::Zip),
            (".tar", Self::Tar),
            (".tar.gz", Self::TarGz),
            (".tgz", Self::TarGz),
        ];
        let name = name.to_lowercase();
        endings.into_iter().find(|(ending, _)| name.ends_with(ending)).map(|(_, format)| format)
    }
}

pub(super) fn name(written: &At<String>) -> Checked<String> {
    if written.contains(['/', '\\', '\0']) {
        return Err(written.problem("this is not a file's name", "leave out the folders"));
    }
    match Format::of(written) {
        Some(_) => Ok(written.to_string()),
        None => Err(written.problem("labgrade cannot make this kind of archive", ENDINGS)),
    }
}
