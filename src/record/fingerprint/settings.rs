//! What a test runs and stores, and how the reference is built, as fingerprints digest them.

use serde_json::Value as Json;

use super::json::{array, data, optional, tagged, text, without_unset};
use crate::spec::behaviour::{Action, Feed, FolderCase, Pins, Run, TurnTemplate};
use crate::spec::call::Call;
use crate::spec::command::{Command, StageTemplate};
use crate::spec::data::FileTemplate;
use crate::spec::judging::Judging;
use crate::spec::program::{Recipe, Reference, Sources};
use crate::spec::template::Template;

pub(super) fn action(action: &Action) -> Json {
    match action {
        Action::Run(Run { stages, files, feed: input }) => {
            let fields = [
                ("stages", array(stages, stage)),
                ("files", array(files, file)),
                ("feed", feed(input)),
            ];
            tagged("run", without_unset(fields))
        }
        Action::Call(call) => {
            // The shapes follow from the variables.
            let Call { library, script, stdin, files, shapes: _, shallow_shapes: _, test: _ } =
                &**call;
            let fields = [
                ("library", text(library)),
                ("script", text(&script.source)),
                ("stdin", optional(stdin, template)),
                ("files", array(files, file)),
            ];
            tagged("call", without_unset(fields))
        }
    }
}

pub(super) fn stage(stage: &StageTemplate) -> Json {
    let StageTemplate { program, args } = stage;
    without_unset([("program", text(program)), ("args", array(args, template))])
}

pub(super) fn template(template: &Template) -> Json {
    match template {
        Template::Fixed(bytes) => tagged("fixed", data(bytes)),
        Template::Varying(source) => tagged("varying", text(source)),
    }
}

fn file(file: &FileTemplate) -> Json {
    let FileTemplate { name, content, mode } = file;
    without_unset([
        ("name", text(name)),
        ("content", template(content)),
        ("mode", optional(mode, template)),
    ])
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

pub(super) fn pins(pins: &Pins) -> Json {
    let Pins { stdout, stderr, exit, values } = pins;
    without_unset([
        ("stdout", optional(stdout, template)),
        ("stderr", optional(stderr, template)),
        ("exit", Json::from(*exit)),
        ("values", optional(values, |values| array(values, template))),
    ])
}

/// Which results the record holds. It always holds the exit code.
pub(super) fn stored_results(judging: &Judging) -> Json {
    let Judging { stdout, stderr, output, values, files, modes, exit: _ } = judging;
    Json::Array(vec![
        (stdout.is_judged() || output.is_judged()).into(),
        (stderr.is_judged() || output.is_judged()).into(),
        values.is_judged().into(),
        array(files, |(name, how)| Json::Array(vec![text(name), how.is_judged().into()])),
        (*modes).into(),
    ])
}

pub(super) fn command(command: &Command) -> Json {
    let Command(line) = command;
    text(line)
}

pub(super) fn recipe(recipe: &Recipe) -> Json {
    match recipe {
        Recipe::Nothing => "Nothing".into(),
        Recipe::Command(line) => tagged("Command", command(line)),
        Recipe::Sources(files) => tagged("Sources", sources(files)),
    }
}

pub(super) fn sources(sources: &Sources) -> Json {
    let Sources { files, helpers, compiler, flags, link } = sources;
    without_unset([
        ("files", array(files, |pattern| pattern.text().into())),
        ("helpers", array(helpers, |pattern| pattern.text().into())),
        ("compiler", text(compiler)),
        ("flags", array(flags, text)),
        ("link", array(link, text)),
    ])
}

pub(super) fn reference(reference: &Reference) -> Json {
    // Its files count, but not where they lie.
    let Reference { build, run, library, symbols, dir: _ } = reference;
    without_unset([
        ("build", optional(build, command)),
        ("run", without_unset(run.iter().map(|(name, line)| (name.as_str(), command(line))))),
        ("library", optional(library, text)),
        ("symbols", without_unset(symbols.iter().map(|(name, it)| (name.as_str(), text(it))))),
    ])
}
