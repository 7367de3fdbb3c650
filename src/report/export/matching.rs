//! Says which row of a gradebook gets which submission's grade. In any doubt, none does.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::Service;
use super::gradebook::{Enrolled, Gradebook};
use super::people::{Person, people, plain_id, spellings, words};
use crate::base::error::{Error, Result};
use crate::base::text;
use crate::results::{Results, SubmissionResult};

#[derive(Default)]
pub(super) struct Matched<'a> {
    /// By the student's place in the gradebook.
    pub rows: BTreeMap<usize, &'a SubmissionResult>,
    /// People who have no row.
    pub unmatched: Vec<String>,
    /// Each case that was not guessed, in a sentence.
    pub doubts: Vec<String>,
    /// The rows that those concern.
    pub doubtful_rows: BTreeSet<usize>,
}

/// What a row can be found by.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum LookupKey {
    LmsId,
    Sid,
    Login,
    Email,
    /// What stands before the `@` of an address.
    Mailbox,
    Name,
    Group,
}

struct Roster<'a> {
    book: &'a Gradebook,
    source: &'a str,
    index: HashMap<(LookupKey, String), BTreeSet<usize>>,
    /// What all folders' names start with, such as `lab-1-`.
    prefix: &'a str,
    /// Whether the download has one word, such as `Participant`, in place of every name.
    is_anonymous: bool,
}

/// `stated` pairs a submission's id with a student's, and beats whatever else would match.
pub(super) fn match_rows<'a>(
    book: &Gradebook,
    results: &'a Results,
    stated: &[(String, String)],
) -> Result<Matched<'a>> {
    let (roster, people) = (Roster::new(book, results), people(results));
    let mut matched = Matched::default();
    for (key, student) in stated {
        let (row, submission) = (roster.stated_row(student)?, stated_submission(&people, key)?);
        if matched.rows.insert(row, submission).is_some_and(|other| other.id != submission.id) {
            return Err(Error::input(format!("`--match` gives `{student}` two submissions"))
                .with_hint("keep one"));
        }
    }
    let is_open = |one: &&Person| {
        !stated.iter().any(|(key, _)| key == one.key() || *key == one.submission.id)
    };
    let mut claims: BTreeMap<usize, Vec<&Person>> = BTreeMap::new();
    for person in people.iter().filter(is_open) {
        let (rows, is_group) = roster.rows_of(person);
        let free: Vec<usize> =
            rows.iter().copied().filter(|row| !matched.rows.contains_key(row)).collect();
        if rows.len() > 1 && !is_group {
            let choices: Vec<String> = rows.iter().map(|row| book.students[*row].label()).collect();
            matched.doubts.push(format!("{} could be {}", person.label(), choices.join(" or ")));
            matched.doubtful_rows.extend(rows);
        } else if let Some(row) =
            free.iter().find(|row| !is_group && roster.contradicts(person, **row))
        {
            let student = book.students[*row].label();
            matched.doubts.push(format!(
                "{} has the id of {student}, but another name; for a group, give all members \
                 with `--match ID=ID,ID`",
                person.label()
            ));
            matched.doubtful_rows.insert(*row);
        } else if free.is_empty() {
            matched.unmatched.push(person.label());
        } else {
            free.into_iter().for_each(|row| claims.entry(row).or_default().push(person));
        }
    }
    for (row, claimants) in claims {
        if claimants.iter().all(|one| one.submission.id == claimants[0].submission.id) {
            matched.rows.insert(row, claimants[0].submission);
        } else {
            let all: Vec<String> =
                claimants.iter().map(|one| format!("`{}`", one.submission.id)).collect();
            let student = book.students[row].label();
            matched.doubts.push(format!("{student} could have handed in {}", all.join(" or ")));
            matched.doubtful_rows.insert(row);
        }
    }
    Ok(matched)
}

fn stated_submission<'a>(people: &[Person<'a>], key: &str) -> Result<&'a SubmissionResult> {
    let by_id = people.iter().find(|one| one.submission.id == key);
    by_id.or(people.iter().find(|one| one.key() == key)).map(|one| one.submission).ok_or_else(
        || {
            Error::input(format!("`--match`: no submission has the id `{key}`"))
                .with_hint(text::suggest(key, people.iter().map(Person::key)))
        },
    )
}

impl<'a> Roster<'a> {
    fn new(book: &'a Gradebook, results: &'a Results) -> Self {
        let mut index: HashMap<_, BTreeSet<usize>> = HashMap::new();
        for (row_index, one) in book.students.iter().enumerate() {
            let addresses = [&one.login, &one.email].map(|id| id.split_once('@'));
            let ids = [LookupKey::LmsId, LookupKey::Login, LookupKey::Sid, LookupKey::Email]
                .into_iter()
                .zip(one.ids());
            let ids = ids
                .chain(addresses.into_iter().flatten().map(|(name, _)| (LookupKey::Mailbox, name)));
            let keys = ids.map(|(by, id)| (by, plain_id(id)));
            let keys =
                keys.chain(spellings(&one.name).into_iter().map(|name| (LookupKey::Name, name)));
            for key in keys.chain([(LookupKey::Group, words(&one.group).join(" "))]) {
                index.entry(key).or_default().insert(row_index);
            }
        }
        index.retain(|(_, key), _| !key.is_empty());
        Self {
            book,
            source: &results.source,
            index,
            prefix: common_prefix(results),
            is_anonymous: is_anonymous(results),
        }
    }

    fn find(&self, kinds: &[LookupKey], key: &str) -> BTreeSet<usize> {
        kinds
            .iter()
            .filter_map(|by| self.index.get(&(*by, key.into())))
            .flatten()
            .copied()
            .collect()
    }

    fn by_id(&self, kinds: &[LookupKey], id: Option<&str>) -> BTreeSet<usize> {
        self.find(kinds, &plain_id(id.unwrap_or_default()))
    }

    fn stated_row(&self, id: &str) -> Result<usize> {
        let kinds = [LookupKey::LmsId, LookupKey::Login, LookupKey::Sid, LookupKey::Email];
        let rows = first_found(kinds.map(|by| self.by_id(&[by], Some(id))));
        rows.first().copied().filter(|_| rows.len() == 1).ok_or_else(|| {
            let ids = self.book.students.iter().flat_map(Enrolled::ids).filter(|id| !id.is_empty());
            Error::input(format!("`--match`: no single student of the gradebook has the id `{id}`"))
                .with_hint(text::suggest(id, ids))
        })
    }

    /// For a name such as `700222 Bo Li`, of which both parts must fit.
    fn by_id_and_name(&self, name: &[String]) -> BTreeSet<usize> {
        let splits = [name.split_first(), name.split_last()].into_iter().flatten();
        let fitting = |(id, rest): (&String, &[String])| {
            &self.by_id(&[LookupKey::Sid, LookupKey::Login], Some(id))
                & &self.find(&[LookupKey::Name], &rest.concat())
        };
        splits.flat_map(fitting).collect()
    }

    /// Canvas's ids are cut out of file names, which also hold the student's name run together.
    fn contradicts(&self, person: &Person, row: usize) -> bool {
        let name = words(person.student.name.as_deref().unwrap_or_default()).concat();
        let own = words(&self.book.students[row].name);
        let is_shared = |word: &String| word.len() > 1 && name.contains(word);
        self.source == Service::Canvas.name()
            && !name.is_empty()
            && !own.is_empty()
            && !own.iter().any(is_shared)
            && !spellings(&self.book.students[row].name).contains(&name)
    }

    /// The rows that fit, and whether they are all meant.
    fn rows_of(&self, person: &Person) -> (BTreeSet<usize>, bool) {
        let name = words(person.student.name.as_deref().or(person.folder).unwrap_or_default());
        let service = self.book.service;
        let group = self.find(&[LookupKey::Group], &name.join(" "));
        if !group.is_empty() {
            return (group, true);
        }
        if self.source == service.name() && service != Service::Brightspace {
            let mut rows = self.by_id(&[LookupKey::LmsId], person.student.lms_id.as_deref());
            // A team's number is not a participant's, even if they are equal.
            rows.retain(|row| {
                service != Service::Moodle
                    || self.is_anonymous
                    || could_be(&name, &self.book.students[*row])
            });
            return (rows, false);
        }
        let mut namesakes = self.find(&[LookupKey::Name], &name.concat());
        if namesakes.is_empty() {
            namesakes = self.by_id_and_name(&name);
        }
        let Some(folder) = person.folder else {
            let student = &person.student;
            let login = student.lms_id.as_deref().filter(|_| self.source == "blackboard");
            let mailbox = student.email.as_deref().and_then(|email| email.split('@').next());
            let is_other = |one: &Enrolled| student.sid.is_some() && !one.sid.is_empty();
            let mut by_mailbox = self.by_id(&[LookupKey::Login], mailbox);
            namesakes.retain(|row| !is_other(&self.book.students[*row]));
            by_mailbox.retain(|row| !is_other(&self.book.students[*row]));
            let found = [
                self.by_id(&[LookupKey::Sid, LookupKey::Login], student.sid.as_deref()),
                self.by_id(&[LookupKey::Email, LookupKey::Login], student.email.as_deref()),
                self.by_id(&[LookupKey::Login, LookupKey::Mailbox], login),
                by_mailbox,
                namesakes,
            ];
            return (first_found(found), false);
        };
        let rest =
            folder.strip_prefix(self.prefix).filter(|rest| rest.contains(char::is_alphabetic));
        let found = [
            self.by_id(
                &[LookupKey::LmsId, LookupKey::Sid, LookupKey::Login, LookupKey::Email],
                Some(folder),
            ),
            self.by_id(&[LookupKey::Mailbox], Some(folder)),
            namesakes,
            self.by_id(&[LookupKey::Login, LookupKey::Mailbox], rest),
        ];
        (first_found(found), false)
    }
}

fn first_found(tiers: impl IntoIterator<Item = BTreeSet<usize>>) -> BTreeSet<usize> {
    tiers.into_iter().find(|rows| !rows.is_empty()).unwrap_or_default()
}

/// The word is in the user's language, so it is known by standing for everyone.
fn is_anonymous(results: &Results) -> bool {
    let students = results.submissions.iter().flat_map(|one| &one.students);
    let names: Vec<_> =
        students.map(|one| words(one.name.as_deref().unwrap_or_default())).collect();
    names.len() > 1 && names.iter().all(|name| *name == names[0])
}

/// Blind marking leaves `Participant` in the download, or no name in the worksheet.
fn could_be(name: &[String], row: &Enrolled) -> bool {
    let own = words(&row.name);
    name.is_empty()
        || name == ["participant"]
        || own.is_empty()
        || own.iter().any(|word| name.contains(word))
}

/// Up to and with a hyphen or underscore.
fn common_prefix(results: &Results) -> &str {
    let [first, others @ ..] = &results.submissions[..] else { return "" };
    let prefixes = first.id.rmatch_indices(['-', '_']).map(|(end, _)| &first.id[..=end]);
    let mut shared = prefixes.filter(|prefix| others.iter().all(|one| one.id.starts_with(prefix)));
    shared.next().filter(|_| !others.is_empty()).unwrap_or_default()
}
