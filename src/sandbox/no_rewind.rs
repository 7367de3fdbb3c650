//! Stands in for `linux::rewind` on other systems and processors.

use std::time::Duration;

use rustix::process::Pid;

use super::process::SigchldPipe;
use super::{Fallback, Limits};

pub(super) enum Rewindable {}

impl Rewindable {
    pub const IS_POSSIBLE: bool = false;

    pub fn load(_pid: Pid, _limits: &Limits, _bell: &SigchldPipe) -> Result<Self, Fallback> {
        Err(Fallback::Unsupported)
    }

    pub fn run(
        &mut self,
        _timeout: Duration,
        _bell: &SigchldPipe,
    ) -> Result<(i32, Duration), Fallback> {
        match *self {}
    }
}
