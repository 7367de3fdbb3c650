//! A record's cases and answers, as its checksum digests them.

use indexmap::IndexMap;
use serde::{Serialize, Serializer};
use serde_json::Value as Json;

use crate::base::digest;
use crate::cases::json::{array, data, object, text, value};
use crate::cases::{Answer, OutputFile, Turn};
use crate::record::file::StoredCase;

pub(in crate::record) fn checksum(fingerprint: &str, cases: &[StoredCase]) -> String {
    digest::of(&(fingerprint, OneAtATime(cases)))
}

/// A large record is never held as JSON all at once.
struct OneAtATime<'a>(&'a [StoredCase]);

impl Serialize for OneAtATime<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().map(case))
    }
}

fn case(case: &StoredCase) -> Json {
    let StoredCase { vars, run, stdin, files, dialogue, answer } = case;
    let Answer { stages, values, stdout, stderr, outputs, exit } = answer;
    let mut fields = Vec::new();
    if !vars.is_empty() {
        fields.push(("vars", object(vars.iter().map(|(name, it)| (name.as_str(), value(it))))));
    }
    if let Some(line) = run {
        fields.push(("run", text(line)));
    }
    if !stdin.is_empty() {
        fields.push(("stdin", data(stdin)));
    }
    if !files.is_empty() {
        fields.push(("files", named_files(files)));
    }
    if let Some(turns) = dialogue {
        fields.push(("dialogue", array(turns, turn)));
    }
    if !stages.is_empty() {
        fields.push(("stages", array(stages, |printed| data(printed))));
    }
    for (key, stream) in [("values", values), ("stdout", stdout), ("stderr", stderr)] {
        if !stream.is_empty() {
            fields.push((key, data(stream)));
        }
    }
    if !outputs.is_empty() {
        fields.push(("outputs", named_files(outputs)));
    }
    if *exit != 0 {
        fields.push(("exit", (*exit).into()));
    }
    object(fields)
}

fn named_files(files: &IndexMap<String, OutputFile>) -> Json {
    object(files.iter().map(|(name, OutputFile { content, mode })| {
        let mut fields = vec![("content", data(content))];
        if let Some(mode) = mode {
            fields.push(("mode", text(mode)));
        }
        (name.as_str(), object(fields))
    }))
}

fn turn(turn: &Turn) -> Json {
    let Turn { wait_for, wait_for_regex, send } = turn;
    let mut fields = Vec::new();
    if let Some(prompt) = wait_for {
        fields.push(("wait_for", text(prompt)));
    }
    if let Some(pattern) = wait_for_regex {
        fields.push(("wait_for_regex", text(pattern)));
    }
    if !send.is_empty() {
        fields.push(("send", data(send)));
    }
    object(fields)
}
