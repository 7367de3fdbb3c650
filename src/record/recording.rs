//! Runs the reference on every test, and works out how the stored record would change.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::file::{self, HEADING, RecordFile};
use super::load::{self, Origin};
use super::oracle::unmatched_output;
use super::{
    Expected, FOLDER, ORIGIN_FILE, Oracle, error_exits, fingerprint, function_tests, pins,
    record_path,
};
use crate::base::error::{Error, Result};
use crate::base::files;
use crate::base::pattern::is_pattern;
use crate::build::BuildContext;
use crate::cases::{Answer, Example};
use crate::kinds::Test;
use crate::kinds::behaviour::Behaviour;
use crate::spec::Lab;

/// A whole new record, not yet written.
pub(crate) struct Recording {
    lab_folder: PathBuf,
    /// One for each test that has a record, then one for each record that has lost its test.
    pub changes: Vec<Change>,
    /// The number of cases of each test that needs no record, since the spec has its answers.
    pub pinned: Vec<usize>,
    pub warnings: Vec<String>,
    origin: String,
}

pub(crate) struct Change {
    /// Relative to the lab.
    pub path: PathBuf,
    pub cases: usize,
    pub difference: Difference,
}

/// With the file's text before and after.
pub(crate) enum Difference {
    None,
    Added(String),
    Changed { old: String, new: String },
    Removed,
}

impl Recording {
    /// Also gives what it expects of submissions. `progress` is told of each run of a test.
    pub fn make(
        lab: &Lab,
        context: &BuildContext,
        progress: &dyn Fn(),
    ) -> Result<(Self, Expected)> {
        if lab.tests.iter().any(|test| test.is_withheld) {
            return Err(Error::input(
                "this is a student's copy of the lab, which has no reference",
            )
            .in_file(lab.spec_path())
            .with_hint("record in the instructor's own lab"));
        }
        let mut old = stored_files(&lab.folder)?;
        let mut all_examples = vec![Vec::new(); lab.tests.len()];
        let (mut oracles, mut exits, mut pinned) = (Vec::new(), Vec::new(), Vec::new());
        for (index, test) in lab.tests.iter().enumerate() {
            let Some(behaviour) = test.behaviour() else { continue };
            if lab.reference.is_none() && pins::suffice(lab, behaviour) {
                log::debug!("`{}` takes its answers from the spec", test.name);
                all_examples[index] = load::stored(context, test, behaviour)?.0;
            } else {
                log::debug!("running the reference on `{}`", test.name);
                let oracle = Oracle::new(context, test, behaviour, None)?;
                let (examples, exits_of_test) = oracle.examples_and_exits()?;
                all_examples[index] = examples;
                exits.push((test, behaviour, exits_of_test));
                oracles.push((index, test, behaviour, oracle));
                progress();
            }
            if pins::suffice(lab, behaviour) {
                pinned.push(all_examples[index].len());
            }
        }
        let mut warnings = lab.warnings.clone();
        warnings.extend(error_exits::check(lab, &exits)?);
        for (test, examples) in lab.tests.iter().zip(&all_examples) {
            if let Some(name) = unmatched_output(test, examples) {
                let message =
                    format!("test `{}`: the reference wrote no file that fits `{name}`", test.name);
                let hint =
                    "correct `outputs`; a file that must not be written needs its whole name";
                return Err(Error::check(message).in_file(lab.spec_path()).with_hint(hint));
            }
            warnings.extend(function_tests::review(context, test, examples)?);
        }
        warnings.extend(lab.harnesses.iter().flat_map(|harness| harness.warnings()));
        warnings.extend(constant_outputs(lab, &all_examples));
        warnings.extend(unwritten_outputs(lab, &all_examples));
        warnings.extend(oracles.iter().flat_map(|(.., oracle)| oracle.coverage_gaps()));
        wait_for_the_clock(context);
        let mut changes = Vec::new();
        for (index, test, behaviour, oracle) in &oracles {
            let examples = &all_examples[*index];
            let hint = "make it give the same result every time, or judge only the part that is \
                        stable, with `extract` or a checker";
            log::debug!("running the reference on `{}` again, to see whether it varies", test.name);
            oracle.confirm(examples, "varies between runs", hint)?;
            if !pins::suffice(lab, behaviour) {
                let path = record_path(test);
                let difference = difference(
                    lab,
                    context,
                    (test, behaviour),
                    oracle,
                    examples,
                    old.remove(&path),
                );
                changes.push(Change { path, cases: examples.len(), difference });
            }
            progress();
        }
        changes.extend(old.into_keys().map(|path| Change {
            path,
            cases: 0,
            difference: Difference::Removed,
        }));
        let origin = Origin::text(fingerprint::of_reference(context).unwrap_or_default());
        let recording = Self { lab_folder: lab.folder.clone(), changes, pinned, warnings, origin };
        Ok((recording, Expected::unstored(all_examples)))
    }

    pub fn write(&self) -> Result<()> {
        for change in &self.changes {
            let path = self.lab_folder.join(&change.path);
            match &change.difference {
                Difference::None => {}
                Difference::Added(new) | Difference::Changed { new, .. } => {
                    files::write_atomically(&path, new.as_bytes())?
                }
                Difference::Removed => {
                    std::fs::remove_file(&path).map_err(|cause| Error::unwritable(&path, cause))?;
                    // Succeeds only if the item's folder is now empty.
                    let _ = path.parent().map(std::fs::remove_dir);
                }
            }
        }
        let path = self.lab_folder.join(FOLDER).join(ORIGIN_FILE);
        if self.changes.is_empty() || file::read_text(&path).is_ok_and(|old| old == self.origin) {
            return Ok(());
        }
        files::write_atomically(&path, self.origin.as_bytes())
    }
}

fn difference(
    lab: &Lab,
    context: &BuildContext,
    (test, behaviour): (&Test, &Behaviour),
    oracle: &Oracle,
    examples: &[Example],
    old: Option<String>,
) -> Difference {
    let fingerprint = function_tests::with_header_digest(
        context,
        behaviour,
        fingerprint::of_test(context, behaviour),
    );
    let record = RecordFile::new(&test.name, fingerprint, behaviour, examples);
    let new = record.text();
    let Some(old) = old else { return Difference::Added(new) };
    // A reference may vary in ways that are not judged, as in the order of its lines under `any_order`.
    let varies_harmlessly = || {
        let stored = RecordFile::read(&context.lab.folder.join(record_path(test)), "").ok()?;
        let is_same_reference = Expected::load(lab, context, |_| false, None).ok()?.has_reference;
        let with_old_answer = |(example, stored): (&Example, file::StoredCase)| Example {
            case: example.case.clone(),
            answer: stored.answer,
        };
        (is_same_reference && stored.fingerprint == record.fingerprint).then_some(())?;
        let inputs_alike = stored.cases.iter().zip(&record.cases).all(|(a, b)| a.has_input_of(b));
        let examples: Vec<Example> =
            examples.iter().zip(stored.cases).map(with_old_answer).collect();
        oracle.confirm(&examples, "", "").ok().filter(|()| inputs_alike)
    };
    if old == new || varies_harmlessly().is_some() {
        Difference::None
    } else {
        Difference::Changed { old, new }
    }
}

/// A program that prints one thing for every drawn input is most likely broken, or never gets it.
fn constant_outputs(lab: &Lab, examples: &[Vec<Example>]) -> Vec<String> {
    let mut answers: BTreeMap<&str, Vec<&Answer>> = BTreeMap::new();
    let mut drawn = BTreeSet::new();
    for (test, examples) in lab.tests.iter().zip(examples) {
        let Some(test) = test.behaviour().filter(|it| it.judging.needs_stdout()) else { continue };
        let Some(program) = test.programs().last() else { continue };
        if test.is_drawn() && examples.len() >= 5 && lab.programs[program].dir.is_none() {
            drawn.insert(program);
        }
        answers.entry(program).or_default().extend(examples.iter().map(|it| &it.answer));
    }
    let is_constant =
        |all: &[&Answer]| !all[0].stdout.is_empty() && all.iter().all(|it| *it == all[0]);
    let warning = |program| {
        format!(
            "the reference's `{program}` prints the same in every case, so a program that prints \
             only that passes; check that the reference works and gets the variables"
        )
    };
    drawn.into_iter().filter(|program| is_constant(&answers[program])).map(warning).collect()
}

/// A file that no test of the lab sees written is most likely misspelt in `outputs`.
fn unwritten_outputs(lab: &Lab, examples: &[Vec<Example>]) -> Vec<String> {
    let written: BTreeSet<&String> =
        examples.iter().flatten().flat_map(|example| example.answer.outputs.keys()).collect();
    let names: BTreeSet<&String> = lab.outputs.iter().filter(|name| !is_pattern(name)).collect();
    let warning = |name| {
        format!(
            "the reference never writes `{name}`, so `outputs` only checks that a student does \
             not either; check the name"
        )
    };
    names.difference(&written).map(warning).collect()
}

/// The text of each record that is there now. Files that labgrade did not write are left alone.
fn stored_files(lab_folder: &Path) -> Result<BTreeMap<PathBuf, String>> {
    let mut stored = BTreeMap::new();
    let entries = walkdir::WalkDir::new(lab_folder.join(FOLDER)).min_depth(2).max_depth(2);
    for entry in entries.into_iter().flatten().filter(|entry| entry.file_type().is_file()) {
        let text = file::read_text(entry.path()).unwrap_or_default();
        if text.contains(HEADING) {
            file::refuse_newer(entry.path(), &text)?;
            stored
                .insert(entry.path().strip_prefix(lab_folder).unwrap_or(entry.path()).into(), text);
        }
    }
    Ok(stored)
}

/// A reference that calls `srand(time(NULL))` agrees with itself until the second changes.
fn wait_for_the_clock(context: &BuildContext) {
    let Ok(reference) = context.reference() else { return };
    let reads_clock = regex::bytes::Regex::new(
        r"(?i)time\s*\(|localtime|timeofday|\bdate\b|\bnow\b|SECONDS|\btime\b\s*[;)]",
    );
    let reads_clock = reads_clock.expect("the pattern is valid");
    let texts =
        reference.files.0.values().map(|file| &file.content[..]).filter(|text| !text.contains(&0));
    let commands =
        context.lab.reference.iter().flat_map(|own| own.run.values()).map(|run| run.0.as_bytes());
    if texts.chain(commands).any(|text| reads_clock.is_match(text)) {
        log::debug!("the reference may read the clock, so waiting for the next second");
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
        // `time` reads a coarse clock, which lags by up to a tick.
        std::thread::sleep(
            Duration::from_millis(1020) - Duration::from_nanos(now.subsec_nanos().into()),
        );
    }
}
