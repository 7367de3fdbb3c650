//! What a Makefile or a script really compiles, learnt from scripts that stand in for the compilers.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

/// In the top folder of the build, which `LABGRADE_TOP` names.
pub(crate) const LOG: &str = ".labgrade-compilations";
/// Adds that folder, the current one, each argument and an empty field, all ended by NUL.
pub(crate) const ADD_TO_LOG: &str =
    r#"printf '%s\0' "$LABGRADE_TOP" "$PWD" "$@" '' >>"$LABGRADE_TOP/.labgrade-compilations""#;

/// The flags of each C file that change what its source means, with paths as seen from the top.
pub(crate) type Compilations = BTreeMap<PathBuf, Vec<String>>;

pub(crate) fn read(log: &[u8]) -> Compilations {
    let log = String::from_utf8_lossy(log);
    let mut compilations = Compilations::new();
    for call in log.split("\0\0") {
        let words: Vec<&str> = call.split('\0').collect();
        let [top, folder, words @ ..] = &words[..] else { continue };
        // Only lists dependencies, or preprocesses.
        if words.iter().any(|word| ["-M", "-MM", "-E"].contains(word)) {
            continue;
        }
        let place = |name: &str| from_top(top.as_ref(), &Path::new(folder).join(name));
        for file in words.iter().filter(|word| word.ends_with(".c") && !word.starts_with('-')) {
            let flags = || telling_flags(words, &place);
            compilations.entry(place(file)).or_insert_with(flags);
        }
    }
    compilations
}

/// Those of a compiler's arguments that change what the source means, and `-w`. `place` gives a path
/// as seen from the top.
pub(crate) fn telling_flags(words: &[&str], place: &dyn Fn(&str) -> PathBuf) -> Vec<String> {
    let (mut flags, mut words) = (Vec::new(), words.iter());
    while let Some(word) = words.next() {
        let mut valued = ["-D", "-U", "-I", "-iquote", "-isystem", "-include"].into_iter();
        if let Some((flag, joined)) = valued.find_map(|it| Some((it, word.strip_prefix(it)?))) {
            let value = if joined.is_empty() { words.next().unwrap_or(&"") } else { joined };
            let path = Path::new(".").join(place(value)).display().to_string();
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

fn from_top(top: &Path, whole: &Path) -> PathBuf {
    let mut path = PathBuf::new();
    for part in whole.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if path.file_name().is_some() => drop(path.pop()),
            _ => path.push(part),
        }
    }
    path.strip_prefix(top).unwrap_or(&path).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn files_and_flags_are_seen_from_the_top_folder() {
        let log = "/t|/t/src|-MM|old.c||/t|/t/src|-Wall|-I|../inc|-DN=2|-c|a.c|/t/b.c||/t|/t|a.o||";
        let flags = ["-I", "./inc", "-D", "N=2"].map(String::from).to_vec();
        let expected = [("b.c".into(), flags.clone()), ("src/a.c".into(), flags)];
        assert_eq!(read(log.replace('|', "\0").as_bytes()), expected.into());
    }
}
