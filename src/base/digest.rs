//! Short fingerprints of structured data.

use serde::Serialize;

/// 32 hex digits that change whenever `value`'s JSON form does.
pub(crate) fn of(value: &impl Serialize) -> String {
    let mut hasher = std::io::BufWriter::new(blake3::Hasher::new());
    serde_json::to_writer(&mut hasher, value).expect("plain data serialises");
    let hasher = hasher.into_inner().expect("hashing cannot fail");
    hasher.finalize().to_hex()[..32].to_owned()
}

/// A file name for `name` that is safe everywhere and differs for different names, even where
/// file names ignore case.
pub(crate) fn file_stem(name: &str) -> String {
    stem_of(name, " ")
}

/// Likewise for an id, whose words are usually joined by hyphens.
pub(crate) fn id_stem(id: &str) -> String {
    stem_of(id, "-")
}

fn stem_of(name: &str, usual_gap: &str) -> String {
    let words = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let mut stem = words.collect::<Vec<_>>().join("-").to_ascii_lowercase();
    stem.truncate(60);
    if !stem.is_empty() && stem.replace('-', usual_gap) == name {
        return stem;
    }
    format!("{stem}_{}", &of(&name)[..8])
}
