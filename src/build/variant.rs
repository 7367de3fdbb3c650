//! Builds with further compiler flags, for memory checks and for finding the cause of a failure.

use std::path::PathBuf;

use super::BuildContext;
use super::compilations::ADD_TO_LOG;
use crate::base::error::Result;
use crate::base::tree::{File, Tree};

/// The name and text of a header that each file of a sanitized build starts with.
pub(crate) const EXIT_HEADER: (&str, &[u8]) = ("labgrade-exit.h", include_bytes!("exit.h"));
/// Where addresses are very random, as in Docker on a recent kernel, a position-independent
/// program can land on the memory that older sanitizers reserve, and crash at start.
pub(crate) const FIXED_ADDRESS: &str = "-no-pie";
const UNLESS_SHARED: &str = r#"case " $* " in *" -shared "*) fixed= ;; *) fixed=-no-pie ;; esac"#;
/// Drops the flags that cannot be had together with a memory check.
const WITHOUT_RIVALS: &str = r#"for word; do shift; case $word in -static|-fsanitize=*) ;; *) set -- "$@" "$word" ;; esac; done"#;
/// Among [`Build::traced_files`](super::Build): an object file and the options that link it in.
/// Their names keep them out of a build command's `*.o`.
pub(crate) const TRACE_RUNTIME: &str = ".labgrade-trace";
pub(crate) const TRACE_OPTIONS: &str = ".labgrade-trace-options";
/// Every traced program holds this text.
pub(crate) const TRACE_MARKER: &str = "labgrade-trace ";
const CHECKED_ARITHMETIC: &str = "-fsanitize=signed-integer-overflow,shift-exponent";
const NOT_LINKING: &str = r#"*" -c "*|*" -E "*|*" -S "*|*" -M "*|*" -MM "*|*" -shared "*|*" -r "*"#;
const COMPILERS: [&str; 6] = ["cc", "c++", "gcc", "g++", "clang", "clang++"];

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, serde::Serialize)]
pub(crate) enum Variant {
    Plain,
    Sanitized,
    /// With line numbers that valgrind can read.
    Debug,
    /// From [`Build::traced_files`](super::Build), to find the cause of a failure.
    Traced,
    /// The same, for a machine that has no sanitizers.
    TracedUnsanitized,
}

/// Whether it is a C or C++ compiler, of any version.
pub(crate) fn is_compiler(tool: &str) -> bool {
    let is_version = |text: &str| text.starts_with(|c: char| c.is_ascii_digit());
    let name = tool.split_once('-').filter(|(_, rest)| is_version(rest)).map_or(tool, |it| it.0);
    COMPILERS.contains(&name)
}

impl Variant {
    /// They come after the lab's own flags, so that they win. Optimising would hide errors.
    pub(crate) fn flags(self) -> &'static [&'static str] {
        match self {
            Self::Plain => &[],
            Self::Sanitized => &[
                "-g",
                "-O0",
                "-w",
                "-fsanitize=address,undefined",
                "-fno-omit-frame-pointer",
                #[cfg(target_os = "linux")]
                "-Wl,--wrap=main,--wrap=exit",
            ],
            Self::Debug => &["-gdwarf-4", "-O0", "-w"],
            // The trace's runtime handles the checks of arithmetic, and `_FORTIFY_SOURCE` or a
            // built-in `printf` would take output past it.
            Self::Traced => &[
                "-g1",
                "-O0",
                "-w",
                "-fno-builtin-printf",
                "-U_FORTIFY_SOURCE",
                "-fno-lto",
                "-fsanitize=address",
                "-fsanitize-recover=address",
                CHECKED_ARITHMETIC,
            ],
            Self::TracedUnsanitized => {
                &["-O0", "-w", "-fno-builtin-printf", "-U_FORTIFY_SOURCE", "-fno-lto"]
            }
        }
    }

    /// For a command that only links, and finds the files of a traced build in its folder.
    pub(crate) fn link_flags(self) -> Vec<String> {
        let own = self.flags().iter().filter(|flag| **flag != CHECKED_ARITHMETIC);
        let mut flags: Vec<String> = own.map(|flag| flag.to_string()).collect();
        if matches!(self, Self::Sanitized | Self::Traced) {
            flags.insert(0, FIXED_ADDRESS.into());
        }
        if self.is_traced() {
            flags.extend([TRACE_RUNTIME.into(), format!("@{TRACE_OPTIONS}")]);
        }
        flags
    }

    pub(crate) fn is_traced(self) -> bool {
        matches!(self, Self::Traced | Self::TracedUnsanitized)
    }
}

impl BuildContext<'_> {
    /// A folder of scripts that stand in for the compilers and add the variant's flags, or note
    /// what is compiled. First on `PATH`, it instruments any build command, a Makefile included.
    pub(crate) fn wrappers(&self, variant: Variant) -> Result<PathBuf> {
        self.wrappers.get(variant, || {
            let names = self.lab.tools().into_iter().filter(|tool| is_compiler(tool));
            let folder = self.scratch().join(format!("compilers-{variant:?}"));
            let mut scripts = Tree::default();
            let mut flags = variant.flags().join(" ");
            if variant == Variant::Sanitized {
                scripts.insert(EXIT_HEADER.0, EXIT_HEADER.1);
                let header = folder.join(EXIT_HEADER.0);
                flags +=
                    &format!(" $fixed -include {}", shell_words::quote(&header.to_string_lossy()));
            }
            for name in names.chain(COMPILERS.map(String::from)) {
                let Some(real) = self.sandbox.find_tool(&name) else { continue };
                let real = shell_words::quote(&real.to_string_lossy()).into_owned();
                let first = match variant {
                    Variant::Plain => ADD_TO_LOG.into(),
                    Variant::Sanitized => format!("{WITHOUT_RIVALS}\n{UNLESS_SHARED}"),
                    Variant::Debug => WITHOUT_RIVALS.into(),
                    Variant::Traced | Variant::TracedUnsanitized => format!(
                        "{ADD_TO_LOG}\n{WITHOUT_RIVALS}\ncase \" $* \" in {NOT_LINKING}) ;; *) \
                         set -- \"$@\" {FIXED_ADDRESS} -x none \"$LABGRADE_TOP/{TRACE_RUNTIME}\" \
                         \"@$LABGRADE_TOP/{TRACE_OPTIONS}\" ;; esac"
                    ),
                };
                let script = format!("#!/bin/sh\n{first}\nexec {real} \"$@\" {flags}\n");
                scripts.0.insert(
                    name.into(),
                    File { content: script.as_bytes().into(), executable: true },
                );
            }
            scripts.write_to(&folder).map(|()| folder)
        })
    }
}
