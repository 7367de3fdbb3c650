//! Experiments: programs of our own that show whether a tool works, and watched reruns.

use std::ffi::OsString;
use std::sync::Arc;

use crate::base::digest;
use crate::base::error::{Error, Result};
use crate::base::tree::{File, Tree};
use crate::build::command::{messages_of, take_product};
use crate::build::limits::Limits;
use crate::build::variant::{EXIT_HEADER, FIXED_ADDRESS};
use crate::build::{BuildContext, Built, Executable, Variant, sandbox_limits};
use crate::results::{Failed, Fault};
use crate::sandbox::{Collected, Ending, Folder, InputFile, Request};

/// In the working folder of a watched rerun. `$LABGRADE_PROBE` has its whole path.
const PROBE_FOLDER: &str = ".labgrade-probe";
const CONTROL: &str = "labgrade-control";
const CONTROL_SOURCE: &str = "#include <stdio.h>\n#include <stdlib.h>\n\
                              int main(void) { free(malloc(1)); return puts(\"ok\") < 0; }\n";

impl BuildContext<'_> {
    /// A correct program, built by a compiler with its flags. A failure is the grader's.
    pub fn control_program(&self, compiler: &[String], variant: Variant) -> Built<Arc<Executable>> {
        self.experiments.controls.get((compiler.to_vec(), variant), || {
            let folder = tempfile::tempdir_in(self.scratch());
            let folder = folder.map_err(|cause| Error::unwritable(self.scratch(), cause))?.keep();
            let mut files = Tree::default();
            files.insert("control.c", CONTROL_SOURCE.as_bytes());
            files.insert(EXIT_HEADER.0, EXIT_HEADER.1);
            files.write_to(&folder.join("source"))?;
            let mut argv: Vec<OsString> = compiler.iter().map(Into::into).collect();
            argv.extend(variant.flags().iter().map(Into::into));
            if variant == Variant::Sanitized {
                argv.extend([FIXED_ADDRESS, "-include", EXIT_HEADER.0].map(Into::into));
            }
            argv.extend(["-w", "control.c", "-o", CONTROL].map(Into::into));
            let mut outcome = self.sandbox.run(&Request {
                collect: &[CONTROL.into()],
                limits: sandbox_limits(&Limits::BUILD),
                ..self.build_request(&argv, Folder::Fresh(&folder.join("source")))
            })?;
            let Some(product) = take_product(&mut outcome) else {
                return Err(broken_compiler(&compiler.join(" "), variant, &messages_of(&outcome)));
            };
            let file = File { content: product.into(), executable: true };
            Tree([(CONTROL.into(), file)].into()).write_to(&folder.join("built"))?;
            Ok(Arc::new(Executable::native(folder.join("built"), CONTROL)))
        })
    }

    /// Whether a shell script of our own succeeds in the sandbox, with these arguments.
    pub fn succeeds(&self, script: &str, arguments: &[&str]) -> Result<bool> {
        self.experiments.commands.get(digest::of(&(script, arguments)), || {
            let words =
                ["/bin/sh", "-c", script, "sh"].into_iter().chain(arguments.iter().copied());
            let outcome = self.sandbox.run_plain(&words.map(Into::into).collect::<Vec<_>>())?;
            Ok(outcome.ending == Ending::Exited(0))
        })
    }

    /// Runs `request` again after the shell commands of `prelude`, with `files` in the
    /// folder `$LABGRADE_PROBE`. Says for each of `marks` whether the run left that file there.
    pub fn probe(
        &self,
        request: &Request,
        prelude: &str,
        files: &[(&str, &str)],
        marks: &[String],
    ) -> Result<Vec<bool>> {
        let script = format!("LABGRADE_PROBE=\"$PWD/{PROBE_FOLDER}\"; {prelude}; exec \"$@\"");
        let mut argv = ["/bin/sh", "-c", &script, "sh"].map(OsString::from).to_vec();
        argv.extend_from_slice(request.argv);
        let inside = |name: &str| format!("{PROBE_FOLDER}/{name}");
        let names: Vec<String> = files.iter().map(|(name, _)| inside(name)).collect();
        let mut placed = request.files.to_vec();
        for (name, (_, text)) in names.iter().zip(files) {
            placed.push(InputFile { name, content: text.as_bytes(), mode: 0o755 });
        }
        let collect: Vec<String> = marks.iter().map(|mark| inside(mark)).collect();
        let outcome = self.sandbox.run(&Request {
            argv: &argv,
            files: &placed,
            collect: &collect,
            ..request.clone()
        })?;
        Ok(outcome.files.iter().map(|file| *file != Collected::Missing).collect())
    }
}

fn broken_compiler(compiler: &str, variant: Variant, messages: &str) -> Failed {
    let (purpose, remedy) = match variant {
        Variant::Sanitized => (
            " with the sanitizers",
            "install their runtime libraries (libasan and libubsan, or clang's compiler-rt), and \
             remove any flag of the lab's that excludes them",
        ),
        _ => ("", "install the whole compiler, with the C library's headers"),
    };
    let said = messages.lines().next().unwrap_or_default();
    let cause = format!(
        "`{compiler}` cannot build even a trivial program{purpose}: {said}\nhint: {remedy}; admit \
         what lies in a private folder with `--allow-read FOLDER`"
    );
    Fault::new(cause).into()
}
