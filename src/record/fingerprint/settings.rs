//! What a test runs and stores, and how the reference is built, as fingerprints digest them.

use serde_json::Value as Json;

use crate::build::program::{Recipe, Reference, Sources};
use crate::build::shell::Command;
use crate::cases::json::{array, optional, tagged, template, text, without_unset};
use crate::kinds::behaviour::Pins;
use crate::kinds::behaviour::judging::Judging;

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
