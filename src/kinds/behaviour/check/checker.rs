//! Runs an instructor's checker program by the Kattis convention.

use std::ffi::OsString;
use std::time::Duration;

use crate::build::limits::Limits;
use crate::build::{Build, BuildContext, Built, Variant, sandbox_limits};
use crate::results::Fault;
use crate::sandbox::{Collected, Ending, Folder, InputFile, Randomness, Request, Stdin};

const ACCEPTED: i32 = 42;
const REJECTED: i32 = 43;
const INPUT: &str = "labgrade-input";
const ANSWER: &str = "labgrade-answer";
const FEEDBACK: &str = "labgrade-feedback/";
const MESSAGE_KEPT: usize = 2000;

/// A checker's reasons for rejecting an output.
pub(crate) struct Rejection {
    pub for_student: Option<String>,
    pub for_staff: Option<String>,
    /// The checker gave no answer, so a person should look.
    pub doubt: Option<String>,
}

pub(crate) struct Submitted<'a> {
    pub input: &'a [u8],
    pub answer: &'a [u8],
    pub output: &'a [u8],
}

/// `None` if the checker accepts. If it crashes on this output but accepts the reference's, the
/// output is at fault; any other ending but its two answers is the grader's fault.
pub(crate) fn check(
    context: &BuildContext,
    build: &Build,
    line: &str,
    limits: Limits,
    given: &Submitted,
) -> Built<Option<Rejection>> {
    let crash = match ask(context, build, line, limits, given)? {
        Reply::Accepted => return Ok(None),
        Reply::Rejected(rejection) => return Ok(Some(rejection)),
        Reply::Crashed(crash) => crash,
    };
    let right = Submitted { output: given.answer, ..*given };
    if given.output == given.answer
        || !matches!(ask(context, build, line, limits, &right)?, Reply::Accepted)
    {
        return Err(crash.into());
    }
    Ok(Some(Rejection {
        for_student: Some("the checker could not read this output; check its format".into()),
        for_staff: crash.staff_note,
        doubt: Some(format!("on this submission's output {}", crash.message)),
    }))
}

enum Reply {
    Accepted,
    Rejected(Rejection),
    Crashed(Fault),
}

fn ask(
    context: &BuildContext,
    build: &Build,
    line: &str,
    limits: Limits,
    given: &Submitted,
) -> Built<Reply> {
    let words = shell_words::split(line).unwrap_or_default();
    let (name, arguments) = words.split_first().expect("a checker's name is validated");
    let executable = context.program(build, name, Variant::Plain)?;
    let mut argv = executable.argv.clone();
    argv.extend(
        [INPUT, ANSWER, FEEDBACK]
            .map(OsString::from)
            .into_iter()
            .chain(arguments.iter().map(Into::into)),
    );
    let collect = ["teammessage", "judgemessage", "score", "score_multiplier"]
        .map(|f| format!("{FEEDBACK}{f}.txt"));
    let makes_the_folder = format!("{FEEDBACK}.keep");
    let files = [(INPUT, given.input), (ANSWER, given.answer), (&makes_the_folder, b"")];
    let outcome = context.sandbox.run(&Request {
        argv: &argv,
        env: &[],
        folder: Folder::Fresh(&executable.folder),
        files: &files.map(|(name, content)| InputFile { name, content, mode: 0o644 }),
        stdin: Stdin::Bytes(given.output),
        collect: &collect,
        collect_written: &[],
        readable: &[],
        randomness: Randomness::Fixed,
        limits: sandbox_limits(&Limits::BUILD.shortened(limits.time * 2 + Duration::from_secs(10))),
    })?;
    let [for_student, for_staff, score, multiplier] =
        [0, 1, 2, 3].map(|index| text_of(&outcome.files[index]));
    let is_partial = score.is_some() || multiplier.is_some_and(|share| share.parse() != Ok(1.0));
    let fault = match outcome.ending {
        Ending::Exited(ACCEPTED) if is_partial => {
            "gave a partial score, but a case can only pass or fail".into()
        }
        Ending::Exited(ACCEPTED) => return Ok(Reply::Accepted),
        Ending::Exited(REJECTED) => {
            return Ok(Reply::Rejected(Rejection { for_student, for_staff, doubt: None }));
        }
        Ending::Exited(code) => {
            format!("exited with {code}, not with {ACCEPTED} (accept) or {REJECTED} (reject)")
        }
        Ending::Signalled(signal) => format!("crashed with signal {signal}"),
        Ending::Exceeded(_) => "ran into a limit".into(),
        Ending::NotStarted(cause) => format!("could not be started: {cause}"),
    };
    let mut failure = Fault::new(format!("the checker `{name}` {fault}"));
    failure.staff_note = shortened(&outcome.stderr);
    match outcome.ending {
        // It ended as it meant to, so the mistake is in how it answers.
        Ending::Exited(0 | ACCEPTED) | Ending::NotStarted(_) => Err(failure.into()),
        // A runtime that gives up says why.
        Ending::Exited(_) if outcome.stderr.is_empty() => Err(failure.into()),
        _ => Ok(Reply::Crashed(failure)),
    }
}

fn text_of(file: &Collected) -> Option<String> {
    match file {
        Collected::File { content, .. } => shortened(content),
        Collected::Missing | Collected::NotRegular => None,
    }
}

fn shortened(message: &[u8]) -> Option<String> {
    let start = message[..message.len().min(MESSAGE_KEPT)].trim_ascii();
    (!start.is_empty()).then(|| String::from_utf8_lossy(start).into())
}
