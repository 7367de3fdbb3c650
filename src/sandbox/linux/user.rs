//! The unprivileged user that one worker's commands run as in the user layer.

use std::fs;
use std::io;
use std::os::linux::net::SocketAddrExt;
use std::os::unix::fs::MetadataExt;
use std::os::unix::net::{SocketAddr, UnixDatagram};
use std::time::{Duration, SystemTime};

use crate::sandbox::files::remove_all;
use crate::sandbox::setup::spare_id;

/// Where every user may write.
const COMMON_FOLDERS: [&str; 5] = ["/tmp", "/var/tmp", "/dev/shm", "/dev/mqueue", "/run/lock"];

pub(super) struct User {
    id: u32,
    /// A name that only one process can hold, and that the kernel frees with it.
    _claim: UnixDatagram,
    /// When each common folder had last changed, as of its last cleaning.
    last_cleaned: [Duration; COMMON_FOLDERS.len()],
}

impl User {
    pub fn claim() -> io::Result<Self> {
        for _ in 0..1000 {
            let id = spare_id();
            let name = SocketAddr::from_abstract_name(format!("labgrade-user-{id}"))?;
            if let Ok(claim) = UnixDatagram::bind_addr(&name) {
                return Ok(Self { id, _claim: claim, last_cleaned: Default::default() });
            }
        }
        Err(io::Error::other("no spare user id is left"))
    }

    pub fn id(&self) -> u32 {
        self.id
    }

    /// Removes this user's files from the common folders that have changed.
    pub fn remove_leftovers(&mut self) {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        for (folder, last_cleaned) in COMMON_FOLDERS.iter().zip(&mut self.last_cleaned) {
            let Ok(found) = fs::metadata(folder) else { continue };
            let changed = Duration::new(found.ctime() as u64, found.ctime_nsec() as u32);
            if changed == *last_cleaned {
                continue;
            }
            // File times are coarse: a second change so soon might leave this one as it is.
            let grain = Duration::from_millis(if found.ctime_nsec() == 0 { 2000 } else { 20 });
            if now > changed + grain {
                *last_cleaned = changed;
            }
            for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
                if entry.metadata().is_ok_and(|it| it.uid() == self.id) {
                    let _ = remove_all(&entry.path());
                }
            }
        }
    }
}
