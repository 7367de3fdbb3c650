//! Gives a build the files of its traced variants: the instrumented sources and the runtime.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::instrument::{HOOKS, instrument};
use super::scope::Names;
use crate::base::files;
use crate::base::memo::Memo;
use crate::base::tree::Tree;
use crate::build::program::Recipe;
use crate::build::shell::Command;
use crate::build::variant::{TRACE_OPTIONS, TRACE_RUNTIME};
use crate::build::{BuildContext, has_ending};
use crate::lang::c::compile::OBJECT;
use crate::lang::c::parse;
use crate::lang::causes::Inquiry;
use crate::lang::trace::SourceMap;

const RUNTIME: [&str; 7] = [
    HOOKS,
    include_str!("runtime/state.c"),
    include_str!("runtime/log.c"),
    include_str!("runtime/origins.c"),
    include_str!("runtime/values.c"),
    include_str!("runtime/streams.c"),
    include_str!("runtime/start.c"),
];
/// The runtime has a `__wrap_` function for each.
const WRAPPED: &str = "malloc fopen printf fprintf vprintf vfprintf puts fputs putchar putc fputc \
    fwrite write __ubsan_handle_add_overflow __ubsan_handle_sub_overflow \
    __ubsan_handle_mul_overflow __ubsan_handle_negate_overflow __ubsan_handle_divrem_overflow \
    __ubsan_handle_shift_out_of_bounds";
/// As in `runtime/state.c`.
const MOST_STATEMENTS: usize = 1 << 15;
const MOST_BYTES: usize = 1 << 20;
/// The runtime follows one thread of one process.
const UNFOLLOWED: [&str; 5] =
    ["fork", "vfork", "pthread_create", "thrd_create", "omp_get_thread_num"];

#[derive(Default)]
struct OfBuild(OnceLock<Option<Arc<SourceMap>>>);

/// By compiler.
#[derive(Default)]
struct Runtimes(Memo<String, Option<Arc<[u8]>>>);

/// `None` if this build cannot be traced.
pub(super) fn prepare(inquiry: &Inquiry) -> Option<Arc<SourceMap>> {
    let Inquiry { context, build, .. } = inquiry;
    let make = || {
        let (mut files, map) = instrumented(context, &build.files)?;
        files.insert(TRACE_RUNTIME, runtime(context, &compiler_of(inquiry))?);
        files.insert(TRACE_OPTIONS, link_options().as_bytes());
        build.traced_files.get_or_init(|| files);
        Some(Arc::new(map))
    };
    let map = build.caches.of::<OfBuild>().0.get_or_init(make).clone()?;
    // A program that waits uses up no steps, so its traced run would only wait again.
    let waits = || calls_any(&map, &["sleep", "usleep", "nanosleep", "pause"]);
    (!(inquiry.is_hang() && waits())).then_some(map)
}

pub(super) fn compiler_of(inquiry: &Inquiry) -> String {
    match &inquiry.recipe {
        Recipe::Sources(sources) => sources.compiler.clone(),
        Recipe::Command(_) | Recipe::Nothing => inquiry.context.c_compiler(),
    }
}

fn calls_any(map: &SourceMap, functions: &[&str]) -> bool {
    map.statements.iter().flat_map(|it| &it.calls).any(|name| functions.contains(&name.as_str()))
}

pub(super) fn is_own(context: &BuildContext, path: &Path) -> bool {
    has_ending(path, "c") && context.provided.get(path).is_none()
}

/// The student's own C files.
fn instrumented(context: &BuildContext, files: &Tree) -> Option<(Tree, SourceMap)> {
    let is_own = |path: &Path| is_own(context, path);
    let sources = || files.0.iter().filter(|(path, _)| has_ending(path, "c h"));
    let size: usize = sources().map(|(_, file)| file.content.len()).sum();
    if size > MOST_BYTES || !files.paths().any(is_own) {
        return None;
    }
    let parsed: Vec<_> =
        sources().map(|(path, file)| (path, &file.content, parse(&file.content))).collect();
    let mut names = Names::default();
    for (path, source, tree) in &parsed {
        names.learn(source, tree.root_node(), has_ending(path, "h"));
    }
    let (mut changed, mut map) = (Tree::default(), SourceMap::default());
    for (path, source, tree) in parsed.iter().filter(|(path, ..)| is_own(path)) {
        changed.insert(path, instrument(path, source, tree.root_node(), &names, &mut map));
    }
    let fits = (2..MOST_STATEMENTS).contains(&map.statements.len());
    (fits && !calls_any(&map, &UNFOLLOWED)).then_some((changed, map))
}

/// Compiled once, and kept in the user's cache.
fn runtime(context: &BuildContext, compiler: &str) -> Option<Arc<[u8]>> {
    const SOURCE: &str = "labgrade-trace.c";
    const MOST_OBJECT_BYTES: u64 = 1 << 20;
    context.caches.of::<Runtimes>().0.get(compiler.into(), || {
        let mut files = Tree::default();
        files.insert(SOURCE, RUNTIME.concat().as_bytes());
        let words = [compiler, "-std=gnu11", "-w", "-fPIC", "-pipe", "-c", SOURCE, "-o", OBJECT];
        let (build, command) = (context.bare_build(files), Command(shell_words::join(words)));
        let folder = context.cached_build(&build, &command).ok()?;
        files::read(&folder.join(OBJECT), MOST_OBJECT_BYTES).ok().map(Into::into)
    })
}

fn link_options() -> String {
    WRAPPED.split_whitespace().map(|name| format!("-Wl,--wrap={name}\n")).collect()
}
