//! The operators that a rule can name, and their groups.

const GROUPS: [(&str, &[&str]); 5] = [
    ("arithmetic", &["+", "-", "*", "/", "%", "++", "--"]),
    ("bitwise", &["&", "|", "^", "~", "<<", ">>"]),
    ("shift", &["<<", ">>"]),
    ("comparison", &["==", "!=", "<", "<=", ">", ">="]),
    ("logical", &["&&", "||", "!"]),
];
pub(super) const SUBSCRIPT: &str = "[]";
pub(super) const CONDITIONAL: &str = "?:";

/// Every group and operator.
pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    GROUPS.iter().map(|(group, _)| *group).chain(all())
}

fn all() -> impl Iterator<Item = &'static str> {
    let grouped = GROUPS.iter().filter(|(group, _)| *group != "shift");
    grouped.flat_map(|(_, members)| members.iter().copied()).chain([CONDITIONAL, SUBSCRIPT])
}

/// The operators that a group or a single operator stands for; none if it is unknown.
pub(crate) fn named(name: &str) -> Vec<&'static str> {
    match GROUPS.iter().find(|(group, _)| *group == name) {
        Some((_, members)) => members.to_vec(),
        None => all().filter(|operator| *operator == name).collect(),
    }
}

/// The operator that a written one applies: `+` for `+=`.
pub(crate) fn applied(written: &str) -> Option<&'static str> {
    let find = |name| all().find(|operator| *operator == name);
    find(written).or_else(|| find(written.strip_suffix('=')?))
}
