//! The namespaces layer: a worker's own processes, network and file tree.
//!
//! The worker is process 1 of its namespace and still sees the host's files, so that it can copy
//! from them. A command is confined to `root`, a read-only tree that holds only what is mounted
//! into it. Each worker mounts its own file systems on the same three folders:
//!
//! - `skeleton`: the mount points and links of that tree
//! - `root`: `skeleton` again, read-only, with everything mounted on it
//! - `data`: a size-limited file system in memory, for all that commands may write

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::{FileExt, symlink};
use std::path::{Path, PathBuf};

use rustix::fs::StatVfsMountFlags;
use rustix::mount::{self, MountFlags, MountPropagationFlags, UnmountFlags};
use rustix::process::{Pid, Signal, WaitOptions};

use super::checked;
use super::landlock_rules::DEVICES;
use crate::sandbox::setup::Plan;
use crate::sandbox::worker::WorkerDirs;
use crate::sandbox::{Context, files};

/// Who commands appear to be. Not 0, which would keep its capabilities.
const USER: u32 = 1000;
const WRAPPERS: &str = "/labgrade/bin";

/// Each writable folder in `data`, and where commands find it.
const WRITABLE: [(&str, &str); 3] =
    [("work", Namespaces::WORK), ("tmp", "/tmp"), ("shm", "/dev/shm")];

const STREAM_LINKS: [(&str, &str); 4] = [
    ("/dev/fd", "/proc/self/fd"),
    ("/dev/stdin", "/proc/self/fd/0"),
    ("/dev/stdout", "/proc/self/fd/1"),
    ("/dev/stderr", "/proc/self/fd/2"),
];

const NO_SUID_OR_DEVICES: MountFlags = MountFlags::NOSUID.union(MountFlags::NODEV);
const MEBIBYTE: u64 = 1 << 20;

pub(super) struct Namespaces {
    skeleton: PathBuf,
    root: PathBuf,
    data: PathBuf,
    /// The size of `data`, in mebibytes.
    capacity: u64,
    /// What every command sees.
    permanent: Vec<PathBuf>,
    /// What is mounted for the current request.
    mounted: Vec<PathBuf>,
    /// Folders of `skeleton` that are mounted inside a writable folder.
    nested_mounts: Vec<PathBuf>,
    last_process_id: Option<File>,
}

impl Namespaces {
    pub const WORK: &'static str = "/labgrade/run";

    /// Returns in a child process, which is the first of the new namespace.
    pub fn enter(plan: &Plan) -> io::Result<Self> {
        unshare()?;
        become_first_process()?;
        let private = MountPropagationFlags::PRIVATE | MountPropagationFlags::REC;
        mount::mount_change("/", private).context("make mounts private")?;
        mount_proc()?;
        let _ = rustix::system::sethostname(b"labgrade");
        let [skeleton, root, data] = ["skeleton", "root", "data"].map(|name| plan.home.join(name));
        for folder in [&skeleton, &root, &data] {
            fs::create_dir_all(folder)?;
        }
        for folder in [&skeleton, &data] {
            mount::mount(
                "tmpfs",
                folder,
                "tmpfs",
                NO_SUID_OR_DEVICES | MountFlags::NOATIME,
                c"mode=755",
            )
            .context("mount a file system in memory")?;
        }
        bind_read_only(&skeleton, &root)?;
        let mut namespaces = Self {
            skeleton,
            root,
            data,
            capacity: 0,
            permanent: plan.visible.paths.clone(),
            mounted: Vec::new(),
            nested_mounts: Vec::new(),
            last_process_id: File::options().write(true).open("/proc/sys/kernel/ns_last_pid").ok(),
        };
        namespaces.populate(plan)?;
        Ok(namespaces)
    }

    fn populate(&mut self, plan: &Plan) -> io::Result<()> {
        for (name, inside) in WRITABLE {
            fs::create_dir(self.data.join(name))?;
            fs::create_dir_all(under(&self.skeleton, inside))?;
            mount::mount_bind(self.data.join(name), under(&self.root, inside))?;
        }
        self.mount_read_only(&plan.wrappers(), Path::new(WRAPPERS))?;
        let system = DEVICES.iter().chain(&["/proc"]).map(Path::new);
        for path in system.chain(plan.visible.paths.iter().map(PathBuf::as_path)) {
            // A package manager may have removed it since the plan was made.
            if let Err(cause) = self.mount_read_only(path, path)
                && path.exists()
            {
                return Err(cause);
            }
        }
        let streams = STREAM_LINKS.map(|(link, target)| (Path::new(link), Path::new(target)));
        let aliases =
            plan.visible.links.iter().map(|(link, target)| (link.as_path(), target.as_path()));
        let mut made: Vec<&Path> = Vec::new();
        for (link, target) in streams.into_iter().chain(aliases) {
            // The worker must not follow an earlier link, which would lead out to the host.
            if !made.iter().any(|earlier| link.starts_with(earlier)) {
                self.create_parents(link)?;
                let _ = symlink(target, under(&self.skeleton, link));
                made.push(link);
            }
        }
        self.permanent.extend(made.into_iter().map(Path::to_owned));
        Ok(())
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn dirs(&self) -> WorkerDirs {
        let [work, tmp, shm] = WRITABLE.map(|(name, _)| self.data.join(name));
        let (tmpdir, wrappers) = ("/tmp".into(), WRAPPERS.into());
        WorkerDirs { work, temporary: vec![tmp, shm], tmpdir, wrappers, owner: None }
    }

    /// Leaves a little more than `bytes`, so that a command which fills it is over its limit.
    pub fn set_disk_capacity(&mut self, bytes: u64) -> io::Result<()> {
        let capacity = (bytes / MEBIBYTE + 2).min(1 << 30);
        if capacity != self.capacity {
            let options = format!("size={capacity}m,nr_inodes={}", (capacity * 256).min(1 << 30));
            mount::mount_remount(&self.data, NO_SUID_OR_DEVICES | MountFlags::NOATIME, options)
                .context("resize the working folder")?;
            self.capacity = capacity;
        }
        Ok(())
    }

    /// Mounts these paths in place of those of the last call.
    pub fn mount_only(&mut self, mut paths: Vec<&Path>) -> io::Result<()> {
        for path in std::mem::take(&mut self.mounted) {
            self.unmount(&path).context(format_args!("unmount `{}`", path.display()))?;
        }
        paths.sort();
        paths.dedup_by(|inner, outer| inner.starts_with(outer));
        for path in paths {
            if !self.permanent.iter().any(|permanent| path.starts_with(permanent)) {
                self.mount_read_only(path, path)?;
                self.mounted.push(path.to_owned());
            }
        }
        Ok(())
    }

    fn mount_read_only(&mut self, source: &Path, inside: &Path) -> io::Result<()> {
        self.create_parents(inside)?;
        let point = match self.writable_entry(inside) {
            Some((top, point)) if top == inside => point,
            _ => under(&self.skeleton, inside),
        };
        if source.is_dir() {
            fs::create_dir_all(point)?;
        } else {
            File::create(point)?;
        }
        bind_read_only(source, &under(&self.root, inside))
            .context(format_args!("mount `{}`", source.display()))
    }

    fn unmount(&self, inside: &Path) -> io::Result<()> {
        mount::unmount(under(&self.root, inside), UnmountFlags::DETACH)?;
        if let Some((top, point)) = self.writable_entry(inside)
            && top == inside
        {
            return files::remove_all(&point);
        }
        let _ = fs::remove_file(under(&self.skeleton, inside));
        for folder in inside.ancestors() {
            if self.nested_mounts.iter().any(|mount| mount == folder) {
                break;
            }
            let _ = fs::remove_dir(under(&self.skeleton, folder));
        }
        Ok(())
    }

    /// Makes the folders above `inside`. Under `/tmp` the first of them is a read-only mount of its
    /// own, so that no command can move what lies below.
    fn create_parents(&mut self, inside: &Path) -> io::Result<()> {
        fs::create_dir_all(under(&self.skeleton, inside.parent().unwrap_or(inside)))?;
        if let Some((top, point)) = self.writable_entry(inside)
            && top != inside
            && !self.nested_mounts.contains(&top)
        {
            fs::create_dir_all(point)?;
            bind_read_only(&under(&self.skeleton, &top), &under(&self.root, &top))?;
            self.nested_mounts.push(top);
        }
        Ok(())
    }

    /// For a path under a writable folder: that folder's entry on the way to it, as commands and
    /// as the worker name it.
    fn writable_entry(&self, inside: &Path) -> Option<(PathBuf, PathBuf)> {
        WRITABLE.iter().find_map(|(name, folder)| {
            let entry = inside.strip_prefix(folder).ok()?.iter().next()?;
            Some((Path::new(folder).join(entry), self.data.join(name).join(entry)))
        })
    }

    pub fn set_next_process_id(&self, id: u32) {
        if let Some(file) = &self.last_process_id {
            let _ = file.write_at((id - 1).to_string().as_bytes(), 0);
        }
    }
}

fn under(top: &Path, inside: impl AsRef<Path>) -> PathBuf {
    top.join(inside.as_ref().strip_prefix("/").unwrap_or(inside.as_ref()))
}

fn unshare() -> io::Result<()> {
    let (user, group) = (rustix::process::geteuid().as_raw(), rustix::process::getegid().as_raw());
    let kinds = libc::CLONE_NEWUSER
        | libc::CLONE_NEWPID
        | libc::CLONE_NEWNS
        | libc::CLONE_NEWNET
        | libc::CLONE_NEWIPC
        | libc::CLONE_NEWUTS;
    // SAFETY: the call takes only flags, and none of them concerns descriptors or memory.
    checked(unsafe { libc::unshare(kinds) }).context("create namespaces")?;
    fs::write("/proc/self/setgroups", "deny")
        .and_then(|()| fs::write("/proc/self/uid_map", format!("{USER} {user} 1")))
        .and_then(|()| fs::write("/proc/self/gid_map", format!("{USER} {group} 1")))
        .context("map the user into its namespace")
}

/// Only a child enters a new PID namespace. The parent stays outside and ends with it.
fn become_first_process() -> io::Result<()> {
    // SAFETY: this process has a single thread, so its copy may do anything.
    let child = checked(unsafe { libc::fork() }).context("start a process")?;
    if let Some(child) = Pid::from_raw(child as i32) {
        let _ = rustix::process::waitpid(Some(child), WaitOptions::empty());
        // SAFETY: nothing here needs cleaning up.
        unsafe { libc::_exit(0) };
    }
    rustix::process::setpgid(None, None)?;
    Ok(rustix::process::set_parent_process_death_signal(Some(Signal::KILL))?)
}

/// Hides the worker, whose command line is the grader's, as far as the kernel can.
fn mount_proc() -> io::Result<()> {
    let mount = |options| {
        mount::mount("proc", "/proc", "proc", NO_SUID_OR_DEVICES | MountFlags::NOEXEC, options)
    };
    mount(c"hidepid=ptraceable").or_else(|_| mount(c"hidepid=2")).context("mount `/proc`")
}

fn bind_read_only(source: &Path, target: &Path) -> io::Result<()> {
    mount::mount_bind_recursive(source, target)?;
    let path = std::ffi::CString::new(target.as_os_str().as_encoded_bytes())?;
    let set = libc::MOUNT_ATTR_RDONLY | libc::MOUNT_ATTR_NOSUID;
    let change = libc::mount_attr { attr_set: set, attr_clr: 0, propagation: 0, userns_fd: 0 };
    // SAFETY: both pointers are to live values, and the second comes with its size.
    let done = unsafe {
        let (change, size) = (&raw const change, size_of_val(&change));
        libc::syscall(
            libc::SYS_mount_setattr,
            libc::AT_FDCWD,
            path.as_ptr(),
            libc::AT_RECURSIVE,
            change,
            size,
        )
    };
    checked(done).map(drop).or_else(|_| remount_read_only(target))
}

/// For kernels before 5.12. The flags that the host set must be repeated.
fn remount_read_only(target: &Path) -> io::Result<()> {
    let present = rustix::fs::statvfs(target)?.f_flag;
    let mut flags = MountFlags::BIND | MountFlags::RDONLY | MountFlags::NOSUID;
    flags.set(MountFlags::NODEV, present.contains(StatVfsMountFlags::NODEV));
    flags.set(MountFlags::NOEXEC, present.contains(StatVfsMountFlags::NOEXEC));
    Ok(mount::mount_remount(target, flags, "")?)
}
