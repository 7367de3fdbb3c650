//! What the name of a file or folder says about it.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};
use std::sync::LazyLock;

use regex::Regex;

use crate::base::text;

const HEADERS: &str = "h hh hpp hxx inc tpp";
const C_UNITS: &str = "c cc cpp cxx";
const OTHER_SOURCES: &str = "java py rs go js ts sh rb pl hs ml cs kt scala swift s asm f90 rkt";
const ARCHIVES: &str = "zip tar tgz gz rar 7z xz txz bz2 tbz tbz2 zst";
const HEADER_FOLDERS: &str = "include includes inc header headers";
const SOURCE_FOLDERS: &str = "src source sources lib";
const COPY_WORDS: &str = "old backup backups bak orig original previous starter skeleton template";
const SIDE_WORDS: &str = "test tests example examples provided handout";

/// A name for a message, with control codes and bytes that are not UTF-8 escaped.
pub(super) fn shown(name: impl AsRef<OsStr>) -> String {
    let mut shown = String::new();
    for chunk in name.as_ref().as_bytes().utf8_chunks() {
        for c in chunk.valid().chars() {
            if c.is_control() { shown.extend(c.escape_default()) } else { shown.push(c) }
        }
        shown.push_str(&chunk.invalid().escape_ascii().to_string());
    }
    shown
}

/// "`a`, `b`", cut if there are many.
pub(super) fn listed(paths: impl IntoIterator<Item = impl AsRef<OsStr>>) -> String {
    text::quoted_list(&paths.into_iter().map(shown).collect::<Vec<_>>())
}

pub(super) fn is_among(word: &str, words: &str) -> bool {
    words.split(' ').any(|other| other == word)
}

pub(super) fn file_name(path: &Path) -> Cow<'_, str> {
    path.file_name().unwrap_or_default().to_string_lossy()
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

/// In lower case, without the dot.
pub(super) fn ending(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// `ada` for `ada.zip`, `ada.tar.gz` and `ada.c`.
pub(super) fn without_ending(name: &str) -> &str {
    let split = |name| str::rsplit_once(name, '.').filter(|(stem, _)| !stem.is_empty());
    let Some((stem, _)) = split(name) else { return name };
    match split(stem) {
        Some((shorter, _)) if has_archive_ending(stem.as_ref()) || is_source(stem.as_ref()) => {
            // A family name may be one letter that is also an ending, as in `ada.s.zip`.
            let is_initial = has_archive_ending(name.as_ref()) && is_source(stem.as_ref());
            if is_initial { stem } else { shorter }
        }
        _ => stem,
    }
}

pub(super) fn has_archive_ending(path: &Path) -> bool {
    is_among(&ending(path), ARCHIVES)
}

pub(crate) fn is_header(path: &Path) -> bool {
    is_among(&ending(path), HEADERS)
}

pub(super) fn is_c_family(path: &Path) -> bool {
    is_header(path) || is_among(&ending(path), C_UNITS)
}

pub(crate) fn is_source(path: &Path) -> bool {
    is_c_family(path) || is_among(&ending(path), OTHER_SOURCES)
}

pub(super) fn is_makefile(path: &Path) -> bool {
    is_among(&file_name(path).to_lowercase(), "makefile gnumakefile") || ending(path) == "mk"
}

/// Whether the file tells a build tool where the sources are.
pub(crate) fn is_build_file(path: &Path) -> bool {
    is_makefile(path) || is_among(&file_name(path), "CMakeLists.txt meson.build build.sh")
}

pub(super) fn is_document(path: &Path) -> bool {
    let letters = file_name(path).to_lowercase().replace(['_', '-', ' ', '.'], "");
    let has_ending = is_among(&ending(path), "md txt pdf rst rtf doc docx odt");
    (has_ending || letters.starts_with("readme")) && !is_source(path) && !is_build_file(path)
}

pub(super) fn is_header_folder(folder: &Path) -> bool {
    is_among(&file_name(folder).to_lowercase(), HEADER_FOLDERS)
}

/// The project that a folder such as `src` or `include` belongs to; any other folder is its own.
pub(super) fn project_of(folder: &Path) -> &Path {
    let is_part = |folder: &Path| {
        is_header_folder(folder) || is_among(&file_name(folder).to_lowercase(), SOURCE_FOLDERS)
    };
    folder.ancestors().find(|folder| !is_part(folder)).unwrap_or(folder)
}

/// How many folders on this path are named as a backup or as the starter code.
pub(super) fn copy_marks(folder: &Path) -> usize {
    marks(folder, COPY_WORDS)
}

/// How many folders on this path are named as anything but the work itself.
pub(super) fn side_marks(folder: &Path) -> usize {
    copy_marks(folder) + marks(folder, SIDE_WORDS)
}

fn marks(folder: &Path, words: &str) -> usize {
    let is_marked = |name: &&OsStr| {
        let name = name.to_string_lossy().to_lowercase();
        name.split(|c: char| !c.is_alphabetic()).any(|word| is_among(word, words))
    };
    folder.iter().filter(is_marked).count()
}

/// The path with `.` and `..` worked out, unless it leaves the folder that it is relative to.
pub(super) fn resolved(path: &Path) -> Option<PathBuf> {
    let mut resolved = PathBuf::new();
    for part in path.components() {
        match part {
            Component::Normal(name) => resolved.push(name),
            Component::CurDir => {}
            Component::ParentDir if resolved.pop() => {}
            _ => return None,
        }
    }
    Some(resolved)
}

/// A name without what browsers, file managers and Canvas add to a second copy.
pub(super) fn unnumbered(name: &str) -> Cow<'_, str> {
    static NUMBERED: LazyLock<Regex> = LazyLock::new(|| {
        let uuid = "[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}";
        let added = format!(r"-{uuid}|-[0-9]{{1,2}}| ?\([0-9]+\)| [0-9]|(?: -)? [Cc]opy");
        Regex::new(&format!(r"^(.+?)(?:{added})+(\.[A-Za-z0-9+]+)?$")).expect("a valid pattern")
    });
    NUMBERED.replace(name, "$1$2")
}

/// How closely a file's name matches a required one. Closer is smaller.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum NameMatch {
    Exact,
    /// Another letter case, a copy's number, or an ending that an editor added.
    Altered,
    /// Other separators, or a document in another text format.
    Loose,
    /// The only source file, whatever its name.
    Sole,
}

pub(super) fn name_match(name: &str, required: &str) -> Option<NameMatch> {
    if name == required {
        return Some(NameMatch::Exact);
    }
    let (name, required) = (name.trim().to_lowercase(), required.to_lowercase());
    let forms = plainer_forms(name, &required);
    if forms.contains(&required) {
        return Some(NameMatch::Altered);
    }
    let is_prose = is_document(required.as_ref());
    let squeezed = |name: &str| {
        let bare = name.strip_suffix(".txt").or(name.strip_suffix(".md")).filter(|_| is_prose);
        bare.unwrap_or(name).replace(['_', '-', ' '], "")
    };
    forms.iter().any(|form| squeezed(form) == squeezed(&required)).then_some(NameMatch::Loose)
}

/// A name, then each form that it takes as one addition after another is removed.
fn plainer_forms(name: String, required: &str) -> Vec<String> {
    let own_ending = required.rfind('.').map_or("", |dot| &required[dot..]);
    let plainer = |name: &String| {
        // Canvas adds its number to a name that may end in a number of its own.
        let (stem, ending) = name.rfind('.').map_or((&**name, ""), |dot| name.split_at(dot));
        let once = stem.rsplit_once('-').map(|(start, _)| format!("{start}{ending}"));
        let fully = unnumbered(name);
        if fully != *name {
            return Some(once.filter(|once| once == required).unwrap_or(fully.into_owned()));
        }
        let is_added = match ending {
            ".txt" => stem.contains('.') || own_ending.is_empty(),
            _ => !ending.is_empty() && ending == own_ending && stem.ends_with(ending),
        };
        is_added.then(|| stem.to_owned())
    };
    std::iter::successors(Some(name), plainer).take(6).collect()
}
