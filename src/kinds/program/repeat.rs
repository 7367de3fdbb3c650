//! A case as a student can read and repeat it.

use crate::base::blob::as_text;
use crate::build::Project;
use crate::cases::{Input, Stage};
use crate::kinds::behaviour::runner::Runner;
use crate::results::ShownInput;

/// A longer command is of no use to type or paste.
const LONGEST_COMMAND: usize = 600;
/// The file in which a command that repeats a case keeps its input.
const INPUT_FILE: &str = "labgrade.in";

pub(super) fn describe(runner: &Runner, input: &Input) -> ShownInput {
    let stage = |stage: &Stage| {
        let program = runner.context.lab.programs[&stage.program].run.0.trim();
        format!("{program} {}", shell_words::join(&stage.args)).trim_end().to_owned()
    };
    let stages: Vec<String> = input.stages.iter().map(stage).collect();
    let repeat = match input.dialogue {
        // A pipe does not behave as a terminal does.
        Some(_) => None,
        None => repeat(runner.context.lab, input, &stages, runner.mode.piped),
    };
    ShownInput {
        command: Some(stages.join(" | ")),
        call: None,
        stdin: Some(input.typed()),
        stdin_file: input.stdin_file.clone(),
        files: input.files.clone(),
        repeat,
    }
}

/// Stdin is a file or a pipe as it was in the sandbox, since a program can tell them apart.
fn repeat(lab: &Project, input: &Input, stages: &[String], piped: bool) -> Option<String> {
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
