//! What an object file or a program defines, uses and contains.

use object::{
    File, Object, ObjectSection, ObjectSymbol, RelocationTarget, Section, SectionKind,
    SymbolKind as RawKind,
};

/// The names in one object file, each list in alphabetical order.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Symbols {
    pub defined: Vec<Symbol>,
    pub undefined: Vec<String>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Symbol {
    pub name: String,
    /// Other files can see it.
    pub global: bool,
    pub kind: SymbolKind,
    /// A variable without a value under `-fcommon`, which another file may define too.
    pub tentative: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum SymbolKind {
    Function,
    Variable,
    Constant,
}

pub(crate) fn symbols(object: &[u8]) -> Result<Symbols, String> {
    let file = File::parse(object).map_err(|cause| format!("not an object file: {cause}"))?;
    let mut found = Symbols::default();
    for symbol in file.symbols() {
        let Some(name) = c_name(&file, &symbol) else { continue };
        if let Some(kind) = kind(&file, &symbol) {
            found.defined.push(Symbol {
                name,
                global: symbol.is_global(),
                kind,
                tentative: symbol.is_common(),
            });
        } else if symbol.is_undefined() {
            found.undefined.push(name);
        }
    }
    found.defined.sort_by(|a, b| a.name.cmp(&b.name));
    found.undefined.sort();
    Ok(found)
}

fn c_name(file: &File, symbol: &object::Symbol) -> Option<String> {
    let name = String::from_utf8_lossy(symbol.name_bytes().ok()?);
    let name = match file.format() {
        object::BinaryFormat::MachO => name.strip_prefix('_')?,
        _ => &name,
    };
    (!name.is_empty() && !name.starts_with(".L")).then(|| name.to_owned())
}

fn kind(file: &File, symbol: &object::Symbol) -> Option<SymbolKind> {
    if symbol.is_common() {
        return Some(SymbolKind::Variable);
    }
    let section = file.section_by_index(symbol.section_index()?).ok()?;
    // A constant that holds an address is writable until the loader has filled it in.
    let read_only =
        matches!(section.kind(), SectionKind::ReadOnlyData | SectionKind::ReadOnlyString)
            || section
                .name()
                .is_ok_and(|name| name.starts_with(".data.rel.ro") || name == "__const");
    match symbol.kind() {
        RawKind::Text => Some(SymbolKind::Function),
        RawKind::Data if read_only => Some(SymbolKind::Constant),
        RawKind::Data | RawKind::Tls => Some(SymbolKind::Variable),
        _ => None,
    }
}

/// Equal for two builds with the same code and data, whatever their debug information, build ids
/// and source names. `None` for anything but an object file or a program.
pub(crate) fn code_digest(binary_or_object: &[u8]) -> Option<String> {
    let file = File::parse(binary_or_object).ok()?;
    let mut hasher = blake3::Hasher::new();
    for section in file.sections().filter(is_loaded) {
        hasher.update(section.name_bytes().ok()?);
        hasher.update(&section.size().to_le_bytes());
        hasher.update(section.data().ok()?);
        // In an object file, which function a call reaches is told by its relocation alone.
        for (offset, relocation) in section.relocations() {
            hasher.update(&offset.to_le_bytes());
            hasher.update(&relocation.addend().to_le_bytes());
            if let RelocationTarget::Symbol(index) = relocation.target() {
                let symbol = file.symbol_by_index(index).ok()?;
                let home = symbol.section_index().and_then(|at| file.section_by_index(at).ok());
                match home {
                    Some(home) => hasher.update(home.name_bytes().ok()?),
                    None => hasher.update(symbol.name_bytes().ok()?),
                };
                hasher.update(&symbol.address().to_le_bytes());
            }
        }
    }
    Some(hasher.finalize().to_hex()[..32].to_owned())
}

fn is_loaded(section: &Section) -> bool {
    match section.kind() {
        SectionKind::Note | SectionKind::Debug | SectionKind::DebugString => false,
        SectionKind::Metadata | SectionKind::Other | SectionKind::OtherString => {
            section.address() != 0
        }
        _ => true,
    }
}

#[cfg(test)]
mod tests {
    use super::SymbolKind::*;
    use super::*;
    use crate::base::testing::built;

    #[test]
    fn symbols_have_their_kind_and_reach() {
        let source = "int common; static int mine = 1; const int fixed = 2; _Thread_local int each;
            const char *const name = \"x\"; int other(void);
            static int helper(void) { return mine; } int main(void) { return helper() + other(); }";
        let found = symbols(&built("a.c", source, &["-c", "-fcommon", "-fPIC"])).unwrap();
        let defined: Vec<_> = found.defined.iter().map(|s| (&*s.name, s.global, s.kind)).collect();
        let expected = [
            ("common", true, Variable),
            ("each", true, Variable),
            ("fixed", true, Constant),
            ("helper", false, Function),
            ("main", true, Function),
            ("mine", false, Variable),
            ("name", true, Constant),
        ];
        assert_eq!(defined, expected);
        assert!(found.undefined.contains(&"other".into()));
        assert!(symbols(b"int main;").is_err());
    }

    #[test]
    fn the_digest_follows_code_and_data_alone() {
        let program =
            |call, text| format!("int {call}(const char *); int main() {{ {call}(\"{text}\"); }}");
        for flags in [&["-g", "-c"][..], &["-g"]] {
            let digest = |name, source: String| code_digest(&built(name, &source, flags)).unwrap();
            let original = digest("a.c", program("puts", "x"));
            assert_eq!(original, digest("other.c", format!("\n\n{}", program("puts", "x"))));
            assert_ne!(original, digest("a.c", program("puts", "y")));
            assert_ne!(original, digest("a.c", program("atoi", "x")));
        }
        assert_eq!(code_digest(b"#!/bin/sh\n"), None);
    }
}
