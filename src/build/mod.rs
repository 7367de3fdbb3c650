//! Builds programs, always in a copy, and each at most once.

mod blame;
pub(crate) mod checkable;
mod checked;
pub(crate) mod command;
pub(crate) mod compilations;
pub(crate) mod context;
pub(crate) mod diagnostics;
pub(crate) mod failure;
pub(crate) mod limits;
mod listing;
mod make_errors;
mod messages;
pub(crate) mod program;
pub(crate) mod project;
mod reference;
pub(crate) mod shell;
pub(crate) mod variant;

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use crate::base::error::Result;
use crate::base::memo::{Caches, Memo};
use crate::base::text;
use crate::base::tree::{File, Tree};
use crate::results::{Cause, Failed, Finding};
pub(crate) use blame::{Mishap, Missing, Stop};
pub(crate) use checked::{CHECKER_SCRIPT, is_dynamic};
pub(crate) use context::{BuildContext, Isolation, sandbox_limits};
pub(crate) use listing::{Listing, calls_in, has_ending};
use program::{Program, Recipe};
pub(crate) use project::Project;
use shell::Command;
pub(crate) use variant::Variant;

pub(crate) type Built<T> = std::result::Result<T, Failed>;

/// Makes a folder of scripts that stand in for the compilers, and that call the variant's own.
pub(crate) type MakeWrappers = fn(&BuildContext, &Build, Variant) -> Built<PathBuf>;

/// Something that can be started.
#[derive(Debug, Clone, Default)]
pub(crate) struct Executable {
    /// What its working folder holds.
    pub folder: PathBuf,
    pub argv: Vec<OsString>,
    /// What the compiler said.
    pub messages: String,
    /// For a function test's driver, functions that are called but defined nowhere.
    pub undefined: Vec<String>,
    /// The command starts a compiled program of the folder, with no shell or interpreter.
    pub is_native: bool,
    /// What the `#!` line names, if the command starts a script of the folder.
    pub interpreter: Option<String>,
    /// The command starts a shell script without a `#!` line, so `sh` was put before it.
    pub lacks_interpreter: bool,
    /// A tool that the build called in vain, though it went on and succeeded.
    pub missing_at_build: Option<Missing>,
    /// The settings of an experiment, which it gets under a memory check.
    pub environment: Vec<(String, String)>,
}

/// One set of files, and whatever has been built from it so far.
pub(crate) struct Build {
    /// With the provided files laid over them.
    pub files: Tree,
    /// Required files that are not there, each with a message.
    missing: BTreeMap<String, String>,
    /// It is the reference, whose own commands apply.
    pub is_reference: bool,
    /// Programs that are taken from the reference, for follow-through marks.
    pub replaced_programs: BTreeSet<String>,
    /// Set where a language changes what a build command compiles, for follow-through marks.
    pub compiler_wrappers: Option<MakeWrappers>,
    root: PathBuf,
    folders_made: AtomicUsize,
    source_folder: OnceLock<Result<PathBuf>>,
    commands: Memo<(String, Variant), Built<Arc<command::Made>>>,
    executables: Memo<(String, Variant), Built<Arc<Executable>>>,
    /// What a traced variant lays over `files`. A language sets them before it asks for one.
    pub traced_files: OnceLock<Tree>,
    /// What languages have made from these files.
    pub caches: Caches,
}

impl Build {
    /// A new folder that holds `files`. It goes when this build does.
    pub fn folder_of(&self, files: &Tree) -> Result<PathBuf> {
        let folder = self.root.join(self.folders_made.fetch_add(1, Ordering::Relaxed).to_string());
        let mut files = files.clone();
        // Intake mends a student's files. The lab's own headers may be in UTF-16 too.
        for (_, file) in
            files.0.iter_mut().filter(|(path, _)| path.extension() == Some("h".as_ref()))
        {
            if let Some(Ok(text)) = file.content.contains(&0).then(|| text::decode(&file.content)) {
                file.content = text.into_bytes().into();
            }
        }
        files.write_to(&folder).map(|()| folder)
    }

    /// The files that `variant` has in place of the submission's own, or beside them.
    pub fn overlay(&self, variant: Variant) -> Option<&Tree> {
        self.traced_files.get().filter(|_| variant.is_traced())
    }

    /// The files as they are, for commands that only read them.
    pub fn source_folder(&self) -> Result<PathBuf> {
        self.source_folder.get_or_init(|| self.folder_of(&self.files)).clone()
    }

    pub fn folder_with(&self, name: &str, executable: Vec<u8>) -> Result<PathBuf> {
        let file = File { content: executable.into(), executable: true };
        self.folder_of(&self.files.under(&Tree([(name.into(), file)].into())))
    }

    /// The failure for a required file that is missing and for which `is_needed` holds.
    pub fn lacks(&self, is_needed: impl Fn(&str) -> bool) -> Built<()> {
        let mut lacking = self.missing.iter().filter(|(name, _)| is_needed(name));
        match lacking.find(|(name, _)| self.files.get(name).is_none()) {
            Some((_, message)) => Err(Cause::MissingFile(message.clone()).into()),
            None => Ok(()),
        }
    }

    /// The one of these files that a tool called `reported`.
    fn own_path(&self, reported: &str) -> Option<&Path> {
        let reported = Path::new(reported);
        let is_system = reported.starts_with("/usr") || reported.starts_with("../..");
        let matching = self.files.paths().filter(|path| reported.ends_with(path) && !is_system);
        matching.max_by_key(|path| path.as_os_str().len()).or_else(|| {
            // A Makefile may have gone into a folder first.
            let mut below = self.files.paths().filter(|path| path.ends_with(reported));
            below.next().filter(|_| below.next().is_none())
        })
    }

    /// Places a message at a line of the file that a tool called `reported`, if it is one of these.
    pub fn finding(&self, reported: &str, line: Option<usize>, message: &str) -> Option<Finding> {
        let path = self.own_path(reported)?;
        let mut lines = self.files.get(path)?.split(|byte| *byte == b'\n');
        let source = line.and_then(|line| lines.nth(line.checked_sub(1)?)).map(<[u8]>::trim_ascii);
        Some(Finding {
            file: Some(path.to_string_lossy().into()),
            line,
            message: message.into(),
            source: source.map(|text| String::from_utf8_lossy(&text[..text.len().min(300)]).into()),
            ..Finding::default()
        })
    }
}

impl Drop for Build {
    fn drop(&mut self) {
        // Whatever stays is removed with the whole scratch folder.
        let _ = std::fs::remove_dir_all(&self.root);
    }
}

impl BuildContext<'_> {
    /// The program `name` of `build`, or the instructor's own if the lab provides it.
    pub fn program(&self, build: &Build, name: &str, variant: Variant) -> Built<Arc<Executable>> {
        let program = self.lab.programs.get(name);
        if let Some(program @ Program { dir: Some(dir), .. }) = program {
            let build = &self.instructors[dir];
            let key = (name.to_owned(), Variant::Plain);
            let built =
                build.executables.get(key, || self.make(build, name, program, Variant::Plain));
            return built
                .map_err(|failed| failed.into_fault_of(&format!("the lab's own `{name}`")).into());
        }
        if build.replaced_programs.contains(name) {
            let built = self.program(self.reference()?, name, variant);
            return built.map_err(|failed| {
                failed.into_fault_of(&format!("the reference's `{name}`")).into()
            });
        }
        build.executables.get((name.to_owned(), variant), || {
            if let Some(own) = self.reference_program(build, name) {
                return own;
            }
            let program = program.expect("a lab's tests name only its programs");
            self.make(build, name, program, variant).map_err(|failure| {
                let rebuild = |build: &Build, variant| self.program(build, name, variant);
                self.blame(failure, (build, &program.build, variant), rebuild)
            })
        })
    }

    fn make(
        &self,
        build: &Build,
        name: &str,
        program: &Program,
        variant: Variant,
    ) -> Built<Arc<Executable>> {
        log::debug!("building `{name}` ({variant:?})");
        self.require_tools(&program.required_tools())?;
        build.lacks(|file| program.run.mentions(file))?;
        let executable = match &program.build {
            Recipe::Nothing => {
                Executable::new(build.folder_of(&self.prepared(build))?, &program.run)
            }
            Recipe::Command(command) => {
                let made = self.build_by_command(build, command, variant)?;
                Executable {
                    messages: made.messages.clone(),
                    missing_at_build: made.missing.clone(),
                    ..Executable::new(made.folder.clone(), &program.run)
                }
            }
            Recipe::Sources(sources) => {
                let (executable, messages) =
                    (self.lab.compile_sources)(self, build, sources, variant)?;
                let folder = build.folder_with(name, executable)?;
                Executable { messages, ..Executable::new(folder, &program.run) }
            }
        };
        Ok(Arc::new(match variant {
            Variant::Plain => executable,
            _ => self.prepare_for_check(build, program, executable, variant)?,
        }))
    }
}

impl Executable {
    fn new(folder: PathBuf, run: &Command) -> Self {
        let mut argv: Vec<OsString> = run.argv().into_iter().map(Into::into).collect();
        // At a terminal, the shell runs a script that has no `#!` line itself.
        let script = folder.join(&argv[0]);
        let lacks_interpreter = Path::new(&argv[0]).starts_with(".")
            && has_ending(&script, "sh")
            && script.is_file()
            && listing::interpreter_of(&script).is_none();
        if lacks_interpreter {
            argv.insert(0, "/bin/sh".into());
        }
        let start = Path::new(&argv[0]);
        let is_own = start.is_relative() && start.components().count() > 1;
        let is_native = is_own && listing::is_native(&folder.join(start));
        let interpreter = is_own.then(|| listing::interpreter_of(&folder.join(start))).flatten();
        Self { folder, argv, is_native, interpreter, lacks_interpreter, ..Self::default() }
    }

    /// The compiled program `name` in `folder`.
    pub fn native(folder: PathBuf, name: &str) -> Self {
        Self { folder, argv: vec![format!("./{name}").into()], is_native: true, ..Self::default() }
    }
}

/// `None` for a mistake of the student's. Only the grader's fault stays an error.
pub(crate) fn unless_students<T>(built: Built<T>) -> Built<Option<T>> {
    match built {
        Ok(value) => Ok(Some(value)),
        Err(Failed::Mistake(_)) => Ok(None),
        Err(fault) => Err(fault),
    }
}
