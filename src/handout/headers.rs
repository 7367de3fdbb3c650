//! Lets a copy of a lab do without the headers that lie in the reference or elsewhere.

use toml::Table;

use crate::c::header;
use crate::spec::Lab;

/// Where a library includes a header that is not among the provided files, its `declare` becomes
/// text that holds those declarations. `spec` is the text of `lab` as values.
pub(super) fn inline(spec: &mut Table, lab: &Lab) {
    for (name, library) in
        lab.libraries.iter().filter(|(_, it)| it.declarations.included.has_unprovided)
    {
        // What the tests name stays. Of the reference's headers, only declarations are left already.
        let mut user = library.declarations.source.clone();
        for call in lab.tests.iter().filter_map(|test| test.behaviour()?.call()) {
            user = user + "\n" + &call.script.source;
        }
        let text = header::without_unused_definitions(&library.declarations.included.text, &user);
        let table = spec.get_mut("library").and_then(|libraries| libraries.get_mut(name));
        if let Some(declare) = table.and_then(|table| table.get_mut("declare")) {
            *declare = text.into();
        }
    }
}
