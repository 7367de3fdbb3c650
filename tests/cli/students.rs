//! What a student does inside a bundle: `pack` and `test --watch`.

use std::process::{Child, Command};
use std::time::{Duration, Instant};

use crate::bundle::{bundle, new_lab, run_in};
use crate::support::{Project, Run};

/// A bundle in `out`, with right work in it.
fn solved(archive: Option<&str>) -> Project {
    let project = new_lab();
    if let Some(name) = archive {
        project.edit("lab/lab.toml", "[submission]", &format!("[submission]\narchive = '{name}'"));
    }
    bundle(&project, "student").exits(0);
    project.write("out/largest.c", project.read("lab/submissions/correct/largest.c"));
    project
}

#[test]
fn pack_makes_the_archive_that_the_lab_asks_for_with_only_the_work() {
    let project = solved(Some("a1.tar.gz"));
    project
        .write("out/largest", b"\x7fELF")
        .write("out/.github/ci.yml", "")
        .write("out/src/util.h", "\n");
    for _ in 0..2 {
        run_in(&project, "out/src", &["pack"]).exits(0).says("Score: 70 of 70 public points");
    }
    let listing =
        Run::of(Command::new("tar").arg("-tzf").arg(project.path("out/a1.tar.gz"))).exits(0);
    assert_eq!((&*listing.stdout, &*listing.stderr), ("largest.c\nsrc/util.h\n", ""));
}

#[test]
fn pack_tests_the_archive_and_never_takes_work_from_an_older_one() {
    let project = solved(None);
    run_in(&project, "out", &["pack"]).exits(0).says("Wrote lab.zip with 1 file");
    run_in(&project, "out", &["test", "lab.zip"]).exits(0);
    project.write("out/largest.c", project.read("lab/submissions/starts-at-zero/largest.c"));
    run_in(&project, "out", &["pack"])
        .exits(1)
        .says("labgrade test lab.zip --only 'negative numbers'");

    std::fs::remove_file(project.path("out/largest.c")).unwrap();
    run_in(&project, "out", &["pack"]).exits(2).says("there is nothing to pack");
    project.write("out/notes.txt", "to do");
    run_in(&project, "out", &["pack", "-o", "other.tar"]).exits(1).says("missing file");
}

#[test]
fn an_archive_that_cannot_be_made_is_refused() {
    let project = solved(None);
    run_in(&project, "out", &["pack", "-o", "largest.c"]).exits(2).says("`.zip`");
    project.run(&["pack", "lab", "out"]).exits(0);
    project.run(&["pack", "lab", "lab.zip"]).exits(2).says("both the work and the archive");
    project.edit("lab/lab.toml", "[submission]", "[submission]\narchive = 'a1.rar'");
    project.run(&["pack", "lab", "out"]).exits(2).says("archive = 'a1.rar'").says("`.zip`");
    project.edit("lab/lab.toml", "a1.rar", "../a1.zip");
    project.run(&["pack", "lab", "out"]).exits(2).says("not a file's name");
}

struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

#[test]
fn watch_tests_once_for_each_change_and_not_for_its_own_output() {
    let project = solved(None);
    let log = std::fs::File::create(project.path("out/log.txt")).unwrap();
    let mut command = project.command(&["test", "--watch", "--format", "tap", "-o", "report.tap"]);
    command.current_dir(project.path("out")).stdout(log.try_clone().unwrap()).stderr(log);
    let _running = Running(command.spawn().unwrap());
    let scores_after = |runs: usize| {
        let deadline = Instant::now() + Duration::from_secs(120);
        while project.read("out/log.txt").matches("Watching").count() < runs {
            assert!(Instant::now() < deadline, "{}", project.read("out/log.txt"));
            std::thread::sleep(Duration::from_millis(50));
        }
        // Long enough for a run that should not come to begin.
        std::thread::sleep(Duration::from_millis(1500));
        let log = project.read("out/log.txt");
        log.lines()
            .filter_map(|line| Some(line.strip_prefix("Score: ")?[..2].to_owned()))
            .collect::<Vec<_>>()
    };
    assert_eq!(scores_after(1), ["70"]);
    project.write("out/largest.c", project.read("lab/submissions/starts-at-zero/largest.c"));
    assert_eq!(scores_after(2), ["70", "40"]);
}
