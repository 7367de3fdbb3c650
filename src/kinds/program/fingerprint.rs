//! A program test, as a record's fingerprint digests it.

use serde_json::Value as Json;

use super::folder::FolderCase;
use super::keys::{Feed, Run, TurnTemplate};
use crate::cases::json::{
    array, data, file, optional, stage, tagged, template, text, without_unset,
};

pub(super) fn of(run: &Run) -> Json {
    let Run { stages, files, feed: input } = run;
    let fields =
        [("stages", array(stages, stage)), ("files", array(files, file)), ("feed", feed(input))];
    tagged("run", without_unset(fields))
}

fn feed(feed: &Feed) -> Json {
    match feed {
        Feed::Stdin(stdin) => tagged("stdin", template(stdin)),
        Feed::Folder(cases) => tagged("folder", array(cases, folder_case)),
        Feed::Dialogue(turns) => tagged("dialogue", array(turns, turn)),
    }
}

fn folder_case(case: &FolderCase) -> Json {
    let FolderCase { name, stdin, stdout } = case;
    without_unset([
        ("name", text(name)),
        ("stdin", data(stdin)),
        ("stdout", optional(stdout, |stdout| data(stdout))),
    ])
}

fn turn(turn: &TurnTemplate) -> Json {
    let TurnTemplate { wait_for, wait_for_regex, send } = turn;
    without_unset([
        ("wait_for", optional(wait_for, template)),
        ("wait_for_regex", optional(wait_for_regex, text)),
        ("send", optional(send, template)),
    ])
}
