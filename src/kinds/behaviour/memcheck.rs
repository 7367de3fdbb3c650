//! Runs a command under a memory checker, whose reports go to files. So nothing that a program
//! prints is taken for a report, and nothing that it does to its streams loses one.

use std::ffi::OsString;

use super::judging::{Memcheck, Tool};
use super::runner::Mode;
use crate::base::error::{Error, Result};
use crate::build::limits::Limits;
use crate::build::{BuildContext, Built, CHECKER_SCRIPT, Executable, sandbox_limits};
use crate::sandbox::{Collected, Ending, Folder, InputFile, Outcome, Request, Stdin};

/// The checker adds a process id.
const LOG: &str = ".labgrade-memcheck/log";
/// A report counts as output, and a lab's limit may be far smaller than one.
const LEAST_OUTPUT: u64 = 64 << 10;

/// What a checker wrote about one command.
#[derive(Debug, Clone, Default)]
pub(crate) struct MemoryLog {
    pub text: String,
    /// The command's own, which may have the wording of an error that `text` only places.
    pub stderr: String,
}

/// The outcome, and the checker's log if a checked program was started.
pub(crate) fn run(
    context: &BuildContext,
    executable: &Executable,
    request: &Request,
    mode: Mode,
) -> Result<(Outcome, Option<MemoryLog>)> {
    let Some(check) = mode.memcheck else { return Ok((context.sandbox.run(request)?, None)) };
    let mut argv: Vec<OsString> = Vec::new();
    if executable.is_native {
        argv.extend(["/bin/sh", CHECKER_SCRIPT].map(Into::into));
    }
    argv.extend_from_slice(request.argv);
    let exports = executable
        .environment
        .iter()
        .map(|(name, value)| format!("export {name}={}\n", shell_words::quote(value)));
    let script = exports.collect::<String>() + &script(check, mode.with_lines);
    let mut files = request.files.to_vec();
    files.push(script_file(&script));
    let patterns = [request.collect_written, &[format!("{LOG}.*")]].concat();
    let mut request =
        Request { argv: &argv, files: &files, collect_written: &patterns, ..request.clone() };
    request.limits.output = request.limits.output.max(LEAST_OUTPUT);
    let mut outcome = context.sandbox.run(&request)?;
    let mut log = None;
    for (_, file) in outcome.written.extract_if(.., |(name, _)| name.starts_with(LOG)) {
        if let Collected::File { content, .. } = file {
            *log.get_or_insert_with(String::new) += &String::from_utf8_lossy(&content);
        }
    }
    let on_terminal = matches!(request.stdin, Stdin::Dialogue(_));
    let stderr =
        String::from_utf8_lossy(if on_terminal { &outcome.stdout } else { &outcome.stderr });
    let log = log.map(|text| MemoryLog { text, stderr: stderr.into() });
    Ok((outcome, log))
}

pub(crate) fn script_file(script: &str) -> InputFile<'_> {
    InputFile { name: CHECKER_SCRIPT, content: script.as_bytes(), mode: 0o644 }
}

/// It leaves an empty log, which shows that it ran.
pub(crate) fn script(check: Memcheck, with_lines: bool) -> String {
    let start = match check.tool {
        Tool::Sanitizer => {
            let [address, undefined] = sanitizer_options(check, with_lines);
            format!(
                "export LABGRADE_LOG=\"$log\" ASAN_OPTIONS=\"{address}:log_path='$log'\" \
                 UBSAN_OPTIONS=\"{undefined}:log_path='$log'\"\nunset LSAN_OPTIONS\nexec"
            )
        }
        Tool::Valgrind => {
            let yes = |on| if on { "yes" } else { "no" };
            // Without `--command-line-only` a .valgrindrc in the submission could switch checks off.
            format!(
                "exec valgrind --command-line-only=yes --log-file=\"$log.%p\" --vgdb=no \
                 --fullpath-after= --undef-value-errors={} --leak-check={} \
                 --show-leak-kinds=definite --errors-for-leak-kinds=definite",
                yes(check.undefined),
                yes(check.leaks),
            )
        }
    };
    format!(
        "log=${{0%/*}}/log\ncase $log in /*) ;; *) log=$PWD/$log ;; esac\n: >>\"$log.0\"\n{start} \"$@\"\n"
    )
}

/// For `ASAN_OPTIONS` and `UBSAN_OPTIONS`.
fn sanitizer_options(check: Memcheck, with_lines: bool) -> [String; 2] {
    // An exit code would not do as the sign of an error: `void main` exits with any.
    let common = format!(
        "abort_on_error=1:symbolize={}:allow_addr2line=1:color=never",
        u8::from(with_lines)
    );
    let address = format!(
        "{common}:detect_leaks={}:handle_abort=1:handle_sigill=1:allocator_may_return_null=1:\
         detect_stack_use_after_return=1:detect_odr_violation=0:print_legend=0:quarantine_size_mb=64",
        u8::from(check.leaks),
    );
    // Of undefined behaviour, gcc's runtime puts only the summary in the log.
    let judged = u8::from(check.undefined);
    [address, format!("{common}:halt_on_error={judged}:print_summary={judged}")]
}

/// Fails if the checker does not let a correct program of our own run to its end.
pub(crate) fn try_checker(context: &BuildContext, check: Memcheck) -> Built<()> {
    let control = context
        .control_program(&[context.c_compiler()], super::runner::variant_for(Some(check)))?;
    let fault = context.try_checker_once(format!("{check:?}"), || {
        let request = Request {
            limits: sandbox_limits(&Limits::BUILD),
            ..context.build_request(&control.argv, Folder::Fresh(&control.folder))
        };
        let mode = Mode { memcheck: Some(check), ..Mode::default() };
        let (outcome, log) = run(context, &control, &request, mode)?;
        if outcome.ending == Ending::Exited(0) {
            return Ok(());
        }
        let said =
            String::from_utf8_lossy(&outcome.stderr).into_owned() + &log.unwrap_or_default().text;
        let said = said.lines().find(|line| line.contains(char::is_alphabetic)).unwrap_or_default();
        Err(Error::grader(format!(
            "the memory checker does not work here, even on a trivial program: {said}"
        ))
        .with_hint("reinstall it, or choose the other `tool`; no debugger may trace labgrade"))
    });
    Ok(fault?)
}
