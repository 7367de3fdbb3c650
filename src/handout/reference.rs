//! Puts the reference into a staff bundle, for a lab that needs it to grade.

use std::path::{Path, PathBuf};

use toml::{Table, Value};

use crate::base::error::{Error, Result};
use crate::base::files;
use crate::base::tree::{File, Tree};
use crate::build::program::Reference;
use crate::build::{BuildContext, Isolation, Listing};
use crate::spec::Lab;

pub(super) const FOLDER: &str = "_reference";
/// Takes the place of the reference's `build`. An upload may lose the files' modes.
const UNPACK: &str = "chmod -R u+x .";

const CHECK: &str = "
# The reference was built on another machine. Find out now, and not on a student's work, if it runs.
bin/labgrade record lab --check
";

/// What `setup.sh` has to add for the reference in `copy`.
pub(super) fn check(copy: &Lab) -> &'static str {
    let is_prebuilt = copy.reference.as_ref().is_some_and(|it| it.build.is_some());
    if is_prebuilt { CHECK } else { "" }
}

/// The reference's files, by their paths in the copy. `spec` gets the `[reference]` of `whole`
/// back. One that has its own `build` goes already built, so that the service needs none of its tools.
pub(super) fn include(
    lab: &Lab,
    isolation: &Isolation,
    whole: &Table,
    spec: &mut Table,
) -> Result<Tree> {
    let context = BuildContext::new(lab, isolation)?;
    let build = context.reference()?;
    let (Some(reference), Some(Value::Table(written))) = (&lab.reference, whole.get("reference"))
    else {
        return Ok(Tree::default());
    };
    let (mut files, mut written) = (build.files.clone(), written.clone());
    if reference.build.is_some() {
        let folder = context.reference_folder(build, reference).map_err(|failure| {
            let messages = failure.stderr().map(|said| String::from_utf8_lossy(said));
            Error::input(format!("the reference cannot be built: {}", failure.sentence()))
                .in_file(&reference.dir)
                .with_detail(messages.unwrap_or_default())
        })?;
        for path in products(lab, reference, &Listing::of(&folder)) {
            let content = files::read(&folder.join(&path), u64::MAX)?.into();
            files.0.insert(path, File { content, executable: true });
        }
        written.insert("build".into(), UNPACK.into());
    }
    written.insert("dir".into(), FOLDER.into());
    spec.insert("reference".into(), written.into());
    Ok(Tree(files.0.into_iter().map(|(path, file)| (Path::new(FOLDER).join(path), file)).collect()))
}

/// The library and the compiled programs. If anything else is run, nobody can say what it needs,
/// and all the files go.
fn products(lab: &Lab, reference: &Reference, built: &Listing) -> Vec<PathBuf> {
    let usual = lab
        .programs
        .iter()
        .filter(|(name, it)| it.dir.is_none() && !reference.run.contains_key(*name));
    let mut needed: Vec<PathBuf> = reference.library.iter().map(Into::into).collect();
    for command in reference.run.values().chain(usual.map(|(_, program)| &program.run)) {
        let start = PathBuf::from(command.argv()[0].trim_start_matches("./"));
        if !built.files.contains(&start) || !built.is_native(&start) {
            return built.files.clone();
        }
        needed.push(start);
    }
    needed
}
