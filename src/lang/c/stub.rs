//! A C file that builds, and does nothing.

use std::collections::BTreeSet;

use super::signature::signatures;

/// Weak, so that any number of files may have it, and a provided `main` wins.
const C_MAIN: &str = "__attribute__((weak)) int main(void) { return 0; }\n";

/// Each function returns 0. It gets its name by a label, so that no declaration can disagree.
pub(super) fn doing_nothing(text: &str, declared: &[&str]) -> String {
    let mut names: BTreeSet<String> =
        signatures(text, true).into_iter().map(|it| it.name).collect();
    names.extend(declared.iter().map(|name| name.to_string()));
    names.remove("main");
    let mut source = C_MAIN.to_owned();
    for (number, name) in names.iter().enumerate() {
        source += &format!(
            "long nothing_{number}(void) __asm__(\"{name}\") __attribute__((weak));\n\
             long nothing_{number}(void) {{ return 0; }}\n"
        );
    }
    source
}
