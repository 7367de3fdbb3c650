//! Lets a copy of a lab do without the headers that lie in the reference or elsewhere.

use toml::Table;

use crate::spec::Lab;

/// Where a library includes a header that is not among the provided files, its `declare` becomes
/// text that holds those declarations. `spec` is the text of `lab` as values.
pub(super) fn inline(spec: &mut Table, lab: &Lab) {
    for name in lab.libraries.keys() {
        let mut texts = lab.harnesses.iter().filter_map(|it| it.standalone_declarations(name));
        let Some(text) = texts.next() else { continue };
        let table = spec.get_mut("library").and_then(|libraries| libraries.get_mut(name));
        if let Some(declare) = table.and_then(|table| table.get_mut("declare")) {
            *declare = text.into();
        }
    }
}
