//! Stands in for `linux::rewind` on other systems and processors.

use std::io;
use std::time::Duration;

use rustix::process::Pid;

use super::Limits;
use super::process::ChildBell;

pub(super) enum Rewindable {}

impl Rewindable {
    pub const IS_POSSIBLE: bool = false;

    pub fn load(_pid: Pid, _limits: &Limits, _bell: &ChildBell) -> io::Result<Self> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn run(&mut self, _within: Duration, _bell: &ChildBell) -> io::Result<(i32, Duration)> {
        match *self {}
    }
}
