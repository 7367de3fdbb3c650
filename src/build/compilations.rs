//! What a Makefile or a script really compiles, learnt from scripts that stand in for the compilers.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

/// In the top folder of the build, which `LABGRADE_TOP` names.
pub(super) const LOG: &str = ".labgrade-compilations";
/// Adds the folder, each argument and an empty field, all ended by NUL.
pub(super) const ADD_TO_LOG: &str =
    r#"printf '%s\0' ".${PWD#"$LABGRADE_TOP"}" "$@" '' >>"$LABGRADE_TOP/.labgrade-compilations""#;

/// The flags of each C file that change what its source means, with paths as seen from the top.
pub(super) type Compilations = BTreeMap<PathBuf, Vec<String>>;

pub(super) fn read(log: &[u8]) -> Compilations {
    let log = String::from_utf8_lossy(log);
    let mut compilations = Compilations::new();
    for call in log.split("\0\0") {
        let words: Vec<&str> = call.split('\0').collect();
        let [folder, words @ ..] = &words[..] else { continue };
        // Only lists dependencies, or preprocesses.
        if words.iter().any(|word| ["-M", "-MM", "-E"].contains(word)) {
            continue;
        }
        let folder = Path::new(folder);
        for file in words.iter().filter(|word| word.ends_with(".c") && !word.starts_with('-')) {
            let flags = || telling_flags(words, folder);
            compilations.entry(from_top(folder, file)).or_insert_with(flags);
        }
    }
    compilations
}

/// Those of a compiler's arguments, given in `folder`, that change what the source means; and `-w`.
pub(super) fn telling_flags(words: &[&str], folder: &Path) -> Vec<String> {
    let (mut flags, mut words) = (Vec::new(), words.iter());
    while let Some(word) = words.next() {
        let mut valued = ["-D", "-U", "-I", "-iquote", "-isystem", "-include"].into_iter();
        if let Some((flag, joined)) = valued.find_map(|it| Some((it, word.strip_prefix(it)?))) {
            let value = if joined.is_empty() { words.next().unwrap_or(&"") } else { joined };
            let path = Path::new(".").join(from_top(folder, value)).display().to_string();
            flags.extend([
                flag.into(),
                if ["-D", "-U"].contains(&flag) { value.into() } else { path },
            ]);
        } else if word.starts_with("-std=")
            || ["-ansi", "-fcommon", "-pthread", "-w"].contains(word)
        {
            flags.push(word.to_string());
        }
    }
    flags
}

fn from_top(folder: &Path, name: &str) -> PathBuf {
    let mut path = PathBuf::new();
    for part in folder.join(name).components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if path.file_name().is_some() => drop(path.pop()),
            _ => path.push(part),
        }
    }
    path
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn files_and_flags_are_seen_from_the_top_folder() {
        let log = "./src|-MM|old.c||./src|-Wall|-I|../inc|-DN=2|-c|a.c|../b.c||.|a.o|-o|a||";
        let flags = ["-I", "./inc", "-D", "N=2"].map(String::from).to_vec();
        let expected = [("b.c".into(), flags.clone()), ("src/a.c".into(), flags)];
        assert_eq!(read(log.replace('|', "\0").as_bytes()), expected.into());
    }
}
