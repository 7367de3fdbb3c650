//! A throwaway folder in which to write labs and submissions and run `labgrade` on them.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

/// The start of a lab whose one program, `main`, is built from `main.c`.
pub const C_LAB: &str = r#"format = 1
name = "lab"

[submission]
required = ["main.c"]

[reference]
dir = "solution"

[program.main]
build = "gcc main.c -o main"
"#;

/// A C file with the usual headers, whose `main` has this body.
pub fn c_main(body: &str) -> String {
    let headers = ["ctype", "signal", "stdio", "stdlib", "string", "unistd"];
    let includes = headers.map(|header| format!("#include <{header}.h>\n")).concat();
    format!("{includes}int main(int argc, char **argv) {{\n{body}\nreturn 0;\n}}\n")
}

/// A path in this repository.
pub fn repo(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// By convention the lab is in `lab`, a class in `class` and its results in `out`.
pub struct Project(tempfile::TempDir);

impl Project {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A recorded [`C_LAB`] with this further spec and this body of the reference's `main`.
    pub fn with_c_lab(spec: &str, solution: &str) -> Self {
        let project = Self::new();
        project.write("lab/lab.toml", format!("{C_LAB}{spec}"));
        project.write("lab/solution/main.c", c_main(solution));
        project.record();
        project
    }

    pub fn path(&self, path: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(path)
    }

    pub fn write(&self, path: impl AsRef<Path>, content: impl AsRef<[u8]>) -> &Self {
        let path = self.path(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
        self
    }

    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.path(path)).unwrap_or_else(|cause| panic!("{path}: {cause}"))
    }

    /// Replaces `old`, which must be there, in a file.
    pub fn edit(&self, path: &str, old: &str, new: &str) {
        let text = self.read(path);
        assert!(text.contains(old), "{path} lacks {old:?}");
        self.write(path, text.replace(old, new));
    }

    /// Adds a student to the class, with this body of `main`.
    pub fn student(&self, id: &str, body: &str) -> &Self {
        self.write(format!("class/{id}/main.c"), c_main(body))
    }

    /// `labgrade` in this folder, unaffected by the user's settings.
    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_labgrade"));
        command.args(args).current_dir(self.0.path());
        command.env("XDG_CACHE_HOME", Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache"));
        for name in ["CLICOLOR_FORCE", "NO_COLOR", "GITHUB_ACTIONS", "GITHUB_STEP_SUMMARY"] {
            command.env_remove(name);
        }
        command
    }

    pub fn run(&self, args: &[&str]) -> Run {
        Run::of(&mut self.command(args))
    }

    #[track_caller]
    pub fn record(&self) -> Run {
        self.run(&["record", "lab"]).exits(0)
    }

    /// The text report on a student of the class.
    pub fn report(&self, id: &str) -> Run {
        self.run(&["test", "lab", &format!("class/{id}")])
    }

    /// The JSON report on a student of the class.
    #[track_caller]
    pub fn test(&self, id: &str) -> Value {
        self.run(&["test", "lab", &format!("class/{id}"), "--format", "json"]).json()
    }

    /// Grades the class and gives `results.json`.
    #[track_caller]
    pub fn grade(&self) -> Value {
        self.run(&["grade", "lab", "class", "--out", "out"]).exits(0);
        self.results()
    }

    pub fn results(&self) -> Value {
        serde_json::from_str(&self.read("out/results.json")).unwrap()
    }
}

/// The element of `list` whose `id` or `name` is `key`.
#[track_caller]
pub fn named<'a>(list: &'a Value, key: &str) -> &'a Value {
    let mut elements = list.as_array().into_iter().flatten();
    let found = elements.find(|element| element["id"] == key || element["name"] == key);
    found.unwrap_or_else(|| panic!("no `{key}` in {list:#}"))
}

/// The verdict of each test of a submission, joined by spaces.
pub fn verdicts(submission: &Value) -> String {
    let tests = submission["tests"].as_array().unwrap().iter();
    tests.map(|test| test["verdict"].as_str().unwrap()).collect::<Vec<_>>().join(" ")
}

/// A finished command. Its output must be UTF-8, whatever the students' programs printed.
pub struct Run {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|s| String::from_utf8(s).unwrap());
        assert!(!stderr.contains("panicked"), "{stderr}");
        Self { code: output.status.code(), stdout, stderr }
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "\n{}{}", self.stdout, self.stderr);
        self
    }

    /// Looks in both streams, and lets a sentence be wrapped anywhere.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.holds(text), "{text:?} is not in:\n{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn never_says(self, text: &str) -> Self {
        assert!(!self.holds(text), "{text:?} is in:\n{}{}", self.stdout, self.stderr);
        self
    }

    fn holds(&self, text: &str) -> bool {
        let unwrapped = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
        [&self.stdout, &self.stderr]
            .iter()
            .any(|stream| unwrapped(stream).contains(&unwrapped(text)))
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|_| panic!("no JSON in:\n{}{}", self.stdout, self.stderr))
    }
}
