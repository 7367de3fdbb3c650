//! `grade --slurm`. The ignored tests need the cluster of `.ci/slurm`, named by `SLURM_CONF`.

use std::fs::{self, File};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, ExitStatus};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};

use crate::shards::{SPEC, class, printing, results};
use crate::support::{Project, Run, named};

const GRADE: [&str; 5] = ["grade", "lab", "class", "--out", "out"];

/// Keeps the tests off whatever real cluster this machine belongs to.
fn require_test_cluster() {
    let config =
        std::env::var("SLURM_CONF").expect("set SLURM_CONF to what `.ci/slurm start` prints");
    assert!(fs::read_to_string(config).unwrap().contains("ClusterName=labgrade-test"));
}

fn slurm(command: &[&str]) -> String {
    Run::of(Command::new(command[0]).args(&command[1..])).exits(0).stdout
}

fn on_slurm(project: &Project, more: &[&str]) -> Command {
    require_test_cluster();
    project.command(&[&GRADE, more].concat())
}

#[track_caller]
fn wait_for<T>(mut ready: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(value) = ready() {
            return value;
        }
        assert!(start.elapsed() < Duration::from_secs(240), "it never happened");
        std::thread::sleep(Duration::from_millis(100));
    }
}

/// `grade --slurm`, left running once its job is submitted.
struct Background<'a> {
    project: &'a Project,
    child: Child,
    job: String,
}

impl<'a> Background<'a> {
    fn start(project: &'a Project, more: &[&str]) -> Self {
        let log = File::create(project.path("log")).unwrap();
        let mut command = on_slurm(project, more);
        let mut child = command.stdout(log.try_clone().unwrap()).stderr(log).spawn().unwrap();
        let job = wait_for(|| {
            assert_eq!(child.try_wait().unwrap(), None, "{}", project.read("log"));
            Some(project.read("log").split_once("Submitted job ")?.1.split_once(',')?.0.to_owned())
        });
        Self { project, child, job }
    }

    /// Waits until one submission is stored, and gives a check that it was not graded again.
    fn first_stored(&self) -> impl Fn() -> bool + use<> {
        let is_whole = |path: &std::path::PathBuf| path.extension().is_some_and(|e| e == "json");
        let file = wait_for(|| {
            let files = fs::read_dir(self.project.path("out/details")).unwrap();
            files.map(|entry| entry.unwrap().path()).find(is_whole)
        });
        let written = move || fs::metadata(&file).unwrap().modified().unwrap();
        let first = written();
        move || written() == first
    }

    fn end(&mut self) -> (ExitStatus, String) {
        (wait_for(|| self.child.try_wait().unwrap()), self.project.read("log"))
    }

    fn ends_with_full_marks(&mut self) -> String {
        let (status, log) = self.end();
        assert!(status.success(), "{log}");
        let results = self.project.results();
        assert_eq!(["a", "b"].map(|id| &named(&results["submissions"], id)["score"]), [10, 10]);
        log
    }
}

impl Drop for Background<'_> {
    fn drop(&mut self) {
        if self.child.try_wait().unwrap().is_none() {
            let _ = kill_process(Pid::from_child(&self.child), Signal::TERM);
            let _ = self.child.wait();
        }
    }
}

/// `a` is quick, and `b` leaves time to interfere with the task.
fn slow_class() -> Project {
    let project =
        Project::with_c_lab(&format!("[limits]\ntime = \"10s\"\n{SPEC}"), &printing("2 * n"));
    project.student("a", &printing("n + n"));
    project.student("b", &format!("sleep(2); {}", printing("n + n")));
    project
}

#[test]
fn mistakes_in_usage_are_named_before_anything_is_submitted() {
    let project = Project::with_c_lab(SPEC, &printing("2 * n"));
    let refused = |more: &[&str], why| {
        let mut command = project.command(&[&GRADE, more].concat());
        Run::of(command.env("PATH", project.path("empty"))).exits(2).says(why);
    };
    refused(&["--slurm=2"], "`sbatch` was not found");
    refused(&["--slurm=0"], "--slurm");
    refused(&["--slurm=2", "--shard=1/2"], "cannot be used with");
    refused(&["--slurm=2", "--", "--time", "5"], "in the form `--time=30`");
    refused(&["--slurm=2", "--", "--array=1-9"], "cannot follow a job that has `--array`");
    refused(&["--", "--time=5"], "--slurm");
    assert!(!project.path("out").exists());
}

#[test]
#[ignore = "needs Slurm"]
fn an_array_gives_the_results_of_one_run_and_a_regrade_reuses_them() {
    require_test_cluster();
    let project = class();
    let whole = project.grade();
    let (class, out) = ("it's a \"class\" $(exit 1)\n#SBATCH", "50% of `out` \\ %j");
    fs::rename(project.path("class"), project.path(class)).unwrap();
    let grade = |more: &[&str]| {
        let mut command = project.command(&[&["grade", "lab", class, "--out", out], more].concat());
        Run::of(command.env("SQUEUE_PARTITION", "elsewhere")).exits(0)
    };
    grade(&["--slurm=3", "--", "--partition=test", "--time=5"]).says("Ran 5").says("Graded 5 of 5");
    assert_eq!(results(&project, out), whole);
    grade(&[]).says("Ran 0, kept 5");
    project.write(format!("{class}/aa/main.c"), crate::support::c_main(&printing("n << 1")));
    grade(&["--slurm=50"]).says("tasks 1-6").says("Ran 1, kept 5");
}

#[test]
#[ignore = "needs Slurm"]
fn a_requeued_task_goes_on_from_what_is_stored() {
    let project = slow_class();
    let mut run = Background::start(&project, &["--slurm=1"]);
    let is_untouched = run.first_stored();
    let task = format!("{}_1", run.job);
    slurm(&["scontrol", "requeue", &task]);
    wait_for(|| slurm(&["squeue", "-h", "-o%T", "-j", &task]).contains("PENDING").then_some(()));
    // A node refuses a job that starts again in the very second in which it was killed.
    std::thread::sleep(Duration::from_secs(3));
    slurm(&["scontrol", "update", &format!("JobId={task}"), "StartTime=now"]);
    let log = run.ends_with_full_marks();
    assert!(is_untouched() && log.contains("Ran 1, kept 1") && !log.contains("again"), "{log}");
    assert!(slurm(&["scontrol", "show", "job", &task]).contains("Restarts=1"));
}

#[test]
#[ignore = "needs Slurm"]
fn a_killed_task_is_submitted_again() {
    let project = slow_class();
    let mut run = Background::start(&project, &["--slurm=1"]);
    let is_untouched = run.first_stored();
    slurm(&["scancel", "--batch", "--signal=KILL", &format!("{}_1", run.job)]);
    let log = run.ends_with_full_marks();
    assert!(is_untouched() && log.contains("submitting it again"), "{log}");
}

#[test]
#[ignore = "needs Slurm"]
fn a_signal_cancels_the_job() {
    let project = slow_class();
    for signal in [Signal::INT, Signal::TERM] {
        let _ = fs::remove_dir_all(project.path("out"));
        let mut run = Background::start(&project, &["--slurm=1"]);
        let _ = run.first_stored();
        kill_process(Pid::from_child(&run.child), signal).unwrap();
        let (status, log) = run.end();
        assert_eq!(status.signal(), Some(signal.as_raw()), "{log}");
        let state = || slurm(&["squeue", "-h", "-tall", "-o%T", "-j", &run.job]);
        wait_for(|| state().contains("CANCELLED").then_some(()));
        assert!(!project.path("out/results.json").exists());
    }
    // The program that the cancelling killed must not be remembered as one that crashed.
    let log = Background::start(&project, &["--slurm=2", "--jobs=2"]).ends_with_full_marks();
    assert!(log.contains("Ran 1, kept 1"), "{log}");
}

#[test]
#[ignore = "needs Slurm"]
fn a_task_that_keeps_failing_is_given_up_with_its_log() {
    let project = slow_class();
    let mut run = Background::start(&project, &["--slurm=1", "--jobs=2", "--", "--begin=now+3"]);
    fs::rename(project.path("class"), project.path("elsewhere")).unwrap();
    let (status, log) = run.end();
    assert!(status.code() == Some(3) && log.contains("this node does not see"), "{log}");
    assert!(log.contains("with 2 processors"), "{log}");
    assert_eq!(log.matches("Submitted job").count(), 3, "{log}");
}

#[test]
#[ignore = "needs Slurm"]
fn a_folder_that_is_not_shared_is_named() {
    let project = slow_class();
    // Like `/tmp` on a real cluster, this path means another folder on the node.
    let out = "/proc/self/cwd/out";
    require_test_cluster();
    let run = project.run(&["grade", "lab", "class", "--out", out, "--slurm=1"]);
    run.exits(3).says("seems not to be shared with the nodes");
}

#[test]
#[ignore = "needs Slurm"]
fn an_option_that_slurm_refuses_is_reported() {
    let project = slow_class();
    let mut command = on_slurm(&project, &["--slurm=2", "--", "--partition=nowhere"]);
    Run::of(&mut command).exits(2).says("`sbatch` failed").says("invalid partition");
}
