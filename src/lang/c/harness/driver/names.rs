//! Keeps a student's own `memcpy` or `malloc` apart from the C library's, which the driver needs.

use crate::lang::c::declarations::Declarations;
use crate::lang::c::library;

/// What a driver calls, or a compiler calls for it, besides `malloc`.
const CALLED: &str = "clock_gettime fflush fileno memcpy memset mmap setrlimit setvbuf snprintf sscanf \
    strnlen strrchr syscall tmpfile vsnprintf";
/// The C library itself would use a student's version of these, and they only work as a set.
const ALLOCATOR: &str = "aligned_alloc calloc free malloc memalign posix_memalign realloc";

fn is_among(name: &str, names: &str) -> bool {
    names.split_whitespace().any(|known| known == name)
}

/// Whether the C library has this name.
pub(in crate::lang::c) fn is_taken(name: &str) -> bool {
    library::has(name) || is_among(name, CALLED) || is_among(name, ALLOCATOR)
}

/// Whether a student's definition of `name` has to go under another.
pub(in crate::lang::c) fn must_move(name: &str, declarations: &Declarations) -> bool {
    let mut expected = declarations.expected_names();
    match name {
        _ if is_among(name, CALLED) => true,
        _ if is_among(name, ALLOCATOR) => expected.any(|one| is_among(one, ALLOCATOR)),
        _ => expected.any(|one| one == name) && is_taken(name),
    }
}

pub(in crate::lang::c) fn moved_aside(name: &str) -> String {
    format!("labgrade_student_{name}")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing;
    use crate::lang::c::object;

    #[test]
    fn every_function_that_the_runtime_calls_is_listed() {
        let runtime = testing::built(
            "runtime.c",
            &crate::lang::c::harness::driver::RUNTIME.concat(),
            &["-c", "-fno-builtin"],
        );
        let mut called = object::symbols(&runtime).unwrap().undefined;
        assert!(called.contains(&"memcpy".into()));
        // `fork` is called only where `__fork` is missing.
        called.retain(|name| !name.starts_with('_') && !is_among(name, "fork lg_scripts stdout"));
        called.retain(|name| !is_among(name, CALLED) && !is_among(name, ALLOCATOR));
        assert_eq!(called, [""; 0]);
    }
}
