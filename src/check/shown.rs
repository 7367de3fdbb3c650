//! A case as a student can read and repeat it.

use std::fmt::Write;

use crate::base::blob::as_text;
use crate::build::driver;
use crate::cases::{Case, Input, Stage, input_of_call};
use crate::results::Failure;
use crate::run::Runner;
use crate::spec::Lab;
use crate::spec::call::{Call, Shape};
use crate::spec::value::{Value, Vars};

/// A longer command is of no use to type or paste.
const LONGEST_COMMAND: usize = 600;
/// The file in which a command that repeats a case keeps its input.
const INPUT_FILE: &str = "labgrade.in";

pub(crate) fn describe_case(runner: &Runner, case: &Case, failure: &mut Failure) {
    match (case, runner.behaviour.call()) {
        (Case::Call(vars), Some(call)) => {
            let input = input_of_call(call, vars).unwrap_or_default();
            failure.call = Some(statements(call, vars));
            failure.stdin = call.stdin.as_ref().map(|_| input.stdin);
            failure.files = input.files;
        }
        (Case::Call(_), None) => {}
        (Case::Run(input), _) => {
            let stage = |stage: &Stage| {
                let program = runner.shop.lab.programs[&stage.program].run.0.trim();
                format!("{program} {}", shell_words::join(&stage.args)).trim_end().to_owned()
            };
            let stages: Vec<String> = input.stages.iter().map(stage).collect();
            // A pipe does not behave as a terminal does.
            failure.repeat = repeat(runner.shop.lab, input, &stages, runner.mode.piped)
                .filter(|_| input.dialogue.is_none());
            failure.command = Some(stages.join(" | "));
            failure.stdin = Some(input.typed());
            failure.stdin_file = input.stdin_file.clone();
            failure.files = input.files.clone();
        }
    }
}

/// Stdin is a file or a pipe as it was in the sandbox, since a program can tell them apart.
fn repeat(lab: &Lab, input: &Input, stages: &[String], piped: bool) -> Option<String> {
    let mut steps = Vec::new();
    for file in &input.files {
        let name = shell_words::quote(&file.name);
        if let Some((folder, _)) = file.name.rsplit_once('/') {
            steps.push(format!("mkdir -p {}", shell_words::quote(folder)));
        }
        steps.push(format!("{} > {name}", printf(&file.content)?));
        steps.extend(file.mode.as_ref().map(|mode| format!("chmod {mode} {name}")));
    }
    let grouped = |stage: &String| {
        if stage.contains([';', '&', '|']) { format!("({stage})") } else { stage.clone() }
    };
    let mut stages: Vec<String> = stages.iter().map(grouped).collect();
    match (printf(&input.typed()), &input.stdin_file) {
        (Some(printf), _) if piped => stages.insert(0, printf),
        (Some(printf), _) => {
            steps.push(format!("{printf} > {INPUT_FILE}"));
            stages[0] += &format!(" < {INPUT_FILE}");
        }
        (None, Some(file)) => {
            let path = shell_words::quote(&lab.path_from_work(file)).into_owned();
            if piped {
                stages.insert(0, format!("cat {path}"));
            } else {
                stages[0] += &format!(" < {path}");
            }
        }
        (None, None) => return None,
    }
    steps.push(stages.join(" | "));
    Some(steps.join("; ")).filter(|command| command.len() <= LONGEST_COMMAND)
}

/// A command that prints exactly `bytes` in any POSIX shell.
fn printf(bytes: &[u8]) -> Option<String> {
    if bytes.len() > LONGEST_COMMAND / 2 {
        return None;
    }
    let Some(text) = as_text(bytes) else { return Some(format!("printf '{}'", octal(bytes))) };
    let mut format = String::new();
    for (index, letter) in text.char_indices() {
        match letter {
            '\n' => format += "\\n",
            '\t' => format += "\\t",
            '\\' => format += "\\\\",
            '%' => format += "%%",
            // `##[` starts a command in CI logs.
            '#' if text[index..].starts_with("#[") => format += &octal(b"#"),
            ' '..='~' => format.push(letter),
            // Latin, Greek and Cyrillic letters survive being shown and pasted.
            'À'..='ԯ' if letter.is_lowercase() || letter.is_uppercase() => format.push(letter),
            _ => format += &octal(letter.to_string().as_bytes()),
        }
    }
    let end_of_options = if text.starts_with('-') { "-- " } else { "" };
    Some(if text.contains('\'') && !text.contains(['"', '$', '`', '\\', '!']) {
        format!("printf {end_of_options}\"{format}\"")
    } else {
        format!("printf {end_of_options}'{}'", format.replace('\'', r"'\''"))
    })
}

fn octal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("\\{byte:03o}")).collect()
}

/// The test's C statements with its numbers filled in, after declarations of its other variables.
fn statements(call: &Call, vars: &Vars) -> String {
    let script = &call.script;
    let (mut text, mut copied) = (String::new(), 0);
    for span in &script.constants {
        text += &script.source[copied..span.start];
        text += &vars
            .get(&script.source[span.clone()])
            .map(|value| literal(value, false))
            .unwrap_or_default();
        copied = span.end;
    }
    text += &script.source[copied..];
    let words: Vec<&str> = text.split(|c: char| !c.is_alphanumeric() && c != '_').collect();
    let mut declarations: String =
        script.helper_notes.iter().map(|note| format!("// {note}\n")).collect();
    for (name, shape, value) in
        call.shapes.iter().filter_map(|(n, shape)| Some((n, shape, vars.get(n)?)))
    {
        let (element, brackets) = match (shape, value) {
            (Shape::One(_), Value::Text(_)) => ("char ", "[]"),
            (Shape::One(element), _) => (element.spelling(), ""),
            (Shape::Many(element), _) => (element.spelling(), "[]"),
        };
        if words.contains(&&**name) {
            let _ =
                writeln!(declarations, "{element}{name}{brackets} = {};", literal(value, false));
        }
        // Its name may say what the case is about, as `wrong_position` does.
        if matches!(value, Value::Int(_)) && name.len() > 4 && !script.source.contains(&**name) {
            let _ = writeln!(declarations, "// {name} = {}", literal(value, false));
        }
        if matches!(shape, Shape::Many(_)) && words.contains(&&*format!("{name}_len")) {
            let length = if let Value::List(items) = value { items.len() } else { value.size().0 };
            let _ = writeln!(declarations, "int {name}_len = {length};");
        }
    }
    declarations + &text + "\n"
}

fn literal(value: &Value, is_byte: bool) -> String {
    let braced = |items: Vec<String>| format!("{{{}}}", items.join(", "));
    match value {
        Value::Int(n) if is_byte => format!("0x{n:02x}"),
        Value::Int(n) => n.to_string(),
        Value::Decimal(x) => format!("{x:?}"),
        Value::Text(text) => driver::literal(text),
        Value::Bytes(bytes) => {
            braced(bytes.iter().map(|b| literal(&Value::Int((*b).into()), true)).collect())
        }
        Value::List(items) => braced(items.iter().map(|item| literal(item, false)).collect()),
        Value::Record(fields) => braced(fields.values().map(|it| literal(it, false)).collect()),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 96, ..crate::base::seeded() })]

        #[test]
        fn a_shell_prints_the_very_bytes(binary in prop::collection::vec(any::<u8>(), 0..40), text in "[-%'\\\\!01an\n\t é€\"$`#\\[]{0,20}") {
            for bytes in [&binary[..], text.as_bytes()] {
                let printed = std::process::Command::new("sh").arg("-c").arg(printf(bytes).unwrap()).output();
                prop_assert_eq!(&printed.unwrap().stdout[..], bytes);
            }
        }
    }
}
