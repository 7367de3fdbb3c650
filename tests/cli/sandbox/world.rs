//! An instructor's machine in miniature: a lab, a class, a home and a temporary folder.

use std::fs;
use std::os::unix::fs::{PermissionsExt, lchown};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::{Duration, Instant};

use serde_json::Value;

pub const MISBEHAVING: &str = include_str!("misbehave.c");
pub const WELL_BEHAVED: &str = "#include <stdio.h>\nint main(void) { puts(\"contained\"); }\n";
pub const BUILD: &str = "gcc -w -pthread main.c -o main";
const ORDINARY_USER: u32 = 54_321;

#[derive(Clone, Copy)]
pub struct Setting {
    pub layer: Option<&'static str>,
    pub who: Who,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Who {
    Anyone,
    Root,
    Ordinary,
}

#[derive(Clone, Copy)]
pub enum Guard {
    On,
    Off,
}

pub struct World {
    top: tempfile::TempDir,
    layer: Option<&'static str>,
    /// Whom to become, when the tests run as root and an ordinary user is wanted.
    user: Option<u32>,
}

impl World {
    pub fn new(setting: Setting) -> Self {
        let is_root = rustix::process::geteuid().is_root();
        assert!(is_root || setting.who != Who::Root, "this test needs root");
        let user = (is_root && setting.who == Who::Ordinary).then_some(ORDINARY_USER);
        let world = Self { top: tempfile::tempdir_in("/tmp").unwrap(), layer: setting.layer, user };
        // Open to everyone, so that only the sandbox stands in a program's way.
        for folder in ["", "home", "tmp", "tools"] {
            fs::create_dir_all(world.path(folder)).unwrap();
            world.hand_over(&world.path(folder), 0o755);
        }
        // Another user may be unable to reach the build folder.
        let (binary, copy) = (env!("CARGO_BIN_EXE_labgrade"), world.path("labgrade"));
        if fs::hard_link(binary, &copy).is_err() {
            assert!(Command::new("cp").arg(binary).arg(copy).status().unwrap().success());
        }
        world.write("lab/solution/main.c", WELL_BEHAVED);
        world.write("class/student/main.c", MISBEHAVING);
        world
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.top.path().join(name)
    }

    /// A path as a word of a spec's `run` line.
    pub fn word(&self, name: &str) -> String {
        self.path(name).display().to_string()
    }

    pub fn write(&self, name: &str, text: &str) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, text).unwrap();
        self.hand_over(&path, if text.starts_with("#!") { 0o755 } else { 0o644 });
        for folder in path.ancestors().skip(1).take_while(|&folder| folder != self.top.path()) {
            self.hand_over(folder, 0o755);
        }
    }

    pub fn hand_over(&self, path: &Path, mode: u32) {
        fs::set_permissions(path, fs::Permissions::from_mode(mode)).unwrap();
        lchown(path, self.user, self.user).unwrap();
    }

    /// A command run by the instructor, outside any sandbox.
    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.top.path())
            .env_clear()
            .env("PATH", "/usr/local/bin:/usr/bin:/bin");
        command.env("HOME", self.path("home")).env("TMPDIR", self.path("tmp"));
        command.env("GRADEBOOK_TOKEN", "secret").env("LABGRADE_ALLOW_READ", self.path("tools"));
        if let Some(user) = self.user {
            command.uid(user).gid(user);
        }
        command
    }

    pub fn labgrade(&self, guard: Guard, arguments: &[&str]) -> Command {
        let mut command = self.command(self.path("labgrade"));
        command.args(arguments);
        match guard {
            Guard::On => command.args(self.layer.iter().flat_map(|layer| ["--sandbox", layer])),
            Guard::Off => command.arg("--no-sandbox"),
        };
        command
    }

    /// Compiles C source outside any sandbox.
    pub fn compile(&self, name: &str, source: &str) -> PathBuf {
        self.write(&format!("{name}.c"), source);
        succeed(self.command("gcc").args(["-w", "-pthread", &format!("{name}.c"), "-o", name]));
        self.path(name)
    }

    /// Writes a lab whose program `main` is built by `build`. Each test is the arguments of one
    /// run, which also name it, and then further lines of its table.
    pub fn write_lab(&self, build: &str, tables: &str, tests: &[impl AsRef<str>]) {
        let mut spec = format!(
            "format = 1\nname = \"lab\"\n[reference]\ndir = \"solution\"\n\
             [program.main]\nbuild = {build:?}\n{tables}\n[[rubric]]\nid = \"all\"\npoints = 10\n"
        );
        for test in tests {
            let (arguments, more) = test.as_ref().split_once('\n').unwrap_or((test.as_ref(), ""));
            spec += &format!(
                "[[rubric.test]]\nname = {arguments:?}\nrun = \"main {arguments}\"\n{more}\n"
            );
        }
        self.write("lab/lab.toml", &spec);
    }

    pub fn record(&self, build: &str, tables: &str, tests: &[impl AsRef<str>]) {
        self.write_lab(build, tables, tests);
        succeed(&mut self.labgrade(Guard::On, &["record", "lab"]));
    }

    pub fn grading(&self, guard: Guard) -> Command {
        let _ = fs::remove_dir_all(self.path("out"));
        self.write("out/last-week.csv", "grades");
        self.labgrade(guard, &["grade", "lab", "class", "--out", "out"])
    }

    pub fn grade(&self, guard: Guard) -> Graded {
        self.grade_with(guard, &[])
    }

    pub fn grade_with(&self, guard: Guard, flags: &[&str]) -> Graded {
        succeed(self.grading(guard).args(flags));
        let graded = self.results();
        let layer = &graded.0["protections"]["layer"];
        match (guard, self.layer) {
            (Guard::Off, _) => assert_eq!(layer, "limits"),
            (Guard::On, Some(wanted)) => assert_eq!(layer, wanted),
            (Guard::On, None) => assert_ne!(layer, "limits"),
        }
        graded
    }

    pub fn results(&self) -> Graded {
        Graded(serde_json::from_slice(&fs::read(self.path("out/results.json")).unwrap()).unwrap())
    }

    /// Each attempt must fail in the sandbox. `between` runs before they all succeed without it.
    pub fn assert_guarded(&self, attempts: &[String], between: impl FnOnce()) {
        self.record(BUILD, "", attempts);
        self.grade(Guard::On).assert_all("passed");
        between();
        for test in self.grade(Guard::Off).tests() {
            assert_eq!(test["failure"]["actual"], "escaped\n", "{test:#}");
        }
    }

    /// The layer that is asked for, or else the one that this machine gets.
    pub fn layer(&self) -> String {
        let doctor = || succeed(&mut self.labgrade(Guard::On, &["doctor", "--format", "json"]));
        let found = || serde_json::from_slice::<Value>(&doctor().stdout).unwrap();
        self.layer
            .map_or_else(|| found()["protections"]["layer"].as_str().unwrap().into(), Into::into)
    }

    /// A word that no other test uses.
    pub fn unique(&self) -> String {
        format!("labgrade-test{}", self.top.path().file_name().unwrap().display())
    }
}

/// `results.json`.
pub struct Graded(pub Value);

impl Graded {
    pub fn submission(&self, id: &str) -> &Value {
        self.0["submissions"].as_array().unwrap().iter().find(|it| it["id"] == id).unwrap()
    }

    pub fn tests(&self) -> &[Value] {
        let tests = self.submission("student")["tests"].as_array().unwrap();
        assert!(!tests.is_empty());
        tests
    }

    #[track_caller]
    pub fn assert_all(&self, verdict: &str) {
        for test in self.tests() {
            assert_eq!(test["verdict"], verdict, "{test:#}");
        }
    }

    /// Each test's verdict, and words that its cause must hold.
    #[track_caller]
    pub fn assert_each(&self, expected: &[(&str, &str)]) {
        assert_eq!(self.tests().len(), expected.len());
        for (test, (verdict, words)) in self.tests().iter().zip(expected) {
            assert_eq!(test["verdict"], *verdict, "{test:#}");
            assert!(test["failure"].to_string().contains(words), "no `{words}` in {test:#}");
        }
    }
}

#[track_caller]
pub fn succeed(command: &mut Command) -> Output {
    let output = command.output().unwrap();
    let said =
        [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes)).concat();
    assert!(output.status.success(), "{command:?}: {}\n{said}", output.status);
    output
}

/// The running processes that were started under this name.
pub fn processes_named(name: &str) -> Vec<i32> {
    let entries = fs::read_dir("/proc").unwrap().flatten();
    let named = entries.filter(|entry| {
        fs::read(entry.path().join("cmdline")).is_ok_and(|line| line.starts_with(name.as_bytes()))
    });
    named.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect()
}

#[track_caller]
pub fn eventually(what: &str, holds: impl Fn() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(15);
    while !holds() {
        assert!(Instant::now() < deadline, "it never came to pass that {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}
