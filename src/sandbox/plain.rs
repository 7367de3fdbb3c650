//! Runs a command with time and output limits, and no isolation.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process_group};
use rustix::{pty, termios};

use super::{Collected, Ending, Folder, Limit, Outcome, Request, Stdin};

pub(super) fn run(scratch: &Path, path: &str, request: &Request) -> io::Result<Outcome> {
    let own = tempfile::tempdir_in(scratch)?;
    let work = match request.folder {
        Folder::Kept(folder) => folder.to_owned(),
        Folder::Fresh(folder) => {
            let work = own.path().join("work");
            for entry in walkdir::WalkDir::new(folder) {
                let entry = entry?;
                let to = work.join(entry.path().strip_prefix(folder).map_err(io::Error::other)?);
                if entry.file_type().is_dir() {
                    fs::create_dir_all(to)?;
                } else {
                    Command::new("cp").arg(entry.path()).arg(to).status()?;
                }
            }
            work
        }
    };
    for file in request.files {
        let to = work.join(file.name);
        fs::create_dir_all(to.parent().unwrap_or(&work))?;
        fs::write(&to, file.content)?;
        fs::set_permissions(to, fs::Permissions::from_mode(file.mode))?;
    }
    let [input, out, err] = ["in", "out", "err"].map(|name| own.path().join(name));
    let mut command = Command::new(&request.argv[0]);
    command.args(&request.argv[1..]).current_dir(&work).process_group(0).env_clear();
    command.env("PATH", path).env("LANG", "C.UTF-8").env("TMPDIR", own.path());
    command.envs(std::env::var_os("HOME").map(|home| ("HOME", home)));
    command.envs(request.env.iter().map(|(name, value)| (name, value.replace("$PATH", path))));
    command.stdout(File::create(&out)?).stderr(File::create(&err)?);
    let mut terminal = None;
    if let Stdin::Bytes(bytes) = request.stdin {
        fs::write(&input, bytes)?;
        command.stdin(File::open(input)?);
    } else {
        let flags = pty::OpenptFlags::RDWR | pty::OpenptFlags::NOCTTY | pty::OpenptFlags::CLOEXEC;
        let master = pty::openpt(flags)?;
        pty::unlockpt(&master)?;
        let slave = pty::ioctl_tiocgptpeer(&master, flags)?;
        let mut modes = termios::tcgetattr(&slave)?;
        modes.local_modes.remove(termios::LocalModes::ECHO);
        modes.output_modes.remove(termios::OutputModes::OPOST);
        termios::tcsetattr(&slave, termios::OptionalActions::Now, &modes)?;
        rustix::io::ioctl_fionbio(&master, true)?;
        command.stdin(slave.try_clone()?).stdout(slave);
        terminal = Some(File::from(master));
    }
    let mut outcome = Outcome {
        ending: Ending::Exited(0),
        stdout: Vec::new(),
        stderr: Vec::new(),
        files: Vec::new(),
        time: Duration::ZERO,
        peak_memory: 0,
        strained: None,
        steps_done: 0,
    };
    outcome.ending = match command.spawn() {
        Ok(child) => watch(child, terminal, [&out, &err], request, &mut outcome)?,
        Err(cause) => Ending::NotStarted(cause.kind()),
    };
    File::open(out)?.take(request.limits.output).read_to_end(&mut outcome.stdout)?;
    File::open(err)?.take(request.limits.output).read_to_end(&mut outcome.stderr)?;
    for name in request.collect {
        outcome.files.push(match fs::symlink_metadata(work.join(name)) {
            Ok(found) if found.is_file() => Collected::File {
                content: fs::read(work.join(name))?,
                mode: found.permissions().mode() & 0o777,
            },
            Ok(_) => Collected::NotRegular,
            Err(_) => Collected::Missing,
        });
    }
    Ok(outcome)
}

fn watch(
    mut child: Child,
    mut terminal: Option<File>,
    streams: [&Path; 2],
    request: &Request,
    outcome: &mut Outcome,
) -> io::Result<Ending> {
    let (start, mut seen) = (Instant::now(), 0);
    let ending = loop {
        let status = child.try_wait()?;
        if let (Some(terminal), Stdin::Dialogue(steps)) = (&mut terminal, request.stdin) {
            let _ = terminal.take(1 << 16).read_to_end(&mut outcome.stdout);
            if let Some(step) = steps.get(outcome.steps_done) {
                let found = match &step.wait_for {
                    Some(pattern) => pattern.find(&outcome.stdout[seen..]).map(|m| m.end()),
                    None => Some(0),
                };
                if let Some(end) = found {
                    seen += end;
                    let _ = terminal.write(&step.send);
                    outcome.steps_done += 1;
                }
            } else {
                let _ = terminal.write(b"\x04");
            }
        }
        outcome.time = start.elapsed();
        let sizes = streams.map(|path| fs::metadata(path).map_or(0, |found| found.len()));
        if sizes[0].max(sizes[1]).max(outcome.stdout.len() as u64) > request.limits.output {
            break Ending::Exceeded(Limit::Output);
        }
        if let Some(status) = status {
            break status
                .signal()
                .map_or(Ending::Exited(status.code().unwrap_or(1)), Ending::Signalled);
        }
        if outcome.time > request.limits.wall {
            break Ending::Exceeded(Limit::Wall);
        }
        std::thread::sleep(Duration::from_millis(1));
    };
    let _ = kill_process_group(Pid::from_child(&child), Signal::KILL);
    child.wait()?;
    Ok(ending)
}
