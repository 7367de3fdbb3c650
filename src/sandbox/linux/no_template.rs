//! Stands in for `template` on processors that it has no stub for.

use std::io;

use rustix::process::Pid;

use super::spawn::Confinement;
use super::view::View;
use crate::sandbox::process::ChildBell;
use crate::sandbox::worker::Launch;

#[derive(Default)]
pub(super) struct Templates {}

impl Templates {
    pub fn fork(
        &mut self,
        _launch: &Launch,
        _confinement: &Confinement,
        _view: &View,
        _bell: &ChildBell,
    ) -> io::Result<Option<Pid>> {
        Ok(None)
    }

    pub fn process(&self) -> Option<Pid> {
        None
    }
}
