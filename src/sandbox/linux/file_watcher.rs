//! Learns from inotify which files a command changed. Times and sizes would miss a write through
//! a memory map.

use std::mem::MaybeUninit;
use std::os::fd::OwnedFd;
use std::path::Path;

use rustix::fs::inotify::{self, CreateFlags, ReadFlags, WatchFlags};
use rustix::io::Errno;

/// Without a descriptor when the user has no inotify instance left.
pub(in crate::sandbox) struct FileWatcher(Option<OwnedFd>);

impl FileWatcher {
    pub fn new() -> Self {
        Self(inotify::init(CreateFlags::CLOEXEC | CreateFlags::NONBLOCK).ok())
    }

    /// A file's watch follows it under every name.
    pub fn watch(&self, path: &Path) -> Option<i32> {
        let reading = WatchFlags::ACCESS | WatchFlags::OPEN | WatchFlags::CLOSE_NOWRITE;
        inotify::add_watch(self.0.as_ref()?, path, WatchFlags::ALL_EVENTS - reading).ok()
    }

    /// Reports each change by its watch, and whether it befell the watched thing itself and not
    /// an entry in it. Returns whether every change was reported.
    pub fn drain(&self, mut report: impl FnMut(i32, bool)) -> bool {
        let Some(fd) = &self.0 else { return false };
        let mut buffer = [MaybeUninit::uninit(); 4096];
        let mut reader = inotify::Reader::new(fd, &mut buffer);
        let mut complete = true;
        loop {
            match reader.next() {
                Ok(event) if event.events().contains(ReadFlags::QUEUE_OVERFLOW) => complete = false,
                Ok(event) => report(event.wd(), event.file_name().is_none()),
                Err(cause) => return complete && cause == Errno::AGAIN,
            }
        }
    }
}
