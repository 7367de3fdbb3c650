//! Puts one submission together from what a student uploaded at different times.

use std::path::Path;

use super::{ListedSubmission, Part, Submission, Submitted, Unreadable, Wanted, gather, names};
use crate::base::pattern;

/// An attempt or upload that counts only where the later ones lack a required file.
pub(super) struct EarlierAttempt {
    /// Such as "the attempt of Mar 2".
    pub label: String,
    pub submitted: Option<Submitted>,
    pub parts: Vec<Part>,
}

/// The parts that no later upload replaces; the others, latest first; and a note on each of those.
pub(super) fn latest_uploads(
    entry: &ListedSubmission,
    required: &[String],
) -> (Vec<Part>, Vec<EarlierAttempt>, Vec<String>) {
    if entry.upload_ids.is_empty() {
        return (entry.parts.clone(), Vec::new(), Vec::new());
    }
    let mut uploads: Vec<_> = (entry.upload_ids.iter().zip(&entry.parts))
        .map(|(id, part)| (id, part, stands_for(part, &entry.parts, required)))
        .collect();
    uploads.sort_by_key(|(id, ..)| std::cmp::Reverse(**id));
    let (mut kept, mut replaced, mut notes) = (Vec::new(), Vec::new(), Vec::new());
    for (id, part, role) in &uploads {
        let part = Part::clone(part);
        match uploads.iter().find(|other| role.is_some() && other.2 == *role && other.0 > *id) {
            None => kept.push(part),
            Some((_, later, _)) => {
                let (later, own) = (names::shown(&later.0), names::shown(&part.0));
                notes.push(format!(
                    "took `{later}` rather than `{own}`, which was uploaded earlier"
                ));
                replaced.push(EarlierAttempt {
                    label: format!("`{own}`"),
                    submitted: None,
                    parts: vec![part],
                });
            }
        }
    }
    (kept, replaced, notes)
}

/// What the uploads of one required file or one archive have in common. Nothing for other files.
fn stands_for((path, node): &Part, all: &[Part], required: &[String]) -> Option<String> {
    let name = names::file_name(path).to_lowercase();
    let asked: Vec<String> =
        required.iter().map(|path| names::file_name(path.as_ref()).to_lowercase()).collect();
    if asked.contains(&name) {
        return Some(name);
    }
    let stem = if node.is_folder() { &name } else { names::without_ending(&name) };
    let plain = without_number(stem).to_owned() + &name[stem.len()..];
    let is_asked = |name: &str| asked.iter().any(|one| names::name_match(name, one).is_some());
    if node.is_folder() || (node.is_archive() && !is_asked(&plain)) {
        // Canvas numbers `lab.tar.gz` as `lab.tar-1.gz`.
        return Some(format!("{}/", without_number(stem).trim_end_matches(".tar")));
    }
    let is_sole = names::is_source(path)
        && asked.iter().filter(|one| names::is_source(one.as_ref())).count() == 1
        && !all.iter().any(|(path, _)| names::is_source(path) && is_asked(&names::file_name(path)));
    (is_asked(&plain) || is_sole).then_some(plain)
}

fn without_number(stem: &str) -> &str {
    let is_number = |text: &str| text.len() <= 2 && text.parse::<u8>().is_ok();
    stem.rsplit_once('-').filter(|(_, end)| is_number(end)).map_or(stem, |(start, _)| start)
}

/// Takes the required files that `work` lacks from `attempt`, with what they need to build.
pub(super) fn fill_in(
    work: &mut Submission,
    attempt: &EarlierAttempt,
    entry: &ListedSubmission,
    wanted: &Wanted,
) -> Result<(), Unreadable> {
    let is_code = |name: &String| !names::is_document(name.as_ref());
    let mut lacking: Vec<String> =
        work.missing.keys().filter(|name| !work.undecided.contains(name)).cloned().collect();
    if lacking.is_empty() {
        return Ok(());
    }
    let mut earlier = match entry.load_parts(&attempt.parts, wanted) {
        Ok(earlier) => earlier,
        Err(unreadable) if lacking.iter().any(is_code) => return Err(unreadable),
        Err(_) => return Ok(()),
    };
    for name in lacking.iter().filter(|name| earlier.undecided.contains(name)) {
        work.missing.extend(earlier.missing.get(name).map(|why| (name.clone(), why.clone())));
        work.undecided.push(name.clone());
    }
    lacking.retain(|name| !earlier.missing.contains_key(name));
    if lacking.is_empty() {
        return Ok(());
    }
    let has_own = |name: &String| !work.missing.contains_key(name);
    let has_code = wanted.required.iter().any(|name| is_code(name) && has_own(name));
    if !wanted.required.iter().any(has_own) && !work.files.paths().any(names::is_source) {
        work.submitted.clone_from(&attempt.submitted);
    }
    let is_among =
        |path: &Path, names: &[String]| names.iter().any(|name| pattern::matches(name, path));
    for (path, file) in std::mem::take(&mut earlier.files.0) {
        // Beside newer code, an older source file might define the same things again.
        let comes_along = lacking.iter().any(is_code)
            && !is_among(&path, wanted.required)
            && (!has_code || names::is_header(&path) || !names::is_source(&path));
        if (comes_along || is_among(&path, &lacking)) && gather::is_free(&work.files, &path) {
            work.original_paths.extend(earlier.original_paths.remove_entry(&path));
            work.files.0.insert(path, file);
        }
    }
    work.missing.retain(|name, _| !work.files.paths().any(|path| pattern::matches(name, path)));
    let (taken, label) = (names::listed(&lacking), &attempt.label);
    work.notes.push(format!("took {taken} from {label}, for lack of any in what came later"));
    work.notes.append(&mut earlier.notes);
    Ok(())
}
