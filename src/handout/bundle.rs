//! Puts a bundle together, and checks that the lab in it works.

use std::path::Path;

use toml::Table;

use super::{binary, headers, lab_files, redact, reference, setup, spec_text};
use crate::base::error::{Error, Result};
use crate::base::tree::{File, Tree};
use crate::build::project::BUNDLE_FOLDER;
use crate::build::{BuildContext, Isolation, Variant};
use crate::cases::Example;
use crate::intake;
use crate::kinds::Test;
use crate::record::{self, Expected};
use crate::report::gradescope::{self, Visibility};
use crate::spec::{self, Lab};

const RUN_AUTOGRADER: &str = include_str!("scripts/run_autograder");
const WORKFLOW: &str = include_str!("scripts/workflow.yml");
const FOR_STUDENTS: &str = include_str!("scripts/for-students.md");

pub(crate) struct Bundle {
    pub files: Tree,
    pub warnings: Vec<String>,
}

/// How a service is to run labgrade.
pub(crate) struct Hosting<'a> {
    /// A static binary to use in place of this one.
    pub binary: Option<&'a Path>,
    /// The service's own time-out.
    pub minutes: u32,
}

/// A lab that has been copied into a temporary folder.
struct LabCopy {
    lab: Lab,
    files: Tree,
    /// The starter under the provided files.
    start: Tree,
    warnings: Vec<String>,
}

impl Bundle {
    pub fn for_students(lab: &Lab, isolation: &Isolation) -> Result<Self> {
        Ok(Self::with_starter(LabCopy::of(lab, isolation, false)?))
    }

    pub fn for_github(lab: &Lab, isolation: &Isolation, hosting: &Hosting) -> Result<Self> {
        let binary = binary::portable(hosting.binary)?;
        let mut copy = LabCopy::of(lab, isolation, false)?;
        put_under(&mut copy.files, "bin", binary);
        add_script(&mut copy.files, "setup.sh", setup::script(&copy.lab));
        let mut bundle = Self::with_starter(copy);
        let workflow = WORKFLOW.replace("minutes: 10", &format!("minutes: {}", hosting.minutes));
        bundle.files.insert(".github/workflows/labgrade.yml", workflow.into_bytes());
        Ok(bundle)
    }

    pub fn for_gradescope(
        lab: &Lab,
        isolation: &Isolation,
        hosting: &Hosting,
        hidden: Visibility,
    ) -> Result<Self> {
        let mut files = Tree::default();
        put_under(&mut files, "bin", binary::portable(hosting.binary)?);
        let copy = LabCopy::of(lab, isolation, true)?;
        put_under(&mut files, "lab", copy.files);
        add_script(&mut files, "setup.sh", setup::script(&copy.lab) + reference::check(&copy.lab));
        let visibility = clap::ValueEnum::to_possible_value(&hidden).expect("none is skipped");
        let script = RUN_AUTOGRADER
            .replace("seconds=570", &format!("seconds={}", hosting.minutes * 60 - 30))
            .replace("after-published", visibility.get_name());
        add_script(&mut files, "run_autograder", script);
        files.insert("not-graded.json", format!("{:#}\n", gradescope::grader_fault()).into_bytes());
        Ok(Self { files, warnings: copy.warnings })
    }

    /// The files to start from, with the lab in a folder among them.
    fn with_starter(copy: LabCopy) -> Self {
        let mut lab = copy.files;
        lab.insert("README.md", FOR_STUDENTS.as_bytes());
        // A student's git must neither ignore an answer such as `1.out` nor change its line ends.
        lab.insert(".gitignore", *b"!*\n");
        lab.insert(".gitattributes", *b"* -text\n");
        let mut files = copy.start;
        put_under(&mut files, BUNDLE_FOLDER, lab);
        Self { files, warnings: copy.warnings }
    }
}

impl LabCopy {
    fn of(lab: &Lab, isolation: &Isolation, with_hidden: bool) -> Result<Self> {
        let is_bundled = |test: &Test| with_hidden || !test.terms.hidden;
        let (examples, mut warnings) = examples_and_warnings(lab, isolation, with_hidden)?;
        let mut whole = values_of(lab);
        headers::inline(&mut whole, lab);
        let mut spec = whole.clone();
        redact::for_any_bundle(&mut spec, lab, with_hidden);
        if !with_hidden {
            redact::for_students(&mut spec, lab);
        }
        let mut files = lab_files::named_files(lab, &whole, &mut spec, with_hidden)?;
        if with_hidden && lab.follow_through.is_some() {
            files.0.extend(reference::include(lab, isolation, &whole, &mut spec)?.0);
        }
        files.insert(spec::FILE_NAME, spec_text::write(&spec).into_bytes());

        let folder = tempfile::Builder::new().prefix("labgrade-bundle-").tempdir();
        let folder = folder.map_err(|cause| Error::unwritable(&std::env::temp_dir(), cause))?;
        files.write_to(folder.path())?;
        let copy = Lab::load(folder.path()).map_err(|cause| broken(lab, cause))?;
        let context = BuildContext::new(&copy, isolation)?;
        let records = record::records_for_copy(lab, &copy, &context)?;
        records.write_to(folder.path())?;
        files.0.extend(records.0);
        let originals = lab.tests.iter().zip(&examples).filter(|(test, _)| is_bundled(test));
        verify(&copy, &context, originals).map_err(|cause| broken(lab, cause))?;

        let start = context.starter.clone().unwrap_or_default().under(&context.provided);
        if !with_hidden {
            warnings.extend(given_solutions(lab, &context));
        }
        drop(context);
        Ok(Self { lab: copy, files, start, warnings })
    }
}

/// The examples of each test, and what the instructor should know. Refuses a stale record.
fn examples_and_warnings(
    lab: &Lab,
    isolation: &Isolation,
    with_hidden: bool,
) -> Result<(Vec<Vec<Example>>, Vec<String>)> {
    if with_hidden && lab.tests.iter().any(|test| test.is_withheld) {
        return Err(Error::input("this is a student's copy of the lab, without its hidden tests")
            .in_file(lab.spec_path())
            .with_hint("bundle the instructor's own lab"));
    }
    let expected = Expected::load(lab, &BuildContext::new(lab, isolation)?, |_| true, None)?;
    if let Some(stale) = expected.warnings.last().filter(|_| expected.is_stale) {
        return Err(Error::input(stale).in_file(lab.spec_path()));
    }
    let is_guessable = |test: &&Test| {
        test.terms.hidden
            && test.behaviour().is_some_and(|it| it.is_drawn() && it.seed[0].is_empty())
    };
    let guessable: Vec<&str> =
        lab.tests.iter().filter(is_guessable).map(|test| &*test.name).collect();
    let mut warnings = Vec::new();
    if !guessable.is_empty() {
        warnings.push(format!(
            "the lab has no `seed`, so whoever guesses the name and variables of {} can draw the \
             same cases; add `seed = \"some secret\"` at the top of lab.toml and record again",
            crate::base::text::quoted_list(&guessable)
        ));
    }
    warnings.extend(expected.warnings);
    Ok((expected.examples, warnings))
}

/// The spec as values, with the starter named even where it is the default.
fn values_of(lab: &Lab) -> Table {
    let mut spec: Table = lab.source.parse().expect("it has been parsed before");
    let submission = spec.entry("submission").or_insert(Table::new().into());
    if let (Some(submission), Some(_)) = (submission.as_table_mut(), &lab.starter) {
        submission.entry("starter").or_insert("starter".into());
    }
    spec
}

/// The copy's records must load and expect what the original's do, and its checkers must build.
fn verify<'a>(
    copy: &Lab,
    context: &BuildContext,
    originals: impl Iterator<Item = (&'a Test, &'a Vec<Example>)>,
) -> Result<()> {
    let loaded = Expected::load(copy, context, |_| true, None)?;
    for (original, examples) in originals {
        let is_it =
            |(test, _): &(&Test, _)| (&test.item, &test.name) == (&original.item, &original.name);
        let copied = copy.tests.iter().zip(&loaded.examples).find(is_it);
        let answers = |all: &[Example]| all.iter().map(|it| it.answer.clone()).collect::<Vec<_>>();
        if copied.is_none_or(|(_, copied)| answers(copied) != answers(examples)) {
            return Err(Error::grader(format!("the test `{}` has changed", original.name)));
        }
    }
    let nobody = context.build_of(&Tree::default(), &[].into());
    for (name, _) in context.lab.programs.iter().filter(|(_, program)| program.dir.is_some()) {
        context.program(&nobody, name, Variant::Plain).map_err(|failure| {
            let messages = failure.stderr().map(|said| String::from_utf8_lossy(said));
            Error::input(failure.sentence()).with_detail(messages.unwrap_or_default())
        })?;
    }
    Ok(())
}

fn broken(lab: &Lab, cause: Error) -> Error {
    Error::input("the bundle's copy of this lab would not work, so nothing was written")
        .in_file(lab.spec_path())
        .with_detail(cause.to_string())
        .with_hint("keep what public tests need apart from the reference and from hidden tests")
}

/// A warning for each file that students are to write and would get ready-made.
fn given_solutions(lab: &Lab, copy: &BuildContext) -> Vec<String> {
    let folder = lab.reference.as_ref().map(|reference| &reference.dir);
    let Some(Ok(reference)) = folder.map(|dir| intake::read_folder(dir, &[])) else {
        return Vec::new();
    };
    let is_given = |name: &&String| {
        let given = copy.starter.as_ref().and_then(|starter| starter.get(name));
        let is_interface = name.ends_with(".h") || name.ends_with(".hpp");
        intake::is_source(name.as_ref())
            && !is_interface
            && given.is_some()
            && given == reference.get(name)
    };
    let warning = |name| format!("the starter's `{name}` is the same as the reference's");
    lab.required.iter().filter(is_given).map(warning).collect()
}

fn put_under(files: &mut Tree, folder: &str, added: Tree) {
    files.0.extend(added.0.into_iter().map(|(path, file)| (Path::new(folder).join(path), file)));
}

fn add_script(files: &mut Tree, name: &str, text: String) {
    files.0.insert(name.into(), File { content: text.into_bytes().into(), executable: true });
}
