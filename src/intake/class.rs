//! Finds the submissions of a class, through whatever folders and archives enclose them.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;

use super::disk::Excluded;
use super::limits::Budget;
use super::member::Body;
use super::names::{self, NameMatch};
use super::node::{Content, Node};
use super::{Class, ListedSubmission, Unreadable, Wanted, archive, junk, lms};
use crate::base::error::{Error, Result};
use crate::base::pattern;
use crate::base::text::count;
use crate::results::Ignored;
use crate::results::class::FILE_NAME;

/// How many enclosing folders are looked through, and how deep into a submission a glance goes.
const GLANCE_DEPTH: usize = 4;

/// How deep in a folder results are looked for, and the folders that they have.
const RESULTS_DEPTH: usize = 3;
const RESULTS_FOLDERS: &str = "details history report sources";

/// Lists the submissions in a folder or an archive. A large tar is unpacked into `scratch`.
pub(crate) fn open_class(path: &Path, wanted: &Wanted, scratch: &Path) -> Result<Class> {
    let top = Node::named_by_user(path)?;
    let opener = Opener {
        wanted,
        excluded: Excluded::new(wanted.exclude),
        scratch,
        fewest_enclosed: if top.is_folder() { 3 } else { 2 },
    };
    let mut class = opener.open(&top).map_err(|error| error.in_file(path))?;
    make_ids_unique(&mut class.entries);
    class.ignored.sort_by(|a, b| a.name.cmp(&b.name));
    log::debug!(
        "reading {} as a class of the kind `{}`, with {}",
        path.display(),
        class.source,
        count(class.entries.len(), "submission")
    );
    for ignored in &class.ignored {
        log::debug!("`{}` is not a submission: {}", ignored.name, ignored.reason);
    }
    Ok(class)
}

struct Opener<'a> {
    wanted: &'a Wanted<'a>,
    excluded: Excluded,
    scratch: &'a Path,
    /// How many submissions a lone folder must hold to be the class, and not one student's versions.
    /// An archive nearly always has an enclosing folder, so there fewer will do.
    fewest_enclosed: usize,
}

/// What one folder or archive holds directly.
struct Level {
    nodes: Vec<Node>,
    ignored: Vec<Ignored>,
}

impl Opener<'_> {
    fn open(&self, top: &Node) -> Result<Class> {
        if !top.is_folder() && !top.is_archive() {
            return Err(Error::input("it is neither a folder nor an archive").with_hint(
                "name the class's folder or download; for one file use `labgrade test`",
            ));
        }
        let level = self.level(top)?;
        if let Some(class) = self.download_or_enclosed(&level, GLANCE_DEPTH)? {
            return Ok(class);
        }
        if self.is_one_submission(&level.nodes) {
            return Err(Error::input("it looks like one submission, not a class").with_hint(
                "use `labgrade test` for one submission, or name the folder that holds them all",
            ));
        }
        let class = self.plain_class(&level);
        if class.entries.is_empty() {
            let found = names::listed(class.ignored.iter().map(|ignored| &ignored.name));
            let why = if found.is_empty() { "it is empty".into() } else { format!("only {found}") };
            return Err(Error::input(format!("it holds no submissions: {why}")).with_hint(
                "name an LMS download, or a folder with a folder or archive per student",
            ));
        }
        Ok(class)
    }

    fn level(&self, node: &Node) -> Result<Level> {
        let children = match node.file() {
            None => node.children(),
            Some(file) => {
                let members = archive::list(file, &mut Budget::for_class(), self.scratch)
                    .map_err(|refusal| Error::input(Unreadable::from(refusal).cause))
                    .map_err(|error| error.with_hint("download it again, or unpack it yourself"))?;
                Node { name: node.name.clone(), content: Content::Packed(members) }.children()
            }
        };
        let mut level = Level { nodes: Vec::new(), ignored: Vec::new() };
        let children = children.map_err(|cause| Error::unreadable(node.name.as_ref(), cause))?;
        let was_out = are_results(&children) && children.iter().any(|one| one.name == FILE_NAME);
        for child in children {
            let is_own = || {
                (was_out && names::is_among(&child.name, RESULTS_FOLDERS))
                    || self.holds_only_results(&child, RESULTS_DEPTH)
            };
            let as_own = || is_own().then_some("it holds labgrade's own files, and no work");
            match self.why_never_a_submission(&child).or_else(as_own) {
                Some(reason) => level.ignored.push(lms::ignored(&child, reason)),
                None => level.nodes.push(child),
            }
        }
        Ok(level)
    }

    fn why_never_a_submission(&self, node: &Node) -> Option<&'static str> {
        let path = Path::new(&node.name);
        if node.folder_on_disk().is_some_and(|folder| self.excluded.holds(folder)) {
            Some("it is the lab's own folder, or the folder of the results")
        } else if node.name == archive::ABOVE {
            Some("its paths lead out of the archive")
        } else if node.name.starts_with('.') {
            Some("it is hidden")
        } else if junk::is_junk_folder(path, &[]) || junk::is_junk_file(path, &[]) {
            Some("a system or a tool made it")
        } else if matches!(&node.content, Content::File(file) if matches!(file.body, Body::Special))
        {
            Some("it is neither a folder nor a regular file")
        } else {
            None
        }
    }

    /// Whether this is a results folder, of this run or another, or merely encloses some.
    fn holds_only_results(&self, node: &Node, depth: usize) -> bool {
        let children = node.children().unwrap_or_default();
        if are_results(&children) {
            return self.required_in(node, GLANCE_DEPTH).is_empty();
        }
        let visible = children.iter().filter(|child| !child.name.starts_with('.'));
        let (own, others): (Vec<&Node>, Vec<&Node>) = visible.partition(|child| {
            child.folder_on_disk().is_some_and(|folder| self.excluded.holds(folder))
                || (depth > 0 && child.is_folder() && self.holds_only_results(child, depth - 1))
        });
        let could_be_work = |other: &&Node| match other.is_folder() {
            true => !self.required_in(other, GLANCE_DEPTH).is_empty(),
            false => self.could_be_submission(other) || self.is_required(other),
        };
        !own.is_empty() && !others.iter().any(could_be_work)
    }

    fn is_starter(&self, node: &Node) -> bool {
        let content = node.file().and_then(|file| file.read(super::limits::FILE_BYTES).ok());
        content.is_some_and(|content| self.wanted.is_starter(&content))
    }

    /// The class, if this level is an LMS download or merely encloses the class.
    fn download_or_enclosed(&self, level: &Level, depth: usize) -> Result<Option<Class>> {
        let found = match lms::recognise(&level.nodes, &|node| self.could_be_submission(node))? {
            Some(class) => Some(class),
            None if depth == 0 || self.is_one_submission(&level.nodes) => None,
            None => self.enclosed(&level.nodes, depth - 1)?,
        };
        Ok(found.map(|mut class| {
            class.ignored.extend(level.ignored.iter().cloned());
            class
        }))
    }

    fn enclosed(&self, nodes: &[Node], depth: usize) -> Result<Option<Class>> {
        let could_be: Vec<&Node> =
            nodes.iter().filter(|node| self.could_be_submission(node)).collect();
        let only = match could_be[..] {
            [only] if only.is_folder() || only.is_archive() => only,
            // A download beside the folder that it was unpacked into.
            [folder, zip]
                if folder.is_folder() && zip.is_archive() && zip.stem() == folder.name =>
            {
                folder
            }
            _ => return Ok(None),
        };
        // What cannot be opened is a class of one, whose submission is flagged.
        let Ok(inner) = self.level(only) else { return Ok(None) };
        let found = self.download_or_enclosed(&inner, depth)?.or_else(|| {
            let is_class = !self.is_one_submission(&inner.nodes) && self.are_several(&inner.nodes);
            is_class.then(|| self.plain_class(&inner))
        });
        Ok(found.map(|mut class| {
            let beside = nodes.iter().filter(|node| !std::ptr::eq(*node, only));
            let reason = format!("it is outside `{}`, which holds the submissions", only.name);
            class.ignored.extend(beside.map(|node| lms::ignored(node, &reason)));
            class
        }))
    }

    fn plain_class(&self, level: &Level) -> Class {
        let mut class =
            Class { source: "folder", entries: Vec::new(), ignored: level.ignored.clone() };
        let mut taken = HashSet::new();
        for node in &level.nodes {
            if !self.could_be_submission(node) {
                class
                    .ignored
                    .push(lms::ignored(node, "it is no folder, archive or student's source"));
                continue;
            }
            let mut entry =
                ListedSubmission { could_be_class: true, ..ListedSubmission::plain(node.clone()) };
            if !node.is_folder() && !node.is_file() {
                let cause = "it is a link, and links are not followed; copy the submission instead";
                entry.problem = Some(Unreadable::file(node.name.as_ref(), cause));
            }
            // Beside `ada`, the archive `ada.zip` keeps its whole name.
            if !taken.insert(entry.id.clone()) {
                entry.id.clone_from(&node.name);
            }
            class.entries.push(entry);
        }
        class
    }

    /// A loose file under a required name is the starter code or the like, and has no owner.
    fn could_be_submission(&self, node: &Node) -> bool {
        let name = node.name.to_lowercase();
        let name = Path::new(name.strip_suffix(".txt").unwrap_or(&name));
        let has_required_ending = self.wanted.required.iter().map(Path::new).any(|required| {
            required.extension().is_some()
                && names::ending(required) == names::ending(name)
                && !names::is_document(required)
        });
        let is_source =
            has_required_ending || names::is_source(name) && self.wanted.required.is_empty();
        !node.is_file() || (is_source && !self.is_required(node)) || node.is_archive()
    }

    fn is_required(&self, node: &Node) -> bool {
        self.wanted.required.iter().map(Path::new).any(|required| {
            !names::is_document(required)
                && node.is_file()
                && names::file_name(required).eq_ignore_ascii_case(&node.name)
        })
    }

    /// Whether required files stand here or in `src`, and no other folder or archive has its own.
    fn is_one_submission(&self, nodes: &[Node]) -> bool {
        let is_part = |node: &Node| {
            node.is_folder()
                && (names::project_of(node.name.as_ref()).as_os_str().is_empty()
                    || self
                        .wanted
                        .required
                        .iter()
                        .any(|path| Path::new(path).starts_with(&node.name)))
        };
        let has_work = |node: &Node| {
            (self.is_required(node) && !self.is_starter(node))
                || (is_part(node) && !self.required_in(node, 1).is_empty())
        };
        let is_other = |node: &&Node| !is_part(node) && names::side_marks(node.name.as_ref()) == 0;
        nodes.iter().any(has_work)
            && !nodes.iter().filter(is_other).any(|node| {
                node.is_archive()
                    || (node.is_folder() && !self.required_in(node, GLANCE_DEPTH).is_empty())
            })
    }

    /// Whether enough of the files and folders are each a whole submission, not parts of one.
    fn are_several(&self, nodes: &[Node]) -> bool {
        let mut holders = vec![0; self.wanted.required.len()];
        let mut files = 0;
        for node in nodes.iter().filter(|node| names::side_marks(node.name.as_ref()) == 0) {
            if node.is_folder() {
                self.required_in(node, GLANCE_DEPTH).into_iter().for_each(|at| holders[at] += 1);
            } else if self.could_be_submission(node) {
                files += usize::from(self.wanted.required.len() == 1 || node.is_archive());
            }
            if files + holders.iter().max().unwrap_or(&0) >= self.fewest_enclosed {
                return true;
            }
        }
        false
    }

    /// The required files that a folder holds, by their places in the lab's list.
    fn required_in(&self, node: &Node, depth: usize) -> HashSet<usize> {
        let mut held = HashSet::new();
        for child in node.children().unwrap_or_default() {
            if child.is_folder() && depth > 0 && self.why_never_a_submission(&child).is_none() {
                held.extend(self.required_in(&child, depth - 1));
            }
            held.extend(self.wanted.required.iter().position(|required| {
                let required = names::file_name(required.as_ref());
                let name_match = names::name_match(&child.name, &required);
                let fits = name_match.is_some_and(|name_match| name_match <= NameMatch::Altered)
                    || pattern::matches(&required, child.name.as_ref());
                child.is_file() && fits
            }));
        }
        held
    }
}

/// Whether these are the contents of a results folder. A run makes `details` before all else.
fn are_results(nodes: &[Node]) -> bool {
    nodes.iter().any(|node| node.is_folder() && node.name == "details")
        && (nodes.len() == 1
            || nodes.iter().any(|node| [FILE_NAME, ".lock"].contains(&node.name.as_str())))
}

/// Ids name files, so they differ even where letter case does not count, and hold no `/`.
fn make_ids_unique(entries: &mut [ListedSubmission]) {
    for entry in entries.iter_mut() {
        entry.id = names::shown(&entry.id).replace('/', "_");
        if entry.id.chars().all(|c| c == '.') {
            entry.id.insert(0, '_');
        }
    }
    let mut taken: HashSet<String> = entries.iter().map(|entry| entry.id.to_lowercase()).collect();
    let mut numbers: BTreeMap<String, usize> = BTreeMap::new();
    for entry in entries.iter_mut() {
        let number = numbers.entry(entry.id.to_lowercase()).or_default();
        *number += 1;
        if *number > 1 {
            while !taken.insert(format!("{}-{number}", entry.id).to_lowercase()) {
                *number += 1;
            }
            entry.id = format!("{}-{number}", entry.id);
        }
    }
    entries.sort_by(|a, b| a.id.cmp(&b.id));
}
