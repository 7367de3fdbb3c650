//! The unprivileged user that one worker's commands run as in the user layer.

use std::fs;
use std::io;
use std::os::linux::net::SocketAddrExt;
use std::os::unix::fs::MetadataExt;
use std::os::unix::net::{SocketAddr, UnixDatagram};
use std::time::{Duration, SystemTime};

use crate::sandbox::erase::erase;
use crate::sandbox::setup::spare_id;

/// Where every user may write.
const COMMON_FOLDERS: [&str; 5] = ["/tmp", "/var/tmp", "/dev/shm", "/dev/mqueue", "/run/lock"];

pub(super) struct User {
    id: u32,
    /// A name that only one process can hold, and that the kernel frees with it.
    _claim: UnixDatagram,
    /// When each common folder had last changed at its last sweep.
    swept: [Duration; COMMON_FOLDERS.len()],
}

impl User {
    pub fn claim() -> io::Result<Self> {
        let claim = |id: u32| {
            let name = SocketAddr::from_abstract_name(format!("labgrade-user-{id}")).ok()?;
            Some(Self {
                id,
                _claim: UnixDatagram::bind_addr(&name).ok()?,
                swept: Default::default(),
            })
        };
        let user = (0..1000).find_map(|_| claim(spare_id()));
        user.ok_or_else(|| io::Error::other("no spare user id is left"))
    }

    pub fn id(&self) -> u32 {
        self.id
    }

    /// Removes this user's files from the common folders that have changed.
    pub fn sweep(&mut self) {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        for (folder, swept) in COMMON_FOLDERS.iter().zip(&mut self.swept) {
            let Ok(found) = fs::metadata(folder) else { continue };
            let changed = Duration::new(found.ctime() as u64, found.ctime_nsec() as u32);
            if changed == *swept {
                continue;
            }
            // File times are coarse: a second change so soon might leave this one as it is.
            let grain = Duration::from_millis(if found.ctime_nsec() == 0 { 2000 } else { 20 });
            if now > changed + grain {
                *swept = changed;
            }
            for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
                if entry.metadata().is_ok_and(|it| it.uid() == self.id) {
                    let _ = erase(&entry.path());
                }
            }
        }
    }
}
