//! Finds the lab's headers that `declare` includes, and puts their text in place of each
//! `#include`. The system's headers and every `#if` are left to the C compiler.

use std::cell::OnceCell;
use std::collections::HashSet;
use std::fmt::Write;
use std::ops::Deref;
use std::path::{Component, Path, PathBuf};

use crate::base::keys::problem::{Checked, Problem};
use crate::base::text;
use crate::build::Project;
use crate::cases::data;
use crate::lang::c::declarations::Declarations;
use crate::lang::c::header::{self, Header, Include};

const SIZE_LIMIT: usize = 4 << 20;
/// As in gcc.
const DEEPEST: usize = 200;
/// Of the files in one folder that are searched for a header.
const MOST_FILES: usize = 20_000;

/// All that a library declares, in `declare` and in its headers.
#[derive(Debug, Clone)]
pub(crate) struct Interface {
    all: Declarations,
    /// What `declare` itself declares.
    pub shallow: Declarations,
    pub included: Included,
}

impl Interface {
    pub(super) fn new(source: &str, included: Included) -> Self {
        let shallow = Declarations::shallow(source);
        Self { all: Declarations::with_headers(&shallow, &included.text), shallow, included }
    }
}

impl Deref for Interface {
    type Target = Declarations;

    fn deref(&self) -> &Declarations {
        &self.all
    }
}

/// `declare` with its headers.
#[derive(Debug, Clone, Default)]
pub(crate) struct Included {
    pub text: String,
    /// What the compiler's messages call `declare`.
    pub label: String,
    /// Whether any header lies outside the provided files.
    pub has_unprovided: bool,
    /// Headers in quotes that the lab does not have.
    pub missing: Vec<String>,
    /// The starter's headers that declare other things than the reference's of the same name.
    pub unlike_reference: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Provided,
    Starter,
    Reference,
}

/// A folder whose files are named as in a submission.
struct Root {
    role: Role,
    folder: PathBuf,
    files: OnceCell<Vec<PathBuf>>,
}

#[derive(Clone)]
struct Found {
    path: PathBuf,
    /// Its path within its root, which all versions of one header share, or else `path`.
    key: PathBuf,
    role: Option<Role>,
}

struct Includer<'a> {
    lab: &'a Project,
    home: PathBuf,
    roots: Vec<Root>,
    /// From `-I` and its like.
    folders: Vec<PathBuf>,
    /// The file that `declare` names.
    own: Option<Found>,
    /// The headers that are being read, outermost first.
    open: Vec<PathBuf>,
    /// Guarded headers that the compiler is sure to have seen.
    done: HashSet<PathBuf>,
    included: Included,
}

/// `source` is the text of the library's `declare`, and `file` is where that came from.
pub(super) fn include(
    lab: &Project,
    library: &str,
    source: &str,
    file: Option<&str>,
    flags: &[String],
) -> Checked<Included> {
    let home = lab.folder.canonicalize().unwrap_or_else(|_| lab.folder.clone());
    let roots = [
        (Role::Provided, lab.provided.as_ref()),
        (Role::Starter, lab.starter.as_ref()),
        (Role::Reference, lab.reference.as_ref().map(|reference| &reference.dir)),
    ];
    let roots = roots.into_iter().filter_map(|(role, folder)| {
        let folder = normalized(&home.join(folder?.strip_prefix(&lab.folder).unwrap_or(folder?)));
        Some(Root { role, folder, files: OnceCell::new() })
    });
    let mut includer = Includer {
        lab,
        roots: roots.collect(),
        home,
        folders: include_folders(flags).into_iter().map(PathBuf::from).collect(),
        own: None,
        open: Vec::new(),
        done: HashSet::new(),
        included: Included::default(),
    };
    let own = file.map(|file| includer.classify(&includer.home.join(file)));
    let label = match &own {
        Some(own) => includer.label(own),
        None => format!("lab.toml: declare of {library}"),
    };
    includer.open.extend(own.as_ref().map(|own| own.key.clone()));
    includer.own.clone_from(&own);
    includer.expand(source, own.as_ref(), &label, true)?;
    Ok(Included { label, ..includer.included })
}

/// The folders that `flags` add to the search for headers.
pub(crate) fn include_folders(flags: &[String]) -> Vec<String> {
    values_of(flags, &["-I", "-iquote", "-isystem", "-idirafter"])
}

/// What follows each of `options`, in the same word or in the next.
pub(crate) fn values_of(flags: &[String], options: &[&str]) -> Vec<String> {
    let (mut values, mut flags) = (Vec::new(), flags.iter());
    while let Some(flag) = flags.next() {
        match options.iter().find_map(|option| flag.strip_prefix(option)) {
            Some("") => values.extend(flags.next().cloned()),
            Some(value) => values.push(value.into()),
            None => {}
        }
    }
    values
}

/// A header in whichever encoding it was saved.
pub(super) fn read(folder: &Path, name: &str) -> Checked<String> {
    let bytes = data::read(folder, name)?;
    Ok(text::decode(&bytes).unwrap_or_else(|_| String::from_utf8_lossy(&bytes).into()))
}

impl Includer<'_> {
    /// Appends `source`. It `is_certain` if no `#if` can keep the compiler from it.
    fn expand(
        &mut self,
        source: &str,
        file: Option<&Found>,
        label: &str,
        is_certain: bool,
    ) -> Checked<()> {
        let header = Header::read(source);
        let mut source = source.to_owned();
        if let Some(words) = header.pragma_once {
            source.replace_range(words.clone(), &" ".repeat(words.len()));
        }
        let mut copied = 0;
        for include in &header.includes {
            let Some(found) = self.find(include, file) else {
                if !include.is_angled {
                    self.included.missing.push(include.name.clone());
                }
                continue;
            };
            // The `#` that is left is a directive that does nothing.
            self.included.text += &source[copied..include.bytes.start];
            self.included.text.push('\n');
            copied = include.bytes.end;
            let yields_to_system = include.is_angled && self.in_include_folder(include).is_none();
            let is_certain = is_certain && !include.is_conditional && !yields_to_system;
            if yields_to_system {
                let name = &include.name;
                self.put_line(&format!("#if __has_include(<{name}>)\n#include <{name}>\n#else"));
            }
            self.put_header(&found, is_certain)?;
            if yields_to_system {
                self.put_line("#endif");
            }
            self.put_line(&format!("#line {} {label:?}", include.line));
        }
        self.included.text += &source[copied..];
        Ok(())
    }

    fn put_header(&mut self, found: &Found, is_certain: bool) -> Checked<()> {
        if self.open.contains(&found.key) || self.done.contains(&found.key) {
            return Ok(());
        }
        let label = self.label(found);
        if self.included.text.len() > SIZE_LIMIT || self.open.len() > DEEPEST {
            return Err(Problem::new(
                format!("with `{label}`, the headers are over 4 MiB or {DEEPEST} levels deep"),
                "include fewer, or give each one an include guard",
            ));
        }
        let mut source = read(&self.home, &found.path.to_string_lossy())?;
        self.compare_with_reference(found, &source);
        // A function in a header that students write is theirs, and no helper of the tests.
        let is_required = self.lab.required.iter().any(|name| found.key == Path::new(name));
        if found.role == Some(Role::Reference) || found.role == Some(Role::Starter) && is_required {
            source = header::interface(&source);
        }
        self.included.has_unprovided |= found.role != Some(Role::Provided);
        let header = Header::read(&source);
        let is_once = header.pragma_once.is_some();
        if is_certain && (is_once || header.has_guard) {
            self.done.insert(found.key.clone());
        }
        if is_once {
            let guard = crate::base::digest::of(&label);
            self.put_line(&format!("#ifndef LG_ONCE_{guard}\n#define LG_ONCE_{guard}"));
        }
        self.put_line(&format!("#line 1 {label:?}"));
        self.open.push(found.key.clone());
        self.expand(&source, Some(found), &label, is_certain)?;
        self.open.pop();
        self.put_line(if is_once { "\n\n#endif" } else { "\n" });
        Ok(())
    }

    fn put_line(&mut self, line: &str) {
        let _ = writeln!(self.included.text, "{line}");
    }

    fn compare_with_reference(&mut self, found: &Found, source: &str) {
        let reference = self.roots.iter().find(|root| root.role == Role::Reference);
        let other = reference.and_then(|root| read(&root.folder, found.key.to_str()?).ok());
        if found.role == Some(Role::Starter)
            && other.is_some_and(|other| !header::declare_alike(source, &other))
        {
            self.included.unlike_reference.push(self.label(found));
        }
    }

    /// Searches as for a student's file: beside the includer, under `-I`, then in any folder.
    fn find(&self, include: &Include, from: Option<&Found>) -> Option<Found> {
        let name = Path::new(&include.name);
        if name.is_absolute() {
            return None;
        }
        if include.is_angled {
            return self.in_include_folder(include).or_else(|| self.anywhere(name));
        }
        let is_declare = from.map(|it| &it.key) == self.own.as_ref().map(|it| &it.key);
        let provided =
            self.in_roots(name).filter(|it| is_declare && it.role == Some(Role::Provided));
        provided
            .or_else(|| self.beside(from?, name))
            .or_else(|| self.in_include_folder(include))
            .or_else(|| self.in_roots(name))
            .or_else(|| self.anywhere(name))
            .or_else(|| self.at(&self.home.join(name)))
    }

    fn beside(&self, from: &Found, name: &Path) -> Option<Found> {
        let in_submission = || self.in_roots(&from.key.parent()?.join(name));
        let on_disk = self.at(&from.path.parent()?.join(name));
        let own_role = self.own.as_ref().and_then(|own| own.role);
        match on_disk {
            // The reference's own version is right only for a `declare` that lies there too.
            Some(found) if found.role == Some(Role::Reference) && own_role != found.role => {
                self.in_roots(&found.key)
            }
            Some(found) => Some(found),
            None => in_submission(),
        }
    }

    fn in_include_folder(&self, include: &Include) -> Option<Found> {
        let mut relative = self.folders.iter().filter(|folder| folder.is_relative());
        relative.find_map(|folder| self.in_roots(&folder.join(&include.name)))
    }

    fn in_roots(&self, key: &Path) -> Option<Found> {
        let key = normalized(key);
        if key.is_absolute() || key.starts_with("..") {
            return None;
        }
        self.roots.iter().find_map(|root| self.at(&root.folder.join(&key)))
    }

    /// The shallowest file whose path ends in `name`.
    fn anywhere(&self, name: &Path) -> Option<Found> {
        self.roots.iter().find_map(|root| {
            let files = root.files.get_or_init(|| files_in(&root.folder));
            let matching = files.iter().filter(|path| path.ends_with(name));
            self.at(matching.min_by_key(|path| path.components().count())?)
        })
    }

    /// The file at `path`, or the provided one that is laid over it.
    fn at(&self, path: &Path) -> Option<Found> {
        let found = Some(self.classify(path)).filter(|found| found.path.is_file())?;
        let provided = self.roots.iter().find(|root| root.role == Role::Provided);
        let over = provided.map(|root| root.folder.join(&found.key)).filter(|it| it.is_file());
        Some(over.map_or(found, |path| self.classify(&path)))
    }

    fn classify(&self, path: &Path) -> Found {
        let path = normalized(path);
        for root in &self.roots {
            if let Ok(key) = path.strip_prefix(&root.folder) {
                return Found { key: key.into(), role: Some(root.role), path };
            }
        }
        Found { key: path.clone(), role: None, path }
    }

    /// A name that is the same wherever the lab lies.
    fn label(&self, found: &Found) -> String {
        let name = Path::new(found.path.file_name().unwrap_or_default());
        found.path.strip_prefix(&self.home).unwrap_or(name).to_string_lossy().into()
    }
}

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let walk = walkdir::WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter();
    let is_source = |entry: &walkdir::DirEntry| {
        entry.depth() == 0 || ![".git", "target"].iter().any(|name| entry.file_name() == *name)
    };
    walk.filter_entry(is_source).flatten().take(MOST_FILES).map(|it| it.into_path()).collect()
}

/// Without `.`, and with `..` only at the start.
fn normalized(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if plain.file_name().is_some() => drop(plain.pop()),
            _ => plain.push(part),
        }
    }
    plain
}
