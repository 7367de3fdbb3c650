//! Decides which of the files handed in is each required file.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::names::{self, NameMatch};
use super::{Wanted, patterns, similarity};
use crate::base::pattern::{is_pattern, matches_in_any_folder};
use crate::base::tree::Tree;

/// A file that could be a required one.
#[derive(Clone)]
pub(super) struct Candidate {
    pub path: PathBuf,
    /// Its folder, less the folders that the required path names.
    pub base: PathBuf,
    /// Whether it lies in the folders that the required path names.
    pub is_in_place: bool,
    name_match: NameMatch,
    is_empty: bool,
    /// It is the starter's file, and no part of work that was done beside it.
    is_untouched: bool,
}

/// The search for one required file.
pub(super) struct Search<'a> {
    pub required: &'a str,
    pub chosen: Option<Candidate>,
    /// The other candidates. If none was chosen, those with an equal claim.
    pub others: Vec<Candidate>,
    /// The others whose content is not the chosen one's.
    differing: Vec<PathBuf>,
}

pub(super) struct Located<'a>(pub Vec<Search<'a>>);

impl Candidate {
    fn new(path: &Path, required: &Path, name_match: NameMatch, files: &Tree) -> Self {
        let (folder, asked) = (names::folder_of(path), names::folder_of(required));
        let mut outer = folder.iter();
        let is_in_place = asked
            .iter()
            .rev()
            .all(|name| outer.next_back().is_some_and(|handed| handed.eq_ignore_ascii_case(name)));
        let base = if is_in_place { outer.as_path() } else { folder }.to_owned();
        let is_empty = files.get(path).is_none_or(|content| content.trim_ascii().is_empty());
        Self { path: path.to_owned(), base, is_in_place, name_match, is_empty, is_untouched: false }
    }

    pub fn project(&self) -> &Path {
        names::project_of(&self.base)
    }

    /// What makes a file unlikely to be the work, whatever its name and depth.
    fn doubts(&self) -> (bool, bool, usize) {
        (self.is_empty, self.is_untouched, names::side_marks(&self.base))
    }

    fn depth(&self) -> (usize, usize) {
        (self.project().iter().count(), self.base.iter().count())
    }

    fn distance(&self) -> (bool, NameMatch) {
        (!self.is_in_place, self.name_match)
    }
}

/// Whether each required file has a convincing candidate, so that no archive need be opened.
pub(super) fn is_complete(files: &Tree, wanted: &Wanted) -> bool {
    if wanted.required.is_empty() {
        return files.paths().any(names::is_source);
    }
    let fits = |name: &String| files.paths().any(|path| matches_in_any_folder(name, path));
    if !wanted.required.iter().filter(|name| is_pattern(name)).all(fits) {
        return false;
    }
    let required = patterns::expand(wanted.required, files, false);
    let wanted = &Wanted { required: &required, ..*wanted };
    let is_convincing = |candidate: &Candidate| candidate.doubts() == (false, false, 0);
    let mut found = candidates(files, wanted.required);
    mark_untouched(files, wanted, &mut found);
    found.iter().all(|found| found.iter().any(is_convincing))
}

pub(super) fn locate<'a>(files: &Tree, wanted: &Wanted<'a>) -> Located<'a> {
    let required = wanted.required;
    let mut found = candidates(files, required);
    add_sole_source(files, wanted, &mut found);
    mark_untouched(files, wanted, &mut found);
    let mut holdings: BTreeMap<PathBuf, BTreeSet<usize>> = BTreeMap::new();
    for (index, candidates) in found.iter().enumerate() {
        for candidate in candidates {
            holdings.entry(candidate.project().to_owned()).or_default().insert(index);
        }
    }
    let held = |candidate: &Candidate| holdings[candidate.project()].len();
    let search = |(required, all): (&'a String, Vec<Candidate>)| {
        let mut best = all.clone();
        keep_least(&mut best, Candidate::doubts);
        if names::is_document(required.as_ref()) {
            // A repository has a read-me at its top, but the one meant is beside the code.
            keep_least(&mut best, |candidate| std::cmp::Reverse(held(candidate)));
        }
        keep_unbeaten(&mut best);
        if best.windows(2).all(|pair| pair[0].depth() == pair[1].depth()) {
            keep_least(&mut best, |candidate| std::cmp::Reverse(held(candidate)));
        }
        Search::new(required, best, all, files)
    };
    Located(required.iter().zip(found).map(search).collect())
}

/// The candidates for each required file. A file counts for the one that it matches best.
fn candidates(files: &Tree, required: &[String]) -> Vec<Vec<Candidate>> {
    let mut found = vec![Vec::new(); required.len()];
    for path in files.paths() {
        let mut matches: Vec<(usize, Candidate)> = (required.iter().map(Path::new).enumerate())
            .filter_map(|(index, required)| {
                let name_match =
                    names::name_match(&names::file_name(path), &names::file_name(required))?;
                Some((index, Candidate::new(path, required, name_match, files)))
            })
            .collect();
        keep_least(&mut matches, |(_, one)| {
            (one.name_match, !one.is_in_place, one.base.iter().count())
        });
        // Two matches are equal if the lab names a file twice, or the file's folder fits neither.
        let is_clear = matches.windows(2).all(|pair| required[pair[0].0] == required[pair[1].0]);
        for (index, candidate) in matches.into_iter().filter(|_| is_clear) {
            found[index].push(candidate);
        }
    }
    found
}

/// A starter's file may rightly stay as it is, in a folder where other required code has changed.
fn mark_untouched(files: &Tree, wanted: &Wanted, found: &mut [Vec<Candidate>]) {
    let is_starter = |one: &Candidate| wanted.is_starter(files.get(&one.path).unwrap_or_default());
    let changed_in = |candidates: &[Candidate]| -> BTreeSet<PathBuf> {
        let changed = candidates.iter().filter(|one| !one.is_empty && !is_starter(one));
        changed.map(|one| one.project().to_owned()).collect()
    };
    let code = found.iter().zip(wanted.required).filter(|(_, it)| !names::is_document(it.as_ref()));
    let worked_in: BTreeSet<PathBuf> = code.flat_map(|(all, _)| changed_in(all)).collect();
    for candidates in found {
        let rivals = changed_in(candidates);
        for one in candidates.iter_mut().filter(|one| is_starter(one)) {
            one.is_untouched = rivals.contains(one.project()) || !worked_in.contains(one.project());
        }
    }
}

/// Where one source file is required and one of its language was handed in, that is the one.
fn add_sole_source(files: &Tree, wanted: &Wanted, found: &mut [Vec<Candidate>]) {
    let required = wanted.required;
    let is_starter = |path: &Path| wanted.is_starter(files.get(path).unwrap_or_default());
    let is_work = |path: &Path| required.len() == 1 || names::is_source(path);
    let mut sources = required.iter().map(Path::new).zip(found).filter(|(path, _)| is_work(path));
    let (Some((required, found)), None) = (sources.next(), sources.next()) else { return };
    let ending = names::ending(required);
    if ending.is_empty() || !found.iter().all(|one| is_starter(&one.path)) {
        return;
    }
    let mut alike: Vec<&Path> = files.paths().filter(|path| has_ending(path, &ending)).collect();
    if let Some(starter) = found.first() {
        // Only a version of the starter's file may replace it: a helper beside it may not.
        let stem = required.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
        let is_named_so = |path: &Path| names::file_name(path).to_lowercase().contains(&stem);
        alike.retain(|path| {
            !is_starter(path)
                && names::side_marks(path) <= names::side_marks(required)
                && (is_named_so(path) || similarity::are_related(files, path, &starter.path))
        });
    }
    if !found.is_empty() || alike.windows(2).all(|pair| files.get(pair[0]) == files.get(pair[1])) {
        found.extend(
            alike.iter().map(|path| Candidate::new(path, required, NameMatch::Sole, files)),
        );
    }
}

/// An editor may have added `.txt` to the name.
fn has_ending(path: &Path, ending: &str) -> bool {
    let name = names::file_name(path).to_lowercase();
    name.ends_with(&format!(".{ending}")) || name.ends_with(&format!(".{ending}.txt"))
}

fn keep_least<T, K: Ord>(items: &mut Vec<T>, key: impl Fn(&T) -> K) {
    let least = items.iter().map(&key).min();
    items.retain(|item| Some(key(item)) == least);
}

/// Drops each candidate that another beats in depth or in name and at least equals in both.
fn keep_unbeaten(candidates: &mut Vec<Candidate>) {
    let rank = |candidate: &Candidate| (candidate.depth(), candidate.distance());
    let ranks: BTreeSet<_> = candidates.iter().map(rank).collect();
    candidates.retain(|candidate| {
        let own = rank(candidate);
        !ranks.iter().any(|other| *other != own && other.0 <= own.0 && other.1 <= own.1)
    });
}

impl<'a> Search<'a> {
    fn new(required: &'a str, best: Vec<Candidate>, all: Vec<Candidate>, files: &Tree) -> Self {
        let agree =
            best.windows(2).all(|pair| files.get(&pair[0].path) == files.get(&pair[1].path));
        let Some(chosen) = best.iter().min_by_key(|one| one.depth()).filter(|_| agree).cloned()
        else {
            return Self { required, chosen: None, others: best, differing: Vec::new() };
        };
        let others: Vec<_> = all.into_iter().filter(|other| other.path != chosen.path).collect();
        let differs = |path: &PathBuf| files.get(path) != files.get(&chosen.path);
        let differing = others.iter().map(|other| other.path.clone()).filter(differs).collect();
        Self { required, chosen: Some(chosen), others, differing }
    }

    /// The project of each candidate that nothing speaks against.
    pub fn likely_projects(&self) -> Vec<&Path> {
        let all = self.chosen.iter().chain(&self.others);
        all.filter(|one| one.doubts() == (false, false, 0)).map(Candidate::project).collect()
    }

    fn note(&self) -> Option<String> {
        let chosen = self.chosen.as_ref()?;
        let taken = format!("took `{}` as `{}`", names::shown(&chosen.path), self.required);
        if !chosen.is_untouched
            && self.others.iter().any(|other| other.is_untouched)
            && !self.differing.is_empty()
        {
            let rivals = names::listed(&self.differing);
            Some(format!("{taken}, rather than {rivals}: unchanged starter code comes last"))
        } else if chosen.name_match == NameMatch::Sole {
            Some(format!("{taken}, since it is the only file of its kind"))
        } else if !self.differing.is_empty() {
            Some(format!("{taken}, rather than {}", names::listed(&self.differing)))
        } else {
            (chosen.distance() != (false, NameMatch::Exact)).then_some(taken)
        }
    }

    fn why_missing(&self, handed_in: &[String]) -> String {
        let required = self.required;
        if !self.others.is_empty() {
            let rivals = names::listed(self.others.iter().map(|other| &other.path));
            return format!(
                "`{required}` could be any of these files, which differ: {rivals}; \
                 hand in only one, named `{required}`"
            );
        }
        format!("`{required}` is missing; {}", found_instead(handed_in))
    }
}

pub(super) fn found_instead(handed_in: &[String]) -> String {
    const MOST: usize = 20;
    let found = handed_in[..handed_in.len().min(MOST)].join(", ");
    match handed_in.len() {
        0 => "the submission holds no files".into(),
        1..=MOST => format!("found {found}"),
        all => format!("found {found} and {} more", all - MOST),
    }
}

impl Located<'_> {
    /// Each required path that was found, with the file chosen for it.
    pub fn chosen(&self) -> impl Iterator<Item = (&Path, &Candidate)> {
        self.0.iter().filter_map(|search| Some((search.required.as_ref(), search.chosen.as_ref()?)))
    }

    pub fn notes(&self) -> Vec<String> {
        self.0.iter().filter_map(Search::note).collect()
    }

    pub fn missing(&self, handed_in: &[String]) -> BTreeMap<String, String> {
        let failed = self.0.iter().filter(|search| search.chosen.is_none());
        failed.map(|search| (search.required.to_owned(), search.why_missing(handed_in))).collect()
    }

    /// The required names that several files have an equal claim to.
    pub fn undecided(&self) -> Vec<String> {
        let tied =
            self.0.iter().filter(|search| search.chosen.is_none() && !search.others.is_empty());
        tied.map(|search| search.required.to_owned()).collect()
    }
}
