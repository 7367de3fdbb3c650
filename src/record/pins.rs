//! Results that the spec states itself: checked against the reference, or used in its place.

use crate::base::blob::Blob;
use crate::build::Project;
use crate::cases::template::Template;
use crate::cases::{Answer, Generated};
use crate::compare;
use crate::compare::comparison::{Comparison, Method};
use crate::kinds::behaviour::Behaviour;
use crate::kinds::behaviour::judging::ExitRule;
use crate::results::{Cause, Mistake, Subject};

/// Whether the spec alone says what the test expects, so that it has no record: a folder with all
/// of its answers, or any test without variables in a lab without a reference.
pub(super) fn suffice(lab: &Project, behaviour: &Behaviour) -> bool {
    let (judging, pins) = (&behaviour.judging, &behaviour.pins);
    let folder = behaviour.folder_cases();
    let has_stdout = if folder.is_empty() {
        let is_stated = pins.stdout.is_some() || !needs_answer(&judging.stdout);
        is_stated && lab.reference.is_none() && behaviour.script().is_none()
    } else {
        folder.iter().all(|case| case.stdout.is_some())
    };
    let has_stderr =
        pins.stderr.is_some() || !(needs_answer(&judging.stderr) || needs_answer(&judging.output));
    has_stdout && has_stderr && behaviour.vars.is_empty() && judging.files.is_empty()
}

fn needs_answer(how: &Comparison) -> bool {
    !matches!(how.method, Method::Any | Method::Nonempty) && how.matches.is_none()
}

/// Stdout and stderr, where they are pinned.
fn streams(behaviour: &Behaviour, generated: &Generated) -> Result<[Option<Blob>; 2], String> {
    let render = |pin: &Option<Template>| {
        pin.as_ref().map(|pin| pin.render(&generated.vars).map(Blob::from)).transpose()
    };
    let file = generated.case.input().and_then(|input| input.stdin_file.as_ref());
    let found = behaviour.folder_cases().iter().find(|case| Some(&case.name) == file);
    let from_folder = found.and_then(|case| case.stdout.clone());
    Ok([from_folder.or(render(&behaviour.pins.stdout)?), render(&behaviour.pins.stderr)?])
}

/// The answer of a test for which the pins [`suffice`].
pub(super) fn answer(behaviour: &Behaviour, generated: &Generated) -> Result<Answer, String> {
    let [stdout, stderr] = streams(behaviour, generated)?.map(Option::unwrap_or_default);
    Ok(Answer {
        stdout,
        stderr,
        exit: behaviour.pins.exit.unwrap_or(0).into(),
        ..Answer::default()
    })
}

/// How the reference's full `answer` contradicts a pin, if it does.
pub(super) fn contradiction(
    behaviour: &Behaviour,
    generated: &Generated,
    answer: &Answer,
    is_only_source: bool,
) -> Result<Option<Mistake>, String> {
    let (judging, pins) = (&behaviour.judging, &behaviour.pins);
    let [stdout, stderr] = streams(behaviour, generated)?;
    let values = pins.values.as_ref().map(|values| {
        let lines = values
            .iter()
            .map(|value| Ok([value.render(&generated.vars)?, b"\n".to_vec()].concat()));
        lines.collect::<Result<Vec<_>, String>>().map(|lines| Blob::from(lines.concat()))
    });
    let values = values.transpose()?;
    let bare_values = without_statements(&answer.values, values.as_ref());
    let pairs = [
        (Subject::Stdout, &judging.stdout, stdout, &answer.stdout),
        (Subject::Stderr, &judging.stderr, stderr, &answer.stderr),
        (Subject::Values, &judging.values, values, &bare_values),
    ];
    for (subject, how, pin, actual) in pairs {
        // With a checker, a folder's answer is one right output of many; the checker is asked later.
        let is_left_to_checker = is_only_source && how.checker().is_some();
        let agrees = |pin: &Blob| {
            pin == actual
                || is_left_to_checker
                || (needs_answer(how) && compare::same(how, pin, actual))
        };
        if let Some(pin) = pin.filter(|pin| !agrees(pin)) {
            let failure = Mistake::new(Cause::ContradictsPin(subject));
            return Ok(Some(Mistake {
                expected: Some(pin),
                actual: Some(actual.clone()),
                ..failure
            }));
        }
    }
    let implied = (is_only_source && judging.exit == ExitRule::Exact).then_some(0);
    let wrong = pins.exit.or(implied).filter(|pin| i32::from(*pin) != answer.exit);
    Ok(wrong
        .map(|pin| Mistake::new(Cause::ExitContradictsPin { pinned: pin, actual: answer.exit })))
}

/// The values alone. A byte shown as `225 (0xe1)` may be pinned in either of its forms.
fn without_statements(values: &[u8], pins: Option<&Blob>) -> Blob {
    let pins = String::from_utf8_lossy(pins.map_or(&[], |pins| pins));
    let mut pins = pins.lines();
    let bare = |line: &str| {
        let value = line.split_once(" = ").map_or(line, |(_, value)| value);
        let forms = value.strip_suffix(')').and_then(|both| both.rsplit_once(" ("));
        let pin = pins
            .next()
            .filter(|pin| forms.is_some_and(|(decimal, hex)| [decimal, hex].contains(pin)));
        format!("{}\n", pin.unwrap_or(value))
    };
    String::from_utf8_lossy(values).lines().map(bare).collect::<String>().into()
}
