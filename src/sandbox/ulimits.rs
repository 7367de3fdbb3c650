//! Keeps the `ulimit` settings that labgrade was started under away from commands.

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

const STACK_SIZE: u64 = 8 << 20;

/// What commands need of each hard limit. `None` is no limit.
const NEEDED: [(Resource, Option<u64>); 6] = [
    (Resource::Stack, Some(STACK_SIZE)),
    (Resource::Nofile, Some(1024)),
    (Resource::As, None),
    (Resource::Data, None),
    (Resource::Cpu, None),
    (Resource::Fsize, None),
];

/// Only root may, and only before it enters a namespace. The soft limits stay as they are.
pub(super) fn raise_hard_limits() {
    for (resource, needed) in NEEDED {
        if is_too_low(resource, needed) {
            let _ = setrlimit(resource, Rlimit { maximum: needed, ..getrlimit(resource) });
        }
    }
}

pub(super) fn are_high_enough() -> bool {
    !NEEDED.into_iter().any(|(resource, needed)| is_too_low(resource, needed))
}

fn is_too_low(resource: Resource, needed: Option<u64>) -> bool {
    getrlimit(resource).maximum.unwrap_or(u64::MAX) < needed.unwrap_or(u64::MAX)
}

/// Sets on a worker the soft limits that its commands inherit.
pub(super) fn reset_soft_limits() {
    let needed = NEEDED.map(|(resource, _)| resource);
    for resource in needed.into_iter().chain([Resource::Nproc, Resource::Memlock]) {
        let maximum = getrlimit(resource).maximum;
        let current = match resource {
            Resource::Stack => Some(maximum.map_or(STACK_SIZE, |most| most.min(STACK_SIZE))),
            _ => maximum,
        };
        let _ = setrlimit(resource, Rlimit { current, maximum });
    }
}
