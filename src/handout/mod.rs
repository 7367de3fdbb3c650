//! What changes hands: a new lab, the bundles that an instructor gives out, and the archive that a
//! student hands in.

pub(crate) mod archive;
mod binary;
mod bundle;
mod headers;
mod key_walk;
mod keys;
mod lab_files;
mod redact;
mod reference;
mod setup;
mod spec_text;
pub(crate) mod template;

pub(crate) use bundle::{Bundle, Hosting};

/// The name of the archive that `pack` makes.
pub(crate) fn archive_name(lab: &crate::spec::Lab) -> String {
    lab.archive.clone().unwrap_or(format!("{}.zip", plain_name(&lab.name)))
}

/// `name` as a word that needs no quoting in a file name, a shell or TOML.
pub(crate) fn plain_name(name: &str) -> String {
    let words = name.split(|c: char| !c.is_alphanumeric() && c != '_');
    let plain = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-");
    if plain.is_empty() { "lab".into() } else { plain }
}
