//! Talks to Slurm, through `sbatch`, `squeue` and `scancel`.

use std::collections::HashMap;
use std::ffi::OsString;
use std::io::ErrorKind;
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use crate::base::error::{Error, Result};

/// Options of `sbatch` that would take the job out of our hands.
const RESERVED: [&str; 10] =
    ["array", "chdir", "clusters", "error", "help", "input", "output", "test-only", "wait", "wrap"];
const ENDED: [&str; 9] = [
    "BOOT_FAIL",
    "CANCELLED",
    "COMPLETED",
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "PREEMPTED",
    "TIMEOUT",
];

#[derive(Debug, Clone, PartialEq)]
pub(super) enum State {
    /// With Slurm's reason.
    Pending(String),
    Running,
    /// With Slurm's name for the ending.
    Ended(String),
    /// It could not start on a node, and waits for a release that nobody will give.
    Stuck,
}

/// The state of each task, by job and index.
pub(super) type Queue = HashMap<(u64, u16), State>;

/// Checks an option that the user passes on. A bare word would be taken for the job's script.
pub(crate) fn sbatch_option(option: &str) -> Result<String, String> {
    let name = option.strip_prefix("--").and_then(|long| long.split('=').next());
    match name {
        None | Some("") => Err("give sbatch's options in the form `--time=30`".into()),
        Some(name) if RESERVED.contains(&name) => {
            Err(format!("labgrade cannot follow a job that has `--{name}`; leave it out"))
        }
        Some(_) => Ok(option.into()),
    }
}

/// Fails before any work is done if this is no Slurm host.
pub(super) fn require_commands() -> Result<()> {
    let check = |name| ask(command(name).arg("--version")).map(drop);
    ["sbatch", "squeue", "scancel"].into_iter().try_for_each(check)
}

/// Submits `script`, a path with its arguments, as an array of these tasks. Gives the job's id.
pub(super) fn submit(tasks: &[u16], options: &[String], script: &[OsString]) -> Result<u64> {
    let mut sbatch = command("sbatch");
    sbatch.args(["--parsable", "--job-name=labgrade", "--nodes=1", "--ntasks=1"]).args(options);
    sbatch.args(["--chdir=/", "--output=/dev/null", "--error=/dev/null"]);
    let answer = ask(sbatch.arg(format!("--array={}", ranges(tasks))).args(script))?;
    // A site's wrapper may print a banner too.
    let id = answer.lines().rev().find_map(|line| line.split(';').next()?.trim().parse().ok());
    id.ok_or_else(|| {
        Error::grader("`sbatch` gave no job id")
            .with_detail(answer)
            .with_hint("see with `squeue --me` whether a job was started")
    })
}

/// One request for all of `jobs`. Tasks that Slurm has forgotten are absent.
pub(super) fn queue(jobs: &[u64]) -> Result<Queue> {
    let jobs = jobs.iter().map(u64::to_string).collect::<Vec<_>>().join(",");
    let mut squeue = command("squeue");
    squeue.args(["--noheader", "--all", "--array", "--states=all", "--format=%F|%K|%T|%r"]);
    match ask(squeue.arg(format!("--jobs={jobs}"))) {
        Err(error) if error.to_string().contains("Invalid job id") => Ok(Queue::new()),
        answer => Ok(answer?.lines().filter_map(parse_line).collect()),
    }
}

/// Each is a job's id, or `JOB_INDEX` for one task.
pub(super) fn cancel(jobs: &[String]) -> Result<()> {
    ask(command("scancel").arg("--quiet").args(jobs)).map(drop)
}

fn parse_line(line: &str) -> Option<((u64, u16), State)> {
    let mut fields = line.trim().splitn(4, '|');
    let task = (fields.next()?.parse().ok()?, fields.next()?.parse().ok()?);
    let state = match (fields.next()?, fields.next()?) {
        (state, _) if ENDED.contains(&state) => State::Ended(state.into()),
        (_, reason) if reason.replace('_', " ").ends_with("requeued held") => State::Stuck,
        ("PENDING", reason) => State::Pending(reason.into()),
        _ => State::Running,
    };
    Some((task, state))
}

/// `1-3,7` for 1, 2, 3 and 7.
pub(crate) fn ranges(sorted: &[u16]) -> String {
    let range = |run: &[u16]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    sorted.chunk_by(|a, b| a + 1 == *b).map(range).collect::<Vec<_>>().join(",")
}

fn command(name: &str) -> Command {
    let mut command = Command::new(name);
    // Out of Ctrl-C's reach, or `sbatch` could start a job and die before telling its id.
    command.stdin(Stdio::null()).process_group(0);
    // The user's filters would hide our own tasks from us.
    for (variable, _) in std::env::vars_os() {
        let name = variable.to_string_lossy();
        if name.starts_with("SQUEUE_") || name.starts_with("SCANCEL_") || name == "SBATCH_WAIT" {
            command.env_remove(&variable);
        }
    }
    command
}

fn ask(command: &mut Command) -> Result<String> {
    let name = command.get_program().to_string_lossy().into_owned();
    let output = command.output().map_err(|cause| match cause.kind() {
        ErrorKind::NotFound => Error::input(format!("`{name}` was not found")).with_hint(
            "run this on a Slurm cluster's login node; for another scheduler use `--shard`",
        ),
        _ => Error::grader(format!("cannot run `{name}`: {cause}")),
    })?;
    if !output.status.success() {
        return Err(Error::input(format!("`{name}` failed"))
            .with_detail(String::from_utf8_lossy(&output.stderr))
            .with_hint("check the options after `--`, and with `sinfo` that the cluster is up"));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_known_ending_ends_a_task() {
        let state = |line| parse_line(line).map(|(_, state)| state);
        assert_eq!(parse_line("17|3|RUNNING|None"), Some(((17, 3), State::Running)));
        assert_eq!(state("17|3|COMPLETING|None"), Some(State::Running));
        assert_eq!(state("17|3|A_NEW_STATE|None"), Some(State::Running));
        assert_eq!(state("17|3|PENDING|JobHeldUser"), Some(State::Pending("JobHeldUser".into())));
        assert_eq!(state("17|3|PENDING|launch failed requeued held"), Some(State::Stuck));
        assert_eq!(state("17|3|TIMEOUT|TimeLimit"), Some(State::Ended("TIMEOUT".into())));
        assert_eq!(state("CLUSTER: north"), None);
    }

    #[test]
    fn neighbouring_tasks_become_ranges() {
        assert_eq!(ranges(&[1, 2, 3, 5, 7, 8]), "1-3,5,7-8");
    }
}
