//! The process that forks the workers and outlives the grader just long enough to clean up.
//!
//! It has its own session, so Ctrl-C does not reach it. It learns of the grader's death, however
//! sudden, from the end of their socket.

use std::io::{self, IoSliceMut};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::net::UnixStream;

use rustix::event::{PollFd, PollFlags};
use rustix::io::{FdFlags, retry_on_intr};
use rustix::net::{RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags};
use rustix::process::{Pid, Signal, WaitOptions};

use super::files::remove_all;
use super::process::{self, Reaped, SigchldPipe};
use super::setup::{ChangedModes, Plan};
use super::{Context, os, wire, worker};

const START_WORKER: u8 = b'w';
const SHUT_DOWN: u8 = b'q';

/// The grader's handle on its keeper.
pub(super) struct Keeper {
    socket: UnixStream,
    pid: Pid,
}

impl Keeper {
    pub fn start(plan: &Plan) -> io::Result<Self> {
        let (socket, theirs) = UnixStream::pair()?;
        let pid = process::fork(|| keeper_main(plan, &theirs)).context("start a process")?;
        Ok(Self { socket, pid })
    }

    /// Returns a socket to a new worker.
    pub fn new_worker(&self) -> io::Result<UnixStream> {
        let (ours, theirs) = UnixStream::pair()?;
        wire::send_descriptor(&self.socket, START_WORKER, theirs.as_fd())
            .context("start a worker")?;
        Ok(ours)
    }
}

impl Drop for Keeper {
    fn drop(&mut self) {
        let _ = rustix::net::send(&self.socket, &[SHUT_DOWN], os::SEND_FLAGS);
        let _ = retry_on_intr(|| rustix::process::waitpid(Some(self.pid), WaitOptions::empty()));
    }
}

fn keeper_main(plan: &Plan, grader: &UnixStream) {
    process::block_signals();
    // Without its own session the keeper could not tell its descendants' groups from the grader's.
    if rustix::process::setsid().is_err() || process::close_all_but(grader.as_fd()).is_err() {
        return;
    }
    os::become_supervisor(c"lg-keeper");
    let Ok(sigchld) = SigchldPipe::install() else { return };
    let modes = ChangedModes::apply(&plan.mode_changes);
    let mut workers = Vec::new();
    let last_request = serve(plan, grader, &sigchld, &mut workers);
    // Where orphans are not adopted, each worker must end its own command. It sees the same
    // end of file as the keeper did.
    loop {
        match process::reap() {
            Reaped::NoChildren => break,
            Reaped::Child { .. } => {}
            Reaped::StillRunning => {
                os::kill_descendants(&[]);
                sigchld.wait();
            }
        }
    }
    drop(modes);
    // A grader that is still alive removes the rest of the scratch folder itself.
    let folder = if last_request == Some(SHUT_DOWN) { &plan.home } else { &plan.scratch };
    let _ = remove_all(folder);
}

/// Returns the first request that is not for a new worker, or `None` if the grader died.
fn serve(
    plan: &Plan,
    grader: &UnixStream,
    sigchld: &SigchldPipe,
    workers: &mut Vec<Pid>,
) -> Option<u8> {
    for number in 0_u64.. {
        let mut fds = [PollFd::new(grader, PollFlags::IN), PollFd::new(sigchld, PollFlags::IN)];
        process::poll(&mut fds, None).ok()?;
        sigchld.clear();
        reap_workers(workers);
        if fds[0].revents().is_empty() {
            continue;
        }
        match receive(grader)? {
            (START_WORKER, Some(socket)) => {
                // If the fork fails, the grader finds the socket closed.
                if let Ok(pid) = process::fork(|| worker::main(plan, number, socket.into())) {
                    workers.push(pid);
                }
            }
            (START_WORKER, None) => {}
            (request, _) => return Some(request),
        }
    }
    None
}

/// Ends whatever a dead worker left behind. A worker that was stopped is killed.
fn reap_workers(workers: &mut Vec<Pid>) {
    while let Reaped::Child { pid, status, .. } = process::reap() {
        if libc::WIFSTOPPED(status) {
            let _ = rustix::process::kill_process(pid, Signal::KILL);
        } else {
            workers.retain(|&worker| worker != pid);
            os::kill_descendants(workers);
        }
    }
}

fn receive(grader: &UnixStream) -> Option<(u8, Option<OwnedFd>)> {
    let mut request = [0];
    let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))];
    let mut control = RecvAncillaryBuffer::new(&mut space);
    let mut buffers = [IoSliceMut::new(&mut request)];
    let received = rustix::net::recvmsg(grader, &mut buffers, &mut control, RecvFlags::empty());
    if received.ok()?.bytes == 0 {
        return None;
    }
    let socket = control.drain().find_map(|message| match message {
        RecvAncillaryMessage::ScmRights(mut fds) => fds.next(),
        _ => None,
    });
    Some((request[0], socket.filter(|fd| rustix::io::fcntl_setfd(fd, FdFlags::CLOEXEC).is_ok())))
}
