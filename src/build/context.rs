//! All that building and running share during one command: the sandbox, a scratch folder and the
//! instructor's files.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::limits::Limits;
use super::{Build, Project, Variant};
use crate::base::error::{Error, Result};
use crate::base::memo::{Caches, Memo};
use crate::base::tree::Tree;
use crate::intake;
use crate::sandbox::{self, Folder, Layer, Randomness, Request, Sandbox, Settings, Stdin};

/// How students' code is to be confined.
#[derive(Debug, Clone, Default)]
pub(crate) struct Isolation {
    /// `None` picks the strongest that works.
    pub layer: Option<Layer>,
    /// Further folders that programs may read.
    pub allow: Vec<PathBuf>,
    /// Folders besides the lab's that they must not read: the class and the results.
    pub deny: Vec<PathBuf>,
}

pub(crate) struct BuildContext<'a> {
    pub lab: &'a Project,
    pub sandbox: Sandbox,
    pub provided: Tree,
    pub starter: Option<Tree>,
    /// The files that the reference wrote, which tell what a pattern in `outputs` stands for.
    pub recorded_outputs: BTreeSet<String>,
    /// The instructor's own programs, by folder.
    pub(crate) instructors: BTreeMap<PathBuf, Build>,
    pub(crate) reference: OnceLock<Result<Build>>,
    pub(crate) wrappers: Memo<Variant, Result<PathBuf>>,
    /// Files whose objects serve every submission that has them unchanged.
    pub(crate) common_files: Tree,
    pub(crate) experiments: super::blame::Experiments,
    /// What languages have made once for all submissions.
    pub caches: Caches,
    builds_made: AtomicUsize,
    // Last, so that it goes after all that lies in it.
    scratch: tempfile::TempDir,
}

impl<'a> BuildContext<'a> {
    pub fn new(lab: &'a Project, isolation: &Isolation) -> Result<Self> {
        let scratch = tempfile::Builder::new().prefix("labgrade-").tempdir();
        let scratch = scratch.map_err(|cause| Error::unwritable(&std::env::temp_dir(), cause))?;
        let secrets = [&lab.folder].into_iter().chain(lab.reference.iter().map(|r| &r.dir));
        let sandbox = Sandbox::new(Settings {
            scratch: scratch.path().into(),
            allow: isolation.allow.clone(),
            deny: secrets.chain(&isolation.deny).cloned().collect(),
            tools: lab.tools(),
            layer: isolation.layer,
        })?;
        let read = |folder: &Option<PathBuf>| {
            folder.as_ref().map(|f| intake::read_folder(f, &[])).transpose()
        };
        let provided = read(&lab.provided)?.unwrap_or_default();
        let mut context = Self {
            lab,
            sandbox,
            starter: read(&lab.starter)?,
            recorded_outputs: BTreeSet::new(),
            common_files: provided.clone(),
            provided,
            instructors: BTreeMap::new(),
            reference: OnceLock::new(),
            wrappers: Memo::default(),
            experiments: Default::default(),
            caches: Caches::default(),
            builds_made: AtomicUsize::new(0),
            scratch,
        };
        for dir in lab.programs.values().filter_map(|program| program.dir.as_ref()) {
            let build = context.bare_build(intake::read_folder(dir, &[])?);
            context.instructors.insert(dir.clone(), build);
        }
        Ok(context)
    }

    /// Keeps the objects of these files, for builds that differ from each other in one file.
    pub fn share_objects_of(&mut self, files: &Tree) {
        self.common_files = files.under(&self.provided);
    }

    pub fn scratch(&self) -> &Path {
        self.scratch.path()
    }

    /// Prepares to build a submission. Nothing is built until it is asked for.
    pub fn build_of(&self, files: &Tree, missing: &BTreeMap<String, String>) -> Build {
        // What the student's own trial runs left must not be taken for this run's output.
        let mut files = files.clone();
        for name in self.lab.outputs.iter().chain(&self.recorded_outputs) {
            if !self.lab.required.contains(name) {
                files.0.remove(Path::new(name));
            }
        }
        let mut build = self.bare_build(files.under(&self.provided));
        build.missing = missing.clone();
        build
    }

    /// The same files, with nothing built from them yet.
    pub fn copy_of(&self, build: &Build) -> Build {
        let mut copy = self.bare_build(build.files.clone());
        copy.missing = build.missing.clone();
        copy
    }

    pub(crate) fn bare_build(&self, files: Tree) -> Build {
        let number = self.builds_made.fetch_add(1, Ordering::Relaxed);
        Build {
            files,
            missing: BTreeMap::new(),
            is_reference: false,
            replaced_programs: BTreeSet::new(),
            compiler_wrappers: None,
            root: self.scratch().join(format!("build-{number}")),
            folders_made: AtomicUsize::new(0),
            source_folder: OnceLock::new(),
            traced_files: OnceLock::new(),
            commands: Memo::default(),
            caches: Caches::default(),
            executables: Memo::default(),
        }
    }

    /// Whether the lab requires or provides this file.
    pub fn is_named(&self, path: &Path) -> bool {
        self.provided.get(path).is_some() || self.lab.requires(path)
    }

    /// The files in the folder of one of the instructor's own programs.
    pub fn instructors_files(&self, dir: &Path) -> &Tree {
        &self.instructors[dir].files
    }

    /// Changes when the tool is replaced. Asking it for its version would cost a run.
    pub fn tool_identity(&self, tool: &str) -> Option<(PathBuf, u64, i64)> {
        let path = self.sandbox.find_tool(tool)?.canonicalize().ok()?;
        let metadata = path.metadata().ok()?;
        Some((path, metadata.len(), metadata.mtime()))
    }

    /// A tool that the lab names and this machine lacks is the grader's fault.
    pub fn require_tools(&self, tools: &[String]) -> Result<()> {
        match tools.iter().find(|tool| self.sandbox.find_tool(tool).is_none()) {
            Some(tool) => Err(self.lacks_tool("the lab", tool)),
            None => Ok(()),
        }
    }

    /// A request with a build's limits and no input.
    pub fn build_request<'r>(&self, argv: &'r [OsString], folder: Folder<'r>) -> Request<'r> {
        Request {
            argv,
            env: &[],
            folder,
            files: &[],
            stdin: Stdin::Bytes(b""),
            collect: &[],
            collect_written: &[],
            readable: &[],
            limits: sandbox_limits(&self.lab.build_limits),
            randomness: Randomness::System,
        }
    }
}

pub(crate) fn sandbox_limits(limits: &Limits) -> sandbox::Limits {
    sandbox::Limits {
        cpu: limits.time,
        wall: limits.wall(),
        memory: limits.memory,
        output: limits.output,
        disk: limits.disk,
        processes: limits.processes,
        open_files: limits.open_files,
    }
}
